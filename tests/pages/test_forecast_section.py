"""A forecast's section on the page."""

import pytest
from tests.pages.pages import Page

import sojourn as sj

pytestmark = pytest.mark.slow


def ward(env):
    """Replication n starts with n patients, who leave on day 2."""
    route = sj.Trajectory().visit(sj.Resource(env, 20, name="ward"), 3).tag("ward")
    sj.Source(env, route).preload("ward", elapsed=[1] * env.replication)


def test_it_has_the_chart_and_the_ranges(tmp_path):
    pytest.importorskip("matplotlib")
    study = sj.Experiment(ward, until=3, unit="days", terminating=True)
    days = study.forecast("ward.in_system", every=1, replications=20, workers=1)
    study.run(3, workers=1).to_html(tmp_path / "page.html", answers=[days])
    page = Page(tmp_path / "page.html")
    assert "1 day 9.5 4 to 14 0 to 18 2 days 0 0 0" in page.text
    assert "What may happen" in page.text
    assert not any("inal" in text for text in page.values("alt"))
