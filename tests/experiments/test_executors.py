import io
import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)

import pytest
from tests.experiments.models import draw, numbered, queue

import sojourn as sj
from sojourn.cli import main
from sojourn_experiments import ExperimentWarning


def everything(results):
    """Spell every digit of the results, in a form in which NaN equals NaN."""
    values = [results.estimate(m, s).values for m in results.measures for s in results.scenarios]
    return repr((results.measures, values)), str(results)


@pytest.fixture
def study():
    """An experiment that only works if its plugins, environment and unit reach the worker."""

    class Newest(sj.RankedDiscipline):
        def rank(self, request):
            return -request.arrived

    class Marked(sj.Environment):
        mark = 42

    def model(env, servers):
        queue(env, servers, discipline="newest")
        return {"mark": env.mark, "unit": env.timebase.unit.total_seconds()}

    registry = sj.Registry(extra={"discipline:newest": Newest, "environment:marked": Marked})
    return sj.Experiment(
        model,
        until=40,
        warmup=5,
        seed=3,
        scenarios={"servers": [1, 2]},
        registry=registry,
        environment="marked",
        unit="minutes",
    )


def test_local_workers_give_the_same_digits(study):
    results = study.run(8, workers=2)
    assert everything(results) == everything(study.run(8, workers=1))
    assert (results.estimate("mark", 0).mean, results.estimate("unit", 0).mean) == (42, 60)


def test_threads_give_the_same_digits(study):
    with ThreadPoolExecutor(3) as pool:
        assert everything(study.run(8, executor=pool)) == everything(study.run(8, workers=1))
        assert pool.submit(abs, -1).result() == 1  # It is the caller's to shut down.


@pytest.mark.slow
def test_a_standard_process_pool_gives_the_same_digits(study):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert everything(study.run(8, executor=pool)) == everything(study.run(8, workers=1))


class Immediate(Executor):
    """Runs each call at once, until it has had enough."""

    def __init__(self, limit=None):
        self.calls, self.limit = 0, limit

    def submit(self, function, *arguments):
        if self.calls == self.limit:
            raise BrokenExecutor("gone")
        self.calls += 1
        future = Future()
        future.set_result(function(*arguments))
        return future


def test_quick_replications_travel_in_chunks():
    executor = Immediate()
    results = sj.Experiment(numbered).run(1000, executor=executor, workers=2)
    assert results.estimate("x").values == tuple(range(1000))
    assert executor.calls < 500


def test_a_broken_executor_leaves_what_it_finished():
    with pytest.warns(ExperimentWarning, match="7 of 10 .* the executor broke down"):
        results = sj.Experiment(numbered).run(10, executor=Immediate(limit=3))
    assert results.estimate("x").values == (0, 1, 2)


def test_an_executor_that_is_shut_down_is_an_error():
    pool = ThreadPoolExecutor(1)
    pool.shutdown()
    with pytest.raises(RuntimeError, match="after shutdown"):
        sj.Experiment(numbered).run(executor=pool)


def test_a_model_that_cannot_travel_says_what_to_do():
    lock = threading.Lock()
    with pytest.raises(pickle.PicklingError, match="run with one worker"):
        sj.Experiment(lambda env: {"x": lock.locked()}).run(workers=2)


@pytest.mark.slow
def test_a_model_in_main_needs_no_guard_and_prints_nothing_but_its_own():
    script = (
        "import os, sojourn as sj\n"
        "here = os.getpid()\n"
        "def model(env): return {'away': os.getpid() != here}\n"
        "print(sj.Experiment(model).run(4, workers=2).estimate('away').mean)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert (done.stdout.strip(), done.stderr) == (b"1.0", b"")


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "wanted", "shown"),
    [(Terminal, True, True), (Terminal, False, False), (io.StringIO, True, False)],
)
def test_the_bar_shows_only_on_a_terminal(stream, wanted, shown, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", stream())
    sj.Experiment(draw, until=1).run(3, workers=1, progress=wanted)
    assert ("3/3" in sys.stderr.getvalue()) if shown else (sys.stderr.getvalue() == "")


@pytest.mark.slow
def test_dask_gives_the_same_digits(cluster, study):
    from distributed import Client

    expected = everything(study.run(8, workers=1))
    with Client(cluster, set_as_default=False) as client:
        assert everything(study.run(8, executor=client)) == expected
        assert everything(study.run(8, executor=client.get_executor())) == expected


@pytest.mark.slow
def test_the_command_runs_on_a_dask_scheduler(cluster, tmp_path, capsys):
    path = tmp_path / "model.py"
    path.write_text(
        "import os\n"
        f"def model(env): return {{'x': env.replication, 'away': os.getpid() != {os.getpid()}}}"
    )
    flags = ["--replications", "3", "--workers", "1", "--scheduler", cluster.scheduler_address]
    assert main(["run", str(path), *flags]) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert rows[-2:] == [["x", "1.0", "-1.5", "to", "3.5"], ["away", "1", "no", "variation"]]
