"""``sojourn app`` in Chromium, on a laptop and on a phone."""

import contextlib
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from tests.app.models import CENTRE, MARKDOWN, WARD
from tests.pages.test_browser import SPILLS, browser  # noqa: F401

pytestmark = pytest.mark.slow

LINE = (Path(__file__).parents[2] / "docs/examples/production_line.py").read_text("utf-8")


def app_command():
    """Return a command with a port of its own, since tests that run at once would race for one."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    return [sys.executable, "-m", "sojourn", "app", "model.py", "--no-browser", f"--port={port}"]


def stop(server):
    """End a server, whose workers end with it. They share its output, so do not read to the end."""
    with server:
        server.terminate()
        try:
            server.wait(30)
        finally:
            server.kill()


@pytest.fixture
def opened(browser, tmp_path):  # noqa: F811
    """Return a function that serves a model and opens it. No request may go anywhere else."""
    with contextlib.ExitStack() as stack:
        asked, urls = [], []

        def open_app(source, query=""):
            (tmp_path / "model.py").write_text(source, "utf-8")
            command = app_command()
            server = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True)
            stack.callback(stop, server)
            urls.append(re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0])
            tab = browser.new_page(viewport={"width": 1366, "height": 768})
            stack.callback(tab.close)
            tab.set_default_timeout(60_000)
            tab.on("request", lambda request: asked.append(request.url))
            tab.goto(urls[0] + query)
            tab.get_by_text("runs are done").wait_for()
            return tab

        yield open_app
    assert [url for url in asked if not url.startswith((urls[0], "data:"))] == []


@pytest.mark.study
def test_an_app_that_loses_its_port_does_not_send_the_user_to_the_winner(tmp_path):
    (tmp_path / "model.py").write_text(CENTRE, "utf-8")
    with socket.create_server(("127.0.0.1", 0)) as winner:
        script = (
            "from sojourn_app import serving\n"
            f"serving._free_port = lambda host, wanted: {winner.getsockname()[1]}\n"
            "serving.main(['model.py', '--no-browser'])"
        )
        command = [sys.executable, "-c", script]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stdout) == (1, "")
    assert "is not available" in done.stderr


@pytest.mark.study
def test_the_server_stops_when_asked_though_nobody_reads_its_output(tmp_path):
    (tmp_path / "model.py").write_text(CENTRE, "utf-8")
    server = subprocess.Popen(app_command(), cwd=tmp_path, stdout=subprocess.PIPE, text=True)
    try:
        assert "The app is at" in server.stdout.readline()
        server.stdout.close()
    finally:
        stop(server)
    assert server.returncode in (0, -signal.SIGTERM)


def check_fits(tab):
    for width in (1366, 375):
        tab.set_viewport_size({"width": width, "height": 768})
        tab.locator(".sojourn .map:visible").wait_for()
        tab.wait_for_function(f"document.querySelector('.stMain').scrollWidth <= {width}")
        assert tab.evaluate(SPILLS) == []


def test_a_call_centre(opened):
    tab = opened(CENTRE, "?_preset=shaped")
    assert "“shaped” meets the target" in tab.locator(".answer").inner_text()
    tab.get_by_role("slider").press("ArrowRight")
    tab.get_by_text("Minutes of talk from 3 to 3.1").wait_for()
    tab.get_by_text("runs are done").wait_for()
    assert tab.url.endswith("?_preset=shaped&talk=3.1")
    check_fits(tab)
    tab.set_viewport_size({"width": 375, "height": 400})
    answer = tab.locator(".on-phone")
    assert answer.inner_text() == tab.locator(".lead").inner_text()
    assert 0 < answer.bounding_box()["y"] < 400


@pytest.mark.study
def test_a_roster_is_edited_and_the_results_are_downloaded(opened):
    tab = opened(CENTRE)
    cell = tab.locator(".stDataFrame .dvn-scroller")
    cell.click(position={"x": 250, "y": 50})
    tab.wait_for_timeout(1000)  # The table is a canvas, so there is no element to wait for.
    tab.keyboard.press("Enter")
    tab.locator(".gdg-input").fill("12")
    tab.wait_for_timeout(1000)
    tab.keyboard.press("Enter")
    tab.get_by_text("08:00-18:00: 9 to 12").wait_for()
    tab.get_by_text("runs are done").wait_for()
    for name, words in (("Download CSV", "agents.wait.mean"), ("Download page", "<!doctype html>")):
        with tab.expect_download() as download:
            tab.get_by_role("button", name=name, disabled=False).click()
        text = download.value.path().read_text("utf-8")
        assert words in text
        assert "What-if" in text


@pytest.mark.study
def test_a_production_line(opened):
    tab = opened(LINE, "?buffer=6")
    assert "Number finished (part) rises" in tab.locator(".answer").inner_text()
    assert tab.get_by_text("most often m1").is_visible()
    check_fits(tab)


@pytest.mark.study
def test_a_ward_whose_names_stay_text(opened):
    tab = opened(WARD, "?beds=30&scanned=false")
    assert tab.locator(".stCheckbox").inner_text().strip() == MARKDOWN
    assert f"{MARKDOWN} from yes to no" in tab.locator(".answer").inner_text()
    assert tab.locator(".st-key-sojourn :is(a:visible, img:not(figure img), .katex)").count() == 0
    check_fits(tab)
