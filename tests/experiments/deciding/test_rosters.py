"""Shifts follow the clock on the wall, and any number of them can be covered in a moment."""

import itertools
import math
import re
from datetime import datetime

import numpy as np
import pytest

import sojourn as sj
from sojourn_experiments.deciding.covering import cheapest

pytestmark = pytest.mark.slow

NOISE = sj.Normal(mean=0, sd=0.1)


@pytest.mark.parametrize("period", [None, 1440])
@pytest.mark.parametrize("start", [datetime(2030, 3, 4, 8), datetime(2030, 3, 10, 20)])
def test_shifts_go_by_the_wall_whenever_the_run_starts(start, period):
    shifts = {
        "Mon 00:00-08:00": 8,
        "Mon 08:00-16:00": 8,
        "Mon 16:00-24:00": 8,
        "Tue 08:00-16:00": 1,
    }

    def model(env, staff=shifts):
        desk = sj.Resource(env, sj.Schedule.weekly(staff), name="desk")
        calls = sj.RateTable.daily({"08:00-16:00": 30}, per="hour")
        sj.Source(
            env, sj.Trajectory().visit(desk, sj.Exponential(mean=4), patience=30), every=calls
        )
        desk.stats.within(2, name="answered")
        desk.stats.by_time(240, period=period)

    study = sj.Experiment(model, unit="minutes", start=start, until=1440, seed=1, terminating=True)
    target = {"desk.answered[time=*]": ">= 0.8 +- 0.05"}
    found = study.roster("staff", such_that=target, shifts=shifts, workers=1).params["staff"]
    # By Erlang C, 3 answer 73% in time, and 4 answer 94%.
    assert {shift: count for shift, count in found.items() if count} == {"Mon 08:00-16:00": 4}


def test_hundreds_of_tours_are_covered_near_the_least_possible_cost():
    from scipy.optimize import linprog

    tours = [(start, *kind) for start in range(168) for kind in ((5, 8, 40), (4, 10, 41))]
    cover = np.zeros((168, len(tours)))
    for place, (start, days, hours, _) in enumerate(tours):
        cover[[(start + 24 * d + h) % 168 for d in range(days) for h in range(hours)], place] = 1
    costs = np.array([float(cost) for *_, cost in tours])
    needs = np.array([round(8 + 25 * math.sin(math.pi * hour / 24) ** 2) for hour in range(168)])
    counts = cheapest(cover, costs, needs)
    assert (cover @ counts >= needs).all()
    assert costs @ counts <= 1.05 * linprog(costs, A_ub=-cover, b_ub=-needs).fun


def known_shares(needs, until, period, noise=0.01):
    """Return a study whose slots each meet the target of 0.8 with their ``needs``, and no fewer."""
    schedule = sj.Schedule.weekly if until > 24 else sj.Schedule.daily

    def model(env, staff=None):
        share = sj.SampleMonitor(env, name="share")
        share.by_time(1, period=period)
        desk = sj.Resource(env, schedule(staff))

        def record(need):
            missed = min(1, 0.16 * 0.6 ** min(desk.capacity - need, 50))
            share.record(1 - missed + env.sample(sj.Normal(mean=0, sd=noise)))

        for hour, need in needs.items():
            env.call_at(hour + 0.25, record, need)
            env.call_at(hour + 0.75, record, need)

    return sj.Experiment(model, unit="hours", until=until, seed=1)


def found(study, shifts, target=">= 0.8 +- 0.01", **options):
    options = {"replications": 5, "most": 60, "workers": 1, **options}
    return study.roster("staff", shifts=shifts, such_that={"share[time=*]": target}, **options)


def least_cost(hours, costs, needs):
    """Try every roster with up to five on each shift."""
    return min(
        np.dot(counts, costs)
        for counts in itertools.product(range(6), repeat=len(costs))
        if all(np.dot(counts, [t in own for own in hours]) >= need for t, need in needs.items())
    )


def test_a_shift_may_have_a_lunch_break():
    needs = {9: 4, 10: 4, 11: 2, 12: 2, 13: 4}
    shifts = {"9:00-11:00, 12:00-14:00": 4, "9:00-12:00, 13:00-14:00": 4, "9:00-14:00": 6}
    hours = [{9, 10, 12, 13}, {9, 10, 11, 13}, range(9, 14)]
    assert found(known_shares(needs, 24, 24), shifts).cost == least_cost(hours, [4, 4, 6], needs)


