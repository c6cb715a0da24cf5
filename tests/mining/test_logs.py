"""Logs as they come, and the model file and the validation that come of them."""

import datetime as dt
import functools
import pickle

import pytest
from tests.mining import known

import sojourn as sj
from sojourn.cli import main

pytestmark = pytest.mark.slow
NAME, WEEKS = "outside_delays", 5  # The clocks of Europe change in the fourth week.


@pytest.fixture
def log():
    return known.log(NAME, WEEKS)


@pytest.fixture
def process():
    return known.fitted(NAME, WEEKS)


def delay(process):
    return known.tables(process)["DELAYS"]["assess"][-1].mean


def to_the(tick, log):
    return log.assign(start=log.start.dt.floor(tick), end=log.end.dt.floor(tick))


def in_polars(log):
    import polars

    return polars.DataFrame(log.to_dict("list"))


@pytest.mark.parametrize(
    "save",
    [
        lambda log: log.sample(frac=1, random_state=1),
        lambda log: log.astype(str).rename(columns=lambda name: f" {name.upper()}"),
        lambda log: log.to_dict("records") * 2,
        in_polars,
    ],
)
def test_the_form_of_the_table_makes_no_difference(save, log, process):
    assert sj.fit_process(save(log)).code == process.code


@pytest.mark.parametrize(
    ("zone", "hours"), [("Europe/Paris", "09:00-17:00"), (None, "08:00-16:00")]
)
def test_shifts_follow_summer_time_in_a_log_that_is_in_utc(zone, hours, log):
    times = {
        name: log[name].dt.tz_localize("Europe/Paris").dt.tz_convert("UTC")
        for name in ("start", "end")
    }
    found = known.tables(sj.fit_process(log.assign(**times), zone=zone))
    assert found["HOURS"]["assess"] == [{"shifts": [f"Mon-Fri {hours}"]}]


@pytest.mark.parametrize("column", ["resource", "start", "end"])
def test_blanks_do_not_turn_queues_into_delay(column, log, process):
    blanked = sj.fit_process(log.assign(**{column: log[column].where(log.index % 20 > 0)}))
    assert blanked.staff == process.staff
    assert delay(blanked) == pytest.approx(delay(process), rel=0.1)


def test_a_name_in_capitals_or_a_dash_is_no_new_member(log, process):
    names = log.resource.where(log.index % 3 > 0, log.resource.str.upper())
    assert sj.fit_process(log.assign(resource=names)).code == process.code
    dashed = log.assign(resource=log.resource.where(log.index % 10 > 0, "-"))
    assert sj.fit_process(dashed).staff == process.staff


@pytest.mark.parametrize("days", [7, 365])
def test_a_step_that_was_left_open_is_no_work(days, log, process):
    row = log.index[log.activity == "assess"][100]
    found = sj.fit_process(
        log.assign(end=log.end.mask(log.index == row, log.end + dt.timedelta(days)))
    )
    assert found.staff == process.staff
    assert known.tables(found)["WORK"]["assess"][-1].mean == pytest.approx(0.62, rel=0.1)


def test_a_log_that_is_mostly_empty_is_refused_and_a_shorter_closure_is_noted(log):
    def moved(rows, days):
        times = {x: log[x].mask(rows, log[x] + dt.timedelta(days)) for x in ("start", "end")}
        return log.assign(**times)

    with pytest.raises(ValueError, match=r"from 2029-03-04 to 2030-03-04\. Look for a wrong year"):
        sj.fit_process(moved(log.index == log.start.idxmin(), -365))
    notes = sj.fit_process(moved(log.start > "2030-03-17", 14)).notes
    assert any("No step starts from 2030-03-15 to 2030-04-01" in note for note in notes)


def test_rounding_makes_no_steps_parallel():
    log = known.log("rework", 2)
    process = sj.fit_process(log.assign(end=log.end + dt.timedelta(seconds=1)))
    assert known.tables(process)["FORKS"] == {}
    assert process.staff == {"check": 4, "enter": 2, "fix": 1}


def test_times_to_the_hour_do_not_make_staff_leave_between_the_hours():
    log = known.log("high_load", 2)
    process = sj.fit_process(to_the("h", log))
    assert known.tables(process)["HOURS"]["work"] == [{}]
    assert process.staff["work"] == 8


