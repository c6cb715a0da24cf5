"""Who holds and waits for what, and the three kinds of trouble."""

import re

import pytest

import sojourn_simpy as simpy


@pytest.fixture
def env():
    return simpy.Environment()


def job(env, first, second, patience=None):
    with first.request() as one:
        yield one
        yield env.timeout(1)
        with second.request() as two:
            yield two if patience is None else two | env.timeout(patience)


def careless(desk):
    yield desk.request()


def test_it_says_who_holds_and_waits_for_what(env):
    def sip():
        yield tank.get(3) & env.timeout(9)

    saw, drill, bench = (simpy.Resource(env) for _ in range(3))
    tank = simpy.Container(env)
    ann, bob = env.process(job(env, saw, drill)), env.process(job(env, drill, saw))
    env.process(careless(bench))
    env.process(sip())
    env.run(until=5)
    found = env.diagnose()
    assert [[each.process for each in cycle] for cycle in found.cycles] == [[ann, bob]]
    assert (found.waiting[0].holds, found.left_held) == (tuple(saw.users), tuple(bench.users))
    assert re.sub(r" at test_diagnosis.py:\d+", "", str(found)).splitlines() == [
        "At t=5, 3 waiting",
        "  job[1] holds 'saw' and waits for 'drill'",
        "  job[2] holds 'drill' and waits for 'saw'",
        "  sip[4] waits for all of (a get of 3 from 'tank', a timeout of 9)",
        "Circular wait",
        "  job[1] holds 'saw' and waits for 'drill'",
        "  job[2] holds 'drill' and waits for 'saw'",
        "Never released, by a process that has ended or had stopped waiting",
        "  'bench', by careless[3] since t=0",
    ]


def test_patience_or_another_holder_breaks_a_circle(env):
    def worker():
        with press.request() as turn:
            yield turn
            yield env.timeout(50)

    saw, drill, lathe, press = (simpy.Resource(env, n) for n in (1, 1, 1, 2))
    env.process(worker())
    for row in [(saw, drill), (drill, saw, 50), (lathe, press), (press, lathe)]:
        env.process(job(env, *row))
    env.run(until=5)
    assert (len(env.diagnose().waiting), env.diagnose().cycles) == (5, ())


def test_one_who_waits_for_what_it_holds_is_stuck_once_nothing_is_left(env):
    desk = simpy.Resource(env)
    env.process(job(env, desk, desk))
    env.timeout(9)
    env.run(until=5)
    assert env.diagnose().cycles == ()
    env.run()
    assert len(env.diagnose().cycles) == 1


def test_a_request_that_was_abandoned_and_then_granted_is_left_held(env):
    def impatient():
        yield desk.request() | env.timeout(1)
        yield env.timeout(99)

    desk = simpy.Resource(env)
    first = desk.request()
    env.process(impatient())
    env.run(until=2)
    desk.release(first)
    env.run(until=3)
    assert [each.usage_since for each in env.diagnose().left_held] == [2]


def race(env, store):
    yield store.get() | env.timeout(1)


def race_with_callback(env, store):
    get = store.get()
    assert len(get.callbacks) == 1
    yield get | env.timeout(1)


def tie(env, store):
    with store.get() as get:
        assert get not in (yield get | env.timeout(2))


def interrupted(env, store):
    me = env.active_process
    env.timeout(1).callbacks.append(lambda _: me.interrupt())
    with pytest.raises(simpy.Interrupt):
        yield store.get()


def cancels(env, store):
    with store.get() as get:
        yield get | env.timeout(1)


def keeps_waiting(env, store):
    get = store.get()
    while get not in (yield get | env.timeout(0.7)):
        pass


def comes_back(env, store):
    get = store.get()
    yield get | env.timeout(1)
    yield env.timeout(2)
    yield get


def looks_later(env, store):
    get = store.get()
    yield get | env.timeout(1)
    yield env.timeout(2)
    assert get.value == "part"


def never_waits(env, store):
    store.get()
    yield env.timeout(1)


def feed(env, consumer):
    def supplier():
        yield env.timeout(2)
        yield shelf.put("part")

    shelf = simpy.Store(env)
    env.process(supplier())
    env.process(consumer(env, shelf))
    env.run()


@pytest.mark.parametrize("consumer", [race, race_with_callback, interrupted])
def test_an_abandoned_get_swallows_an_item(env, consumer):
    feed(env, consumer)
    assert [(get.value, time) for get, time in env.diagnose().swallowed] == [("part", 2)]


@pytest.mark.parametrize("consumer", [cancels, keeps_waiting, comes_back, looks_later, never_waits])
def test_a_get_that_is_cancelled_or_taken_up_swallows_nothing(env, consumer):
    feed(env, consumer)
    assert env.diagnose().swallowed == ()


def test_a_get_that_loses_a_tie_swallows_an_item_though_it_is_cancelled(env):
    feed(env, tie)
    assert len(env.diagnose().swallowed) == 1


def test_a_measurement_mentions_each_kind_of_trouble():
    with simpy.Measurement() as measured:
        env = simpy.Environment()
        saw, drill, bench = (simpy.Resource(env) for _ in range(3))
        for body in (job(env, saw, drill), job(env, drill, saw), careless(bench)):
            env.process(body)
        feed(env, race)
    circle, held, swallowed = measured.results.warnings
    assert "holds 'saw' and waits for 'drill'" in circle
    assert "'bench', by careless[3] since t=0" in held
    assert "an item (str) from 'shelf', at t=2, by a get of race[5]" in swallowed
