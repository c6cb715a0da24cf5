"""Seed the generators of ``random`` and NumPy that a model may draw from, and put them back."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import inspect
import random
import threading
import zlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

_WORD = 0xFFFFFFFF
#: How many words the state of a Mersenne Twister has.
_TWISTER_WORDS = 624
#: These modules make unique names from their generators, which must differ between processes.
_NEED_ENTROPY = ("tempfile", "uuid", "multiprocessing")

_lock = threading.RLock()
#: The thread of each block that has the lock or waits for it.
_takers: list[int] = []
#: For each open ``borrowed`` block, how to put back each generator, by its id.
_saved: list[dict[int, Callable[[], object]]] = []


@functools.cache
def process_wide() -> dict[str, Any]:
    """Return the generators behind the functions of ``random`` and ``numpy.random``."""
    import numpy as np

    functions: dict[str, Any] = {"random": random.random, "numpy.random": np.random.random}
    return {name: function.__self__ for name, function in functions.items()}


@contextlib.contextmanager
def borrowed() -> Iterator[None]:
    """Let ``seed`` be called, and afterwards leave every generator as it was.

    Threads share the generators and the globals of a model, so they take turns at this.
    """
    is_guest = threading.current_thread() is not threading.main_thread()
    with (
        _turn(),
        _kept_from_other_threads() if is_guest and not _saved else contextlib.nullcontext(),
    ):
        _saved.append({id(each): _restorer(each) for each in process_wide().values()})
        try:
            yield
        finally:
            for restore in reversed(_saved.pop().values()):
                restore()


def are_wanted() -> bool:
    """Say whether another thread is waiting to borrow the generators."""
    return bool(set(_takers) - {threading.get_ident()})


def seed(own: Mapping[str, Any], seed: int, replication: int) -> None:
    """Seed the process-wide generators, and the model's ``own``, each by its name."""
    import numpy as np

    process_wide()["random"].seed(_number(seed, replication, "random"))
    np.random.seed(_word(seed, replication))
    for name, generator in own.items():
        if id(generator) not in _saved[-1]:
            _saved[-1][id(generator)] = _restorer(generator)
        number = _number(seed, replication, f"own/{name}")
        if isinstance(generator, random.Random):
            generator.seed(number)
        elif isinstance(generator, np.random.RandomState):
            kind = getattr(np.random, _state(generator)["bit_generator"])
            generator.set_state(kind(number).state)
        # These have no ``seed`` method. A new ``__init__`` also changes the children they spawn.
        else:
            getattr(generator, "bit_generator", generator).__init__(number)


class MissingSeeds:
    """A block in which a generator that is made with no seed gets one from the replication's.

    Such a seed goes by the function that makes the generator, and by how many that function has
    made in this replication. So scenarios stay paired even if one makes more elsewhere.
    """

    def __init__(self, seed: int, replication: int) -> None:
        self._seed, self._replication = seed, replication
        self._made: dict[str, int] = {}

    def __enter__(self) -> None:
        def seed_generator(generator: Any, a: Any = None, version: int = 2) -> None:
            usual[0](generator, self._seed_for(a), version)

        def seed_module(a: Any = None, version: int = 2) -> None:
            usual[1](self._seed_for(a), version)

        def randbits(bits: int) -> Any:
            return self._seed_for(None) or usual[2](bits)

        _lock.acquire()
        self._thread = threading.get_ident()
        self._usual = usual = _swap_seeders(seed_generator, seed_module, randbits)

    def __exit__(self, *error: object) -> None:
        _swap_seeders(*self._usual)
        _lock.release()

    def _seed_for(self, given: Any) -> Any:
        """Return the seed that was given; or else the next one, if the model is the caller."""
        if given is not None or threading.get_ident() != self._thread:
            return given
        frame: Any = inspect.currentframe()
        while frame.f_globals.get("__name__") in (__name__, "random"):
            frame = frame.f_back
        maker, module = frame.f_code.co_qualname, str(frame.f_globals.get("__name__"))
        # A generator that an import makes outlasts the replication, and so is not the model's.
        if maker == "<module>" or module.partition(".")[0] in _NEED_ENTROPY:
            return None
        self._made[maker] = count = self._made.get(maker, 0) + 1
        return _number(self._seed, self._replication, f"made/{maker}/{count}")


