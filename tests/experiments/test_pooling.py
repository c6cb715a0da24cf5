import json
import math
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import numpy as np
import pytest

import sojourn as sj


def queue(env, rate=0.8, servers=1, mean=1, discipline=None, vips=0.375):
    desk = sj.Resource(env, servers, name="desk", discipline=discipline)
    kind = sj.Choice(["vip", "plain"], weights=[vips, 1 - vips])
    priority = sj.this["kind"].map({"vip": 0, "plain": 1}) if discipline == "priority" else 0
    way = sj.Trajectory("customer").set_attribute("kind", kind)
    way = way.visit(desk, sj.Exponential(mean=mean), priority=priority)
    sj.Source(env, way, every=sj.Exponential(rate=rate))
    return desk


def grouped(env, **params):
    desk = queue(env, **params)
    desk.stats.within(2, name="answered")
    desk.stats.by("kind").by_time(25, period=50)
    desk.stats.by("kind")


@pytest.fixture(scope="module")
def study():
    scenarios = {"today": {}, "new": {"discipline": "priority"}}
    return sj.Experiment(
        grouped, until=120, warmup=20, seed=1, scenarios=scenarios, per_customer=True
    )


@pytest.fixture(scope="module")
def results(study):
    return study.run(20, workers=1)


def test_pooled_figures_are_those_of_all_customers_together(study, results):
    runs = [study.replay(n, "new", collect=True).monitors["desk.wait"].values for n in range(20)]
    waits = np.concatenate(runs)
    assert results.pooled("desk.wait", "new").mean == pytest.approx(waits.mean())
    assert results.estimate("desk.wait.sd", "new").mean == pytest.approx(waits.std())
    p80 = results.estimate("desk.wait.p80.5", "new")
    assert p80.mean == pytest.approx(np.percentile(waits, 80.5), rel=0.005)
    each = [np.percentile(run, 80.5, method="averaged_inverted_cdf") for run in runs]
    assert results.per_run("desk.wait.p80.5", "new").values == pytest.approx(each, rel=0.004)
    others = [np.concatenate(runs[:n] + runs[n + 1 :]).mean() for n in range(20)]
    jackknife = 2.093024 * math.sqrt(19 * np.var(others))
    found = results.estimate("desk.wait", "new")
    assert found.mean - found.low == pytest.approx(jackknife)
    assert jackknife < found.high - found.mean < 2 * jackknife


def test_each_measure_has_its_usual_kind_and_tables_say_which(results):
    pooled = ["desk.wait.median", "desk.wait.sd", "desk.answered", "desk.wait[kind=vip]"]
    per_run = ["desk.queue_length", "desk.served", "per_run:desk.answered"]
    kinds = [results.estimate(name, "new").pooled for name in pooled + per_run]
    assert kinds == [True] * 4 + [False] * 3
    table = results.table("per_run:desk.wait", "desk.wait")
    assert (table.count("  per run  "), table.count("  pooled  ")) == (2, 2)
    with pytest.raises(LookupError, match="cannot be pooled"):
        results.pooled("desk.wait.max", "new")
    with pytest.raises(LookupError, match="not a percentile"):
        results.estimate("desk.wait.p101", "new")


def test_a_pooled_comparison_is_the_difference_of_the_pooled_figures(results):
    for name in ("desk.wait.p80", "desk.answered", "pooled:desk.wait[kind=vip]"):
        new, today = (results.estimate(name, label).mean for label in ("new", "today"))
        assert results.compare(name, "new", "today").mean == new - today
    assert results.compare("desk.answered", "new", "new").half_width == 0


def test_the_interval_of_a_percentile_that_few_runs_reach_goes_beyond_the_data(results):
    longest = max(results.per_run("desk.wait.max", "today").values)
    assert results.estimate("desk.wait.p99.9", "today").high > 1.5 * longest


def test_results_are_the_same_on_any_workers(study, results, tmp_path):
    with ThreadPoolExecutor(3) as pool:
        study.run(20, executor=pool).to_json(tmp_path / "other.json")
    results.to_json(tmp_path / "own.json")
    text = (tmp_path / "own.json").read_text()
    assert text == (tmp_path / "other.json").read_text()
    assert json.loads(text)["scenarios"][0]["estimates"]["desk.wait.p95"]["estimator"] == "pooled"


