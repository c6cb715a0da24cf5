"""How machines and staff spend their time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from sojourn_experiments.api import STATE_COLOURS
from sojourn_pages import tables
from sojourn_pages.context import PageContext
from sojourn_pages.markup import Markup, tag
from sojourn_pages.sections.bottleneck import greatest_shares
from sojourn_pages.wording import state_of, state_word

_MOST_BARS = 16
_MEANINGS = {
    "waiting": "Waiting is for something else, such as an operator.",
    "empty": "Empty is driving with no load.",
    "blocked": "Blocked is with finished work that has nowhere to go.",
    "down": "Down includes the wait for a repair.",
}
#: A share below this has no room for its figure.
_NARROW = 0.04


def states(page: PageContext) -> Markup | None:
    """Return a bar for each part that keeps states, in each scenario that is drawn."""
    parts = _shares(page)
    if not parts:
        return None
    most = _MOST_BARS // len(page.drawn)
    page.leave_out(len(parts) - most, "part", "with states")
    shares = greatest_shares(page)
    kept = sorted(parts, key=lambda part: -shares.get(part, 0))[:most]
    parts = {part: own for part, own in parts.items() if part in kept}
    used = dict.fromkeys(state for own in parts.values() for each in own.values() for state in each)
    colours = {state: colour for state, colour in STATE_COLOURS.items() if state in used}
    spare = [colour for state, colour in STATE_COLOURS.items() if state not in used]
    spare += STATE_COLOURS.values()
    for turn, state in enumerate(each for each in used if each not in STATE_COLOURS):
        colours[state] = spare[turn % len(spare)]
    legend = (
        tag("li", tag("span.swatch", style=f"background:{colour}"), state_word(state))
        for state, colour in colours.items()
    )
    bars = (_bars(page, part, own, colours) for part, own in parts.items())
    return tables.section(
        "Where the time goes",
        tag("ul.legend", legend),
        tag("div.states", bars),
        tables.note(
            "Each bar is all the time of all the units.",
            *(words for state, words in _MEANINGS.items() if state in used),
        ),
    )


def _shares(page: PageContext) -> dict[str, dict[int, dict[str, float]]]:
    """Return each state's share of the time, by part and scenario."""
    parts: dict[str, dict[int, dict[str, float]]] = {}
    for name in page.data.measures:
        parsed = page.wording.parse(name)
        if name.endswith(".busy.mean"):
            parts.setdefault(name.removesuffix(".busy.mean"), {})  # The bars are in this order.
        elif parsed.reading == "mean" and not parsed.keys and (found := state_of(parsed.monitor)):
            for scenario in page.drawn:
                if (share := page.estimate(name, scenario).mean) > 0:
                    parts.setdefault(found[0], {}).setdefault(scenario, {})[found[1]] = share
    # In a plant, the runs that found the bottleneck give the states of every other station.
    for scenario in page.drawn if page.is_plant else ():
        stations = page.bottlenecks(scenario)
        for part, own in stations.states.items() if stations else ():
            shares = {state: each.mean for state, each in own.items()}
            parts.setdefault(part, {}).setdefault(scenario, shares)
    return {part: own for part, own in parts.items() if own}


def _bars(
    page: PageContext,
    part: str,
    shares: Mapping[int, Mapping[str, float]],
    colours: Mapping[str, str],
) -> Iterator[Markup]:
    for scenario in page.drawn:
        pieces = []
        for state in colours:
            if (share := shares.get(scenario, {}).get(state, 0)) > 0:
                figure = f"{share:.0%}" if share >= 0.005 else "under 1%"
                size = "slim" if share < 2 * _NARROW else "broad"
                words = tag(f"span.{size}", figure) if share >= _NARROW else None
                style = f"width:{100 * share:.2f}%;background:{colours[state]}"
                pieces.append(
                    tag("div", words, style=style, title=f"{state_word(state)}: {figure}")
                )
        where = tag("span.aside", f" {page.name(scenario)}") if len(page.labels) > 1 else None
        if pieces:
            yield tag("div", tag("b", page.wording.part(part)), where)
            yield tag("div.stack", pieces)
