"""Each parameter gets a control, whose setting makes the value that a modeller would write."""

import enum
from datetime import timedelta
from typing import Literal

import numpy as np
import pytest

import sojourn as sj
from sojourn_app.answering import TODAY, AppModel
from sojourn_app.controls import control_for, options_of

HOUR = timedelta(hours=1)
Rule = enum.IntEnum("Rule", "first last")


def control(value, options=None, others=(), hint=None):
    return control_for("the_x", value, [*others], options_of("x", options or {}), hint)


def rates(late, **options):
    return sj.RateTable.daily({"00:00": 1, "08:00": late}, per="hour", **options)


@pytest.mark.parametrize(
    ("value", "kind", "setting", "new", "built"),
    [
        (3, "number", 3, 5, 5),
        (0.25, "number", 0.25, 0.5, 0.5),
        (True, "switch", True, False, False),
        (Rule.first, "choice", "first", "last", Rule.last),
        (3 * HOUR, "number", 3.0, 4.5, 4.5 * HOUR),
        (sj.Bernoulli(p=0.2), "number", 0.2, 0.3, sj.Bernoulli(p=0.3)),
        (sj.Poisson(mean=2), "number", 2.0, 2.5, sj.Poisson(mean=2.5)),
        ((4, 5), "table", {"1": 4, "2": 5}, {"1": 4, "2": 7}, (4, 7)),
        ({0: 2, 8: 1}, "table", {"0": 2, "8": 1}, {"0": 3, "8": 1}, {0: 3, 8: 1}),
        ({"8:00-9:00": 2}, "table", {"8:00-9:00": 2}, {"7:00-9:00": 3}, {"7:00-9:00": 3}),
        (rates(2), "table", {"00:00": 1, "08:00": 2}, {"00:00": 1, "08:00": 3.5}, rates(3.5)),
        (
            sj.Schedule({0: 2, 8: 1}, period=24),
            "table",
            {"0": 2, "8": 1},
            {"0": 2, "8": 4},
            sj.Schedule({0: 2, 8: 4}, period=24),
        ),
        (
            sj.Schedule.weekly({"Mon 09:00-17:00": 2}),
            "table",
            {"Mon 00:00": 0, "Mon 09:00": 2, "Mon 17:00": 0},
            {"Mon 09:00": 3, "Mon 17:00": 0},
            sj.Schedule.weekly({"Mon 09:00-17:00": 3}),
        ),
    ],
)
def test_a_setting_makes_the_value(value, kind, setting, new, built):
    found = control(value)
    assert (found.kind, found.setting) == (kind, setting)
    assert found.build(found.checked(new)) == built


def test_a_distribution_keeps_its_shape_at_a_new_mean():
    found = control(sj.LogNormal(mean=3 * HOUR, sd=2 * HOUR))
    assert (found.label, found.setting) == ("The x (average hours)", pytest.approx(3))
    assert (found.build(6).mean / HOUR, found.build(6).sd / HOUR) == pytest.approx((6, 4))


@pytest.mark.parametrize("mean", [1.0, 1.2, 4.5, 30.0])
@pytest.mark.parametrize(
    "given",
    [
        sj.Choice({1: 8, 2: 1, 3: 1}),
        sj.DiscreteUniform(low=10, high=20),
        sj.Empirical([2, 2, 7]),
        sj.Geometric(mean=2).shifted(1),
    ],
)
def test_a_group_size_stays_whole_and_at_least_one_at_a_new_mean(given, mean):
    built = control(given).build(mean)
    assert built.mean == pytest.approx(mean)
    assert built.sampler().whole
    assert built.cdf(0) == 0


def test_a_count_that_has_its_mean_as_a_parameter_keeps_its_family():
    assert control(sj.Poisson(mean=20)).build(25.0) == sj.Poisson(mean=25)
    built = control(sj.NegativeBinomial(mean=2, shape=3)).build(2.5)
    assert built == sj.NegativeBinomial(mean=2.5, shape=3)
    assert control(sj.Constant(2)).build(3.0).sampler().whole