def test_a_breakdown_has_an_estimate_for_each_group(results):
    slots = results.breakdown("desk.answered", "time", "new")
    assert list(slots) == [0, 25]
    assert slots[25].mean == results.estimate("desk.answered[time=25]", "new").mean
    both = results.breakdown("desk.wait.median", ("kind", "time"), "new")
    assert both["vip", 0].mean == results.estimate("desk.wait[kind=vip,time=0].p50", "new").mean
    assert "vip, 25" in repr(both)
    with pytest.raises(LookupError, match="no groups by 'knid'"):
        results.breakdown("desk.wait", "knid", "new")


@pytest.mark.slow
def test_breakdowns_make_frames_plots_and_pages(results, tmp_path):
    import matplotlib.pyplot as plt

    for by in ("kind", "time", ("kind", "time")):
        today, new = (results.breakdown("desk.queue_length", by, s) for s in results.scenarios)
        means = [each.mean for each in new.values()]
        assert new.to_pandas()["mean"].tolist() == new.to_polars()["mean"].to_list() == means
        assert "new" in new.plot(today.plot()).get_legend().get_texts()[-1].get_text()
    plt.close("all")
    results.to_html(tmp_path / "page.html")
    assert "Breakdowns" in (tmp_path / "page.html").read_text()


def test_a_run_without_a_class_counts_as_zero():
    results = sj.Experiment(grouped, until=50, seed=1, params={"vips": 0.02}).run(12, workers=1)
    assert results.estimate("desk.wait[kind=vip]").missing > 0
    for name in ("desk.served", "desk.in_system"):
        parts = results.breakdown(name, "kind").values()
        assert sum(each.mean for each in parts) == pytest.approx(results.estimate(name).mean)
    slots = results.breakdown("desk.in_system", "time")
    both = results.breakdown("desk.in_system", ("kind", "time"))
    assert both["vip", 25].mean + both["plain", 25].mean == pytest.approx(slots[25].mean)


def test_a_monitors_groups_are_measures():
    def model(env):
        named, bare = sj.SampleMonitor(env, name="named"), sj.SampleMonitor(env)
        for monitor in (named, bare):
            monitor.by_time(2)
            monitor.within(1, name="small")
            env.call_every(1, lambda monitor=monitor: monitor.record(env.now))
        return {"bare": bare}

    results = sj.Experiment(model, until=4, seed=1).run(2, workers=1)
    for name in ("named", "bare"):
        assert results.breakdown(name, "time")[2].mean == 2.5
        assert results.estimate(f"{name}.small").mean == 1 / 3


def test_a_precision_for_a_percentile_switches_them_on():
    study = sj.Experiment(queue, until=100, warmup=10, seed=1, params={"rate": 0.5})
    found = study.run(precision={"desk.sojourn.p80": "15%"}, workers=1)
    estimate = found.estimate("desk.sojourn.p80")
    assert estimate.half_width <= 0.15 * estimate.mean
    assert 2 * math.log(5) in estimate
    with pytest.raises(LookupError, match="percentiles=True"):
        study.run(2, workers=1).estimate("desk.sojourn.p80")


def test_a_terminating_run_may_end_with_a_growing_queue():
    settings = {"until": 200, "seed": 1, "params": {"rate": 2}}
    with pytest.warns(sj.ExperimentWarning, match="terminating=True"):
        sj.Experiment(queue, **settings).run(5, workers=1)
    assert sj.Experiment(queue, terminating=True, **settings).run(5, workers=1).warnings == ()


def test_batches_that_are_alike_are_merged():
    with pytest.warns(sj.ExperimentWarning, match="merged into 5"):
        found = sj.Experiment(queue, until=2000, seed=1, params={"rate": 0.95}).batch_means(
            workers=1
        )
    estimate = found.per_run("desk.wait")
    merged = sj.Estimate(np.reshape(estimate.values, (5, 4)).mean(axis=1))
    assert (estimate.low, estimate.high) == pytest.approx((merged.low, merged.high))


def test_a_cycle_within_each_batch_is_no_correlation():
    def model(env):
        monitor = sj.SampleMonitor(env, name="load")
        env.call_every(
            1, lambda: monitor.record(env.now % 48 + env.sample(sj.Uniform(low=0, high=1)))
        )

    assert sj.Experiment(model, until=1008, warmup=48, seed=1).batch_means(workers=1).warnings == ()


