"""What SimPy's own tests leave out."""

import gc
import inspect
import math
import re
import traceback
import weakref
from decimal import Decimal
from fractions import Fraction

import pytest
import simpy as real_simpy
import simpy.util
from tests.benchmarks.process_models import MODELS

import sojourn_simpy

MODULES = ["core", "events", "exceptions", "rt", "util", "resources.base", "resources.container"]
MODULES += ["resources.resource", "resources.store"]


def sleep(env, *delays):
    for delay in delays:
        yield env.timeout(delay)


def wait_for(event):
    yield event


@pytest.mark.parametrize("name", MODULES)
def test_every_public_name_and_member_is_there(name):
    real, ours = (eval(f"engine.{name}", {"engine": e}) for e in (real_simpy, sojourn_simpy))
    defined = {
        key: value
        for key, value in vars(real).items()
        if getattr(value, "__module__", None) == real.__name__ and key[0] != "_"
    }
    assert defined.keys() - {"T"} <= set(ours.__all__)
    for key, cls in defined.items():
        if inspect.isclass(cls):
            assert {member for member in dir(cls) if member[0] != "_"} <= set(dir(vars(ours)[key]))
            ancestors = {base.__name__ for base in cls.__mro__ if "simpy" in base.__module__}
            assert ancestors <= {base.__name__ for base in vars(ours)[key].__mro__}
    assert sojourn_simpy.__all__ == real_simpy.__all__


@pytest.mark.parametrize("name", MODELS)
def test_the_benchmark_models_give_the_same_values(name):
    model, _ = MODELS[name]
    assert model(sojourn_simpy, 500) == model(real_simpy, 500)


@pytest.mark.parametrize(
    ("start", "delays", "end"),
    [
        (0, [1, 2], 3),
        (0, [1, 2.0], 3.0),
        (0, [2**53, 1], 2**53 + 1),
        (10**18, [1, 1, 1], 10**18 + 3),
        (0, [10**400, 1], 10**400 + 1),
        (0, [Fraction(1, 10)] * 3, Fraction(3, 10)),
        (Decimal("0.1"), [Decimal("0.2")], Decimal("0.3")),
        (0, [math.inf, 1], math.inf),
    ],
)
def test_time_keeps_its_type_and_is_exact(simpy, start, delays, end):
    env = simpy.Environment(start)
    env.run(env.process(sleep(env, *delays)))
    assert (env.now, type(env.now)) == (end, type(end))


def test_times_that_one_float_stands_for_are_kept_apart(env):
    log = []
    for delay in [5, 2**60 + 2, 2**60 + 1, 2**60, 3]:
        env.timeout(delay).callbacks.append(lambda _: log.append(env.now))
    env.run(until=2**60 + 2)
    assert log == [3, 5, 2**60, 2**60 + 1]
    assert env.peek() == env.now == 2**60 + 2


def test_of_equally_bad_users_the_first_is_preempted(simpy, env):
    desk, losers = simpy.PreemptiveResource(env, 2), []

    def use(name, priority, start):
        yield env.timeout(start)
        with desk.request(priority):
            try:
                yield env.timeout(5)
            except simpy.Interrupt:
                losers.append(name)

    for terms in [("first", 1, 0), ("second", 1, 0), ("boss", 0, 1)]:
        env.process(use(*terms))
    env.run()
    assert losers == ["first"]


def test_an_error_has_a_cause_for_each_process_that_it_passed_through(env):
    def inner():
        yield env.timeout(1)
        raise KeyError("lost")

    def middle():
        yield env.process(inner())

    def outer():
        yield env.process(middle())

    env.process(outer())
    with pytest.raises(KeyError, match="lost") as caught:
        env.run()
    error, frames = caught.value, []
    while error := error.__cause__:
        assert (type(error), error.args) == (KeyError, ("lost",))
        frames.append([frame.name for frame in traceback.extract_tb(error.__traceback__)])
    assert frames == [["outer"], ["middle"], ["inner"]]


@pytest.mark.parametrize(
    "code",
    [
        "env.event().value",
        "env.event().ok",
        "env.timeout(-1)",
        "env.timeout('1')",
        "env.timeout(2, 'x')",
        "env.timeout(1).succeed()",
        "env.event().fail(3)",
        "env.event() | 3",
        "env.event() & simpy.Environment().event()",
        "env.any_of([env.event() & env.timeout(1)])",
        "env.all_of([]).value",
        "env.all_of([]).value[env.event()]",
        "env.process(3)",
        "env.process(sleep(env)).target",
        "env.run(env.process(wait_for(3)))",
        "env.run(0)",
        "env.run(env.event())",
        "env.step()",
        "str(simpy.Interrupt('why'))",
        "simpy.Resource(env, 0)",
        "simpy.PriorityResource(env).request(2, False).key",
        "simpy.Container(env, 1, -1)",
        "simpy.Container(env, 1, 2)",
        "simpy.Container(env).get(0)",
        "simpy.Store(env, 0)",
        "simpy.FilterStore(env).get()",
        "simpy.PriorityItem(1, 'x')",
        "simpy.resources.resource.SortedQueue(0).append(1)",
        "simpy.util.start_delayed(env, sleep(env), 0)",
        "simpy.util.start_delayed(env, sleep(env), 1)",
    ],
)
def test_reprs_and_errors_read_the_same(code):
    def outcome(engine):
        try:
            text = repr(eval(code, {**globals(), "simpy": engine, "env": engine.Environment()}))
        except Exception as error:
            text = repr(error)
        return re.sub("0x[0-9a-fA-F]+", "", text)

    assert outcome(sojourn_simpy) == outcome(real_simpy)


