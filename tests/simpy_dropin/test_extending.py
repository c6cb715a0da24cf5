"""The ways in which libraries reach into SimPy."""

from collections import deque

import pytest

import sojourn_simpy

#: When each method is called, as two processes hold a resource in turn.
CALLS = {
    "request": [0, 0],
    "release": [1, 2],
    "_do_put": [0, 0, 1],
    "_do_get": [1, 2],
    "_trigger_put": [0, 0, 1, 2],
    "_trigger_get": [0, 1, 1, 2],
}


def two_visits(env, resource):
    def visit():
        with resource.request() as turn:
            yield turn
            yield env.timeout(1)

    env.process(visit())
    env.process(visit())
    env.run()


@pytest.mark.parametrize("kind", ["Resource", "PriorityResource", "PreemptiveResource"])
@pytest.mark.parametrize("way", ["subclass", "instance", "class"])
@pytest.mark.parametrize(("name", "times"), CALLS.items())
def test_a_replaced_method_of_a_resource_is_called(simpy, env, monkeypatch, kind, way, name, times):
    cls, calls = getattr(simpy, kind), []
    two_visits(warm := simpy.Environment(), cls(warm))  # Nothing may be remembered from this.
    original = getattr(cls, name)

    def spy(self, *arguments):
        calls.append(env.now)
        return original(self, *arguments)

    if way == "class":
        monkeypatch.setattr(cls, name, spy)
    resource = (type("Watched", (cls,), {name: spy}) if way == "subclass" else cls)(env)
    if way == "instance":
        setattr(resource, name, spy.__get__(resource))
    two_visits(env, resource)
    assert calls == times


@pytest.mark.parametrize("way", ["subclass", "instance", "class"])
@pytest.mark.parametrize(("name", "times"), [("step", [0, 0, 2, 2]), ("schedule", [0, 0, 2])])
def test_a_replaced_method_of_an_environment_is_called(simpy, monkeypatch, way, name, times):
    cls, calls = simpy.Environment, []
    original = getattr(cls, name)

    def spy(self, *arguments):
        calls.append(self.now)
        return original(self, *arguments)

    env = (type("Watched", (cls,), {name: spy}) if way == "subclass" else cls)()
    if way == "class":
        monkeypatch.setattr(cls, name, spy)
    if way == "instance":
        setattr(env, name, spy.__get__(env))
    env.process(env.timeout(2) for _ in range(1))
    env.run()
    assert calls == times


def test_a_new_kind_of_resource(simpy, env):
    base = simpy.resources.base

    class Arrive(base.Get):
        def __init__(self, resource, name):
            self.name = name
            super().__init__(resource)

        def succeed(self, value=None):
            return super().succeed(f"{self.name} {value}")

    class Gate(base.BaseResource[base.Put, Arrive]):
        get = simpy.core.BoundClass(Arrive)
        is_open = False

        def _do_put(self, event):
            self.is_open = True
            event.succeed()

        def _do_get(self, event):
            if self.is_open:
                event.succeed("is through")
            return True

    gate = Gate(env, 1)
    waiting = [gate.get("Ann"), gate.get("Bob")]
    assert gate.get_queue == waiting
    gate.put()
    env.run()
    assert [each.value for each in waiting] == ["Ann is through", "Bob is through"]


def test_a_stock_resource_uses_the_methods_of_a_new_kind_of_request(simpy, env):
    log = []

    class Logged(simpy.resources.resource.PriorityRequest):
        priority = "a default that __init__ replaces"

        def succeed(self, value=None):
            log.append(("granted", self.priority))
            return super().succeed(value)

        def cancel(self):
            log.append(("cancelled", self.priority))
            super().cancel()

    class Desk(simpy.PriorityResource):
        request = simpy.core.BoundClass(Logged)

    with Desk(env).request(priority=3):
        pass
    assert log == [("granted", 3), ("cancelled", 3)]


