import math
import random
from collections.abc import Mapping

import pytest

import sojourn as sj


def test_any_takes_the_first_and_all_takes_the_last(env):
    a, b, c = (env.timeout(time, name) for time, name in [(3, "a"), (1, "b"), (2, "c")])
    assert (env.run(a | b), env.now) == ({b: "b"}, 1)
    assert (env.run(env.any_of([a, c])), env.now) == ({c: "c"}, 2)
    assert (env.run(env.all_of(iter([a, b, c]))), env.now) == ({a: "a", b: "b", c: "c"}, 3)


def test_a_coroutine_can_await_a_condition(env):
    async def body():
        return list((await (env.timeout(2, "x") & env.timeout(1, "y"))).values())

    assert env.run(env.process(body())) == ["x", "y"]


def test_a_nested_value_lists_the_leaves_that_happened(env):
    a, b, c = env.timeout(1, "a"), env.timeout(5, "b"), env.timeout(2, "c")
    assert env.run((a & b) | c) == {a: "a", c: "c"}


def test_ties_are_all_in_the_value(env):
    a, b = env.timeout(1), env.timeout(1)
    assert list(env.run(a | b)) == [a, b]


@pytest.mark.parametrize("size", [2, 50])
def test_the_value_is_a_mapping(env, size):
    timers, never = [env.timeout(1, number) for number in range(size)], env.event()
    value = env.run(env.all_of(timers) | never)
    assert isinstance(value, Mapping)
    assert dict(value) == value.todict() == dict(zip(timers, range(size), strict=True))
    assert (len(value), value.get(timers[1]), value.get(never, "no")) == (size, 1, "no")
    assert never not in value
    assert [] not in value
    with pytest.raises(KeyError):
        value[never]


def test_a_value_read_late_omits_what_happened_since(env):
    a, b = env.event(), env.event()
    either = a | b
    a.succeed()
    env.run(until=1)
    b.succeed()
    env.run()
    assert list(either.value) == [a]


@pytest.mark.parametrize("join", ["any_of", "all_of"])
def test_no_parts_means_at_once(env, join):
    assert (env.run(getattr(env, join)([])), env.now) == ({}, 0)


def test_a_part_given_twice_counts_once(env):
    a, b = env.timeout(1), env.timeout(2)
    assert list(env.run(a & a)) == [a]
    assert list(env.run(env.all_of([b, a, b]))) == [b, a]


def test_a_failing_part_fails_the_whole_at_once(env):
    def body():
        with pytest.raises(KeyError):
            yield (env.event().fail(KeyError()) & env.timeout(5)) | env.timeout(9)

    env.process(body())
    env.run()
    assert env.now == 0


def test_a_part_that_fails_after_the_decision_is_not_hushed(env):
    late = env.event()
    env.run(late | env.timeout(1))
    late.fail(KeyError("late"))
    with pytest.raises(KeyError, match="late"):
        env.run()


def test_looking_at_a_forsaken_condition_raises_no_old_failure(env):
    part = env.event()
    both = part & env.timeout(9)
    env.run(both | env.timeout(1))
    part.fail(KeyError()).defused = True
    env.run()
    assert (both.triggered, both.ok) == (True, False)
    env.run()
    with pytest.raises(KeyError):
        env.run(both)


def test_a_forsaken_condition_keeps_what_happened_meanwhile(env):
    a, b = env.timeout(2, "a"), env.timeout(6, "b")
    both = a & b
    env.run(both | env.timeout(1))
    assert env.peek() == math.inf
    env.run(until=4)
    assert (env.run(both), env.now) == ({a: "a", b: "b"}, 6)


def test_a_part_shared_with_a_decided_condition_still_counts(env):
    early, shared = env.timeout(2), env.timeout(6)
    whole = (early | shared) & shared
    env.run(whole | env.timeout(1))
    env.run(until=4)
    env.run(whole)
    assert env.now == 6


def test_bad_parts_are_refused(env):
    with pytest.raises(TypeError, match="5 is not one"):
        env.event() | 5
    with pytest.raises(TypeError, match="list of events"):
        env.all_of(env.event())
    with pytest.raises(ValueError, match="another environment"):
        env.event() & sj.Environment().event()


def test_a_condition_cannot_be_decided_from_outside(env):
    with pytest.raises(RuntimeError, match="by its parts"):
        (env.event() | env.event()).succeed()


@pytest.mark.parametrize("seed", range(10))
def test_tangles_of_conditions_wake_when_min_and_max_say(seed):
    """Parts are shared, forsaken, looked at and waited for again, in every order."""
    rng = random.Random(seed)

    def walker(env, due, wakes):
        for _ in range(12):
            parts = rng.choices(list(due), k=rng.randint(1, 3))
            join, pick = rng.choice([(env.any_of, min), (env.all_of, max)])
            due[join(parts)] = pick(due[part] for part in parts)
            event, patience = rng.choice(list(due)), env.now + rng.randint(0, 4)
            expected = max(env.now, min(due[event], patience))
            yield event | env.timeout(patience - env.now)
            wakes.append((env.now, expected))
            other = rng.choice(list(due))
            if due[other] > env.now:
                assert not other.processed

    for _ in range(30):
        env, wakes = sj.Environment(), []
        due = {env.timeout(time): time for time in rng.choices(range(30), k=4)}
        walkers = rng.randint(1, 3)
        for _ in range(walkers):
            env.process(walker(env, due, wakes))
        env.run()
        assert len(wakes) == 12 * walkers
        assert [wake for wake in wakes if wake[0] != wake[1]] == []
