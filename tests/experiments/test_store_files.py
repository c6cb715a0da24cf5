"""The file of a store: where it may lie, how large it is, and what may write over it."""

import contextlib
import os
import shutil
import sqlite3
import tempfile
from pathlib import PureWindowsPath

import pytest
from tests.experiments.models import clinic, digits, draw

import sojourn as sj
from sojourn_experiments.running.progress import ProgressBar
from sojourn_experiments.storing import database, rows


def run(path, count=3, model=draw, **settings):
    return sj.Experiment(model, seed=1, **settings).run(count, workers=1, store=path)


def query(path, statement):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\server\share\a b.db", "file:////server/share/a%20b.db"),
        (r"C:\studies\a#1.db", "file:///C:/studies/a%231.db"),
    ],
)
def test_a_windows_path_is_spelled_with_no_host(path, uri):
    assert database._uri(PureWindowsPath(path)) == uri


def test_a_path_may_hold_what_is_special_in_a_uri(tmp_path):
    path = tmp_path / "é 100% #1.db"
    assert digits(run(path)) == digits(sj.Results.load(path))
    assert os.listdir(tmp_path) == [path.name]


@pytest.mark.skipif(os.name != "posix", reason="It needs the modes of POSIX.")
@pytest.mark.parametrize("endings", [[""], ["", "-wal"], ["", "-wal", "-shm"]])
def test_what_a_killed_run_leaves_opens_from_a_read_only_folder(tmp_path, monkeypatch, endings):
    def copy_as_a_kill_would_leave_it(_):
        for ending in endings:
            shutil.copy(f"{path}{ending}", f"{folder}/a.db{ending}")

    path, user = tmp_path / "a.db", os.geteuid()
    expected = run(path).per_run("x").values
    monkeypatch.setattr(ProgressBar, "tick", copy_as_a_kill_would_leave_it)
    with tempfile.TemporaryDirectory() as folder:
        more = run(path, 5).per_run("x").values
        sj.Results.load(path)  # This imports all that is needed.
        os.chmod(folder, 0o555)
        os.seteuid(user or 65534)  # Modes do not bind root.
        try:
            found = sj.Results.load(f"{folder}/a.db").per_run("x").values
        finally:
            os.seteuid(user)
            os.chmod(folder, 0o755)
    assert found[: len(expected)] == expected if endings == [""] else found == more


def test_nothing_is_written_over_a_store(tmp_path):
    path, link, env = tmp_path / "a.db", tmp_path / "link.csv", sj.Environment()
    results = run(path)
    os.link(path, link)
    before = path.read_bytes()
    for write in (
        results.to_csv,
        results.to_json,
        sj.EventLog(env).to_csv,
        lambda to: sj.Report(env, to),
        lambda to: sj.Report(env, to, append=True),
    ):
        for target in (path, link, f"{path}-wal"):
            with pytest.raises(FileExistsError, match="it is a store"):
                write(target)
    with pytest.raises(sj.ExperimentError, match="it is a store"):
        run(tmp_path / "b.db", model=lambda env: sj.Report(env, tmp_path / "b.db"))
    assert path.read_bytes() == before


def test_no_other_writer_can_commit_during_a_checkpoint(tmp_path, monkeypatch):
    def try_to_write(statement):
        if "wal_checkpoint" in statement:
            with contextlib.closing(sqlite3.connect(path, timeout=0)) as other:
                try:
                    other.execute("BEGIN IMMEDIATE")
                except sqlite3.OperationalError as error:
                    refusals.append(str(error))

    path, refusals = tmp_path / "a.db", []
    monkeypatch.setattr(database, "_SYNC_COMMITS", 10)
    with contextlib.closing(database.Database(path, writing=True)) as store:
        assert store._execute("PRAGMA wal_autocheckpoint").fetchall() == [(0,)]
        store._connection.set_trace_callback(try_to_write)
        for number in range(100):
            with store.transaction(writing=True):
                store.write_note("a", number)
        assert os.path.getsize(f"{path}-wal") < 50 * 4096  # The log was begun again each time.
    assert refusals == ["database is locked"] * 10