def test_a_process_that_nothing_can_wake_is_garbage(env):
    def stuck():
        yield env.event()

    process = weakref.ref(env.process(stuck()))
    env.run()
    gc.collect()
    assert process() is None


def test_an_event_that_the_model_still_knows_is_left_as_it_was(env):
    kept, weak, seen = [], [], []

    def body():
        for number in range(30):
            timeout = env.timeout(1, number)
            seen.append((hasattr(timeout, "label"), timeout.processed, timeout.defused))
            if number % 5 == 0:
                kept.append(timeout)
            elif number % 5 == 1:
                weak.append(weakref.ref(timeout))
            elif number % 5 == 2:
                timeout.label = number
            elif number % 5 == 3:
                timeout.defused = True
            yield timeout

    env.run(env.process(body()))
    assert [timeout.value for timeout in kept] == list(range(0, 30, 5))
    assert [reference() for reference in weak] == [None] * 6
    assert seen == [(False, False, False)] * 30


MAKERS = {
    "event": lambda simpy, env: env.event().succeed("value"),
    "timeout": lambda simpy, env: env.timeout(1, "value"),
    "process": lambda simpy, env: env.process(sleep(env, 1)),
    "condition": lambda simpy, env: env.timeout(1) | env.timeout(2),
    "request": lambda simpy, env: simpy.PriorityResource(env).request(1),
    "release": lambda simpy, env: (desk := simpy.Resource(env)).release(desk.request()),
    "put": lambda simpy, env: simpy.Store(env).put("item"),
    "transfer": lambda simpy, env: simpy.Container(env).put(1),
}


@pytest.mark.parametrize("kind", MAKERS)
def test_an_event_that_is_over_keeps_nothing_alive(simpy, kind):
    env = simpy.Environment()
    MAKERS[kind](simpy, env)
    env.run()
    env = weakref.ref(env)
    gc.collect()
    assert env() is None


def test_a_finalizer_that_is_added_to_a_class_is_called(simpy, env, monkeypatch):
    env.run(env.process(sleep(env, 1, 1, 1)))
    gc.collect()
    ended = []
    monkeypatch.setattr(simpy.Timeout, "__del__", lambda _: ended.append(env.now), raising=False)
    env.run(env.process(sleep(env, 1, 1, 1)))
    assert ended == [4, 5, 6]


def test_the_time_and_the_level_cannot_be_set(simpy, env):
    for thing, name in [(env, "now"), (simpy.Container(env), "level")]:
        with pytest.raises(AttributeError):
            setattr(thing, name, 1)
        with pytest.raises(AttributeError):
            delattr(thing, name)
        assert getattr(thing, name) == 0


def test_a_time_that_is_not_a_number_is_refused():
    env = sojourn_simpy.Environment()
    with pytest.raises(ValueError, match="not a number"):
        env.timeout(math.nan)
    assert env.peek() == math.inf


def test_conditions_nest_to_any_depth():
    env = sojourn_simpy.Environment()
    condition = env.timeout(0)
    for _ in range(1200):
        condition &= env.timeout(1)
    assert len(env.run(condition).events) == 1201


@pytest.mark.parametrize(
    "code",
    [
        "simpy.Event(None)",
        "simpy.Timeout(object(), 1)",
        "simpy.Resource('env').request()",
        "simpy.Resource(None).request()",
        "simpy.Resource(env)._do_put(None)",
        "simpy.Resource.__new__(simpy.Resource).request()",
        "simpy.Environment.__new__(simpy.Environment).timeout(1)",
        "setattr(env := simpy.Environment.__new__(simpy.Environment), '_now', 1) or env.timeout(1)",
        "simpy.Event.__new__(simpy.Event).succeed()",
        "simpy.Event.__new__(simpy.Event) | env.event()",
        "simpy.Environment.timeout(None, 1)",
        "simpy.PriorityResource(None).request()",
        "simpy.Store.__new__(simpy.Store).get()",
        "setattr(simpy.Store(env).put(1), 'resource', None) or env.run()",
        "setattr(env.any_of([env.timeout(1)]), '_events', (1,)) or env.run()",
        "simpy.Process.__new__(simpy.Process).interrupt()",
        "simpy.resources.base.Put(None)",
        "simpy.events.Interruption(None, None)",
        "simpy.events.Initialize(env, None)",
        "env.process(each for each in ())._resume(None)",
        "simpy.events.Interruption.__new__(simpy.events.Interruption)._interrupt(None)",
        "simpy.resources.base.Put.__new__(simpy.resources.base.Put).cancel()",
        "len(type(env._queue)(None))",
        "env.schedule(None)",
    ],
)
def test_nonsense_is_an_error_and_not_a_crash(code):
    with pytest.raises((TypeError, AttributeError)):
        eval(code, {"simpy": sojourn_simpy, "env": sojourn_simpy.Environment()})
