"""Work stops when a unit that it needs does, and a unit is busy only while work goes on."""

import pytest

import sojourn as sj

T = sj.Trajectory()


def sleep(entity):
    yield entity.env.timeout(4)
    yield entity.env.timeout(6)


def delegate(entity):
    env = entity.env
    yield env.process(sleep(entity)) & env.timeout(3)


async def overlap(entity):
    env = entity.env
    await (env.timeout(10) & env.timeout(1) | env.event())


def compute(entity):
    yield sj.Facility(entity.env).use(10) | entity.env.timeout(99)


class Work(sj.Step):
    def run(self, entity):
        return entity.env.timeout(10)


#: Each is 10 of work.
WAYS = {
    "timeout": lambda env: T.timeout(10),
    "parallel": lambda env: T.do_parallel(T.timeout(10), T.timeout(1)),
    "nested": lambda env: T.do_parallel(T.do_parallel(T.batch(1).process(sleep).separate())),
    "clone": lambda env: T.clone(2, T.timeout(1), T.timeout(10)).synchronize(),
    "original": lambda env: T.clone(2, T.timeout(10), T.timeout(1)).synchronize(),
    "batch": lambda env: T.batch(1).timeout(10).separate(),
    "lease": lambda env: T.visit(sj.Resource(env), 10),
    "facility": lambda env: T.visit(sj.Facility(env), 10),
    "tracked facility": lambda env: T.visit(sj.Facility(env, states=True), 10),
    "line": lambda env: T.interleave([sj.Facility(env), sj.Facility(env)], [4, 6]),
    "ps": lambda env: T.visit(sj.Facility(env, discipline="ps"), 10),
    "rr": lambda env: T.visit(sj.Facility(env, discipline=sj.RoundRobin(quantum=3)), 10),
    "las": lambda env: T.visit(sj.Facility(env, discipline="las"), 10),
    "process": lambda env: T.process(sleep),
    "child process": lambda env: T.process(delegate),
    "condition": lambda env: T.process(overlap),
    "job of a process": lambda env: T.process(compute),
    "trajectory": lambda env: T.wait(lambda: T.timeout(10).start(env)),
    "own step": lambda env: T.step(Work()),
}
ways = pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)


def broken(env):
    machine = sj.Resource(env)
    sj.Downtime(machine, at=[2], repair=5)
    return machine


def preempted(env):
    machine = sj.Resource(env, discipline="preemptive")
    sj.Source(env, T.visit(machine, 5, priority=-1), at=[2])
    return machine


def closed(env):
    return sj.Resource(env, sj.Schedule({0: 1, 2: 0, 7: 1}), evict=True)


def gone_home(env):
    return sj.Pool(env, [sj.Member("Ann", breaks=sj.Schedule({2: 1, 7: 0}))], evict=True)


@ways
@pytest.mark.parametrize("stopped", [broken, preempted, closed, gone_home])
def test_work_pauses_while_its_unit_is_away(env, exits, shares, way, stopped):
    machine, fixture = stopped(env), sj.Resource(env, states=True)
    path = (T.seize(fixture).seize(machine) + way(env)).release_all()
    assert exits((0, path)) == [15]
    assert shares(fixture) == {"busy": 10, "waiting": 5}


@ways
def test_a_unit_wears_wherever_the_work_is_done(env, exits, shares, way):
    machine = sj.Resource(env)
    sj.Downtime(machine, after=3, repair=1, clock="busy")
    assert exits((0, (T.seize(machine) + way(env)).release(machine))) == [13]
    assert shares(machine) == {"busy": 10, "down": 3}


@pytest.mark.parametrize("way", ["parallel", "batch", "facility", "condition", "own step"])
@pytest.mark.parametrize("policy", ["restart", "redraw"])
def test_work_starts_again_if_the_lease_says_so(env, exits, way, policy):
    machine = broken(env)
    path = T.seize(machine, on_preempt=policy) + WAYS[way](env)
    assert exits((0, path.release(machine))) == [7 + 10]


def test_work_that_begins_during_a_stop_waits_for_its_end(env, exits):
    machine, helper = broken(env), sj.Facility(env, sj.Schedule({3: 1}))
    path = T.seize(machine).do_parallel(T.visit(helper, 4), T.wait(env.timeout(4)).timeout(5))
    assert exits((0, path.release(machine))) == [7 + 5]
    assert helper.stats.sojourn.mean == 7 + 4


def test_a_clone_needs_only_what_was_held_when_it_was_made(env):
    machine, ends = broken(env), []
    path = T.clone(2, T.visit(machine, 4), T.timeout(6)).call(lambda: ends.append(env.now))
    sj.Source(env, path, at=[0])
    env.run()
    assert ends == [6, 9]


def test_a_path_goes_on_when_its_entity_has_given_the_unit_up(env):
    machine, ends = broken(env), []
    work = T.timeout(10).call(lambda: ends.append(env.now))
    sj.Source(env, T.renege_in(3).seize(machine).do_parallel(work), at=[0])
    env.run()
    assert ends == [11]


def test_a_time_limit_and_a_closing_time_do_not_pause(env, exits):
    closing, nobody = env.timeout(5), sj.Resource(env, 0)

    def wait(entity):
        yield nobody.request() | env.timeout(4)
        entity["gave up"] = env.now
        yield closing
        entity["closed"] = env.now

    machine = broken(env)
    done = env.run(T.seize(machine).process(wait).release(machine).start(env))
    assert done.attributes == {"gave up": 4, "closed": 5}


