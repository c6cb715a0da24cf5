"""The page of results with its flow map, and the animation of a run."""

from __future__ import annotations

from typing import Any

from sojourn.support import Factories, hookimpl


def _results() -> Any:
    """One self-contained page: the answer first, then the evidence, then the detail."""
    from sojourn_pages.document import ResultsPage

    return ResultsPage()


def _animation(*arguments: Any) -> Any:
    """One run as a vidigi animation, on the layout of the flow map."""
    from sojourn_pages.flow_map.animation import animate

    return animate(*arguments)


@hookimpl
def sojourn_pages() -> Factories:
    """Offer what ``Results.to_html`` writes and what ``Experiment.animate`` returns."""
    return {"results": _results, "animation": _animation}
