"""Groups add up to their whole, and agree with what pandas makes of the event log."""

import math
from datetime import datetime, timedelta
from itertools import product
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import sojourn as sj
from sojourn_experiments.commands import show

KINDS = {"vip": 1, "plain": 3, "rare": 0.02}
WARMUP, END = 130, 1000


def shop(style, on_preempt=None, **options):
    env = sj.Environment(seed=3)
    kind = sj.Facility if style == "jobs" else sj.Resource
    desk = kind(env, 2, name="desk", queue_size=5, **options)
    work, patience = sj.Exponential(mean=2), sj.Exponential(mean=6)
    kinds = {}

    def customer():
        me = env.active_process
        kinds[me.name] = me.attributes["kind"] = env.sample(sj.Choice(KINDS))
        terms = {"priority": kinds[me.name] != "vip", "patience": patience}
        if style == "jobs":
            yield desk.use(work, **terms)
            return
        with desk.request(**terms) as turn:
            yield turn
            yield env.timeout(work)

    body, catch = customer, sj.RequestFailed
    if style == "entities":
        body, catch = sj.Trajectory().set_attribute("kind", sj.Choice(KINDS)), ()
        priority = sj.this["kind"].map({"vip": 0, "plain": 1, "rare": 1})
        body = body.seize(desk, priority=priority, patience=patience).timeout(work).release(desk)
    source = sj.Source(
        env,
        body,
        every=sj.Exponential(rate=1.1),
        catch=catch,
        name="customer",
        on_preempt=on_preempt,
    )
    return env, desk, source, kinds


def split(part):
    part.stats.within(2, name="met")
    kinds = part.stats.by("kind")
    return kinds, part.stats.by_time(60, period=240), kinds.by_time(60, period=240)


def run(env):
    env.run(WARMUP)
    env.reset_statistics()
    env.run(END)


@pytest.mark.parametrize(
    ("style", "options"),
    [
        ("processes", {}),
        ("processes", {"on_full": "evict"}),
        ("entities", {}),
        ("entities", {"discipline": "preemptive"}),
        ("entities", {"discipline": "preemptive", "on_preempt": "drop"}),
        ("jobs", {"discipline": "preemptive"}),
        ("jobs", {"discipline": sj.ProcessorSharing(limit=3)}),
    ],
)
def test_groups_add_up_to_their_whole(style, options):
    env, desk, source, _ = shop(style, **options)
    parts = {part: split(part) for part in (desk, source)}
    run(env)
    check_sums(parts)


@pytest.mark.parametrize(
    ("kind", "feature"),
    [
        *product([sj.Resource, sj.Facility], ["downtime", "changeover", "shifts"]),
        (sj.Resource, "joint"),
    ],
)
def test_they_add_up_with_staff_and_machines(kind, feature):
    env = sj.Environment(seed=4)
    setup = sj.Changeover("kind", {("vip", "plain"): 1}) if feature == "changeover" else None
    capacity = sj.Schedule({0: 2, 7: 0}, period=10) if feature == "shifts" else 2
    press, room = kind(env, capacity, setup=setup, states=True), sj.Resource(env, 3)
    if feature == "downtime":
        sj.Downtime(press, after=sj.Exponential(mean=10), repair=2)

    def both():
        env.active_process.attributes["kind"] = env.sample(sj.Choice(KINDS))
        with sj.request_all({press: 1, room: 2}, patience=3) as turn:
            yield turn
            yield env.timeout(sj.Exponential(mean=1))

    way = sj.Trajectory().set_attribute("kind", sj.Choice(KINDS))
    way = way.visit(press, sj.Exponential(mean=1))
    body, catch = (both, sj.Reneged) if feature == "joint" else (way, ())
    source = sj.Source(env, body, every=sj.Exponential(rate=1), catch=catch)
    parts = {part: split(part) for part in (press, source)}
    run(env)
    check_sums(parts)
    for slot in parts[press][1].values():
        assert sum(state.mean for state in slot.states.values()) == pytest.approx(1)


