"""Workers run the model that the user sees."""

import multiprocessing
import os
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from tests.subprocesses import python

import sojourn as sj

CLINIC = """
import dataclasses, enum, functools, logging, random, threading, types
import rules
from rules import SHARED

class g:
    nurses = 1

@dataclasses.dataclass
class Settings:
    beds: int = 1

class Kind(enum.Enum):
    USUAL = 1
    URGENT = 2

RATE, USUAL, LOCK, LOG, RNG = 1, object(), threading.Lock(), logging.getLogger(), random.Random()
settings = Settings()
guarded = types.SimpleNamespace(lock=threading.Lock(), size=1)
table = {"kind": Kind.USUAL, "mark": USUAL, "size": 1, "scratch": lambda: SCRATCH}
SCRATCH = 0

def helper(options=table):
    return options["size"]

@functools.cache
def cached():
    return g.nurses

def model(env):
    global SCRATCH
    import late
    SCRATCH = env.replication
    with LOCK:
        LOG.debug(RNG)
    return {
        "nurses": g.nurses, "rate": RATE, "beds": settings.beds, "helper": helper(),
        "kind": table["kind"].value, "same": table["mark"] is USUAL, "late": late.X,
        "rule": getattr(rules, "LIM" + "IT"), "shared": SHARED is rules.SHARED and SHARED[0],
        "guarded": guarded.size, "scratch": table["scratch"](), "extra": getattr(g, "extra", 0),
        "cached": cached(),
    }
"""


@pytest.fixture
def clinic(write):
    return write(clinic=CLINIC, rules="LIMIT = 1\nSHARED = [1]", late="X = 1")


def means(model, **how):
    results = sj.Experiment(model, seed=1).run(4, **how)
    return {name: results.estimate(name).mean for name in results.measures}


@pytest.mark.slow
def test_workers_get_whatever_was_set_in_the_users_modules(clinic):
    import late

    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        at_first = means(clinic.model, executor=pool)
        clinic.g.nurses = clinic.g.extra = clinic.RATE = clinic.settings.beds = late.X = 2
        clinic.rules.LIMIT = clinic.SHARED[0] = 2
        clinic.table.update(kind=clinic.Kind.URGENT, size=2)
        expected = {**dict.fromkeys(at_first, 2), "same": 1, "guarded": 1, "scratch": 1.5}
        assert means(clinic.model, executor=pool) == expected
        # The same worker must now forget some of that.
        del clinic.g.extra
        clinic.g.nurses, clinic.helper = 1, lambda: 9
        expected.update(extra=0, nurses=1, cached=1, helper=9)
        assert means(clinic.model, executor=pool) == expected == means(clinic.model, workers=1)


@pytest.mark.slow
def test_local_workers_get_a_changed_setting(clinic):
    def model(env):
        settings.beds = 5  # The module's own object, and not a copy of it.
        return clinic.model(env)

    settings, clinic.g.nurses = clinic.settings, 3
    found = means(model, workers=2)
    assert (found["nurses"], found["beds"]) == (3, 5)


@pytest.mark.slow
def test_a_setting_that_cannot_be_sent_is_an_error(clinic):
    clinic.guarded.size = 2
    with pytest.raises(sj.ExperimentError, match=r"clinic\.guarded is not the same in a worker"):
        means(clinic.model, workers=2)


@pytest.mark.slow
def test_workers_run_the_code_that_was_imported_and_not_a_later_edit(clinic, tmp_path):
    edited = CLINIC.replace('options["size"]', "7").replace("nurses = 1", "nurses = 7")
    (tmp_path / "clinic.py").write_text(edited)
    assert means(clinic.model, workers=2) == means(clinic.model, workers=1)


CACHES = """
import functools, sojourn as sj

@functools.cache
def fib(n):
    return n if n < 2 else fib(n - 1) + fib(n - 2)

@functools.singledispatch
def size(x): return 0
size.register(str, len)

class Ward:
    @functools.cached_property
    def beds(self): return self.twice(2)
    @functools.lru_cache(maxsize=2)
    def twice(self, n): return 2 * n

def model(env):
    return {"x": fib(80) % 1000 + Ward().beds + size("ab")}

if __name__ == "__main__":
    print(sj.Experiment(model).run(2, workers=2))
"""


