"""Vehicles, against cases that are worked out by hand."""

import io

import pytest

import sojourn as sj

T = sj.Trajectory()
LINE = {place: place for place in range(0, 101, 10)}


def fleet(env, places=(0,), **options):
    return sj.Vehicles(env, places=places, distances=LINE, speed=10, name="vans", **options)


def deliver(vans, jobs, before=T, **options):
    """Run (time, from, to) jobs, and return when each was delivered."""
    env, times = vans.env, {}
    path = before.move(vans, sj.this["from"], sj.this["to"], **options)
    at, origins, destinations = map(list, zip(*jobs, strict=True))
    path = path.call(lambda job: times.update({job.index: env.now}))
    sj.Source(env, path, at=at, table={"from": origins, "to": destinations})
    env.run()
    return [times[index] for index in sorted(times)]


def areas(vans):
    return {name: each.area for name, each in vans.stats.states.items() if each.area}


@pytest.mark.slow
def test_one_vehicle_on_one_route_is_an_md1_queue():
    env = sj.Environment(seed=1)
    vans = fleet(env)
    jobs = sj.Source(env, T.move(vans, 0, 50), every=sj.Exponential(mean=20))
    env.run(until=600_000)
    assert jobs.stats.sojourn.mean == pytest.approx(15, abs=0.35)
    assert vans.stats.states["empty"].mean == pytest.approx(0.25, abs=0.005)
    assert vans.stats.states["loaded"].mean == pytest.approx(0.25, abs=0.005)
    assert vans.stats.utilization.mean == pytest.approx(0.5, abs=0.01)


def test_the_nearest_idle_vehicle_comes():
    env = sj.Environment()
    vans, log = fleet(env, [0, 100]), sj.EventLog(env)
    assert deliver(vans, [(0, 80, 20), (1, 10, 50), (20, 40, 100), (21, 30, 0)]) == [8, 6, 27, 25]
    assert [visit.unit for visit in log] == [1, 0, 0, 1]
    driven = [(each.empty.area, each.loaded.area) for each in vans.stats.members.values()]
    assert driven == [(2, 10), (3, 9)]
    assert vans.places == [100, 0]


def test_the_lowest_number_wins_a_tie():
    env = sj.Environment()
    vans = fleet(env, [100, 40, 60, 40])
    assert [vans.move(50, 0).unit for _ in range(4)] == [1, 2, 3, 0]


@pytest.mark.parametrize(
    ("discipline", "times", "empty"), [(None, [10, 20, 33], 18), ("nearest", [10, 20, 15], 5)]
)
def test_the_next_job_goes_by_the_discipline(discipline, times, empty):
    vans = fleet(sj.Environment(), discipline=discipline)
    assert deliver(vans, [(0, 0, 100), (1, 10, 0), (2, 90, 50)]) == times
    assert vans.stats.states["empty"].area == pytest.approx(empty)


def test_priority_goes_before_nearness():
    vans = fleet(sj.Environment(), discipline="nearest")
    jobs = [(0, 0, 100), (1, 10, 0), (2, 90, 50)]
    assert deliver(vans, jobs, priority=sj.this.index.map([0, 0, 1])) == [10, 20, 33]


def test_a_process_waits_for_its_delivery():
    env = sj.Environment()
    vans = fleet(env, load=1, unload=2, empty_speed=20)

    def job():
        yield vans.move(40, 100)
        yield vans.move(100, 100, load=0, unload=0)

    env.run(env.process(job()))
    assert env.now == 11
    assert areas(vans) == pytest.approx({"empty": 2, "busy": 3, "loaded": 6})


def test_a_vehicle_goes_home_unless_a_call_waits_and_takes_none_on_the_way():
    vans = fleet(sj.Environment(), home=0)
    assert deliver(vans, [(0, 0, 50), (1, 50, 100), (12, 100, 90)]) == [5, 10, 31]
    assert (vans.env.now, vans.places) == (40, [0])
    assert areas(vans) == pytest.approx({"empty": 29, "loaded": 11})
    assert vans.stats.utilization.mean == 1


def test_a_breakdown_stops_a_trip_and_the_way_home():
    vans = fleet(sj.Environment(), home=0)
    sj.Downtime(vans, at=[2, 10], repair=3)
    assert deliver(vans, [(0, 0, 50), (11, 0, 10)]) == [8, 17]
    assert areas(vans) == pytest.approx({"empty": 6, "loaded": 6, "down": 6})


