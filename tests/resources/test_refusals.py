"""Options that can have no effect, answers that can be read two ways, and requests left behind."""

import enum
import math

import pytest

import sojourn as sj

T = sj.Trajectory()


@pytest.mark.parametrize("discipline", ["ps", "las"])
def test_options_for_those_who_wait_need_somebody_to_wait(env, discipline):
    for option in {"queue_size": 0}, {"balk": lambda job: True}:
        for servers in 1, sj.Schedule({0: 1, 5: 2}):
            with pytest.raises(ValueError, match=f"{next(iter(option))}= can have no effect"):
                sj.Facility(env, servers, discipline=discipline, name="cpu", **option)
    cpu = sj.Facility(env, discipline=discipline, name="cpu", queue_size=math.inf)
    for option in {"patience": 1}, {"unless": env.event()}, {"patience": 2}:
        with pytest.raises(ValueError, match=f"{next(iter(option))}= can have no effect"):
            cpu.use(1, **option)
    with pytest.raises(ValueError, match="queue_size= can have no effect"):
        cpu.queue_size = 3
    assert (cpu.in_system, cpu.queue_size) == (0, math.inf)


@pytest.mark.parametrize(
    "options",
    [
        {"servers": sj.Schedule({5: 1}), "discipline": "ps"},
        {"discipline": sj.ProcessorSharing(limit=1)},
    ],
)
def test_they_have_their_effect_where_jobs_can_wait(env, options):
    cpu = sj.Facility(env, queue_size=1, **options)
    jobs = [cpu.use(9, patience=1) for _ in range(3)]
    env.run()
    assert {"reneged", "rejected"} <= {job.state for job in jobs}


@pytest.mark.parametrize("option", [{"strict": True}, {"victim": "oldest"}, {"overtaking": True}])
def test_a_sharing_discipline_decides_who_runs(env, option):
    with pytest.raises(ValueError, match=f"{next(iter(option))}= can have no effect"):
        sj.Facility(env, discipline=sj.RoundRobin(quantum=1), **option)


@pytest.mark.parametrize("discipline", ["fcfs", "random"])
def test_preempting_needs_a_rank(env, discipline):
    desk, cpu = sj.Resource(env, discipline=discipline), sj.Facility(env, discipline=discipline)
    asks = desk.request, lambda **option: cpu.use(1, **option)
    for ask in (*asks, *asks, lambda **option: sj.request_all([desk, cpu], **option)):
        with pytest.raises(ValueError, match="preempt=True can have no effect"):
            ask(preempt=True)
    assert desk.request(priority=1, weight=2, deadline=3, preempt=False).state == "serving"


@pytest.mark.parametrize(
    "call",
    [
        lambda env: sj.Resource(env, evict="no"),
        lambda env: sj.Resource(env, overtaking="False"),
        lambda env: sj.Resource(env).request(preempt="no"),
        lambda env: sj.Resource(env).request(keep="no"),
        lambda env: sj.Downtime(sj.Resource(env), 1, 1, interrupt=math.nan),
    ],
)
def test_an_option_that_is_on_or_off_takes_nothing_else(env, call):
    with pytest.raises(TypeError, match="must be True or False"):
        call(env)


def test_a_rendezvous_has_no_capacity(env):
    with pytest.raises(ValueError, match="no use for the capacity"):
        sj.Store(env, 5, rendezvous=True)


@pytest.mark.parametrize("setting", ["capacity", "queue_size"])
def test_a_number_does_not_end_a_schedule(env, setting):
    desk = sj.Resource(env, **{setting: sj.Schedule({0: 3, 5: 1})})
    with pytest.raises(ValueError, match=f"change_{setting}"):
        setattr(desk, setting, 9)
    env.run(until=6)
    assert (getattr(desk, setting), desk.most_units < 9) == (1, True)
    setattr(desk, setting, 2)  # The schedule has made its last change.
    setattr(desk, setting, sj.Schedule({0: 3, 9: 0}, period=10))
    setattr(desk, setting, sj.Schedule({0: 4}))
    env.run(until=19.5)
    assert getattr(desk, setting) == 4


def test_no_times_an_endless_queue_is_no_queue(env):
    desk = sj.Resource(env)
    desk.change_queue_size(times=0)
    assert desk.queue_size == 0


class Colour(enum.Enum):
    RED = 7


