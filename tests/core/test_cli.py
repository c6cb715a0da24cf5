import pytest
from tests.subprocesses import python

import sojourn as sj
from sojourn.cli import main


def test_the_version_says_which_build_this_is():
    build = "compiled" if sj.compiled else "interpreted"
    assert python("-m", "sojourn", "--version") == f"sojourn {sj.__version__}, {build}\n"


def test_plugins_lists_parts_by_kind_and_by_package(offer, install, capsys):
    offer("one", "discipline:fcfs")
    offer("two", "resource:crane")
    install("quiet", "@sj.hookimpl\ndef sojourn_run_started(): pass")
    install("bad", "1 / 0")
    with pytest.warns(sj.PluginWarning):
        assert main(["plugins"]) == 0
    blocks = [block.splitlines() for block in capsys.readouterr().out.split("\n\n")]
    sections = {title: [line.strip() for line in lines] for title, *lines in blocks}
    assert "quiet-package 1.0: quiet" in sections["packages"]
    assert "bad-package 1.0: bad (left out)" in sections["packages"]
    assert "one-package [one]: fcfs (disputed)" in sections["disciplines"]
    assert "two-package [two]: crane" in sections["resources"]
    assert (
        "sojourn [resources]: container, facility, pool, resource, store" in sections["resources"]
    )


def test_a_plugins_command_gets_its_arguments_and_gives_the_status(install):
    install("one", "@sj.hookimpl\ndef sojourn_commands(): return {'count': len}")
    assert main(["count", "a", "--help", "c"]) == 3


@pytest.mark.parametrize("arguments", [[], ["-h"], ["--help"]])
def test_help_lists_each_command_with_its_summary(offer, capsys, arguments):
    offer("one", "command:greet")
    assert main(arguments) == 0
    lines = [line.split(None, 1) for line in capsys.readouterr().out.splitlines()]
    assert ["greet", "Answer for one."] in lines


def test_an_unknown_command_gets_a_guess(capsys):
    assert main(["plugin"]) == 2
    assert "Did you mean 'plugins'?" in capsys.readouterr().err


def test_a_disputed_command_says_how_to_choose_and_spares_the_help(offer, capsys):
    offer("one", "command:greet")
    offer("two", "command:greet")
    assert (main(["greet"]), main(["--help"])) == (2, 0)
    assert "SOJOURN_PREFER=two" in capsys.readouterr().err
