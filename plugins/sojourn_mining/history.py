"""Check an event log, and read it into arrays."""

from __future__ import annotations

import contextlib
import datetime as dt
import functools
import itertools
import zoneinfo
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from sojourn.kernel import SECOND, Timebase, guess, is_date
from sojourn.support import read_zone, rows
from sojourn_inputs.api import EPOCH, Array, DataColumn, seconds, wall

HOUR, DAY, WEEK = 3600, 86400, 7 * 86400
#: Time is cut into slots of this many seconds, for shifts and for rates of arrival.
SLOT = 900
SLOTS_IN_AN_HOUR, SLOTS_IN_A_WEEK = HOUR // SLOT, WEEK // SLOT
_MOST_YEARS = 20
_SURELY_SOME_CASES = 20
#: A zone for each of the commonest rules of summer time.
_SUMMER_TIMES = ("Europe/London", "America/New_York", "Australia/Sydney")
#: What people and programs write in place of a member's name, in lower case.
_NOBODY = ("-", "--", "\N{EN DASH}", "?", "n/a", "#n/a", "<na>", "none", "null", "unknown")
_ONE_TIME = (
    "With one time for each step, a log cannot tell work from waiting, so it cannot say how busy "
    "the staff are. It needs both the start and the end."
)


@attrs.frozen(kw_only=True, eq=False, slots=False)
class History:
    """The steps of a log, in order of case and start. Times are seconds from the ``origin``."""

    case: Array
    activity: Array  #: An index into ``activities``.
    member: Array  #: The number of the member of staff, or -1 if the step names nobody.
    partners: Array  #: For each further member of a step, a pair: the step's row and the member.
    start: Array
    end: Array
    timed: Array  #: Whether the log has both times. If not, the missing one is a guess.
    activities: list[str]
    unfinished: frozenset[int]  #: The cases that have a step still to start or to end.
    origin: dt.datetime  #: The Monday midnight before the first step.
    slots: Array  #: For each slot from the origin on, its slot of the week by the wall clock.
    tick: int  #: The seconds to which the times are rounded, or 0 if they are exact.
    tolerance: float  #: Times that are no further apart than this count as equal.

    def cases(self) -> Iterator[range]:
        """Yield the rows of each case."""
        edges = np.flatnonzero(np.diff(self.case, prepend=-1, append=-1)).tolist()
        return itertools.starmap(range, itertools.pairwise(edges))

    def first_starts(self) -> Array:
        """Return when the first step of each case started."""
        return np.asarray(self.start[[case[0] for case in self.cases()]])

    def under_way(self, rows: Array) -> Array:
        """Return how many of these steps are under way just after each of them starts."""
        start = self.start[rows]
        begun = np.searchsorted(np.sort(start), start, "right")
        return np.asarray(begun - np.searchsorted(np.sort(self.end[rows]), start, "right"))

    def queued(self, rows: Array) -> Array:
        """Say which of these steps waited, and then started just as another of them ended."""
        return np.asarray(np.isin(self.start[rows], self.end[rows]) & (self.gaps[rows] != 0))

    def closures(self) -> Array:
        """Return the ends of each gap of over a week in which many cases should have started."""
        times = np.sort(self.start)
        least = max(WEEK, _SURELY_SOME_CASES * np.ptp(times) / len(self.first_starts()))
        return np.asarray(np.c_[times[:-1], times[1:]][np.diff(times) > least])

    def spell(self, times: Array) -> str:
        """Return the dates of a pair of times, for a message."""
        return " to ".join(f"{self.origin + time * SECOND:%Y-%m-%d}" for time in times.tolist())

    def by_week(self, values: Array) -> Array:
        """Given a value for each slot from the origin on, add them up by the slot of the week."""
        return np.bincount(self.slots, values, SLOTS_IN_A_WEEK)

    @functools.cached_property
    def observed(self) -> Array:
        """Whether each slot from the origin on is between the log's first start and its last."""
        places = np.arange(len(self.slots))
        return np.asarray((places >= slot(self.start.min())) & (places <= slot(self.start.max())))

    @functools.cached_property
    def gaps(self) -> Array:
        """For each step, the time since its case was last worked on; NaN for a first step."""
        gaps = np.full(len(self.case), np.nan)
        for case in self.cases():
            done = np.maximum.accumulate(self.end[case.start : case.stop - 1])
            gaps[case.start + 1 : case.stop] = self.start[case.start + 1 : case.stop] - done
        return gaps


