"""Units, dates and time zones, wherever a duration or a time goes."""

import math
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import sojourn as sj

HOUR = timedelta(hours=1)
START = datetime(2026, 3, 2, 8)
LONDON = ZoneInfo("Europe/London")


def dated(start=START, unit="minutes"):
    return sj.Environment(seed=1, unit=unit, start=start)


def numbers():
    return (lambda minutes: minutes), (lambda minutes: minutes)


def standard():
    return (lambda m: timedelta(minutes=m)), (lambda m: START + timedelta(minutes=m))


def numpy():
    def length(minutes):
        return np.timedelta64(minutes * 60 * 10**9, "ns")

    return length, lambda minutes: np.datetime64(START) + length(minutes)


def pandas():
    import pandas as pd

    return (lambda m: pd.Timedelta(minutes=m)), (lambda m: START + pd.Timedelta(minutes=m))


@pytest.fixture(params=[numbers, standard, numpy, pytest.param(pandas, marks=pytest.mark.slow)])
def kinds(request):
    """Functions that spell a number of minutes as a duration, and as a time."""
    return request.param()


def test_the_clock_takes_every_kind_of_time(kinds):
    length, when = kinds
    env = sj.Environment(when(5), unit="minutes", start=START)
    env.run(env.timeout(length(10)))
    assert env.now == 15
    env.run(until=when(40))
    assert env.now == 40
    env.run(until=length(50))
    assert env.timebase.date(env.now) == datetime(2026, 3, 2, 8, 50)
    assert env.duration(sj.Constant(length(7))) == 7


def test_requests_take_every_kind_of_time(kinds):
    length, when = kinds
    env, log = dated(), []
    machine = sj.Facility(env, 1)

    def job(**terms):
        try:
            yield machine.use(length(30), **terms)
            log.append(("done", env.now))
        except sj.Reneged:
            log.append(("left", env.now))

    env.process(job())
    env.process(job(patience=length(10)))
    env.run()
    assert log == [("left", 10), ("done", 30)]
    assert sj.Resource(env, 1).request(deadline=when(90)).deadline == 90


def test_sources_and_trajectories_take_every_kind_of_time(kinds):
    length, when = kinds
    env, times = dated(), []
    path = sj.Trajectory().timeout(length(1)).call(lambda entity: times.append(env.now))
    sj.Source(env, path, at=[when(2), when(4)])
    sj.Source(env, path, at=when(6))
    env.run()
    assert times == [3, 5, 7]
    sj.Source(env, path, every=length(10), start=when(20), stop=when(45))
    env.run()
    assert times[-2:] == [31, 41]


def test_schedules_take_every_kind_of_time(kinds):
    length, when = kinds
    for spell in (length, when):
        env, seen = dated(), []
        desk = sj.Resource(env, sj.Schedule({spell(0): 2, spell(20): 0}, period=length(60)))
        for time in (10, 30, 70):
            env.run(until=time)
            seen.append(desk.capacity)
        assert seen == [2, 0, 2]


@pytest.mark.parametrize("unit", ["millisecond", "minutes", "weeks", timedelta(seconds=7)])
def test_a_drawn_timedelta_lands_on_the_same_instant_as_the_timedelta(unit):
    env = dated(unit=unit)
    for microseconds in range(1, 10**9, 1_234_567):
        length = timedelta(microseconds=microseconds)
        assert env.duration(sj.Constant(length)) == env.duration(length)


@pytest.mark.parametrize(("day", "hours"), [((3, 29), 23), ((6, 1), 24), ((10, 25), 25)])
def test_a_day_on_which_the_clocks_change_is_shorter_or_longer(day, hours):
    midnight = datetime(2026, *day, tzinfo=LONDON)
    timebase = dated(midnight, "hours").timebase
    assert timebase.time(midnight + timedelta(days=1)) == hours
    assert timebase.time(midnight.date() + timedelta(days=1)) == hours
    assert timebase.date(hours) == midnight + timedelta(days=1)
    assert timebase.time(timedelta(days=1)) == 24
    naive = dated(datetime(2026, *day), "hours").timebase
    assert naive.time(date(2026, *day) + timedelta(days=1)) == 24


def test_the_repeated_hour_is_told_apart_by_fold():
    timebase = dated(datetime(2026, 10, 25, tzinfo=LONDON), "hours").timebase
    dates = [timebase.date(time) for time in (1.5, 2.5)]
    assert [f"{each:%H:%M %Z}" for each in dates] == ["01:30 BST", "01:30 GMT"]
    assert [timebase.time(each) for each in dates] == [1.5, 2.5]


def test_a_date_in_another_zone_is_converted():
    timebase = dated(datetime(2026, 7, 1, 12, tzinfo=LONDON), "hours").timebase
    assert timebase.time(datetime(2026, 7, 1, 12, tzinfo=UTC)) == 1


@pytest.mark.slow
def test_pandas_times_keep_their_zone_fold_and_nanoseconds():
    import pandas as pd

    start = pd.Timestamp("2026-10-25 01:30", tz="UTC").tz_convert("Europe/London")
    timebase = dated(start, pd.Timedelta(microseconds=1)).timebase
    assert timebase.date(0).astimezone(UTC) == datetime(2026, 10, 25, 1, 30, tzinfo=UTC)
    assert timebase.time(start + pd.Timedelta(1500, "ns")) == 1.5
    with pytest.raises(ValueError, match="NaT is not a date"):
        timebase.time(pd.NaT)


@pytest.mark.parametrize("start", [date(2026, 3, 2), np.datetime64("2026-03-02")])
def test_a_start_may_be_a_whole_day(start):
    assert dated(start, np.timedelta64(15, "m")).timebase.date(6) == datetime(2026, 3, 2, 1, 30)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sj.Environment().timeout(HOUR), "with a unit"),
        (lambda: sj.Environment().timeout(np.timedelta64(5, "ns")), "with a unit"),
        (lambda: sj.Environment(unit="hours").run(until=START), "with a start date"),
        (lambda: sj.Environment(start=START), "needs a unit"),
        (lambda: dated(start="2026-03-02"), "must be a datetime"),
        (lambda: dated(unit="minuts"), "Did you mean 'minutes'"),
        (lambda: dated(unit=-HOUR), "positive timedelta"),
        (lambda: dated().timeout(START), "To wait for a date"),
        (lambda: dated().timeout(-HOUR), "0 or more"),
        (lambda: dated().timeout(np.timedelta64("NaT", "s")), "0 or more"),
        (lambda: dated().timeout(np.timedelta64(1, "M")), "no fixed length"),
        (lambda: dated().run(until=np.datetime64("NaT", "s")), "not a date"),
        (lambda: dated().run(until=START.replace(tzinfo=UTC)), "both have a time zone"),
        (lambda: dated(datetime(2026, 3, 29, 1, 30, tzinfo=LONDON)), "clocks skip it"),
        (lambda: dated().timebase.date(math.inf), "years 1 to 9999"),
    ],
)
def test_a_mistake_is_named(call, words):
    with pytest.raises((TypeError, ValueError), match=words):
        call()
