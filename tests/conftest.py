import os

import pytest

import sojourn as sj

# Or the note about an interpreted build would land in the output of whichever test was running.
os.environ["SOJOURN_QUIET"] = "1"


@pytest.fixture
def env():
    return sj.Environment(seed=1)
