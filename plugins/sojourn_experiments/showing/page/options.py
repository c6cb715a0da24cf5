"""What a user can ask of a page."""

from __future__ import annotations

import inspect
import re
from collections.abc import Mapping
from typing import Any

import attrs

from sojourn_experiments import goals

_LONGEST_TITLE = 100


@attrs.frozen
class Options:
    """What the user has asked of a page. See ``Results.to_html``."""

    title: str | None
    targets: list[goals.Aim]
    labels: dict[str, str]
    units: dict[str, str]

    @classmethod
    def checked(
        cls, *, title: Any = None, targets: Any = None, labels: Any = None, units: Any = None
    ) -> Options:
        """Raise now for anything that is wrong whatever the results are."""
        limits = goals.constraints(targets, "targets", exact=True)
        words = None if title is None else str(title)
        return cls(words, limits, _texts("labels", labels), _texts("units", units))


def first_sentence(docstring: str | None) -> str | None:
    """Return the start of a docstring, if it is short enough for a title."""
    paragraph = " ".join(inspect.cleandoc(docstring or "").partition("\n\n")[0].split())
    sentence = re.split(r"(?<=[.?!]) (?=[A-Z])", paragraph)[0].removesuffix(".").replace("``", "")
    return sentence if 0 < len(sentence) <= _LONGEST_TITLE else None


def _texts(option: str, given: Any) -> dict[str, str]:
    given = {} if given is None else given
    if not (
        isinstance(given, Mapping) and all(isinstance(x, str) for p in given.items() for x in p)
    ):
        raise TypeError(f"{option} must be a dict from names to text, not {given!r}.")
    return dict(given)
