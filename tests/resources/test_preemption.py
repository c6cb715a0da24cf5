import re
from pathlib import Path

import pytest

import sojourn as sj
from sojourn_resources.queueing import policies


@pytest.fixture
def desk(env):
    return sj.Resource(env, discipline="preemptive")


def test_a_victim_hears_who_when_and_where(env, desk):
    causes = []

    def user(arrival, priority):
        yield env.timeout(arrival)
        try:
            with desk.request(priority=priority) as turn:
                yield turn
                yield env.timeout(5)
        except sj.Interrupt as interrupt:
            causes.append(interrupt.cause)

    env.process(user(1, 1))
    boss = env.process(user(3, 0))
    env.run()
    assert [(each.by, each.usage_since, each.resource) for each in causes] == [(boss, 1, desk)]


def test_equal_rank_never_preempts(desk, run_visits):
    assert run_visits(desk, [(0, 5), (1, 5)]) == [5, 10]


def test_a_request_can_decline_to_preempt(desk, run_visits):
    assert run_visits(desk, [(0, 5), (1, 5, {"priority": -1, "preempt": False})]) == [5, 10]


def test_as_few_are_evicted_as_make_room(env):
    desk = sj.Resource(env, 5, discipline="preemptive")
    small, large, best = (desk.request(n, priority=p) for n, p in [(1, 9), (3, 8), (1, 7)])
    newcomer = desk.request(3)
    assert (desk.users, large.state) == ([small, best, newcomer], "dropped")


def test_nobody_is_evicted_unless_that_makes_room(env):
    desk = sj.Resource(env, 2, discipline="preemptive")
    holders = [desk.request(priority=0), desk.request(priority=2)]
    wide = desk.request(2, priority=1)
    assert desk.users == holders
    desk.release(holders[0])
    assert desk.users == [wide]


def test_a_preemptor_passes_a_blocked_head_and_gets_what_it_frees(env):
    desk = sj.Resource(env, 2)
    keeper, _ = desk.request(priority=0), desk.request(priority=9)
    head = desk.request(priority=1)
    newcomer = desk.request(priority=2, preempt=True)
    assert (desk.users, desk.queue) == ([keeper, newcomer], [head])


def test_a_preemptor_that_fits_passes_a_blocked_head_and_evicts_nobody(env):
    desk = sj.Resource(env, 3)
    holder, head = desk.request(2, priority=9), desk.request(3)
    newcomer = desk.request(priority=2, preempt=True)
    assert (desk.users, desk.queue) == ([holder, newcomer], [head])


@pytest.mark.parametrize("options", [{}, {"patience": 0}])
def test_a_holder_whose_time_is_up_leaves_by_itself(env, options, run_visits):
    desk = sj.Resource(env, discipline="preemptive", queue_size=0)
    assert run_visits(desk, [(0, 5, {"priority": 1}), (5, 1, options)]) == [5, 6]
    assert desk.stats.preempted.count == 0


def test_a_holder_that_stays_after_its_timeout_is_then_evicted(env, desk, at):
    log = []

    def holder():
        yield desk.request(priority=1)
        yield env.timeout(5)
        log.append("acted")
        with pytest.raises(sj.Interrupt):
            yield env.timeout(5)
        log.append(env.now)

    at(5, desk.request)
    env.process(holder())
    env.run()
    assert log == ["acted", 5]


def test_a_preemption_that_comes_to_nothing_meets_the_queue_limit(env, at, outcome):
    desk, seen = sj.Resource(env, discipline="preemptive", queue_size=0), []

    def holder():
        lease = desk.request(priority=1)
        yield lease
        yield env.timeout(5)
        lease.priority = -1

    at(5, lambda: seen.append(outcome(desk.request())))
    env.process(holder())
    env.run()
    assert seen == [[5, sj.Rejected]]