def slot(times: Array) -> Array:
    """Return the slot, counted from the origin, that each of these times is in."""
    return (times // SLOT).astype(int)


def read(log: Any, headers: Mapping[str, Any], unit: Any, zone: Any) -> History:
    """Check and read a table. ``headers`` maps the arguments of ``fit_process`` to its columns."""
    if None in (headers["start"], headers["end"]) or headers["start"] == headers["end"]:
        raise ValueError(f"start= and end= must name two columns. {_ONE_TIME}")
    table = rows.Rows.read("the log", log).without_blanks()
    if not len(table):
        raise ValueError("the log has no rows.")
    found = {key: _header(table, key, name) for key, name in headers.items() if name is not None}
    for key in ("case", "activity"):
        table.refuse_gaps("the log", found[key])
    case, activity = (_numbered(table.cells[found[key]]) for key in ("case", "activity"))
    staff = table.cells[found["resource"]] if "resource" in found else [None] * len(table)
    (start, end), origin = _times(table, [found["start"], found["end"]], unit, read_zone(zone))
    for row in np.flatnonzero(end < start)[:1]:
        raise ValueError(
            f"row {table.names[row]} of the log ends before it starts "
            f"({np.sum(end < start):,} in all). Correct or drop those rows. If the clocks went "
            "back during them, give the times their zone, as tz_localize() does."
        )
    if not np.any(end > start):
        raise ValueError(f"no step in the log ends later than it starts. {_ONE_TIME}")
    return _arrange(case[0], *activity, _members(staff), start, end, origin)


def _arrange(
    case: Array,
    activity: Array,
    activities: list[str],
    member: Array,
    start: Array,
    end: Array,
    origin: dt.datetime,
) -> History:
    """Sort the steps, guess missing times, merge shared steps, and undo overlaps from rounding."""
    latest = np.full(case.max() + 1, -np.inf)
    np.fmax.at(latest, case, start)
    unfinished = frozenset(case[np.isnan(end) & ~(start < latest[case])].tolist())
    end[_left_open(start, end, activity, member)] = np.nan
    length = end - start
    timed, begun = ~np.isnan(length), ~np.isnan(np.fmin(start, end))
    tick = _tick(start[timed], end[timed], activity[timed])
    if not timed.all():
        start, end = _filled(start, end, activity, [case, member])
    order = np.lexsort((member, activity, end, start, case))
    order = order[begun[order]]
    # Rows that differ only in the member are one step, which took several.
    same = np.all([np.diff(each[order]) == 0 for each in (case, activity, start, end)], axis=0)
    joins = np.append(False, same & (length[order[1:]] > 0))
    partner = joins & (np.diff(member[order], prepend=-1) > 0) & (np.roll(member[order], 1) >= 0)
    partners = np.c_[np.cumsum(~joins) - 1, member[order]][partner]
    order = order[~joins]
    kept, activity = np.unique(activity[order], return_inverse=True)
    case, member, start, end = case[order], member[order], start[order], end[order]
    tolerance = max(min(tick, 60), float(np.median(length[length > 0])) / 50)
    for before, after in (_neighbours(start, each) for each in (case, member)):
        # Rounding may have one step start just before the last has ended.
        slight = (end[before] - start[after] <= tolerance) & (start[before] < start[after])
        end[before[slight]] = np.minimum(end[before], start[after])[slight]
    return History(
        case=case,
        activity=activity,
        member=member,
        partners=partners,
        start=start,
        end=end,
        timed=timed[order],
        activities=[activities[each] for each in kept],
        unfinished=unfinished,
        origin=origin,
        slots=_slots(origin, np.nanmax(end)),
        tick=tick,
        tolerance=tolerance,
    )


def _left_open(start: Array, end: Array, activity: Array, member: Array) -> Array:
    """Return the steps that were marked as ended only long after the work was done.

    Such a step lasts far longer than others of its activity, and its member, who otherwise does one
    step at a time, has gone on to the next.
    """
    before, after = _neighbours(start, member)
    length, own = end - start, member[before]
    moved_on = (start[before] < start[after]) & (start[after] < (start + length / 2)[before])
    rows = before[moved_on & (np.bincount(own, moved_on) < 0.1 * np.bincount(own))[own]]
    return np.asarray(rows[length[rows] > 10 * _longest(length, activity, 0.95)[rows]])


def _longest(length: Array, activity: Array, share: float) -> Array:
    """Return, for each step, the length that this share of its activity's steps do not exceed."""
    longest = np.zeros(len(length))
    for each in np.unique(activity[length > 0]):
        longest[activity == each] = np.nanquantile(length[activity == each], share)
    return longest


def _tick(start: Array, end: Array, activity: Array) -> int:
    """Return the seconds to which the times are rounded. Raise if steps are much shorter."""
    clock = np.append(start, end)
    if (clock % 1).any():
        return 0
    tick = int(np.gcd.reduce((clock - clock[0]).astype(int), initial=DAY))
    lengths = (end - start)[np.isin(activity, activity[end > start])]
    if tick > 60 and lengths.mean() < tick / 2:
        raise ValueError(
            f"the log's times are rounded to {tick / 60:g} minutes, and its steps take much less, "
            "so it cannot say how busy the staff are. It needs finer times."
        )
    return tick


def _neighbours(times: Array, owner: Array) -> tuple[Array, Array]:
    """Return the rows of each two successive steps with the same ``owner``, a case or a member."""
    order = np.lexsort((times, owner))
    same = (np.diff(owner[order]) == 0) & (owner[order[1:]] >= 0)
    return order[:-1][same], order[1:][same]


def _filled(start: Array, end: Array, activity: Array, owners: list[Array]) -> tuple[Array, Array]:
    """Guess each missing start or end, making the step as long as its case and its member allow.

    If the guess were shorter, the member might seem idle while work waited.
    """
    known, longest = np.fmin(start, end), _longest(end - start, activity, 0.99)
    first, last = np.maximum(known - longest, 0), known + longest
    for before, after in (_neighbours(known, each) for each in owners):
        first[after] = np.fmax(first[after], np.fmin(np.fmax(known, end)[before], known[after]))
        last[before] = np.fmin(last[before], known[after])
    return np.where(np.isnan(start), first, start), np.where(np.isnan(end), last, end)


def _header(table: rows.Rows, key: str, name: Any) -> Any:
    header = rows.matching(name, table.cells)
    if header not in table.cells:
        advice = {"start": _ONE_TIME, "end": _ONE_TIME, "resource": "If it has none, give None."}
        hint = guess(str(name), map(str, table.cells))
        raise ValueError(
            f"the log has no column {name!r}, for {key}=. It has {[*table.cells]}."
            f"{hint} {advice.get(key, '')}".rstrip()
        )
    return header


def _numbered(cells: Sequence[Any]) -> tuple[Array, list[str]]:
    """Return a number for each cell, or -1 for a blank; and the text of each number."""
    texts = {cell: str(cell).strip() for cell in set(cells) if not rows.is_blank(cell)}
    names = sorted(set(texts.values()))
    places = {name: place for place, name in enumerate(names)}
    numbers = {cell: places[text] for cell, text in texts.items()}
    return np.array([numbers.get(cell, -1) for cell in cells]), names


def _members(cells: Sequence[Any]) -> Array:
    """Return a number for each member, however the name is capitalised, or -1 for nobody."""
    numbers, names = _numbered(cells)
    places: dict[str, int] = {}
    for name in map(str.casefold, names):
        places.setdefault(name, len(places))
    places |= dict.fromkeys(_NOBODY, -1)
    return np.asarray(np.array([*(places[name.casefold()] for name in names), -1])[numbers])


def _times(
    table: rows.Rows, headers: list[Any], unit: Any, zone: dt.tzinfo | None
) -> tuple[list[Array], dt.datetime]:
    """Return each column as seconds from the origin, with NaN for a blank; and the origin."""
    columns, kinds, place = [], set[tuple[bool, bool]](), zone
    for header in headers:
        cells = [_date(table, header, row) for row in range(len(table))]
        filled = [row for row, cell in enumerate(cells) if cell is not None]
        if not filled:
            raise ValueError(f"the column {header!r} is empty. {_ONE_TIME}")
        column = DataColumn([cells[row] for row in filled], f"the column {header!r}")
        if dated := is_date(column.items[0]):
            zones = {str(getattr(each, "tzinfo", None)) for each in column.items}
            values, own = column.dates(zone or (dt.UTC if len(zones) > 1 else None))
            place = place or own
            kinds.add((dated, own is None))
        else:
            values, timed = column.numbers()
            if not timed and unit is None:
                raise ValueError(f"{column.title} has numbers. Say of what, as in unit='hours'.")
            values = values * (1 if timed else (Timebase(unit).unit or SECOND) / SECOND)
            # As in an environment with no start, time zero is the start of a Monday.
            values += (dt.datetime(2024, 1, 1) - EPOCH) / SECOND
            kinds.add((dated, True))
        columns.append(np.full(len(table), np.nan))
        columns[-1][filled] = values
    if len(kinds) > 1:
        raise ValueError(f"of {headers}, both or neither must be dates, and have a time zone.")
    first, last = np.nanmin(columns), np.nanmax(columns)
    if last - first > _MOST_YEARS * 365 * DAY:
        raise ValueError(
            f"the log spans more than {_MOST_YEARS} years. Look for a wrong time among the first "
            "and the last, or a wrong unit=."
        )
    if zone is None and place is not None and place.utcoffset(None) is not None:
        place = _summer_time(np.fmin(*columns), place)
    day = wall(first, place).date()
    origin = dt.datetime.combine(day - dt.timedelta(day.weekday()), dt.time(), place)
    return [np.round(column - seconds(origin, place), 6) for column in columns], origin


def _summer_time(times: Array, fixed: dt.tzinfo) -> dt.tzinfo:
    """Return the zone in which the hours of work are most regular, or else ``fixed``."""
    times = times[~np.isnan(times)]
    days, day = np.unique(times // DAY, return_inverse=True)

    def entropy(zone: dt.tzinfo) -> float:
        noons = (days + 0.5) * DAY
        shift = np.array([(wall(each, zone) - wall(each, None)) / SECOND for each in noons])
        counts = np.bincount(((times + shift[day] - shift[0]) % DAY // SLOT).astype(int))
        return float(-counts @ np.log(np.maximum(counts, 1)))

    with contextlib.suppress(zoneinfo.ZoneInfoNotFoundError):
        best = min(map(zoneinfo.ZoneInfo, _SUMMER_TIMES), key=entropy)
        if entropy(best) < entropy(fixed) - 30:
            return best
    return fixed


def _date(table: rows.Rows, header: Any, row: int) -> Any:
    """Return a cell of times, or None. Text must be in ISO form, since others are ambiguous."""
    cell = table.cells[header][row]
    if rows.is_blank(cell) or not isinstance(cell, str):
        return None if rows.is_blank(cell) else cell
    try:
        return dt.datetime.fromisoformat(cell.strip())
    except ValueError:
        raise TypeError(
            f"the column {header!r} of the log has {cell!r} in row {table.names[row]}, and needs "
            "a time such as '2030-03-04 09:30'. Convert the column, as to_datetime() does."
        ) from None


def _slots(origin: dt.datetime, span: float) -> Array:
    zero = seconds(origin, origin.tzinfo)
    hours = (wall(zero + time, origin.tzinfo) for time in range(0, int(span) + DAY, HOUR))
    walls = np.array([(hour - origin.replace(tzinfo=None)) // (SLOT * SECOND) for hour in hours])
    return np.asarray((walls[:, None] + np.arange(SLOTS_IN_AN_HOUR)).ravel() % SLOTS_IN_A_WEEK)
