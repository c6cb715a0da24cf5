"""An interpreted build says so, once, when a program has run for long."""

import os
import subprocess
import sys

import pytest

import sojourn as sj

SCRIPT = """
import sojourn as sj
import sojourn_simpy
from sojourn.kernel import interpreted

interpreted._LONG = 10_000

def clock(env):
    while True:
        yield env.timeout(1)

for _ in range(4):
    env = {engine}.Environment()
    env.process(clock(env))
    env.run(until={until})
"""


def errors(engine="sj", until=6000, quiet=""):
    script = SCRIPT.format(engine=engine, until=until)
    variables = os.environ | {"SOJOURN_QUIET": quiet}
    command = [sys.executable, "-W", "error", "-c", script]
    done = subprocess.run(command, env=variables, capture_output=True, text=True, check=True)
    assert done.stdout == ""
    return done.stderr


@pytest.mark.parametrize("engine", ["sj", "sojourn_simpy"])
def test_runs_that_add_up_to_a_long_one_are_told_once(engine):
    assert errors(engine).count("running interpreted") == (0 if sj.compiled else 1)


def test_a_short_program_is_not_told():
    assert errors(until=2000) == ""


def test_the_note_can_be_hidden():
    assert errors(quiet="1") == ""
