"""An outside resource whose requests hold, against a ``Resource`` that has the same rule."""

import pytest

import sojourn as sj

T = sj.Trajectory()


class Bays(sj.BaseResource):
    def __init__(self, env, capacity, **options):
        self.held, self.calls = [], []
        super().__init__(env, capacity, **options)

    def request(self, amount=1, **terms):
        return self.submit(sj.Request(self, amount, **terms))

    def can_serve(self, request):
        return sum(each.amount for each in self.held) + request.amount <= self.capacity

    def serve(self, request):
        self.calls.append(1)
        self.held.append(request)

    def leave(self, request):
        request.cancel()
        if request.state == "serving" or request in self.held:
            self.calls.append(-1)
            self.held.remove(request)
        self.settle()


def arrivals(env, path):
    return sj.Source(env, path, every=sj.Exponential(mean=1), name="cars")


def visits(env, bays):
    arrivals(env, T.visit(bays, sj.Exponential(mean=1.5), patience=2))


def breakdowns(env, bays):
    sj.Downtime(bays, sj.Exponential(mean=6), 1)
    arrivals(env, T.visit(bays, sj.Exponential(mean=0.6), amount=2))


def drops(env, bays):
    def car():
        try:
            with bays.request() as turn:
                yield turn
                yield env.timeout(1.3)
        except sj.Interrupt:
            pass

    sj.Downtime(bays, sj.Exponential(mean=6), 1)
    arrivals(env, car)


def together(env, bays):
    crane = sj.Resource(env, 2, discipline="preemptive")
    arrivals(env, T.visit([bays, crane], sj.Exponential(mean=1)))
    sj.Source(env, T.visit(crane, 0.5, priority=-1), every=2.1)


def choices(env, bays):
    other = sj.Resource(env, 1)
    arrivals(env, T.select([bays, other]).visit_selected(sj.Exponential(mean=2.5)))


def first_free(env, bays):
    choose = T.select([bays, sj.Resource(env, 1)], "first-available")
    arrivals(env, choose.visit_selected(sj.state(bays).count + 1))


def preloaded(env, bays):
    path = T.visit(bays, 1, priority=-sj.this.index).tag("bays")
    arrivals(env, path).preload("bays", waited=[5, 4, 3, 2, 1])


def shifts(env, bays):
    bays.capacity = sj.Schedule({0: 3, 4: 1}, period=7)
    arrivals(env, T.visit(bays, sj.Exponential(mean=1.5)))


def outcome(kind, model, states):
    env = sj.Environment(seed=3)
    bays, log = kind(env, 3, name="bays", states=states), sj.EventLog(env)
    model(env, bays)
    env.run(until=120)
    means = {name: repr(each.mean) for name, each in bays.stats if hasattr(each, "mean")}
    counts = [bays.stats.served.count, bays.stats.dropped.count, bays.in_system, len(bays.users)]
    counts += [bays.count, bays.available]
    return bays, (means, counts, [repr(visit) for visit in log])


@pytest.mark.parametrize("states", [False, True])
@pytest.mark.parametrize(
    "model", [visits, breakdowns, drops, together, choices, first_free, preloaded, shifts]
)
def test_it_has_the_history_and_the_statistics_of_a_resource(model, states):
    bays, got = outcome(Bays, model, states)
    assert got == outcome(sj.Resource, model, states)[1]
    assert bays.stats.served.count > 40
    assert sum(bays.calls) == len(bays.users) == len(bays.held)


def test_a_circular_wait_is_found_while_the_rest_of_the_model_goes_on():
    env = sj.Environment()
    one, other = Bays(env, 1), Bays(env, 1)
    for first, second in [(one, other), (other, one)]:
        T.seize(first).timeout(1).seize(second).release_all().start(env)
    sj.Source(env, T.timeout(1), every=1)
    with pytest.warns(sj.DeadlockWarning, match="circular wait"):
        env.run(until=5)


def test_it_may_have_its_own_count_and_a_store_has_none():
    env = sj.Environment()
    bays = Bays(env, 1)
    bays.count = 7
    assert (bays.count, bays.available, hasattr(sj.Store(env), "count")) == (7, 1, False)


def test_only_its_own_rule_limits_it():
    class Overbooked(Bays):
        def can_serve(self, request):
            return len(self.held) < self.capacity + 1

    env = sj.Environment()
    bays = Overbooked(env, 1)
    requests = [bays.request() for _ in range(3)]
    bays.leave(requests[0])
    bays.leave(requests[0])
    assert [each.state for each in requests] == ["done", "serving", "serving"]
    assert bays.calls == [1, 1, -1, 1]


def test_its_own_statistic_keeps_its_name():
    class Counted(Bays):
        def add_statistics(self):
            self.busy = self.stats.slot("busy", "time-series")

        def record_levels(self):
            self.busy.set(10 * len(self.held))

    env = sj.Environment()
    bays = Counted(env, 2)
    bays.request()
    env.run(until=1)
    assert (bays.stats.busy.mean, bays.stats.utilization.mean) == (10, 0.5)


def test_what_it_cannot_do_is_refused():
    env = sj.Environment()
    with pytest.raises(ValueError, match="preempts, and a Bays cannot"):
        Bays(env, 1, discipline="preemptive")
    with pytest.raises(ValueError, match="preempt=True"):
        sj.request_all([Bays(env, 1)], preempt=True)
    with pytest.raises(ValueError, match="number of units"):
        Bays(env, 1).request("two")
    with pytest.raises(ValueError, match="tracks each unit"):
        Bays(env, 1, states=True).request(0.5)
    with pytest.raises(TypeError, match="states="):
        sj.Store(env, states=True)


@pytest.mark.parametrize("kind", [sj.Resource, sj.Pool, sj.Facility])
def test_a_built_in_kind_has_few_ancestors(kind):
    assert len(kind.__mro__) <= 5
