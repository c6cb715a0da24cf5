"""Logs keep typed columns: they are small, hold no part of the model, and export in bulk."""

import gc
import sys
import tracemalloc
from collections import defaultdict
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import attrs
import pytest

import sojourn as sj

T = sj.Trajectory()
WORK = sj.Exponential(mean=1)
LOGS = [sj.EventLog, sj.EntityLog, sj.AttributeLog]


def entities(env, size):
    path = T.set_attribute("work", WORK).visit(sj.Resource(env, 3), sj.this["work"], patience=2)
    sj.Source(env, path, every=sj.Exponential(rate=2.4), limit=size)


def processes(env, size):
    desk = sj.Resource(env, 3)

    def customer():
        with desk.request() as turn:
            yield turn
            yield env.timeout(WORK)

    sj.Source(env, customer, every=sj.Exponential(rate=2), limit=size)


def logged(kind, size, model=entities, **options):
    env = sj.Environment(seed=1, **options)
    model(env, size)
    log = kind(env)
    env.run()
    return log


@pytest.mark.parametrize("model", [entities, processes])
def test_a_row_of_the_event_log_takes_under_80_bytes(model):
    def allocated(size):
        tracemalloc.start()
        try:
            log = logged(sj.EventLog, size, model)
            gc.collect()
            assert len(log) == size
            return tracemalloc.get_traced_memory()[0]
        finally:
            tracemalloc.stop()

    logged(sj.EventLog, 10, model)
    size = 1024 * (32 if sj.compiled else 4)  # Columns grow by 1,024 rows at a time.
    assert (allocated(2048 + size) - allocated(2048)) / size < 80


@pytest.mark.parametrize("kind", LOGS)
def test_a_log_keeps_no_request_and_no_entity_alive(kind):
    def alive():
        gc.collect()
        return sum(isinstance(each, sj.Request | sj.Entity) for each in gc.get_objects())

    before = alive()
    log = logged(kind, 1000)
    assert len(log) == 1000
    assert alive() - before < 100  # The engine keeps a few spares.


@pytest.mark.slow
@pytest.mark.parametrize("kind", LOGS)
@pytest.mark.parametrize("export", ["to_pandas", "to_polars"])
def test_an_export_runs_no_more_python_for_more_rows(kind, export):
    def lines(size):
        log, count = logged(kind, size, unit="minutes", start=datetime(2030, 1, 7)), 0

        def trace(frame, event, argument):
            nonlocal count
            count += 1
            return trace

        gc.collect()  # Or the generators of earlier models might be closed while it counts.
        previous = sys.gettrace()
        sys.settrace(trace)
        try:
            getattr(log, export)(dates=True)
        finally:
            sys.settrace(previous)
        return count

    lines(10)
    assert lines(5000) - lines(100) < 1000


@pytest.mark.slow
@pytest.mark.parametrize("kind", LOGS)
@pytest.mark.parametrize("zone", [None, ZoneInfo("Europe/London"), timezone(timedelta(hours=2))])
@pytest.mark.parametrize("unit", ["microseconds", "weeks"])
def test_a_frame_has_the_rows_of_the_log_and_the_dates_of_the_environment(kind, zone, unit):
    env = sj.Environment(-3, seed=1, unit=unit, start=datetime(2030, 1, 7, tzinfo=zone))
    entities(env, 500)
    sj.Source(env, T.set_global("work", 0.5).visit(sj.Resource(env), 1), at=[0.5, 1.5, 2.5])
    log = kind(env)
    env.run(150)
    expected = [attrs.asdict(row, filter=attrs.filters.exclude("spells")) for row in log]
    for row in expected:
        for name in row.keys() & {"time", "arrived", "started", "ended"}:
            row[name] = None if row[name] is None else env.timebase.date(row[name])
    frame = log.to_pandas(dates=True)
    assert frame.astype(object).where(frame.notna(), None).to_dict("records") == expected
    assert log.to_polars(dates=True).to_dicts() == expected


@pytest.mark.slow
def test_the_columns_of_a_frame_have_their_types():
    log = logged(sj.EventLog, 10)
    assert list(map(str, log.to_pandas().dtypes)) == (
        ["Int64", "string", "string", *["float64"] * 4, "Int64", "string", "bool"]
    )
    assert list(map(str, log.to_polars().dtypes)) == (
        ["Int64", "String", "String", *["Float64"] * 4, "Int64", "String", "Boolean"]
    )


def test_the_event_log_has_what_an_observer_sees(env):
    """Clones, batches and jobs that are preempted, with a log that starts in mid-run."""
    seen = defaultdict(list)

    class Witness(sj.Observer):
        def request_made(self, request):
            seen[request.serial].append((request.owner.id, request.owner.name, env.now))

        def request_started(self, request):
            if request.serial in seen:
                seen[request.serial].append((env.now, request.unit))

    job = T.use(sj.Facility(env, 3, discipline="srpt"), WORK)
    sj.Source(env, T.do_parallel(job, job).batch(2) + job, every=WORK)
    env.run(20)
    log = sj.EventLog(env)
    env.observe(Witness())
    env.run(200)
    rows = [
        [(row.entity_id, row.entity, row.arrived), *((at, unit) for at, _, unit in row.spells)]
        for row in log
    ]
    assert rows == list(seen.values())
    assert max(map(len, rows)) > 3


@pytest.mark.parametrize(
    ("kind", "method"),
    [
        (sj.EventLog, "request_made"),
        (sj.EntityLog, "entity_arrived"),
        (sj.AttributeLog, "attribute_set"),
    ],
)
def test_a_subclass_can_choose_what_to_log(kind, method):
    def only_even(self, subject, *others):
        if getattr(subject, "owner", subject).index % 2 == 0:
            getattr(kind, method)(self, subject, *others)

    chosen = logged(type("Even", (kind,), {method: only_even}), 100)
    rows = [[attrs.evolve(row, entity_id=0) for row in log] for log in (chosen, logged(kind, 100))]
    assert rows[0] == rows[1][::2]


def test_a_log_can_be_detached_and_attached_again(env):
    log = sj.EventLog(env)
    sj.Source(env, T.visit(sj.Resource(env), 1), at=[0, 2, 4])
    env.call_at(1.5, env.observe, log, False)
    env.call_at(3.5, env.observe, log)
    env.run()
    assert [(visit.arrived, visit.ended) for visit in log] == [(0, 1), (4, 5)]