def test_times_to_the_minute_do_not_send_home_staff_who_stay_until_the_work_is_done():
    hours = known.tables(sj.fit_process(to_the("min", known.log("quiet_nights", 3))))["HOURS"]
    assert hours == {"enter": [{}], "see": [{}]}


def test_staff_who_start_a_few_minutes_into_their_shift_still_have_one():
    log, late = known.log("arrivals_at_night", 2), dt.timedelta(minutes=3)
    process = sj.fit_process(log.assign(start=log.start + late, end=log.end + late))
    assert known.tables(process)["HOURS"]["triage"][0]["shifts"][0].startswith("Mon-Sun 08:00-18")


def test_a_teams_name_counts_as_its_members(log):
    assert sj.fit_process(log.assign(resource=log.resource.str[0])).staff["assess"] == 4


def test_a_step_may_have_no_length_and_no_staff(log):
    others = log.activity != "call"
    log = log.assign(end=log.end.where(others, log.start), resource=log.resource.where(others))
    process = sj.fit_process(log)
    assert known.tables(process)["WORK"]["call"] == [0]
    assert process.validate(replications=2).counts["call"] == pytest.approx((0.3, 0.3), abs=0.04)


def test_cases_that_the_log_cuts_short_do_not_end_there():
    process = sj.fit_process(known.log(NAME, WEEKS, until=4 * 168 + 60))
    assert [*known.tables(process)["ROUTES"]["enter"][0]] == ["assess"]
    assert any("unfinished" in note for note in process.notes)


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda log: log.drop(columns="end"), {}, "cannot tell work from waiting"),
        (lambda log: log.assign(end=log.start), {}, "cannot tell work from waiting"),
        (lambda log: log, {"start": "end"}, "cannot tell work from waiting"),
        (lambda log: log, {"start": "end", "end": "start"}, "row 0 of the log ends before"),
        (lambda log: log.assign(start=1, end=2), {}, "unit='hours'"),
        (lambda log: log.assign(start="04/03/2030"), {}, "'04/03/2030' in row 0"),
        (lambda log: log.assign(case=log.case.where(log.index != 7)), {}, "missing value in row 7"),
        (lambda log: to_the("2h", log), {}, "rounded to 120 minutes"),
        (lambda log: log[:5], {}, "needs 10 finished cases"),
    ],
)
def test_a_log_that_cannot_be_fitted_is_refused_with_the_reason(spoil, options, message, log):
    with pytest.raises((TypeError, ValueError), match=message):
        sj.fit_process(spoil(log), **options)


def test_the_code_runs_as_a_file_and_names_stay_text(log, tmp_path, capsys):
    names = {"enter": 'a"""\n$staff \\ {x}', "assess": "cases", "call": "'); exit(3) # é"}
    process = sj.fit_process(log.assign(activity=log.activity.map(names)))
    assert set(known.tables(process)["WORK"]) == set(names.values())
    (tmp_path / "model.py").write_text(process.code, encoding="utf-8")
    options = ["--seed", "1", "--workers", "1", "--measure", "cases.sojourn"]
    assert main(["run", str(tmp_path / "model.py"), *options]) == 0
    assert "cases.sojourn.mean" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("staff", "message"),
    [({"asses": 3}, "no role 'asses'"), ({"assess": 0}, "has none"), ({"assess": 1.5}, "whole")],
)
def test_wrong_staff_are_refused(staff, message, process):
    with pytest.raises(ValueError, match=message):
        process.experiment(params={"staff": staff}).replay()


def test_validation_marks_only_what_differs(log, process):
    check = process.validate(replications=3)
    cases = log.groupby("case").end.max() - log.groupby("case").start.min()
    assert check.times["median"][0] == pytest.approx(cases.median().total_seconds() / 3600)
    assert check.differences == ()
    assert "What the model does not capture" in str(check)
    late = (log.activity == "call").astype(int) * dt.timedelta(days=3)
    slower = log.assign(start=log.start + late, end=log.end + late)
    differences = process.validate(slower, replications=3).differences
    assert "wait before: call" in differences
    assert "wait before: assess" not in differences


