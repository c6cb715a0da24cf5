import pytest

from sojourn.registry import default_registry

KINDS = {"fast": {}, "thread-safe": {}, "real-time": {"speed": 1e9}}


@pytest.fixture(params=KINDS)
def any_env(request):
    return default_registry().environment(request.param, seed=1, **KINDS[request.param])
