"""The three ways to switch, each in an interpreter of its own."""

import subprocess
import sys

import pytest

from sojourn.cli import main

MODEL = """
import os, sys
import neighbour
import simpy
from simpy.resources.store import PriorityItem
from simpy.util import start_delayed

env = simpy.Environment()
env.run(env.timeout(3))
print(__name__, sys.argv[1:], neighbour.WORD, env.now, type(env), PriorityItem, simpy.Timeout)
os.chdir(os.pardir)
print(__file__, sys.argv[0], os.path.exists(__file__))
print(simpy.__name__, file=sys.stderr)
sys.exit(4)
"""


def python(*arguments, **options):
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **options)


def test_nothing_is_loaded_or_shadowed_until_it_is_asked_for():
    result = python(
        "-c",
        """if True:
        import pickle, sys, warnings
        import sojourn_simpy.plugin
        assert "sojourn_simpy.core" not in sys.modules
        assert sojourn_simpy.resources.resource.Resource is sojourn_simpy.Resource
        import simpy
        assert simpy.Environment is not sojourn_simpy.Environment

        with warnings.catch_warnings(record=True, action="always") as caught:
            sojourn_simpy.install()
            sojourn_simpy.install()
        assert ["before install()" in str(each.message) for each in caught] == [True]
        import simpy.resources.base
        from simpy.rt import RealtimeEnvironment
        assert simpy is sojourn_simpy
        assert RealtimeEnvironment is sojourn_simpy.RealtimeEnvironment
        assert pickle.loads(pickle.dumps(simpy.Interrupt(3))).cause == 3
        """,
    )
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("script", [["model.py"], ["-m", "model"]])
def test_the_command_runs_a_script_as_python_would(tmp_path, script):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "neighbour.py").write_text("WORD = 'hello'")
    arguments = [*script, "--help", "--", "-m"]
    theirs = python(*arguments, cwd=tmp_path)
    ours = python("-P", "-m", "sojourn", "simpy", *arguments, cwd=tmp_path)
    assert (ours.returncode, ours.stdout) == (4, theirs.stdout)
    assert (theirs.stderr, ours.stderr) == ("simpy\n", "sojourn_simpy\n")


def test_the_command_says_when_there_is_no_such_script(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["simpy", "missing.py"])
    assert "there is no file 'missing.py'" in capsys.readouterr().err
