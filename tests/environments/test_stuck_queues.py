"""Queues behind a holder who waits to put, once nothing is left to do."""

import pytest

import sojourn as sj

T = sj.Trajectory()


def holding(machine, wait):
    with machine.request() as turn:
        yield turn
        yield wait()


def processes(env, machine, buffer):
    env.process(holding(machine, lambda: buffer.put(1)), "maker-0")
    return "a put into 'buffer'"


def entities(env, machine, buffer):
    sj.Source(env, T.seize(machine).put(buffer, 1).release(machine), at=[0], name="maker")
    return "a put into 'buffer'"


def a_child_of_a_joint_holder(env, machine, buffer):
    def child():
        yield buffer.put(1) & env.timeout(1)

    def parent():
        with sj.request_all([machine, sj.Resource(env)]) as both:
            yield both
            yield env.process(child())

    env.process(parent(), "maker-0")
    return "the end of child"


@pytest.mark.parametrize("until", [None, 50])
@pytest.mark.parametrize("maker", [processes, entities, a_child_of_a_joint_holder])
def test_a_taker_that_needs_the_machine_of_a_blocked_maker_is_warned_of_once(env, maker, until):
    machine, buffer = sj.Resource(env, name="machine"), sj.Container(env, 1, 1, name="buffer")
    wait = maker(env, machine, buffer)
    sj.Source(env, T.seize(machine).get(buffer, 1).release(machine), at=[1], name="taker")
    with pytest.warns(sj.DeadlockWarning, match="a queue is stuck") as caught:
        env.run(until)
    _, _, holder, waiter, _ = str(caught[0].message).splitlines()
    assert holder.startswith("  maker-0")
    assert f"waits for {wait}" in holder
    assert waiter.startswith("  taker-0")
    assert waiter.endswith("waits for 'machine'")
    env.timeout(1)
    env.run()


def test_a_job_that_comes_back_to_its_machine_can_be_stuck_behind_a_later_one(env):
    machine, rack = sj.Resource(env), sj.Store(env, 1)

    def job():
        yield from holding(machine, lambda: rack.put("part"))
        yield from holding(machine, rack.get)

    sj.Source(env, job, at=[0, 0])
    env.process(holding(machine, lambda: env.timeout(1)))
    with pytest.warns(sj.DeadlockWarning, match="a queue is stuck"):
        env.run()


def test_a_queue_is_not_stuck_while_anything_is_left_to_do(env):
    machine, buffer = sj.Resource(env), sj.Container(env, 1)
    sj.Source(env, T.seize(machine).put(buffer, 1).release(machine), at=[0, 0, 0])
    sj.Source(env, T.get(buffer, 1), at=[60, 60])
    env.run(50)
    assert machine.queue_length == 1
    env.run()
    assert not env.diagnose().waiting


@pytest.mark.parametrize(
    "wait",
    [lambda env: T.get(sj.Container(env), 1), lambda _: T.match(2), lambda _: T.wait_until("go")],
    ids=["stock", "match", "signal"],
)
def test_a_queue_behind_any_other_wait_is_only_listed(env, wait):
    machine = sj.Resource(env)
    sj.Source(env, T.seize(machine) + wait(env) + T.release(machine), at=[0])
    sj.Source(env, T.visit(machine, 1), at=[1])
    env.run()
    assert len(env.diagnose().waiting) == 2


def test_a_card_that_was_handed_on_does_not_count_against_its_owner(env):
    cards, shelf = sj.Resource(env), sj.Store(env, 1)

    def producer():
        yield shelf.put([cards.request()])
        yield shelf.put("more")

    env.process(producer())
    sj.Source(env, T.visit(cards, 1), at=[1])
    env.run()
    assert cards.queue_length == 1
