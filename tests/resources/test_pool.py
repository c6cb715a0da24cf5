import pytest

import sojourn as sj


def test_the_longest_idle_match_goes_out(env):
    pool = sj.Pool(env, ["ann", "bob", "bea"])
    pool.release(pool.request(lambda name: name == "bob"))
    lease = pool.request(lambda name: name.startswith("b"))
    assert (lease.value, lease.unit, pool.idle) == ("bea", 2, ["ann", "bob"])


def test_members_need_not_differ_or_be_hashable(env):
    pool = sj.Pool(env, [[], []])
    first, second = pool.request(), pool.request()
    assert first.value is pool.members[0]
    assert second.value is pool.members[1]


@pytest.mark.parametrize(
    ("options", "state"), [({}, "serving"), ({"overtaking": False}, "waiting")]
)
def test_a_filter_that_matches_nobody_lets_others_pass(env, options, state):
    pool = sj.Pool(env, [1], **options)
    holder = pool.request()
    pool.request(lambda member: member == 2)
    later = pool.request()
    pool.release(holder)
    assert later.state == state


def test_capacity_limits_how_many_are_out(env):
    pool = sj.Pool(env, "abc", capacity=1)
    leases = [pool.request() for _ in range(3)]
    pool.capacity = 2
    assert pool.users == leases[:2]
    with pytest.raises(ValueError, match="pool of 3"):
        pool.capacity = 4


def test_a_preemptor_evicts_only_the_holder_of_a_member_it_wants(env):
    pool = sj.Pool(env, "ab", discipline="preemptive")
    better, worse = pool.request(priority=1), pool.request(priority=2)
    newcomer = pool.request(lambda member: member == "a")
    assert (newcomer.value, better.state, worse.state) == ("a", "dropped", "serving")
    again = pool.requeue(better)
    assert (again.value, worse.state) == ("b", "dropped")


def test_settle_tries_the_filters_again(env):
    worker = {"trained": False}
    pool = sj.Pool(env, [worker])
    lease = pool.request(lambda member: member["trained"])
    pool.request(lambda member: False).cancel()
    worker["trained"] = True
    pool.settle()
    assert lease.value is worker


def test_a_filter_that_raises_fails_its_own_request(env):
    pool = sj.Pool(env, [0])
    with pytest.raises(ZeroDivisionError):
        pool.request(lambda member: 1 / member)
    holder, faulty, later = pool.request(), pool.request(lambda n: 1 / n), pool.request()
    pool.release(holder)
    with pytest.raises(ZeroDivisionError):
        env.run()
    assert (faulty.state, pool.users) == ("failed", [later])


def test_a_filter_must_be_a_function(env):
    with pytest.raises(TypeError, match="filter"):
        sj.Pool(env, "ab").request("a")
