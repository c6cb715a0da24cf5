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


def test_a_date_in_the_wrong_year_does_not_lower_the_rates():
    times = log(sj.RateTable.daily(OFFICE, per="hour"), 5)
    usual = sj.fit_arrivals(times, step=HOUR, period=DAY).rates["13:00"]
    with pytest.warns(RuntimeWarning) as caught:
        found = sj.fit_arrivals([times[0].replace(year=2020), *times], step=HOUR, period=DAY)
    assert "closed, with 0 arrivals: 2020-03-05" in str(caught[-1].message)
    assert found.rates["13:00"] == pytest.approx(usual * 5 / 6, rel=1e-3)  # Its own day counts.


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
    assert sj.fit_arrivals(times, step=HOUR, period=DAY, busyness=False).table.busyness is None
    found = sj.fit_arrivals(times, step=HOUR, period=DAY)
    assert found.poisson
    assert found.busyness.sd == pytest.approx(0.25, rel=0.15)
    assert eval(found.code) == found.table
    counts = np.unique([time.toordinal() for time in log(found, 200, seed=2)], return_counts=True)[
        1
    ]
    assert counts.var() == pytest.approx(180 + 180**2 / 16, rel=0.3)


def nights(opens, days=150, busyness=True):
    """Return the hours of arrival at a place that opens for 4 hours, and is closed on Sundays."""
    rng = np.random.default_rng(2)
    means = 80 * (rng.gamma(6, 1 / 6, days) if busyness else np.ones(days))
    return [
        24 * day + opens + hours
        for day in range(days)
        if day % 7 < 6 or busyness
        for hours in rng.uniform(0, 4, rng.poisson(means[day]))
    ]


@pytest.mark.parametrize("kind", ["daily", "weekly", "numbers", "timedeltas"])
def test_a_night_is_one_day_in_the_fit_and_in_the_model(kind):
    def fitted(opens):
        if kind == "numbers":
            return sj.fit_arrivals(nights(opens), step=1, period=24)
        zero = 0 * HOUR if kind == "timedeltas" else MONDAY
        times = [zero + hours * HOUR for hours in nights(opens)]
        return sj.fit_arrivals(times, step=HOUR, period=WEEK if kind == "weekly" else DAY)

    found = fitted(22)
    assert found.busyness.variance == pytest.approx(fitted(10).busyness.variance, rel=0.02)
    assert eval(found.code, {"sj": sj, "datetime": dt}) == found.table
    drawn = [(time - MONDAY - 12 * HOUR).days for time in log(found, 300.5)]
    assert np.bincount(drawn[100:])[3:].var() == pytest.approx(80 + 80**2 / 6, rel=0.3)


def test_a_closed_night_does_not_lower_the_rates():
    times = [MONDAY + hours * HOUR for hours in nights(22, 21, busyness=False)]
    found = sj.fit_arrivals(times, step=2 * HOUR, period=DAY, closed=["2030-03-10", "2030-03-17"])
    assert found.rates["00:00"] == pytest.approx(sum(t.hour < 2 for t in times) / 36, rel=0.01)
    with pytest.warns(RuntimeWarning, match="with 0 arrivals: 2030-03-10, 2030-03-17"):
        assert sj.fit_arrivals(times, step=2 * HOUR, period=DAY).rates == found.rates


def test_days_that_were_cut_out_by_their_dates_start_at_midnight():
    table = sj.RateTable.daily({"00:00": 8, "02:00": 0, "08:00": 20}, per="hour")
    times = [time for time in log(table, 21) if time.weekday() < 5]
    with pytest.warns(RuntimeWarning, match="2030-03-09, 2030-03-10, 2030-03-16, 2030-03-17"):
        assert sj.fit_arrivals(times, step=HOUR, period=DAY).busyness is None


@pytest.mark.parametrize("month", [2, 7])
@pytest.mark.parametrize("kept_in", [dt.UTC, dt.timezone(-5 * HOUR), ZoneInfo("America/New_York")])
def test_the_shop_opens_at_the_same_local_hour_whatever_the_logs_zone(kept_in, month):
    here = ZoneInfo("America/New_York")
    times = log(sj.RateTable.daily(OFFICE, per="hour"), 14, MONDAY.replace(tzinfo=here))
    found = sj.fit_arrivals([time.astimezone(kept_in) for time in times], step=HOUR, period=DAY)
    drawn = log(found, 3, dt.datetime(2031, month, 1, tzinfo=here))
    assert {time.hour for time in drawn} == set(range(9, 15))
    assert eval(found.code, {"sj": sj, "datetime": dt}) == found.table


def test_a_log_from_another_place_keeps_that_places_clock():
    paris, london = (MONDAY.replace(tzinfo=ZoneInfo(f"Europe/{x}")) for x in ("Paris", "London"))
    times = log(sj.RateTable.daily(OFFICE, per="hour"), 5, paris)
    found = sj.fit_arrivals(times, step=HOUR, period=DAY)
    assert {time.hour for time in log(found, 3, london)} == set(range(8, 14))


def test_coarse_stamps_are_spread_over_their_tick():
    times = log(sj.RateTable.daily(OFFICE, per="hour"), 10)
    hours = [time.replace(minute=0, second=0) for time in times]
    found = sj.fit_arrivals(hours, step=HOUR / 4, period=DAY)
    for hour in (9, 14):
        rate = sum(time.hour == hour for time in times) / 10
        quarters = [found.rates[f"{hour:02}:{minute:02}"] for minute in (0, 15, 30, 45)]
        assert quarters == pytest.approx([rate] * 4)
    assert (found.poisson, found.rates["15:00"]) == (True, 0)
    by_date = sj.fit_arrivals([time.date() for time in times], step=12 * HOUR, period=DAY)
    assert list(by_date.rates.values()) == pytest.approx([len(times) / 240] * 2, rel=1e-4)
    numbers = sj.fit_arrivals(np.repeat([0, 3, 6, 9], [3, 6, 6, 3]), step=2)
    assert list(numbers.rates.values()) == [1, 1.5, 2, 2, 1.5, 1, 0]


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
