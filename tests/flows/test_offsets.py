"""Arrivals that come earlier or later than they were booked."""

from datetime import timedelta

import pytest

import sojourn as sj

T = sj.Trajectory()


def arrivals(env, until=None, **options):
    """Return the time of each arrival, with its ``who`` if it has one."""
    seen = []

    def patient(who=None):
        seen.append(env.now if who is None else (env.now, who))
        yield env.timeout(0)

    sj.Source(env, patient, **options)
    env.run(until)
    return seen


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"at": [0, 10, 20], "offset": 3}, [3, 13, 23]),
        ({"at": [0, 10, 20], "offset": -3}, [0, 7, 17]),
        ({"at": [0, 10, 20], "offset": [25, 0, -15]}, [5, 10, 25]),
        ({"at": [0, 10, 20], "offset": [25, 0, -15], "stop": 20}, [5, 10]),
        ({"at": [0, 10, 20], "offset": [0, float("inf"), 0]}, [0, 20]),
        ({"at": [0, 10, 20], "offset": lambda: -1, "start": 5}, [9, 19]),
        ({"every": 10, "offset": -25, "limit": 4}, [0, 0, 5, 15]),
        ({"every": 10, "offset": [30, 0, 0], "immediately": True, "limit": 2}, [10, 30]),
        ({"at": [5], "offset": 1, "size": 2}, [6, 6]),
        ({"at": [1, 5, 9, 13], "offset": 1, "start": 4, "limit": 2}, [6, 10]),
    ],
)
def test_each_comes_at_its_time_plus_its_offset(env, options, expected):
    assert arrivals(env, **options) == expected


def test_a_row_stays_with_its_booking_when_another_overtakes(env):
    table = {"booked": [0, 10, 20], "late": [15, -2, 1], "who": [*"abc"]}
    seen = arrivals(env, at="booked", offset="late", table=table)
    assert seen == [(8, "b"), (15, "a"), (21, "c")]


def test_endless_bookings_are_read_far_enough_ahead():
    offset = sj.Normal(mean=timedelta(0), sd=timedelta(minutes=20))
    seen = arrivals(sj.Environment(seed=1, unit="minutes"), 200, every=1, offset=offset)
    env = sj.Environment(seed=1, unit="minutes")
    listed = arrivals(env, 200, at=range(1, 600), offset=offset)
    env = sj.Environment(seed=1)
    draws = env.sample(sj.Normal(mean=0, sd=20), 599, "patient.offset")
    times = sorted(max(booked + draw, 0) for booked, draw in enumerate(draws, 1))
    assert seen == listed == pytest.approx([time for time in times if time < 200])


def test_those_who_would_come_while_it_is_off_are_passed_over(env):
    log = sj.EntityLog(env)
    source = sj.Source(env, T, at=[0, 10, 20, 30], offset=[1, 1, 1, -8])
    env.run(5)
    source.deactivate()
    env.run(21.5)
    source.activate()
    env.run(25)
    source.reschedule(at=[30, 40, 50, 60])
    env.run()
    assert [stay.arrived for stay in log] == [1, 22, 31, 41, 51, 52]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"offset": 1}, TypeError, "and there are none"),
        ({"at": [1, 2], "offset": [1]}, ValueError, "1 offsets for 2 times"),
        ({"at": [1], "offset": [None]}, ValueError, "missing"),
        ({"at": [1], "offset": "late"}, TypeError, "no table="),
        ({"at": [1], "offset": sj.this["late"]}, TypeError, "no entity yet"),
        ({"every": 5, "offset": lambda: -1}, ValueError, "too late to bring an arrival forward"),
    ],
)
def test_bad_offsets_are_refused(env, options, error, words):
    with pytest.raises(error, match=words):
        sj.Source(env, T, **options)


@pytest.mark.slow
def test_twelve_appointments_with_no_shows_match_the_exact_wait_and_overtime():
    def clinic(env):
        doctor = sj.Resource(env, name="doctor")
        visit = T.leave(0.2).visit(doctor, sj.Exponential(mean=15))
        sj.Source(env, visit, at=range(5, 185, 15), offset=-5)
        return {"overtime": lambda: max(env.now - 180, 0)}

    results = sj.Experiment(clinic, seed=1, confidence=0.99).run(2000, workers=1)
    for measure, exact in (("pooled:doctor.wait", 12.119), ("overtime", 19.473)):
        assert results.estimate(measure).low < exact < results.estimate(measure).high


def test_a_booking_for_nobody_does_not_count_towards_the_limit(env):
    sizes = iter([0, 1, 0, 1, 1])
    assert arrivals(env, every=10, offset=1, size=lambda: next(sizes), limit=2) == [21, 41]


def test_a_booking_that_goes_by_while_the_source_is_off_does_not_count_towards_the_limit(env):
    seen = []
    source = sj.Source(env, T.call(lambda: seen.append(env.now)), every=10, offset=1, limit=3)
    env.run(15)
    source.deactivate()
    env.run(33)
    source.activate()
    env.run()
    assert seen == [11, 41, 51]


@pytest.mark.parametrize("late", [15, 99])
def test_each_row_comes_once_if_the_timing_changes_after_one_has_overtaken(env, late):
    seen, table = [], {"who": [*"abcd"], "late": [late, 0, 0, 0]}
    path = T.call(lambda entity: seen.append(entity["who"]))
    source = sj.Source(env, path, every=10, offset="late", table=table)
    env.run(21)
    source.reschedule(every=1)
    env.run()
    assert seen == [*"bcda"]
