"""The bottleneck by active periods, against hand cases and brute force."""

import copy
import itertools
import math
import random

import pytest

import sojourn as sj

T = sj.Trajectory()
END = 120


def found(model, replications=1, **settings):
    study = sj.Experiment(model, seed=1, terminating=True, **settings)
    return study.run(replications, workers=1).bottlenecks()


def means(estimates):
    return pytest.approx({name: each.mean for name, each in estimates.items()})


def by_hand(env, kind=sj.Resource):
    one, two = kind(env, name="one"), kind(env, name="two")
    part = T.visit(one, sj.this["first"]).visit(two, sj.this["second"])
    sj.Source(env, part, at=[0, 0, 0], table={"first": [4, 1, 1], "second": [1, 5, 5]})


def by_processes(env):
    one, two = sj.Resource(env, name="one"), sj.Resource(env, name="two")

    def part(*times):
        for machine, time in zip((one, two), times, strict=True):
            with machine.request() as lease:
                yield lease
                yield env.timeout(time)

    for times in (4, 1), (1, 5), (1, 5):
        env.process(part(*times))


def saturated(env, times=(1, 1, 1.2, 1), places=2):
    line = [sj.Resource(env, queue_size=places, name=f"m{n}") for n in range(len(times))]
    first, *rest = (sj.Exponential(mean=time) for time in times)
    work = [T.activate("part").timeout(first), *rest]
    sj.Source(env, T.interleave(line, work), name="part").activate()


@pytest.mark.parametrize("model", [by_hand, by_processes, lambda env: by_hand(env, sj.Facility)])
def test_the_bottleneck_shifts_as_it_does_by_hand(model):
    stations = found(model)
    assert stations.worst == "two"
    assert means(stations) == {"one": 4 / 15, "two": 11 / 15}
    assert means(stations.sole) == {"one": 4 / 15, "two": 9 / 15}
    assert means(stations.shifting) == {"one": 2 / 15, "two": 2 / 15}
    assert means(stations.active_period) == {"one": 6, "two": 11}
    assert "The bottleneck is two." in str(stations)


@pytest.mark.slow
def test_a_blocking_line_has_the_known_active_periods():
    stations = found(saturated, 8, until=1500, warmup=100)
    assert stations.worst == "m2"
    for name, length in zip(sorted(stations), (2.30, 2.48, 4.12, 2.44), strict=True):
        assert stations.active_period[name].mean == pytest.approx(length, rel=0.1)
    assert stations.states["m2"]["busy"].mean == pytest.approx(1.2 * 0.655477, abs=0.02)
    assert 0 <= stations["m0"].low < stations["m0"].high < stations["m2"].low


@pytest.mark.parametrize("warmup", [0, 20])
def test_of_two_stations_that_never_rest_the_slower_is_the_bottleneck(warmup):
    def model(env):
        saw, kiln = sj.Resource(env, name="saw"), sj.Resource(env, name="kiln")
        sj.Source(env, T.visit(saw, 2).visit(kiln, 3), every=1)

    assert found(model, until=100, warmup=warmup)["kiln"].mean > 0.95


def test_a_station_of_many_units_with_long_jobs_is_no_bottleneck_while_one_is_free():
    def model(env):
        saw, racks = sj.Resource(env, name="saw"), sj.Resource(env, 20, name="racks")
        floor = sj.Resource(env, math.inf, name="floor")
        sj.Source(env, T.visit(saw, 1).visit(racks, 30).visit(floor, 50), every=2)

    assert means(found(model, until=200, warmup=100)) == {"saw": 0.5, "racks": 0}


def random_line(seed, env, states=False):
    """Build a line whose every change falls on a whole number, and return its stations."""
    draw, line = random.Random(seed), []
    fitter = sj.Resource(env, states=states, name="fitter")

    def time(most):
        return sj.Empirical(list(range(1, most + 1)))

    for number in range(draw.randint(2, 4)):
        units = draw.choice([1, 1, 2, 3])
        shifts = sj.Schedule({0: units, 11: units - 1, 17: 0, 20: units}, period=30)
        setup = sj.Changeover("family", 2) if draw.random() < 0.3 else None
        machine = draw.choice([sj.Resource, sj.Facility])(
            env,
            shifts if draw.random() < 0.3 else units,
            queue_size=draw.choice([None, 0, 1, 2]) if number else None,
            setup=setup,
            states=states,
            name=f"m{number}",
        )
        if draw.random() < 0.4:
            clock, crew = draw.choice(["calendar", "busy"]), draw.choice([None, fitter])
            sj.Downtime(machine, after=time(25), repair=time(5), clock=clock, crew=crew)
        line.append((machine, time(draw.randint(2, 4) * units)))
    part = T.set_attribute("family", time(2)).interleave(*zip(*line, strict=True))
    sj.Source(env, part, every=time(draw.randint(3, 7)))
    return [fitter, *(machine for machine, _ in line)]


def polled(seed):
    """Return the states of each station's units in each tick."""
    env = sj.Environment(seed=1, replication=0)
    line = random_line(seed, env, states=True)
    ticks = {station.name: [] for station in line}
    for tick in range(END):
        env.run(tick + 0.5)
        for station in line:
            ticks[station.name].append(station.unit_states)
    return ticks