def set_up_time(table, *kinds):
    env = sj.Environment()
    press = sj.Facility(env, setup=sj.Changeover("kind", table))
    for kind in kinds:
        press.use(1, data={"kind": kind})
    env.run()
    return env.now - len(kinds)


@pytest.mark.parametrize(
    ("listed", "given"),
    [
        ("a", "A"),
        ("a", " a\N{NO-BREAK SPACE}"),
        ("dark red", "Dark_Red"),
        ("A-1", "a1"),
        ("1", 1),
        (1, "1.0"),
        (1, "01"),
        (0.1, "0.1"),
        ("True", True),
        ("a", b"a"),
        ("red", Colour.RED),
        (Colour.RED, 7),
        (("a", 1), ("A", "1")),
    ],
)
def test_a_kind_in_another_form_is_not_free(listed, given):
    assert set_up_time({("x", listed): 3}, "x", listed) == 3
    with pytest.raises(ValueError, match="Write them alike"):
        set_up_time({("x", listed): 3}, "x", given)


def test_a_kind_that_is_not_listed_is_free_but_a_gap_is_no_kind():
    assert set_up_time({("a", "A"): 3, ("1-12", 1): 5}, "a", "A", "b", "11-2", -1) == 3
    for times in {("a", "b"): 3}, 3:
        for gap in None, math.nan:
            with pytest.raises(ValueError, match="missing"):
                set_up_time(times, "a", gap)


@pytest.mark.parametrize("answer", ["no", None, math.nan])
@pytest.mark.parametrize(
    "call",
    [
        lambda env, test: sj.Store(env, items=[1]).get(test),
        lambda env, test: sj.Pool(env, [1]).request(test),
        lambda env, test: sj.Resource(env, balk=test).request(),
        lambda env, test: sj.Resource(env).when(test),
        lambda env, test: env.when(test),
    ],
)
def test_filters_and_predicates_give_neither_text_nor_gaps(env, call, answer):
    with pytest.raises((TypeError, ValueError), match="must give true or false"):
        env.run(call(env, lambda *_: answer))


@pytest.mark.parametrize("gap", [None, math.nan])
def test_a_gap_is_no_key_or_rank_in_a_store(env, gap):
    keyed, ranked = sj.Store(env, key=lambda item: item), sj.Store(env, order=lambda item: item)
    for call in keyed.put, ranked.put, lambda key: keyed.get(key=key):
        with pytest.raises(ValueError, match="missing"):
            call(gap)


def opens_at_5(env, **options):
    return sj.Resource(env, sj.Schedule({5: 1}), **options)


KEPT = {
    "lease": lambda desk: desk.request(keep=True),
    "preemptor": lambda desk: desk.request(keep=True, priority=-1, preempt=True),
    "all": lambda desk: sj.request_all([desk, sj.Resource(desk.env)], keep=True),
    "any": lambda desk: sj.request_any([sj.Resource(desk.env, 0), desk], keep=True),
}


@pytest.mark.parametrize("ask", KEPT)
@pytest.mark.parametrize(("lingers", "free_at"), [(0, 5), (6, 7)])
@pytest.mark.parametrize("setup", [0, 3])
def test_a_kept_request_of_an_ended_process_takes_no_unit(env, ask, lingers, free_at, setup):
    desk = opens_at_5(env, setup=sj.Changeover(after_idle=setup))

    def gives_up():
        yield KEPT[ask](desk) | env.timeout(1)
        yield env.timeout(lingers)

    env.process(gives_up())
    env.run(until=0.5)
    later = desk.request()
    env.run()
    assert (later.started, desk.users, desk.queue) == (free_at, [later], [])


@pytest.mark.parametrize("overtaking", [True, False])
@pytest.mark.parametrize(("kind", "what"), [(sj.Store, ()), (sj.Container, (1,))])
def test_nor_does_it_take_stock(env, kind, what, overtaking):
    stock = kind(env, overtaking=overtaking)

    def gives_up():
        yield stock.get(*what, keep=True) | env.timeout(1)

    env.run(env.process(gives_up()))
    later = stock.get(*what)
    stock.put(1)
    assert (env.run(later), stock.stats.withdrawn.count) == (1, 1)


