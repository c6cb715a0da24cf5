"""Tables, badges and folds, as every section makes them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sojourn.support import html_table
from sojourn_experiments import Estimate
from sojourn_pages.markup import Content, Markup, join, tag
from sojourn_pages.targets import Verdict
from sojourn_pages.units import DisplayUnit

#: The style of each verdict, a mark for readers who cannot see its colour, and its words.
_BADGES = {
    Verdict.MET: ("met", "\N{CHECK MARK}", "Met"),
    Verdict.TOLERATED: ("met", "\N{CHECK MARK}", "Met, within tolerance"),
    Verdict.CLOSE: ("unsure", "?", "Too close to call"),
    Verdict.UNKNOWN: ("unsure", "?", "Too few runs to tell"),
    Verdict.UNFINISHED: ("unsure", "?", "Too many left at the end to tell"),
    Verdict.MISSED: ("missed", "\N{MULTIPLICATION X}", "Missed"),
}


def badge(verdict: Verdict, words: str = "") -> Markup:
    """Return a verdict as a coloured label."""
    style, mark, usual = _BADGES[verdict]
    return tag(f"span.badge.{style}", tag("span", f"{mark} ", aria_hidden="true"), words or usual)


def tone(verdict: Verdict) -> str:
    """Return the class that colours a verdict."""
    return _BADGES[verdict][0]


def cell(unit: DisplayUnit, estimate: Estimate) -> Markup:
    """Return an estimate with its interval."""
    return with_interval(unit.figure(estimate), unit.interval(estimate))


def with_interval(figure: str, interval: str) -> Markup:
    """Return a figure in bold, followed by its interval if it has one."""
    return join(tag("b", figure), interval and (" ", tag("small", f"({interval})")))


def table(
    header: Sequence[Content], rows: Iterable[Sequence[Content]], kind: str = "plain"
) -> Markup:
    """Return a table whose rows each start with their heading.

    On a narrow screen a ``plain`` one scrolls, and a ``wide`` one puts each heading above its row.
    """
    head, *body = ([*map(join, cells)] for cells in [header, *rows])
    return tag("div.scroll", Markup(html_table(head, body, css_class=kind)))


def section(title: str, *contents: Content) -> Markup:
    """Return a section of the page."""
    return tag("section", tag("h2", title), *contents)


def fold(title: str, *contents: Content) -> Markup:
    """Return a part of the page that is hidden until the reader opens it."""
    return tag("details", tag("summary", title), *contents)


def warning(words: str) -> Markup:
    """Return a warning."""
    return tag("p.warning", tag("b", "Warning: "), words)


def note(*sentences: str) -> Markup:
    """Return a paragraph of small print. Empty sentences are left out."""
    return tag("p.note", " ".join(filter(None, sentences)))
