import itertools
import pickle
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import sojourn as sj


def changes(schedule, hours, **options):
    """Return the capacity at time zero, and each change of it."""
    env = sj.Environment(unit="hours", **options)
    desk, seen = sj.Resource(env, schedule), {}
    for step in range(2 * hours):
        env.run(until=step / 2, inclusive=True)
        if desk.capacity != next(reversed(seen.values()), None):
            seen[env.now] = desk.capacity
    return seen


@pytest.mark.parametrize(
    "points",
    [
        {"09:00": 3, "17:30": 0},
        {"5:30pm": 0, "9am": 3},
        {time(9): 3, time(17, 30): 0},
        {"9:00-17:30": 3},
        {(time(9), time(17, 30)): 3},
        {"09:00 to 17:30": 1, "09:00-12:00": 2, "12:00-17:30": 2},
    ],
)
def test_ways_to_write_a_day(points):
    schedule = sj.Schedule.daily(points)
    assert changes(schedule, 34) == {0: 0, 9: 3, 17.5: 0, 33: 3}
    assert eval(f"sj.{schedule}") == schedule == pickle.loads(pickle.dumps(schedule))


def test_it_follows_the_clock_whenever_the_run_starts():
    office = sj.Schedule.daily({"09:00": 1, "17:00": 0})
    assert changes(office, 12, start=datetime(2030, 1, 1, 8)) == {0: 0, 1: 1, 9: 0}


def test_timedeltas_that_look_like_times_of_day_are_refused():
    env = sj.Environment(unit="hours", start=datetime(2030, 1, 1, 8))
    table = {timedelta(hours=9): 1, timedelta(hours=17): 0}
    with pytest.raises(ValueError, match=r"08:00.*sj\.Schedule\.daily"):
        sj.Resource(env, sj.Schedule(table, period=timedelta(days=1)))
    for period in (timedelta(days=1), timedelta(days=14), 24):
        rates = sj.RateTable(table, period=period, per=1)
        with pytest.raises(ValueError, match=r"sj\.RateTable\.daily"):
            sj.Source(env, sj.Trajectory(), every=rates)


def test_a_week_starts_on_monday_and_a_night_runs_into_the_next_day():
    nights = sj.Schedule.weekly({"Sat-Sun 22:00-06:00": 2, "Wed, friday 12:00-13:00": 1})
    expected = {0: 2, 6: 0, 60: 1, 61: 0, 108: 1, 109: 0, 142: 2, 150: 0, 166: 2, 174: 0}
    assert changes(nights, 180) == expected
    assert eval(f"sj.{nights}") == nights
    assert changes(sj.Schedule.weekly({"Mon 24:00-06:00": 1}), 48) == {0: 0, 24: 1, 30: 0}


def test_exceptions_replace_a_date_and_survive_a_sum():
    holidays = {"2030-12-25": 0, date(2030, 12, 24): {"09:00-12:00": 1}}
    total = sj.Schedule.daily({"09:00-17:00": 2}, exceptions=holidays)
    total += sj.Schedule.weekly({"Wed 10:00-11:00": 5})
    seen = changes(total, 72, start=datetime(2030, 12, 24))
    assert seen == {0: 0, 9: 1, 12: 0, 34: 5, 35: 0, 57: 2, 65: 0}


@pytest.mark.parametrize(("day", "hours"), [(date(2030, 3, 30), 23), (date(2030, 10, 26), 25)])
def test_it_keeps_to_the_wall_through_summer_time(day, hours):
    start = datetime.combine(day, time(9), ZoneInfo("Europe/London"))
    office = sj.Schedule.daily({"09:00-17:00": 1})
    assert changes(office, 36, start=start) == {0: 1, 8: 0, hours: 1, hours + 8: 0}


def test_a_skipped_time_does_not_undo_a_later_change():
    start = datetime(2030, 3, 31, tzinfo=ZoneInfo("Europe/London"))
    schedule = sj.Schedule.daily({"00:00": 1, "01:30": 2, "02:00": 3})
    assert changes(schedule, 5, start=start) == {0: 1, 1: 3}


