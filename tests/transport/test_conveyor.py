"""Conveyors, against cases that are worked out by hand."""

from datetime import timedelta

import pytest

import sojourn as sj

T = sj.Trajectory()


def line(env, length=10, **options):
    return sj.Conveyor(env, {"in": 0, "out": length}, speed=1, name="belt", **options)


def ends(env, path, at, **options):
    """Run entities along ``path``, and return when each finished."""
    times = {}
    sj.Source(env, path.call(lambda each: times.update({each.index: env.now})), at=at, **options)
    env.run()
    return [times[index] for index in sorted(times)]


def process_ends(env, belt, at, unload):
    def part(arrival):
        yield env.timeout(arrival)
        yield belt.move("in", "out", unload=unload)
        return env.now

    parts = [env.process(part(arrival)) for arrival in at]
    env.run()
    return [each.value for each in parts]


@pytest.mark.parametrize("style", ["trajectory", "process"])
@pytest.mark.parametrize("accumulating", [True, False])
@pytest.mark.parametrize(
    ("length", "at", "unload", "closing_up", "stopping"),
    [
        (10, [0, 0, 0], 0, [10, 11, 12], [10, 11, 12]),
        (10, [0, 2, 4], 5, [15, 21, 27], [15, 22, 29]),
        (10, [0, 6, 12], 5, [15, 21, 27], [15, 26, 35]),
        (3, [0] * 6, 5, [8, 14, 20, 26, 32, 38], [8, 14, 20, 26, 32, 38]),
    ],
)
def test_when_loads_leave(style, accumulating, length, at, unload, closing_up, stopping):
    env = sj.Environment()
    belt = line(env, length, accumulating=accumulating)
    if style == "process":
        found = process_ends(env, belt, at, unload)
    else:
        found = ends(env, T.move(belt, "in", "out", size=1, unload=unload), at)
    assert found == (closing_up if accumulating else stopping)


@pytest.mark.parametrize("accumulating", [True, False])
def test_a_full_belt_makes_loads_wait_and_the_log_shows_it(accumulating):
    env = sj.Environment()
    belt = line(env, 3, accumulating=accumulating, unload=5)
    log = sj.EventLog(env)
    ends(env, T.move(belt, "in", "out"), [0] * 6)
    assert [visit.started for visit in log] == [0, 1, 2, 3, 9, 15]
    assert belt.stats.wait.mean == 5
    assert belt.stats.served.count == 6
    assert belt.stats.occupied.area == sum([8, 14, 20, 26, 32, 38]) - 30
    assert belt.stats.states["busy"].area == 38


@pytest.mark.slow
def test_poisson_loads_are_an_md1_queue():
    env = sj.Environment(seed=1)
    path = T.move(line(env), "in", "out", unload=5)
    parts = sj.Source(env, path, every=sj.Exponential(mean=10))
    env.run(until=300_000)
    assert parts.stats.sojourn.mean == pytest.approx(19.5, abs=0.35)


def test_a_long_load_holds_back_the_next_for_its_length():
    env = sj.Environment()
    path = T.move(line(env), "in", "out", size=sj.this["size"])
    assert ends(env, path, [0, 0, 0], table={"size": [3, 0.5, 2]}) == [10, 13, 13.5]


def test_a_loop_carries_loads_past_its_start():
    env = sj.Environment()
    belt = sj.Conveyor(env, {"a": 0, "b": 20, "c": 100}, speed=10, loop=130)
    path = T.move(belt, sj.this["from"], sj.this["to"])
    table = {"from": ["c", "b", "a"], "to": ["b", "a", "a"]}
    assert ends(env, path, [0, 0, 0], table=table) == pytest.approx([5, 11, 0])


def test_a_load_waits_for_a_gap_and_holds_up_no_other_entry():
    env = sj.Environment()
    belt = sj.Conveyor(env, {"a": 0, "b": 5, "c": 20, "out": 30}, speed=1)
    path = T.move(belt, sj.this["from"], "out", size=2)
    # At 4 the first covers 2 to 4, and the second needs 3 to 5. The first has passed at 7.
    assert ends(env, path, [0, 4, 5], table={"from": ["a", "b", "c"]}) == [30, 32, 15]


@pytest.mark.parametrize(("accumulating", "expected"), [(True, [15, 21]), (False, [20, 23])])
def test_work_on_the_belt(accumulating, expected):
    env = sj.Environment()
    belt = sj.Conveyor(env, {"in": 0, "work": 6, "out": 10}, 1, accumulating=accumulating)
    path = T.move(belt, "in", "work", stay=True).timeout(5).move(belt, "work", "out")
    assert ends(env, path, [0, 3]) == expected
    assert (belt.in_system, belt.stats.served.count) == (0, 4)
    assert belt.stats.wait.count == 2  # To move on is not to board.


def test_a_load_that_stays_leaves_at_its_release():
    env = sj.Environment()
    belt, packer = line(env), sj.Resource(env)
    path = T.move(belt, "in", "out", stay=True).seize(packer).release(belt)
    assert ends(env, path.timeout(4).release(packer), [0, 0, 0]) == [14, 18, 22]
    assert belt.stats.sojourn.max == 18
    assert belt.stats.states["blocked"].area == 6