def test_a_vehicle_that_is_down_is_passed_over():
    vans = fleet(sj.Environment(), [0, 100])
    sj.Downtime(vans, at=[0], repair=50, units=[0])
    assert deliver(vans, [(1, 0, 10)]) == [12]


def test_only_driving_and_handling_wear_a_vehicle_out():
    env = sj.Environment()
    vans, fitter = fleet(env), sj.Resource(env, sj.Schedule({30: 1}))
    sj.Downtime(vans, after=7, repair=2, clock="busy", crew=fitter)
    assert deliver(vans, [(0, 0, 50), (20, 50, 0)]) == [5, 35]


@pytest.mark.parametrize("shifts", ["08:00-16:00", sj.Schedule.daily({"08:00-16:00": 1})])
def test_a_trip_is_finished_after_the_shift_and_the_next_waits(shifts):
    vans = fleet(sj.Environment(unit="hours"), shifts=shifts)
    assert deliver(vans, [(0, 0, 100), (9, 100, 90)]) == [18, 33]
    assert vans.stats.overtime.area == 2


def test_a_schedule_says_how_many_are_on_duty():
    vans = fleet(sj.Environment(), [0, 0, 0], shifts=sj.Schedule({0: 1, 3: 2}))
    assert deliver(vans, [(0, 0, 100)] * 3) == [10, 13, 30]


def test_members_have_their_own_hours_and_speeds():
    members = [sj.Member("Ann", shifts="00:00-08:00"), sj.Member("Bob", shifts="8-16", speed=2)]
    vans = fleet(sj.Environment(unit="hours"), [0, 0], members=members)
    assert deliver(vans, [(0, 0, 40), (9, 0, 40)]) == [4, 11]
    assert vans.stats.members["Bob"].served.count == 1


def test_a_load_that_stays_keeps_its_vehicle():
    vans = fleet(sj.Environment(), load=1)
    before = T.move(vans, 0, 20, stay=True).timeout(5)
    assert deliver(vans, [(0, 20, 50), (1, 20, 30)], before) == [11, 25]
    assert areas(vans) == pytest.approx({"busy": 2, "loaded": 8, "blocked": 10, "empty": 5})


def test_a_load_moves_on_only_after_a_repair():
    vans = fleet(sj.Environment())
    sj.Downtime(vans, at=[3], repair=7)
    assert deliver(vans, [(0, 20, 50)], T.move(vans, 0, 20, stay=True).timeout(5)) == [13]
    assert areas(vans) == pytest.approx({"loaded": 5, "blocked": 1, "down": 7})


def test_a_load_waits_on_a_belt_until_it_is_picked_up():
    env = sj.Environment()
    vans, belt = fleet(env, load=1), sj.Conveyor(env, {"in": 0, "out": 10}, speed=1)
    assert deliver(vans, [(0, 50, 60)], T.move(belt, "in", "out", stay=True)) == [17]
    assert belt.stats.sojourn.mean == 16


def test_a_vehicle_ends_its_leg_when_its_call_is_given_up():
    vans = fleet(sj.Environment())
    before = T.renege_in(sj.this.index.map([2, 99]))
    assert deliver(vans, [(0, 60, 100), (1, 60, 50)], before) == [7]
    assert vans.stats.dropped.count == 1


def test_patience_runs_only_until_a_vehicle_is_sent():
    vans = fleet(sj.Environment())
    assert deliver(vans, [(0, 100, 0), (1, 0, 10), (18, 0, 10)], patience=3) == [20, 21]
    assert vans.stats.reneged.count == 1


def test_a_trip_pauses_with_its_driver_who_is_busy_while_it_lasts():
    env = sj.Environment()
    vans, driver = fleet(env), sj.Resource(env)
    sj.Downtime(driver, at=[2], repair=4)
    sj.Source(env, T.seize(driver).move(vans, 0, 50).release(driver), at=[0])
    env.run()
    assert areas(vans) == pytest.approx({"loaded": 5, "waiting": 4})
    assert areas(driver) == pytest.approx({"busy": 5, "down": 4})


def test_each_leg_draws_its_own_speed():
    env = sj.Environment(seed=1)
    speed = sj.Choice([5, 10])
    vans = sj.Vehicles(env, ["a"], {"a": 0, "b": 10}, speed)
    times = deliver(vans, [(10 * n, "b", "a") for n in range(60)])
    assert {time % 10 for time in times} == {2, 3, 4}