def row_of_version_1(self, scenario, number, outcome, usual=rows.RowCodec.row):
    outcome.reading.unfinished = {}
    row = usual(self, scenario, number, outcome)
    return row._replace(details=row.details[:-1] + ", [], []]")


def test_a_store_of_version_1_goes_on_and_becomes_version_2(tmp_path, monkeypatch):
    path, settings = tmp_path / "a.db", {"model": clinic, "until": 20, "percentiles": True}
    settings |= {"params": {"rate": 4}, "terminating": True}  # Many are left waiting.
    with monkeypatch.context() as old:
        old.setattr(database, "_LONG", 10**9)
        old.setattr(database, "VERSION", 1)
        old.setattr(rows.RowCodec, "row", row_of_version_1)
        run(path, 2, **settings)
    with pytest.raises(ValueError, match="holds another study"):
        run(path, 2)
    assert query(path, "PRAGMA user_version") == [(1,)]
    assert digits(run(path, 4, **settings)) == digits(run(None, 4, **settings))
    assert digits(sj.Results.load(path)) == digits(run(None, 4, **settings))
    assert query(path, "PRAGMA user_version") == [(2,)]
    query(path, "UPDATE replications SET numbers = substr(numbers, 1, 99) WHERE number = 3")
    with pytest.raises(ValueError, match="is damaged"):
        sj.Results.load(path)


def test_a_store_of_version_1_is_judged_by_its_results_if_its_digests_differ(tmp_path, monkeypatch):
    def model(env):
        return {"x": table[env.replication]}

    path, table = tmp_path / "a.db", [1, 2, 3, 4]
    with monkeypatch.context() as old:
        old.setattr(database, "VERSION", 1)
        run(path, 3, model)
    table = [0, 2, 3, 5]
    for _ in range(2):
        with pytest.raises(ValueError, match="replication 0 gave x = 1, and now gives 0"):
            run(path, 4, model)
    assert query(path, "PRAGMA user_version") == [(1,)]
    table = [1, 2, 3, 5]
    assert run(path, 4, model).per_run("x").values == (1, 2, 3, 5)
    table = [1, 2, 3, 5, 6]
    with pytest.raises(ValueError, match="code or its globals have changed"):
        run(path, 4, model)


def test_a_store_of_the_earlier_release_goes_on_if_all_its_results_hold(tmp_path, monkeypatch):
    def model(env):
        return {"x": table[env.replication]}

    path, table = tmp_path / "a.db", [1, 2, 3, 4, 5]
    with monkeypatch.context() as old:
        old.setattr(database, "VERSION", 1)
        old.setattr("sojourn_experiments.running.design.__version__", "0.1.0")
        run(path, 3, model)
    assert run(path, 4, model).per_run("x").values == (1, 2, 3, 4)
    assert run(path, 5, model).per_run("x").values == (1, 2, 3, 4, 5)
    monkeypatch.setattr("sojourn_experiments.running.design.__version__", "9.0")
    with pytest.raises(ValueError, match="the version of sojourn was"):
        run(path, 5, model)


@pytest.mark.slow
def test_a_day_of_hourly_slots_takes_tens_of_kilobytes(tmp_path):
    def day(env):
        agents = sj.Resource(env, 12, name="agents")
        agents.stats.within(20, name="answered")
        agents.stats.by_time(3600)
        call = sj.Trajectory().visit(agents, sj.Exponential(mean=240), patience=120)
        sj.Source(env, call, every=sj.Exponential(mean=22))

    run(tmp_path / "a.db", 10, day, until=86400, terminating=True)
    assert (tmp_path / "a.db").stat().st_size / 10 < 34_000
