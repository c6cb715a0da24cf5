"""The compiled short cuts change nothing. ``env.step()`` takes none, so compare with that."""

import random
from contextlib import suppress

import pytest

import sojourn as sj

T = sj.Trajectory()
CAPPED = sj.ProcessorSharing(limit=2)


def history(seed, stepping):
    rng, env, log = random.Random(seed), sj.Environment(seed=seed, collect=seed % 3 == 0), []
    ties = seed % 2
    length = sj.DiscreteUniform(low=0, high=3) if ties else sj.Exponential(mean=1.5)
    shifts = sj.Schedule({0: 2, 9: 0, 11: 1}, period=20)
    desks = [
        sj.Resource(
            env,
            rng.choice([1, 1, 2, 3, shifts]),
            discipline=rng.choice([None, "fcfs", "lifo", "random", "preemptive", "preemptive"]),
            queue_size=rng.choice([None, None, 0, 2]),
            evict=rng.random() < 0.3,
            strict=rng.random() < 0.2,
        )
        for _ in range(3)
    ]

    ovens = [
        sj.Facility(
            env,
            rng.choice([1, 1, 2, shifts]),
            discipline=rng.choice(disciplines),
            queue_size=rng.choice([None, None, 1]),
            balk=rng.choice([None, None, lambda request: request.serial % 3 == 0]),
        )
        for disciplines in ([None, "sjf", "srpt", "preemptive"], ["ps", "ps", "ps", "las", CAPPED])
    ]

    def look(entity):
        for each in (desks[0], *ovens):
            users = [(user.unit, user.serial, user.started, user.attained) for user in each.users]
            log.append(
                (env.now, entity and entity.name, users, [request.serial for request in each.queue])
            )

    def meddle(monitor):
        look(None)
        rng.choice([*desks, *ovens]).capacity = rng.choice([1, 2])

    if seed % 5 == 0:
        for part in (desks[0], *ovens):
            level = rng.choice(["queue_length", "in_system", "busy", "utilization"])
            getattr(part.stats, level).subscribe(lambda m: rng.random() < 0.1 and meddle(m))
            part.stats.wait.subscribe(lambda monitor: look(None))

    def piece():
        one, other = rng.sample(desks, 2)
        priority = rng.choice([None, 0, 1, 2])
        return rng.choice(
            [
                T.visit(one, length, priority=priority),
                T.visit(one, length).visit(other, 0),
                T.visit(one, length, preempt=True, priority=priority),
                T.visit(one, length, patience=2),
                T.seize(one).visit(other, length).release(one),
                T.interleave(desks, length),
                T.use(ovens[0], length, priority=priority),
                T.use(ovens[1], length),
                T.use(ovens[1], lambda entity: entity.index % 3),
                T.branch([0.97, 0.03], T.use(ovens[1], length), T.use(ovens[1], 1, weight=2)),
                T.seize(one).use(rng.choice(ovens), length).release(one),
                T.do_parallel(T.visit(one, length), T.use(ovens[0], length)),
                T.set_prioritization(1, on_preempt="restart"),
                T.select(desks, "random").visit_selected(length, priority=priority),
                T.select(ovens).use_selected(length),
                T.set_attribute("seen", True),
                T.renege_in(6),
                T.call(look),
            ]
        )

    def customer():
        try:
            with desks[0].request(min(2, desks[0].capacity) or 1) as turn:
                yield turn | env.timeout(3)
                yield env.timeout(length)
        except (sj.Interrupt, sj.Rejected):
            pass

    def baker():
        oven, other = rng.sample(ovens, 2)
        terms = rng.choice([{}, {}, {"patience": 1}, {"unless": env.timeout(2)}, {"priority": -1}])
        job = oven.use(length, **terms)
        rival = rng.choice([job, job, env.timeout(2), other.use(length)])
        with suppress(sj.RequestFailed):
            yield job if rival is job else job | rival
        log.append((env.now, job.serial, job.state, job.attained))

    sj.Source(env, baker, every=length.shifted(3))
    for priority in (0, rng.randint(0, 1)):
        path = piece() + piece() + piece()
        timing = rng.choice([{}, {}, {"limit": 20}, {"stop": 90}, {"size": 2}])
        every = rng.choice([length.shifted(2), 3, sj.RateTable({0: 0.3})])
        sj.Source(env, path, every=every, priority=priority, **timing)
    sj.Source(env, customer, every=length.shifted(8))
    while stepping and env.peek() < 150:
        env.step()
    env.run(150)
    log.append(env.event_count)
    for name, monitor in env.monitors.items():
        log.append((name, monitor.count, repr(list(monitor.values) if monitor.collect else ())))
        log.append(repr(getattr(monitor, "variance", None)))
    return log


@pytest.mark.skipif(not sj.compiled, reason="only the compiled build has short cuts")
@pytest.mark.parametrize("seed", range(300))
def test_random_models_give_the_same_history_bit_for_bit(seed):
    assert history(seed, stepping=False) == history(seed, stepping=True)


def test_entities_and_leases_that_a_model_keeps_are_never_reused(env):
    desk, kept = sj.Resource(env), []

    def watch():
        yield env.timeout(1.25)
        for _ in range(5):
            kept.append((desk.users[0], desk.users[0].owner))
            yield env.timeout(3)

    env.process(watch())
    sj.Source(env, T.visit(desk, 0.5), every=1, limit=30)
    env.run()
    seen = [(lease.arrived, lease.state, entity.index, entity.is_alive) for lease, entity in kept]
    assert seen == [(1 + 3 * n, "done", 3 * n, False) for n in range(5)]
    assert all(lease.owner is entity for lease, entity in kept)


def test_a_negative_draw_is_reported_with_its_step(env):
    sj.Source(env, T.timeout(sj.Uniform(low=-2, high=-1)), at=[3], name="part")
    with pytest.raises(ValueError, match=r"'part-0'.*step 0.*t=3.*truncated") as caught:
        env.run()
    assert "entity 'part-0'" in caught.value.__notes__[0]
    assert env.active_process is None


def test_a_subscriber_can_take_its_monitor_out_of_the_slot(env, log):
    desk = sj.Resource(env)
    desk.stats.wait = sj.SampleMonitor()
    desk.stats.wait.subscribe(lambda _: setattr(desk.stats, "wait", None))
    desk.stats.wait.subscribe(lambda monitor: log.append(monitor.count))
    sj.Source(env, T.visit(desk, 1), at=[0, 0])
    env.run()
    assert log == [1]
