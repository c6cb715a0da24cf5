import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from sojourn.cli import main
from sojourn_experiments.commands import command, values
from sojourn_experiments.errors import UsageError

MODEL = """
import sojourn as sj

def model(env, scale=1, tag="a", fail=None):
    if env.replication == fail:
        raise ValueError("out of paper")
    sj.Facility(env, 1, name="desk").use(4)
    return {"x": scale * env.replication, "end": lambda: env.now}

settings = {"workers": 1}
"""


@pytest.fixture
def sojourn_run(tmp_path, monkeypatch, capsys):
    """Runs the command on a file, and returns its status, output and errors."""

    def run(*flags, source=MODEL, file="model.py"):
        Path("model.py").write_text(source, encoding="utf-8")
        return main(["run", file, *flags]), *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return run


def rows(text):
    return [line.split() for line in text.splitlines()]


def saved():
    return json.loads(Path("out.json").read_text())


def test_one_run_prints_its_statistics(sojourn_run):
    status, out, err = sojourn_run("--until", "10", "--seed", "7")
    assert (status, err) == (0, "")
    assert out.startswith("1 replication, until 10, seed 7")
    assert ["desk.utilization.mean", "0.4"] in rows(out)


def test_flags_take_the_place_of_the_files_settings(sojourn_run):
    source = MODEL + "settings.update(until=8, warmup=1, replications=3, seed=2)"
    _, out, _ = sojourn_run("--warmup", "3", "--measure", "desk.busy", source=source)
    assert out.startswith("3 replications, until 8, warm-up 3, seed 2")
    assert rows(out)[3:5] == [["desk.busy.mean", "0.2", "no", "variation"], []]


def test_the_file_can_supply_its_environment(sojourn_run):
    source = MODEL + "def environment(**options): return sj.Environment(100, **options)"
    assert ["end", "104"] in rows(sojourn_run(source=source)[1])


def test_the_file_can_import_its_neighbours_and_define_data_classes(sojourn_run):
    Path("neighbour_of_model.py").write_text("SIZE = 6")
    source = (
        "from __future__ import annotations\n"
        "import dataclasses, neighbour_of_model\n"
        "@dataclasses.dataclass\n"
        "class Box:\n"
        "    size: int\n"
        "def model(env): return {'x': Box(neighbour_of_model.SIZE).size}\n"
        "if __name__ == '__main__': raise SystemExit(9)"
    )
    _, out, _ = sojourn_run("--replications", "2", "--workers", "2", source=source)
    assert ["x", "6", "no", "variation"] in rows(out)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2.5,-3", [1, 2.5, -3]),
        ("fcfs, ps", ["fcfs", "ps"]),
        ("1,inf,None,true", [1, "inf", None, True]),
        ("'1','a,b'", ["1", "a,b"]),
        ("(1,2),(3,4)", ["(1, 2)", "(3, 4)"]),
    ],
)
def test_set_reads_literals_and_words(sojourn_run, text, values):
    sojourn_run("--set", f"tag={text}", "--json", "out.json")
    assert [each["params"]["tag"] for each in saved()["scenarios"]] == values


@pytest.mark.parametrize("own", ["{'tag': ['a', 'b']}", "[{'tag': 'a'}, {'tag': 'b'}]"])
def test_set_is_crossed_with_the_files_scenarios(sojourn_run, own):
    source = f"{MODEL}settings['scenarios'] = {own}"
    sojourn_run("--set", "scale=1,2", "--json", "out.json", source=source)
    labels = [f"tag={tag}, scale={scale}" for tag in "ab" for scale in (1, 2)]
    assert [each["label"] for each in saved()["scenarios"]] == labels
    sojourn_run("--set", "tag=c", "--json", "out.json", source=source)
    assert [each["label"] for each in saved()["scenarios"]] == ["tag=c"]


def test_precision_and_budget(sojourn_run):
    status, out, _ = sojourn_run("--precision", "x=1%", "--budget", "25")
    assert (status, out[:15]) == (0, "25 replications")
    assert "precision was not reached" in out


def test_a_failure_leaves_the_rest_and_says_how_to_replay_it(sojourn_run):
    status, out, err = sojourn_run("--replications", "3", "--set", "fail=1", "--json", "out.json")
    assert (status, saved()["missing"]) == (1, 1)
    assert "1 of 3 replications is missing" in out
    status, _, err = sojourn_run("--set", "fail=1", *err.split()[-4:])
    assert status == 1
    assert 'raise ValueError("out of paper")' in err


