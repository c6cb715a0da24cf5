"""The steps of a trajectory, as data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from sojourn.kernel import Event
from sojourn_flows.checks import is_distribution, name_of

if TYPE_CHECKING:
    from sojourn_flows.entity import Entity, Op


class Step:
    """The base for steps of your own. Define ``run``, and add it with ``Trajectory.step``."""

    def run(self, entity: Entity) -> Event | None:
        """Act on ``entity``. Return an event for it to wait for, or None to go straight on."""
        raise NotImplementedError(f"{type(self).__name__} must define run(entity).")

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


@attrs.frozen(repr=False)
class Spec:
    """One step: its name, the op that carries it out, and the arguments of that op.

    ``paths`` are its sub-paths by name; ``hidden`` arguments are not printed.
    """

    name: str
    op: Callable[..., Op]
    arguments: Mapping[str, Any] = attrs.field(factory=dict)
    paths: Mapping[Any, tuple[Spec, ...]] = attrs.field(factory=dict)
    hidden: Mapping[str, Any] = attrs.field(factory=dict)
    tag: str | None = None

    def __repr__(self) -> str:
        shown = [
            f"{key}={_show(value)}" if position else _show(value)
            for position, (key, value) in enumerate(self.arguments.items())
            if value is not None and (value is not False or not position)
        ]
        return f"{self.name}({', '.join(shown)})" + (f"  # {self.tag}" if self.tag else "")


def count(steps: tuple[Spec, ...]) -> int:
    """Return the number of steps, at every depth."""
    return len(steps) + sum(count(path) for spec in steps for path in spec.paths.values())


def outline(steps: tuple[Spec, ...], indent: str = "  ") -> Iterator[str]:
    """Yield a line for each step, with the sub-paths indented."""
    for position, spec in enumerate(steps):
        yield f"{indent}{position:>2} {spec}"
        for name, path in spec.paths.items():
            yield f"{indent}     {name}:"
            yield from outline(path, f"{indent}     ")


def _show(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_show, value))}]"
    if hasattr(value, "env") and isinstance(getattr(value, "name", None), str):
        return str(value.name)
    if callable(value) and not is_distribution(value):
        return name_of(value)
    return repr(value)
