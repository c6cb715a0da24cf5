"""Routing policies and steps come from the registry, and a visit suits any resource."""

import pytest

import sojourn as sj

T = sj.Trajectory()


def ends(env, path, count=4):
    times = []
    sj.Source(env, path.call(lambda entity: times.append(entity.now)), at=[0] * count)
    env.run()
    return times


class Last(sj.RoutingPolicy):
    def choose(self, entity, destinations):
        return destinations[-1]


class Fullest(sj.RoutingPolicy):
    open_only = True

    def choose(self, entity, destinations):
        return max(destinations, key=lambda each: each.load)


def test_the_built_in_policies_and_steps_are_listed():
    registry = sj.Registry(only=["flows"])
    plain = ["random", "round-robin", "shortest-queue"]
    expected = [*plain, *(f"{name}-available" for name in plain), "first-available"]
    assert registry.names("policy") == sorted(expected)
    assert {"timeout", "visit", "select", "batch"} <= set(registry.names("step"))
    assert not {"start", "tag", "name", "step"} & set(registry.names("step"))


def test_a_swapped_policy_is_used():
    env = sj.Registry(extra={"policy:shortest-queue": Last}).environment()
    desks = [sj.Resource(env), sj.Resource(env)]
    assert ends(env, T.select(desks).visit_selected(1)) == [1, 2, 3, 4]


def test_a_blocked_policy_is_not_used():
    env = sj.Registry(block=["policy:random"]).environment()
    with pytest.raises(LookupError, match="no policy named 'random'"):
        T.select([sj.Resource(env)], "random").start(env)


def test_a_policy_sees_the_loads_of_those_that_are_open(env):
    desks = [sj.Resource(env, 0), sj.Resource(env, 3), sj.Resource(env, 2)]
    assert ends(env, T.select(desks, Fullest).visit_selected(1)) == [1, 1, 2, 2]


def test_a_policy_draws_from_the_stream_of_its_step():
    class Any(sj.RoutingPolicy):
        def choose(self, entity, destinations):
            return destinations[int(self.random() * len(destinations))]

    def run(policy):
        env = sj.Environment(seed=3)
        return ends(env, T.select([sj.Resource(env) for _ in "abc"], policy).visit_selected(1), 30)

    assert run(Any) == run("random") != run("round-robin")


def test_a_wrong_policy_is_refused(env):
    class Careless(sj.RoutingPolicy):
        def choose(self, entity, destinations):
            return destinations[0].resource

    desks = [sj.Resource(env)]
    with pytest.raises(TypeError, match="name or class"):
        T.select(desks, Last())
    with pytest.raises(TypeError, match="must make a RoutingPolicy"):
        T.select(desks, dict).start(env)
    with pytest.raises(TypeError, match="one of its destinations"):
        ends(env, T.select(desks, Careless))


def test_a_built_in_step_by_name_does_what_its_method_does():
    def run(path):
        env = sj.Environment(seed=1)
        return ends(env, path(sj.Resource(env)).rollback("desk", 1))

    time = sj.Exponential(mean=1)
    by_name = run(lambda desk: T.step("timeout", time).step("visit", desk, time).tag("desk"))
    assert by_name == run(lambda desk: T.timeout(time).visit(desk, time).tag("desk"))


def test_a_swapped_step_is_used():
    env = sj.Registry(extra={"step:timeout": lambda time: T.timeout(time) * 2}).environment()
    assert ends(env, T.step("timeout", 3), 1) == [6]


def test_a_method_adds_the_built_in_step_even_if_that_is_swapped():
    env = sj.Registry(extra={"step:timeout": lambda time: T.timeout(time) * 2}).environment()
    assert ends(env, T.timeout(3).step("visit", sj.Resource(env), 1), 1) == [4]


@pytest.mark.parametrize("how", ["selected", "computed", "attribute"])
def test_a_visit_uses_a_facility_and_seizes_a_resource_however_it_is_chosen(env, how):
    places = [sj.Facility(env, discipline="ps"), sj.Resource(env)]
    turns = iter(places * 2)  # A second call for one entity would upset the turns.
    path = {
        "selected": T.select(places, "round-robin").visit_selected(3),
        "computed": T.visit(lambda: next(turns), 3),
        "attribute": T.set_attribute("at", lambda: next(turns)).visit(sj.this["at"], 3),
    }[how]
    assert ends(env, path) == [3, 6, 6, 6]


def test_a_visit_to_a_chosen_facility_takes_its_options_and_paths(env):
    path = T.select([sj.Facility(env)]).visit_selected(3, patience=4, renege=T.timeout(10))
    assert ends(env, path, 3) == [3, 6]
    assert env.now == 14