def check_sums(parts):
    for part, breakdowns in parts.items():
        for breakdown in breakdowns:
            groups = list(breakdown.values())
            for name, _ in groups[0]:
                whole, own = getattr(part.stats, name), [getattr(each, name) for each in groups]
                if whole.kind != "time-series":
                    assert sum(each.count for each in own) == whole.count, name
                if whole.kind != "counter":
                    assert sum(each.sum for each in own) == pytest.approx(whole.sum), name
        for kind in breakdowns[0].values():
            assert kind.in_system.total_weight == pytest.approx(END - WARMUP)


@pytest.mark.slow
def test_groups_match_the_event_log():
    env, desk, _, kinds = shop("processes")
    log = sj.EventLog(env)
    both = split(desk)[2]
    run(env)
    visits = log.to_pandas()
    visits["kind"] = visits["entity"].map(kinds)
    visits["time"] = visits["arrived"] % 240 // 60 * 60
    visits["left_queue"] = visits["started"].fillna(visits["ended"]).fillna(math.inf)
    visits["decided"] = np.minimum(visits["left_queue"], visits["arrived"] + 2)
    visits["wait"] = visits["started"] - visits["arrived"]
    for (kind, time), own in visits.groupby(["kind", "time"]):
        group = both[kind, time]
        waits = own["wait"][own["started"] >= WARMUP]
        assert group.wait.mean == pytest.approx(waits.mean(), nan_ok=True)
        if len(waits):
            exact = np.percentile(waits, 80, method="averaged_inverted_cdf")
            assert group.wait.percentile(80) == pytest.approx(exact, rel=0.004)
        judged = own[own["decided"].between(WARMUP, END)]
        assert group.met.mean == pytest.approx((judged["wait"] <= 2).mean(), nan_ok=True)
        everyone = visits[visits["kind"] == kind]
        spans = [(max(a, WARMUP), min(a + 60, END)) for a in range(int(time), END, 240)]
        spans = [(a, b) for a, b in spans if a < b]
        area = sum(
            (everyone["left_queue"].clip(a, b) - everyone["arrived"].clip(a, b)).sum()
            for a, b in spans
        )
        assert group.queue_length.mean == pytest.approx(area / sum(b - a for a, b in spans))


def scripted(env, desk, *visits):
    def visit(arrival, work, options):
        yield env.timeout(arrival)
        with desk.request(**options) as turn:
            try:
                yield turn
            except sj.RequestFailed:
                return
            yield env.timeout(work)

    for arrival, work, *options in visits:
        env.process(visit(arrival, work, dict(*options)))


def test_those_who_give_up_or_still_wait_past_the_target_miss_it():
    env = sj.Environment()
    desk = sj.Resource(env, 1, name="desk", queue_size=2)
    met, stays = desk.stats.within(3), desk.stats.within(10, of="sojourn")
    scripted(env, desk, (0, 10), (1, 1, {"patience": 1}), (3, 1), (7, 1), (8, 1))
    for time, figures in [(2.5, (1, 2)), (6, (1, 2)), (6.5, (1, 3)), (9, (1, 4)), (20, (1, 5))]:
        env.run(time)
        assert (met.sum, met.count) == figures
    assert env.monitors["desk.within_3"] is met is desk.stats.within(3)
    assert stays.mean == 3 / 5


def test_a_miss_belongs_to_one_side_of_a_reset():
    env = sj.Environment()
    desk = sj.Resource(env, 1)
    met = desk.stats.within(3)
    scripted(env, desk, (0, 10), (1, 1), (4, 1))
    env.run(5)
    assert (met.sum, met.count) == (1, 2)
    desk.stats.reset()
    env.run()
    assert (met.sum, met.count) == (0, 1)


def test_a_stay_of_exactly_the_target_meets_it():
    env = sj.Environment(seed=1)
    source = sj.Source(env, sj.Trajectory().timeout(0.3), every=sj.Exponential(mean=1), limit=200)
    met = source.stats.within(0.3)
    env.run()
    assert met.mean == 1


def test_one_who_is_served_at_once_was_never_in_its_groups_queue():
    env = sj.Environment()
    desk = sj.Resource(env, 1)
    kinds = desk.stats.by("kind")
    scripted(env, desk, (0, 1, {"data": {"kind": "a"}}), (2, 1))
    env.run()
    assert list(kinds) == ["a", None]
    assert (kinds["a"].queue_length.max, kinds["a"].in_system.max) == (0, 1)


