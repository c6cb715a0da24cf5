"""Tables of rates, and recorded times."""

import itertools
import math
import pickle
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import sojourn as sj

HOUR = timedelta(hours=1)
START = datetime(2026, 3, 2)


def dated(start=START, unit="minutes"):
    return sj.Environment(seed=1, unit=unit, start=start)


def first(pattern, count=200, env=None, after=0):
    return list(itertools.islice(pattern.times(env or dated(), "arrivals", after), count))


def test_arrivals_invert_the_cumulative_rate():
    amounts = [1, 2.5, 1, 9]
    env = sj.Environment(uniform=(math.exp(-each) for each in [*amounts, 1]).__next__)
    # Each cycle of 10 has 2 * 1 + 1 * 2 = 4 of the cumulative rate.
    table = sj.RateTable({0: 2, 1: 0, 5: 1, 7: 0}, period=10)
    assert first(table, 4, env) == pytest.approx([0.5, 6.5, 10.25, 30.75])


def test_counts_in_each_stretch_are_poisson():
    table = sj.RateTable({2: 3, 4: 0, 9: 0.5}, period=10)
    times = np.array(first(table, 30_000))
    assert (np.diff(times) >= 0).all()
    days, phase = (times // 10).astype(int), times % 10
    assert not ((phase >= 4) & (phase < 9)).any()
    for low, high, expected in [(0, 2, 1), (2, 3, 3), (3, 4, 3), (9, 10, 0.5)]:
        counts = np.bincount(days[(low <= phase) & (phase < high)])[:3900]
        assert counts.mean() == pytest.approx(expected, abs=4 * (expected / 3900) ** 0.5)
        assert counts.var() == pytest.approx(expected, rel=0.12)


def test_a_table_ends_when_no_more_can_come():
    times = first(sj.RateTable({5: 10, 15: 0}), 1000)
    assert 5 <= times[0] <= times[-1] < 15
    assert 60 < len(times) < 140
    assert first(sj.RateTable({0: 0, 3: 0}, period=5)) == []
    assert first(sj.RateTable({0: 1, 3: 0}), after=3) == []


@pytest.mark.parametrize("period", [None, 7])
def test_a_flat_table_is_a_poisson_process_from_any_time(period):
    gaps = dated().sample(sj.Exponential(rate=0.05), 200, "arrivals")
    times = first(sj.RateTable({0: 0.05, 3: 0.05}, period=period), after=1234.5)
    assert times == pytest.approx(1234.5 + np.cumsum(gaps))


def test_a_tiny_rate_does_not_walk_through_every_cycle():
    gaps = dated().sample(sj.Exponential(mean=2e9), 5, "arrivals")
    assert first(sj.RateTable({0: 1e-9, 1: 0}, period=2), 5) == pytest.approx(np.cumsum(gaps))


@pytest.mark.parametrize(
    "table",
    [
        sj.RateTable({0: 6, 60: 30, 120: 0}, period=240, per=60),
        sj.RateTable([(0 * HOUR, 6), (HOUR, 30), (2 * HOUR, 0)], period=4 * HOUR, per="hour"),
        sj.RateTable({START: 3, START + HOUR: 15, START + 2 * HOUR: 0}, period=240, per=HOUR / 2),
        sj.RateTable(np.array([6, 30]), step=HOUR, period=4 * HOUR, per="hour"),
        sj.RateTable([0.1, 0.5, 0, 0], step=60, period=240),
    ],
)
def test_every_spelling_of_a_table_gives_the_same_arrivals(table):
    expected = first(sj.RateTable({0: 0.1, 60: 0.5, 120: 0}, period=240))
    assert first(pickle.loads(pickle.dumps(table))) == pytest.approx(expected)


def test_a_source_follows_a_table_on_the_stream_of_its_name():
    table, env, times = sj.RateTable({0: 2, 8: 0}, period=24), dated(), []
    path = sj.Trajectory().call(lambda entity: times.append(env.now))
    sj.Source(env, path, every=table, start=5, limit=200, name="arrivals")
    env.run()
    assert times == first(table, after=5)


def test_a_table_may_name_its_stream(env):
    gap = sj.Environment(seed=1).sample(sj.Exponential(mean=1, stream="mine"))
    assert first(sj.RateTable({0: 1}, stream="mine"), 1, env) == [gap]


@pytest.mark.parametrize(
    "data",
    [
        [0, 90, 90, 1440],
        (each for each in [0, 90.0, 90, 1440]),
        np.array([0, 90, 90, 1440]),
        [0 * HOUR, 1.5 * HOUR, 1.5 * HOUR, 24 * HOUR],
        np.array([0, 90, 90, 1440], "timedelta64[m]"),
        np.array([0, 90, 90, 1440], "timedelta64[m]").astype("timedelta64[ns]"),
        [date(2026, 3, 2), START + 1.5 * HOUR, START + 1.5 * HOUR, date(2026, 3, 3)],
        np.datetime64(START, "ns") + np.array([0, 90, 90, 1440], "timedelta64[m]"),
    ],
)
def test_recorded_times_come_in_any_form(data):
    recorded = sj.RecordedTimes(data)
    assert first(recorded) == [0, 90, 90, 1440]
    assert first(recorded, after=90) == [90, 90, 1440]


def test_nanoseconds_are_not_rounded_away():
    offsets, env = np.array([500, 1250], "timedelta64[ns]"), dated(unit="microseconds")
    for data in (offsets, np.datetime64(START, "ns") + offsets):
        assert first(sj.RecordedTimes(data), env=env) == [0.5, 1.25]


def test_times_are_in_order_across_the_repeated_hour():
    night = datetime(2026, 10, 25, tzinfo=ZoneInfo("Europe/London"))
    data = [night.replace(hour=1, minute=45), night.replace(hour=1, minute=15, fold=1)]
    assert first(sj.RecordedTimes(data), env=dated(night)) == [105, 135]


@pytest.mark.slow
@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_data_may_be_a_column_of_a_data_frame(library):
    series = pytest.importorskip(library).Series
    aware = START.replace(tzinfo=ZoneInfo("Europe/Paris"))
    for data in ([60, 120], [HOUR, 2 * HOUR], [START + HOUR, START + 2 * HOUR]):
        assert first(sj.RecordedTimes(series(data))) == [60, 120]
        with pytest.raises(ValueError, match="position 1"):
            sj.RecordedTimes(series([data[0], None, data[1]]))
    assert first(sj.RecordedTimes(series([aware + HOUR])), env=dated(aware)) == [60]
    assert sj.Empirical(series([HOUR, 3 * HOUR])).mean == 2 * HOUR
    assert sj.Choice(series([1, 5]), weights=series([3, 1])).mean == 2
    assert sj.RateTable(series([2, 1]), step=5) == sj.RateTable({0: 2, 5: 1, 10: 0})


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: sj.RecordedTimes([1, math.nan]), "position 1"),
        (lambda: sj.RecordedTimes([1, 3, 2]), "2 at position 2 follows 3"),
        (lambda: sj.RecordedTimes([1, HOUR]), "position 1"),
        (lambda: sj.RecordedTimes([START, 5]), "position 1"),
        (lambda: sj.RecordedTimes([START, START.replace(tzinfo=UTC)]), "position 1"),
        (lambda: sj.RecordedTimes(np.array(["2026-03-02", "NaT"], "M8[ns]")), "position 1"),
        (lambda: sj.RecordedTimes(np.array([1, "NaT"], "m8[s]")), "position 1"),
        (lambda: sj.RecordedTimes(np.ma.array([1, 2], mask=[0, 1])), "position 1"),
        (lambda: sj.RecordedTimes(["08:00"]), "position 0"),
        (lambda: sj.RecordedTimes(5), "a sequence"),
        (lambda: first(sj.RecordedTimes([START - HOUR])), "position 0.*before"),
        (lambda: first(sj.RecordedTimes([START]), env=sj.Environment()), "with a start date"),
        (lambda: sj.RateTable({0: 1, 5: -1}), "rates at position 1"),
        (lambda: sj.RateTable({0: 1, 5: math.inf}), "rates at position 1"),
        (lambda: sj.RateTable({5: 1, 0: 1}), "position 1 follows"),
        (lambda: sj.RateTable([(0, 1), (0, 2)]), "position 1 follows"),
        (lambda: sj.RateTable({0: 1, 24: 2}, period=24), "24 at position 1"),
        (lambda: first(sj.RateTable({0: 1, 60: 2}, period=HOUR)), "60 at position 1"),
        (lambda: sj.RateTable({0: 1}, period=0), "positive period"),
        (lambda: sj.RateTable({0: 1}, per="huor"), "Did you mean 'hours'"),
        (lambda: sj.RateTable([1, 2]), "step="),
        (lambda: first(sj.RateTable({0: 1}, period=2), after=math.nan), "a time to start"),
        (lambda: sj.RateTable({}), "at least one rate"),
    ],
)
def test_a_mistake_is_named(make, words):
    with pytest.raises((TypeError, ValueError), match=words):
        make()
