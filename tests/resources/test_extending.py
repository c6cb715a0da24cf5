"""A built-in kind honours what a subclass or an outside discipline defines, or else refuses it."""

from operator import itemgetter

import pytest

import sojourn as sj


class InOrder(sj.Queue):
    def __init__(self):
        self.waiting = []

    def push(self, request):
        self.waiting.append(request)

    def remove(self, request):
        self.waiting.remove(request)

    def __iter__(self):
        return iter(self.waiting)


class DropsAtTwo(InOrder):
    def to_drop(self):
        return [each for each in self.waiting if each.env.now >= each.arrived + 2]

    def next_change(self):
        return self.waiting[0].arrived + 2


class Highest(InOrder):
    def choose_unit(self, request, free):
        return free[-1]


class Using(sj.Discipline):
    def __init__(self, kind):
        self.kind = kind

    def queue(self, resource):
        return self.kind()


@pytest.mark.parametrize("kind", [sj.Store, sj.Container, sj.BaseResource])
def test_a_discipline_that_chooses_units_needs_units(env, kind):
    with pytest.raises(ValueError, match="has no units to choose from"):
        kind(env, discipline=Using(Highest))


def test_a_store_with_keys_drops_the_gets_that_its_discipline_names(env, at, outcome):
    store = sj.Store(env, key=itemgetter(0), discipline=Using(DropsAtTwo))
    apple, bean, anything = map(outcome, (store.get(key="a"), store.get(key="b"), store.get()))
    at(1, store.put, "bean")
    at(1.5, store.put, "corn")
    at(3, store.put, "apple")
    env.run()
    assert (apple, bean, anything) == ([2, sj.Rejected], [1, "bean"], [1.5, "corn"])
    assert store.items == ["apple"]


def test_a_store_asks_its_subclass_about_a_put_that_has_waited(env):
    class Van(sj.Store):
        def can_serve(self, request):
            too_heavy = request.item is not None and sum(self.items) + request.item > 10
            return not too_heavy and super().can_serve(request)

    van = Van(env, items=[2, 7])
    heavy = van.put(6)
    assert (van.get().value, heavy.state, van.items) == (2, "waiting", [7])
    assert (van.get().value, heavy.state, van.items) == (7, "done", [6])


@pytest.mark.parametrize("kind", [sj.Resource, sj.Facility])
def test_a_subclass_that_records_its_own_levels_keeps_the_usual_ones(env, kind):
    class Watched(kind):
        def add_statistics(self):
            self.free = self.stats.slot("free", "time-series")

        def record_levels(self):
            self.free.set(self.available)

    desk = Watched(env, 2)
    sj.Trajectory().visit(desk, 4).start(env)
    env.run(until=8)
    assert (desk.stats.free.mean, desk.stats.utilization.mean) == (1.5, 0.25)


def test_a_kept_job_is_done_at_a_new_kind_of_facility_too(env):
    class Oven(sj.BaseFacility):
        def bake(self, **terms):
            return self.submit(sj.Request(self, **terms))

        def serve(self, request):
            sj.Call(env, lambda: self.finish(request)).schedule(env.now + 5)

    def orders_and_leaves():
        yield oven.bake(keep=True) | env.timeout(1)

    oven = Oven(env, [sj.Member("oven")])
    oven.bake()
    env.process(orders_and_leaves())
    env.run()
    assert (env.now, oven.stats.served.count, oven.stats.withdrawn.count) == (10, 2, 0)
