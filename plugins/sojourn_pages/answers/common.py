"""What the sections about a model's inputs share."""

from __future__ import annotations

from typing import Any

from sojourn_pages import tables
from sojourn_pages.context import PageContext
from sojourn_pages.markup import Markup


def heading(words: str, answer: Any) -> str:
    """Return a section's title, with the name of the answer's scenario."""
    (label,) = answer.results.scenarios
    return f"{words} ({label})" if label else words


def warnings_of(page: PageContext, answer: Any) -> list[Markup]:
    """Return those of an answer's warnings that the page does not have already."""
    known = page.data.results.warnings
    return [tables.warning(each) for each in answer.warnings if each not in known]