def _swap_seeders(seed_generator: Any, seed_module: Any, randbits: Any) -> tuple[Any, Any, Any]:
    """Replace the functions through which generators get their seeds, and return the old ones."""
    import numpy as np

    of_numpy = vars(np.random.bit_generator)  # Its randbits is NumPy's one source of new seeds.
    before = random.Random.seed, random.seed, of_numpy.get("randbits")
    random.Random.seed, random.seed = seed_generator, seed_module  # type: ignore[method-assign]
    of_numpy["randbits"] = randbits
    return before


def checksum(generator: Any) -> int:
    """Return a checksum of a generator's state, which is the same in every process."""
    return _checksum(_state(generator))


def is_unused(generator: Any) -> bool:
    """Say whether a Mersenne Twister has been seeded, and not drawn from since."""
    state = _state(generator)
    if isinstance(state, tuple):
        return (state[0], state[-1]) == (1 << 31, _TWISTER_WORDS)
    if state.get("bit_generator") != "MT19937" or state["state"]["pos"] != _TWISTER_WORDS:
        return False
    import numpy as np

    key = state["state"]["key"]
    return bool((_state(np.random.RandomState(key[0]))["state"]["key"] == key).all())


@contextlib.contextmanager
def _turn() -> Iterator[None]:
    _takers.append(threading.get_ident())
    try:
        with _lock:
            yield
    finally:
        _takers.remove(threading.get_ident())


@contextlib.contextmanager
def _kept_from_other_threads() -> Iterator[None]:
    """Give other threads another generator: a Dask worker's own calls ``random.sample``.

    The functions of ``random`` that are written in Python all draw through these two methods.
    """
    shared, spare, thread = process_wide()["random"], random.Random(), threading.get_ident()

    def by_thread(name: str) -> Callable[..., Any]:
        ours, theirs = getattr(shared, name), getattr(spare, name)
        return lambda *bits: (ours if threading.get_ident() == thread else theirs)(*bits)

    shared.random, shared.getrandbits = by_thread("random"), by_thread("getrandbits")
    try:
        yield
    finally:
        del shared.random, shared.getrandbits


def _number(seed: int, replication: int, name: str) -> int:
    text = f"{seed:x}/{replication:x}/generator/{name}".encode(errors="surrogatepass")
    return int.from_bytes(hashlib.sha256(text).digest()[:16])


def _word(seed: int, replication: int) -> int:
    """Return a seed of 32 bits, which NumPy takes five times as fast as a longer one.

    So short a hash would repeat within a large study. Instead each step here is one to one, so no
    two replications get the same seed.
    """
    word = (_number(seed, 0, "numpy.random") + replication) & _WORD
    for factor in (0x85EBCA6B, 0xC2B2AE35):
        word = (word ^ word >> 16) * factor & _WORD
    return word ^ word >> 16


def _state(generator: Any) -> Any:
    if isinstance(generator, random.Random):
        return generator.getstate()[1]
    if hasattr(generator, "get_state"):
        return generator.get_state(legacy=False)
    return getattr(generator, "bit_generator", generator).state


def _restorer(generator: Any) -> Callable[[], object]:
    if isinstance(generator, random.Random):
        return functools.partial(generator.setstate, generator.getstate())
    if hasattr(generator, "set_state"):
        return functools.partial(generator.set_state, _state(generator))
    inner = getattr(generator, "bit_generator", generator)
    if hasattr(inner, "random_raw"):
        return functools.partial(inner.__setstate__, inner.__getstate__())
    return functools.partial(inner.__init__, **inner.state)  # It is a SeedSequence.


def _checksum(state: Any) -> int:
    if isinstance(state, dict):
        return hash(tuple(map(_checksum, state.values())))
    if isinstance(state, tuple):
        return hash(state)
    return zlib.crc32(state.tobytes() if hasattr(state, "tobytes") else repr(state).encode())
