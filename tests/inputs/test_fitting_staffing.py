"""Effective staffing, from the logs of queues whose staff are known."""

import datetime as dt
import math
from zoneinfo import ZoneInfo

import pytest

import sojourn as sj

HOUR, DAY = dt.timedelta(hours=1), dt.timedelta(days=1)
MONDAY = dt.datetime(2030, 3, 4)


def calls(capacity, rate, days, away=False):
    """Return the columns of a call centre's log, in seconds."""
    env = sj.Environment(seed=1, unit="seconds")
    agents, log = sj.Resource(env, capacity), sj.EventLog(env)
    if away:
        spells = {"after": sj.Exponential(mean=1500), "repair": sj.Exponential(mean=600)}
        sj.Downtime(agents, interrupt=False, **spells)
    call = sj.Trajectory().visit(
        agents, sj.Exponential(mean=180), patience=sj.Exponential(mean=300)
    )
    sj.Source(env, call, every=sj.RateTable.daily({"08:00-12:00": rate}, per="hour"))
    env.run(until=days * 86400)
    rows = [(x.arrived, (x.started or x.ended) - x.arrived, x.service or None) for x in log]
    return [list(column) for column in zip(*rows, strict=True)]


def capacities(schedule, *times):
    env = sj.Environment(unit="seconds")
    agents, found = sj.Resource(env, schedule), []
    for time in times:
        env.run(until=time)
        found.append(agents.capacity)
    return found


def test_the_count_is_how_many_served_while_anyone_queued():
    arrived, wait, service = calls(sj.Schedule.daily({"08:00-10:00": 3, "10:00-12:00": 5}), 80, 4)
    dates = [MONDAY + dt.timedelta(seconds=each) for each in arrived]
    staff = sj.fit_staffing(dates[::-1], wait[::-1], service[::-1], step=HOUR, period=DAY)
    assert list(staff.counts) == list(range(0, 86400, 3600))
    assert list(staff.counts.values()) == [0] * 8 + [3, 3, 5, 5] + [0] * 12
    assert capacities(staff.schedule, 7 * 3600, 9 * 3600, 11 * 3600) == [0, 3, 5]
    in_seconds = sj.fit_staffing(arrived, wait, service, step=HOUR, period=DAY)
    assert in_seconds.counts == staff.counts


def test_a_fraction_shares_the_step_between_two_numbers():
    # One is served throughout, and a second for the first quarter, while a third waits in vain.
    arrived, wait, service = [0, 0, 0], [1e-9, 1e-9, 100], [100, 25, math.nan]
    staff = sj.fit_staffing(arrived, wait, service, step=200, period=400)
    assert staff.counts == {0: 1.25, 200: 0}
    assert capacities(staff.schedule, 49, 51, 201, 401) == [2, 1, 0, 2]


def test_with_no_queue_the_count_is_a_lower_bound():
    staff = sj.fit_staffing([0, 1, 10, 11], [0, 1, 0, 0], [2, 2, 5, 5], step=10, period=20)
    assert (staff.counts, staff.at_least) == ({0: 1, 10: 2}, (10,))


@pytest.mark.slow
def test_agents_who_take_breaks_give_the_logs_service_level_where_heads_do_not():
    def in_time(columns):
        answered = [bool(work) and wait <= 20 for _, wait, work in zip(*columns, strict=True)]
        return sum(answered) / len(answered)

    log = calls(8, 110, 40, away=True)
    staff = sj.fit_staffing(*log, step=HOUR, period=DAY)
    assert in_time(calls(staff.schedule, 110, 40)) == pytest.approx(in_time(log), abs=0.07)
    assert in_time(calls(8, 110, 40)) > in_time(log) + 0.2


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (([0, 5], [0, 0], [1, 1]), "nobody was served after a wait"),
        (([0, 5], [0, 1], [1]), "service has 1 rows"),
        (([0, 5], [0, None], [1, 1]), "missing value"),
        (([0, 5], [0, -1], [1, 1]), "cannot be negative"),
    ],
)
def test_a_log_that_cannot_show_the_staff_is_refused(columns, message):
    with pytest.raises(ValueError, match=message):
        sj.fit_staffing(*columns, step=10, period=20)


def test_a_log_in_timedeltas_gives_a_schedule_for_any_unit():
    columns = [0, 1, 60, 61], [0, 1, 0, 0], [2, 2, 5, 5]
    arrived, wait, service = ([dt.timedelta(seconds=x) for x in each] for each in columns)
    env = sj.Environment(unit="minutes")
    agents = sj.Resource(env, sj.fit_staffing(arrived, wait, service, step=60, period=120).schedule)
    env.run(until=1.5)
    assert agents.capacity == 2


