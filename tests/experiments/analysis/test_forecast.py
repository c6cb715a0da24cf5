"""Forecasts: the range of what may happen."""

import math
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

import sojourn as sj

T = sj.Trajectory()
STAY = sj.LogNormal(mean=7.4, sd=8.61)
TODAY = [0.5, 1, 1, 2, 2, 3, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 21, 28, 35, 60]
QUIET = {"workers": 1, "progress": False}


def ward(env, as_process=False):
    beds = sj.Resource(env, math.inf, name="ward")

    def patient(elapsed=0):
        with beds.request() as bed:
            yield bed
            yield env.timeout(sj.remaining(env, STAY, elapsed))

    body = patient if as_process else T.visit(beds, STAY).tag("ward")
    sj.Source(env, body, every=sj.Exponential(mean=1 / 3)).preload("ward", elapsed=TODAY)


def steady(env, gap=1):
    """One comes each day, and stays 3 days. From day 2, it is the replication's number later."""
    beds = sj.Resource(env, 9, name="ward")
    beds.stats.by("late")
    route = T.set_attribute("late", sj.this.now >= 2 + env.replication).visit(beds, 3)
    sj.Source(env, route, every=gap, name="in")
    return {"number": lambda: env.replication * env.now}


@pytest.mark.slow
@pytest.mark.parametrize("as_process", [False, pytest.param(True, marks=pytest.mark.study)])
def test_a_ward_with_beds_for_all_matches_its_exact_distribution(as_process):
    study = sj.Experiment(ward, until=14, seed=1, params={"as_process": as_process})
    days = study.forecast("ward.in_system", every=1, replications=1000, **QUIET)
    assert set(days[0].values) == {20}
    exact = {1: (20.380, 17, 24, 0.038), 7: (21.909, 15, 29, 0.266), 14: (22.310, 15, 30, 0.308)}
    for day, (mean, low, high, over) in exact.items():
        assert days[day].mean == pytest.approx(mean, abs=3 * days[day].sd / 1000**0.5)
        assert [*map(days[day].percentile, (5, 95))] == pytest.approx([low, high], abs=1)
        assert days[day].share_above(24) == pytest.approx(over, abs=3 * (over / 1000) ** 0.5)


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("ward.in_system", [0, 1, 2, 3, 3]),
        ("in.arrived", [0, 1, 2, 3, 4]),
        ("ward.sojourn", [math.nan] * 4 + [3]),
        ("ward.sojourn.p80", [math.nan] * 4 + [3]),
        ("ward.in_system.max", [0, 1, 2, 3, 3]),
        ("ward.in_system[late=True]", [0, 0, 0.5, 1.5, 2.5]),
        ("number", [0, 0.5, 1, 1.5, 2]),
    ],
)
def test_a_level_is_read_after_all_that_happens_and_anything_else_so_far(measure, expected):
    days = sj.Experiment(steady, until=4).forecast(measure, every=1, replications=2, **QUIET)
    assert [day.mean for day in days] == pytest.approx(expected, nan_ok=True, rel=0.005)


def test_it_gives_the_spread_of_the_runs_and_prints_a_short_table():
    days = sj.Experiment(steady, until=100).forecast("number", replications=20, **QUIET)
    assert days.times == tuple(range(0, 101, 5))
    assert [*map(days[5].percentile, (5, 50, 95))] == [0, 45, 90]
    assert (days[5].share_above(45), days[5].share_below(45)) == (0.5, 0.45)
    lines = str(days).splitlines()
    assert len(lines) == 14
    assert lines[-2].split() == ["100", "950", "0", "400", "900", "1,400", "1,800"]