def test_time_slots_split_utilization():
    env = sj.Environment()
    desk = sj.Resource(env, sj.Schedule({0: 1, 15: 2}))
    slots = desk.stats.by_time(10)
    scripted(env, desk, (5, 10))
    env.run(30)
    assert {time: slot.utilization.mean for time, slot in slots.items()} == pytest.approx(
        {0: 0.5, 10: 5 / 15, 20: 0}
    )


@pytest.mark.parametrize(("day", "hours"), [((3, 29), 0), ((10, 25), 2)])
def test_the_slots_of_a_day_follow_the_clock_on_the_wall(day, hours):
    start = datetime(2026, *day, 0, 20, tzinfo=ZoneInfo("Europe/London"))
    env = sj.Environment(unit="minutes", start=start)
    level = sj.TimeSeriesMonitor(env, 1)
    slots = level.by_time(timedelta(hours=1), period=timedelta(days=1))
    shifts = level.by_time(480, period=1440, name="shift")
    env.run(start.replace(hour=9, minute=30))
    assert [slots[time].area for time in (0, 60, 120, 540)] == [40, 60 * hours, 60, 30]
    assert [shifts[time].area for time in (0, 480)] == [400 + 60 * hours, 90]


def test_a_week_starts_on_monday():
    env = sj.Environment(unit="hours", start=datetime(2026, 1, 1))
    days = sj.TimeSeriesMonitor(env, 1).by_time(24, period=168)
    env.run(30)
    assert {time: day.area for time, day in days.items()} == {72: 24, 96: 6}


def test_a_customer_moves_to_its_group_when_it_gets_the_attribute():
    env = sj.Environment()
    way = sj.Trajectory().timeout(2).set_attribute("kind", "major").timeout(6)
    kinds = sj.Source(env, way, at=[0]).stats.by("kind")
    env.run(10)
    assert (kinds["major"].sojourn.mean, kinds["major"].arrived) == (8, 1)
    assert (kinds[None].in_system.area, kinds["major"].in_system.area) == (2, 6)


def test_a_store_has_targets_and_groups_for_each_queue():
    env = sj.Environment()
    store = sj.Store(env)
    with pytest.raises(ValueError, match="of='put_wait' or of='get_wait'"):
        store.stats.within(1)
    met, kinds = store.stats.within(1, of="get_wait"), store.stats.by("kind")
    store.get(data={"kind": "a"})
    env.call_later(4, store.put, "item")
    env.run()
    assert (met.mean, kinds["a"].get_wait.mean, kinds["a"].get_queue_length.area) == (0, 4, 4)


def test_a_population_tells_apart_those_who_enter_together():
    env = sj.Environment()
    ward = sj.Population(env)
    kinds, met = ward.stats.by("kind"), ward.stats.within(5)

    def patient(days, **attributes):
        env.active_process.attributes["kind"] = "own"
        with ward.stay(**attributes):
            yield env.timeout(days)

    env.process(patient(8, kind="given"))
    env.process(patient(2))
    env.run()
    assert {kind: each.sojourn.mean for kind, each in kinds.items()} == {"given": 8, "own": 2}
    assert met.mean == 0.5


def test_a_monitor_groups_by_whoever_records():
    env = sj.Environment()
    bill, sales = sj.SampleMonitor(env, name="bill"), sj.Counter(env)
    kinds, small, slots = bill.by("kind"), bill.within(10, name="small"), sales.by_time(5)

    def buyer(time, kind, amount, weight):
        env.active_process.attributes["kind"] = kind
        yield env.timeout(time)
        bill.record(amount, weight)
        sales.record(amount)

    for row in [(1, "a", 4, 1), (6, "a", 20, 3), (7, "b", 10, 1)]:
        env.process(buyer(*row))
    env.run()
    assert (kinds["a"].mean, kinds["a"].small.mean, small.mean) == (16, 0.25, 0.4)
    assert [slot.count for slot in slots.values()] == [4, 30]
    assert env.monitors["bill.small"] is small
    bill.reset()
    assert (kinds["a"].count, small.count) == (0, 0)