def test_a_run_waits_for_an_opening_that_is_weeks_away():
    env = sj.Environment(unit="days", start=date(2030, 1, 1))
    hours = sj.Schedule.daily({"00:00": 0, "12:00": 1}, exceptions={"2030-03-01": 2})
    env.run(sj.Resource(env, hours).request(2))
    assert env.now == 31 + 28


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sj.Schedule.weekly({"Mon-Fry 09:00": 1}), "'Fry', in 'Mon-Fry 09:00'.*'Friday'"),
        (lambda: sj.Schedule.weekly({"09:00": 1}), "'09:00' needs days"),
        (lambda: sj.Schedule.daily({"9.30": 1}), "'9.30' is not a time of day"),
        (lambda: sj.Schedule.daily({"25:00": 1}), "'25:00' is not"),
        (lambda: sj.Schedule.daily({"13pm": 1}), "'13pm' is not"),
        (lambda: sj.Schedule.daily({9: 1}), "9 is not"),
        (lambda: sj.Schedule.daily({"9:00": 1, "09:00": 2}), "'09:00' gives a second value"),
        (lambda: sj.Schedule.daily({"9:00": 1, "10:00-11:00": 2}), "only one kind"),
        (lambda: sj.Schedule.daily({"9:00": 1}, exceptions={"25/12/30": 0}), "'25/12/30' is not"),
        (lambda: sj.RateTable.daily({"9:00": -1}), "'9:00' must be a number of 0 or more"),
    ],
)
def test_a_mistake_is_quoted(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_the_environment_must_have_what_a_calendar_needs():
    with pytest.raises(TypeError, match="a time of day needs an environment with a unit"):
        sj.Resource(sj.Environment(), sj.Schedule.daily({"9:00": 1}))
    holiday = sj.Schedule.daily({"9:00": 1}, exceptions={"2030-12-25": 0})
    with pytest.raises(TypeError, match="start date"):
        sj.Resource(sj.Environment(unit="hours"), holiday)


def test_arrivals_follow_a_weekly_table_and_its_holidays():
    env = sj.Environment(unit="minutes", start=datetime(2030, 12, 23, 8), seed=3)
    rates = {"Mon-Fri 07:00": 300, "Mon-Fri 12:00": 600, "Mon-Fri 20:00": 0}
    table = sj.RateTable.weekly(rates, per="hour", exceptions={"2030-12-25": 0})
    dates = []
    note = sj.Trajectory().call(lambda: dates.append(env.timebase.date(env.now)))
    sj.Source(env, note, every=table)
    env.run(until=datetime(2030, 12, 30))
    assert {each.day for each in dates} == {23, 24, 26, 27}
    assert {each.hour for each in dates} == set(range(7, 20))
    for hours, expected in [(range(7, 12), 300 * 19), (range(12, 20), 600 * 32)]:
        count = sum(each.hour in hours for each in dates)
        assert count == pytest.approx(expected, abs=3 * expected**0.5)


NIGHT = {"2030-12-31": {"22:00-06:00": 4}}


@pytest.mark.parametrize(
    ("usual", "more", "expected"),
    [
        ({"09:00-17:00": 1}, {}, {0: 0, 22: 4, 30: 0, 33: 1, 41: 0}),
        ({"09:00": 1, "17:00": 0}, {}, {0: 0, 22: 4, 30: 0, 33: 1, 41: 0}),
        ({"20:00-08:00": 1}, {}, {0: 1, 8: 0, 22: 4, 30: 0, 44: 1}),
        ({"05:00-13:00": 1}, {}, {0: 0, 22: 4, 29: 5, 30: 1, 37: 0}),
        ({"00:00": 1}, {}, {0: 0, 22: 4, 30: 1}),
        ({"09:00-17:00": 1}, {"2031-01-01": 0}, {0: 0, 22: 4, 30: 0}),
        ({"09:00-17:00": 1}, {"2031-01-01": {"23:00-01:00": 2}}, {0: 0, 22: 4, 30: 0, 47: 2}),
    ],
)
def test_an_overnight_exception_ends_on_the_next_morning(usual, more, expected):
    schedule = sj.Schedule.daily(usual, exceptions=NIGHT | more)
    assert changes(schedule, 48, start=datetime(2030, 12, 31)) == expected
    assert eval(f"sj.{schedule}") == schedule


def london_starts():
    pd, pytz = pytest.importorskip("pandas"), pytest.importorskip("pytz")
    from dateutil import tz

    wall, name = datetime(2030, 3, 30), "Europe/London"
    zone = pytz.timezone(name)
    return [
        wall.replace(tzinfo=ZoneInfo(name)),
        wall.replace(tzinfo=tz.gettz(name)),
        wall.replace(tzinfo=zone),
        zone.localize(wall),
        zone.localize(datetime(2029, 7, 1)) + (wall - datetime(2029, 7, 1)),
        *(pd.Timestamp(wall, tz=each) for each in (name, zone, f"dateutil/{name}")),
    ]


@pytest.mark.slow
def test_every_kind_of_zone_follows_summer_time():
    schedule = sj.Schedule.daily({"01:30-17:00": 1})
    for start in london_starts():
        assert changes(schedule, 50, start=start) == {0: 0, 1.5: 1, 17: 0, 25.5: 1, 40: 0, 48.5: 1}
        assert sj.Environment(unit="hours", start=start).timebase.time(date(2030, 4, 1)) == 47


def test_a_table_that_repeats_after_whole_days_follows_summer_time():
    start = datetime(2030, 3, 30, tzinfo=ZoneInfo("Europe/London"))
    offsets, day = {timedelta(hours=9): 30, timedelta(hours=11): 0}, timedelta(days=1)
    for table in (offsets, {start + offset: value for offset, value in offsets.items()}):
        schedule = sj.Schedule(table, period=day)
        assert changes(schedule, 40, start=start) == {0: 0, 9: 30, 11: 0, 32: 30, 34: 0}
        assert busy_hours(sj.RateTable(table, period=2 * day, per=1), 72, start) == {9, 10, 56, 57}


def arrivals(table, hours, start=None):
    env = sj.Environment(seed=1, unit="hours", start=start)
    return list(itertools.takewhile(lambda time: time < hours, table.times(env, "calls", 0)))


def busy_hours(table, hours, start=None):
    return set(map(int, arrivals(table, hours, start)))


def test_a_rate_table_can_keep_a_zone_of_its_own():
    table = sj.RateTable.daily({"09:00-10:00": 30}, per=1, zone="America/New_York")
    assert busy_hours(table, 48, datetime(2030, 3, 9, tzinfo=UTC)) == {14, 37}
    assert busy_hours(table, 48, datetime(2030, 3, 9)) == {9, 33}
    assert eval(f"sj.{table}") == table


HALF = sj.Choice([0, 2])


@pytest.mark.parametrize(
    "table",
    [
        sj.RateTable.daily({"22:00-02:00": 20}, per=1, busyness=HALF),
        sj.RateTable.daily({"22:00-02:00": 20}, per=1, busyness=HALF, day_starts="12:00"),
        sj.RateTable({22: 20, 26: 0}, period=24, busyness=HALF),
    ],
)
def test_a_night_has_one_busyness(table):
    hours = busy_hours(table, 24 * 40 + 2)
    evenings = [24 * day + 23 in hours for day in range(40)]
    assert evenings == [24 * day + 24 in hours for day in range(40)]
    assert 10 < sum(evenings) < 30


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sj.RateTable.weekly({"Mon 09:00-17:00": 1}), "needs per="),
        (lambda: sj.RateTable([1, 2], step=timedelta(hours=1)), "needs per="),
        (lambda: sj.RateTable({timedelta(0): 1}), "needs per="),
        (lambda: sj.RateTable({datetime(2030, 1, 1): 1}), "needs per="),
        (lambda: sj.RateTable({0: 1}, busyness=HALF), "each period="),
        (lambda: sj.RateTable.daily({"00:00": 1}, per=1, day_starts="06:00"), "there is none"),
    ],
)
def test_a_rate_table_needs_what_gives_its_arguments_a_meaning(make, message):
    with pytest.raises(TypeError, match=message):
        make()


def test_an_exception_may_have_a_numpy_date():
    schedules = [
        sj.Schedule.daily({"09:00-17:00": 1}, exceptions={christmas: 0})
        for christmas in (np.datetime64("2030-12-25"), "2030-12-25")
    ]
    assert schedules[0] == schedules[1]


@pytest.mark.parametrize("unit", ["hours", "days"])
def test_a_repeating_schedule_changes_at_the_time_that_a_timedelta_gives(unit):
    env, step = sj.Environment(unit=unit), timedelta(minutes=6)
    gate, seen = sj.Resource(env, sj.Schedule({0 * step: 1, step: 0}, period=2 * step)), []
    for n in range(80):
        env.run(until=n * step, inclusive=True)
        seen.append(gate.capacity)
    assert seen == [1, 0] * 40
