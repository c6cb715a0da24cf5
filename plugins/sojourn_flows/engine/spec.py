"""The steps of a trajectory, as data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs

from sojourn_flows.checks import show
from sojourn_flows.engine.entity import Op


@attrs.define(repr=False, eq=False)
class Spec:
    """One step: its name, the op that carries it out, and the arguments of that op.

    ``paths`` are its sub-paths by name, and ``hidden`` arguments are not printed. If one method,
    such as ``visit``, adds several steps, the ``span`` of the last is their number.

    Trajectories share their steps, so never change one. The class is not frozen only because a
    frozen class is slower to instantiate.
    """

    name: str
    op: Callable[..., Op]
    arguments: Mapping[str, Any]
    paths: Mapping[Any, tuple[Spec, ...]]
    hidden: Mapping[str, Any]
    tag: str | None = None
    span: int = 1

    def spanning(self, span: int) -> Spec:
        """Return the same step, as the last of ``span`` steps."""
        return Spec(self.name, self.op, self.arguments, self.paths, self.hidden, self.tag, span)

    def __repr__(self) -> str:
        shown = [
            f"{key}={show(value)}" if position else show(value)
            for position, (key, value) in enumerate(self.arguments.items())
            if value is not None and (value is not False or not (position or key == "inherit"))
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
