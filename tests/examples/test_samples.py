"""The samples' results, against theory, conservation, or a working by hand."""

import csv
import math
import re
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import sojourn as sj
import sojourn_theory as theory
from sojourn.cli import main
from sojourn_environments import WallClock

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
INDEX = (EXAMPLES / "README.md").read_text(encoding="utf-8")
MODELS = re.findall(r"^sojourn run (\w+\.py)", INDEX, re.M)
SCRIPTS = re.findall(r"^python (\w+\.py)", INDEX, re.M)


def load(name):
    return SimpleNamespace(**runpy.run_path(str(EXAMPLES / f"{name}.py")))


def run_as_script(name):
    return SimpleNamespace(**runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__"))


def run(name, until=None, **params):
    env = sj.Environment(seed=1)
    load(name).model(env, **params)
    env.run(until)
    return env.monitors


def experiment(name, replications, **changes):
    sample = load(name)
    settings = {**sample.settings, **changes}
    del settings["replications"]
    return sj.Experiment(sample.model, **settings).run(replications, workers=1)


def test_the_index_lists_every_sample():
    listed = re.findall(r"\]\((\w+\.py)\)", INDEX)
    assert sorted(listed) == sorted(path.name for path in EXAMPLES.glob("*.py"))


def test_the_index_gives_a_command_for_every_sample():
    assert {*MODELS, *SCRIPTS} == {path.name for path in EXAMPLES.glob("*.py")}


def test_every_sample_has_a_question_and_a_picture():
    before, *entries = INDEX.split("\n### ")
    assert ".py" not in before
    for entry in entries:
        assert re.match(r".*\?\n[^#]*\.py\)[^#]*\.png\)\n", entry), entry


def test_every_script_of_the_index_is_tested():
    tests = {path.name: path.read_text("utf-8") for path in Path(__file__).parent.glob("*.py")}
    for name in SCRIPTS:
        assert f"test_{name}" in tests or f'"{Path(name).stem}"' in tests["test_samples.py"], name


@pytest.mark.parametrize("name", MODELS)
def test_the_command_runs_each_model_of_the_index(name, capsys):
    brief = ["--until=100", "--warmup=0", "--replications=2", "--workers=1", "--seed=1"]
    assert main(["run", str(EXAMPLES / name), *brief]) == 0
    assert "95% interval" in capsys.readouterr().out


def test_every_bank_customer_is_served_or_gives_up(capsys):
    env = run_as_script("bank").env
    stats = env.parts["counter"].stats
    assert stats.served.count + stats.reneged.count == 10
    assert 1 <= stats.time_to_renege.min <= stats.time_to_renege.max <= 3
    assert "time_to_renege" in capsys.readouterr().out


@pytest.mark.slow
def test_the_bank_loses_what_erlang_a_says():
    monitors = run("bank", customers=50_000, patience=sj.Exponential(mean=2))
    exact = theory.erlang_a(arrival_rate=0.1, mean_service=12, mean_patience=2)
    assert monitors["counter.reneged"].count / 50_000 == pytest.approx(exact.reneged, rel=0.025)


def test_the_gas_station_loses_no_fuel_and_turns_no_car_away():
    monitors = run("gas_station", 24 * 60)
    level, sold = monitors["tank.level"], monitors["sold"].count
    assert level.last == 200 + monitors["delivered"].count - sold
    assert 0 <= level.min <= 45
    assert sold == pytest.approx(35 * 24 * 60 / 2.75, rel=0.1)


@pytest.mark.slow
def test_kanban_stock_is_the_cards_less_an_mm1_queue():
    outstanding = theory.mmc(arrival_rate=0.3, mean_service=2.5).in_system
    assert run("kanban", 200_000)["net_stock"].mean == pytest.approx(15 - outstanding, abs=0.3)


@pytest.mark.slow
def test_the_machine_shop_is_a_finite_source_queue():
    until = 1_000_000
    monitors = run("machine_shop", until, repair_time=sj.Exponential(mean=30))
    down = theory.repair(machines=10, failure_rate=1 / 300, mean_repair=30).in_system
    assert monitors["down"].mean == pytest.approx(down, rel=0.05)
    assert monitors["parts"].count == pytest.approx((10 - down) * until / 10, rel=0.015)
    assert monitors["repairer.utilization"].mean == 1


@pytest.mark.slow
def test_specialists_lie_between_two_quick_and_two_slow_repairers():
    def down(mean):
        shop = theory.repair(machines=10, failure_rate=1 / 300, mean_repair=mean, repairers=2)
        return shop.in_system

    alike = run("machine_shop_specialists", 1_000_000, other_brand=30)
    assert alike["down"].mean == pytest.approx(down(30), rel=0.04)
    mixed = run("machine_shop_specialists", 300_000)
    assert 1.05 * down(30) < mixed["down"].mean < 0.95 * down(45)
    assert mixed["by_expert"].mean > 0.6


@pytest.mark.slow
def test_the_report_rows_lie_around_theory(capsys):
    load("mm1_report").main()
    _, *rows, last = capsys.readouterr().out.splitlines()
    columns = zip(*([float(cell) for cell in row.split()[1:]] for row in rows), strict=True)
    assert [sum(column) / 5 for column in columns] == pytest.approx(
        [0.75, 3, 1 / 6, 1 / 8], rel=0.15
    )
    assert last == "theory: utilization 0.75, in_system 3, sojourn 0.1667, wait 0.125"


def test_a_slow_reader_falls_behind(capsys):
    run("communication", 21, between=6, busy=7)
    assert capsys.readouterr().out.splitlines() == [
        "6: read on time",
        "13: read 1 late",
        "20: read 2 late",
    ]


def test_the_packer_sets_the_pace_of_the_simple_shop():
    monitors = run("simple_shop", 480)
    assert monitors["packer.served"].count == (480 - 20) // 30
    assert monitors["packer.wait"].max == 30 - 20


def test_the_crane_takes_the_slabs_in_turn(capsys):
    run("steel_factory")
    slabs = ["south 1", "south 2", "north 1", "south 3", "north 2", "north 3"]
    times = [6, 10, 14, 18, 22, 31]
    expected = [f"{time}: {slab} is in the yard" for time, slab in zip(times, slabs, strict=True)]
    assert capsys.readouterr().out.splitlines() == expected


def test_only_the_ticks_take_real_time(capsys):
    class Pretend(WallClock):
        seconds = 0.0

        def time(self):
            return self.seconds

        def sleep(self, seconds, wake):
            self.seconds += 0 if wake.is_set() else seconds

    clock = Pretend()
    load("real_time").main(clock)
    assert clock.seconds == pytest.approx(3)
    assert capsys.readouterr().out.endswith("a day later it is 86403.0\n")


@pytest.mark.slow
@pytest.mark.parametrize(("places", "exact"), [(0, 22 / 39), (2, 0.734017)])
def test_the_blocking_line_has_the_markov_chains_throughput(places, exact):
    results = experiment("blocking_line", 10, params={"places": places})
    assert results.estimate("throughput").mean == pytest.approx(exact, rel=0.01)


@pytest.mark.slow
def test_heavy_tails_rank_the_disciplines_as_theory_does():
    sample, results = load("heavy_tails"), experiment("heavy_tails", 10, until=25_000)
    stay = {
        name: results.estimate("server.sojourn", discipline=name)
        for name in ("fcfs", "sjf", "ps", "las", "srpt")
    }
    for name in ("fcfs", "ps"):
        exact = sample.exact(name)["server.sojourn"]
        assert abs(stay[name].mean - exact) < 2 * stay[name].half_width
    means = {name: estimate.mean for name, estimate in stay.items()}
    assert means["srpt"] < means["las"] < means["ps"] < means["fcfs"]
    assert means["srpt"] < means["sjf"] < means["fcfs"]


@pytest.mark.slow
def test_the_clinic_sees_its_arrivals_and_gains_from_a_doctor():
    results = experiment("clinic", 100)
    arrived = [results.estimate("patient.arrived", evening_doctors=n) for n in (2, 3, 4)]
    assert arrived[0].mean == pytest.approx(83, abs=4 * math.sqrt(83 / 100))
    assert list(arrived[0].values) == list(arrived[1].values) == list(arrived[2].values)
    for measure in ("doctors.wait", "patient.reneged"):
        assert results.compare(measure, {"evening_doctors": 3}, {"evening_doctors": 2}).high < 0


def test_a_roster_that_follows_the_calls_lifts_the_worst_hour():
    results = experiment("call_centre", 5)
    flat, shaped = (results.breakdown("agents.answered", "time", s) for s in results.scenarios)
    assert min(flat, key=lambda time: flat[time].mean) == 2 * 3600  # The busiest.
    assert results.compare("agents.answered[time=7200]", "shaped", "flat").low > 0.2
    assert shaped[7200].mean > 0.8


@pytest.mark.slow
def test_the_call_centre_prints_each_hour_of_both_rosters(capsys):
    run_as_script("call_centre")
    starts = re.findall(r"^  (\d+) +[01]\.\d", capsys.readouterr().out, re.M)
    assert starts == [str(hour * 3600) for hour in range(9)] * 2


@pytest.mark.slow
def test_the_made_up_log_has_twenty_days_of_calls(capsys):
    rates = run_as_script("call_log").CALLS_AN_HOUR
    rows = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert len({row["arrived"][:10] for row in rows}) == 20
    assert len(rows) == pytest.approx(20 * sum(rates), rel=0.08)  # A day varies by about 10%.
    assert all((row["outcome"] == "AGENT") == bool(row["agent"]) for row in rows)
