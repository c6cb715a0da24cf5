"""A stored study outlives its process, and its workers do not."""

import contextlib
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from tests.experiments.models import digits
from tests.subprocesses import python

import sojourn as sj

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="it finds processes through /proc"),
]

MODEL = """
import time
import sojourn as sj

KINDS = {"new", "old", "urgent"}

def model(env, servers=1, pause=0.02):
    time.sleep(pause)
    desk = sj.Resource(env, servers, name="desk")
    desk.stats.by("kind")
    visit = sj.Trajectory().set_attribute("kind", sj.Choice(sorted(KINDS)))
    sj.Source(env, visit.visit(desk, sj.Exponential(mean=1)), every=sj.Exponential(mean=2))

settings = {"until": 10, "percentiles": True, "terminating": True, "seed": 5}
"""
RUN = ["-m", "sojourn", "run", "model.py"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.py").write_text(MODEL)


@contextlib.contextmanager
def started(*flags):
    """Start the command. Afterwards, all the processes that it made must end by themselves."""
    command = [sys.executable, *RUN, "--store", "study.db", *flags]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, start_new_session=True, **quiet) as process:
        try:
            yield process
            process.wait(120)
            wait_until(lambda: not members(process.pid))
        finally:
            for member in members(process.pid):
                os.kill(member, signal.SIGKILL)


def members(session):
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, _, _, own, *_ = path.read_text().rpartition(")")[2].split()
            found += [int(path.parent.name)] * (int(own) == session and state != "Z")
    return found


def wait_until(condition):
    give_up = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.02)


def stored():
    try:
        return len(sj.Results.load("study.db")._readings)
    except (FileNotFoundError, ValueError) as error:
        assert "damaged" not in str(error)  # noqa: PT017
        return 0


def never_stopped(*flags):
    python(*RUN, *flags, "--workers", "1", "--json", "whole.json")
    return digits(sj.Results.load("whole.json"))


@pytest.mark.parametrize("where", ["here", "workers", "dask"])
def test_killed_again_and_again_it_ends_with_the_same_digits(where, request):
    study = ["--set", "servers=1,2", "--replications", "60"]
    place = ["--workers", "1" if where == "here" else "2"]
    if where == "dask":
        place = ["--scheduler", request.getfixturevalue("cluster").scheduler_address]
    rng, count = random.Random(1), 0
    for _ in range(3):
        with started(*study, *place) as process:
            wait_until(lambda count=count: stored() > count or count == 120)
            time.sleep(rng.uniform(0, 0.1))
            process.kill()
        assert stored() >= count
        count = stored()
    python(*RUN, *study, *place, "--store", "study.db")
    assert digits(sj.Results.load("study.db")) == never_stopped(*study)


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_request_to_end_acts_as_ctrl_c_does(name):
    if signal.getsignal(getattr(signal, name)) is signal.SIG_IGN:
        pytest.skip("the tests themselves ignore it, as under nohup")
    with started("--replications", "5000", "--workers", "2", "--json", "out.json") as process:
        wait_until(stored)
        process.send_signal(getattr(signal, name))
    results = sj.Results.load("out.json")
    assert (process.returncode, results.interrupted) == (130, True)
    assert digits(sj.Results.load("study.db")) == digits(results)


def test_workers_end_with_their_parent_even_in_a_long_call():
    Path("model.py").write_text(
        "def model(env): open(f'began {env.replication}', 'w').close(); sum(range(10**15))"
    )
    with started("--replications", "2", "--workers", "2") as process:
        wait_until(lambda: os.path.exists("began 0") and os.path.exists("began 1"))
        assert len(members(process.pid)) >= 3
        process.kill()


def test_two_processes_on_one_file():
    study = ["--set", "pause=0", "--replications", "200"]
    with started(*study, "--workers", "1") as one, started(*study, "--workers", "1") as other:
        pass
    assert one.returncode == other.returncode == 0
    assert digits(sj.Results.load("study.db")) == never_stopped(*study)


def test_a_full_disk_loses_nothing():
    import resource

    def fill():
        room = os.path.getsize("study.db") + 100_000
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    study = ["--set", "pause=0", "--workers", "1", "--replications"]
    python(*RUN, *study, "20", "--store", "study.db")
    command = [sys.executable, *RUN, *study, "150", "--store", "study.db"]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=fill, timeout=120)
    assert (done.returncode, "could not be stored" in done.stderr) == (2, True)
    assert done.stdout.startswith("150 replications")
    assert 20 < stored() < 150
    python(*command[1:])
    assert digits(sj.Results.load("study.db")) == never_stopped(*study, "150")
