"""Write what was found as a model file. A name from the log only ever goes in as its ``repr``."""

from __future__ import annotations

import itertools
import math
import string
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import resources
from typing import Any

import numpy as np

from sojourn.kernel import SECOND
from sojourn.support import DAYS, clock
from sojourn_inputs import fit
from sojourn_inputs.api import Array
from sojourn_mining.arrivals import CaseArrivals
from sojourn_mining.history import DAY, HOUR, SLOT
from sojourn_mining.routes import EDGE
from sojourn_mining.staff.roles import NO_STAFF, Staff
from sojourn_mining.staff.rosters import RoleRoster

_WIDTH = 100
_FAMILIES = ("exponential", "gamma", "lognormal", "weibull")


def model(**parts: Any) -> str:
    """Return the model file, given the code of each of its parts."""
    template = resources.files("sojourn_mining").joinpath("model.py.txt").read_text("utf-8")
    return string.Template(template).substitute(parts)


def number(value: float) -> str:
    """Return a number, to four digits."""
    return repr(float(f"{value:.4g}")).removesuffix(".0")


def listed(items: Iterable[str], brackets: str = "[]", indent: int = 0, fill: bool = False) -> str:
    """Return items in brackets, on one line if short. If not, each has a line unless ``fill``."""
    items, opening, closing = list(items), brackets[0], brackets[1]
    if len(line := ", ".join(items)) + indent < _WIDTH - 35 and "\n" not in line:
        return opening + line + closing
    lines: list[str] = []
    for item in items:
        if fill and lines and len(lines[-1] + item) + indent < _WIDTH - 6:
            lines[-1] += f" {item},"
        else:
            lines.append(f"{item},")
    margin = "\n" + " " * indent
    return opening + "".join(f"{margin}    {line}" for line in lines) + margin + closing


def names(items: Iterable[str]) -> str:
    """Return a list of names."""
    return listed(map(repr, items), indent=4, fill=True)


def table(entries: Mapping[str, str]) -> str:
    """Return a dict by name, whose values are code."""
    return listed((f"{name!r}: {value}" for name, value in entries.items()), "{}")


def rules(found: Sequence[tuple[list[str], str]]) -> str:
    """Return a list of rules, from the code of each one's conditions and of its value."""
    *others, (_, default) = found
    while others and others[-1][1] == default:
        others.pop()
    written = []
    for tests, value in others:
        test = " & ".join(f"({each})" for each in tests) if tests[1:] else tests[0]
        written.append(f"({test}, {value})")
    if not written:
        return "[" + default.replace("\n    ", "\n") + "]"
    return listed([*written, default], indent=4)


def choices(steps: Iterable[str], counts: Iterable[int]) -> str:
    """Return the steps that may come next, the commonest first."""
    pairs = sorted(zip(steps, counts, strict=True), key=lambda pair: -pair[1])
    items = (f"{'END' if name == EDGE else repr(name)}: {count}" for name, count in pairs)
    return listed(items, "{}", 8, fill=True)


