import csv
import math
import warnings
from datetime import datetime
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import attrs
import pytest

import sojourn as sj


def rows(log, *names):
    return [tuple(getattr(visit, name) for name in names) for visit in log]


@pytest.fixture
def morning(env, visit):
    """Two desks and two waiting places, until 9: a visit of every kind."""
    log, desk = sj.EventLog(env), sj.Resource(env, 2, queue_size=2, name="desk")
    visit(desk, 0, 10, "a")
    visit(desk, 1, 5, "b")
    visit(desk, 2, 1, "c", patience=3)
    visit(desk, 3, 9, "d")
    visit(desk, 4, 1, "e")
    visit(desk, 7, 1, "f")
    env.run(until=9)
    return log


def test_every_visit_has_a_row_and_unfinished_ones_are_marked(morning):
    names = ("entity", "arrived", "started", "ended", "service", "unit", "outcome", "finished")
    assert rows(morning, *names) == [
        ("a", 0, 0, None, 9, 0, "serving", False),
        ("b", 1, 1, 6, 5, 1, "done", True),
        ("c", 2, None, 5, 0, None, "reneged", True),
        ("d", 3, 6, None, 3, 1, "serving", False),
        ("e", 4, None, 4, 0, None, "rejected", True),
        ("f", 7, None, None, 0, None, "waiting", False),
    ]


def test_a_continued_run_finishes_the_same_rows(env, morning):
    env.run()
    assert [visit.ended for visit in morning] == [10, 6, 5, 15, 4, 11]


def test_each_visit_of_one_entity_has_its_own_record(env, visit):
    log, desk = sj.EventLog(env), sj.Resource(env, 1)

    def twice():
        for _ in range(2):
            with desk.request() as turn:
                yield turn
                yield env.timeout(2)

    process = env.process(twice())
    visit(desk, 1, 5)
    env.run()
    own = [
        row[1:]
        for row in rows(log, "entity_id", "arrived", "started", "ended")
        if row[0] == process.id
    ]
    assert own == [(0, 0, 2), (2, 7, 9)]


def test_the_entities_of_a_trajectory_are_logged(env):
    log, desk = sj.EventLog(env), sj.Resource(env, 1)
    sj.Source(env, sj.Trajectory().seize(desk).timeout(3).release(desk), at=[0, 1], name="job")
    env.run()
    assert rows(log, "entity", "started", "ended") == [("job-0", 0, 3), ("job-1", 3, 6)]
    assert len({visit.entity_id for visit in log}) == 2


def test_time_spent_preempted_is_not_service(env, play):
    log, cpu = sj.EventLog(env), sj.Facility(env, 1, discipline="preemptive")
    play((0, lambda: cpu.use(5, priority=1)), (2, cpu.use, 3))
    env.run()
    assert rows(log, "entity", "started", "ended", "service") == [(None, 0, 8, 5), (None, 2, 5, 3)]
    assert next(iter(log)).spells == ((0, 2, 0), (5, 8, 0))


def test_a_log_takes_only_its_resources_and_only_new_requests(env, visit):
    desk, other = sj.Resource(env, 1, name="desk"), sj.Resource(env, 1)
    for resource, arrival in [(desk, 0), (desk, 2), (other, 2)]:
        visit(resource, arrival, 3)
    env.run(until=1)
    log = sj.EventLog(env, desk)
    env.run()
    assert rows(log, "resource", "arrived", "started") == [("desk", 2, 3)]


def test_a_log_follows_resources_of_its_own_environment(env):
    with pytest.raises(TypeError, match="follows resources"):
        sj.EventLog(env, "desk")
    with pytest.raises(ValueError, match="another environment"):
        sj.EventLog(env, sj.Resource(sj.Environment(), 1))


def test_csv_is_safe_for_a_spreadsheet(env, visit, tmp_path):
    log = sj.EventLog(env)
    visit(sj.Resource(env, 1, name="café; bar"), 1, 2.5, "=cmd()")
    env.run(until=2)
    log.to_csv(tmp_path / "log.csv", separator=";")
    with (tmp_path / "log.csv").open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file, delimiter=";")
    assert (row["entity"], row["resource"], row["ended"]) == ("'=cmd()", "café; bar", "")


