"""The compiled build uses dead events again, and no model may be able to tell."""

import gc
import weakref

import pytest

#: Each makes one event, given the world.
KINDS = {
    "event": lambda world: world.env.event().succeed("value"),
    "timeout": lambda world: world.env.timeout(1, "value"),
    "process": lambda world: world.env.process(world.env.timeout(1) for _ in range(1)),
    "start": lambda world: world.env.process(each for each in ()).target,
    "pair": lambda world: world.env.timeout(1) | world.env.timeout(2),
    "all_of": lambda world: world.env.all_of([world.env.timeout(1)]),
    "any_of": lambda world: world.env.any_of([world.env.timeout(1)]),
    "request": lambda world: world.visit(world.desk).request,
    "priority request": lambda world: world.visit(world.ranked).request,
    "release": lambda world: world.visit(world.desk),
    "store put": lambda world: world.store.put("item"),
    "store get": lambda world: world.store.get(),
    "container put": lambda world: world.tank.put(2),
    "container get": lambda world: world.tank.get(1),
}


class World:
    def __init__(self, simpy):
        self.env = env = simpy.Environment()
        self.desk, self.ranked = simpy.Resource(env), simpy.PriorityResource(env)
        self.store, self.tank = simpy.Store(env), simpy.Container(env, init=1000)
        self.store.items = ["stock"] * 1000

    def visit(self, resource):
        return resource.release(resource.request())

    def churn(self, make):
        """Make and process enough events for any that is dead to be used again."""
        for _ in range(3):
            events = [make(self) for _ in range(80)]
            self.env.run()
            yield from events
            del events
            for _ in range(80):
                make(self)
            self.env.run()


@pytest.fixture
def world(simpy):
    return World(simpy)


@pytest.fixture(params=KINDS)
def make(request):
    return KINDS[request.param]


def test_an_attribute_of_one_request_does_not_reach_the_next(simpy, env):
    desk, vips = simpy.Resource(env), []

    def visit(index):
        yield env.timeout(2 * index)
        with desk.request() as request:
            if index == 0:
                request.vip = True
            yield request
            yield env.timeout(1)
            vips.append(getattr(request, "vip", False))

    for index in range(10):
        env.process(visit(index))
    env.run()
    assert vips == [True] + 9 * [False]


def test_no_kind_of_event_inherits_an_attribute(world, make):
    make(world).vip = True
    world.env.run()
    assert not any(hasattr(event, "vip") for event in world.churn(make))


def test_no_event_inherits_a_dictionary_that_was_kept(world, make):
    attributes = vars(make(world))
    attributes["first"] = 1
    world.env.run()
    attributes["vip"] = True
    assert not any(hasattr(event, "vip") for event in world.churn(make))
    assert attributes["first"] == 1


def test_an_event_that_is_kept_stays_as_it_was(world, make):
    kept = make(world)
    world.env.run()
    value = kept.value
    assert not any(event is kept for event in world.churn(make))
    assert (kept.processed, kept.ok, kept.env) == (True, True, world.env)
    assert kept.value is value


def test_an_event_that_only_a_local_variable_holds_is_kept(env):
    def body():
        # From Python 3.14 the interpreter's stack does not count a reference to a local.
        for number in range(5):
            first = env.timeout(1, number)
            pair = first, (yield first), (yield env.timeout(1)), (yield env.timeout(1, "other"))
            assert pair == (first, number, None, "other")
            assert (first.value, first.processed) == (number, True)

    env.run(env.process(body()))


def test_the_parts_of_a_value_that_is_kept_stay_as_they_were(world):
    def body():
        return (yield world.env.timeout(1, "a") & world.env.timeout(2, "b"))

    value = world.env.run(world.env.process(body()))
    list(world.churn(KINDS["pair"]))
    assert list(value.values()) == ["a", "b"]


def test_a_weak_reference_dies_with_its_event(world, make):
    reference = weakref.ref(make(world))
    world.env.run()
    gc.collect()
    assert reference() is None


def test_an_event_that_the_collector_hands_out_is_not_used_again(simpy, world):
    world.env.timeout(1)
    world.env.run()
    found = {id(each): each for each in gc.get_objects() if type(each) is simpy.Timeout}
    assert not any(id(event) in found for event in world.churn(KINDS["timeout"]))


def test_a_new_event_is_neither_defused_nor_failed(env):
    for _ in range(3):
        env.event().fail(KeyError()).defused = True
    env.run()
    event = env.event()
    assert (event.triggered, event.defused, event.callbacks) == (False, False, [])
    event.fail(KeyError())
    with pytest.raises(KeyError):
        env.run()


def test_a_changed_class_is_not_inherited(simpy, world):
    world.env.timeout(1).__class__ = type("Marked", (simpy.Timeout,), {})
    world.env.run()
    assert {type(event) for event in world.churn(KINDS["timeout"])} == {simpy.Timeout}


def test_a_finalizer_runs_for_each_event(simpy, env, monkeypatch):
    ended = []

    def finalize(timeout):
        if timeout.env is env:
            ended.append(timeout.value)

    monkeypatch.setattr(simpy.Timeout, "__del__", finalize, raising=False)
    env.run(env.process(env.timeout(1, number) for number in range(5)))
    gc.collect()
    assert sorted(ended) == [0, 1, 2, 3, 4]


def test_spare_events_keep_no_model_alive(simpy):
    world = World(simpy)
    for make in KINDS.values():
        make(world)
    world.env.run()
    references = [weakref.ref(part) for part in vars(world).values()]
    del world
    gc.collect()
    assert [reference() for reference in references] == [None] * 5