def test_a_replay_prints_every_statistic(sojourn_run):
    status, out, _ = sojourn_run("--replay", "2", "--until", "10")
    assert status == 0
    assert any(row[:1] == ["utilization"] and "0.4" in row for row in rows(out))


def test_when_all_fail_no_file_is_touched(sojourn_run):
    Path("out.csv").write_text("old")
    status, out, err = sojourn_run("--set", "fail=0", "--csv", "out.csv")
    assert (status, out, Path("out.csv").read_text()) == (1, "", "old")
    assert 'File "model.py", line 6' in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--replication 3", "Did you mean '--replications'"),
        ("--replications many", "invalid int value"),
        ("--replications 0", "replications must be a whole number, 1 or more"),
        ("--workers -1", "workers must be a whole number, 1 or more"),
        ("--until nan", "until must be"),
        ("--until 5 --warmup 5", "nothing to measure"),
        ("--seed -1", "seed must be a whole number, 0 or more"),
        ("--confidence 95", "between 0 and 1"),
        ("--set scale", "needs a name and a value"),
        ("--set scale=1,,2", "empty value"),
        ("--set scale=range(100000000)", "at most 100,000 scenarios"),
        ("--set scale=range(10000) --set tag=range(10000)", "at most 100,000 scenarios"),
        ("--replications 10000000", "at most 2,000,000 replications"),
        ("--time-limit 0", "positive number of seconds"),
        ("--store model.py", "not a store"),
        ("--store nowhere/out.db", "cannot write nowhere/out.db"),
        ("--store out --json out", "the store"),
        ("--set scale=1 --set scale=2", "twice"),
        ("--set scales=1", "Did you mean 'scale'"),
        ("--precision x=fine", "positive number"),
        ("--precision y=1", "no measure is named 'y'"),
        ("--precision y[time=60]=1", "no measure is named 'y[time=60]'"),
        ("--precision x=1 --budget 2", "budget must be a whole number, 20 or more"),
        ("--budget 50", "needs a precision"),
        ("--measure y", "no measure is named 'y'"),
        ("--csv nowhere/out.csv", "no directory nowhere"),
        ("--json .", "it is a directory"),
        ("--csv model.py", "it is the model"),
        ("--csv out --json out", "another output"),
        ("--replay 1 --csv out.csv", "writes no file"),
    ],
)
def test_a_wrong_flag_gets_one_line(sojourn_run, flags, message):
    status, _, err = sojourn_run(*flags.split())
    assert (status, err.count("\n")) == (2, 1)
    assert message in err


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("", "must define a function model"),
        ("def model(:", "line 1: not valid Python"),
        ("\0", "not valid Python"),
        ("\nimport no_such_module", "model.py, line 2: ModuleNotFoundError"),
        ("raise SystemExit(0)", "model.py, line 1: SystemExit"),
        ("def model(): pass", "cannot call model(env, **params)"),
        ("def model(env, size): pass", "'size'"),
        (MODEL + "settings = 3", "must be a dict"),
        (MODEL + "settings = {'warm_up': 3}", "Did you mean 'warmup'"),
        (MODEL + "settings = {'scenarios': 3}", "scenarios must be"),
    ],
)
def test_a_wrong_file_gets_one_line(sojourn_run, source, message):
    status, out, err = sojourn_run(source=source)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_a_missing_file_gets_one_line(sojourn_run):
    status, _, err = sojourn_run(file="absent.py")
    assert (status, err) == (2, "sojourn run: cannot read absent.py: No such file or directory.\n")


@pytest.mark.parametrize(
    ("flag", "library", "extra"),
    [("--html", "matplotlib", "plot"), ("--scheduler", "distributed", "dask")],
)
def test_a_missing_extra_is_named_before_the_run(sojourn_run, monkeypatch, flag, library, extra):
    monkeypatch.setitem(sys.modules, library, None)
    status, out, err = sojourn_run(flag, "unused")
    assert (status, out) == (2, "")
    assert err.startswith(f"sojourn run: {flag}")
    assert err.endswith(
        f' needs {library}: in your clone of Sojourn, run pip install ".[{extra}]"\n'
    )


