import pickle
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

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


def test_timedeltas_that_look_like_times_of_day_give_a_warning():
    env = sj.Environment(unit="hours", start=datetime(2030, 1, 1, 8))
    table = {timedelta(hours=9): 1, timedelta(hours=17): 0}
    with pytest.warns(RuntimeWarning, match=r"08:00.*sj\.Schedule\.daily"):
        sj.Resource(env, sj.Schedule(table, period=timedelta(days=1)))
    with pytest.warns(RuntimeWarning, match=r"sj\.RateTable\.daily"):
        sj.Source(env, sj.Trajectory(), every=sj.RateTable(table, period=timedelta(days=1)))


def test_a_week_starts_on_monday_and_a_night_runs_into_the_next_day():
    nights = sj.Schedule.weekly({"Sat-Sun 22:00-06:00": 2, "Wed, friday 12:00-13:00": 1})
    expected = {0: 2, 6: 0, 60: 1, 61: 0, 108: 1, 109: 0, 142: 2, 150: 0, 166: 2, 174: 0}
    assert changes(nights, 180) == expected
    assert eval(f"sj.{nights}") == nights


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