def test_a_process_moves_on_from_where_it_has_stayed():
    env = sj.Environment()
    belt = sj.Conveyor(env, {"in": 0, "work": 6, "out": 10}, 1)

    def part():
        with belt.move("in", "work", stay=True, size=2) as ride:
            yield ride
            yield env.timeout(5)
            assert belt.positions() == {ride: 6}
            yield belt.move("work", "out")

    env.run(env.process(part()))
    assert (env.now, belt.stats.occupied.area) == (15, 30)


def test_a_load_keeps_its_place_until_the_next_belt_has_room():
    env = sj.Environment()
    first = line(env)
    second = sj.Conveyor(env, {"in": 0, "out": 1}, speed=0.25)
    path = T.move(first, "in", "out", stay=True).move(second, "in", "out")
    assert ends(env, path, [0, 0, 0]) == [14, 18, 22]
    assert first.stats.occupied.area == 10 + 13 + 16


def test_a_full_belt_blocks_the_machine_that_feeds_it():
    env = sj.Environment()
    belt, press = line(env, 1, unload=9), sj.Resource(env)
    board = T.seize(press).timeout(1).move(belt, "in", "in", stay=True, unload=0).release(press)
    assert ends(env, board.move(belt, "in", "out"), [0, 0, 0]) == [11, 21, 31]
    assert press.stats.busy.area == 12


@pytest.mark.parametrize("accumulating", [True, False])
def test_a_move_to_its_origin_takes_the_times_to_load_and_unload(accumulating):
    env = sj.Environment()
    belt = line(env, accumulating=accumulating, load=1, unload=2)
    assert ends(env, T.move(belt, "in", "in"), [0, 0]) == [3, 6]


def test_a_full_loop_goes_on_turning():
    env = sj.Environment()
    belt = sj.Conveyor(env, {"a": 0, "b": 2}, speed=1, loop=4)
    lap = T.move(belt, "a", "b", stay=True).move(belt, "b", "a", stay=True).timeout(1)
    assert len(ends(env, (lap * 5).release(belt), [0] * 4)) == 4


def test_a_breakdown_stops_loads_boarding_and_unloading():
    env = sj.Environment()
    belt = line(env, unload=2)
    sj.Downtime(belt, at=[3, 16], repair=5)
    assert ends(env, T.move(belt, "in", "out"), [0, 4]) == [22, 25]
    assert belt.stats.states["down"].area == 10


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"after": 8, "clock": "busy"}, [15, 16, 21]),
        ({"after": 1, "clock": "jobs"}, [10, 16, 26]),
        ({"at": [5], "interrupt": False}, [10, 11, 26]),
    ],
)
def test_the_other_kinds_of_downtime(options, expected):
    env = sj.Environment()
    belt = line(env)
    sj.Downtime(belt, repair=5, **options)
    assert ends(env, T.move(belt, "in", "out"), [0, 0, 6]) == expected


def test_out_of_hours_none_board_and_a_stop_for_the_night_ends():
    env = sj.Environment(unit="hours")
    belt = line(env, shifts="08:00-16:00")
    sj.Downtime(belt, during=sj.Schedule.daily({"20:00-06:00": 1}))
    path = T.move(belt, "in", "out", load=timedelta(minutes=30))
    assert ends(env, path, [0, 15]) == [18.5, 35.5]


def test_priority_patience_and_a_limit_apply_at_the_entry():
    env = sj.Environment()
    belt = line(env, queue_size=3)
    path = T.move(belt, "in", "out", size=2, priority=sj.this["rank"], patience=5)
    assert ends(env, path, [0] * 5, table={"rank": [0, 2, 1, 0, 0]}) == [10, 14, 12]
    assert (belt.stats.reneged.count, belt.stats.rejected.count) == (1, 1)


def test_a_load_that_gives_up_is_taken_off_and_the_rest_close_up():
    env = sj.Environment()
    belt = line(env, unload=5)
    path = T.renege_in(sj.this["limit"]).move(belt, "in", "out")
    assert ends(env, path, [0, 0, 0], table={"limit": [99, 12, 99]}) == [15, 21]
    assert belt.stats.dropped.count == 1


def test_an_interrupt_leaves_a_load_riding_unless_its_block_ends():
    env = sj.Environment()
    belt = line(env)

    def careless():
        with pytest.raises(sj.Interrupt):
            yield belt.move("in", "out")

    def careful():
        with pytest.raises(sj.Interrupt), belt.move("in", "out") as ride:
            yield ride

    for body in (careless, careful):
        env.call_at(4, env.process(body()).interrupt)
    env.run()
    assert (env.now, belt.stats.served.count, belt.stats.dropped.count) == (10, 1, 1)


def test_the_speed_can_change():
    env = sj.Environment()
    belt = line(env)
    env.call_at(4, setattr, belt, "speed", 3)
    assert ends(env, T.move(belt, "in", "out"), [0]) == [6]


