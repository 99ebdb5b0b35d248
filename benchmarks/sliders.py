"""How long the explorers take to redraw, in the built book and in JupyterLab."""

import shutil
import statistics
import tempfile
from pathlib import Path

from playwright.sync_api import Browser

from .lab import running_notebook
from .solvers import Rows

ROOT = Path(__file__).parents[1]

# Each moves the first slider back and forth, and returns the milliseconds of every redraw.
_IN_BOOK = """async root => {
    const input = root.querySelector("input"), first = +input.value, times = [];
    for (let i = 1; i <= 9; i++) {
        const done = new Promise(r => root.addEventListener("explorer-drawn", r, {once: true}));
        const start = performance.now();
        input.value = first + i % 2;
        input.dispatchEvent(new Event("input"));
        await done;
        times.push(performance.now() - start);
        await new Promise(requestAnimationFrame);
    }
    return times;
}"""
_IN_LAB = """async image => {
    const handle = image.parentElement.querySelector(".noUi-handle"), times = [];
    for (let i = 1; i <= 9; i++) {
        const drawn = new Promise(r => image.addEventListener("load", r, {once: true}));
        const start = performance.now(), key = i % 2 ? "ArrowRight" : "ArrowLeft";
        handle.dispatchEvent(new KeyboardEvent("keydown", {key}));
        await drawn;
        times.push(performance.now() - start);
        await new Promise(r => setTimeout(r, 100));
    }
    return times;
}"""


def redraws(browser: Browser) -> Rows:
    yield ["Chapter", "Frames (MB)", "Book (ms)", "JupyterLab (ms)"]
    for notebook in sorted(ROOT.glob("notebooks/*.ipynb")):
        if "explore(" not in notebook.read_text("utf-8"):
            continue
        page = browser.new_page()
        page.goto((ROOT / "_build/html/notebooks" / f"{notebook.stem}.html").as_uri())
        page.wait_for_function("!document.querySelector('.explorer:not([data-state])')")
        size = sum(map(len, page.locator(".explorer script").all_text_contents()))
        book = [explorer.evaluate(_IN_BOOK) for explorer in page.locator(".explorer").all()]
        page.close()
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(shutil.copy(notebook, folder))  # JupyterLab would save outputs into it
            with running_notebook(browser, copy) as page:
                page.locator("img.widget-image").first.wait_for()
                lab = [
                    image.evaluate(_IN_LAB) for image in page.locator("img.widget-image").all()
                ]
        slowest = (f"{max(map(statistics.median, times)):.0f}" for times in (book, lab))
        yield [notebook.stem, f"{size / 1e6:.2f}", *slowest]