def test_a_paused_job_leaves_a_shared_server_to_the_others(env, exits):
    machine, link = broken(env), sj.Facility(env, discipline="ps")
    jobs = (0, T.seize(machine).visit(link, 3).release(machine)), (0, T.visit(link, 4))
    assert exits(*jobs) == [7 + 2, 2 + 3]


def test_a_path_that_ends_as_its_unit_is_wanted_is_not_preempted(env, exits):
    machine = preempted(env)
    assert exits((0, T.seize(machine).do_parallel(T.timeout(2)).release(machine))) == [2]


@pytest.mark.parametrize("stopped", [broken, closed, gone_home])
@pytest.mark.parametrize("joint", [False, True])
def test_a_delayed_release_pauses_by_itself(env, exits, stopped, joint):
    machine, tool = stopped(env), sj.Resource(env)
    start = T.seize([machine, tool]) if joint else T.seize(machine).seize(tool)
    first = start.do_parallel(T.timeout(1)).delayed_release(machine, 9).timeout(4).release(tool)
    assert exits((0, first), (1.5, T.visit(machine, 0))) == [5, 15]


def test_a_path_does_not_preempt_its_own_entity(env, exits):
    desk = sj.Resource(env, discipline="preemptive")
    urgent = T.visit(desk, 1, priority=-1, patience=2, renege=T)
    assert exits((0, T.seize(desk).do_parallel(urgent, T.timeout(3)).release(desk))) == [3]


def queue(entity, staff):
    with staff.request() as turn:
        yield turn | entity.env.timeout(99)


@pytest.mark.parametrize(
    "wait",
    [
        lambda staff: T.do_parallel(T.visit(staff, 0)),
        lambda staff: T.clone(2, T, T.visit(staff, 0)).synchronize(),
        lambda staff: T.process(lambda entity: queue(entity, staff)),
        lambda staff: T.batch(2, timeout=19).separate(),
        lambda staff: T.wait(staff.when_available),
        lambda staff: T.visit(sj.Facility(staff.env, sj.Schedule({20: 1}), discipline="ps"), 0),
        lambda staff: T.visit(sj.Resource(staff.env, setup=sj.Changeover(after_idle=19)), 0),
    ],
)
def test_a_unit_neither_works_nor_wears_while_its_job_waits(env, exits, shares, wait):
    machine, staff = sj.Resource(env), sj.Resource(env, sj.Schedule({20: 1}))
    sj.Downtime(machine, after=5, repair=1, clock="busy")
    exits((0, (T.seize(machine).timeout(1) + wait(staff)).timeout(1).release(machine)))
    assert shares(machine) == {"busy": 2, "waiting": 19}


def test_the_unit_of_a_process_is_busy_only_while_it_or_its_helpers_work(env, shares):
    machine, oven = sj.Resource(env, states=True), sj.Facility(env, sj.Schedule({12: 1}))
    bell = env.event()
    env.call_at(5, bell.succeed)

    def helper():
        yield env.timeout(2)
        yield oven.use(3)

    def worker():
        with machine.request() as turn:
            yield turn
            yield env.timeout(1) & bell
            yield env.process(helper())

    env.run(env.process(worker()))
    assert shares(machine) == {"busy": 1 + 2 + 3, "waiting": 4 + 5}


def test_a_unit_follows_the_process_that_its_lease_is_handed_to(env, shares):
    machine = sj.Resource(env, states=True)

    def second(lease):
        yield sj.Resource(env, sj.Schedule({4: 1})).request()
        yield env.timeout(2)
        machine.release(lease)

    def first():
        lease = machine.request()
        yield lease
        yield env.timeout(1)
        lease.owner = env.process(second(lease))
        yield env.timeout(5)

    env.run(env.process(first()))
    assert shares(machine) == {"busy": 3, "waiting": 3}


def test_a_job_may_be_redrawn_as_it_arrives():
    env = sj.Environment(seed=1)
    cpu = sj.Facility(env, discipline="srpt")
    job = T.visit(cpu, sj.Exponential(mean=2), on_preempt="redraw")
    jobs = sj.Source(env, job, every=sj.Exponential(mean=4), limit=300)
    env.run()
    assert jobs.stats.finished.count == 300


@pytest.mark.parametrize("size", [3, float("inf")])
def test_a_batch_with_no_time_to_fill_leaves_with_those_of_its_instant(env, size):
    loads = []
    path = T.batch(size, timeout=0).call(lambda load: loads.append((env.now, len(load.members))))
    sj.Source(env, path, at=[0, 5, 5])
    env.run()
    assert loads == [(0, 1), (5, 2)]


def test_a_paused_job_keeps_its_attained_service(env, exits):
    """At 7 the first job has had 2, so the second, which has had 1, runs alone until it ends."""
    machine, cpu = broken(env), sj.Facility(env, discipline="las")
    jobs = (0, T.seize(machine).visit(cpu, 5).release(machine)), (6, T.visit(cpu, 2))
    assert exits(*jobs) == [11, 8]


@pytest.mark.parametrize("discipline", ["fcfs", "sjf", "srpt"])
def test_a_part_that_stays_for_two_stages_is_busy_only_while_it_works(
    env, exits, shares, discipline
):
    fixture, mill = broken(env), sj.Facility(env, discipline=discipline, states=True)
    assert exits((0, T.seize(fixture).interleave([mill, mill], [1, 4]).release(fixture))) == [10]
    assert shares(mill) == {"busy": 5, "waiting": 5}
