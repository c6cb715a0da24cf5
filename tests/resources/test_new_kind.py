"""A kind of resource written in plain Python, with public names only."""

import pytest

import sojourn as sj


class ReadWriteLock(sj.BaseResource):
    """Up to ``capacity`` readers, or one writer."""

    def __init__(self, env, capacity=3, **options):
        self.holders = []
        super().__init__(env, capacity, **options)

    def acquire(self, mode, **terms):
        return self.submit(sj.Request(self, data=mode, **terms))

    def can_serve(self, request):
        modes = {each.data for each in (request, *self.holders)}
        return len(self.holders) < self.capacity and (modes == {"read"} or not self.holders)

    def serve(self, request):
        self.holders.append(request)
        return len(self.holders)

    def leave(self, request):
        if request in self.holders:
            self.holders.remove(request)
            self.settle()
        else:
            request.cancel()

    def add_statistics(self):
        self.held = self.stats.slot("held", "time-series")

    def record_levels(self):
        self.held.set(len(self.holders))


def run(env, lock, jobs):
    exits = [None] * len(jobs)

    def user(index, mode, terms=()):
        yield env.timeout(index)
        try:
            with lock.acquire(mode, **dict(terms)) as turn:
                yield turn
                yield env.timeout(5)
            exits[index] = env.now
        except sj.RequestFailed as error:
            exits[index] = (type(error), env.now)

    for index, job in enumerate(jobs):
        env.process(user(index, *job))
    env.run()
    return exits


@pytest.mark.parametrize(
    ("options", "terms", "exits"),
    [
        ({}, {}, [5, 10, 15]),
        ({"overtaking": True}, {}, [5, 12, 7]),
        ({}, {"patience": 2}, [5, (sj.Reneged, 3), 8]),
        ({}, {"priority": 1}, [5, 12, 7]),
        ({"queue_size": 1}, {}, [5, 10, (sj.Rejected, 2)]),
        ({"capacity": sj.Schedule({4: 3})}, {}, [9, 14, 19]),
    ],
)
def test_it_gets_every_option_for_nothing(env, options, terms, exits):
    assert (
        run(env, ReadWriteLock(env, **options), [("read",), ("write", terms), ("read",)]) == exits
    )


def test_it_has_the_usual_statistics_and_its_own(env):
    lock = ReadWriteLock(env)
    run(env, lock, [("read",), ("read",), ("write",)])
    assert (lock.stats.wait.max, lock.stats.held.mean) == (4, pytest.approx(15 / 11))
    assert "readwritelock.held" in env.monitors


def test_it_has_when_events(env):
    lock = ReadWriteLock(env)
    shared = lock.when(lambda: len(lock.holders) == 2)
    assert [(lock.acquire("read").value, shared.triggered) for _ in "ab"] == [(1, False), (2, True)]


def test_it_can_have_several_queues(env):
    class TaxiRank(sj.BaseResource):
        cabs = 0

        def can_serve(self, request):
            return self.cabs + request.amount in (0, 1)

        def serve(self, request):
            self.cabs += request.amount

    rank = TaxiRank(env, queues=("cab", "fare"))
    fares = [rank.submit(sj.Request(rank, -1), 1) for _ in range(2)]
    rank.submit(sj.Request(rank, 1), 0)
    assert (rank.waiting(0), rank.waiting(1), rank.stats.fare_wait.count) == ([], fares[1:], 1)


def test_a_subclass_of_a_built_in_kind_can_add_a_rule(env):
    class EvenOnly(sj.Resource):
        def can_serve(self, request):
            return request.amount % 2 == 0 and super().can_serve(request)

    desk = EvenOnly(env, 4, overtaking=True)
    holder, _, even = desk.request(4), desk.request(1), desk.request(2)
    desk.release(holder)
    assert desk.users == [even]


def test_a_level_counts_from_the_start_and_not_from_the_first_request(env):
    class Tank(sj.Container):
        def add_statistics(self):
            super().add_statistics()
            self.room = self.stats.slot("room", "time-series")

        def record_levels(self):
            self.room.set(self.capacity - self.level)

    tank = Tank(env, 10, init=4)
    env.run(until=5)
    tank.get(2)
    env.run(until=10)
    assert tank.stats.room.mean == pytest.approx(7)


def test_mistakes_are_named(env):
    bare, lock = sj.BaseResource(env), ReadWriteLock(env)
    with pytest.raises(NotImplementedError, match="can_serve"):
        bare.submit(sj.Request(bare))
    with pytest.raises(ValueError, match="submitted already"):
        lock.submit(lock.acquire("read"))
    with pytest.raises(ValueError, match="not a request to"):
        lock.submit(sj.Request(bare))
    with pytest.raises(ValueError, match="queues="):
        sj.BaseResource(env, queues="put")
