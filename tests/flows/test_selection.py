from collections import Counter

import pytest

import sojourn as sj

T = sj.Trajectory()


def choices(env, step, count):
    chosen = []
    sj.Source(env, step.call(lambda entity: chosen.append(entity.selected())), every=1, limit=count)
    env.run()
    return chosen


def loaded(env, loads):
    desks = [sj.Resource(env) for _ in loads]
    for desk, load in zip(desks, loads, strict=True):
        for _ in range(load):
            desk.request(keep=True)
    return desks


def test_a_sample_is_of_different_resources_and_each_is_as_likely(env):
    # Of the six pairs from four, the k-th best wins 4 - k: the worst never does.
    desks = loaded(env, [2, 0, 3, 1])
    counts = Counter(choices(env, T.select(desks, sample=2), 6000))
    assert [counts[desk] for desk in desks] == pytest.approx([1000, 3000, 0, 2000], abs=120)


def test_a_sample_of_all_breaks_ties_at_random(env):
    desks = loaded(env, [1, 0, 0])
    counts = Counter(choices(env, T.select(desks, sample=10), 1000))
    assert [counts[desk] for desk in desks] == pytest.approx([0, 500, 500], abs=50)


def test_a_key_replaces_the_load(env):
    big, small = sj.Resource(env, 9), sj.Resource(env, 1)
    big.request()
    for key, expected in [
        (None, [big, big]),
        ("in_system", [small, small]),
        (lambda desk: -desk.capacity, [big, big]),
        (lambda entity, desk: abs(desk.capacity - 9 * entity.index), [small, big]),
    ]:
        assert choices(env, T.select([big, small], key=key), 2) == expected


def test_options_that_mean_nothing_are_refused(env):
    desks = loaded(env, [0, 0])
    with pytest.raises(ValueError, match="no sample"):
        T.select(desks, "round-robin", sample=2).start(env)
    with pytest.raises(ValueError, match="does not go with 'random'"):
        T.select(desks, "random", key="in_system").start(env)
    with pytest.raises(ValueError, match="sample must be a whole number"):
        T.select(desks, sample=0)
    with pytest.raises(TypeError, match="must give a number"):
        choices(env, T.select(desks, key="name"), 1)


def test_in_system_counts_those_who_wait_or_are_served(env):
    desk, shop = sj.Resource(env, 2), sj.Facility(env, discipline="ps")
    for _ in range(3):
        desk.request(2, keep=True)
        shop.use(1)
    assert (desk.in_system, shop.in_system) == (3, 3)


def test_a_subclass_may_use_the_name_in_system_for_itself(env):
    class Ward(sj.Resource):
        def __init__(self, env):
            self.in_system = []
            super().__init__(env)

    assert Ward(env).in_system == []


def teams(env, *rosters):
    return [sj.Pool(env, sj.Member.roster(roster)) for roster in rosters]


@pytest.mark.parametrize("closed", [1, 20])
@pytest.mark.parametrize(
    "policy", ["shortest-queue", "first-available", "random-available", "round-robin-available"]
)
def test_a_pool_with_nobody_on_duty_is_passed_over(policy, closed):
    env = sj.Environment(unit="hours", seed=1)
    pools = teams(env, *[{"00:00-08:00": 3}] * closed, {"08:00-16:00": 1})
    path = T.select(pools, policy).visit_selected(1)
    source = sj.Source(env, path, at=[9, 11, 13])
    env.run()
    assert (source.stats.sojourn.max, pools[-1].stats.served.count) == (1, 3)


def test_the_load_of_a_pool_counts_only_the_members_on_duty():
    env = sj.Environment(unit="hours")
    pools = teams(env, {"00:00-08:00": 5, "08:00-16:00": 1}, {"08:00-16:00": 3})
    source = sj.Source(env, T.select(pools).visit_selected(1), at=[9] * 4)
    env.run()
    assert source.stats.sojourn.max == 1


@pytest.mark.parametrize("policy", ["first-available", "round-robin-available"])
def test_with_nobody_on_duty_anywhere_an_entity_waits_for_a_shift(policy):
    env = sj.Environment(unit="hours")
    places = [sj.Resource(env, 0), *teams(env, {"08:00-16:00": 1})]
    env.run(T.select(places, policy).visit_selected(1).start(env))
    assert env.now == 9


def break_down(machine):
    """Take every unit of ``machine`` down from 1 to 101."""
    sj.Downtime(machine, during=sj.Schedule({0: 0, 1: 1, 101: 0}))


@pytest.mark.parametrize("broken", [1, 20])
@pytest.mark.parametrize("kind", [sj.Resource, sj.Facility, lambda env: sj.Pool(env, "ab")])
def test_the_shortest_queue_is_not_at_a_machine_that_is_down(env, kind, broken):
    machines = [kind(env) for _ in range(broken + 1)]
    source = sj.Source(env, T.select(machines).visit_selected(1), at=[2, 102])
    for machine in machines[:-1]:
        break_down(machine)
    env.run(until=200)
    assert (source.stats.sojourn.max, machines[0].stats.served.count) == (1, 1)


@pytest.mark.parametrize("reason", ["down", "off duty"])
def test_a_part_does_not_set_off_for_a_machine_that_cannot_work(env, exits, reason):
    shifts = sj.Schedule({0: 0, 101: 1}) if reason == "off duty" else None
    old = sj.Pool(env, [sj.Member("Al", shifts=shifts)])
    if reason == "down":
        break_down(old)
    machines = {"saw": sj.Resource(env), "old": old, "new": sj.Resource(env)}
    table = {"step": [1, 2, 2], "machine": [*machines], "time": [2, 3, 3]}
    assert exits((0, T.route(table, machines, between=T.timeout(1))), until=200) == [6]