def test_a_running_process_is_not_evicted_between_two_releases(env, at):
    desk = sj.Resource(env, 2, discipline="preemptive")

    def holder():
        with desk.request(priority=2) as outer, desk.request(priority=0) as inner:
            yield outer & inner
            yield env.timeout(5)
        yield env.timeout(1)

    env.process(holder())
    at(1, lambda: desk.request(2, priority=1))
    env.run()
    assert (desk.count, desk.stats.preempted.count) == (2, 0)


def test_a_grant_is_delivered_before_its_lease_is_lost(env, desk):
    log = []

    def victim():
        yield desk.request(priority=1)
        log.append("granted")
        with pytest.raises(sj.Interrupt):
            yield env.timeout(1)
        log.append("evicted")

    def boss():
        yield desk.request()

    env.process(victim())
    env.process(boss())
    env.run()
    assert log == ["granted", "evicted"]


def test_the_unit_of_a_process_that_has_ended_can_be_taken(env, desk, run_visits):
    def careless():
        yield desk.request(priority=1)

    env.process(careless())
    assert run_visits(desk, [(3, 1)]) == [4]


def test_a_holder_never_evicts_itself(env, desk):
    def greedy():
        yield desk.request(priority=1)
        with pytest.raises(sj.Reneged):
            yield desk.request(priority=0, patience=2)

    env.run(env.process(greedy()))
    assert (env.now, desk.stats.preempted.count) == (2, 0)


def test_a_new_owner_is_the_one_interrupted(env, desk, at):
    def heir():
        with pytest.raises(sj.Interrupt):
            yield env.timeout(10)
        return env.now

    lease = desk.request(priority=1)
    lease.owner = process = env.process(heir())
    at(4, desk.request)
    assert env.run(process) == 4
    with pytest.raises(TypeError, match="owner"):
        lease.owner = "me"


def test_a_change_of_priority_can_preempt(desk):
    holder, waiter = desk.request(), desk.request()
    waiter.priority = -1
    assert desk.users == [waiter]
    third = desk.request()
    waiter.priority = 1
    assert (desk.users, holder.state) == ([third], "dropped")


def test_a_rank_is_worked_out_afresh(env, run_visits):
    class LongestServedGoes(sj.RankedDiscipline):
        preemptive = True

        def rank(self, request):
            return request.attained

    desk = sj.Resource(env, 2, discipline=LongestServedGoes)
    assert run_visits(desk, [(0, 9), (1, 9), (2, 9)]) == [("Interrupt", 2), 10, 11]


def test_a_requeued_lease_keeps_its_place(desk):
    lost, later = desk.request(priority=1, data="x"), desk.request(priority=1)
    desk.request()
    again = desk.requeue(lost)
    assert (desk.queue, again.data) == ([again, later], "x")
    for wrong in (lost, later):
        with pytest.raises(ValueError, match="preempted lease"):
            desk.requeue(wrong)


def test_lost_capacity_evicts_the_worst_with_nobody_to_blame(env, at):
    desk, causes = sj.Resource(env, 2, evict=True), []

    def user(priority):
        yield desk.request(priority=priority)
        try:
            yield env.timeout(9)
        except sj.Interrupt as interrupt:
            causes.append((env.now, priority, interrupt.cause.by))

    env.process(user(5))
    env.process(user(1))
    at(3, setattr, desk, "capacity", 1)
    env.run()
    assert causes == [(3, 5, None)]


def test_a_holder_due_at_closing_time_is_not_evicted(env, run_visits):
    assert run_visits(sj.Resource(env, sj.Schedule({0: 1, 5: 0}), evict=True), [(0, 5)]) == [5]


def test_the_policies_have_the_same_numbers_in_c_and_in_python():
    declared = Path(policies.__file__).with_suffix(".pxd").read_text()
    numbers = {name: int(number) for name, number in re.findall(r"(\w+) = (-?\d+)", declared)}
    assert numbers == {name: value for name, value in vars(policies).items() if type(value) is int}
    assert all(numbers[name.upper()] == policies.named(name) for name in policies.NAMES)
