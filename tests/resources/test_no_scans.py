"""No operation walks a queue. The discipline here counts each request that is looked at."""

import random

import pytest

import sojourn as sj

SIZE = 400


class Counting(sj.RankedDiscipline):
    stable = by_rank = True
    looks = 0

    def rank(self, request):
        self.looks += 1
        return request.priority

    def queue(self, resource):
        inner, discipline = super().queue(resource), self

        class Queue(sj.Queue):
            push, remove = staticmethod(inner.push), staticmethod(inner.remove)

            def first(self):
                discipline.looks += 1
                return inner.first()

            def last(self):
                discipline.looks += 1
                return inner.last()

            def __iter__(self):
                for request in inner:
                    discipline.looks += 1
                    yield request

        return Queue()


def evicting_past_exempt_victims(env, discipline):
    cpu = sj.Facility(env, SIZE, discipline=discipline, queue_size=1, on_full="evict")
    for priority in (9, 1, 5):
        for _ in range(SIZE):
            cpu.use(1, priority=priority, preempt=priority == 1)
    assert cpu.queue_length == SIZE + 1


def evicting_among_keyed_gets(env, discipline):
    store = sj.Store(env, key=int, discipline=discipline, queue_size=SIZE, on_full="evict")
    gets = [store.get(key=key, priority=-key) for key in range(2 * SIZE)]
    assert store.get_queue == gets[SIZE:][::-1]


def serving_keyed_gets_from_the_back(env, discipline):
    store = sj.Store(env, key=int, discipline=discipline)
    gets = [store.get(key=key) for key in range(SIZE)]
    for item in reversed(range(SIZE)):
        store.put(item)
    assert [get.value for get in gets] == list(range(SIZE))


def preempting_among_many_holders(env, discipline):
    desk = sj.Resource(env, SIZE, discipline=discipline)
    for priority in random.Random(1).sample(range(2 * SIZE), 2 * SIZE):
        desk.request(priority=priority, preempt=True)
    assert sorted(lease.priority for lease in desk.users) == list(range(SIZE))


def overtaking_many_that_do_not_fit(env, discipline):
    tank = sj.Container(env, discipline=discipline, overtaking=True)
    for amount in [*range(10_000, 10_000 + SIZE), *[1] * SIZE]:
        tank.get(amount)
    for _ in range(SIZE):
        tank.put(1)
    assert tank.queue_length == SIZE


def many_filters_sharing_one_unless(env, discipline):
    pool, closing = sj.Pool(env, [0], discipline=discipline), env.timeout(1)
    for _ in range(SIZE):
        pool.request(bool, unless=closing)
    env.run()
    assert pool.stats.reneged.count == SIZE


@pytest.mark.parametrize(
    "scenario",
    [
        evicting_past_exempt_victims,
        evicting_among_keyed_gets,
        serving_keyed_gets_from_the_back,
        preempting_among_many_holders,
        overtaking_many_that_do_not_fit,
        many_filters_sharing_one_unless,
    ],
)
def test_the_cost_is_far_from_quadratic(env, scenario):
    discipline = Counting()
    scenario(env, discipline)
    assert 0 < discipline.looks < SIZE**2 / 4
