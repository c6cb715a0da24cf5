"""What holds on every queue of every kind of resource."""

import math
from types import SimpleNamespace

import pytest

import sojourn as sj

# How to make one that is shut, ask it for one thing, and let one more in.
KINDS = {
    "resource": (lambda env, **kw: sj.Resource(env, 0, **kw), "request", (), None),
    "pool": (lambda env, **kw: sj.Pool(env, range(9), capacity=0, **kw), "request", (), None),
    "facility": (lambda env, **kw: sj.Facility(env, 0, **kw), "use", (0,), None),
    "container put": (lambda env, **kw: sj.Container(env, 0, **kw), "put", (1,), None),
    "container get": (sj.Container, "get", (1,), "put"),
    "store put": (lambda env, **kw: sj.Store(env, 0, **kw), "put", (1,), None),
    "store get": (sj.Store, "get", (), "put"),
    "keyed get": (lambda env, **kw: sj.Store(env, key=int, **kw), "get", (), "put"),
    "rendezvous put": (lambda env, **kw: sj.Store(env, rendezvous=True, **kw), "put", (1,), "get"),
}


@pytest.fixture(params=KINDS)
def make(request, env):
    build, method, arguments, opposite = KINDS[request.param]

    def make(**options):
        resource = build(env, **options)

        def admit():
            if opposite is None:
                resource.capacity += 1
            else:
                resource.put(1) if opposite == "put" else resource.get()

        def ask(**terms):
            return getattr(resource, method)(*arguments, **terms)

        return SimpleNamespace(resource=resource, stats=resource.stats, ask=ask, admit=admit)

    return make


@pytest.fixture
def place(make):
    return make()


def test_patience_runs_out(env, place, outcome):
    seen = outcome(place.ask(patience=3))
    env.run()
    assert (seen, place.resource.queue) == ([3, sj.Reneged], [])
    assert (place.stats.reneged.count, place.stats.time_to_renege.mean) == (1, 3)


def test_a_grant_beats_a_deadline(env, place, at):
    request = place.ask(patience=3)
    at(3, place.admit)
    env.run()
    assert request.ok


def test_spent_timers_do_not_prolong_the_run(env, place):
    place.ask(patience=30, unless=env.timeout(20) | env.timeout(40))
    place.admit()
    env.run()
    assert env.now == 0


def test_unless_ends_every_wait_that_shares_it(env, place, outcome):
    closing = env.timeout(4)
    seen = [outcome(place.ask(unless=closing)) for _ in range(3)]
    env.run()
    assert seen == [[4, sj.Reneged]] * 3
    assert place.ask(unless=closing).state == "reneged"


def test_an_unless_timer_can_be_used_again(env, place, outcome):
    closing = env.timeout(4)
    place.ask(unless=closing).cancel()
    seen = outcome(place.ask(unless=closing))
    env.run()
    assert seen == [4, sj.Reneged]


def test_a_failure_that_nobody_waits_for_is_only_counted(env, make):
    place = make(queue_size=1)
    place.ask(patience=1)
    place.ask()
    env.run()
    assert (place.stats.reneged.count, place.stats.rejected.count) == (1, 1)


def test_an_error_names_who_where_and_when(env, make):
    place = make(name="bank")

    def alice():
        yield place.ask(patience=2.5)

    env.process(alice())
    with pytest.raises(sj.Reneged, match=r"'alice' gave up on 'bank' at t=2.5") as caught:
        env.run()
    assert caught.value.request.state == "reneged"


@pytest.mark.parametrize(("on_full", "loser"), [("reject", 2), ("evict", 0)])
def test_a_full_queue_loses_one(make, on_full, loser):
    place = make(queue_size=2, on_full=on_full)
    requests = [place.ask(priority=priority) for priority in (3, 1, 2)]
    assert [each for each in requests if each.state == "rejected"] == [requests[loser]]


def test_lowering_the_limit_rejects_the_worst(place):
    requests = [place.ask(priority=priority) for priority in (3, 1, 2)]
    place.resource.queue_size = 1
    assert (place.resource.queue, place.resource.queue_size) == ([requests[1]], 1)


def test_the_lower_priority_wins_and_ties_go_by_arrival(place):
    requests = [place.ask(priority=priority) for priority in (0, math.inf, 0, -0.5, 0)]
    assert place.resource.queue == [requests[index] for index in (3, 0, 2, 4, 1)]


@pytest.mark.parametrize(("discipline", "first"), [(None, 1), ("priority", 1), ("fcfs", 0)])
def test_a_priority_can_change_while_waiting(make, discipline, first):
    place = make(discipline=discipline)
    requests = [place.ask() for _ in range(3)]
    requests[1].priority = -1
    place.admit()
    assert [each for each in requests if each.state != "waiting"] == [requests[first]]


def test_a_discipline_of_ones_own_sees_the_terms(make):
    class ByTerms(sj.RankedDiscipline):
        def rank(self, request):
            return request.deadline, -request.weight, request.data or ""

    place = make(discipline=ByTerms())
    terms = [{"data": "b"}, {"data": "a"}, {"weight": 2}, {"deadline": 7}]
    requests = [place.ask(**each) for each in terms]
    assert place.resource.queue == requests[::-1]