def test_breaks_within_a_slot_are_not_all_taken_at_once():
    shifts = {"9:00-10:00, 10:30-12:00": 2.5, "9:00-10:30, 11:00-12:00": 2.6}
    choice = found(known_shares({9: 6, 10: 3, 11: 6}, 24, 24), shifts)
    # From 10:00, the share is 0.818 with 4 and 2; it is 0.749 with 5 and 1, which would cost less.
    assert list(choice.params["staff"].values()) == [4, 2]


def test_a_tour_covers_several_days_and_the_turn_of_the_week():
    needs = {24 * day + hour: 2 + (day == 0) for day in range(7) for hour in (1, 23)}
    tours = {
        "Mon-Fri": range(5),
        "Thu-Sun": range(3, 7),
        "Sat-Tue": (5, 6, 0, 1),
        "Sun-Wed": (6, 0, 1, 2),
    }
    hours = [{(24 * d + h) % 168 for d in days for h in (23, 25)} for days in tours.values()]
    shifts = {f"{name} 22:00-02:00": len(days) for name, days in tours.items()}
    choice = found(known_shares(needs, 168, 168), shifts)
    assert choice.cost == least_cost(hours, list(shifts.values()), needs)


def test_one_shift_on_the_24_hour_clock_shows_how_to_read_the_others():
    choice = found(known_shares({2: 3, 14: 1}, 24, 24), {"1:00-5:00": 4, "13:00-17:00": 4})
    assert choice.params["staff"] == {"1:00-5:00": 3, "13:00-17:00": 1}


def test_a_tolerance_that_is_left_out_is_one_that_the_budget_can_settle():
    study, shifts = known_shares({9: 3}, 24, 24, noise=0.4), {"09:00-10:00": 1}
    choice = found(study, shifts, ">= 0.8", budget=600, replications=20)
    said = re.search(r"No tolerance was given for share\[time=\*\], so it is (\S+)\.", str(choice))
    assert choice.settled
    assert 0.02 < float(said[1]) <= 0.1
    assert f"to within {said[1]}, with 95% confidence" in str(choice)


def test_a_stored_search_ends_the_same_and_leaves_a_plain_run_whole(tmp_path):
    study, shifts = known_shares({9: 3, 10: 5}, 24, 24), {"09:00-11:00": 1.5, "10:00-11:00": 1}
    first, again = (found(study, shifts, store=tmp_path / "a.db") for _ in range(2))
    assert str(first) == str(again) == str(found(study, shifts))
    assert first.cost == 6.5


@pytest.mark.study
def test_a_roster_that_clearly_misses_is_seldom_confirmed():
    def model(env, staff=None):
        """Three miss the target by just over its tolerance, and four meet it."""
        share = sj.SampleMonitor(env, name="share")
        share.by_time(1)
        share.record({3: 0.779, 4: 0.9}.get(staff[0], 0.99 * (staff[0] > 4)) + env.sample(NOISE))

    target = {"share[time=*]": ">= 0.8 +- 0.02"}
    studies = (sj.Experiment(model, until=1, seed=10 * seed) for seed in range(40))
    costs = [each.roster("staff", such_that=target, most=9, workers=1).cost for each in studies]
    assert sum(cost < 4 for cost in costs) <= 2
    assert max(costs) == 4


def test_slots_that_only_the_warm_up_has_are_refused():
    def model(env, staff=None):
        share = sj.SampleMonitor(env, name="share")
        share.by_time(1)
        env.call_at(2.5, share.record, 1)

    with pytest.raises(ValueError, match="slots of the warm-up"):
        found(sj.Experiment(model, warmup=2, until=3, seed=1), None)


@pytest.mark.parametrize("shifts", [None, {(0, 120): 2}])
def test_staffing_from_the_start_is_refused_if_the_slots_count_from_midnight(shifts):
    def model(env, staff=None):
        desk = sj.Resource(env, 1, name="desk")
        sj.Source(env, sj.Trajectory().visit(desk, 1), at=[5, 65])
        desk.stats.by_time(60, period=1440)

    study = sj.Experiment(model, unit="minutes", start=datetime(2026, 3, 2, 8), until=120, seed=1)
    targets = {"desk.wait[time=*]": "<= 1"}
    with pytest.raises(ValueError, match="counts from the start, Mon 08:00"):
        study.roster("staff", such_that=targets, shifts=shifts, replications=2, workers=1)
