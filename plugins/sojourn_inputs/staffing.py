"""Find how many servers were really at work, from the log of one queue."""

from __future__ import annotations

import datetime as dt
import math
from typing import Any

import attrs
import numpy as np

from sojourn.kernel import SECOND, Timebase, is_date, is_duration
from sojourn.support import DAY, Table, WallCalendar, columns, read_zone
from sojourn_inputs.arrival_rates.cells import Cells, from_zero, on_the_wall, wall_label
from sojourn_inputs.data import Array, DataColumn, span, wall
from sojourn_inputs.rounding import step_of
from sojourn_resources import Schedule
from sojourn_resources.api import WallSchedule

_ENOUGH_ROWS = 50  # With fewer, what looks like rounding or a wrong unit may be chance.


@attrs.frozen(kw_only=True, repr=False, eq=False)
class FittedStaffing:
    """The effective staffing that ``fit_staffing`` found. Print it for a table."""

    #: A resource's capacity. It shares each step between the two whole numbers nearest its count.
    schedule: Schedule
    #: By the seconds into the period: the mean number in service while anyone queued.
    counts: dict[float, float]
    #: The steps in which nobody queued. There, the count is the most that were seen in service.
    at_least: tuple[float, ...]
    _table: Table

    def __repr__(self) -> str:
        return str(self._table)


class SecondsSchedule(Schedule):
    """A schedule from a log of plain numbers, which are taken for seconds."""

    def check(self, timebase: Timebase) -> None:
        # In a model with another unit, the log is as likely to be in that unit as in seconds.
        if timebase.unit not in (None, SECOND):
            raise ValueError(
                "fit_staffing was given only plain numbers, which are seconds, but the model has "
                "another unit. If they are seconds, give step= and period= as "
                "timedeltas. If not, give the columns as timedeltas too."
            )


@attrs.frozen(init=False, repr=False)
class ZonedSchedule(WallSchedule):  # type: ignore[override]
    """A daily or weekly schedule from a log whose dates have a time zone.

    As with fitted arrivals, a place's zone is kept in any model, and a fixed offset such as UTC's
    gives way to the zone of the model's start.
    """

    fitted: WallCalendar = attrs.field(kw_only=True)
    dates: tuple[dt.datetime, ...] = attrs.field(kw_only=True)  #: One from each month of the log.
    added: tuple[WallSchedule, ...] = attrs.field(kw_only=True)

    def __init__(
        self, fitted: WallCalendar, dates: tuple[dt.datetime, ...], *added: WallSchedule
    ) -> None:
        total = sum((each.calendar for each in added), fitted)
        self.__attrs_init__(
            total.weekly_points(), 7 * DAY, calendar=total, fitted=fitted, dates=dates, added=added
        )

    def __add__(self, other: Schedule) -> Schedule:
        if isinstance(other, WallSchedule):
            return ZonedSchedule(self.fitted, self.dates, *self.added, other)
        return super().__add__(other)

    __radd__ = __add__

    def in_model(self, timebase: Timebase) -> tuple[WallCalendar, Timebase]:
        start, zone = timebase.start, self.dates[0].tzinfo
        if start is None or start.tzinfo is None or zone is None:
            return self.calendar, timebase
        if zone.utcoffset(None) is None:
            calendar, timebase = self.fitted, Timebase(timebase.unit, start.astimezone(zone))
        else:
            calendar = self._moved_to(start.tzinfo)
        return sum((each.in_model(timebase)[0] for each in self.added), calendar), timebase

    def _moved_to(self, zone: dt.tzinfo) -> WallCalendar:
        lead, *others = {
            date.astimezone(zone).replace(tzinfo=date.tzinfo) - date for date in self.dates
        }
        if others:
            raise ValueError(
                f"this staffing follows the clock of {self.dates[0].tzinfo}, but the clocks of "
                f"{zone} changed during the log. Give fit_staffing the model's time zone as zone=."
            )
        week, points = 7 * DAY / SECOND, self.fitted.weekly_points()
        return WallCalendar.weekly(
            {wall_label((time + lead) / SECOND % week, week): count for time, count in points}
        )