def periods_by_tick(ticks, warmup):
    """Return for each tick its period as (length, start, -end), or None."""
    marks = "".join(
        "-" if {"idle", "blocked", "waiting"} & {*each} else "o" if {*each} == {"off"} else "A"
        for each in ticks
    )
    periods = []
    for tick in range(END):
        first, stop = marks.rfind("-", 0, tick + 1) + 1, (marks + "-").index("-", tick)
        active = [each for each in range(first, stop) if marks[each] == "A"]
        end = END if stop == END else max(active, default=0) + 1
        is_endless = active and stop == END and active[0] <= (warmup + END) / 2
        length = math.inf if is_endless else len(active)
        periods.append((length, active[0], -end) if active and active[0] <= tick < end else None)
    return periods


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(n, marks=pytest.mark.slow) for n in range(10, 60))]
)
def test_random_lines_agree_with_brute_force(seed):
    warmup, ticks = 30 * (seed % 2), polled(seed)
    periods = {name: periods_by_tick(own, warmup) for name, own in ticks.items()}
    longest, sole, shifting = (dict.fromkeys(ticks, 0) for _ in range(3))
    window, winners = range(warmup, END), set()
    for tick in window:
        now = {name: own[tick] for name, own in periods.items() if own[tick]}
        tied = [name for name in now if now[name] == max(now.values())]
        for name in tied:
            longest[name] += 1 / len(tied) / len(window)
            winners.add((name, now[name]))
    for tick in window:
        names = [name for name, own in periods.items() if (name, own[tick]) in winners]
        for name in names:
            (shifting if names[1:] else sole)[name] += 1 / len(window)

    stations = found(lambda env: random_line(seed, env) and None, until=END, warmup=warmup)
    assert means(stations) == longest
    assert (means(stations.sole), means(stations.shifting)) == (sole, shifting)
    for name, own in ticks.items():
        states = list(itertools.chain(*own[warmup:]))
        assert means(stations.states[name]) == {s: states.count(s) / len(states) for s in states}


@pytest.mark.parametrize("seed", range(12))
def test_a_log_has_the_states_of_units_whether_or_not_they_are_kept(seed):
    env = sj.Environment(seed=1, replication=0)
    log = sj.EventLog(env) if seed % 2 else None
    random_line(seed, env)
    log = log if seed % 2 else sj.EventLog(env)
    env.run(END)
    units = copy.deepcopy(log).unit_states()
    for name, ticks in polled(seed).items():
        for tick, states in enumerate(ticks):
            own = [spells for (resource, _), spells in units.items() if resource == name]
            logged = [state for spells in own for a, b, state in spells if a <= tick < b]
            assert sorted(logged) == sorted(states), (name, tick)


@pytest.mark.filterwarnings("ignore:Neighbouring batches")
def test_batches_share_out_the_time_of_one_run():
    study = sj.Experiment(saturated, params={"times": (1, 2)}, until=420, warmup=20, seed=1)
    batched = study.batch_means(4, workers=1).bottlenecks()
    assert batched["m1"].n == 4
    assert means(batched) == means(study.run(1, workers=1).bottlenecks()).expected


def test_each_scenario_has_its_own_and_only_those_who_ask_pay(capsys):
    def model(env, slow):
        print("built")
        saturated(env, [1 + 3 * (number == slow) for number in range(2)])

    study = sj.Experiment(model, scenarios={"slow": [0, 1]}, until=100, seed=1)
    results = study.run(2, workers=1)
    assert not any("states" in name for name in results.measures)
    capsys.readouterr()
    assert [results.bottlenecks(slow=slow).worst for slow in (0, 1)] == ["m0", "m1"]
    assert results.bottlenecks(slow=1, replications=1).replications == 1
    assert not capsys.readouterr().out


def test_results_without_their_model_need_it_and_refuse_another(tmp_path):
    study = sj.Experiment(saturated, until=50, seed=1)
    results = study.run(2, workers=1)
    results.to_json(tmp_path / "results.json")
    for other in sj.Results.load(tmp_path / "results.json"), copy.deepcopy(results):
        with pytest.raises(ValueError, match="experiment="):
            other.bottlenecks()
        with pytest.raises(sj.ExperimentError, match="no longer gives these results"):
            other.bottlenecks(
                experiment=sj.Experiment(lambda env: saturated(env, (2, 2)), until=50)
            )
        assert str(other.bottlenecks(experiment=study)) == str(results.bottlenecks())
    with pytest.raises(KeyError, match="no station 'm11'"):
        results.bottlenecks()["m11"]
    with pytest.raises(ValueError, match="has no station"):
        found(lambda env: sj.Source(env, T.timeout(1), every=1), until=5)


@pytest.mark.slow
def test_workers_find_the_same():
    study = sj.Experiment(saturated, until=100, seed=1)
    assert str(study.run(3, workers=1).bottlenecks(workers=2)) == str(
        found(saturated, 3, until=100)
    )


