"""Named streams of uniform random numbers."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import Any

from sojourn.kernel.checks import whole
from sojourn.kernel.services import service


class Stream:
    """A source of uniform random numbers, from which distributions make their draws."""

    def random(self) -> float:
        """Return the next number, strictly between 0 and 1."""
        raise NotImplementedError(f"{type(self).__name__} must define random().")

    def upcoming(self, limit: int) -> list[float]:
        """Return up to ``limit`` of the next numbers, if they are known, without using them."""
        return []


class Streams:
    """The random streams of an environment. Each depends only on (seed, replication, name).

    ``uniform`` replaces them with one generator for all, or with a mapping from names to
    generators. ``keyed(stream, identity)`` wraps a stream so that each customer has its own
    numbers.
    """

    def __init__(
        self,
        seed: int | None = None,
        replication: int = 0,
        uniform: Any = None,
        keyed: Callable[[Stream, str], Stream] | None = None,
    ) -> None:
        if keyed is not None and uniform is not None:
            raise ValueError(
                "per_customer=True makes each customer's numbers from the seed, so it cannot go "
                "with uniform=."
            )
        self.per_customer = keyed is not None  #: Whether each customer has numbers of its own.
        self._keyed = keyed
        if seed is None:
            seed = int.from_bytes(os.urandom(6))
        self.seed = whole("seed", seed)
        self.replication = whole("replication", replication)
        self._streams: dict[str, Stream] = {}
        self._shared: Stream | None = None
        self._default: Stream | None = None
        if isinstance(uniform, Mapping):
            self._streams = {
                name: service("supplied stream")(each) for name, each in uniform.items()
            }
        elif uniform is not None:
            self._shared = service("supplied stream")(uniform)

    @property
    def used(self) -> bool:
        """Whether any stream has been asked for, or was supplied."""
        return bool(self._streams) or self._shared is not None

    def get(self, name: str | None) -> Stream:
        """Return the stream called ``name``; None stands for ``"default"``."""
        if name is None:
            if self._default is None:
                self._default = self.get("default")
            return self._default
        stream = self._streams.get(name)
        if stream is None:
            if not isinstance(name, str):
                raise TypeError(f"a stream's name must be a string, not {name!r}.")
            if self._shared is not None:
                return self._shared
            stream = service("seeded stream")(self.seed, self.replication, name)
            if self._keyed is not None:
                stream = self._keyed(stream, f"{self.seed:x}/{self.replication:x}/customers/{name}")
            self._streams[name] = stream
        return stream