def fit_staffing(
    arrived: Any,
    wait: Any,
    service: Any,
    *,
    step: float | dt.timedelta,
    period: float | dt.timedelta,
    zone: str | dt.tzinfo | None = None,
) -> FittedStaffing:
    """Find how many were in service, in each step of a period, while anyone queued.

    While there is a queue, every server who can work is working. So this leaves out the breaks and
    the other duties that a count of heads takes for staff.

    Plain numbers are seconds. If nothing but plain numbers is given, the schedule suits only a
    model whose unit is seconds, or that has no unit.

    Args:
        arrived: A column of dates, timedeltas or seconds, in any order.
        wait: How long each customer queued, as timedeltas or seconds.
        service: How long each was served. It is missing, or 0, for one who left the queue.
        step: How long each count holds.
        period: The time after which the counts repeat. For dates it is a day or a week.
        zone: The time zone of the place, if the dates are in another.
    """
    column = DataColumn(arrived, "arrived")
    times, timed, zone = column.times(read_zone(zone))
    dated = is_date(column.items[0])
    waits, timed_waits = column.beside(wait, "wait").numbers()
    services, timed_services = _services(column, arrived, service).numbers()
    timed = timed or timed_waits or timed_services or is_duration(step) or is_duration(period)
    starts = times + waits
    ends = starts + services
    if not np.any((times < starts) & (starts < ends)):
        raise ValueError("nobody was served after a wait, so the log cannot say how many could be.")
    step, period = (
        span("step=", step, is_duration(step)),
        span("period=", period, is_duration(period)),
    )
    bounds = times.min(), ends.max(), step, period
    cells = on_the_wall(*bounds, zone) if dated else from_zero(*bounds)
    if len(times) >= _ENOUGH_ROWS:
        starts = _align_starts(times, starts, ends, sum(map(step_of, (times, waits, services))))
    _check_queueing(times, starts, ends)
    found, queued = _in_service(cells, times, starts, ends)
    found = np.where(abs(found - found.round()) < 0.025, found.round(), found)  # Mere rounding.
    offsets = [x if x % 1 else int(x) for x in (np.arange(cells.size) * step).tolist()]
    counts = dict(zip(offsets, found.round(2).tolist(), strict=True))

    points = _whole_numbers(counts, step, digits=0 if dated else 6)
    if dated:
        schedule = _wall_schedule(points, period, times, zone)
    elif timed:
        schedule = Schedule({time * SECOND: n for time, n in points.items()}, period * SECOND)
    else:
        schedule = SecondsSchedule(points, period)
    at_least = tuple(x for x, seen in zip(offsets, queued, strict=True) if counts[x] and not seen)
    rows = [
        (wall_label(time, period) if dated else f"{time:g}", count, "or more" * (time in at_least))
        for time, count in counts.items()
        if count
    ]
    size, word = (3600, "hours") if timed else (1, "seconds")
    total = f"That is {found.sum() * step / size:,.1f} {word} of service in each period."
    table = Table(["from", "serving", ""], rows, total)
    return FittedStaffing(schedule=schedule, counts=counts, at_least=at_least, table=table)


def _services(arrivals: DataColumn, arrived: Any, service: Any) -> DataColumn:
    """Return the column of service times, with 0 for each missing value."""
    if columns.is_shuffled(arrived, service):
        raise ValueError("service and arrived have their rows in different orders. Use one frame.")
    cells = columns.items(service)
    zero = SECOND * 0 if any(map(is_duration, cells)) else 0
    return arrivals.beside([zero if columns.is_gap(cell) else cell for cell in cells], "service")


