"""Copies of an environment, an event or a resource in which no process is under way."""

import copy
import dataclasses
import pickle
import sys

import pytest

import sojourn as sj
import sojourn_simpy


@pytest.fixture
def simpy(simpy):
    if simpy is not sojourn_simpy and sys.version_info >= (3, 12):
        pytest.skip("SimPy keeps an itertools.count, which Python is ceasing to copy")
    return simpy


def test_a_deep_copy_of_an_environment_runs_by_itself(env):
    env.note = ["mine"]
    alarms = [env.timeout(delay, f"at {delay}") for delay in (5, 2, 2.5)]
    env.run(until=1)
    twin, twins = copy.deepcopy((env, alarms))
    assert (twin.now, twin.note, twin.peek()) == (1, ["mine"], env.peek())
    assert [entry[:3] for entry in sorted(twin._queue)] == [e[:3] for e in sorted(env._queue)]
    assert twin.run(twins[0]) == "at 5"
    assert (twin.now, env.now) == (5, 1)
    assert [each.processed for each in twins[1:] + alarms] == [True] * 2 + [False] * 3
    assert twin.note is not env.note


def test_a_copy_puts_new_events_behind_the_old_ones_of_their_time(env):
    first = env.timeout(2)
    twin, first = copy.deepcopy((env, first))
    second = twin.timeout(2)
    twin.step()
    assert (first.processed, second.processed) == (True, False)


@pytest.mark.parametrize("kind", ["Resource", "PriorityResource", "PreemptiveResource"])
def test_a_copied_resource_serves_its_own_queue(simpy, env, kind):
    desk = getattr(simpy, kind)(env, 1)
    requests = desk.request(), desk.request()
    twin, (holder, waiter) = copy.deepcopy((desk, requests))
    assert (twin.users, list(twin.queue), twin.capacity) == ([holder], [waiter], 1)
    assert twin.queue is twin.put_queue
    twin.release(holder)
    twin._env.run()
    assert (twin.users, waiter.processed, desk.users) == ([waiter], True, [requests[0]])


def test_a_copied_put_wakes_the_copied_get_and_its_condition(simpy, env):
    store = simpy.FilterStore(env)
    get = store.get(lambda item: item == "b")
    either = (get | env.event()) & env.timeout(1)
    store.put("b")
    twin, twin_get, twin_either = copy.deepcopy((store, get, either))
    assert twin._env.run(twin_either)[twin_get] == "b"
    assert (twin.items, store.items, get.triggered) == ([], ["b"], False)


def test_a_copied_request_can_be_cancelled(simpy, env):
    tank = simpy.Container(env, 5, init=5)
    twin, put = copy.deepcopy((tank, tank.put(1)))
    put.cancel()
    assert (twin.put_queue, len(tank.put_queue), twin.level) == ([], 1, 5)


def test_events_keep_their_outcomes(env):
    failed = env.event().fail(KeyError("k"))
    failed.defused = True
    pending, done, failed = copy.deepcopy([env.event(), env.event().succeed(3), failed])
    assert (pending.triggered, done.value, failed.ok, failed.defused) == (False, 3, False, True)
    assert pending.succeed(4).value == 4


def test_a_shallow_copy_shares_the_parts(simpy, env):
    store = simpy.Store(env, 3)
    store.put("a")
    twin = copy.copy(store)
    assert (twin.items is store.items, twin._env is env, twin.capacity) == (True, True, 3)
    assert (copy.copy(env).peek(), copy.copy(env.timeout(2, "v")).value) == (0, "v")


def test_asdict_copies_a_model_that_holds_them(simpy, env):
    class Shop(simpy.Resource):
        __slots__ = ("sign",)

    model = dataclasses.make_dataclass("Model", ["env", "shop", "open"])
    shop = Shop(env, 2)
    shop.sign, shop.street = "Open", "High"
    fields = dataclasses.asdict(model(env, shop, env.event()))
    assert (fields["shop"].capacity, fields["shop"].sign, fields["shop"].street) == (
        2,
        "Open",
        "High",
    )
    assert fields["open"].env.now == fields["env"].now == 0


def test_a_process_under_way_cannot_be_copied(env):
    env.process(env.timeout(1) for _ in "x")
    with pytest.raises(TypeError, match="generator"):
        copy.deepcopy(env)


def test_a_pickled_store_works():
    store = sojourn_simpy.FilterStore(sojourn_simpy.Environment(3))
    store.put("a")
    twin = pickle.loads(pickle.dumps(store))
    assert (twin._env.run(twin.get()), twin._env.now, store.items) == ("a", 3, ["a"])


@pytest.mark.parametrize("use", [sj.Resource, lambda env: env.sample(sj.Exponential(mean=1))])
def test_native_state_is_refused_and_not_dropped(use):
    env = sojourn_simpy.Environment(seed=7)
    assert copy.deepcopy(env).seed == 7
    use(env)
    with pytest.raises(TypeError, match="native parts"):
        copy.deepcopy(env)
