"""The app's figures are those of ``sojourn run``, and the command starts only what it should."""

import csv
import io
import itertools
import socket
import sys
from unittest import mock

import pytest
from tests.app.models import CENTRE
from tests.experiments.models import queue

import sojourn as sj
from sojourn.cli import main
from sojourn_app import serving
from sojourn_app.answering import TODAY, AppModel, AppRequest, WhatIf
from sojourn_experiments import ExperimentError, ExperimentWarning
from sojourn_experiments.api import Rounds


@pytest.fixture
def file(tmp_path):
    (tmp_path / "centre.py").write_text(CENTRE)
    return tmp_path / "centre.py"


def figures(text, scenario):
    rows = (row for row in csv.DictReader(io.StringIO(text)) if row["scenario"] == scenario)
    return {row["measure"]: (row["mean"], row["low"], row["high"], row["n"]) for row in rows}


def desk(env, servers=1):
    station = sj.Resource(env, servers, name="desk")
    work = sj.Exponential(mean=0.8)
    sj.Source(env, sj.Trajectory().visit(station, work), every=sj.Exponential(mean=1))


def test_rounds_give_what_a_run_does_and_repeat_no_replication():
    study = sj.Experiment(desk, until=20, seed=3, scenarios={"servers": [1, 2]}, terminating=True)
    rounds, done = Rounds(study, 60), [[], []]
    assert [*rounds.run(study.scenarios, done, 2)] == [0, 1, 1, 2]
    assert [*rounds.run(study.scenarios, done, 3)] == [2, 3]
    for count in (2, 3):
        assert str(rounds.results(count)) == str(study.run(count, workers=1))


def fragile(env, failing=()):
    if env.replication in failing:
        raise ValueError("It broke.")
    desk(env)


@pytest.mark.parametrize("failing", [(0,), (0, 1, 2), (3,)])
def test_rounds_report_the_rest_when_some_fail_as_a_run_does(failing):
    study = sj.Experiment(fragile, until=9, seed=3, scenarios={"a": {}, "b": {"failing": failing}})
    rounds = Rounds(study, 60)
    for ready in filter(None, rounds.run(study.scenarios, [[], []], 5)):
        assert len(rounds.results(ready).failures) < ready
    with pytest.warns(ExperimentWarning):
        expected = study.run(5, workers=1)
    assert str(rounds.results(5)) == str(expected)
    assert rounds.results(5).warnings == expected.warnings


def test_rounds_refuse_a_scenario_that_only_fails_however_often_it_is_asked_for():
    rounds, done = Rounds(sj.Experiment(fragile, until=9), 60), [[]]
    for count in (3, 3, 2, 500):
        with pytest.raises(ExperimentError, match="It broke"):
            [*rounds.run({"b": {"failing": range(500)}}, done, count)]
    assert len(done[0]) == 10


def test_a_digest_changes_with_the_experiment_but_not_with_a_drawn_seed():
    def digest(model=desk, **settings):
        return Rounds(sj.Experiment(model, **{"until": 5, **settings}), 60).digest(None)

    others = digest(until=6), digest(seed=1), digest(params={"servers": 2}), digest(queue)
    assert digest() == digest()
    assert len({digest(), *others}) == 5


@pytest.mark.slow
def test_the_digits_are_those_of_sojourn_run(file, tmp_path, monkeypatch):
    out = tmp_path / "out.csv"
    assert main(["run", str(file), "--set", "patience=4.0,2.5", "--workers=1", f"--csv={out}"]) == 0
    answers = []

    def serve(arguments, standalone_mode):
        what_ifs = {TODAY: WhatIf(TODAY, {}), "Mine": WhatIf("shaped", {"patience": 2.5})}
        answers.extend(serving.served[0].answer(AppRequest(what_ifs, 12)))

    monkeypatch.setattr("streamlit.web.cli.main", serve)
    monkeypatch.setattr(serving, "prepare", lambda model: None)
    monkeypatch.setattr(serving, "_announce", lambda *arguments: None)
    assert main(["app", str(file), "--no-browser"]) == 0
    parts = {name: part for each in answers for name, part in each.items()}
    for ours, theirs in ((TODAY, "flat, patience=4.0"), ("Mine", "shaped, patience=2.5")):
        assert figures(parts["csv"], ours) == figures(out.read_text(), theirs) != {}
    assert sum("figures" in each for each in answers) > 1  # They sharpen.
    assert "“Mine” meets the target" in parts["figures"]
    assert "Patience from 4 to 2.5" in parts["figures"]
    assert "Over the day" in parts["profiles"]
    assert "Flow map (Mine)" in parts["stations"]


@pytest.mark.parametrize(
    ("edits", "count", "words"),
    [
        ({}, 4, "Change a setting to see"),
        ({"servers": 3}, 8, "Average wait at desk falls from"),
        ({"servers": 3}, 1, "It takes more runs to tell that from chance."),
        ({"gap": 1.001}, 4, "too small to tell from chance"),
        ({"work": 0.7 + 1e-13}, 4, "Average wait at desk stays at"),
    ],
)
def test_the_answer_says_whether_a_change_could_be_chance(edits, count, words):
    def model(env, servers=1, gap=1.0, work=0.7):
        station = sj.Resource(env, servers, name="desk")
        every = sj.Exponential(mean=1, stream=str(gap))
        sj.Source(env, sj.Trajectory().visit(station, work), every=every)

    app = AppModel(sj.Experiment(model, until=100, seed=1), None, count, {})
    what_ifs = {TODAY: WhatIf(TODAY, {}), "What-if": WhatIf(TODAY, edits)}
    answers = app.answer(AppRequest(what_ifs, count))
    assert words in next(x["figures"] for x in answers if "figures" in x and "runs" in x)