@pytest.mark.parametrize("watched", [False, True])
def test_an_interrupt_withdraws_then_and_there(env, place, watched):
    request = place.ask()
    if watched:
        request.callbacks.append(print)
        sj.Resource(env, 0).request(unless=request)

    def waiter():
        with pytest.raises(sj.Interrupt):
            yield request
        with pytest.raises(RuntimeError, match="keep=True"):
            yield request

    process = env.process(waiter())
    env.run(until=1)
    process.interrupt()
    assert (request.state, place.stats.withdrawn.count) == ("withdrawn", 1)
    env.run(process)


def test_a_request_stays_while_anyone_waits_for_it(env, place, outcome, at):
    request = place.ask()
    outcome(request | env.timeout(1))
    seen = outcome(request)
    at(2, place.admit)
    env.run()
    assert seen[0] == 2


@pytest.mark.parametrize(("keep", "state"), [(False, "withdrawn"), (True, "waiting")])
def test_a_lost_race_and_a_with_block_withdraw_unless_kept(env, place, keep, state):
    raced, blocked = place.ask(keep=keep), place.ask(keep=keep)

    def waiter():
        with blocked:
            yield raced | env.timeout(1)

    env.run(env.process(waiter()))
    assert raced.state == blocked.state == state


def test_a_grant_reaches_its_process_before_a_later_interrupt(env, place):
    log, request = [], place.ask()

    def waiter():
        yield request
        log.append("granted")
        with pytest.raises(sj.Interrupt):
            yield env.timeout(5)

    process = env.process(waiter())
    env.run(until=1)
    place.admit()
    while not request.triggered:
        env.step()
    process.interrupt()
    env.run()
    assert log == ["granted"]


def test_the_first_grant_of_a_race_withdraws_the_other(env, outcome):
    a, b = sj.Store(env), sj.Store(env)
    seen = outcome(a.get() | b.get())
    a.put(1)
    b.put(2)
    env.run()
    assert (list(seen[1].values()), b.items) == ([1], [2])


def test_a_race_lists_every_part_already_granted(env, outcome):
    seen = outcome(sj.Store(env, items=[1]).get() | sj.Store(env, items=[2]).get())
    env.run()
    assert list(seen[1].values()) == [1, 2]


def test_an_unless_condition_cannot_take_what_a_grant_was_counting_on(env):
    tank = sj.Container(env, init=5)
    watched = tank.get(9) | env.event()
    request = tank.get(6, priority=-1, unless=watched)
    tank.get(5)
    tank.put(1)
    env.run()
    assert (request.state, tank.level) == ("done", 0)


@pytest.mark.parametrize(
    "terms",
    [
        {"priority": math.nan},
        {"priority": "high"},
        {"patience": -1},
        {"patience": math.nan},
        {"unless": 5},
        {"deadline": math.nan},
        {"weight": 0},
    ],
    ids=str,
)
def test_a_bad_term_is_named_and_leaves_no_trace(place, terms):
    with pytest.raises((TypeError, ValueError), match=next(iter(terms))):
        place.ask(**terms)
    assert place.resource.queue_length == 0


def test_only_its_resource_decides_a_request(place):
    with pytest.raises(RuntimeError, match="decided by its resource"):
        place.ask().succeed()
    with pytest.raises(ValueError, match="another environment"):
        place.ask(unless=sj.Environment().event())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"discipline": "fcsf"}, "Did you mean 'fcfs'"),
        ({"discipline": 3}, "a name or a Discipline"),
        ({"queue_size": -1}, "queue_size"),
        ({"queue_size": sj.Schedule({0: 1.5})}, "queue_size"),
        ({"on_full": "drop"}, "'reject', 'evict'"),
        ({"queue_limit": 1}, "queue_limit"),
    ],
)
def test_a_bad_option_is_named_and_leaves_no_trace(make, options, message):
    with pytest.raises((LookupError, TypeError, ValueError), match=message):
        make(name="desk", **options)
    assert make(name="desk").resource.name == "desk"


@pytest.mark.parametrize("capacity", [-1, math.nan, "3", None])
def test_a_bad_capacity_changes_nothing(place, capacity):
    before = place.resource.capacity
    with pytest.raises((TypeError, ValueError), match="capacity"):
        place.resource.capacity = capacity
    assert place.resource.capacity == before


@pytest.mark.parametrize(
    ("kind", "discipline", "why"),
    [
        (sj.Store, "ps", "Use a Facility"),
        (sj.Resource, "sjf", "Use a Facility"),
        (sj.Container, "preemptive", "no holders"),
    ],
)
def test_a_senseless_pairing_says_why(env, kind, discipline, why):
    with pytest.raises(ValueError, match=why):
        kind(env, discipline=discipline)


@pytest.mark.parametrize("kind", [sj.Resource, sj.Facility, sj.Container, sj.Store])
def test_a_forgotten_environment_is_named(kind):
    with pytest.raises(TypeError, match="first argument is its environment"):
        kind(3)