def distribution(seconds: Array) -> str:
    """Return a distribution of hours with exactly the mean of these times, which sets the load."""
    hours = seconds / HOUR
    if hours.std() <= hours.mean() / 200:
        return number(hours.mean())
    if (share := np.mean(hours == 0)) > 0.02:
        weights = f"[{number(share)}, {number(1 - share)}]"
        return f"sj.Mixture([0, {distribution(seconds[seconds > 0])}], weights={weights})"
    if len(set(hours)) >= 10:
        with warnings.catch_warnings(action="ignore"):  # A poor fit is not used.
            fitted = fit(hours[hours > 0], families=_FAMILIES, rounded=0)
        best: Any = fitted.best
        if fitted.verdict == "good" and abs((scale := hours.mean() / best.mean) - 1) < 0.1:
            return fitted.code + f".scaled({number(scale)})" * bool(abs(scale - 1) > 0.001)
    points = np.quantile(hours, np.linspace(0, 1, min(len(hours), 21, 2 + len(hours) // 5)))
    # Draws are even between the points, so a lone extreme would count for far too much.
    excess = ((points[1:] + points[:-1]).sum() / 2 - hours.mean() * (len(points) - 1)) * 2
    points[-1] = max(points[-1] - excess, points[-2])
    points *= hours.mean() / np.mean((points[1:] + points[:-1]) / 2)
    for place in range(len(points))[-3:]:  # Empirical would take it for a row of totals.
        if math.isclose(points[:place].sum(), points[place], rel_tol=0.002):
            points[place] *= 1.005
    return f"sj.Empirical({listed(map(number, points), indent=8, fill=True)}, interpolate=True)"


def staffing(staff: Staff, activities: Sequence[str]) -> dict[str, str]:
    """Return the parts of the model file that describe the staff."""
    rosters = staff.rosters.items()
    needs = (repr(x) if isinstance(x, dict) else names(x or [NO_STAFF]) for x in staff.needs)
    unstaffed = f'{NO_STAFF!r}: sj.Resource(env, float("inf"), name={NO_STAFF!r})'
    return {
        "staff": table({name: str(len(roster.shifts)) for name, roster in rosters}),
        "hours": table({name: _hours(roster) for name, roster in rosters}),
        "pausing": listed(repr(name) for name, roster in rosters if roster.pauses),
        "roles": table(dict(zip(activities, needs, strict=True))),
        "unstaffed": "" if all(staff.needs) else unstaffed,
    }


def timing(arrivals: CaseArrivals) -> dict[str, str]:
    """Return the parts of the model file that say when cases arrive."""
    start, imports = arrivals.start, ""
    date = ", ".join(map(str, start.timetuple()[:5]))
    if key := getattr(start.tzinfo, "key", None):
        date, imports = f"{date}, tzinfo=ZoneInfo({key!r})", "from zoneinfo import ZoneInfo\n"
    elif (offset := start.utcoffset()) is not None:
        date += f", tzinfo=dt.timezone(dt.timedelta(hours={offset.total_seconds() / HOUR:g}))"
    body = "\n".join(f"    {line}" for line in _arrival_lines(arrivals))
    return {"imports": imports, "arrivals": body, "span": f"{arrivals.hours:.6g}", "start": date}


def _arrival_lines(arrivals: CaseArrivals) -> Iterator[str]:
    if arrivals.variation is not None:
        scale = number(arrivals.variation / arrivals.rates[0] / HOUR)
        yield f"return sj.Gamma(shape={number(1 / arrivals.variation)}, scale={scale} / demand)"
        return
    days = _spans([float(number(rate * HOUR)) for rate in arrivals.rates])
    items = (
        f"{f'{name} {span}'!r}: {rate}" for name, spans in days for span, rate in spans.items()
    )
    yield f"rates = {listed(items, '{}', 4, fill=True)}"
    yield "rates = {span: rate * demand for span, rate in rates.items()}"
    if shape := arrivals.busyness:
        yield f"busyness = sj.Gamma(shape={number(shape)}, scale=1 / {number(shape)})"
    yield f'return sj.RateTable.weekly(rates, per="hour"{", busyness=busyness" * bool(shape)})'


def _spans(week: Sequence[Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Turn a value for each slot of the week into pairs such as ("Mon-Fri", {"09:00-17:00": 3})."""
    each = DAY // SLOT
    for values, days in itertools.groupby(range(7), lambda day: week[day * each :][:each]):
        first, *others = (DAYS[day][:3] for day in days)
        spans, end = {}, 0
        for value, slots in itertools.groupby(values):
            start, end = end, end + len([*slots]) * SLOT
            if value:
                until = "24:00" if end == DAY else clock(end * SECOND)
                spans[f"{clock(start * SECOND)}-{until}"] = value
        if spans:
            yield "-".join([first, *others[-1:]]), spans


def _hours(role: RoleRoster) -> str:
    """Return the keyword arguments of ``Member`` for each of a role's members."""

    def spans(week: Array) -> list[str]:
        return [f"{days} {', '.join(times)}" for days, times in _spans(week.tolist())]

    members = []
    for shifts, breaks in zip(role.shifts, role.breaks, strict=True):
        given = {"shifts": [] if shifts.all() else spans(shifts), "breaks": spans(breaks)}
        items = (
            f"{key!r}: {listed(map(repr, each), indent=8, fill=True)}"
            for key, each in given.items()
            if each
        )
        members.append("{" + ", ".join(items) + "}")
    members += [members[each] for each in role.hires]
    if len(set(members)) == 1:
        return listed(members[:1], indent=4)
    alike = [(each, len([*same])) for each, same in itertools.groupby(members)]
    return listed((x if count == 1 else f"*{count} * [{x}]" for x, count in alike), indent=4)
