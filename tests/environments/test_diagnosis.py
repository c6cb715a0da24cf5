import itertools
import random
import warnings

import pytest

import sojourn as sj
from sojourn_environments import DeadlockWarning, diagnose


def job(env, first, second, **options):
    with first.request() as one:
        yield one
        yield env.timeout(1)
        with second.request(**options) as two:
            yield two


STUCK_AT = job.__code__.co_firstlineno + 5


def cross(env, capacity=1, **options):
    saw, drill = sj.Resource(env, capacity, name="saw"), sj.Resource(env, name="drill")
    env.process(job(env, saw, drill), "ann")
    env.process(job(env, drill, saw, **options), "bob")
    return saw, drill


def cycles(env):
    return [[each.process.name for each in cycle] for cycle in env.diagnose().cycles]


def test_two_tools_taken_in_opposite_orders_give_a_warning(any_env):
    saw, drill = cross(any_env)
    any_env.process(job(any_env, saw, drill), "behind")
    with pytest.warns(DeadlockWarning, match="t=1, because of a circular wait") as caught:
        any_env.run()
    assert [warning.filename for warning in caught] == [__file__]
    assert cycles(any_env) == [["ann", "bob"]]
    ann, bob, behind = any_env.diagnose().waiting
    assert (ann.file, ann.line, ann.target.resource) == (__file__, STUCK_AT, drill)
    assert (ann.holds, bob.holds, behind.holds) == (tuple(saw.users), tuple(drill.users), ())
    line = f"bob[2] at test_diagnosis.py:{STUCK_AT} holds 'drill' and waits for 'saw'"
    assert line in str(caught[0].message)
    assert line in str(any_env.diagnose())


def test_a_circular_wait_is_reported_once(env):
    cross(env)
    with pytest.warns(DeadlockWarning):
        env.run(until=10)
    env.timeout(1)
    env.run()
    assert cycles(env) == [["ann", "bob"]]


def test_a_run_until_an_event_names_the_circular_wait_in_its_error(env):
    cross(env)
    with pytest.raises(sj.EmptySchedule) as caught:
        env.run(env.event())
    assert "holds 'saw' and waits for 'drill'" in caught.value.__notes__[-1]


def test_a_circular_wait_is_reported_while_other_work_goes_on(env):
    cross(env)
    env.call_every(1, list)
    with pytest.warns(DeadlockWarning, match="part of the model stands still at t=5"):
        env.run(until=5)
    env.run(until=9)
    assert cycles(env) == [["ann", "bob"]]


def test_idle_servers_are_no_alarm(env):
    inbox, bench = sj.Store(env, name="inbox"), sj.Resource(env)

    def server():
        with bench.request() as turn:
            yield turn
            yield inbox.get()

    env.repeat(server)
    env.repeat(server)
    env.run()
    assert cycles(env) == []
    assert "waits for a get from 'inbox'" in str(env.diagnose())


def test_a_circle_that_an_outsider_can_break_is_no_alarm(env):
    saw, _ = cross(env, capacity=2)

    def outsider():
        with saw.request() as turn:
            yield turn
            yield env.event()

    env.process(outsider())
    env.run()
    assert (len(env.diagnose().waiting), cycles(env)) == (3, [])


def test_a_wait_with_a_way_out_is_no_alarm(env):
    cross(env, unless=env.event())
    env.run()
    assert (len(env.diagnose().waiting), cycles(env)) == (2, [])


@pytest.mark.parametrize("producers", [1, 2])
def test_cards_passed_on_for_others_to_release_are_no_alarm(env, producers):
    cards, shelf = sj.Resource(env, 3), sj.Store(env)

    def producer():
        while True:
            card = cards.request()
            yield card
            yield shelf.put([card])

    for _ in range(producers):
        env.process(producer())
    env.run()
    assert (len(env.diagnose().waiting), cycles(env)) == (producers, [])


def test_a_process_can_block_itself(env):
    def hoarder(desk):
        held = []
        while True:
            held.append(desk.request())
            yield held[-1]

    desk = sj.Resource(env)
    env.process(job(env, desk, desk))
    env.process(hoarder(sj.Resource(env, 3)))
    with pytest.warns(DeadlockWarning):
        env.run()
    assert cycles(env) == [["job"], ["hoarder"]]


def test_a_process_can_block_itself_with_a_joint_request(env):
    saw, drill = sj.Resource(env), sj.Resource(env)

    def worker():
        with sj.request_all([saw, drill]) as both:
            yield both
            yield saw.request()

    env.process(worker())
    with pytest.warns(DeadlockWarning):
        env.run()
    assert cycles(env) == [["worker"]]


