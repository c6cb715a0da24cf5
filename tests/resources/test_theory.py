"""Long runs against the formulas of queueing theory. Each margin is about four standard errors."""

import pytest

import sojourn as sj

pytestmark = pytest.mark.slow
CUSTOMERS = 400_000
EXPONENTIAL = sj.Exponential(mean=1)


def feed(env, desk, rate, service=EXPONENTIAL, customers=CUSTOMERS, **terms):
    """Send Poisson arrivals to ``desk``, and return their source."""

    def customer():
        try:
            if isinstance(desk, sj.Facility):
                yield desk.use(service, **terms)
            else:
                with desk.request(**terms) as turn:
                    yield turn
                    yield env.timeout(service)
        except sj.RequestFailed:
            pass

    return sj.Source(env, customer, every=sj.Exponential(rate=rate), limit=customers)


@pytest.mark.parametrize("kind", [sj.Facility, sj.Resource])
@pytest.mark.parametrize(("servers", "rate", "wait"), [(3, 2, 4 / 9), (10, 8, 0.204590)])
def test_erlang_c(env, kind, servers, rate, wait):
    desk = kind(env, servers)
    feed(env, desk, rate)
    env.run()
    assert desk.stats.wait.mean == pytest.approx(wait, rel=0.08)
    assert desk.stats.utilization.mean == pytest.approx(rate / servers, rel=0.01)
    arrivals = CUSTOMERS / env.now  # Little's law is exact for a run that ends empty.
    assert desk.stats.queue_length.mean == pytest.approx(arrivals * desk.stats.wait.mean)
    assert desk.stats.in_system.mean == pytest.approx(arrivals * desk.stats.sojourn.mean)


@pytest.mark.parametrize("service", [EXPONENTIAL, 1, sj.Uniform(low=0, high=2)], ids=str)
def test_erlang_b_holds_for_any_service_law(env, service):
    desk = sj.Facility(env, 10, queue_size=0)
    feed(env, desk, 8, service)
    env.run()
    assert desk.stats.rejected.count / CUSTOMERS == pytest.approx(0.121661, rel=0.035)


def test_a_finite_waiting_room(env):
    desk = sj.Resource(env, 3, queue_size=5)
    feed(env, desk, 4)
    env.run()
    assert desk.stats.rejected.count / CUSTOMERS == pytest.approx(0.279540, rel=0.02)
    assert desk.stats.wait.mean == pytest.approx(1.052230, rel=0.02)


@pytest.mark.parametrize(
    ("service", "wait"),
    [(1, 2), (sj.Uniform(low=0, high=2), 2.666667), (sj.Gamma(shape=2, scale=0.5), 3)],
    ids=str,
)
def test_pollaczek_khinchine(env, service, wait):
    desk = sj.Facility(env)
    feed(env, desk, 0.8, service)
    env.run()
    assert desk.stats.wait.mean == pytest.approx(wait, rel=0.07)


@pytest.mark.parametrize(
    ("discipline", "times"),
    [("priority", [1 + 1.142857, 1 + 5.714286]), ("preemptive", [1.428571, 7.142857])],
)
def test_two_classes(env, discipline, times):
    desk = sj.Facility(env, discipline=discipline)
    first = feed(env, desk, 0.3, customers=300_000, priority=0)
    second = feed(env, desk, 0.5, customers=500_000, priority=1)
    env.run()
    assert first.stats.sojourn.mean == pytest.approx(times[0], rel=0.02)
    assert second.stats.sojourn.mean == pytest.approx(times[1], rel=0.06)


def test_erlang_a(env):
    desk = sj.Resource(env, 10)
    feed(env, desk, 10, patience=sj.Exponential(mean=2))
    env.run()
    assert desk.stats.reneged.count / CUSTOMERS == pytest.approx(0.103913, rel=0.05)


def test_machine_repair(env):
    repairers, life = sj.Pool(env, ["first", "second"]), sj.Exponential(rate=0.1)

    def machine():
        while True:
            yield env.timeout(life)
            with repairers.request() as repairer:
                yield repairer
                yield env.timeout(EXPONENTIAL)

    for _ in range(10):
        env.process(machine())
    env.run(until=300_000)
    assert repairers.stats.in_system.mean == pytest.approx(1.038638, rel=0.02)


@pytest.mark.parametrize(("users", "throughput"), [(5, 1.363877), (10, 1.899766)])
def test_a_closed_network(env, users, throughput):
    stations = [(sj.Facility(env), sj.Exponential(mean=demand)) for demand in (0.5, 0.3, 0.2)]
    think = sj.Exponential(mean=2)

    def user():
        while True:
            yield env.timeout(think)
            for station, demand in stations:
                yield station.use(demand)

    for _ in range(users):
        env.process(user())
    env.run(until=100_000)
    assert stations[0][0].stats.served.count / env.now == pytest.approx(throughput, rel=0.01)


@pytest.mark.parametrize(
    ("stations", "places", "throughput"),
    [(3, 0, 22 / 39), (3, 1, 0.670466), (3, 2, 0.734017), (4, 1, 0.631153)],
)
def test_a_saturated_line_that_blocks(env, stations, places, throughput):
    options = {"capacity": places} if places else {"rendezvous": True}
    buffers = [sj.Store(env, **options) for _ in range(stations - 1)]
    finished = sj.Container(env)

    def station(before, after):
        while True:
            if before is not None:
                yield before.get()
            yield env.timeout(EXPONENTIAL)
            yield after.put(1)

    for before, after in zip([None, *buffers], [*buffers, finished], strict=True):
        env.process(station(before, after))
    env.run(until=200_000)
    assert finished.level / env.now == pytest.approx(throughput, rel=0.01)


def test_fork_and_join(env):
    left, right = sj.Facility(env), sj.Facility(env)

    def job():
        yield left.use(EXPONENTIAL) & right.use(EXPONENTIAL)

    source = sj.Source(env, job, every=sj.Exponential(rate=0.5), limit=CUSTOMERS)
    env.run()
    assert source.stats.sojourn.mean == pytest.approx(2.875, rel=0.02)
