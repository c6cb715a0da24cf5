"""What the tests and manuals of SIM.JS, simmer and Sim# expect, at a Facility and a Resource."""

import math

import pytest

import sojourn as sj

P0, P1, P2 = ({"priority": number} for number in range(3))
both = pytest.mark.parametrize("kind", [sj.Facility, sj.Resource])


@both
def test_two_servers_take_turns(env, kind, run_visits):
    units = []

    class Units(sj.Observer):
        def request_ended(self, request):
            units.append(request.unit)

    env.observe(Units())
    desk = kind(env, 2)
    assert run_visits(desk, [(0, 10), (0, 10), (0, 10), (14, 10)]) == [10, 10, 20, 24]
    assert units == [0, 1, 0, 1]
    assert desk.stats.busy.mean * env.now == pytest.approx(40)


@both
def test_a_full_queue_rejects(env, kind, run_visits):
    exits = run_visits(kind(env, queue_size=1), [(0, 10), (1, 10), (2, 10), (26, 10)])
    assert exits == [10, 20, ("Rejected", 2), 36]


@both
def test_patience_ends_when_service_starts(env, kind, run_visits):
    jobs = [(0, 10), (4, 10, {"patience": 4}), (6, 10, {"patience": 5})]
    assert run_visits(kind(env), jobs) == [10, ("Reneged", 8), 20]


@both
@pytest.mark.parametrize(
    ("jobs", "exits"),
    [
        ([(0, 10), (4, 10), (6, 10)], [30, 24, 16]),
        ([(0, 10), (10, 5)], [10, 15]),
        ([(0, 10), (4, 2)], [12, 6]),
    ],
)
def test_the_newest_job_displaces_any_that_is_not_done(env, kind, jobs, exits, run_visits, at):
    rang = []
    at(11, lambda: rang.append(env.now))
    assert run_visits(kind(env, discipline="lcfs"), jobs, "resume") == exits
    assert rang == [11]


@pytest.mark.parametrize(
    ("jobs", "exits"), [([(0, 10), (5, 1)], [11, 7]), ([(0, 4), (1, 2), (2, 1)], [7, 6, 5])]
)
def test_sharing_slows_every_job(env, jobs, exits, run_visits):
    assert run_visits(sj.Facility(env, discipline="ps"), jobs) == pytest.approx(exits)


@pytest.mark.parametrize(
    ("then", "exits"), [("resume", [30, 30, 12, 25]), ("restart", [35, 35, 12, 25])]
)
def test_one_request_can_evict_two(env, then, exits, run_visits):
    wide = {"amount": 2, **P0}
    jobs = [(0, 10, P1), (0, 10, P1), (2, 10, wide), (15, 10, wide)]
    assert run_visits(sj.Resource(env, 2, discipline="preemptive"), jobs, then) == exits


@pytest.mark.parametrize(("victim", "worked"), [("newest", [13, 11]), ("oldest", [12, 12])])
def test_the_victim_among_equals_is_an_option(env, victim, worked, at, outcome):
    cpu = sj.Facility(env, 2, discipline="preemptive", on_preempt="restart", victim=victim)
    jobs, exits = [], []

    def arrive(priority):
        jobs.append(cpu.use(10, priority=priority))
        exits.append(outcome(jobs[-1]))

    for time, priority in enumerate([1, 1, 0, 0]):
        at(time, arrive, priority)
    env.run()
    assert [time for time, _ in exits] == [22, 23, 12, 13]
    assert [job.attained for job in jobs[:2]] == worked


@both
@pytest.mark.parametrize(
    ("strict", "exits"), [(False, [20, 30, 11]), (True, [("Rejected", 1), 21, 11])]
)
def test_only_a_strict_limit_counts_victims(env, kind, strict, exits, run_visits):
    desk = kind(env, discipline="preemptive", queue_size=1, strict=strict)
    assert run_visits(desk, [(0, 10, P1), (0, 10, P1), (1, 10, P0)], "resume") == exits


@both
def test_a_full_queue_can_evict_its_worst(env, kind, run_visits):
    desk = kind(env, discipline="priority", queue_size=2, on_full="evict")
    jobs = [(0, 10, P1), (0, 10, P1), (2, 10, P0), (3, 10, P0)]
    assert run_visits(desk, jobs) == [10, ("Rejected", 3), 20, 30]


@both
@pytest.mark.parametrize(("evict", "exits"), [(False, [2, 3, 3]), (True, [2, 3, 5])])
def test_lower_capacity_evicts_only_if_asked(env, kind, evict, exits, run_visits):
    options = {"on_preempt": "restart"} if kind is sj.Facility else {}
    desk = kind(env, sj.Schedule({0: 1, 1: 3, 2: 1}), evict=evict, **options)
    assert run_visits(desk, [(0, 2)] * 3, "restart") == exits


@both
def test_a_server_that_closes_takes_nobody_then(env, kind, run_visits):
    desk = kind(env, sj.Schedule({5: 1, 10: 0, 15: 1}))
    assert run_visits(desk, [(0, 5)] * 3) == [10, 20, 25]


def test_a_preempted_job_can_be_aborted(env, at, outcome):
    cpu = sj.Facility(env, discipline="preemptive")
    job, exits = cpu.use(4, priority=1), []
    exits.append(outcome(job))
    at(1, lambda: exits.append(outcome(cpu.use(4))))
    at(2, job.abort)
    env.run()
    assert (exits, job.attained) == ([[2, sj.Dropped], [5, None]], 1)


@both
def test_only_those_that_ask_preempt(env, kind, run_visits):
    drops = kind is sj.Facility
    desk = kind(env, 2, **({"on_preempt": "drop"} if drops else {}))
    jobs = [(0, 5, P1), (0, 5, P1), (1, 5, P0), (1, 5, {"preempt": True}), (2, 5, P2)]
    assert run_visits(desk, jobs) == [5, ("Dropped" if drops else "Interrupt", 1), 10, 6, 11]


@both
def test_a_victim_does_not_resume_ahead_of_its_betters(env, kind, run_visits):
    jobs = [(0, 5, P2), (1, 3, P1), (2, 2, P0), (3, 2, P0)]
    assert run_visits(kind(env, discipline="preemptive"), jobs, "resume") == [12, 8, 4, 6]


def test_the_single_server_run_of_law_and_kelton(env):
    state = 1973272912

    def exponential(mean):
        nonlocal state
        state = 630360016 * state % (2**31 - 1)
        return -mean * math.log(((state >> 7) | 1) / 2**24)

    desk = sj.Resource(env)

    def customer():
        with desk.request() as turn:
            yield turn
            if desk.stats.wait.count == 1000:
                env.stop()
            yield env.timeout(exponential(0.5))

    def arrivals():
        while True:
            yield env.timeout(exponential(1))
            env.process(customer())

    env.process(arrivals())
    env.run()
    stats = desk.stats
    figures = [stats.wait.mean, stats.queue_length.mean, stats.utilization.mean, env.now]
    assert [round(figure, 3) for figure in figures] == [0.430, 0.418, 0.460, 1027.915]
