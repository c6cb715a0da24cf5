import os
from unittest import mock

import pytest
import simpy as real_simpy

import sojourn_simpy


@pytest.fixture(params=[real_simpy, sojourn_simpy], ids=["simpy", "drop-in"])
def simpy(request):
    """Each test runs on SimPy too, which shows that what it expects is SimPy's behaviour."""
    return request.param


@pytest.fixture
def env(simpy):
    return simpy.Environment()


@pytest.fixture(autouse=True)
def _own_variables():
    """A measurement leaves a variable for its workers, which later tests must not inherit."""
    with mock.patch.dict(os.environ):
        yield