@pytest.mark.slow
def test_a_scheduler_that_is_not_there_gets_one_line(sojourn_run, monkeypatch):
    monkeypatch.setattr(command, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as reserved:  # The port is ours, and nothing listens on it.
        reserved.bind(("127.0.0.1", 0))
        status, _, err = sojourn_run("--scheduler", f"127.0.0.1:{reserved.getsockname()[1]}")
    assert (status, err.count("\n")) == (2, 1)
    assert "no Dask scheduler" in err


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_prints_and_saves_what_has_finished(tmp_path, workers):
    (tmp_path / "model.py").write_text(
        "import os, time\n"
        "def model(env):\n"
        "    if env.replication >= 2:\n"
        "        time.sleep(1)\n"
        "        os.write(1, b'stuck\\n')\n"
        "        time.sleep(600)\n"
        "    return {'x': env.replication}"
    )
    flags = f"run model.py --until 1 --replications 5 --workers {workers} --json out.json"
    with subprocess.Popen(
        [sys.executable, "-m", "sojourn", *flags.split()],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell leaves Ctrl-C ignored in whatever it runs in the background.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        for _ in range(workers):
            process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)  # As a terminal does.
        out, err = process.communicate(timeout=60)
    assert (process.returncode, err) == (130, "")
    assert "3 of 5 replications are missing" in out
    assert json.loads((tmp_path / "out.json").read_text())["interrupted"]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("08,09,10", [8, 9, 10]),
        ("100,200", [100, 200]),
        ("range(1,4)", [1, 2, 3]),
        ("0,range(10, 31, 10)", [0, 10, 20, 30]),
        ("[a,b]", [["a", "b"]]),
        ("[a,[08,inf]],(b,1)", [["a", [8, float("inf")]], ("b", 1)]),
        ("[1,2],{'a':1,'b':2}", [[1, 2], {"a": 1, "b": 2}]),
        ("-inf,+Inf,1e3,10_000", [-float("inf"), float("inf"), 1000.0, 10000]),
        ("'a,b',c,O'Neil,D'Arcy", ["a,b", "c", "O'Neil", "D'Arcy"]),
        ("'08',08:00,1#2,true,None,", ["08", "08:00", "1#2", True, None]),
    ],
)
def test_set_reads_what_was_meant(text, meant):
    assert repr(values.parse("n", text)) == repr(meant)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("10,000", "would be two"),
        ("1,050.5", "would be two"),
        ("[10,000]", "would be two"),
        ("range(0.5,2)", "whole numbers"),
        ("range(4,1)", "no values"),
        ("np.arange(1,4)", "neither a literal"),
        ("{a:1,b:2}", "neither a literal"),
        ("[1,2", "lacks a closing"),
    ],
)
def test_set_refuses_what_it_would_misread(text, words):
    with pytest.raises(UsageError, match=words):
        values.parse("n", text)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_each_output_is_tried_by_itself(sojourn_run, monkeypatch):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        status, _, err = sojourn_run("--csv", "/dev/full", "--json", "out.json", "--seed", "4")
    assert (status, saved()["seed"]) == (2, 4)
    assert "to standard output: No space" in err
    assert "/dev/full: No space" in err


def test_show_prints_and_exports_what_run_stored(sojourn_run, capsys):
    flags = ["--set", "scale=1,2", "--replications", "3", "--store", "study.db"]
    _, table, _ = sojourn_run(*flags, "--json", "run.json", "--csv", "run.csv")
    assert sojourn_run(*flags) == (0, table, "")  # With the seed that was drawn then.
    status, _, err = sojourn_run(*flags, "--until", "9")
    assert (status, "until was None, and is now 9" in err) == (2, True)
    Path("model.py").unlink()
    for path in ("study.db", "run.json"):
        assert main(["show", path, "--json", "out.json", "--csv", "out.csv"]) == 0
        assert capsys.readouterr() == (table, "")
        for kind in ("json", "csv"):
            assert Path(f"out.{kind}").read_text() == Path(f"run.{kind}").read_text()
    assert main(["show", "study.db", "--measure", "x"]) == 0
    assert "desk" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("absent.db", "cannot read absent.db"),
        (".", "cannot read ."),
        ("model.py", "neither a store nor"),
        ("study.db --measure y", "no measure is named 'y'"),
        ("study.db --json study.db", "the store"),
        ("study.db --cvs out", "Did you mean '--csv'"),
    ],
)
def test_show_says_what_is_wrong_in_one_line(sojourn_run, capsys, flags, words):
    sojourn_run("--store", "study.db")
    assert main(["show", *flags.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
