"""A trajectory as a sequence: how it is joined, sliced, printed and started."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Self

import attrs

from sojourn.kernel import BaseEnvironment, Event, whole
from sojourn.support import few_enough
from sojourn_flows.engine.entity import Op
from sojourn_flows.engine.program import Program, shared
from sojourn_flows.engine.spec import Spec, count, outline
from sojourn_flows.source import Source

_MOST_STEPS = 1_000_000


class Builder:
    """An immutable sequence of steps. Its subclasses have the methods that add them."""

    __slots__ = ("__weakref__", "_name", "_steps")

    def __init__(self, name: str | None = None) -> None:
        if name is not None and not isinstance(name, str):
            raise TypeError(f"a trajectory's name must be a string, not {name!r}.")
        self._name = name
        self._steps: tuple[Spec, ...] = ()

    @property
    def name(self) -> str | None:
        """The trajectory's name, which its sources and their entities take by default."""
        return self._name

    def tag(self, tag: str) -> Self:
        """Name the last step, for ``rollback`` and for the stream that it draws from."""
        if not self._steps or not isinstance(tag, str):
            raise ValueError(f"tag({tag!r}) needs a string, and a step before it to name.")
        return self._with((*self._steps[:-1], attrs.evolve(self._steps[-1], tag=tag)))

    def start(self, env: BaseEnvironment, /, **attributes: Any) -> Event:
        """Send one entity along, now. The event's value is the entity, once it has ended."""
        if not isinstance(env, BaseEnvironment):
            raise TypeError(f"start() needs an environment, not {env!r}.")
        blank: Any = self._with(())
        source = shared(env, ("source", self._name), functools.partial(Source, env, blank))
        return source.send(self, **attributes)

    @property
    def total_steps(self) -> int:
        """The number of steps, with those of sub-paths."""
        return count(self._steps)

    def __len__(self) -> int:
        """The number of steps, not counting those of sub-paths."""
        return len(self._steps)

    def __getitem__(self, index: int | slice) -> Self:
        """The step or steps at ``index``, as a trajectory."""
        return self._with(self._steps[index] if isinstance(index, slice) else (self._steps[index],))

    def __iter__(self) -> Iterator[Self]:
        return (self._with((step,)) for step in self._steps)

    def __add__(self, other: Builder) -> Self:
        if not isinstance(other, Builder):
            return NotImplemented
        joined = self._with(self._steps + other._steps)
        joined._name = self._name or other._name
        return joined

    def __mul__(self, times: int) -> Self:
        times = whole("the number of repeats", times)
        few_enough("the number of a trajectory's steps", len(self) * times, _MOST_STEPS)
        return self._with(self._steps * times)

    __rmul__ = __mul__

    def __repr__(self) -> str:
        name = "" if self._name is None else f" {self._name!r}"
        title = f"Trajectory{name}, {len(self)} step{'' if len(self) == 1 else 's'}"
        return "\n".join([title, *outline(self._steps)])

    def _build(self, source: Source) -> Op:
        """Make the ops that the entities of ``source`` run, and return the first."""
        return Program(source, self._steps).first

    def _with(self, steps: tuple[Spec, ...]) -> Self:
        other = object.__new__(type(self))
        other._name, other._steps = self._name, steps
        return other

    def _as_one(self, longer: Self) -> Self:
        """Return ``longer``, with the steps that it adds to these marked as one, for ``tag``."""
        steps, added = longer._steps, len(longer._steps) - len(self._steps)
        return self._with((*steps[:-1], steps[-1].spanning(added))) if added else longer

    def _add(
        self,
        name: str,
        op: Callable[..., Any],
        paths: Mapping[Any, Builder | None] | None = None,
        hidden: Mapping[str, Any] | None = None,
        /,
        **arguments: Any,
    ) -> Self:
        steps = {}
        for key, path in paths.items() if paths else ():
            if isinstance(path, Builder):
                steps[key] = path._steps
            elif path is not None:
                raise TypeError(f"path {key!r} of {name} must be a Trajectory, not {path!r}.")
        return self._with((*self._steps, Spec(name, op, arguments, steps, hidden or {})))
