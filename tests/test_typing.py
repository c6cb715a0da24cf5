"""A user's model passes strict mypy, against the package as it is installed."""

import shutil

import pytest

from tests import typed_model
from tests.subprocesses import python

pytestmark = pytest.mark.slow

# Strict mode reports an ignore that is not needed, so each of these must be an error.
MISTAKES = """\
import sojourn as sj

env = sj.Environment(seed="one")  # type: ignore[arg-type]
sj.Resorce(env)  # type: ignore[attr-defined]
sj.Resource(env, queue_sise=1)  # type: ignore[call-arg]
sj.Resource(env).request(patients=1)  # type: ignore[call-arg]
sj.Exponential(4)  # type: ignore[call-arg]
sj.Trajectory().sieze  # type: ignore[attr-defined]
env.process(print)  # type: ignore[arg-type]
"""


def test_mypy_accepts_the_model_and_finds_common_mistakes(tmp_path):
    # Away from the checkout, so that the project's own settings and paths play no part.
    shutil.copy(typed_model.__file__, tmp_path / "model.py")
    (tmp_path / "mistakes.py").write_text(MISTAKES)
    report = python("-m", "mypy", "--strict", "model.py", "mistakes.py", cwd=tmp_path)
    assert report.startswith("Success")


def test_the_typed_model_runs_and_a_second_clerk_shortens_the_wait():
    assert typed_model.main().high < 0
