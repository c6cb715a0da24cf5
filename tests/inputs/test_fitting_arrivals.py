"""``fit_arrivals`` recovers the rates that made a log."""

import datetime as dt
import itertools
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import sojourn as sj

HOUR, DAY, WEEK = dt.timedelta(hours=1), dt.timedelta(days=1), dt.timedelta(weeks=1)
MONDAY = dt.datetime(2030, 3, 4)
OFFICE = {"09:00": 20, "12:00": 40, "15:00": 0}


def log(table, days, start=MONDAY, seed=1):
    env = sj.Environment(seed=seed, unit="hours", start=start)
    times = itertools.takewhile(lambda time: time < 24 * days, table.times(env, "calls", 0))
    return [env.timebase.date(time).replace(microsecond=0) for time in times]


def test_a_rate_is_the_count_over_the_time_in_any_order():
    times = log(sj.RateTable.weekly({"Mon-Fri 09:00-12:00": 30}, per="hour"), 28)
    options = {"step": HOUR, "period": WEEK, "start": MONDAY, "end": MONDAY + 28 * DAY}
    found = sj.fit_arrivals(times[::-1], **options)
    tuesdays = sum((time.weekday(), time.hour) == (1, 10) for time in times)
    assert (found.rates["Tue 10:00"], found.rates["Sat 10:00"]) == (tuesdays / 4, 0)
    assert (found.poisson, found.busyness, found.closed) == (True, None, ())
    assert eval(found.code) == found.table
    assert sj.fit_arrivals(np.array(times, "M8[s]"), **options).rates == found.rates


def test_part_days_count_only_for_the_time_that_they_have():
    times = log(sj.RateTable.daily({"00:00": 120}, per="hour"), 2.2, MONDAY + 13.5 * HOUR)
    found = sj.fit_arrivals(times, step=6 * HOUR, period=DAY)
    assert list(found.rates.values()) == pytest.approx([120] * 4, rel=0.08)


def test_a_closed_day_does_not_lower_the_rates():
    times = log(sj.RateTable.daily(OFFICE, per="hour", exceptions={"2030-03-06": 0}), 5)
    with pytest.warns(RuntimeWarning, match="closed, with 0 arrivals: 2030-03-06"):
        found = sj.fit_arrivals(times, step=HOUR, period=DAY)
    assert found.rates["13:00"] == sum(time.hour == 13 for time in times) / 4
    counted = sj.fit_arrivals(times, step=HOUR, period=DAY, closed=[], busyness=True)
    assert counted.rates["13:00"] == pytest.approx(found.rates["13:00"] * 4 / 5)
    chosen = sj.fit_arrivals(times, step=HOUR, period=DAY, closed=["2030-03-05", "2030-03-06"])
    assert chosen.rates["13:00"] == pytest.approx(
        sum(time.hour == 13 and time.day != 5 for time in times) / 3, rel=1e-4
    )


@pytest.mark.parametrize("start", [(2030, 3, 28), (2030, 10, 24)], ids=["spring", "autumn"])
def test_rates_follow_the_wall_clock_through_a_change_of_the_clocks(start):
    paris = ZoneInfo("Europe/Paris")
    table = sj.RateTable.daily({"02:00": 100, "03:00": 0, "09:00": 50, "10:00": 0}, per="hour")
    times = log(table, 7, dt.datetime(*start, tzinfo=paris))
    found = sj.fit_arrivals(times, step=HOUR, period=DAY)
    busy = {key: rate for key, rate in found.rates.items() if rate}
    assert busy == pytest.approx({"02:00": 100, "09:00": 50}, rel=0.12)
    in_utc = [time.astimezone(dt.UTC) for time in times]
    assert sj.fit_arrivals(in_utc, step=HOUR, period=DAY, zone="Europe/Paris").rates == found.rates


def test_the_busyness_of_days_is_recovered_and_drawn():
    table = sj.RateTable.daily(OFFICE, per="hour", busyness=sj.Gamma(shape=16, scale=1 / 16))
    times = log(table, 200)
    with pytest.warns(RuntimeWarning, match="Days differ by more than chance"):
        sj.fit_arrivals(times, step=HOUR, period=DAY)
    found = sj.fit_arrivals(times, step=HOUR, period=DAY, busyness=True)
    assert found.poisson
    assert found.busyness.sd == pytest.approx(0.25, rel=0.15)
    assert eval(found.code) == found.table
    counts = np.unique([time.toordinal() for time in log(found, 200, seed=2)], return_counts=True)[
        1
    ]
    assert counts.var() == pytest.approx(180 + 180**2 / 16, rel=0.3)


def test_ties_from_a_coarse_clock_are_not_bursts():
    times = np.floor(np.random.default_rng(1).uniform(0, 2000, 20_000))
    found = sj.fit_arrivals(times, step=500)
    assert found.dispersion == pytest.approx(1, abs=0.1)
    assert found.rates == pytest.approx({0: 10, 500: 10, 1000: 10, 1500: 10, 2000: 0}, rel=0.05)


def test_groups_and_appointments_are_not_poisson():
    rng = np.random.default_rng(1)
    with pytest.warns(RuntimeWarning, match="not Poisson: they come in bursts"):
        sj.fit_arrivals(np.repeat(rng.uniform(0, 1000, 500), 4), step=100)
    with pytest.warns(RuntimeWarning, match="not Poisson: they come too evenly"):
        sj.fit_arrivals(np.arange(1000) + rng.uniform(0, 0.3, 1000), step=100)


def test_a_source_takes_the_fit():
    found = sj.fit_arrivals(log(sj.RateTable.daily(OFFICE, per="hour"), 5), step=HOUR, period=DAY)
    env = sj.Environment(seed=3, unit="minutes", start=MONDAY + 12 * HOUR)
    source = sj.Source(env, sj.Trajectory().timeout(1), every=found)
    env.run(until=180)
    assert source.count == pytest.approx(120, abs=35)


@pytest.mark.parametrize(
    ("times", "options", "words"),
    [
        (["2030-03-04 09:00"], {}, "in row 0.*It is text"),
        ([MONDAY, None], {}, "None in row 1, which is a missing value"),
        ([MONDAY, MONDAY.replace(tzinfo=dt.UTC)], {}, "All must have a time zone, or none"),
        ([MONDAY, MONDAY + DAY], {"step": 60}, "step= must be a timedelta"),
        ([MONDAY, MONDAY + DAY], {"step": 7 * HOUR}, "whole number of times"),
        ([MONDAY, MONDAY + DAY], {"period": 2 * DAY}, "a day, a week or None"),
        ([MONDAY, MONDAY + DAY], {"end": MONDAY + HOUR}, "in row 1, outside start= and end="),
        ([MONDAY, MONDAY], {}, "two different times"),
    ],
)
def test_wrong_input_is_refused(times, options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        sj.fit_arrivals(times, **{"step": HOUR, **options})


def test_a_busyness_cannot_be_negative():
    with pytest.raises(ValueError, match="a busyness that is positive"):
        sj.RateTable.daily(OFFICE, busyness=sj.Normal(mean=1, sd=0.1))
