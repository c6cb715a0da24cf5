"""Runs that differ only by a file that the script reads are kept apart."""

import concurrent.futures
import csv
import functools
import json
import random
import subprocess
import sys
from pathlib import Path

import pytest

import sojourn_simpy as simpy

#: The work of each customer, by the file that lists it. One comes in every unit of time.
WORK = {"week1.csv": 0.25, "week2.csv": 0.75}
LABELS = ["input_file=week1.csv", "input_file=week2.csv"]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, work in WORK.items():
        Path(name).write_text(f"{work}\n" * 300)
    Path("common.csv").write_text("1\n")


def load(name):
    return [float(line) for line in Path(name).read_text().split()]


def customers(env, desk, works):
    for work in works:
        start = env.now
        with desk.request() as turn:
            yield turn
            yield env.timeout(work)
        yield env.timeout(random.uniform(0, 0.1))  # So that no run repeats another.
        yield env.timeout(start + 1 - env.now)


def build(works):
    env = simpy.Environment()
    desk = simpy.Resource(env)
    env.process(customers(env, desk, works))
    return env


def simulate(works):
    build(works).run(4)


def streamed(name):
    """Return the numbers of a file, in a form that no search of the variables can see into."""
    return iter(load(name))


def read_by_the_model(number):
    yield from load(f"week{number}.csv")


def one_run_each():
    for i in (1, 2):
        simulate(streamed(f"week{i}.csv"))


def read_once_for_several_runs():
    for i in (1, 2):
        works = streamed(f"week{i}.csv")
        for _ in range(3):
            simulate(works)


def in_turn_after_a_common_file():
    load("common.csv")
    for _ in range(3):
        for i in (1, 2):
            simulate(streamed(f"week{i}.csv"))


def on_lines_of_their_own():
    for _ in range(2):
        with open("week1.csv") as file:
            simulate(float(row[0]) for row in csv.reader(file))
        with open("week2.csv") as file:
            simulate(float(row[0]) for row in csv.reader(file))


def during_the_run():
    for i in (1, 2):
        simulate(read_by_the_model(i))


def during_a_run_that_is_stepped():
    for i in (1, 2):
        env = build(read_by_the_model(i))
        env.timeout(4)
        while env.now < 4:
            env.step()


def rewritten_by_the_script():
    for i in range(2):
        Path("work.csv").write_text(f"{0.25 + i / 2}\n" * 4)
        simulate(streamed("work.csv"))


def all_read_at_the_start():
    quiet = load("week1.csv")
    busy = load("week2.csv")
    simulate(quiet)
    simulate(busy)


def all_read_at_the_start_and_chosen_by_position():
    def pick(i):
        yield from tables[i]

    tables = [load(name) for name in WORK]
    for i in range(2):
        simulate(pick(i))


def all_read_at_the_start_and_run_in_a_pool():
    with concurrent.futures.ThreadPoolExecutor(1) as pool:
        list(pool.map(simulate, [load(name) for name in WORK]))


def remembered():
    def day(name):
        simulate(iter(cached(name)))

    cached = functools.cache(load)
    for name in [*WORK] * 3:
        day(name)


def remembered_by_number():
    cached = functools.cache(load)
    for _ in range(3):
        for week in (1, 2):
            simulate(iter(cached(f"week{week}.csv")))


def add_result():
    """Add to a file of results, by reading it and writing it anew."""
    path = Path("results.json")
    path.write_text(json.dumps([*json.loads(path.read_text() if path.exists() else "[]"), 0]))


def beside_a_file_of_results():
    for i in (1, 2):
        for _ in range(3):
            add_result()
            simulate(streamed(f"week{i}.csv"))


def with_results_added_to_the_input():
    for i in (1, 2):
        simulate(streamed(f"week{i}.csv"))
        with open(f"week{i}.csv", "a") as file:
            file.write("0\n")