def test_groups_follow_the_loads():
    env = sj.Environment()
    belt = line(env)
    kinds = belt.stats.by("kind")
    ends(env, T.move(belt, "in", "out"), [0, 0, 0], table={"kind": ["a", "b", "b"]})
    assert (kinds["a"].sojourn.mean, kinds["b"].wait.mean) == (10, 1.5)


@pytest.mark.parametrize("in_a_step", [True, False])
@pytest.mark.parametrize(
    ("places", "options", "message"),
    [
        (("in", "otu"), {}, "no place 'otu'"),
        (("out", "in"), {}, "back from 'out' to 'in'"),
        (("in", "out"), {"size": 11}, "size 11 is longer than 'belt'"),
        (("in", "out"), {"size": 0}, "size"),
        (("in", "out"), {"unload": -1}, "0 or more"),
        (("in", "out"), {"stay": "yes"}, "stay"),
        (("in", "out"), {"unlaod": 1}, "unlaod"),
    ],
)
def test_a_bad_move_is_refused_at_the_call(in_a_step, places, options, message):
    belt = line(sj.Environment())
    with pytest.raises((TypeError, ValueError), match=message):
        T.move(belt, *places, **options) if in_a_step else belt.move(*places, **options)
    assert belt.in_system == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"places": ["in", "out"]}, "a position for each place"),
        ({"places": {"in": 0}}, "two places"),
        ({"places": {"in": 0, "out": float("nan")}}, "'out'"),
        ({"loop": 5}, "not on a loop of 5"),
        ({"loop": True}, "length of the loop"),
        ({"speed": 0}, "speed"),
        ({"discipline": "preemptive"}, "preempts"),
    ],
)
def test_a_bad_conveyor_is_refused(options, message):
    env = sj.Environment()
    with pytest.raises((TypeError, ValueError), match=message):
        sj.Conveyor(env, **{"places": {"in": 0, "out": 10}, "speed": 1} | options)
    assert not list(env.parts)


def test_an_entity_cannot_stay_at_one_place_and_move_from_another():
    env = sj.Environment()
    belt = line(env)
    with pytest.raises(ValueError, match="stayed on 'belt' at 'out'"):
        ends(env, T.move(belt, "in", "out", stay=True).move(belt, "in", "out"), [0])


@pytest.mark.parametrize("accumulating", [True, False])
def test_a_circular_wait_through_the_belt_is_reported(accumulating):
    env = sj.Environment()
    belt, tool = line(env, accumulating=accumulating), sj.Resource(env)
    sj.Source(env, T.move(belt, "in", "out", stay=True).seize(tool), at=[0], name="first")
    sj.Source(env, T.seize(tool).move(belt, "in", "out"), at=[1], name="second")
    with pytest.warns(sj.DeadlockWarning):
        env.run()
    [circle] = env.diagnose().cycles
    assert {each.process.name for each in circle} == {"first-0", "second-0"}


def test_the_log_of_entities_counts_riding_as_activity_but_not_staying():
    env = sj.Environment()
    belt, log = line(env), sj.EntityLog(env)
    path = T.move(belt, "in", "out", stay=True).wait(lambda: env.timeout(5)).release(belt)
    ends(env, path, [0])
    assert [stay.activity for stay in log] == [10]


def test_a_machine_is_blocked_while_its_part_waits_to_board():
    env = sj.Environment()
    belt, press = sj.Conveyor(env, {"in": 0, "out": 10}, speed=1), sj.Resource(env, states=True)
    belt.move("in", "out", load=4)
    board = T.move(belt, "in", "in", stay=True).release(press).move(belt, "in", "out")
    sj.Source(env, T.seize(press).timeout(1) + board, at=[0])
    env.run()
    assert (press.stats.states["busy"].area, press.stats.states["blocked"].area) == (1, 4)


def test_a_pallet_is_not_at_work_while_its_belt_is_blocked():
    env = sj.Environment()
    belt = sj.Conveyor(env, {"in": 0, "out": 10}, speed=1, accumulating=False)
    pallet = sj.Resource(env, states=True)
    sj.Source(env, T.move(belt, "in", "out", stay=True).timeout(5).release(belt), at=[0])
    sj.Source(env, T.seize(pallet).move(belt, "in", "out").release(pallet), at=[3])
    env.run()
    assert (pallet.stats.states["busy"].area, pallet.stats.states["waiting"].area) == (10, 5)


@pytest.mark.parametrize("hours", ["shifts", "capacity"])
def test_time_off_duty_counts_against_neither_utilization_nor_oee(hours):
    env = sj.Environment()
    belt = sj.Conveyor(env, {"in": 0, "out": 10}, 1, **{hours: sj.Schedule({20: 1, 45: 0})})
    sj.Source(env, sj.Trajectory().move(belt, "in", "out", size=3), at=[0, 40])
    env.run(100)
    # It is on duty or at work from 20 to 50, and has a load for 20 of that.
    assert belt.stats.utilization.mean == pytest.approx(0.3 * 20 / 30)
    assert belt.stats.oee(ideal=3).oee == pytest.approx(2 * 3 / 30)
    assert belt.stats.occupied.mean == pytest.approx(3 * 20 / 100)
