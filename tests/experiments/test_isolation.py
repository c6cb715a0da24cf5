"""What one replication leaves behind must not change another, nor be lost to another."""

import sys
import time

import pytest
from tests.experiments.models import run
from tests.subprocesses import python

import sojourn as sj

HEAD = "import collections, functools, itertools, random, time, types, numpy as np, sojourn as sj"


def module(write, top, body):
    return write(main=f"{HEAD}\n{top}\ndef model(env, n=1):\n    {body}", other="total = 0")


@pytest.mark.parametrize(
    ("top", "body", "named"),
    [
        ("L = []", "L.append(random.random()); return {'x': lambda: sum(L) / len(L)}", "L"),
        ("N = 0", "global N; N += 1; return {'x': N}", "N"),
        ("class g: n = 0", "g.n += 1; return {'x': g.n}", r"g\.n"),
        ("class C: __slots__ = 'n'\nc = C(); c.n = 0", "c.n += 1; return {'x': c.n}", r"c\.n"),
        (
            "D = {'a': {'b': set()}}",
            "s = D['a']['b']; s.add(len(s)); return {'x': len(s)}",
            "D.a.b",
        ),
        ("Q = collections.deque([1])", "return {'x': Q.pop()}", "Q"),
        ("T = [{'n': 0} for _ in range(999)]", "T[5]['n'] += 1; return {'x': T[5]['n']}", "T"),
        ("A = np.zeros(2)", "A[0] += 1; return {'x': A[0]}", "A"),
        ("M = sj.SampleMonitor()", "M.record(1); return {'x': M}", "M"),
        ("I = itertools.count()", "return {'x': next(I)}", "I"),
        ("import other", "other.total += 1; return {'x': other.total}", r"other\.total"),
        ("def f(seen=[]): seen += [1]; return len(seen)", "return {'x': f()}", "a default of f"),
        ("f = functools.cache(lambda: random.Random(1))", "return {'x': f().random()}", "f"),
        ("C = {}", "return {'x': C.setdefault('table', 2 * n)}", "C"),
        ("L = []", "L.append(1); return {'x': len(L), 'clock': time.perf_counter()}", "L"),
        ("class g: n = 0", "g.n += n == 3; return {'x': g.n}", r"g\.n"),
    ],
)
def test_a_result_that_depends_on_a_changed_global_is_an_error(write, top, body, named):
    with pytest.raises(sj.ExperimentError, match=rf"left in a global: {named}\. "):
        run(module(write, top, body).model, 5, scenarios={"n": [1, 2, 3]})


@pytest.mark.parametrize(
    ("top", "body", "afterwards"),
    [
        ("L = []", "L.append(env.replication); return {'x': n}", "L == [*range(20)]"),
        ("L = []", "L.clear(); L.append(n); return {'x': len(L)}", "L == [1]"),
        ("T = [[0] for _ in range(999)]", "T[5][0] += 1; return {'x': n}", "T[5] == [20]"),
        ("C = {}", "return {'x': C.setdefault(n, n)}", "C == {1: 1}"),
        ("import logging; G = logging.Logger('g')", "G.level += 1; return {'x': n}", "G.level"),
        ("f = functools.cache(abs)", "return {'x': f(n)}", "f(1)"),
        ("class P: made = 0", "P.made += 1; return {'x': n}", "P.made == 20"),
        ("M = sj.SampleMonitor()", "M.record(1); return {'x': n}", "M.count == 20"),
        ("L = []", "L.append(1); return {'x': n, 'clock': time.perf_counter()}", "len(L) == 20"),
    ],
)
def test_a_cache_or_a_log_is_allowed_and_the_check_leaves_it_alone(write, top, body, afterwards):
    main = module(write, top, body)
    assert run(main.model, 20).per_run("x").values == (1,) * 20
    assert eval(afterwards, vars(main))


def test_every_way_of_running_checks_the_globals(write):
    main = module(write, "L = []", "L.append(1); return {'x': lambda: len(L)}")
    study = sj.Experiment(main.model, until=10, seed=1, scenarios={"n": [1, 2]})
    for call in (
        lambda: study.batch_means(workers=1),
        lambda: study.suggest_warmup("x", workers=1),
        lambda: study.best("x", goal="min", tolerance=1, workers=1),
    ):
        with pytest.raises(sj.ExperimentError, match="global: L"):
            call()


@pytest.mark.slow
def test_workers_check_their_own_globals(write):
    main = module(write, "L = []", "L.append(1); return {'x': len(L)}")
    with pytest.raises(sj.ExperimentError, match="global: L"):
        sj.Experiment(main.model, seed=1).run(10, workers=2)


def test_a_check_does_not_count_against_the_time_limit(write, monkeypatch):
    limits = []
    monkeypatch.setattr("signal.setitimer", lambda _, seconds, *rest: limits.append(seconds))
    monkeypatch.setattr("signal.getitimer", lambda _: (0, 0))
    run(module(write, "L = []", "L.append(1)").model, 2, time_limit=7)
    assert limits == [7, 0] * 3