def beside_a_line_that_looks_the_same():
    def day():
        rows = load(f"{common}.csv")
        simulate(iter(works[: 4 * len(rows)]))

    def study(i):
        rows = load(f"week{i}.csv")
        works[:] = rows
        for _ in range(3):
            day()

    common, works = "common", []
    for i in (1, 2):
        study(i)


@pytest.mark.parametrize(
    ("script", "runs", "labels"),
    [
        (one_run_each, 1, LABELS),
        (read_once_for_several_runs, 3, LABELS),
        (in_turn_after_a_common_file, 3, LABELS),
        (on_lines_of_their_own, 2, LABELS),
        (during_the_run, 1, LABELS),
        (during_a_run_that_is_stepped, 1, LABELS),
        (rewritten_by_the_script, 1, ["input_file=work.csv", "input_file=work.csv#2"]),
        (all_read_at_the_start, 1, None),
        (all_read_at_the_start_and_chosen_by_position, 1, ["i=0", "i=1"]),
        (all_read_at_the_start_and_run_in_a_pool, 1, None),
        (remembered, 3, LABELS),
        (remembered_by_number, 3, LABELS),
        (beside_a_file_of_results, 3, LABELS),
        (with_results_added_to_the_input, 1, LABELS),
        (beside_a_line_that_looks_the_same, 3, LABELS),
    ],
)
def test_each_file_makes_a_scenario(script, runs, labels):
    random.seed(1)
    with simpy.Measurement() as measured:
        script()
    found = list(measured.results.scenarios)
    estimates = [measured.results.estimate("desk.utilization", each) for each in found]
    assert [each.mean for each in estimates] == pytest.approx(list(WORK.values()))
    assert [each.n for each in estimates] == [runs, runs]
    assert found == (labels or found)


def test_a_file_that_is_read_between_two_calls_of_run_makes_a_scenario():
    with simpy.Measurement() as measured:
        for i in (1, 2):
            env = simpy.Environment()
            tank = simpy.Container(env)
            env.run(1)
            tank.put(load(f"week{i}.csv")[0])
            env.run(2)
    assert [measured.results.estimate("tank.level", each).mean for each in LABELS] == [1 / 8, 3 / 8]


def test_a_file_that_is_missing_makes_a_scenario():
    def works(number):
        try:
            return streamed(f"week{number}.csv")
        except FileNotFoundError:
            return iter([0.5] * 4)

    with simpy.Measurement() as measured:
        for i in (2, 3):
            simulate(works(i))
    assert list(measured.results.scenarios) == ["input_file=week2.csv", "input_file=none"]


def test_fitted_values_from_files_that_are_read_at_the_start_are_not_taken_for_draws():
    for number in (1, 2):
        Path(f"fit{number}.json").write_text(json.dumps({"work": number / 7**0.5}))
    with simpy.Measurement() as measured:
        for fit in [json.loads(Path(f"fit{n}.json").read_text()) for n in (1, 2)]:
            simulate(iter([fit["work"]] * 4))
    assert len(measured.results.scenarios) == 2


@pytest.mark.slow
@pytest.mark.parametrize("form", ["frame", "array", "records", "dates"])
def test_tables_that_are_read_at_the_start_make_scenarios(form):
    def day(table):
        simulate(iter([0.5] * 4))

    pandas = pytest.importorskip("pandas")
    convert = {
        "frame": lambda frame: frame.assign(kind="walk-in"),
        "array": lambda frame: frame.to_numpy(),
        "records": lambda frame: frame.to_dict("records"),
        "dates": lambda frame: list(pandas.to_datetime(frame["work"], unit="D")),
    }[form]
    with simpy.Measurement() as measured:
        first = convert(pandas.read_csv("week1.csv", names=["work"]))
        second = convert(pandas.read_csv("week2.csv", names=["work"]))
        day(first)
        day(second)
    assert len(measured.results.scenarios) == 2


def the_same_file_each_time():
    load("common.csv")
    for _ in range(4):
        simulate(streamed("week1.csv"))


