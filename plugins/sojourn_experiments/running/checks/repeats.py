"""Find replications that draw the same numbers, because the model seeds a generator itself."""

from __future__ import annotations

import dis
import functools
import gc
import os
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations, islice, pairwise
from types import CodeType, ModuleType
from typing import Any, NamedTuple

from sojourn.kernel import BaseEnvironment
from sojourn.support import Registry, SuppliedStream
from sojourn_experiments.errors import InvalidStudy
from sojourn_experiments.fingerprints import code
from sojourn_experiments.fingerprints.digests import is_flat, is_generator
from sojourn_experiments.workers import generators

#: How many replications of each scenario are compared. Reading states is slow beside a tiny model.
WATCHED = 8
#: How many of a model's objects are searched for a generator that it has made.
_SEARCHED = 5000

_MAKERS = {"default_rng", "Random", "RandomState", "SeedSequence"}
_MAKERS |= {"MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64"}
_SETTERS = {"set_state", "setstate", "bit_generator"}
_KEYWORDS = {"seed", "random_seed", "random_state"}


class RandomSources(NamedTuple):
    """The sources of one replication's random numbers. A generator is a name and a checksum."""

    #: The generators that the run drew from, as they were once the model was built.
    at_start: frozenset[tuple[str, int]]
    #: All that were drawn from, as they were left. None if the environment's streams were used.
    at_end: frozenset[tuple[str, int]] | None
    #: The file and line where the model makes a seeded generator, if it draws from nothing else.
    maker: str


class GeneratorWatcher:
    """Watches the generators of one replication, from when they have been seeded.

    Args:
        functions: The user's code. Unless it mentions seeds, states are read only at the end.
    """

    def __init__(self, own: Mapping[str, Any], functions: Iterable[CodeType]) -> None:
        self._generators, self._functions = {**generators.process_wide(), **own}, tuple(functions)
        self._may_seed = _mentions_seeds(self._functions)
        self._seeded = self._built = self._states() if self._may_seed else {}
        self._made: dict[Any, int] = {}  # The generators that the model made, as they were built.

    def built(self, env: BaseEnvironment) -> None:
        """Note that the model has been built."""
        if self._may_seed:
            self._built = self._states()
            if _maker(self._functions):
                self._made = {each: generators.checksum(each) for each in _generators_in(env)}

    def draws(self, env: BaseEnvironment) -> RandomSources:
        """Return the sources that the run has drawn from."""
        streams = env.streams.used and not isinstance(env.streams.get(None), SuppliedStream)
        now = self._states() if self._may_seed or not streams else {}
        drawn = [
            name
            for name, state in now.items()
            if state != self._seeded.get(name) and not generators.is_unused(self._generators[name])
        ]
        at_start = frozenset(
            (n, was) for n, was in self._built.items() if n in drawn and was != now[n]
        ) | {
            (f"at {_maker(self._functions)}", was)
            for each, was in self._made.items()
            if was != generators.checksum(each) and each not in self._generators.values()
        }
        if streams:
            return RandomSources(at_start, None, "")
        at_end = frozenset((name, now[name]) for name in drawn)
        return RandomSources(at_start, at_end, "" if drawn else _maker(self._functions))

    def _states(self) -> dict[str, int]:
        return {name: generators.checksum(each) for name, each in self._generators.items()}


def check(scenarios: Sequence[Sequence[tuple[RandomSources, Mapping[str, float]]]]) -> None:
    """Raise if two replications of a scenario drew the same random numbers."""
    for runs in scenarios:
        for (draws, values), (other, its_values) in combinations(runs, 2):
            same = draws.at_start & other.at_start
            if draws.at_end and draws.at_end == other.at_end and repr(values) == repr(its_values):
                same |= draws.at_end
            if same:
                raise _error(f"seeds the generator {min(same)[0]}")
    makers = [draws.maker for runs in scenarios for draws, _ in runs]
    if not (all(makers) and any(runs[1:] for runs in scenarios)):
        return
    if all(repr(values) == repr(runs[0][1]) for runs in scenarios for _, values in runs):
        raise _error(f"makes a generator from a fixed seed ({makers[0]})")


def _error(cause: str) -> InvalidStudy:
    return InvalidStudy(
        f"Replications repeat each other's random numbers, because the model {cause}. Leave out "
        "the seed: the experiment seeds every generator anew for each replication, from its own "
        "seed=."
    )


def _generators_in(env: BaseEnvironment) -> Iterator[Any]:
    """Yield the generators that the parts and the processes of a model hold, nearest first."""
    found, seen = [env], {id(env)}
    for holder in islice(found, _SEARCHED):
        if is_generator(holder) and not isinstance(holder, random.SystemRandom):
            yield holder
        elif not (
            isinstance(holder, type | ModuleType | Registry)
            or (isinstance(holder, dict) and "__name__" in holder)  # These are a module's globals.
        ):
            new = {id(each): each for each in gc.get_referents(holder) if not is_flat(each)}
            found += [each for key, each in new.items() if key not in seen]
            seen.update(new)


def _mentions_seeds(functions: tuple[CodeType, ...]) -> bool:
    words = (word for each in functions for word in code.references(each).words)
    return any("seed" in word or word in _SETTERS for word in words) or bool(_maker(functions))


@functools.lru_cache(maxsize=16)
def _maker(functions: tuple[CodeType, ...]) -> str:
    """Return where the code makes a seeded generator. A local one leaves no other trace."""
    if any("replication" in code.references(each).words for each in functions):
        return ""
    for each in (inner for function in functions for inner in code.nested(function)):
        steps = (step for step in dis.get_instructions(each) if step.opname != "PUSH_NULL")
        for step, following in pairwise(steps):
            if step.opcode in dis.hasconst:  # The keywords of a call are a constant.
                found = isinstance(step.argval, tuple) and not _KEYWORDS.isdisjoint(step.argval)
                found = found and "CALL" in following.opname
            else:  # A maker that is called with no argument has no seed.
                found = step.opname.startswith("LOAD_") and str(step.argval) in _MAKERS
                found = found and "CALL" not in following.opname
            if found and step.positions:
                return f"{os.path.basename(each.co_filename)}, line {step.positions.lineno}"
    return ""
