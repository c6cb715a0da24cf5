"""However and whenever a method is replaced, it is called just as SimPy calls it."""

import abc
import importlib

import pytest
import simpy as real_simpy

import sojourn as sj
import sojourn_simpy

METHODS = {
    "core.Environment": "step schedule timeout process",
    "events.Event": "succeed __init__",
    "events.Timeout": "__init__",
    "events.Process": "__init__ _resume interrupt",
    "events.Initialize": "__init__",
    "events.Interruption": "__init__ _interrupt",
    "events.Condition": "__init__ _check _build_value succeed",
    "events.AllOf": "__init__",
    "events.AnyOf": "__init__",
    "resources.base.BaseResource": "_trigger_put _trigger_get",
    "resources.base.Put": "__init__ __enter__ __exit__ cancel succeed",
    "resources.base.Get": "__init__ succeed",
    "resources.resource.Request": "__init__ __exit__ cancel",
    "resources.resource.PriorityRequest": "__init__",
    "resources.resource.Release": "__init__",
    "resources.resource.SortedQueue": "append pop",
    "resources.resource.Resource": "_do_put _do_get release",
    "resources.resource.PriorityResource": "_do_put",
    "resources.resource.PreemptiveResource": "_do_put _do_get",
    "resources.store.Store": "_do_put _do_get",
    "resources.store.StorePut": "__init__",
    "resources.store.StoreGet": "__init__",
    "resources.container.Container": "_do_put _do_get",
    "resources.container.ContainerPut": "__init__",
    "resources.container.ContainerGet": "__init__",
}


def find(engine, path):
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(f"{engine.__name__}.{module}"), name)


def run_model(engine, env):
    """Use every stock class."""
    desk, bay = engine.Resource(env), engine.PreemptiveResource(env)
    store, tank = engine.Store(env, 1), engine.Container(env, 3)

    def job(index):
        yield env.timeout(index)
        with desk.request() as turn:
            yield turn | env.timeout(1)
            yield env.timeout(2)
        try:
            with bay.request(priority=-index) as turn:
                yield turn
                yield env.timeout(5)
        except engine.Interrupt:
            yield env.event().succeed()
        yield env.all_of([store.put(index), tank.put(2)])
        yield env.any_of([store.get(), tank.get(2)])

    for index in range(4):
        env.process(job(index))
    env.run()


def calls_of(engine, path, name):
    run_model(engine, engine.Environment())  # Nothing may be remembered from this.
    cls, calls = find(engine, path), []
    original = getattr(cls, name)

    def spy(self, *arguments, **options):
        calls.append((env.now, type(self).__name__))
        return original(self, *arguments, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cls, name, spy)
        env = engine.Environment()
        run_model(engine, env)
    return calls


@pytest.mark.parametrize(
    ("path", "name"), [(path, name) for path in METHODS for name in METHODS[path].split()]
)
def test_a_patched_class_gets_the_calls_that_it_gets_in_simpy(path, name):
    expected = calls_of(real_simpy, path, name)
    assert expected
    assert calls_of(sojourn_simpy, path, name) == expected


def steps_seen(env, replace, restore=lambda: None):
    """Return when a ``step`` is called that is put in place at time 2, and taken away at 4."""
    times, original = [], type(env).step

    def step(self=env):
        times.append(env.now)
        original(self)

    def clock():
        for _ in range(6):
            yield env.timeout(1)
            if env.now in (2, 4):
                replace(step) if env.now == 2 else restore()

    env.run(env.process(clock()))
    return times


def test_a_step_on_the_instance_is_called_at_every_event(env):
    times, original = [], env.step
    env.step = lambda: (times.append(env.peek()), original())
    env.run(env.process(env.timeout(1) for _ in range(3)))
    assert times == [0, 1, 2, 3, 3]


def test_an_attribute_counts_from_the_next_event(env):
    times = steps_seen(env, lambda step: vars(env).update(step=step), lambda: delattr(env, "step"))
    assert times == [2, 3]


def test_a_new_dictionary_counts_from_the_next_event(env):
    times = steps_seen(env, lambda step: setattr(env, "__dict__", vars(env) | {"step": step}))
    assert times == [2, 3, 4, 5, 6]


def test_a_patch_counts_from_the_next_event(simpy, env, monkeypatch):
    patch = lambda step: monkeypatch.setattr(simpy.Environment, "step", step)  # noqa: E731
    assert steps_seen(env, patch, monkeypatch.undo) == [2, 3]


def test_a_patch_of_a_mixin_that_also_loses_a_member_counts(simpy):
    class Mixin(abc.ABC):  # noqa: B024
        spare = None

    def patch(step):
        del Mixin.spare
        Mixin.step = step

    env = type("Mixed", (Mixin, simpy.Environment), {})()
    assert steps_seen(env, patch, lambda: delattr(Mixin, "step")) == [2, 3]


@pytest.mark.parametrize("way", ["__class__", "__bases__"])
def test_a_change_of_class_counts_from_the_next_event(simpy, way):
    env = type("Own", (simpy.Environment,), {})()

    def change(step):
        watched = type("Watched", (simpy.Environment,), {"step": step})
        setattr(env, way, watched) if way == "__class__" else setattr(type(env), way, (watched,))

    assert steps_seen(env, change) == [2, 3, 4, 5, 6]


def test_a_method_can_come_from_getattribute(simpy):
    names = []

    class Spied(simpy.Environment):
        def __getattribute__(self, name):
            names.append(name)
            return super().__getattribute__(name)

    env = Spied()
    env.run(env.process(env.timeout(1) for _ in range(3)))
    assert names.count("step") == 5


def test_each_of_many_classes_keeps_its_own_methods(simpy, env):
    offered = []

    def offer(self, request):
        offered.append(self.number)
        return simpy.Resource._do_put(self, request)

    bodies = [{"number": n, "_do_put": offer} if n % 3 == 0 else {} for n in range(40)]
    desks = [type("Desk", (simpy.Resource,), body)(env, 9) for body in bodies]
    assert all(desk.request().triggered for desk in 3 * desks)
    assert offered == 3 * list(range(0, 40, 3))


def test_a_mixin_ahead_of_a_preemptive_resource_leaves_it_preemptive(simpy, env):
    class Plain(simpy.Resource):
        pass

    desk = type("Both", (Plain, simpy.PreemptiveResource), {})(env)

    def job(priority):
        yield env.timeout(-priority)
        try:
            yield desk.request(priority)
            yield env.timeout(9)
        except simpy.Interrupt:
            return env.now

    jobs = [env.process(job(-index)) for index in range(4)]
    env.run()
    assert [each.value for each in jobs] == [1, 2, 3, None]


@pytest.mark.skipif(not sj.compiled, reason="only the compiled build has hooks")
def test_the_stock_classes_are_empty_so_that_hooks_need_not_search_them():
    for path in METHODS.keys() - {"resources.resource.SortedQueue"}:
        assert vars(find(sojourn_simpy, path)).keys() == {"__module__", "__doc__"}, path
