"""The sections of a page that sets a what-if, the second scenario, beside today, the first."""

from __future__ import annotations

import math
from collections.abc import Iterator

from sojourn_experiments.api import PageData, fits_as_exact, percent
from sojourn_pages import document, tables
from sojourn_pages.context import PageContext
from sojourn_pages.markup import Content, Markup, join, tag
from sojourn_pages.sections import answer, bottleneck, comparison, detail, profiles, runs, states
from sojourn_pages.wording import quoted

_TODAY, _WHAT_IF = 0, 1
_MOST_COMPARED = 3
#: After the first measure, the answer names at most this many others that have changed.
_MOST_NAMED = 2
_VERBS = {"met": "meets", "unsure": "may or may not meet", "missed": "misses"}


class WhatIfPage:
    """Each method returns some sections as HTML. Scenarios after the second are only compared."""

    def __init__(self, data: PageData) -> None:
        self._page = page = PageContext(data)
        page.focus, page.drawn = _WHAT_IF, [_TODAY, _WHAT_IF]
        # Today's figures choose the units, so that a unit does not change as the user tries things.
        page.sized_by = [_TODAY]
        self._others = range(2, len(page.labels))
        self._names, page.labels = page.labels, page.labels[:2]

    def figures(self, changes: list[str]) -> Markup:
        """Return the answer, what was changed, the main measures and the targets. It is quick."""
        page = self._page
        fitted = page.data.design.fitted
        lead, *rest = self._answer(bool(changes))
        tone = tables.tone(page.verdict(_WHAT_IF)) if page.targets else "neutral"
        changed = tables.note(f"Changed from today: {'; '.join(changes)}.") if changes else None
        return join(
            tag(f"section.answer.{tone}", tag("p.lead", lead), tag("p", " ".join(rest)), changed),
            document.warnings(page),
            comparison.side_by_side(page, "Main measures"),
            answer.targets(page),
            self._compared(),
            tables.note(
                detail.extent(page),
                "They share their random numbers, so that the comparison is fair.",
                fits_as_exact(fitted, "The margins") if fitted else "",
                f"The seed is {page.data.results.seed}.",
            ),
        )

    def profiles(self) -> Markup:
        """Return the plots over the day."""
        return join(profiles.profiles(self._page)[0])

    def stations(self) -> Markup:
        """Return the bottleneck and the flow map, for which replications are run again."""
        page, known = self._page, len(self._page.warnings)
        found = bottleneck.bottleneck(page, " ".join(bottleneck.sentences(page)))
        if page.station_count == 1:
            found = tables.section("The bottleneck", tables.note("There is only one station."))
        sections = found, states.states(page), runs.flow_map(page, _WHAT_IF)
        return join(sections, map(tables.warning, page.warnings[known:]))

    def _answer(self, is_changed: bool) -> Iterator[str]:
        page = self._page
        if not page.measures:
            yield "Nothing was measured."
            return
        first, *others = page.measures
        if is_changed:
            yield self._change(first)
            clear = [name for name in others if self._is_clear(name)]
            yield from map(self._change, clear[:_MOST_NAMED])
        else:
            yield f"{page.wording.title(first)}: {page.figure(first, _TODAY)} today."
        if page.targets:
            name = page.labels[_WHAT_IF]
            subjects = ["Today", "The what-if" if name == "What-if" else quoted(name)]
            for scenario, subject in enumerate(subjects[: 1 + is_changed]):
                tone = tables.tone(page.verdict(scenario))
                some = "every target" if tone == "met" else "a target"
                aim = some if page.targets[1:] else "the target"
                yield f"{subject} {_VERBS[tone]} {aim}."
        if not is_changed:
            yield "Change a setting to see what it would do."

    def _is_clear(self, name: str) -> bool:
        change = self._page.data.difference(name, _WHAT_IF, _TODAY)
        is_beyond_chance = change.half_width >= 0 and 0 not in change
        return is_beyond_chance and not self._page.is_unchanged(name, change)

    def _change(self, name: str) -> str:
        page = self._page
        title, change = page.wording.title(name), page.data.difference(name, _WHAT_IF, _TODAY)
        before, after = (page.figure(name, each) for each in page.drawn)
        if self._is_clear(name):
            verb = "rises" if change.mean > 0 else "falls"
            return f"{title} {verb} from {before} to {after}."
        if page.is_unchanged(name, change):
            return f"{title} stays at {before}."
        both = f"{title} is {after}, against {before} today."
        if math.isnan(change.half_width):
            return both + " It takes more runs to tell that from chance." * (change.n > 0)
        return f"{both} That change is too small to tell from chance."

    def _compared(self) -> Markup | None:
        if not self._others:
            return None
        page, measures = self._page, self._page.measures[:_MOST_COMPARED]

        def row(scenario: int) -> Iterator[Content]:
            yield self._names[scenario]
            for name in measures:
                figure = tables.cell(page.unit(name), page.estimate(name, scenario))
                yield figure, tag("div.aside", comparison.change(page, name, scenario))
            if page.targets:
                yield tables.badge(page.verdict(scenario))

        header = ["", *map(page.wording.title, measures), *["Targets"] * bool(page.targets)]
        level = percent(page.data.design.confidence)
        return tables.section(
            "Your what-ifs compared",
            tables.table(header, ([*row(each)] for each in range(len(self._names))), "wide"),
            tables.note(f"Each change is from today, with its {level} margin."),
        )