def the_same_contents_under_new_names():
    for i in range(4):
        Path(f"copy{i}.csv").write_text("0.5\n" * 4)
        simulate(streamed(f"copy{i}.csv"))


def results_that_are_read_back():
    for i in range(4):
        simulate(streamed("week1.csv"))
        Path(f"result{i}.csv").write_text(str(i))
        load(f"result{i}.csv")


def data_that_are_drawn_for_each_run():
    load("common.csv")
    for _ in range(4):
        simulate([random.randint(1, 3) / 4 for _ in range(300)])


def results_that_are_read_before_each_run():
    Path("done.csv").touch()
    while len(load("done.csv")) < 4:
        simulate(streamed("week1.csv"))
        with open("done.csv", "a") as file:
            file.write("1\n")


def results_that_a_helper_adds_to():
    def save(_):
        add_result()

    for _ in range(4):
        save(simulate(streamed("week1.csv")))


def a_cache_that_the_first_run_fills():
    for _ in range(4):
        try:
            works = streamed("cache.csv")
        except FileNotFoundError:
            Path("cache.csv").write_text("0.5\n" * 4)
            works = iter([0.5] * 4)
        simulate(works)


def a_trace_that_is_drawn_for_each_seed():
    for seed in range(4):
        Path("trace.csv").write_text(f"{random.Random(seed).random() / 2}\n" * 4)
        simulate(streamed("trace.csv"))
    Path("trace.csv").unlink()


def settings_that_differ_only_in_the_seed():
    for i in range(4):
        Path("job.json").write_text(json.dumps({"seed": i, "output": f"{i}.csv", "work": 0.5}))
        simulate(iter([json.loads(Path("job.json").read_text())["work"]] * 4))


def drawn_data_beside_as_many_tables():
    for i in range(4):
        Path(f"table{i}.csv").write_text(str(i))
    for i in range(4):
        load(f"table{i}.csv")
    for rep in range(4):
        simulate([random.Random(rep).random() / 2] * 300)


@pytest.mark.parametrize(
    "script",
    [
        the_same_file_each_time,
        the_same_contents_under_new_names,
        results_that_are_read_back,
        data_that_are_drawn_for_each_run,
        results_that_are_read_before_each_run,
        results_that_a_helper_adds_to,
        a_cache_that_the_first_run_fills,
        a_trace_that_is_drawn_for_each_seed,
        settings_that_differ_only_in_the_seed,
        drawn_data_beside_as_many_tables,
    ],
)
def test_replications_stay_together(script):
    random.seed(1)
    with simpy.Measurement() as measured:
        script()
    assert (len(measured.results.scenarios), measured.results.replications) == (1, 4)


@pytest.mark.parametrize(("by", "count"), [([], 1), ("input_file", 2)])
def test_the_user_can_say_whether_files_count(by, count):
    with simpy.Measurement(by=by) as measured:
        one_run_each()
    assert len(measured.results.scenarios) == count
    assert not any("No run has" in each for each in measured.results.warnings)


@pytest.mark.slow
def test_the_files_that_workers_read_make_scenarios():
    Path("study.py").write_text("""if True:
        import multiprocessing, simpy

        def day(i):
            with open(f"week{i % 2 + 1}.csv") as file:
                work = float(file.readline())
            env = simpy.Environment()
            tank = simpy.Container(env, init=work + i)
            env.run(1)

        if __name__ == "__main__":
            with multiprocessing.get_context("spawn").Pool(2) as pool:
                pool.map(day, range(6))
    """)
    command = [sys.executable, "-m", "sojourn", "simpy", "--json", "out.json", "study.py"]
    subprocess.run(command, check=True, capture_output=True, timeout=200)
    scenarios = json.loads(Path("out.json").read_text())["scenarios"]
    levels = [sorted(each["estimates"]["tank.level.mean"]["values"]) for each in scenarios]
    assert levels == [[0.25, 2.25, 4.25], [1.75, 3.75, 5.75]]
