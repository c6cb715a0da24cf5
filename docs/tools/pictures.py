"""Draw the manual's pictures into docs/images: all of them, or those that are named.

    python docs/tools/pictures.py [NAME ...]

A picture that follows a block of code on a page shows what that block makes: a plot, a page of
results or the app. ``sample_pictures.py`` draws the rest. This needs the ``test`` group, every
extra and Chromium. It takes about two minutes on a compiled build.
"""

import contextlib
import io
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image
from playwright.sync_api import sync_playwright
from sample_pictures import EXAMPLES, PICTURES

DOCS = Path(__file__).resolve().parents[1]
BLOCK = re.compile(
    r"^```python\n(?P<code>.*?)^```\n(?:\n```text\n.*?^```\n)?"
    r"(?:\n!\[[^\]]*\]\(\S*images/(?P<picture>[\w-]+)\.png\))?",
    re.S | re.M,
)


def figure():
    drawn = io.BytesIO()
    plt.savefig(drawn, dpi=130)
    return drawn


def screenshot(url, width, height, wait_for=""):
    """Return the top of a page as Chromium shows it, once the page has the text ``wait_for``."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport={"width": width, "height": height})
        tab.goto(url)
        if wait_for:
            tab.get_by_text(wait_for).wait_for(timeout=120_000)
            tab.wait_for_timeout(1000)  # The last figures fade in.
        return io.BytesIO(tab.screenshot())


def app(code):
    """Return a screenshot of the app on the README's model, with ten agents as the what-if."""
    Path("calls.py").write_text(code, encoding="utf-8")
    command = [sys.executable, "-m", "sojourn", "app", "calls.py", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = re.search(r"http://[\d.:]+\d", server.stdout.readline())[0]
            return screenshot(f"{url}?agents=10", 1200, 570, wait_for="runs are done")
        finally:
            server.terminate()
            server.wait()


def save(name, drawn):
    """Save a picture. A small palette makes the file a third of the size."""
    image = Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    image.save(DOCS / "images" / f"{name}.png", optimize=True)
    print(name, file=sys.stderr)


def picture_of(block):
    if block["picture"] == "app":
        return app(block["code"])
    if block["picture"] == "page":
        return screenshot(Path("calls.html").resolve().as_uri(), 1000, 1275)
    return figure()


def draw_page(page, wanted):
    """Run a page's code as far as its last picture that is wanted."""
    blocks = list(BLOCK.finditer(page.read_text(encoding="utf-8")))
    while blocks and not (blocks[-1]["picture"] and wanted(blocks[-1]["picture"])):
        blocks.pop()
    names = {"__name__": "__main__"}
    for block in blocks:
        exec(block["code"], names)
        if block["picture"] and wanted(block["picture"]):
            save(block["picture"], picture_of(block))
        plt.close("all")


def main(names):
    def wanted(name):
        return not names or name in names

    plt.switch_backend("agg")
    sys.path.insert(0, str(EXAMPLES))
    # The samples and the pages' examples print, and some write files.
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(scratch),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        for draw in PICTURES:
            if wanted(draw.__name__):
                draw()
                save(draw.__name__, figure())
                plt.close("all")
        for page in [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]:
            draw_page(page, wanted)


if __name__ == "__main__":
    main(sys.argv[1:])