@pytest.mark.parametrize("kind", [sj.Resource, sj.Store])
def test_nor_does_it_keep_another_out_of_a_full_queue(env, kind):
    place = kind(env, 0, queue_size=2)
    ask = place.get if kind is sj.Store else place.request

    def gives_up(lingers):
        yield ask(keep=True) | env.timeout(1)
        yield env.timeout(lingers)

    env.process(gives_up(0))
    env.process(gives_up(9))
    env.run(until=2)
    assert [ask().state, ask().state] == ["waiting", "rejected"]
    assert (place.stats.withdrawn.count, place.queue_length) == (1, 2)


@pytest.mark.parametrize("kind", ["lease", "all", "get"])
def test_nor_does_it_block_those_behind_it(env, kind):
    place = sj.Container(env, init=1) if kind == "get" else sj.Resource(env, 3)
    ask = place.get if kind == "get" else place.request
    if kind != "get":
        place.request(2)

    def gives_up():
        large = sj.request_all({place: 2}, keep=True) if kind == "all" else ask(2, keep=True)
        yield large | env.timeout(1)

    env.process(gives_up())
    env.run(until=0.5)
    small = ask(1)
    env.run()
    assert (small.started, place.queue_length) == (1, 0)


@pytest.mark.parametrize("ask", ["lease", "all"])
def test_one_who_thinks_that_it_holds_such_a_lease_is_told(env, ask):
    desk = opens_at_5(env)

    def second(turn):
        with turn:
            yield env.timeout(3)

    def first():
        turn = KEPT[ask](desk)
        yield turn | env.timeout(1)
        yield env.timeout(5)
        env.process(second(turn))

    env.process(first())
    with pytest.raises(RuntimeError, match="To hand it on, wait for it first"):
        env.run()


def test_a_kept_put_or_job_is_done_all_the_same(env):
    tank, cpu = (kind(env, sj.Schedule({5: 1})) for kind in (sj.Container, sj.Facility))

    def leaves():
        yield tank.put(1, keep=True) | cpu.use(1, keep=True) | env.timeout(1)

    env.process(leaves())
    env.run()
    assert (tank.level, cpu.stats.served.count) == (1, 1)


@pytest.mark.parametrize(
    ("hands_on", "delay", "owns"), [(1, 0, False), (1, 2, False), (1, 9, True), (6, 0, False)]
)
def test_a_kept_request_can_be_handed_on(env, hands_on, delay, owns):
    desk = opens_at_5(env)

    def second(turn):
        if delay:
            yield env.timeout(delay)
        yield turn
        yield env.timeout(1)
        assert desk.users == [turn]
        desk.release(turn)

    def first():
        turn = desk.request(keep=True)
        yield turn | env.timeout(1)
        yield env.timeout(hands_on - 1)
        heir = env.process(second(turn))
        if owns:
            turn.owner = heir

    env.process(first())
    env.run()
    assert (env.now, desk.stats.served.count) == (max(5, hands_on + delay) + 1, 1)


def test_one_who_comes_too_late_for_it_is_told_what_to_write(env):
    desk = opens_at_5(env)

    def first():
        turn = desk.request(keep=True)
        yield turn | env.timeout(1)
        return turn

    def second():
        turn = yield env.process(first())
        yield env.timeout(9)
        yield turn

    env.process(second())
    with pytest.raises(RuntimeError, match=r"set request\.owner"):
        env.run()


@pytest.mark.parametrize("joint", [False, True])
def test_a_with_block_may_balk_but_not_go_on_without_its_turn(env, joint):
    desk = opens_at_5(env)

    def customer(balks):
        with sj.request_all([desk]) if joint else desk.request():
            if not balks:
                yield env.timeout(1)

    env.run(env.process(customer(balks=True)))
    with pytest.raises(RuntimeError, match="yield request"):
        env.run(env.process(customer(balks=False)))


def test_an_entity_that_finishes_holding_must_have_handed_its_lease_on(env):
    bed = sj.Resource(env, 2, name="bed")

    def clean(lease):
        yield env.timeout(3)
        bed.release(lease)

    def hand_on(entity):
        (lease,) = entity.leases
        lease.owner = env.process(clean(lease))

    guests = sj.Source(env, T.seize(bed).call(hand_on), at=[0])
    env.run()
    assert (env.now, bed.count, guests.stats.holding.count) == (3, 0, 1)
    T.seize(bed).start(env)
    with pytest.raises(RuntimeError, match="still held 'bed'"):
        env.run()
