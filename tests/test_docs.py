"""Every ``python`` block of the manual runs, and prints the ``text`` block that follows it.

The blocks of one page share a namespace. A ``py`` block is a fragment, and does not run.
"""

import re
import sys
import types
from pathlib import Path

import pytest

import sojourn as sj

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    *sorted((ROOT / "docs").glob("*.md")),
    ROOT / "docs/examples/README.md",
]
EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.S | re.M)


def name(page):
    return page.relative_to(ROOT).as_posix().removeprefix("docs/")


def lines(text):
    return [line.rstrip() for line in text.strip("\n").splitlines()]


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=name)
def test_examples_print_what_the_page_says(page, tmp_path, monkeypatch, capsys):
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(ROOT / "docs" / "examples")
    module = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", module)
    text = page.read_text(encoding="utf-8")
    for example in EXAMPLE.finditer(text):
        code, expected = example.groups()
        padding = "\n" * text.count("\n", 0, example.start(1))
        exec(compile(padding + code, str(page), "exec"), vars(module))
        pyplot.close("all")
        printed = capsys.readouterr().out
        if expected is not None:
            assert lines(printed) == lines(expected)


def test_the_readmes_model_needs_ten_agents_as_its_picture_says():
    names = {"__name__": "calls"}
    exec(EXAMPLE.search(PAGES[0].read_text(encoding="utf-8"))[1], names)
    settings = names["settings"] | {"scenarios": {"agents": [8, 10]}}
    del settings["replications"]
    results = sj.Experiment(names["model"], **settings).run(5, workers=1)
    today, more = (results.estimate("desk.answered", each).mean for each in results.scenarios)
    assert today < 0.8 < more


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_picture_is_shown_and_all_are_small():
    pictures = list((ROOT / "docs" / "images").iterdir())
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [each.name for each in pictures if f"images/{each.name})" not in text] == []
    assert sum(each.stat().st_size for each in pictures) < 1_500_000