def shop(measures):
    def model(env):
        desk = sj.Resource(env, name="desk")
        sj.Source(env, sj.Trajectory().visit(desk, 2, patience=1), every=1)
        return measures(env, desk, sj.Counter(env))

    return model


@pytest.mark.parametrize(
    "measures",
    [
        lambda env, desk, own: {"fixed": 3, "cost": 100 + 5 * desk.stats.reneged.count},
        lambda env, desk, own: {"cost": desk.stats.wait.mean},
        lambda env, desk, own: {"cost": 2 * desk.stats.queue_length.mean},
        lambda env, desk, own: {"cost": env.monitors["desk.queue_length"].max > 3},
        lambda env, desk, own: {"cost": own.count},
        lambda env, desk, own: {"cost": desk.stats.within(1).mean},
    ],
)
def test_a_reading_that_is_returned_before_the_run_is_an_error(measures):
    with pytest.raises(sj.ExperimentError, match=r"'cost' is read .* before the run.*lambda"):
        run(shop(measures), until=10)


@pytest.mark.parametrize(
    "measures",
    [
        lambda env, desk, own: {"x": 3 * desk.capacity, "y": lambda: desk.stats.wait.mean},
        lambda env, desk, own: {"x": sj.Exponential(mean=3).mean},
        lambda env, desk, own: {"x": [1, 1, 1].count(1), "clock": time.perf_counter()},
        lambda env, desk, own: env.run(until=10) or {"x": desk.stats.wait.count > 0 and 3},
    ],
)
def test_other_bare_numbers_are_taken_as_they_are(measures):
    before = sys.gettrace()
    assert run(shop(measures), until=10, terminating=True).estimate("x").mean == 3
    assert sys.gettrace() is before


def reporting(write):
    def model(env, n=1):
        desk = sj.Resource(env, name="desk")
        sj.Source(env, sj.Trajectory().visit(desk, 1), every=2)
        calls.append(1)  # This has some replications run again.
        return write(env, desk)

    calls = []
    return model


def to_csv(env, desk):
    log = sj.EventLog(env)
    return {"x": lambda: log.to_csv("out.csv")}