@pytest.mark.slow
@pytest.mark.parametrize("command", ["model.py", "-m sojourn run model.py --replications 2"])
def test_a_script_may_call_its_own_cached_functions(tmp_path, command):
    (tmp_path / "model.py").write_text(CACHES)
    flags = ["--workers", "2"] * command.startswith("-m")
    # The 80th Fibonacci number is 23,416,728,348,467,685.
    assert "691" in python(*command.split(), *flags, cwd=tmp_path).split()


@pytest.fixture
def warner(write):
    return write(
        warner="""
        import warnings
        def model(env):
            if env.replication:
                warnings.warn(f"odd input in run {env.replication}", RuntimeWarning)
            return {"x": 1}
        """
    ).model


def test_a_warning_in_the_workers_is_shown_once(warner):
    with warnings.catch_warnings(record=True) as caught:
        warnings.resetwarnings()
        sj.Experiment(warner).run(20, workers=2)
    (warning,) = (each for each in caught if each.category is RuntimeWarning)
    assert (os.path.basename(warning.filename), warning.lineno) == ("warner.py", 5)
    assert str(warning.message).startswith("odd input in run")


@pytest.mark.slow
def test_a_warning_that_is_an_error_here_is_one_in_the_workers(warner):
    for workers in (1, 2):
        with pytest.raises(sj.ExperimentWarning, match=r"(?s)2 failed.*RuntimeWarning: odd input"):
            sj.Experiment(warner).run(3, workers=workers)


def endless(env, how):
    def busy():
        while True:
            try:
                yield env.timeout(1)
            except Exception:
                continue

    if env.replication == 1 and how == "events":
        env.process(busy())
    while env.replication == 1 and how == "loop":
        pass
    if env.replication == 1 and how == "caught":
        try:
            while True:
                time.sleep(0.01)
        except BaseException:
            return {"x": -1}
    return {"x": env.replication}


@pytest.mark.parametrize("how", ["events", "loop", "caught"])
@pytest.mark.parametrize("threads", [False, True])
@pytest.mark.slow
def test_a_replication_that_never_ends_is_a_failure(how, threads):
    study = sj.Experiment(endless, params={"how": how}, time_limit=0.5)
    with ThreadPoolExecutor(1) as pool, pytest.warns(sj.ExperimentWarning, match="time limit"):
        results = study.run(3, workers=1, executor=pool if threads else None)
    assert (results.estimate("x").values, results.failures[0].replication) == ((0, 2), 1)


@pytest.mark.slow
def test_a_local_worker_that_is_stuck_in_c_is_ended():
    study = sj.Experiment(lambda env: {"x": sum(range(10**15 * env.replication))}, time_limit=1)
    with pytest.warns(sj.ExperimentWarning, match="within the time limit of 1 s"):
        assert study.run(2, workers=2).estimate("x").values == (0,)


@pytest.mark.slow
def test_a_large_parameter_is_not_sent_with_every_task():
    class Counting(ProcessPoolExecutor):
        def submit(self, function, *arguments):
            sizes.append(sum(len(each) for each in arguments if isinstance(each, bytes)))
            return super().submit(function, *arguments)

    sizes = []
    study = sj.Experiment(lambda env, data: {"x": len(data)}, params={"data": bytes(10**6)})
    with Counting(2, multiprocessing.get_context("spawn")) as pool:
        assert study.run(200, executor=pool).estimate("x").values == (10**6,) * 200
    assert 10**6 < sum(sizes) < 20 * 10**6


@pytest.mark.slow
def test_dask_gets_a_large_parameter_once_and_tasks_to_suit_its_threads(cluster, monkeypatch):
    from distributed import Client

    def model(env, data, pause):
        time.sleep(pause)
        return {"size": len(data), "worker": os.getpid()}

    def submit(function, *arguments, **options):
        sizes.append(sum(len(each) for each in arguments if isinstance(each, bytes)))
        return usual(function, *arguments, **options)

    with Client(cluster, set_as_default=False) as client:
        sizes, usual = [], client.submit
        monkeypatch.setattr(client, "submit", submit)
        study = sj.Experiment(model, params={"data": os.urandom(12_000_000), "pause": 0.05})
        results = study.run(100, executor=client)
        assert 12e6 < sum(sizes) < 12.1e6
        assert len(set(results.estimate("worker").values)) == 2
        sizes.clear()
        sj.Experiment(model, params={"data": b"", "pause": 0}).run(250, executor=client)
        assert len(sizes) < 100  # Sized for 128 workers, each would go alone.
