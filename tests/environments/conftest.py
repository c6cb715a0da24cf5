import pytest

import sojourn as sj

KINDS = {"fast": {}, "thread-safe": {}, "real-time": {"speed": 1e9}}


@pytest.fixture(params=KINDS)
def any_env(request):
    return sj.Registry().environment(request.param, seed=1, **KINDS[request.param])
