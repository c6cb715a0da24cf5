"""The queues of the disciplines that choose who is next."""

import random
from collections import Counter
from itertools import permutations

import pytest

import sojourn as sj


class ByPriority(sj.RankedDiscipline):
    def rank(self, request):
        return (request.priority,)


ORDERS = {
    "fcfs": lambda request: request.serial,
    "lifo": lambda request: -request.serial,
    "priority": lambda request: (request.priority, request.serial),
    "edf": lambda request: (request.deadline, request.serial),
    ByPriority: lambda request: (request.priority, request.serial),
}


@pytest.mark.parametrize("name", [*ORDERS, "random"])
def test_a_queue_matches_a_list_as_requests_come_go_and_come_back(env, name):
    desk, draw = sj.Resource(env, discipline=name), random.Random(1)
    queue, inside, outside = desk.discipline.queue(desk), [], []
    for step in range(1500):
        if inside and draw.random() < (0.25 if step < 800 else 0.8):
            request = draw.choice([queue.first(), *draw.choices(inside, k=3)])
            queue.remove(request)
            inside.remove(request)
            outside.append(request)
        else:
            request = sj.Request(desk, priority=draw.randint(0, 5), deadline=draw.randint(0, 50))
            if outside and draw.random() < 0.2:
                request = outside.pop(draw.randrange(len(outside)))
            queue.push(request)
            inside.append(request)
        if step % 10 == 0 and step > 100:
            order = list(queue)
            assert Counter(order) == Counter(inside)
            assert name == "random" or order == sorted(inside, key=ORDERS[name])
            assert [queue.first(), queue.last()] == (order[:1] + order[-1:] or [None, None])


@pytest.mark.parametrize("name", ["fcfs", "priority", "random"])
def test_a_queue_refuses_to_remove_a_stranger(env, name):
    desk = sj.Resource(env, discipline=name)
    queue, other = desk.discipline.queue(desk), desk.discipline.queue(desk)
    member, stranger = sj.Request(desk), sj.Request(desk)
    queue.push(member)
    other.push(stranger)
    with pytest.raises(ValueError, match="not in this queue"):
        queue.remove(stranger)
    assert list(queue) == [member]


def test_edf_puts_requests_with_no_deadline_last(run_jobs):
    jobs = [(0, 2), (1, 1), (1, 1, {"deadline": 9}), (1, 1, {"deadline": 4})]
    assert run_jobs("edf", jobs) == [2, 5, 4, 3]


def test_edf_preempts_for_a_request_that_asks(run_jobs):
    jobs = [(0, 5, {"deadline": 9}), (1, 1, {"deadline": 3, "preempt": True})]
    assert run_jobs("edf", jobs) == [6, 2]


def test_a_subclass_of_a_built_in_is_ordered_by_its_own_rank(run_jobs):
    class ThenShortest(sj.Registry().get("discipline", "priority")):
        def rank(self, request):
            return request.priority, request.work

    assert run_jobs(ThenShortest(), [(0, 1), (0, 3), (0, 2)]) == [1, 6, 3]


@pytest.mark.parametrize("rank", [None, float("nan"), "text"])
def test_a_rank_with_no_order_is_an_error_that_loses_nothing(env, rank):
    class ByData(sj.RankedDiscipline):
        def rank(self, request):
            return request.data

    desk = sj.Resource(env, 0, discipline=ByData())
    sound = desk.request(data=1)
    with pytest.raises((TypeError, ValueError), match=r"ByData\(\) gave .* the rank"):
        desk.request(data=rank)
    assert desk.queue == [sound]


@pytest.mark.parametrize("name", ["ps", "las", "sjf", "srpt", "lcfs", "preemptive"])
def test_a_store_says_why_a_discipline_does_not_suit_it(env, name):
    with pytest.raises(ValueError, match=r"the work that jobs need|no holders to preempt"):
        sj.Store(env, discipline=name)


def is_uniform(counts, outcomes):
    """A chi-squared test at the level 0.001."""
    expected = counts.total() / len(outcomes)
    statistic = sum((counts[outcome] - expected) ** 2 / expected for outcome in outcomes)
    return statistic < {3: 13.82, 6: 20.52}[len(outcomes)]


def test_random_order_forgets_who_has_been_passed_over(env):
    desk, ages = sj.Resource(env, discipline="random", stats=False), Counter()
    holder, waiting = desk.request(), [desk.request(), desk.request()]
    for _ in range(1500):
        waiting.append(desk.request())
        desk.release(holder)
        (holder,) = desk.users
        ages[waiting.index(holder)] += 1
        waiting.remove(holder)
    assert is_uniform(ages, range(3))


def test_random_order_stays_uniform_after_a_cancel(env):
    desk, orders = sj.Resource(env, 0, discipline="random", stats=False), Counter()
    for _ in range(900):
        requests = [desk.request(data=number) for number in range(4)]
        requests[3].cancel()
        orders[tuple(request.data for request in desk.queue)] += 1
        for request in requests:
            request.cancel()
    assert is_uniform(orders, list(permutations(range(3))))


def test_random_order_depends_only_on_the_seed_and_the_name():
    def order(seed, name, others=0):
        env = sj.Environment(seed=seed)
        for each in [*[None] * others, name]:
            desk = sj.Resource(env, 0, discipline="random", name=each)
            for number in range(20):
                desk.request(data=number)
        return [request.data for request in desk.queue]

    assert order(1, "desk") == order(1, "desk", others=2)
    assert order(1, "desk") not in (order(2, "desk"), order(1, "till"))


def test_random_order_leaves_the_draws_of_work_alone():
    def works(discipline):
        cpu = sj.Facility(sj.Environment(seed=1), discipline=discipline)
        return [cpu.use(sj.Exponential(mean=1)).work for _ in range(10)]

    assert works("random") == works("fcfs")


def test_a_long_queue_with_a_rank_in_python_matches_a_sorted_list(env):
    desk, draw = sj.Resource(env, discipline=ByPriority), random.Random(1)
    queue, inside = desk.discipline.queue(desk), []
    for arrivals, departures in [(3000, 2000), (1500, 2499), (1200, 1201), (5, 0)]:
        for _ in range(arrivals):
            inside.append(sj.Request(desk, priority=draw.randint(0, 20)))
            queue.push(inside[-1])
        inside.sort(key=ORDERS[ByPriority])
        assert list(queue) == inside
        for _ in range(departures):
            assert (queue.first(), queue.last()) == (inside[0], inside[-1])
            queue.remove(inside.pop(draw.choice([0, -1, len(inside) // 2])))
        assert list(queue) == inside
