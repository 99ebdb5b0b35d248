import os
import re
import shutil
import subprocess
import sys
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import firefox
import pytest
from find_browser import HOW_TO_GET_ONE, find_browser
from independent import ROOT
from playwright.sync_api import sync_playwright

PLOTS_FIT = """[...document.querySelectorAll(".js-plotly-plot")].every(plot =>
    !plot.clientWidth
    || Math.abs(plot.querySelector("svg").clientWidth - plot.clientWidth) < 2)"""
WIDE_AGAIN = """!document.querySelector(".stacked")
    && [...document.querySelectorAll("picture img")]
        .every(image => image.complete && image.currentSrc === image.src)"""


@pytest.fixture(scope="session")
def browser():
    executable = find_browser()
    if executable is None:
        stop = pytest.fail if os.environ.get("DEEPDEAL_REQUIRE_BROWSER") else pytest.skip
        stop(f"no browser for the browser tests: {HOW_TO_GET_ONE}")
    with sync_playwright() as playwright:
        if "firefox" in Path(executable).name.lower():
            with firefox.launched(playwright, executable) as launched:
                yield launched
        else:
            yield playwright.chromium.launch(
                executable_path=executable, args=["--disable-quic"]
            )


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


def build_once():
    """The first worker to come builds the book, and the others wait for its verdict."""
    claim = Path(os.environ["DEEPDEAL_SCRATCH"], "build")
    try:
        claim.mkdir()
    except FileExistsError:
        deadline = time.monotonic() + 3600  # in case that worker has crashed
        while not any(claim.iterdir()) and time.monotonic() < deadline:
            time.sleep(0.2)
    else:
        jupyter_book = shutil.which("jupyter-book", path=Path(sys.executable).parent)
        built = subprocess.run([jupyter_book, "build", ROOT, "--warningiserror"])
        (claim / ("failed" if built.returncode else "done")).touch()
    assert (claim / "done").exists(), "The book does not build: see make book."


@pytest.fixture(scope="session")
def site(browser):
    """The address of the freshly built book, served under a sub-path."""
    build_once()
    handler = partial(QuietHandler, directory=ROOT / "_build")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/html"
        server.shutdown()


class Reader:
    """One tab, with a list of its script errors, missing files and outside requests."""

    def __init__(self, browser, site):
        self.page, self.site, self.problems = browser.new_page(), site, []
        note = self.problems.append
        self.page.set_default_timeout(120_000)  # the other cores are busy with other tests
        self.page.route(re.compile(f"^(?!{re.escape(site)}|file:)"), self.refuse)
        self.page.on("pageerror", lambda error: note(f"script error: {error}"))
        self.page.on("response", lambda r: r.status >= 400 and note(f"missing: {r.url}"))

    def refuse(self, route):
        self.problems.append(f"outside request: {route.request.url}")
        route.abort()

    def open(self, name, width=1280, base=None):
        page = self.page
        page.goto("about:blank")  # or the last page would redraw itself for the new width
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(f"{base or self.site}/{name}")
        page.wait_for_function("!document.querySelector('.explorer:not([data-state])')")
        page.evaluate("window.MathJax?.startup?.promise")
        page.wait_for_function("!document.querySelector('.bd-article:not([data-fitted])')")
        return page

    def stay_on(self, name, width=1280):
        """Typesetting a chapter takes seconds, so its tests share one visit."""
        if self.page.url != f"{self.site}/{name}" or width < self.page.viewport_size["width"]:
            return self.open(name, width)
        if self.page.viewport_size["width"] != width:
            self.page.set_viewport_size({"width": width, "height": 900})
            self.page.wait_for_function(PLOTS_FIT)
            self.page.wait_for_function(WIDE_AGAIN)
        return self.page


@pytest.fixture(scope="session")
def reader(browser, site):
    reader = Reader(browser, site)
    yield reader
    reader.page.close()


@pytest.fixture
def visit(reader):
    """Open a page. The test fails on any script error, missing file or outside request."""
    reader.problems.clear()
    yield reader.open
    assert reader.problems == []


@pytest.fixture
def page(visit, reader, path):
    """The page of ``path`` on a wide screen, as the test before may have left it."""
    return reader.stay_on(f"{path.parent.name}/{path.stem}.html")


@pytest.fixture
def phone(visit, reader, path):
    """The page of ``path`` at 375 px, with every fold open."""
    page = reader.stay_on(f"{path.parent.name}/{path.stem}.html", 375)
    folds = page.evaluate_handle(
        "[...document.querySelectorAll('article details:not([open])')]"
    )
    for state in True, False:
        folds.evaluate("(all, state) => all.forEach(fold => fold.open = state)", state)
        for _ in range(3):  # page.js measures in one frame, and acts in the next
            page.evaluate("new Promise(requestAnimationFrame)")
        if state:
            yield page