def test_a_queue_of_the_models_own(simpy, env):
    class Stack(list):
        def append(self, item):
            self.insert(0, item)

    class LastFirst(simpy.Store):
        GetQueue = Stack

    store = LastFirst(env)
    first, last = store.get(), store.get()
    store.put("x")
    env.run()
    assert (first.triggered, last.value) == (False, "x")


def test_two_stock_classes_can_be_mixed(simpy, env):
    class Both(simpy.FilterStore, simpy.PriorityStore):
        pass

    store = Both(env)
    for item in [3, 2, 1]:
        store.put(item)
    assert store.items[0] == 1
    assert store.get(lambda item: item % 2 == 0).value == 2


def test_a_mixin_after_a_stock_class_is_reached(simpy, env):
    class Counted(simpy.Resource):
        offers = 0

        def _do_put(self, event):
            self.offers += 1
            return super()._do_put(event)

    class Both(simpy.PreemptiveResource, Counted):
        pass

    both = Both(env)
    assert both.request(priority=1).triggered
    assert both.offers == 1


def test_the_lists_are_live(simpy, env):
    store, desk = simpy.Store(env), simpy.Resource(env)
    store.items.extend("ab")
    assert store.get().value == "a"
    store.items = ["z"]
    assert store.get().value == "z"
    first, second, third = desk.request(), desk.request(), desk.request()
    assert desk.queue is desk.put_queue
    desk.queue.reverse()
    desk.users.remove(first)
    desk._trigger_put(None)
    assert (desk.users, desk.queue) == ([third], [second])


def test_a_changed_key_counts_from_the_next_arrival(simpy, env):
    desk = simpy.PriorityResource(env)
    _, first, second = desk.request(), desk.request(1), desk.request(2)
    first.key = (9, 0, False)
    third = desk.request(3)
    assert desk.queue == [second, third, first]


def test_capacity_and_level_can_be_written(simpy, env):
    desk, tank = simpy.Resource(env), simpy.Container(env, 10)
    desk._capacity, tank._level = 2, 7
    assert [desk.request().triggered for _ in range(3)] == [True, True, False]
    assert (tank.get(7).triggered, tank.level, desk.capacity, desk._env) == (True, 0, 2, env)


def test_capacity_can_be_a_property(simpy, env):
    class Growing(simpy.Resource):
        @property
        def capacity(self):
            return 2

    desk = Growing(env)
    assert [desk.request().triggered for _ in range(3)] == [True, True, False]


def test_requests_take_their_times_from_an_overridden_now(simpy):
    class Ahead(simpy.Environment):
        now = property(lambda self: self._now + 100)

    request = simpy.PriorityResource(Ahead()).request()
    assert (request.time, request.usage_since) == (100, 100)


def test_a_sorted_queue_can_be_given_a_limit(simpy, env):
    desk = simpy.PriorityResource(env)
    desk.queue.maxlen = 1
    desk.request(), desk.request()
    with pytest.raises(RuntimeError, match="Queue is full"):
        desk.request()


def test_a_class_may_be_changed_as_often_as_a_model_likes(simpy, env):
    class Counting(simpy.Resource):
        requests = 0

        def _do_put(self, event):
            Counting.requests += 1
            return super()._do_put(event)

    desk = Counting(env, 3000)
    assert all(desk.request().triggered for _ in range(3000))
    assert desk.requests == 3000


def test_a_class_attribute_does_not_hide_the_state(simpy, env):
    class Shelf(simpy.Store):
        items = None

    shelf = Shelf(env)
    shelf.put(1)
    assert shelf.items == [1]


def test_a_property_in_place_of_the_state_is_refused():
    with pytest.raises(TypeError, match="'_level' a property"):

        class Tank(sojourn_simpy.Container):
            _level = property(lambda self: 0)


def test_the_clock_can_be_written(env):
    env._now = 10
    timeout = env.timeout(5)
    assert (timeout._delay, env._queue[0]) == (5, (15, 1, 0, timeout))
    env.run()
    assert env._now == 15


def test_an_event_can_be_built_by_hand(simpy, env):
    class Late(simpy.Event):
        def __init__(self, env):
            self.env = env
            self.callbacks = []
            self._ok, self._value = True, "late"
            env.schedule(self, priority=2, delay=1)

    log = []
    for event in [Late(env), env.timeout(1, "normal")]:
        event.callbacks.append(lambda event: log.append(event.value))
    env.run()
    assert log == ["normal", "late"]


