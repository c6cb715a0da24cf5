"""Digits, units, clock times and names. None of this needs matplotlib."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from tests.experiments.models import run
from tests.pages.pages import T, centre

import sojourn as sj
from sojourn.kernel.timebase import Timebase
from sojourn_experiments.api import PageData, PageOptions
from sojourn_pages import clock
from sojourn_pages.markup import tag
from sojourn_pages.units import DisplayUnit
from sojourn_pages.wording import Wording

MINUS = "\N{MINUS SIGN}"
MINUTES = Timebase("minutes")


def wording_of(results, labels, units):
    return Wording(PageData(results, PageOptions.checked(labels=labels, units=units)))


def about(mean, half_width):
    """Return an estimate of two values, for which Student's factor is 12.706."""
    return sj.Estimate([mean - half_width / 12.7062, mean + half_width / 12.7062])


@pytest.mark.parametrize(
    ("unit", "mean", "half_width", "figure", "interval"),
    [
        (DisplayUnit(100, "%"), 0.8962, 0.021, "90%", "88 to 92%"),
        (DisplayUnit(100, "%"), 0.8962, 0.004, "89.6%", "89.2 to 90.0%"),
        (DisplayUnit(100, "%"), 0.999989, 2e-6, "99.9989%", "99.9987 to 99.9991%"),
        (DisplayUnit(), 12_345.6, 270, "12,300", "12,100 to 12,600"),
        (DisplayUnit(60, "s"), 0.51, 0.05, "31 s", "28 to 34 s"),
        (DisplayUnit(1, "£"), -55.04, 0.3, f"{MINUS}£55.0", f"{MINUS}£55.3 to {MINUS}£54.7"),
        (DisplayUnit(), 2 / 3, 1e-9, "0.6667", "0.6667 to 0.6667"),
        (DisplayUnit(), 40, 100.5, "40", f"{MINUS}60 to 140"),
        (DisplayUnit(), 1234, 0, "1,234", "no variation"),
        (DisplayUnit(), 3.21e-12, 2e-13, "3.2e\N{MINUS SIGN}12", f"3e{MINUS}12 to 3.4e{MINUS}12"),
    ],
)
def test_a_figure_has_the_digits_that_its_interval_supports(
    unit, mean, half_width, figure, interval
):
    estimate = about(mean, half_width)
    assert (unit.figure(estimate), unit.interval(estimate)) == (figure, interval)


def test_one_run_has_three_digits_and_no_interval():
    one = sj.Estimate([1.23456])
    assert (DisplayUnit().figure(one), DisplayUnit().interval(one)) == ("1.23", "")
    assert DisplayUnit().figure(sj.Estimate([])) == "no data"


def test_an_interval_that_misses_a_target_does_not_round_onto_it():
    estimate = about(0.778, 0.02)
    assert DisplayUnit(100, "%").apart_from(0.8, estimate).interval(estimate) == "75.8 to 79.8%"
    assert DisplayUnit(100, "%").apart_from(0.9, estimate).interval(estimate) == "76 to 80%"


def test_an_interval_has_a_true_minus_sign():
    assert DisplayUnit().interval(about(1, 3)) == f"{MINUS}2 to 4"


def test_a_change_of_a_share_is_in_points():
    assert DisplayUnit(100, "%").change(about(0.134, 0.02)) == "+13 ± 2 points"


def test_a_clear_change_has_no_margin_that_takes_in_zero():
    lopsided = about(-24, 50)
    lopsided._ends = -74, -3
    assert DisplayUnit(1, "h").change(lopsided) == f"{MINUS}24 h ({MINUS}74 to {MINUS}3 h)"


@pytest.mark.parametrize(
    ("length", "words"),
    [(1 / 3, "20 s"), (30, "30 min"), (200, "200 min"), (1440, "24 h"), (10_080, "7 days")],
)
def test_a_duration_is_in_a_unit_that_suits_it(length, words):
    assert clock.duration(MINUTES, length).split() == words.split()


def test_a_time_of_day_is_given_only_where_the_model_has_one():
    eight = Timebase("minutes", datetime(2030, 1, 7, 8))
    told = [
        (each.spell(570), each.caption)
        for each in (
            clock.TimeAxis(eight, 0, 1440, period=1440),  # Such slots follow the wall already.
            clock.TimeAxis(MINUTES, 0, 10_080, period=10_080),
            clock.TimeAxis(eight, 0, 720),
            clock.TimeAxis(MINUTES, 0, 720),
            clock.TimeAxis(Timebase(), 0, 720),
        )
    ]
    assert [clock.TimeAxis(MINUTES, 0, 9999).spell(t) for t in (1440, 2880)] == ["1 day", "2 days"]
    assert told == [
        ("09:30", "time of day"),
        ("Mon 09:30", "time of the week"),
        ("17:30", "from 7 Jan 2030"),
        ("09:30", "hours and minutes from the start"),
        ("570", "time from the start"),
    ]


def test_results_keep_the_clock_through_a_change_to_summer_time():
    start = datetime(2026, 3, 29, tzinfo=ZoneInfo("Europe/London"))
    results = run(lambda env: {"x": 1}, unit=timedelta(minutes=30), start=start)
    day = clock.TimeAxis(wording_of(results, {}, {}).timebase, 0, 46)
    assert day.spell(4) == "03:00"
    assert day.ticks()[6] == "04:00"


