"""The outcome of a choice among scenarios."""

from __future__ import annotations

from os import PathLike
from typing import Any

import attrs

from sojourn_experiments.results import Results


@attrs.frozen(kw_only=True, repr=False, eq=False)
class Selection:
    """What ``best``, ``search`` or ``roster`` chose. Print it for the verdict and its grounds."""

    #: The parameters of the chosen scenario, or None if none meets the constraints.
    params: dict[str, Any] | None
    scenario: str | None  #: Its label in ``results``.
    results: Results  #: The replications that it was chosen, or confirmed, on.
    #: Whether the question was answered. If not, the budget ran out or Ctrl-C came first, and
    #: ``params`` are only those of the leader.
    settled: bool
    confidence: float  #: The least probability that a settled choice is right.
    replications: int  #: How many were run in all.
    ties: tuple[str, ...] = ()  #: The labels of any others that did exactly as well.
    cost: float | None = None  #: The cost of a roster.
    _text: str

    def to_html(self, path: str | PathLike[str], experiment: Any = None, **options: Any) -> None:
        """Write a page that opens with this choice. The arguments are those of ``Results``'."""
        self.results.to_html(path, experiment, **options)

    def __repr__(self) -> str:
        return "\n\n".join([self._text, *self.results.warnings])
