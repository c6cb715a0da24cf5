import pytest

import sojourn as sj


@pytest.fixture
def env():
    return sj.Environment(seed=1)