def test_a_log_of_plain_numbers_is_never_read_in_the_models_minutes():
    columns = [0, 1, 3600, 3601], [0, 1, 0, 0], [2, 2, 5, 5]
    staff = sj.fit_staffing(*columns, step=3600, period=7200)
    assert sj.Resource(sj.Environment(), staff.schedule).capacity == 1
    env = sj.Environment(unit="minutes")
    with pytest.raises(ValueError, match="give step= and period= as timedeltas"):
        sj.Resource(env, staff.schedule)
    agents = sj.Resource(env, sj.fit_staffing(*columns, step=HOUR, period=2 * HOUR).schedule)
    env.run(until=61)
    assert agents.capacity == 2


def at_nine(place, kept_in, *months, **options):
    """Return the schedule of a log in which one person serves from 09:00, local time."""
    dates = [dt.datetime(2030, month, 7, 9, tzinfo=place).astimezone(kept_in) for month in months]
    columns = dates * 2, [0] * len(dates) + [60] * len(dates), [60, 60] * len(dates)
    return sj.fit_staffing(*columns, step=HOUR, period=DAY, **options).schedule


def hours_on_duty(schedule, start):
    env = sj.Environment(unit="hours", start=start)
    agents, found = sj.Resource(env, schedule), []
    for hour in range(24):
        env.run(until=hour + 0.5)
        found += [hour] * agents.capacity
    return found


@pytest.mark.parametrize("place", ["America/New_York", "Europe/London", "Pacific/Auckland"])
@pytest.mark.parametrize("kept_in", [dt.UTC, dt.timezone(-5 * HOUR), None])
@pytest.mark.parametrize("month", [1, 7])
def test_staff_come_at_the_same_local_hour_whatever_the_logs_zone(place, kept_in, month):
    place = ZoneInfo(place)
    schedule, extra = at_nine(place, kept_in or place, 1), sj.Schedule.daily({"11:00-12:00": 1})
    start = dt.datetime(2030, month, 7, tzinfo=place)
    assert hours_on_duty(schedule, start) == [9]
    assert hours_on_duty(schedule + extra, start) == [9, 11]
    assert hours_on_duty(extra + schedule + schedule, start) == [9, 9, 11]


def test_staff_keep_the_zone_of_their_place_in_a_model_with_another():
    paris = ZoneInfo("Europe/Paris")
    schedule = at_nine(paris, paris, 1, 7)
    assert hours_on_duty(schedule, dt.datetime(2030, 7, 1, tzinfo=dt.UTC)) == [7]
    assert hours_on_duty(schedule, dt.datetime(2030, 7, 1)) == hours_on_duty(schedule, None) == [9]


def test_a_log_in_utc_that_spans_a_change_of_the_clocks_needs_the_zone():
    paris = ZoneInfo("Europe/Paris")
    start = dt.datetime(2030, 7, 1, tzinfo=paris)
    with pytest.raises(ValueError, match="model's time zone as zone="):
        hours_on_duty(at_nine(paris, dt.UTC, 1, 7, 12), start)
    assert hours_on_duty(at_nine(paris, dt.UTC, 1, 7, 12, zone=paris), start) == [9]


@pytest.mark.parametrize("grains", [(1, 0.6), (1, 6), (1, 1e-6), (60, 1)])
def test_columns_that_were_rounded_apart_add_no_staff(grains):
    clock, stopwatch = grains
    arrived, wait, service = calls(2, 30, 10)
    arrived = [each // clock * clock for each in arrived]
    wait, service = ([x and round(x / stopwatch) * stopwatch for x in y] for y in (wait, service))
    staff = sj.fit_staffing(arrived, wait, service, step=12 * HOUR, period=DAY)
    assert staff.counts[0] == pytest.approx(2, abs=0.05)


def test_minutes_that_would_be_read_as_seconds_are_refused():
    arrived, wait, service = calls(2, 30, 4)
    dates = [MONDAY + dt.timedelta(seconds=each) for each in arrived]
    wait, service = ([x and x / 60 for x in each] for each in (wait, service))
    with pytest.raises(ValueError, match="in minutes, give them as timedeltas"):
        sj.fit_staffing(dates, wait, service, step=HOUR, period=DAY)
