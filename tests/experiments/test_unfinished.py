"""Figures are over all the customers, with those who are stranded at the end."""

import csv
import statistics

import pytest

import sojourn as sj

ARRIVALS = [0, 1, 2, 4, 8]
#: The desk shuts at 3. The first two are served at 0 and 2, and the rest wait until 10.
WAITS, STAYS = [0, 1, 8, 6, 2], [2, 3, 8, 6, 2]


def by_trajectory(env, desk):
    way = sj.Trajectory().visit(desk, 2)
    return sj.Source(env, way, at=ARRIVALS, name="people")


def by_process(env, desk):
    def customer():
        with desk.request() as turn:
            yield turn
            yield env.timeout(2)

    return sj.Source(env, customer, at=ARRIVALS, name="people")


def closing(env, people=by_trajectory):
    desk = sj.Resource(env, sj.Schedule({0: 1, 3: 0}), name="desk")
    for part in (desk, people(env, desk)):
        part.stats.by_time(4)
    return {"alias": desk.stats.wait}


def run(model, replications=2, until=10, **params):
    study = sj.Experiment(model, until=until, seed=1, terminating=True, params=params)
    return study.run(replications, workers=1)


@pytest.mark.parametrize("people", [by_trajectory, by_process])
def test_each_figure_counts_the_time_so_far(people):
    results = run(closing, people=people)
    expected = {
        "desk.wait": statistics.fmean(WAITS),
        "alias": statistics.fmean(WAITS),
        "desk.wait.sd": statistics.pstdev(WAITS),
        "desk.wait.median": statistics.median(WAITS),
        "desk.wait.p70": 6,
        "desk.wait.max": 8,
        "desk.wait.sum": sum(WAITS),
        "desk.wait[time=0]": 3,
        "desk.wait[time=4]": 6,
        "desk.sojourn": statistics.fmean(STAYS),
        "people.sojourn": statistics.fmean(STAYS),
        "people.sojourn[time=8]": 2,
    }
    for name, value in expected.items():
        found = results.estimate(name)
        assert (name, found.mean, found.at_least) == (name, pytest.approx(value), True)
        assert "at least" in str(found)
    plain = results.per_run("desk.wait")
    assert (plain.mean, plain.at_least, results.estimate("desk.wait.count").mean) == (0.5, False, 2)


def test_tables_breakdowns_and_files_say_at_least(tmp_path):
    results = run(closing)
    assert "at least 3.4" in str(results)
    assert "at least 6" in str(results.breakdown("desk.wait", "time"))
    results.to_json(tmp_path / "out.json")
    assert str(sj.Results.load(tmp_path / "out.json")) == str(results)
    results.to_csv(tmp_path / "out.csv", estimates=True)
    rows = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    flags = {row["measure"]: row["at_least"] for row in rows}
    assert (flags["desk.wait.mean"], flags["desk.served.count"]) == ("True", "False")


def test_stock_and_populations_count_those_who_are_left():
    def model(env):
        tank, shelf = sj.Container(env, 5, name="tank"), sj.Store(env, 1, name="shelf")
        ward = sj.Population(env, name="ward")

        def stuck(ask):
            yield env.timeout(3)
            with ward.stay():
                yield ask()

        for ask in (lambda: tank.get(1), lambda: shelf.put("a"), lambda: shelf.put("b")):
            env.process(stuck(ask))

    results = run(model)
    names = ("tank.get_wait", "shelf.put_wait", "shelf.sojourn", "ward.sojourn")
    assert [results.estimate(name).mean for name in names] == pytest.approx([7, 3.5, 7, 14 / 3])


def test_a_customer_counts_once_as_a_clone_or_in_a_batch():
    def model(env):
        sj.Source(env, sj.Trajectory().clone(3).timeout(99), at=[1, 5], name="cloned")
        sj.Source(env, sj.Trajectory().batch(2).timeout(99), at=[1, 2, 6], name="batched")

    results = run(model)
    assert [results.estimate(f"{n}.sojourn.sum").mean for n in ("cloned", "batched")] == [14, 21]


def test_a_few_who_are_left_change_nothing():
    def model(env):
        desk = sj.Resource(env, name="desk")
        sj.Source(env, sj.Trajectory().visit(desk, sj.Exponential(mean=1)), every=1.25)

    results = run(model, 5, until=500)
    total, count = (results.estimate(f"desk.wait.{key}").mean for key in ("sum", "count"))
    found = results.estimate("desk.wait")
    assert results.estimate("desk.queue_length.last").mean > 0
    assert (found.mean, found.pooled, found.at_least) == (pytest.approx(total / count), True, False)


def shop(env, closes, sometimes=False):
    is_early = not sometimes or env.replication % 21 == 20
    desk = sj.Resource(env, sj.Schedule({0: 1, closes if is_early else 200: 0}), name="desk")
    visit = sj.Trajectory().visit(desk, sj.Exponential(mean=0.95 if closes < 50 else 1))
    sj.Source(env, visit, every=sj.Exponential(rate=0.6), stop=50, name=f"until_{closes}")


@pytest.mark.parametrize("sometimes", [False, True])
def test_a_desk_that_shuts_early_is_not_the_best(sometimes):
    settings = {"scenarios": {"closes": [5, 200]}, "params": {"sometimes": sometimes}}
    study = sj.Experiment(shop, until=100, seed=1, terminating=True, **settings)
    choice = study.best("desk.wait", goal="min", tolerance=0.05, workers=1)
    assert choice.scenario == "closes=200"
    assert choice.results.compare("desk.wait", 0, 1).at_least
    assert choice.results.compare("desk.wait", 1, 0).at_most
    assert "loses to closes=200" in str(choice.results)


def test_a_choice_that_rests_on_a_lower_bound_says_so():
    study = sj.Experiment(shop, until=60, seed=1, scenarios={"closes": [5, 9]}, terminating=True)
    with pytest.warns(sj.ExperimentWarning, match="rests on a lower bound"):
        study.best("desk.wait", goal="min", tolerance=1, workers=1)


@pytest.mark.slow
def test_the_page_does_not_pass_a_target_by_a_lower_bound(tmp_path):
    run(closing).to_html(tmp_path / "page.html", targets={"desk.wait": "<= 5"})
    page = (tmp_path / "page.html").read_text()
    assert "at least 3.4" in page
    assert "Too many left at the end to tell" in page


def test_a_level_by_time_refuses_a_percentile_by_name():
    with pytest.raises(LookupError, match="a level has no percentiles in a group"):
        run(closing).breakdown("desk.busy.p95", "time")


def test_stays_that_have_only_begun_do_not_widen_the_spread():
    def fixed_stays(env):
        sj.Source(env, sj.Trajectory().timeout(5), every=1, name="people")

    spread = run(fixed_stays, until=20).estimate("people.sojourn.sd")
    assert (spread.mean, spread.at_least) == (0, False)
