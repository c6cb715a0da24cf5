import gc
import random
import sys

import pytest

import sojourn as sj

NAMES = sj.Registry(only=["sojourn_disciplines"]).names("discipline")


@pytest.mark.skipif(not sj.compiled, reason="only the compiled build can do without Python calls")
@pytest.mark.parametrize("name", NAMES)
def test_serving_jobs_calls_no_python_function(env, name):
    cpu = sj.Facility(env, 2, discipline=sj.RoundRobin(quantum=0.3) if name == "rr" else name)
    draw, calls = random.Random(1).random, []
    previous = sys.getprofile()
    gc.disable()  # A collection would run other libraries' callbacks and finalizers.
    sys.setprofile(lambda frame, event, _: event == "call" and calls.append(frame.f_code))
    try:
        for _ in range(100):
            cpu.use(draw(), priority=draw())
            cpu.use(draw(), priority=draw())
            env.step()
    finally:
        sys.setprofile(previous)
        gc.enable()
    assert calls == []