def test_times_follow_the_warm_up_and_may_be_dates():
    settings = {"unit": "days", "start": datetime(2030, 1, 1), "warmup": 2, "until": 4.5}
    study = sj.Experiment(steady, scenarios={"gap": [1, 0.5]}, **settings)
    days = study.forecast("in.arrived", {"gap": 0.5}, every=timedelta(1), replications=1, **QUIET)
    assert days.times == (2, 3, 4, 4.5)
    assert days[datetime(2030, 1, 4)].mean == days[timedelta(3)].mean == 3
    assert (days[3].share_above(timedelta(2)), days[3].share_below(timedelta(2))) == (1, 0)
    assert "time (days)" in repr(days)
    with pytest.raises(KeyError, match=r"times 2, 3 to 4\.5; not 0"):
        days[0]


@pytest.mark.slow
def test_workers_an_executor_and_a_store_give_the_same(tmp_path):
    def values(measure="ward.in_system", count=6, **options):
        study = sj.Experiment(ward, until=3, seed=1)
        return study.forecast(measure, replications=count, **{**QUIET, **options}).values.tolist()

    expected, store = values(), tmp_path / "ward.db"
    with ThreadPoolExecutor(1) as executor:
        assert values(executor=executor, workers=None) == values(workers=2) == expected
    results = sj.Experiment(ward, until=3, seed=1).run(3, store=store, **QUIET)
    assert values(count=4, store=store) == expected[:4]
    assert values("ward.served", store=store) == values("ward.served")
    assert values(store=store) == expected
    assert (
        sj.Results.load(store).estimate("ward.served").mean == results.estimate("ward.served").mean
    )


@pytest.mark.parametrize(
    ("measure", "options", "error", "words"),
    [
        ("ward.in_sytem", {}, LookupError, "Did you mean 'ward.in_system'"),
        ("ward.in_system[late=9]", {"replications": 2}, LookupError, "no measure is named"),
        (["ward.wait"], {}, TypeError, "one string"),
        ("ward.wait", {"every": 0}, ValueError, "more than 0, and at most 4"),
        ("ward.wait", {"every": 1e-9}, ValueError, "over 10,000 times"),
        ("ward.wait", {"replications": 0}, ValueError, "replications"),
    ],
)
def test_bad_arguments_are_refused(measure, options, error, words):
    with pytest.raises(error, match=words):
        sj.Experiment(steady, until=4).forecast(measure, **options, **QUIET)


def test_it_needs_an_end_and_every_replication():
    def fragile(env):
        return {"x": lambda: 1 / (env.replication - 9) if env.replication != 9 else [][0]}

    with pytest.raises(ValueError, match="until="):
        sj.Experiment(steady).forecast("ward.wait")
    with pytest.raises(sj.ExperimentError, match="needs every replication"):
        sj.Experiment(fragile, until=1).forecast("x", replications=10, **QUIET)


@pytest.mark.slow
def test_the_fan_chart_and_the_frame_have_the_percentiles():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    pytest.importorskip("pandas")
    days = sj.Experiment(steady, until=1).forecast("number", every=1, replications=20, **QUIET)
    ax = days.plot(figure.subplots())
    assert [band.get_paths()[0].vertices[:, 1].max() for band in ax.collections] == [14, 18]
    assert days.to_pandas().iloc[-1].tolist() == [1, 9.5, 0, 4, 9, 14, 18]


@pytest.mark.parametrize("kind", ["per_run:", "pooled:"])
def test_the_kind_of_an_estimate_makes_no_difference(kind):
    study = sj.Experiment(steady, until=6, seed=1)
    assert study.forecast(f"{kind}ward.sojourn", replications=2, **QUIET)[6].mean == 3


def test_a_run_in_which_a_group_is_still_empty_counts_as_0_in_its_sums_and_levels():
    def at(measure, day):
        study = sj.Experiment(steady, until=6, seed=1)
        return study.forecast(measure, every=1, replications=2, **QUIET)[day].values.tolist()

    # The first who is late comes on day 2 in one run, and on day 3 in the other.
    assert at("ward.in_system[late=True].mean", 2) == [0, 0]
    assert at("ward.wait[late=True].sum", 2) == [0, 0]
    assert at("ward.wait[late=True].mean", 2) == [0]
    assert at("ward.sojourn[late=True].p80", 6) == [3, 3]