def test_grouping_by_a_quantity_is_an_error():
    env = sj.Environment(seed=1)
    way = sj.Trajectory().set_attribute("size", sj.Uniform(low=0, high=1))
    sj.Source(env, way, every=1).stats.by("size")
    with pytest.raises(ValueError, match="more than 100 values of 'size'"):
        env.run(200)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda stats: stats.within(-1), "finite time of 0 or more"),
        (lambda stats: stats.within(math.nan), "finite time"),
        (lambda stats: stats.within("soon"), "number or a timedelta"),
        (lambda stats: stats.within(1, of="wiat"), "Did you mean 'wait'"),
        (lambda stats: stats.within(1, name="wait"), "already has a 'wait'"),
        (lambda stats: stats.within(1, name="a b"), "must be a word"),
        (lambda stats: stats.by(len), "must be a string"),
        (lambda stats: stats.by("kind", limit=0), "limit"),
        (lambda stats: stats.by("kind").by("age"), "one attribute"),
        (lambda stats: stats.by_time(0), "more than 0"),
        (lambda stats: stats.by_time(7, period=24), "whole number of slots"),
        (lambda stats: stats.by_time(1e-3, period=24), "over 10,000 slots"),
        (lambda stats: (stats.by_time(1), stats.by_time(2)), "Give these a name="),
        (lambda stats: stats.by_time(60, period=120)[30], "no time slot starts at 30"),
    ],
)
def test_bad_input_is_refused_at_the_call(call, words):
    with pytest.raises((TypeError, ValueError, KeyError), match=words):
        call(sj.Resource(sj.Environment(), 1).stats)


def test_a_slip_in_a_class_and_a_late_start_are_errors():
    env, desk, _, _ = shop("processes")
    kinds = desk.stats.by("kind")
    never = kinds["never"]
    env.run(100)
    assert never.served == 0
    with pytest.raises(KeyError, match="nobody whose 'kind' is 'VIP'"):
        kinds["VIP"]
    with pytest.raises(RuntimeError, match="before the run"):
        desk.stats.within(5)


def test_a_source_counts_how_a_process_ends():
    env, desk, source, _ = shop("processes")
    env.run(300)
    assert source.stats.reneged == desk.stats.reneged > 0
    assert source.stats.rejected == desk.stats.rejected > 0
    assert source.stats.finished == desk.stats.served


def test_a_source_catches_only_what_it_is_told_to():
    env = sj.Environment()
    desk = sj.Resource(env, 0)

    def customer():
        yield desk.request(patience=1)

    with pytest.raises(TypeError, match="catch= takes"):
        sj.Source(env, customer, at=[0], catch=Exception)
    sj.Source(env, customer, at=[0], catch=sj.Rejected)
    with pytest.raises(sj.Reneged):
        env.run()


def test_a_star_shows_every_group_in_a_table(tmp_path, capsys):
    def model(env):
        desk = sj.Resource(env, name="desk")
        desk.stats.by_time(10)
        sj.Source(env, sj.Trajectory().visit(desk, 2), at=[0, 0, 10, 10, 10])

    star, path = "desk.wait[time=*]", str(tmp_path / "study.db")
    results = sj.Experiment(model, until=19, seed=1, measures=[star]).run(2, workers=1, store=path)
    table = results.table("desk.wait[time=0]", "desk.wait[time=10]")
    assert results.table(star) == str(results) == table
    assert show.main([path, "--measure", star]) == 0
    assert capsys.readouterr().out.strip() == table
    with pytest.raises(LookupError, match="no group matches"):
        results.table("desk.wait[kind=*]")


@pytest.mark.parametrize(("unit", "minutes"), [("hours", 6), ("hours", 10), ("days", 1)])
def test_an_arrival_at_the_start_of_a_slot_is_in_that_slot(unit, minutes):
    env, width = sj.Environment(unit=unit), timedelta(minutes=minutes)
    source = sj.Source(env, sj.Trajectory(), at=[n * width for n in range(60)])
    slots = source.stats.by_time(width)
    env.run()
    assert [slots[n * width].arrived.count for n in range(60)] == [1] * 60