@pytest.mark.parametrize(
    "write",
    [
        lambda env, desk: sj.Report(env, "out.csv"),
        lambda env, desk: sj.Report(env, f"{env.replication}out.csv"),
        to_csv,
    ],
)
def test_a_file_that_another_replication_would_overwrite_is_an_error(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(sj.ExperimentError, match=r"would overwrite .*out\.csv"):
        run(reporting(write), until=5, scenarios={"n": [1, 2]})


def test_reports_keep_one_row_for_each_replication(tmp_path, monkeypatch, capsys):
    def write(env, desk):
        for where in ({"to": "all.csv", "append": True}, {"to": f"{env.replication}.csv"}, {}):
            sj.Report(env, header=False, **where).add(desk.stats.wait)

    monkeypatch.chdir(tmp_path)
    for count in (3, 5):
        sj.Experiment(reporting(write), until=5, seed=1).run(count, workers=1, store="a.db")
    rows = [len(each.read_text().splitlines()) for each in sorted(tmp_path.glob("*.csv"))]
    assert (rows, len(capsys.readouterr().out.splitlines())) == ([1, 1, 1, 1, 1, 5], 5)


WRITER = """
import csv, logging, os, pathlib
ids, log = itertools.count(), logging.getLogger("writer")
held, rows = open("held.txt", "a"), open("rows.txt", "a", newline="")
writer = csv.writer(rows)
def model(env):
    n, tag = env.replication, next(ids)
    if not log.handlers:
        log.addHandler(logging.FileHandler("log.txt"))
    with open("all.txt", "a") as file:
        file.writelines([f"{n}\\n"])
    log.warning(n), print(n), print(n, file=held), writer.writerow([n])
    os.mkdir(str(n))
    with open(f"{n}/only.txt", "x") as file:
        file.write(str(n))
    pathlib.Path(f"{tag}.tag").write_text(str(n))
    pathlib.Path("scratch").write_text(str(n))
    return {"x": int(pathlib.Path("scratch").read_text())}
"""


def test_a_check_writes_none_of_the_models_own_output_twice(write, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    main = write(main=HEAD + WRITER)
    for count in (4, 6):
        sj.Experiment(main.model, until=5, seed=1).run(count, workers=1, store="a.db")
    for each in (main.held, main.rows, *main.log.handlers):
        each.close()
    main.log.handlers.clear()
    once = [*"012345"]
    assert capsys.readouterr().out.split() == once
    for pattern in ("all.txt", "log.txt", "held.txt", "rows.txt", "*/only.txt", "*.tag"):
        found = [word for each in tmp_path.glob(pattern) for word in each.read_text().split()]
        assert sorted(found) == once, pattern


DATABASE = """
import contextlib, sqlite3
from sqlite3 import connect
ids, held = itertools.count(), sqlite3.connect("rows.db")
held.execute("CREATE TABLE t (id INTEGER PRIMARY KEY, n)")
cursor, INSERT = held.cursor(), "-- A row.\\ninsert into t (n) values (?)"
def anew(n, **options):
    with contextlib.closing(connect("rows.db", **options)) as db, db:
        db.executescript("CREATE TABLE IF NOT EXISTS t (n)")
        db.execute("CREATE TEMP TABLE working AS SELECT 1"), db.execute("SELECT * FROM working")
        return db.execute(INSERT, [n]).lastrowid
def scratch(n):
    with contextlib.closing(sqlite3.connect(":memory:")) as db:
        db.execute("CREATE TABLE t AS SELECT 1"), db.commit()
        return db.execute("SELECT * FROM t").fetchone()[0]
"""


@pytest.mark.parametrize(
    "insert",
    [
        "held.execute(INSERT, [n]); held.commit()",
        "held.execute('INSERT INTO t VALUES (?, ?)', [n, n]); held.commit()",
        "cursor.executemany(INSERT, [[n]])",
        "given.cursor().execute(INSERT, [n]); given.execute('COMMIT')",
        "assert anew(n)",
        "assert anew(n, isolation_level=None)",
        pytest.param("table(n).to_sql('t', held, **APPEND)", marks=pytest.mark.slow),
        pytest.param("table(n).to_sql('t', engine, **APPEND)", marks=pytest.mark.slow),
    ],
)
def test_a_check_adds_no_row_to_a_database_and_still_finds_a_leak(write, insert):
    libraries = """
import pandas, sqlalchemy
engine = sqlalchemy.create_engine("sqlite:///rows.db")
table, APPEND = lambda n: pandas.DataFrame({"n": [n]}), {"if_exists": "append", "index": False}
"""
    model = f"""
def model(env, given, leaks=False, first=0):
    n, tag = first + env.replication, next(ids)
    {insert}
    return {{"x": scratch(n) + tag * leaks}}
"""
    main = write(main=HEAD + DATABASE + libraries * ("to_sql" in insert) + model)
    given = main.connect("rows.db")
    study = sj.Experiment(main.model, until=5, seed=1, params={"given": given})
    for count in (4, 6):
        assert study.run(count, workers=1, store="a.db").missing == 0
    assert main.held.execute("SELECT n FROM t").fetchall() == [(n,) for n in range(6)]
    with pytest.raises(sj.ExperimentError, match=r"left in a global: .*ids"):
        run(main.model, params={"given": given, "leaks": True, "first": 6})
    main.held.close(), given.close()
    if "to_sql" in insert:
        main.engine.dispose()


@pytest.mark.slow
def test_a_page_adds_no_row_to_a_database(write):
    model = """
def model(env):
    sj.Source(env, sj.Trajectory().visit(sj.Resource(env, name="desk"), 1), every=2)
    anew(env.replication)
"""
    main = write(main=HEAD + DATABASE + model)
    study = sj.Experiment(main.model, until=5, seed=1)
    study.run(2, workers=1).to_html("page.html", study)
    assert main.held.execute("SELECT n FROM t").fetchall() == [(0,), (1,)]
    main.held.close()


def test_a_check_leaves_a_file_that_is_updated_in_place(write, tmp_path):
    body = "L.append(1)\n    with open('n.txt', 'r+') as f: f.read(); f.write('x')"
    (tmp_path / "n.txt").touch()
    run(module(write, "L = []", body).model, 4)
    assert (tmp_path / "n.txt").read_text() == "xxxx"


def test_a_model_that_cannot_be_run_twice_is_not_refused(write):
    top = "import sqlite3\nL = []; db = sqlite3.connect(':memory:')"
    top += "; db.execute('CREATE TABLE t (n UNIQUE)')"
    main = module(write, top, "L.append(db.execute('INSERT INTO t VALUES (?)', [env.replication]))")
    assert run(main.model, 4).missing == 0
    main.db.close()


def test_running_out_of_memory_names_the_longest_queue():
    def model(env):
        for name, work in {"desk": 2, "till": 1000}.items():
            sj.Source(env, sj.Trajectory().visit(sj.Resource(env, name=name), work), every=1)

        def fail():
            yield env.timeout(20.5)
            if env.replication:
                raise MemoryError

        env.process(fail())

    with pytest.warns(sj.ExperimentWarning, match=r"memory at t=20\.5.* at till, with (19|20)\."):
        assert run(model, 2, until=30, terminating=True).missing == 1


FLOOD = """
import resource, warnings, sojourn as sj
def model(env):
    desk = sj.Resource(env, name="desk")
    path = sj.Trajectory().set_attribute("load", lambda: bytearray(5000)).visit(desk, 1e9)
    sj.Source(env, path, every=1, limit=None if env.replication == 1 else 1000)
study = sj.Experiment(model, until=1e6, seed=1, terminating=True)
study.run(1, workers=1)
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 50_000_000, resource.RLIM_INFINITY))
warnings.simplefilter("ignore")
print(*study.run(3, workers=1).failures, sep="|")
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="It limits its address space as Linux does.")
def test_the_study_goes_on_after_memory_has_really_run_out():
    (failure,) = python("-c", FLOOD).split("|")
    assert "Replication 1, seed 1, failed: it ran out of memory" in failure
    assert "Its longest queue was at desk" in failure