@pytest.mark.slow
def test_data_frames_hold_the_same_rows(morning):
    expected = [attrs.asdict(visit, filter=attrs.filters.exclude("spells")) for visit in morning]
    assert morning.to_polars().to_dicts() == expected
    frame = morning.to_pandas()
    assert frame.astype(object).where(frame.notna(), None).to_dict("records") == expected


@pytest.mark.slow
def test_an_empty_log_has_the_same_types(morning):
    empty = sj.EventLog(sj.Environment())
    assert empty.to_polars().schema == morning.to_polars().schema
    assert empty.to_pandas().dtypes.equals(morning.to_pandas().dtypes)
    assert list(empty.to_vidigi()) == list(morning.to_vidigi())


@pytest.mark.slow
@pytest.mark.parametrize("zone", [None, "Europe/London"])
def test_data_frames_can_have_dates(visit, zone):
    zone = zone and ZoneInfo(zone)
    env = sj.Environment(unit="hours", start=datetime(2030, 3, 31, tzinfo=zone))
    log = sj.EventLog(env)
    visit(sj.Resource(env, 1), 3, 9)
    env.run(until=5)
    arrived = datetime(2030, 3, 31, 4 if zone else 3, tzinfo=zone)  # The clocks go forward at 1.
    pandas, polars = log.to_pandas(dates=True), log.to_polars(dates=True)
    assert pandas["arrived"][0] == polars["arrived"][0] == arrived
    assert (pandas["ended"] - pandas["arrived"]).isna().all()
    assert (polars["ended"] - polars["arrived"]).is_null().all()


def drawn(log, places, until):
    """Return where vidigi's figure has each entity, as {time: {id: (place, position from 1)}}."""
    import pandas
    from vidigi.animation import animate_activity_log

    events = ["arrival", *places, "depart"]
    layout = pandas.DataFrame(
        {"event": event, "x": 200, "y": 100 * index, "label": event, "resource": None}
        for index, event in enumerate(events)
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", UserWarning)  # How vidigi complains of a log.
        figure = animate_activity_log(
            log.to_vidigi(),
            layout,
            every_x_time_units=1,
            limit_duration=until,
            spawn_in_from_arrival=False,
        )
    frames = {}
    for frame in figure.frames:
        trace = frame.data[0]
        spots = zip(trace.ids, trace.x, trace.y, strict=True)
        frames[int(float(frame.name))] = {
            int(float(entity)): (events[round(y / 100)], 1 + round((200 - x) / 10))
            for entity, x, y in spots
            if not math.isnan(y)
        }
    return frames


@pytest.mark.slow
def test_vidigi_draws_the_queue_and_the_units(morning):
    ids = SimpleNamespace(**{visit.entity: visit.entity_id for visit in morning})
    frames = drawn(morning, ["desk_wait_begins", "desk_begins"], 9)
    assert frames[3] == {
        ids.a: ("desk_begins", 1),
        ids.b: ("desk_begins", 2),
        ids.c: ("desk_wait_begins", 1),
        ids.d: ("desk_wait_begins", 2),
    }
    assert frames[9] == {
        ids.a: ("desk_begins", 1),
        ids.d: ("desk_begins", 2),
        ids.f: ("desk_wait_begins", 1),
    }


@pytest.mark.slow
def test_vidigi_puts_a_patient_back_in_the_bed_that_is_still_held(env):
    log = sj.EventLog(env)
    bed, nurse = sj.Resource(env, 1, name="bed"), sj.Resource(env, 1, name="nurse")

    def patient():
        with bed.request() as in_bed:
            yield in_bed
            yield env.timeout(1.5)
            with nurse.request() as seen:
                yield seen
                yield env.timeout(1)
            yield env.timeout(1)

    process = env.process(patient())
    env.run()
    frames = drawn(log, ["bed_begins", "nurse_begins"], 4)
    places = [frames[time][process.id][0] for time in (1, 2, 3, 4)]
    assert places == ["bed_begins", "nurse_begins", "bed_begins", "depart"]


@pytest.mark.slow
def test_vidigi_draws_jobs_that_share_a_server_side_by_side(env):
    log, cpu = sj.EventLog(env), sj.Facility(env, 1, discipline="ps", name="cpu")
    cpu.use(2)
    cpu.use(2)
    env.run()
    spots = drawn(log, ["cpu_begins"], 2)[1].values()
    assert sorted(spots) == [("cpu_begins", 1), ("cpu_begins", 2)]