def test_a_mean_is_shown_rounded_and_a_row_that_is_left_alone_is_kept():
    given = sj.Triangular(low=1, mode=2, high=5)
    found = control({"a": given, "b": given})
    assert found.setting == {"a": 2.667, "b": 2.667}
    built = found.build({"a": 2.667, "b": 3.0})
    assert (built["a"], built["b"].mean) == (given, pytest.approx(3))


def test_a_range_gives_a_slider_its_ends_and_its_step():
    found = control(4, range(2, 11, 2))
    assert (found.kind, found.low, found.high, found.step) == ("slider", 2, 10, 2)


def test_rates_say_what_they_are_per():
    assert control(rates(2)).label == "The x (per hour)"


def test_annotations_may_be_text():
    def model(env, order: "Literal['a', 'b']" = "a", gap: "float" = 1, n: "Absent" = 1):  # noqa: F821
        pass

    found = AppModel(sj.Experiment(model), None, 1, {}).controls(TODAY)
    assert (found["order"].choices, found["gap"].checked(1.5)) == (("a", "b"), 1.5)


def test_rates_that_a_table_cannot_hold_are_scaled_whole():
    given = rates(2, exceptions={"2030-12-25": 0})
    found = control(given)
    assert found.build(dict.fromkeys(found.setting, 150)) == given.scaled(1.5)


def test_an_array_stays_an_array():
    assert control(np.array([1.5, 2])).build({"1": 3.0, "2": 2.0}).tolist() == [3, 2]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["pandas", "polars"])
def test_a_frame_of_two_columns_is_a_table(name):
    frame = pytest.importorskip(name).DataFrame
    found = control(frame({"shift": ["08:00-12:00"], "staff": [2]}))
    built = found.build(found.checked({"08:00-12:00": 3}))
    assert built.equals(frame({"shift": ["08:00-12:00"], "staff": [3]}))


@pytest.mark.parametrize("value", ["fcfs", None, len, float("inf"), [], ["a"], sj.Choice(["a"])])
def test_anything_else_is_fixed(value):
    found = control(value)
    assert found.kind == "fixed"
    with pytest.raises(ValueError, match="cannot be set"):
        found.checked(found.setting)


def test_choices_come_from_the_file_the_annotation_or_the_presets():
    assert control("a", ["b", "a"]).choices == ("b", "a")
    assert control("a", hint=Literal["a", "c"]).choices == ("a", "c")
    assert control("a", others=["a", "d"]).choices == ("a", "d")
    assert control(1, {"choices": {"One": 1, "Many": 9}}).build("Many") == 9


@pytest.mark.parametrize("setting", [0, 9, 2.5, True, "3", None, [3], float("nan"), 10**400])
def test_a_setting_outside_the_range_is_refused(setting):
    with pytest.raises(ValueError, match="Staff must be a whole number from 1 to 8"):
        control(3, {"label": "Staff", "min": 1, "max": 8}).checked(setting)


@pytest.mark.parametrize("setting", [{"c": 1}, {"a": 1}, {"a": -1, "b": 2}, {"a": "1", "b": 2}, {}])
def test_a_table_keeps_its_rows_and_its_range(setting):
    with pytest.raises(ValueError, match="The x"):
        control({"a": 1, "b": 2}).checked(setting)


def app(scenarios=None, controls=None):
    study = sj.Experiment(lambda env, n=2: None, scenarios=scenarios)
    return AppModel(study, controls, 1, {})


@pytest.mark.parametrize(
    ("controls", "words"),
    [
        ({"m": {}}, "no parameter 'm'"),
        ({"n": {"lable": "N"}}, "Did you mean 'label'"),
        ({"n": {"min": 5, "max": 1}}, "min below its max"),
        ({"n": {"max": "9"}}, "a number for max"),
        ({"n": {"max": HOUR}}, "no timedelta"),
        (["n"], "a dict by parameter"),
    ],
)
def test_a_slip_in_the_controls_is_named(controls, words):
    with pytest.raises((TypeError, ValueError), match=words):
        app(controls=controls)


def test_today_is_the_scenario_of_that_name_or_else_the_defaults():
    assert app({"n": [1, 3]}).presets == {TODAY: {"n": 2}, "n=1": {"n": 1}, "n=3": {"n": 3}}
    assert app({"new": {"n": 5}, "today": {"n": 4}}).presets == {TODAY: {"n": 4}, "new": {"n": 5}}