def test_an_event_can_be_used_again(simpy, env):
    bell, log = env.event(), []

    def listen():
        while True:
            log.append((yield bell))
            bell.callbacks, bell._value = [], simpy.events.PENDING

    env.process(listen())
    for ring in "ab":
        env.run(env.now + 1)
        bell.succeed(ring)
    env.run()
    assert log == ["a", "b"]


def test_an_event_can_be_on_the_calendar_twice(env):
    times = []

    def again(event):
        times.append(env.now)
        event.callbacks = [again]

    timeout = env.timeout(2)
    timeout.callbacks.append(again)
    env.schedule(timeout, delay=1)
    assert [entry[3] for entry in env._queue] == [timeout, timeout]
    env.run()
    assert times == [1, 2]


def test_callbacks_can_be_emptied_or_replaced(env):
    log = []

    def wait(event):
        log.append((yield event))

    dropped, moved = env.timeout(1, "dropped"), env.timeout(1, "moved")
    processes = [env.process(wait(dropped)), env.process(wait(moved))]
    env.run(0.5)
    assert dropped.callbacks == [processes[0]._resume]
    dropped.callbacks.clear()
    moved.callbacks = deque([lambda _: log.append("first"), *moved.callbacks])
    env.run()
    assert log == ["first", "moved"]


def test_an_event_whose_callbacks_are_none_counts_as_processed(env):
    event = env.event()
    event._ok, event._value, event.callbacks = True, 7, None

    def body():
        return (yield event)

    assert event.processed
    assert env.run(env.process(body())) == 7


def test_a_subclass_of_process_sees_each_resumption(simpy, env):
    class Watched(simpy.Process):
        def _resume(self, event):
            seen.append(type(event).__name__)
            super()._resume(event)

    seen = []
    process = Watched(env, (env.timeout(1) for _ in range(1)))
    env.run(process)
    assert seen == ["Initialize", "Timeout"]


def test_any_attribute_can_be_added(simpy, env):
    names = ["seed", "streams", "parts", "monitors", "registry", "duration", "stop", "id", "name"]
    store = simpy.Store(env)
    for thing in [env, store, store.get(), env.event(), env.timeout(1), env.all_of([])]:
        for name in names:
            setattr(thing, name, name)
        assert [getattr(thing, name) for name in names] == names
    env.run()
    assert env.now == 1


def test_a_subclass_of_environment_may_set_attributes_first(simpy):
    class Factory(simpy.Environment):
        def __init__(self):
            self.seed, self.parts = 7, ["bolt"]
            super().__init__(initial_time=3)

    env = Factory()
    env.run(5)
    assert (env.seed, env.parts, env.now) == (7, ["bolt"], 5)


def test_any_class_can_bind_classes(simpy):
    class Part:
        def __init__(self, owner, size):
            self.owner, self.size = owner, size

    class Machine:
        part = simpy.core.BoundClass(Part)

    machine = Machine()
    simpy.core.BoundClass.bind_early(machine)
    assert Machine.part is Part
    assert vars(vars(machine)["part"](3)) == {"owner": machine, "size": 3}


def test_a_claim_starts_afresh_when_it_is_initialised(simpy, env):
    heard = []

    class Early(simpy.resources.resource.Request):
        def __init__(self, resource):
            self.callbacks = [heard.append]
            super().__init__(resource)

    claim = Early(simpy.Resource(env))
    env.run()
    assert claim.processed
    assert heard == []


def test_a_preemptive_resource_grants_through_a_patched_base(simpy, env, monkeypatch):
    offered = []
    grant = simpy.Resource._do_put

    def spy(resource, request):
        offered.append(request.priority)
        return grant(resource, request)

    monkeypatch.setattr(simpy.Resource, "_do_put", spy)
    assert simpy.PreemptiveResource(env).request(priority=7).triggered
    assert offered == [7]
