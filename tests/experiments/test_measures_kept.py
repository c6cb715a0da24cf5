"""A question that names its measures gets the same figures, and is told of any that it lacks."""

import pytest

import sojourn as sj


def model(env, staff=2):
    desk = sj.Resource(env, staff, name="desk")
    call = sj.Trajectory().set_attribute("vip", sj.Bernoulli(p=0.3))
    sj.Source(
        env, call.visit(desk, sj.Exponential(mean=3)), every=sj.Exponential(mean=2), name="call"
    )
    desk.stats.within(1, name="answered")
    desk.stats.by_time(30)
    desk.stats.by("vip")
    return {"cost": lambda: staff + desk.stats.wait.mean}


def study(**options):
    return sj.Experiment(model, until=90, seed=1, terminating=True, **options)


def figures(estimate):
    return repr((estimate.mean, estimate.low, estimate.high, estimate.at_least, estimate.values))


@pytest.mark.parametrize(
    "measure",
    [
        "cost",
        "call.sojourn.max",
        "desk.answered",
        "desk.answered[time=30]",
        "per_run:desk.wait[vip=1]",
        "desk.wait[time=60].p90",
        "desk.sojourn.p95",
    ],
)
def test_a_named_measure_is_what_a_full_run_gives(measure):
    full, few = study().run(6, workers=1), study().run(6, measures=[measure], workers=1)
    assert figures(few.estimate(measure)) == figures(full.estimate(measure))
    assert len(few.measures) < len(full.measures) * 0.6


@pytest.mark.parametrize(
    "ask",
    [
        lambda results: results.estimate("desk.utilization"),
        lambda results: results.estimate("desk.wait.p90"),
        lambda results: results.table("desk.served[time=*]"),
        lambda results: results.breakdown("desk.served", "time"),
    ],
)
def test_a_measure_that_was_not_kept_says_so(ask, tmp_path):
    results = study().run(2, measures=["desk.answered[time=*]"], workers=1)
    results.to_json(tmp_path / "results.json")
    for each in (results, sj.Results.load(tmp_path / "results.json")):
        with pytest.raises(LookupError, match="was not kept"):
            ask(each)


def test_the_experiments_measures_choose_only_what_is_shown():
    results = study(measures=["cost"]).run(2, workers=1)
    assert "desk.wait" not in str(results)
    assert results.measures == study().run(2, workers=1).measures


def test_a_slip_in_a_name_keeps_everything():
    with pytest.warns(sj.ExperimentWarning, match="Did you mean 'desk.wait'"):
        results = study().run(2, measures=["desk.wiat"], workers=1)
    assert results.measures == study().run(2, workers=1).measures


def test_a_store_keeps_everything(tmp_path):
    study().run(2, measures=["cost"], store=tmp_path / "a.db", workers=1)
    assert sj.Results.load(tmp_path / "a.db").measures == study().run(2, workers=1).measures


def test_a_growing_queue_is_still_noticed():
    overloaded = sj.Experiment(model, until=900, seed=1, params={"staff": 1})
    with pytest.warns(sj.ExperimentWarning, match="Still growing"):
        overloaded.run(4, measures=["cost"], workers=1)


def test_a_choice_keeps_the_whole_of_each_statistic_and_the_groups_that_are_named():
    both = study(scenarios={"staff": [3, 9]}, measures=["desk.served[vip=*]"])
    results = both.best("cost", goal="min", tolerance=2, replications=4, workers=1).results
    full = both.run(4, workers=1)
    for measure in ("desk.utilization", "desk.served[vip=1]"):
        assert figures(results.estimate(measure, staff=9)) == figures(
            full.estimate(measure, staff=9)
        )
    with pytest.raises(LookupError, match="was not kept"):
        results.estimate("desk.utilization[time=0]", staff=9)