def test_distances_are_taken_as_they_stand():
    env = sj.Environment()
    table = {"a": {"b": 1, "c": 9}, "b": {"c": 1}, "c": {"a": 4}}
    vans = sj.Vehicles(env, ["a"], table, 1)
    jobs = [(0, "a", "c"), (10, "c", "a"), (20, "a", "b"), (20, "b", "c")]
    assert deliver(vans, jobs) == [9, 14, 21, 22]


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        ",a,b\na,0,4\nb,5,0\n",
        "From , A ,B\na,,4\n,,\nb,5,\n",
        "from,to,metres\na,b,4\nb,a,5\n",
    ],
)
def test_distances_come_from_a_file(text):
    import pandas as pd
    import polars as pl

    for table in (pd.read_csv(io.StringIO(text)), pl.read_csv(io.StringIO(text))):
        vans = sj.Vehicles(sj.Environment(), ["a"], table, 1)
        assert deliver(vans, [(0, "a", "b"), (0, "b", "a")]) == [4, 9]


@pytest.mark.slow
def test_positions_come_from_a_column_or_a_frame():
    import pandas as pd

    column = pd.Series({"a": 1, "b": 5}, name="x")
    for table in (column, column.to_frame(), column.reset_index()):
        assert deliver(sj.Vehicles(sj.Environment(), ["a"], table, 1), [(0, "b", "a")]) == [8]


@pytest.mark.parametrize(
    ("places", "message"),
    [
        (("a", "z"), "no place 'z'"),
        (("b", "a"), "from 'b' to 'a'"),
        (("c", "b"), "from 'a' to 'c'"),
    ],
)
def test_a_bad_move_is_refused_at_the_call(places, message):
    vans = sj.Vehicles(sj.Environment(), ["a"], {("a", "b"): 1, ("c", "b"): 1}, 1)
    with pytest.raises(ValueError, match=message):
        vans.move(*places)
    assert (vans.in_system, vans.places) == (0, ["a"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"places": "a"}, "a list"),
        ({"places": []}, "at least one"),
        ({"places": ["z"]}, "'z'"),
        ({"home": "z"}, "'z'"),
        ({"home": ["a", "b"]}, "2 items, for 1"),
        ({"distances": {("a", "b"): -1}}, "from 'a' to 'b'"),
        ({"distances": {("a", "b"): "far"}}, "from 'a' to 'b'"),
        ({"speed": -1}, "speed"),
        ({"load": "5"}, "load"),
        ({"shifts": sj.Schedule({0: 2})}, "on duty"),
    ],
)
def test_bad_vehicles_are_refused(options, message):
    env = sj.Environment()
    with pytest.raises((TypeError, ValueError), match=message):
        sj.Vehicles(env, **{"places": ["a"], "distances": {"a": 0, "b": 1}, "speed": 1} | options)
    assert not list(env.parts)


@pytest.mark.parametrize("as_process", [False, True])
def test_a_machine_is_blocked_until_a_vehicle_has_come_for_its_part(as_process):
    """The call waits for 2, the vehicle drives up for 3, and the part takes 1 to load."""
    env = sj.Environment()
    vans, mill = fleet(env), sj.Resource(env)
    sj.Downtime(mill, after=5.5, repair=1, clock="busy")
    vans.move(0, 60)

    def part():
        with mill.request() as turn:
            yield turn
            yield env.timeout(4)
            yield vans.move(30, 30, load=1)

    sj.Source(
        env,
        part if as_process else T.seize(mill).timeout(4).move(vans, 30, 30, load=1).release(mill),
        at=[0],
    )
    env.run()
    assert areas(mill) == pytest.approx({"busy": 4 + 1, "blocked": 2 + 3})


def test_a_run_waits_for_a_vehicle_that_drives_up_through_many_stops_of_the_machine():
    env = sj.Environment()
    vans, mill = fleet(env), sj.Resource(env)
    sj.Downtime(mill, during=sj.Schedule({0: 0, 1: 1}, period=2))
    env.run(T.seize(mill).move(vans, 90, 90).release(mill).start(env))
    assert areas(mill) == pytest.approx({"blocked": 9, "down": 8})


@pytest.mark.slow
def test_a_file_of_two_numbered_places_is_a_square_table():
    import pandas as pd

    env = sj.Environment()
    metres = pd.DataFrame({"1": [0, 30], "2": [10, 0]}, index=[1, 2])
    env.run(sj.Vehicles(env, [2], metres, speed=1).move(1, 2))
    assert env.now == 30 + 10