def test_a_model_in_hours_refuses_any_other_unit(process):
    with pytest.raises(ValueError, match="needs unit='hours'"):
        process.experiment(unit="minutes").replay()


def test_a_pickled_process_runs_on_workers_and_with_a_store(process, tmp_path):
    def mean(process, **options):
        return process.experiment(seed=1).run(2, **options).estimate("cases.sojourn").mean

    copy, store = pickle.loads(pickle.dumps(process)), tmp_path / "store"
    expected = mean(process, workers=1)
    assert mean(copy, workers=2, store=store) == mean(process, workers=1, store=store) == expected
    assert copy.validate(replications=1).times == process.validate(replications=1).times


@functools.cache
def window(days):
    """Return eight weeks of the log of a process whose cases take about so many days."""
    env = sj.Environment(seed=1, unit="hours")
    staff, steps = known.team(env, "a", 4), sj.ActivityLog(env)
    route = known.do(staff, "open", 0.3).timeout(sj.Exponential(mean=24 * days))
    sj.Source(env, route + known.do(staff, "decide", 1), every=sj.Exponential(rate=1))
    env.run(until=16 * 168)
    return steps.to_pandas().query("start > 8 * 168")


def test_delays_are_not_scaled_down_to_the_cases_that_had_time_to_finish(monkeypatch):
    monkeypatch.setattr("sojourn_mining.fitting._STEPS_TO_CALIBRATE", 10_000)
    log = window(14)
    names = log.resource + (log.start // 168 % 3).astype(str)  # Each has one week in 3.
    process = sj.fit_process(log.assign(resource=names), unit="hours")
    assert "multiplied" in process.notes[-1]
    assert known.tables(process)["DELAY_FACTOR"] == pytest.approx(1, abs=0.1)


def test_validation_allows_for_the_end_of_a_short_log():
    def steps(cases):  # One in three takes a second step, 400 hours after its first.
        starts = [(case, case + 400 * step) for case in cases for step in range(1 + (case % 3 < 1))]
        return [{"case": x, "activity": "see", "start": t, "end": t + 0.5} for x, t in starts]

    process = sj.fit_process(steps(range(3000)), resource=None, unit="hours")
    short = [row for row in steps(range(600)) if row["end"] < 600]
    observed, simulated = process.validate(short, replications=1).times["mean"]
    assert observed == pytest.approx(400 / 9 + 0.5, rel=0.01)
    assert simulated == pytest.approx(observed, rel=0.15)


@pytest.mark.parametrize("days", [7, 14])
def test_a_window_on_a_running_process_gives_its_arrivals_routes_and_long_delays(days):
    process = sj.fit_process(window(days), unit="hours")
    assert process.validate(replications=2).differences == ()
    routes = known.tables(process)["ROUTES"]
    for step, following in (("", "open"), ("open", "decide")):
        assert routes[step][0][following] > 0.99 * sum(routes[step][0].values())
    results = process.experiment(seed=1).run(2, workers=1)
    assert results.estimate("cases.sojourn").mean == pytest.approx(24 * days + 1.3, rel=0.12)


@pytest.mark.parametrize("goes_on", [False, True])
def test_a_holiday_does_not_dilute_the_rate_of_arrival(goes_on):
    env = sj.Environment(seed=1, unit="hours", start=dt.datetime(2030, 1, 7))
    desk = sj.Pool(env, [sj.Member(name, shifts="Mon-Fri 09:00-17:00") for name in "ab"])
    sj.Downtime(desk, at=[3 * 168], repair=2 * 168)
    work = sj.Trajectory().visit(desk, sj.Exponential(mean=0.4)).tag("work")
    arrivals = sj.RateTable.weekly({"Mon-Fri 09:00-17:00": 2}, per="hour")
    is_open = sj.Trajectory().branch_if(lambda: goes_on or env.now // 168 not in (3, 4), work)
    sj.Source(env, is_open, every=arrivals, stop=9 * 168)
    steps = sj.ActivityLog(env)
    env.run()
    process = sj.fit_process(steps.to_pandas(dates=True))
    cases = process.experiment(seed=1).run(3, workers=1).estimate("cases.arrived.count")
    assert cases.mean == pytest.approx(9 * 40 * 2, rel=0.1)
    assert "busyness" not in process.code
