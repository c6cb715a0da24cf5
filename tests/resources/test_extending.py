"""The bases and the built-in kinds honour what a subclass defines."""

import pytest

import sojourn as sj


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
