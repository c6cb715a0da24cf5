"""A discipline that turns requests away, drops them, ranks them by age, or chooses the unit."""

from math import inf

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


class OnePlace(InOrder):
    def push(self, request):
        if self.waiting:
            raise sj.Rejected("no room")
        super().push(request)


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


def outcomes(env, requests):
    env.run(until=env.now + 0.5)
    return [each.state for each in requests]


ASKERS = {
    "resource": (sj.Resource, lambda at: at.request()),
    "facility": (sj.Facility, lambda at: at.use(5)),
    "pool": (lambda env, **options: sj.Pool(env, "a", **options), lambda at: at.request()),
    "container": (lambda env, **options: sj.Container(env, 1, **options), lambda at: at.put(1)),
    "store": (lambda env, **options: sj.Store(env, 1, **options), lambda at: at.put(1)),
}


@pytest.mark.parametrize("kind", ASKERS)
def test_a_request_that_is_turned_away_is_rejected_everywhere(kind):
    make, ask = ASKERS[kind]
    env = sj.Environment()
    place, log = make(env, discipline=Using(OnePlace)), sj.EventLog(env)
    requests = [ask(place) for _ in range(4)]
    assert outcomes(env, requests)[1:] == ["waiting", "rejected", "rejected"]
    assert place.stats.rejected.count == sum(each.outcome == "rejected" for each in log) == 2
    assert place.queue == requests[1:2]


def test_a_joint_request_fails_whole_unless_any_will_do():
    env = sj.Environment()
    picky, other = sj.Resource(env, discipline=Using(OnePlace)), sj.Resource(env)
    picky.request(), picky.request()
    with pytest.raises(sj.Rejected, match="no room"):
        env.run(sj.request_all([other, picky]))
    assert (other.count, other.queue_length) == (0, 0)
    assert env.run(sj.request_any([picky, other])) is other
    assert picky.stats.rejected.count == 2


def test_a_server_can_turn_a_job_away():
    class Closed(sj.Server):
        def add(self, job):
            raise sj.Rejected("closed")

    class Closing(sj.SharingDiscipline):
        def server(self, facility):
            return Closed()

    env = sj.Environment()
    cpu = sj.Facility(env, discipline=Closing())
    assert outcomes(env, [cpu.use(1)]) == ["rejected"]
    assert (cpu.stats.rejected.count, cpu.in_system) == (1, 0)


def test_a_request_that_was_accepted_cannot_be_turned_away():
    class Ranked(Using):
        preemptive = True

        def rank(self, request):
            return request.priority

    cpu = sj.Facility(sj.Environment(), discipline=Ranked(OnePlace))
    cpu.use(5)
    with pytest.raises(ValueError, match="to_drop"):
        cpu.use(1, priority=-1)


def test_refuse_counts_a_rejection():
    env = sj.Environment()
    desk = sj.Resource(env, 0)
    request = desk.request()
    desk.refuse(request, sj.Rejected("no"))
    assert (outcomes(env, [request]), desk.stats.rejected.count) == (["rejected"], 1)


def test_those_who_wait_too_long_are_dropped_on_time():
    env = sj.Environment()
    cpu = sj.Facility(env, discipline=Using(DropsAtTwo))
    jobs = sj.Source(env, sj.Trajectory().visit(cpu, 5), at=[0, 1, 2, 4])
    env.run()
    assert (env.now, cpu.stats.rejected.count, jobs.stats.rejected.count) == (10, 2, 2)
    assert cpu.stats.queue_length.mean == pytest.approx((2 + 2 + 1) / 10)


def test_a_rank_that_changes_can_preempt_at_that_moment():
    class Ageing(sj.RankedDiscipline):
        preemptive = True

        def rank(self, request):
            return request.priority - 2 * (request.env.now >= self.turn(request))

        def turn(self, request):
            return request.arrived + 3 if request.priority else inf

        def next_change(self, request):
            return self.turn(request) if request.env.now < self.turn(request) else inf

    env = sj.Environment()
    cpu = sj.Facility(env, discipline=Ageing())
    first, second = cpu.use(10), cpu.use(1, priority=1)
    env.run(second)
    assert (env.now, first.remaining) == (4, 7)


@pytest.mark.parametrize("kind", ["resource", "facility"])
def test_the_queue_chooses_the_unit(kind):
    make, ask = ASKERS[kind]
    place = make(sj.Environment(), 3, discipline=Using(Highest))
    assert [ask(place).unit for _ in range(4)] == [2, 1, 0, None]


@pytest.mark.parametrize("kind", [sj.Store, sj.Container, sj.BaseResource])
def test_a_discipline_that_chooses_units_needs_units(env, kind):
    with pytest.raises(ValueError, match="has no units to choose from"):
        kind(env, discipline=Using(Highest))


def test_a_store_with_keys_drops_the_gets_that_its_discipline_names(env):
    store = sj.Store(env, key=lambda item: item[0], discipline=Using(DropsAtTwo))
    apple, bean, anything = store.get(key="a"), store.get(key="b"), store.get()
    store.put("bean")
    store.put("corn")
    env.run()
    assert (apple.state, env.now, bean.value, anything.value) == ("rejected", 2, "bean", "corn")
