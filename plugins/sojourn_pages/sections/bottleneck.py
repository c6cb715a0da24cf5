"""Which station holds the others back, and why."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from sojourn_experiments import Estimate
from sojourn_experiments.api import INACTIVE_STATES, Bottlenecks, percent
from sojourn_pages import tables
from sojourn_pages.context import PageContext
from sojourn_pages.markup import Content, Markup, tag
from sojourn_pages.units import PERCENT
from sojourn_pages.wording import counted, listed, quoted, state_word

_MOST_ROWS = 8
#: A station has room to spare if it is active for less than this share of the time.
_RELAXED = 0.7
#: A station has no time to spare if it is active for more than this share of the time.
_FULL = 0.995
#: A state with less than this share of the time is not mentioned.
_SLIGHT = 0.02
#: A station is not mentioned if its active time is less than this share of the bottleneck's.
_OFF_ROUTE = 0.25


def sentences(page: PageContext) -> list[str]:
    """Name the bottleneck in each scenario, and then explain that of the scenario in focus."""
    found = _by_scenario(page)
    if not found:
        return []
    chief = page.focus if page.focus in found else next(iter(found))
    worst, part = str(found[chief].worst), page.wording.part
    # The bottleneck shifts if no station is the bottleneck for half of the time that any is.
    shifts = any(
        2 * each[str(each.worst)].mean < sum(share.mean for share in each.values())
        for each in found.values()
    )
    opening = "The bottleneck shifts, but is most often" if shifts else "The bottleneck is"
    if len(page.labels) == 1:
        share = PERCENT.figure(found[chief][worst])
        lead = f"{opening} {part(worst)}, for {share} of the time."
        return [lead, *_reasons(page, found[chief], "It")]
    scenarios: dict[str, list[str]] = {}
    for scenario, each in found.items():
        scenarios.setdefault(str(each.worst), []).append(quoted(page.labels[scenario]))
    places = [f"{part(name)} with {listed(labels)}" for name, labels in scenarios.items()]
    if len(scenarios[worst]) == len(page.labels):
        places = [f"{part(worst)} in every scenario"]
    subject = f"With {quoted(page.labels[chief])}, {part(worst)}"
    return [f"{opening} {', and '.join(places)}.", *_reasons(page, found[chief], subject)]


def bottleneck(page: PageContext, opening: str = "") -> Markup | None:
    """Return each station's share of the time as the bottleneck, in each scenario."""
    found = _by_scenario(page)
    if not found:
        return None
    shares = greatest_shares(page)
    names = sorted((name for name in shares if shares[name] > 0), key=lambda name: -shares[name])
    never = [page.wording.part(name) for name in shares if name not in names]
    page.leave_out(len(names) - _MOST_ROWS, "station", "in the table of bottlenecks")
    rows = (
        [page.wording.part(name), *(_cell(each, name) for each in found.values())]
        for name in names[:_MOST_ROWS]
    )
    header = ["", *(page.name(each) or "Share of the time as the bottleneck" for each in found)]
    count = min(each.replications for each in found.values())
    is_part = count < page.data.results.replications
    return tables.section(
        "The bottleneck",
        tag("p", opening) if opening else None,
        tables.table(header, rows, "wide"),
        tables.note(
            "A station is active while all its units on duty are at work, in set-up or down. At "
            "any moment, the bottleneck is the one with the longest unbroken active period.",
            "A pool is also active while jobs wait for a skill that it is short of.",
            f"Never the bottleneck: {listed(never)}." * bool(never),
            f"A range is a {percent(page.data.design.confidence)} confidence interval."
            * (count > 1),
            f"These figures are from the first {counted(count, 'run')}." * is_part,
        ),
    )


def greatest_shares(page: PageContext) -> dict[str, float]:
    """Return each station's share of the time as the bottleneck: the most in any scenario."""
    shares: dict[str, float] = {}
    for each in _by_scenario(page).values():
        shares |= {name: max(share.mean, shares.get(name, 0)) for name, share in each.items()}
    return shares


def active_share(states: Mapping[str, Estimate]) -> float:
    """Return the share of their time on duty for which a station's units are active."""
    shares = _on_duty(states)
    return sum(share for state, share in shares.items() if state not in INACTIVE_STATES)


def _on_duty(states: Mapping[str, Estimate]) -> dict[str, float]:
    shares = {state: each.mean for state, each in states.items() if state != "off"}
    return {state: share / sum(shares.values()) for state, share in shares.items() if share > 0}


def _by_scenario(page: PageContext) -> dict[int, Bottlenecks]:
    found = {scenario: page.bottlenecks(scenario) for scenario in page.drawn}
    return {scenario: each for scenario, each in found.items() if each and each.worst}


def _reasons(page: PageContext, found: Bottlenecks, subject: str) -> Iterator[str]:
    worst, part = str(found.worst), page.wording.part
    shares, active = _on_duty(found.states[worst]), active_share(found.states[worst])
    doing = [
        f"{'at work' if state == 'busy' else state_word(state)} {share:.0%}"
        for state, share in sorted(shares.items(), key=lambda each: -each[1])
        if state not in INACTIVE_STATES and share >= min(_SLIGHT, active / len(shares))
    ]
    # A pool can be short of one skill, and so hold the plant back while most members are idle.
    spare = ", so even it has room to spare" * (max(active, found[worst].mean) < _RELAXED)
    yield f"{subject} is {listed(doing)} of {_time_of(found, worst)}{spare}."
    others = {name: _on_duty(each) for name, each in found.states.items() if name != worst}
    # A resource that is seldom needed, such as a fitter, is idle whatever the bottleneck does.
    on_route = [name for name in others if active_share(found.states[name]) > _OFF_ROUTE * active]
    held_up: list[str] = []
    for state in ("blocked", "idle"):
        share, name = max(((others[n].get(state, 0), n) for n in on_route), default=(0, ""))
        if share >= shares.get(state, 0) + _SLIGHT:
            of_time = f" of {_time_of(found, name)}" * (not held_up)
            held_up.append(f"{part(name)} is {state} {share:.0%}{of_time}")
    if held_up and not spare:
        yield f"Meanwhile {listed(held_up)}."
    full = [name for name in others if active_share(found.states[name]) > _FULL]
    if full:
        yield f"There is no time to spare at {listed([*map(part, full)])} either."
    if rivals := [part(name) for name in found.rivals if name not in full]:
        yield f"The bottleneck's lead over {listed(rivals)} could be chance."


def _time_of(found: Bottlenecks, name: str) -> str:
    return "its time on duty" if "off" in found.states[name] else "the time"


def _cell(found: Bottlenecks, name: str) -> Content:
    if name not in found:
        return None
    bar = tag("div.bar", tag("span", style=f"width:{100 * found[name].mean:.1f}%"))
    return tables.cell(PERCENT, found[name]), bar
