"""Tables give a time slot by the clock, if the model has one."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import sojourn as sj

EIGHT = datetime(2030, 3, 5, 8)
HERE = {"workers": 1}


def model(env, width, period=None, staff={0: 2}):  # noqa: B006
    desk = sj.Resource(env, sj.Schedule(staff), name="desk")
    sj.Source(env, sj.Trajectory().visit(desk, width / 3), every=width / 4)
    desk.stats.within(0, name="answered")
    desk.stats.by_time(width, period=period)


def study(width, period=None, **settings):
    params = {"width": width, "period": period}
    return sj.Experiment(model, seed=1, params=params, terminating=True, **settings)


@pytest.mark.parametrize(
    ("width", "period", "settings", "names"),
    [
        (480, 1440, {}, ["0", "480", "960"]),
        (480, 1440, {"unit": "minutes"}, ["00:00", "08:00", "16:00"]),
        (480, 1440, {"unit": np.timedelta64(1, "m"), "start": EIGHT}, ["00:00", "08:00", "16:00"]),
        (90, None, {"unit": timedelta(minutes=1), "start": EIGHT}, ["08:00", "09:30", "11:00"]),
        (12, 168, {"unit": "hours"}, ["Mon 00:00", "Mon 12:00", "Tue 00:00"]),
        (1, 7, {"unit": "days"}, ["Mon", "Tue", "Wed"]),
        (1, None, {"unit": "days"}, ["0", "1", "2"]),
        (24, None, {"unit": "hours", "start": EIGHT}, [f"2030-03-0{n} 08:00" for n in (5, 6, 7)]),
        (5, None, {"unit": "seconds"}, ["0", "5", "10"]),
    ],
)
def test_a_breakdown_names_its_slots(width, period, settings, names):
    results = study(width, period, until=3 * width, **settings).run(2, **HERE)
    rows = str(results.breakdown("desk.answered", "time")).splitlines()[2:5]
    assert [row.split("  ")[1] for row in rows] == names


def test_a_validation_names_its_slots_and_keeps_their_numbers_as_keys():
    results = study(60, until=120, unit="minutes", start=EIGHT).run(3, **HERE)
    check = results.validate("desk.answered", [True] * 8, at=range(0, 120, 15), by="time")
    assert [row.split()[0] for row in str(check).splitlines()[2:4]] == ["08:00", "09:00"]
    assert [*check] == [0, 60]


@pytest.mark.slow
def test_a_roster_gives_its_staff_and_its_targets_by_the_clock():
    target = {"desk.answered[time=*]": ">= 0.9 +- 0.05"}
    day = study(60, until=120, unit="minutes", start=EIGHT)
    text = str(day.roster("staff", such_that=target, replications=4, **HERE))
    assert "staff={0: 2, 60: 2}\nThat is 2 at 08:00, 2 at 09:00." in text
    assert "desk.answered.mean >= 0.9 at 09:00" in text


def test_a_star_stands_for_groups_whose_labels_have_commas_or_brackets():
    def model(env, agents=1):
        desk = sj.Resource(env, agents, name="desk")
        calls = {"at": [0, 0, 0], "team": ["Sales", "Sales, North", "Help [2]"]}
        sj.Source(env, sj.Trajectory().visit(desk, 1), table=calls, at="at")
        desk.stats.by("team").by_time(60)
        return {"cost": agents}

    experiment = sj.Experiment(model, seed=1, scenarios={"agents": [1, 2, 3]})
    for groups in ("team=*", "team=*, time=0"):
        limit = {f"desk.wait[{groups}]": "<= 0.5"}
        choice = experiment.best("cost", goal="min", tolerance=0.1, such_that=limit, **HERE)
        assert choice.params == {"agents": 3}
    results = experiment.run(2, **HERE)
    assert results.table("desk.wait[team=*]").count("desk.wait[") == 3
    assert results.table("desk.wait[team=Sales, North,time=*]").count("desk.wait[") == 1
