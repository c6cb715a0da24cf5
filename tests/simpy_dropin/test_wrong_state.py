"""The engine reads fields through C, so wrong values in those must not crash the interpreter."""

import contextlib
import math

import pytest

import sojourn_simpy as simpy

WRONG = [None, object(), -1, math.nan, 2**70, (), (None, None, None), [None], lambda *_: None]
CLAIM = "env resource proc callbacks _ok _value"
RESOURCE = "_env _capacity put_queue get_queue _do_put _do_get _trigger_put _trigger_get"
FIELDS = {
    "env": "_now step schedule",
    "process": "env callbacks _value _target",
    "timeout": "env callbacks _ok _delay",
    "condition": "env _events _evaluate _count _check",
    "desk": f"{RESOURCE} users release",
    "store": f"{RESOURCE} items",
    "tank": f"{RESOURCE} _level",
    "holder": f"{CLAIM} key",
    "request": f"{CLAIM} key preempt",
    "put": f"{CLAIM} item",
    "get": f"{CLAIM} amount",
}


class Model:
    """One of each thing, each with something still to happen to it."""

    def __init__(self):
        self.env = env = simpy.Environment()
        self.desk = simpy.PreemptiveResource(env)
        self.store, self.tank = simpy.Store(env, 1), simpy.Container(env, 9)
        self.holder, self.request = self.desk.request(1), self.desk.request(2)
        self.put = [self.store.put(item) for item in "ab"][1]
        self.get = self.tank.get(1)
        self.timeout = env.timeout(1)
        self.condition = self.timeout & self.request
        self.process = env.process(event for event in [self.condition])

    def go_on(self):
        """Use each thing, and return how many of the uses raised nothing."""
        uses = [
            lambda: self.desk.request(3),
            lambda: self.holder.__exit__(None, None, None),
            lambda: self.desk.release(self.holder),
            lambda: self.store.get() | self.store.put("c"),
            lambda: self.tank.put(2) & self.tank.get(1),
            lambda: self.env.process(self.env.timeout(1) for _ in "x"),
            lambda: self.env.event().succeed(),
            self.env.peek,
        ]
        done = 0
        for use in [*uses, *[lambda: simpy.Environment.step(self.env)] * 25, *uses]:
            with contextlib.suppress(Exception):
                use()
                done += 1
        return done


def test_the_model_works_as_it_is():
    model = Model()
    model.go_on()
    assert model.process.processed
    assert all(each.processed for each in [model.request, model.put, model.get])


@pytest.mark.parametrize("thing", FIELDS)
def test_a_wrong_field_is_at_worst_an_error(thing):
    for field in FIELDS[thing].split():
        for value in WRONG:
            model = Model()
            with contextlib.suppress(TypeError, ValueError, OverflowError):
                setattr(getattr(model, thing), field, value[:] if value == [None] else value)
            assert model.go_on() > 0, (field, value)