@pytest.mark.slow
def test_a_timeline_by_state_shows_a_machine_that_is_blocked():
    from matplotlib.figure import Figure

    from sojourn_experiments import plots

    env = sj.Environment()
    saw, kiln = sj.Resource(env, name="saw"), sj.Facility(env, queue_size=0, name="kiln")
    sj.Downtime(kiln, at=[2], repair=2)
    sj.Source(env, T.interleave([saw, kiln], [1, 3]), at=[0, 0])
    log = sj.EventLog(env)
    env.run(10)
    assert log.unit_states() == {
        ("saw", 0): [(0, 2, "busy"), (2, 6, "blocked"), (6, 10, "idle")],
        ("kiln", 0): [
            (0, 1, "idle"),
            (1, 2, "busy"),
            (2, 4, "down"),
            (4, 9, "busy"),
            (9, 10, "idle"),
        ],
    }
    ax = plots.timeline(log, Figure().subplots(), by="state", start=1, end=8)
    assert [each.get_text() for each in ax.get_yticklabels()] == ["saw", "kiln"]
    assert ax.get_legend_handles_labels()[1] == ["busy", "blocked", "down", "idle"]
    assert ax.get_xlim() == (1, 8)
    with pytest.raises(ValueError, match="by="):
        plots.timeline(log, by="status")


@pytest.mark.parametrize(("most", "worst", "periods"), [(10, "saw", 35), (2, "oven", 2)])
def test_a_batch_tool_that_has_room_in_its_loads_holds_nobody_back(most, worst, periods):
    def model(env):
        saw, oven = sj.Resource(env, name="saw"), sj.Resource(env, name="oven")
        sj.Source(env, T.visit(saw, 1).visit_batch(oven, 6, most=most), at=[0] * 200)

    # The oven never rests. Its first load has one lot; then they have 6, or else 2 but the last.
    stations, loads = found(model), 35 if most == 10 else 101
    assert stations.worst == worst
    assert stations.active_period["oven"].mean == pytest.approx(6 * loads / periods)


@pytest.mark.slow
@pytest.mark.parametrize("servers", [1, 4])
def test_active_periods_go_by_load_and_not_by_the_number_of_servers(servers):
    """All the servers of an M/M/c queue stay busy for 1 / (c mu - lambda), on average."""

    def model(env):
        job = T.visit(sj.Resource(env, servers, name="cell"), sj.Exponential(mean=0.6 * servers))
        sj.Source(env, job, every=sj.Exponential(mean=1))

    assert found(model, 4, until=2500).active_period["cell"].mean == pytest.approx(1.5, rel=0.08)


def test_a_fitter_who_stands_by_until_a_job_ends_is_not_at_work():
    def model(env):
        press, fitter = sj.Resource(env, name="press"), sj.Resource(env, name="fitter")
        sj.Downtime(press, at=[2], repair=5, crew=fitter, wait_for_crew=True, interrupt=False)
        sj.Source(env, T.visit(press, 10), at=[0])

    states = found(model, until=20).states["fitter"]
    assert means(states) == {"idle": 7 / 20, "waiting": 8 / 20, "busy": 5 / 20}


@pytest.mark.parametrize("with_booth", [False, True])
@pytest.mark.parametrize(("weld", "worst"), [(5, "staff"), (1, "saw")])
def test_a_pool_that_is_short_of_one_skill_is_the_bottleneck(weld, worst, with_booth):
    def model(env):
        saw, booth = sj.Resource(env, name="saw"), sj.Resource(env, 5, name="booth")
        staff = sj.Pool(env, [sj.Member("Ann", "weld"), sj.Member("Bob", "paint")], name="staff")
        needs = {staff: "weld", booth: 1}
        welding = T.visit(needs, weld) if with_booth else T.visit(staff, weld, skill="weld")
        sj.Source(env, T.visit(saw, 2) + welding + T.visit(staff, 1, skill="paint"), every=4)

    # If welding takes 5, the fifth part comes at 22, and from then on some part always waits.
    stations = found(model, until=400)
    assert stations.worst == worst
    assert stations["staff"].mean >= 378 / 400 if weld == 5 else stations["staff"].mean == 0


@pytest.mark.parametrize("kind", ["resource", "facility", "pool", "skills"])
def test_a_station_whose_spare_unit_is_too_few_for_a_job_is_active(kind):
    def model(env):
        saw, wish = sj.Resource(env, name="saw"), (2, "weld") if kind == "skills" else 2
        if kind in ("resource", "facility"):
            crew = (sj.Resource if kind == "resource" else sj.Facility)(env, 3, name="crew")
        else:
            skills = ["weld", "weld", "weld", "paint"] if kind == "skills" else [(), (), ()]
            members = [sj.Member(f"m{n}", skills=each) for n, each in enumerate(skills)]
            crew = sj.Pool(env, members, name="crew")
        sj.Source(env, T.visit(saw, 1).visit({crew: wish}, 5), at=range(0, 100, 2))

    # The saw works from 0 to 1 and from 2 to 3. From 3 on, a job always waits for the crew.
    assert means(found(model, until=100)) == {"crew": 0.97, "saw": 0.02}