@pytest.mark.slow
def test_parameters_keep_their_types_in_data_frames():
    scenarios = {
        "a": {"shift": timedelta(hours=8), "day": date(2026, 1, 1), "size": 2, "mode": 1},
        "b": {"shift": timedelta(hours=9), "day": date(2026, 1, 2), "size": None, "mode": "x"},
    }
    found = sj.Experiment(lambda env, **_: {"one": 1}, scenarios=scenarios).run(1, workers=1)
    frame, other = found.to_pandas(), found.to_polars()
    assert frame["scenario"].tolist() == ["a", "b"]
    assert (frame["shift"].dtype.kind, str(frame["size"].dtype)) == ("m", "Int64")
    assert frame["mode"].tolist() == [1, "x"]
    assert other.row(0)[1:4] == (timedelta(hours=8), date(2026, 1, 1), 2)


# Coverage: each of these runs millions of customers.

compiled_only = pytest.mark.skipif(not sj.compiled, reason="it takes too long interpreted")


def coverage(model, truths, gap=1.25, replications=100, seeds=200, **settings):
    covered = dict.fromkeys(truths, 0)
    for seed in range(seeds):
        study = sj.Experiment(model, until=1100 * gap, warmup=300 * gap, seed=seed, **settings)
        with warnings.catch_warnings(action="ignore", category=sj.ExperimentWarning):
            found = study.run(replications, workers=1)
            for name, truth in truths.items():
                covered[name] += truth in found.estimate(name)
    shares = {name: count / seeds for name, count in covered.items()}
    print(shares)
    return shares.values()


@pytest.mark.slow
@pytest.mark.study
@compiled_only
def test_a_share_within_a_target_covers_erlang_c():
    def centre(env):
        queue(env, rate=1 / 18, servers=13, mean=180).stats.within(20, name="answered")

    assert min(coverage(centre, {"desk.answered": 0.7956}, gap=18)) >= 0.91


@pytest.mark.slow
@pytest.mark.study
@compiled_only
def test_waits_by_class_cover_the_truth():
    def classes(env):
        queue(env, discipline="priority").stats.by("kind")

    waits = {"desk.wait[kind=vip]": 8 / 7, "desk.wait[kind=plain]": 40 / 7}
    truths = {**waits, **{f"pooled:{name}": truth for name, truth in waits.items()}}
    assert min(coverage(classes, truths)) >= 0.91


@pytest.mark.slow
@pytest.mark.study
@compiled_only
def test_a_difference_of_percentiles_covers_the_truth():
    covered = 0
    for seed in range(200):
        study = sj.Experiment(
            queue, until=700, warmup=100, seed=seed, scenarios={"mean": [0.75, 0.875]},
            percentiles=True, per_customer=True,
        )  # fmt: skip
        difference = study.run(30, workers=1).compare("desk.sojourn.p90", 1, 0)
        covered += math.log(10) * (0.875 / 0.3 - 0.75 / 0.4) in difference
    print(covered / 200)
    assert covered >= 0.91 * 200


@pytest.mark.slow
@pytest.mark.study
@compiled_only
@pytest.mark.parametrize("length", [10_000, 50_000])
@pytest.mark.parametrize("load", [0.8, 0.9, 0.95])
def test_batch_means_covers_or_warns(load, length):
    sound = warned = covered = 0
    for seed in range(200):
        study = sj.Experiment(queue, until=length, warmup=500, seed=seed, params={"rate": load})
        with warnings.catch_warnings(action="ignore", category=sj.ExperimentWarning):
            found = study.batch_means(workers=1)
        covers = load / (1 - load) in found.estimate("desk.wait")
        sound += covers or bool(found.warnings)
        warned, covered = warned + bool(found.warnings), covered + covers
    print(load, length, f"covers {covered}, warns {warned}, either {sound}, of 200")
    assert sound >= 180
    assert warned < 20 or (load, length) != (0.8, 50_000)


@pytest.mark.slow
@compiled_only
def test_numbers_for_each_customer_pair_two_disciplines():
    def classes(env, discipline):
        desk, kind = sj.Resource(env, 1, name="desk", discipline=discipline), sj.this["kind"]
        work = kind.map([sj.Exponential(mean=0.5), sj.Exponential(mean=1.5)])
        way = sj.Trajectory().set_attribute("kind", sj.Choice([0, 1]))
        sj.Source(env, way.visit(desk, work, priority=kind), every=sj.Exponential(rate=0.8))

    def gain(per_customer):
        scenarios = {"discipline": ["fcfs", "priority"]}
        study = sj.Experiment(
            classes, until=2000, seed=1, scenarios=scenarios, per_customer=per_customer
        )
        found = study.run(60, workers=1)
        apart = sum(found.estimate("desk.wait", label).sd ** 2 for label in found.scenarios)
        return apart / found.compare("desk.wait", 1, 0).sd ** 2

    assert gain(True) > 2 * gain(False)
