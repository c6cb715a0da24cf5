"""Queues behind a holder who waits for stock or a signal, once nothing is left to do."""

import pytest

import sojourn as sj

T = sj.Trajectory()


def holding(machine, wait):
    with machine.request() as turn:
        yield turn
        yield wait()


def later(env, machine, wait):
    yield env.timeout(1)
    yield from holding(machine, wait)


def the_only_taker_needs_the_machine(env, machine):
    buffer = sj.Store(env, 1, name="buffer")
    buffer.put("part")
    env.process(holding(machine, lambda: buffer.put("part")), "first-0")
    env.process(later(env, machine, buffer.get), "second-0")
    return "a put into 'buffer'"


def the_only_maker_needs_the_machine(env, machine):
    tank = sj.Container(env, name="tank")
    sj.Source(env, T.seize(machine).get(tank, 2).release(machine), at=[0], name="first")
    sj.Source(env, T.seize(machine).put(tank, 2).release(machine), at=[1], name="second")
    return "a get of 2 from 'tank'"


def the_only_sender_needs_the_machine(env, machine):
    sj.Source(env, T.seize(machine).wait_until("go").release(machine), at=[0], name="first")
    sj.Source(env, T.seize(machine).send("go").release(machine), at=[1], name="second")
    return "the signal 'go'"


def the_partner_needs_the_machine(env, machine):
    meet = T.match(2)
    sj.Source(env, T.seize(machine) + meet + T.release(machine), at=[0], name="first")
    sj.Source(env, T.visit(machine, 1) + meet, at=[1], name="second")
    return "'match'"


def a_child_waits_for_the_signal(env, machine):
    go = sj.Signal(env)

    def child():
        yield go.wait() | env.event()

    def parent():
        with sj.request_all([machine, sj.Resource(env)]) as both:
            yield both
            yield env.process(child())

    env.process(parent(), "first-0")
    env.process(later(env, machine, go.fire), "second-0")
    return "the end of child"


@pytest.mark.parametrize("until", [None, 50])
@pytest.mark.parametrize(
    "model",
    [
        the_only_taker_needs_the_machine,
        the_only_maker_needs_the_machine,
        the_only_sender_needs_the_machine,
        the_partner_needs_the_machine,
        a_child_waits_for_the_signal,
    ],
)
def test_a_stuck_queue_is_warned_of_once(env, model, until):
    wait = model(env, sj.Resource(env, name="machine"))
    with pytest.warns(sj.DeadlockWarning, match="a queue is stuck") as caught:
        env.run(until)
    _, _, holder, waiter, _ = str(caught[0].message).splitlines()
    assert holder.startswith("  first-0")
    assert f"waits for {wait}" in holder
    assert waiter.startswith("  second-0")
    assert waiter.endswith("waits for 'machine'")
    env.timeout(1)
    env.run()


def test_a_job_that_comes_back_to_its_machine_can_be_stuck_behind_a_later_one(env):
    machine, rack = sj.Resource(env), sj.Container(env, 1)
    work = T.seize(machine).timeout(1)
    path = work.put(rack, 1).release(machine) + work.get(rack, 1).release(machine)
    sj.Source(env, path, at=[0, 0])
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


def test_idle_servers_that_queue_behind_each_other_are_no_alarm(env):
    bench, desk, tank, bell = sj.Resource(env), sj.Resource(env), sj.Container(env), sj.Signal(env)
    sj.Source(env, T.seize(bench).get(tank, 1).release(bench), at=[0, 0])
    env.process(holding(desk, bell.wait), "ann")
    env.repeat(holding, desk, bell.wait, name="bob")
    env.run()
    assert (bench.queue_length, desk.queue_length) == (1, 1)


def test_a_card_that_was_handed_on_does_not_count_against_its_idle_owner(env):
    cards, shelf, orders = sj.Resource(env), sj.Store(env), sj.Store(env)

    def producer():
        yield shelf.put([cards.request()])
        yield orders.get()

    env.process(producer())
    env.process(later(env, cards, orders.get))
    env.run()
    assert cards.queue_length == 1