def _align_starts(arrived: Array, starts: Array, ends: Array, error: float) -> Array:
    """Move each start from the queue to the nearest end of a service, if that is within ``error``.

    If the columns were rounded separately, a server seems to start one customer before the last
    has left, which would count as one server more.
    """
    served = ends > starts
    freed = np.concatenate([[-np.inf], np.sort(ends[served]), [np.inf]])
    at = np.searchsorted(freed, starts)
    nearest = np.where(starts - freed[at - 1] < freed[at] - starts, freed[at - 1], freed[at])
    close = abs(nearest - starts) <= np.minimum(error, (ends - starts) / 2 - 1e-9)
    return np.where(served & close & (arrived < np.minimum(starts, nearest)), nearest, starts)


def _check_queueing(arrived: Array, starts: Array, ends: Array) -> None:
    """Refuse a log in which most waits end while nobody is in service, or has just left it."""
    served = ends > starts
    waited = starts[served & (starts > arrived)]
    begun = np.searchsorted(np.sort(starts[served]), waited)
    behind_another = begun > np.searchsorted(np.sort(ends[served]), waited - 1e-6)
    if len(waited) >= _ENOUGH_ROWS and behind_another.mean() < 1 / 3:
        raise ValueError(
            f"{1 - behind_another.mean():.0%} of the waits end while nobody is in service, so they "
            "show no queue for staff. Beside dates, numbers are read as seconds. If wait and "
            "service are in minutes, give them as timedeltas."
        )


def _in_service(cells: Cells, arrived: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
    """Return the number that served in each slot, and whether anyone queued in it.

    If a queue never clears, the mean number in service over its time gives the throughput. But a
    rare queue forms just when servers are away, and the number in service as each customer leaves
    it is then a better guide. So the two are mixed by the share of customers who queued.
    """

    def level(begin: Array, end: Array, at: Array) -> Array:
        begun, ended = (np.searchsorted(np.sort(each), at, "right") for each in (begin, end))
        return np.asarray(begun - ended)

    def slot(times: Array) -> Array:
        return np.asarray(cells.slots[np.searchsorted(cells.edges[:-1], times, "right") - 1])

    def mean(times: Array, values: Array, weights: Array) -> Array:
        total, weight = (np.bincount(slot(times), x * weights, cells.size) for x in (values, 1))
        return np.asarray(total / np.where(weight > 0, weight, np.nan))

    served, waited = ends > starts, starts > arrived
    moments = np.unique(np.concatenate([arrived, starts, ends, cells.edges]))
    queueing = np.diff(moments) * (level(arrived, starts, moments[:-1]) > 0)
    over_time = mean(moments[:-1], level(starts, ends, moments[:-1]), queueing)
    # Floating point may have one service start just before the last has ended.
    serving = level(starts, ends, starts[served] + np.median((ends - starts)[served]) / 1e5)
    at_starts = mean(starts[served], serving, waited[served])
    share = np.nan_to_num(mean(arrived, waited, np.ones(len(arrived))), nan=1)
    found = np.where(np.isnan(at_starts), over_time, share * over_time + (1 - share) * at_starts)
    most = np.zeros(cells.size)
    np.maximum.at(most, slot(starts[served]), np.maximum(serving, 1))
    # Work that runs on into a step in which none ever starts is overtime, after closing.
    return np.where(np.isnan(found), most, found * (most > 0)), ~np.isnan(found)


def _whole_numbers(counts: dict[float, float], step: float, digits: int) -> dict[float, int]:
    """Share each step between the whole numbers above and below its count, to keep its mean."""
    points = {}
    for time, count in counts.items():
        points[time] = math.ceil(count)
        if 0 < (time_above := round(count % 1 * step, digits)) < step:
            points[time + time_above] = math.floor(count)
    return points


def _wall_schedule(
    points: dict[float, int], period: float, times: Array, zone: dt.tzinfo | None
) -> Schedule:
    make = WallCalendar.daily if period * SECOND == DAY else WallCalendar.weekly
    calendar = make({wall_label(time, period): count for time, count in points.items()})
    if zone is None:
        return WallSchedule(calendar)
    monthly = [*np.arange(times.min(), times.max(), 28 * DAY / SECOND), times.max()]
    return ZonedSchedule(calendar, tuple(wall(time, zone).replace(tzinfo=zone) for time in monthly))