def test_a_preset_is_named_since_it_may_differ_in_more_than_its_controls_show():
    def model(env, servers=1, work=sj.Exponential(mean=1)):  # noqa: B008
        sj.Source(env, sj.Trajectory().visit(sj.Resource(env, servers), work), every=2)

    steady = {"steady": {"servers": 2, "work": sj.Constant(1.0)}}
    app = AppModel(sj.Experiment(model, scenarios=steady, until=9, seed=1), None, 1, {})
    answers = app.answer(AppRequest({TODAY: WhatIf(TODAY, {}), "It": WhatIf("steady", {})}, 1))
    figures = next(x["figures"] for x in answers if "figures" in x)
    assert "Changed from today: the preset steady; Servers from 1 to 2." in figures


def test_going_back_to_today_repeats_no_replication():
    app = AppModel(sj.Experiment(desk, until=9, seed=1), None, 2, {})
    request = AppRequest(dict.fromkeys([TODAY, "Same"], WhatIf(TODAY, {})), 2)

    def progress():
        before = itertools.takewhile(lambda parts: "figures" not in parts, app.answer(request))
        return [parts["runs"] for parts in before]

    assert (progress(), progress()) == ([0, 1, 2], [0])


@pytest.mark.slow
def test_the_answer_says_that_it_takes_a_fit_as_exact():
    def model(env, work, servers=1):
        sj.Source(env, sj.Trajectory().visit(sj.Resource(env, servers), work), every=1)

    work = sj.fit(
        sj.Environment(seed=1).sample(sj.Exponential(mean=0.5), 100), families=["exponential"]
    )
    app = AppModel(sj.Experiment(model, params={"work": work}, until=50, seed=1), None, 2, {})
    what_ifs = {TODAY: WhatIf(TODAY, {}), "What-if": WhatIf(TODAY, {"servers": 2})}
    answers = app.answer(AppRequest(what_ifs, 2))
    figures = next(x["figures"] for x in answers if "figures" in x and "runs" in x)
    assert "take the fits as exact" in figures
    *_, last = app.answer(AppRequest(what_ifs, 2, as_page=True))
    assert "take the fits as exact" in last["page"]
    assert "could be found" not in last["page"]


def test_the_server_is_told_to_stay_on_this_machine_and_send_nothing():
    assert {
        "--server.address=127.0.0.1",
        "--server.allowedHosts=localhost",
        "--browser.gatherUsageStats=false",
    } <= {*serving.flags("127.0.0.1", 8501)}


@pytest.mark.slow
def test_a_page_of_another_site_is_refused_with_no_look_up_of_our_address(file, monkeypatch):
    from streamlit.web.server.server_util import is_url_from_allowed_origins as is_allowed

    look_up, allowed = mock.Mock(return_value=None), []
    for name in ("get_external_ip", "get_internal_ip", "_make_blocking_http_get"):
        monkeypatch.setattr(f"streamlit.net_util.{name}", look_up)

    def serve(arguments, standalone_mode):
        allowed.extend(map(is_allowed, ["http://elsewhere.test", "http://localhost:8501"]))

    monkeypatch.setattr("streamlit.web.cli.main", serve)
    monkeypatch.setattr(serving, "prepare", lambda model: None)
    monkeypatch.setattr(serving, "_announce", lambda *arguments: None)
    assert main(["app", str(file), "--no-browser"]) == 0
    assert allowed == [False, True]
    look_up.assert_not_called()


@pytest.mark.slow
def test_another_host_comes_with_a_warning(file, monkeypatch, capsys):
    given = []
    monkeypatch.setattr("streamlit.web.cli.main", lambda words, **_: given.extend(words))
    monkeypatch.setattr(serving, "_free_port", lambda host, port: port)
    monkeypatch.setattr(serving, "prepare", lambda model: None)
    monkeypatch.setattr(serving, "_announce", lambda *arguments: None)
    assert main(["app", str(file), "--host", "0.0.0.0", "--port", "9000"]) == 0
    assert {"--server.address=0.0.0.0", "--server.port=9000"} <= {*given}
    assert "no password" in capsys.readouterr().out


def test_without_the_extra_it_says_how_to_install_it(file, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "streamlit", None)
    assert main(["app", str(file)]) == 2
    assert 'pip install ".[app]"' in capsys.readouterr().err


@pytest.mark.slow
def test_a_port_in_use_or_a_bad_file_is_one_line(file, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", str(file), "--port", str(taken.getsockname()[1])]) == 2
    file.write_text(CENTRE.replace('{"talk": {', '{"tlak": {'))
    assert main(["app", str(file)]) == 2
    port, slip = capsys.readouterr().err.splitlines()
    assert "cannot listen on 127.0.0.1" in port
    assert "no parameter 'tlak'" in slip