def test_a_parent_can_block_its_child(env):
    desk = sj.Resource(env)

    def parent():
        yield desk.request()
        yield env.process(job(env, desk, desk)) & env.timeout(1)

    env.process(parent())
    with pytest.warns(DeadlockWarning, match="all of .the end of job"):
        env.run()
    assert cycles(env) == [["parent", "job"]]


@pytest.mark.parametrize("size", [1, 2, 1500])
def test_processes_can_wait_for_each_other(env, size):
    async def link(index):
        await ring[(index + 1) % size]

    ring = [env.process(link(index)) for index in range(size)]
    with pytest.warns(DeadlockWarning) as caught:
        env.run()
    assert cycles(env) == [["link"] * size]
    assert len(str(caught[0].message).splitlines()) < 30
    assert env.diagnose().waiting[0].line == link.__code__.co_firstlineno + 1


def test_one_free_branch_of_a_race_is_a_way_out(env):
    def link(index):
        yield ring[1 - index] | env.event()

    ring = [env.process(link(index)) for index in range(2)]
    env.run()
    assert cycles(env) == []


def test_a_pool_deadlocks_though_a_member_is_idle(env):
    staff = sj.Pool(env, "abc")

    def case(first, second):
        with staff.request(first.__eq__) as one:
            yield one
            with staff.request(second.__eq__) as two:
                yield two

    env.process(case("a", "b"))
    env.process(case("b", "a"))
    with pytest.warns(DeadlockWarning):
        env.run()
    assert cycles(env) == [["case", "case"]]


@pytest.mark.parametrize("seed", range(60))
def test_the_warning_comes_exactly_when_letting_the_idle_go_on_does_not_help(env, seed):
    draw, gate = random.Random(seed), env.event()
    tools = [sj.Resource(env, draw.randint(1, 3), overtaking=True) for _ in range(3)]

    def worker(route, idles):
        held = []
        for tool in route:
            held.append(tool.request(draw.randint(1, tool.capacity)))
            yield held[-1]
            yield env.timeout(draw.random())
        if idles:
            yield gate
        for lease in held:
            lease.resource.release(lease)

    for _ in range(4):
        env.process(worker(draw.sample(tools, 2), draw.random() < 0.4))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        env.run()
        warned, accused = bool(caught), list(itertools.chain(*env.diagnose().cycles))
        gate.succeed()
        env.run()
    assert warned == bool(accused)
    assert all(each.process.is_alive for each in accused)
    assert bool(caught) == bool(env.processes)


def test_units_left_held_are_named_and_can_be_preempted(env):
    desk = sj.Resource(env, discipline="preemptive", name="desk")

    def forgetful(priority):
        yield desk.request(priority=priority)

    env.process(forgetful(1), "first")
    sj.Facility(env).use(100)
    env.run(until=5)
    assert "'desk', by first[1] since t=0" in str(env.diagnose())
    env.process(forgetful(0), "second")
    env.run()
    assert [lease.owner.name for lease in env.diagnose().left_held] == ["second"]


def test_the_line_shown_is_the_innermost_of_the_model(env):
    def outer():
        yield from job(env, sj.Resource(env), sj.Resource(env, 0))

    env.repeat(outer)
    env.run()
    assert [each.line for each in env.diagnose().waiting] == [STUCK_AT]


def test_any_environment_can_be_diagnosed():
    env = sj.BaseEnvironment()
    cross(env)
    env.run()
    assert len(diagnose(env).cycles) == 1


def spin_on_timeouts(env):
    yield env.timeout(0)


def spin_on_a_race(env):
    yield env.timeout(0) | env.timeout(1)


def spin_on_a_predicate(env):
    yield env.when(lambda: True)


def spin_without_waiting(env):
    yield from ()


@pytest.mark.parametrize(
    "body", [spin_on_timeouts, spin_on_a_race, spin_on_a_predicate, spin_without_waiting]
)
def test_a_loop_that_takes_no_time_is_an_error_that_names_the_process(any_env, body):
    any_env.instant_limit = 500
    any_env.call_at(3, any_env.repeat, body, any_env)
    with pytest.raises(sj.LivelockError, match=f"'{body.__name__}' is in a loop.* at t=3"):
        any_env.run()


def test_entities_on_a_trajectory_are_part_of_a_circular_wait(env):
    saw, drill = sj.Resource(env, name="saw"), sj.Resource(env, name="drill")
    sj.Source(env, sj.Trajectory().seize(saw).timeout(1).seize(drill), at=[0], name="part")
    env.process(job(env, drill, saw), "bob")
    with pytest.warns(DeadlockWarning, match=r"part-0\[\d+\] holds 'saw' and waits for 'drill'"):
        env.run()
    assert cycles(env) == [["bob", "part-0"]]