def test_measures_are_named_and_have_units():
    wording = wording_of(run(centre, 1, until=86400, unit="seconds"), {"callers": "calls"}, {})
    expected = {
        "agents.answered[time=32400].mean": ("Answered within 20 s at agents, 09:00", "%"),
        "agents.wait.p95": ("95th percentile of wait at agents", "time"),
        "agents.wait.count": ("Wait at agents: number recorded", ""),
        "agents.states[off].mean": ("Time off duty at agents", "%"),
        "agents.reneged.count": ("Number who gave up at agents", ""),
        "callers.sojourn.max": ("Greatest time in the system (calls)", "time"),
    }
    found = {name: (" ".join(wording.title(name).split()), wording.kind(name)) for name in expected}
    assert found == expected


def test_no_unit_is_guessed_for_a_measure_of_the_users():
    def model(env):
        sj.SampleMonitor(env, name="order.wait").record(3)
        return {"utilization": 80, "late": 2}

    wording = wording_of(run(model, unit="hours"), {}, {"late": "time", "lat": "%"})
    kinds = [wording.kind(name) for name in ("order.wait.mean", "utilization", "late")]
    assert kinds == ["", "", "time"]
    assert wording.unknown_names() == ["In units, nothing is named 'lat'. Did you mean 'late'?"]


def test_a_statistic_keeps_its_unit_under_a_name_of_the_models():
    def model(env):
        staff = sj.Pool(env, [sj.Member("Ann")], name="staff")
        sj.Source(env, T.visit(staff, 2), at=[0, 0])
        stats = staff.stats
        shares = {"idle": stats.states["idle"], "ann": stats.members["Ann"].utilization}
        return {"delay": stats.wait, "utilization": stats.queue_length, **shares}

    wording = wording_of(run(model, until=10, unit="hours"), {}, {})
    expected = {"delay.max": "time", "delay.count": "", "utilization.mean": ""}
    expected |= {"idle.mean": "%", "ann.mean": "%"}
    assert {name: wording.kind(name) for name in expected} == expected


def test_a_monitor_with_readings_of_its_own_has_its_unit_on_all_but_its_count():
    class Worst(sj.Monitor):
        readings, unit, count, worst = ("count", "worst"), "time", 0, 0

        def record(self, value):
            self.count, self.worst = self.count + 1, max(self.worst, value)

    def model(env):
        desk = sj.Resource(env, name="desk")
        desk.stats.wait = Worst()
        sj.Source(env, T.visit(desk, 2), at=[0, 0])

    wording = wording_of(run(model, until=10, unit="hours"), {}, {})
    assert [wording.kind(f"desk.wait.{key}") for key in ("count", "worst")] == ["", "time"]
    assert wording.title("desk.wait.count") == "Wait at desk: number recorded"


def test_a_measure_has_the_unit_that_its_monitor_or_its_value_declares():
    def model(env):
        ward = sj.Resource(env, name="ward")
        ward.stats.at_least(1, name="full")
        ward.stats.at_least(2, name="blocked")  # A standard statistic of this name is a time.
        ward.stats.by_time(5)
        ward.stats.collect()  # This replaces the monitors.
        sj.Source(env, T.visit(ward, 8.8), at=[0])
        sales, delay = sj.Counter(env, name="sales"), sj.SampleMonitor(env, name="delay")
        sales.unit, delay.unit = "£", "time"
        delay.within(0.5)
        return {"own": ward.stats.full, "oee": ward.stats.oee(1), "lag": timedelta(hours=1)}

    results = run(model, until=10, unit="hours")
    expected = {
        "ward.full.mean": ("Full at ward", "%"),
        "ward.full[time=5].mean": ("Full at ward, 05:00", "%"),
        "ward.blocked.mean": ("Blocked at ward", "%"),
        "own.mean": ("Own", "%"),
        "oee": ("OEE", "%"),
        "lag": ("Lag", "time"),
        "sales.count": ("Sales", "£"),
        "delay.max": ("Greatest delay", "time"),
        "delay.count": ("Delay: number recorded", ""),
        "delay.within_0_5.mean": ("Share within 30 min at delay", "%"),
    }
    wording = wording_of(results, {}, {})
    found = {name: (" ".join(wording.title(name).split()), wording.kind(name)) for name in expected}
    assert found == expected
    assert wording.unit("ward.full.mean", 1).figure(results.estimate("ward.full")) == "88%"
    assert wording_of(results, {}, {"sales": "$"}).kind("sales.count") == "$"
    assert wording.unknown_names() == []


def test_a_time_that_differs_between_scenarios_is_not_in_the_name():
    def model(env, time):
        desk = sj.Resource(env, name="desk")
        desk.stats.within(time, name="answered")
        sj.Source(env, T.visit(desk, 1), at=[0])

    wording = wording_of(run(model, scenarios={"time": [1, 2]}), {}, {})
    assert wording.title("desk.answered.mean") == "Answered at desk"


def test_text_is_escaped_in_elements_and_in_attributes():
    found = tag("p.note", "<b>\x1b", tag("i", "&"), title='"x')
    assert found == '<p class="note" title="&quot;x">&lt;b&gt;\\x1b<i>&amp;</i></p>'
