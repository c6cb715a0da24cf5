"""The steps that steer sources."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Self

from sojourn.support import word
from sojourn_flows import checks
from sojourn_flows.language.builder import Builder
from sojourn_flows.ops import control
from sojourn_flows.source import Source


class SourceSteps(Builder):
    """The methods of ``Trajectory`` that steer sources."""

    __slots__ = ()

    def activate(self, source: Any) -> Self:
        """Switch on a source, given as itself, by name, or as a function of the entity."""
        return self._command("activate", source, Source.activate)

    def deactivate(self, source: Any) -> Self:
        """Switch off a source."""
        return self._command("deactivate", source, Source.deactivate)

    def set_trajectory(self, source: Any, trajectory: Builder) -> Self:
        """Give a source's later arrivals another trajectory."""
        if not isinstance(trajectory, Builder):
            raise TypeError(f"set_trajectory needs a Trajectory, not {trajectory!r}.")
        return self._command("set_trajectory", source, lambda it: setattr(it, "body", trajectory))

    def set_source(self, source: Any, *, every: Any = None, at: Any = None) -> Self:
        """Give a source another timing."""
        if every is not None and at is not None:
            raise TypeError("give a source either every= or at=, not both.")
        if isinstance(every, int | float):
            checks.duration("every", every)
        return self._command("set_source", source, lambda it: it.reschedule(every=every, at=at))

    def _command(self, name: str, source: Any, command: Callable[[Source], object]) -> Self:
        if not isinstance(source, Source | str):
            checks.function(source)
        hidden = {"find": _source_named, "command": command}
        return self._add(name, control.ControlSource, {}, hidden, source=source)


def _source_named(env: Any, name: str) -> Source:
    try:
        found = env.parts[name]
    except KeyError:
        found = None
    if not isinstance(found, Source):
        word("the source", name, tuple(part.name for part in env.parts if isinstance(part, Source)))
    return found  # type: ignore[no-any-return]
