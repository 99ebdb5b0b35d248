import json
import shutil
import socket
import threading

import nbformat
from independent import ROOT
from jupyterlab_driver import address_once_listening, running_notebook
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect


def test_the_browser_waits_for_a_server_that_is_slow_to_listen(tmp_path):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        host, port = server.getsockname()
        (tmp_path / "jpserver-1.json").write_text(
            json.dumps({"port": port, "url": ""}), "utf-8"
        )
        threading.Timer(1, server.listen).start()
        address_once_listening(tmp_path)
        socket.create_connection((host, port)).close()


def test_a_slider_redraws_and_the_text_reads_well(browser, site, tmp_path):
    # The downloadable copy, away from the checkout, as a lecturer might have it.
    name = "02-clipping.ipynb"
    shutil.copy(ROOT / "_build/html/_sources/notebooks" / name, tmp_path)
    with running_notebook(browser, tmp_path / name) as page:
        picture = page.locator("img.widget-image")
        picture.evaluate("image => image.decode()")
        before = picture.screenshot()
        source = picture.get_attribute("src")
        page.locator(".noUi-handle").press("ArrowRight")
        expect(picture).not_to_have_attribute("src", source, timeout=60_000)
        expect(page.locator(".widget-readout")).to_have_text("4 dB", timeout=60_000)
        picture.evaluate("image => image.decode()")  # till then the old picture still shows
        assert picture.screenshot() != before

        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
        visible = " ".join(page.locator(".jp-RenderedMarkdown:visible").all_inner_texts())
        assert "Which back-off, in dB, clips one sample in a thousand?" in visible
        assert "A thousand times fewer" not in visible  # the first solution
        assert "The allowed outputs fill a disc" not in visible  # and the last


SMALL_CHAPTER = [
    "from deepdeal.display import Axis, Panel, Slider, allow, explore",
    "top = 3\nallow('top', 1, 9)",
    """explore(
        lambda gain: Panel(Axis("x", 0, 1), Axis("y", 0, top)).line([0, 1], [0, gain]),
        "A line.",
        gain=Slider("Path loss of the user who is nearest to the mast", [1, 2]),
    )""",
]
RUN_SETTINGS_ALONE = """text => {
    const notebook = jupyterapp.shell.currentWidget.content;
    notebook.activeCellIndex = 1;
    notebook.activeCell.model.sharedModel.setSource(text);
    return jupyterapp.commands.execute("notebook:run-cell");
}"""


def test_edits_say_what_is_wrong_and_a_saved_chapter_keeps_its_picture(browser, tmp_path):
    path = tmp_path / "small.ipynb"
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    cells = [new_code_cell(code) for code in SMALL_CHAPTER]
    nbformat.write(new_notebook(cells=cells, metadata=kernel), path)
    with running_notebook(browser, path) as page:
        outputs, still = page.locator(".jp-OutputArea"), page.locator("img.saved-still")
        expect(page.locator("img.widget-image")).to_be_visible(timeout=60_000)
        expect(still).to_be_hidden()
        label = page.locator(".widget-slider .widget-label")
        assert label.evaluate("label => label.scrollWidth <= label.clientWidth")

        page.evaluate(RUN_SETTINGS_ALONE, "top = 30\nallow('top', 1, 9)")
        reason = "Please change this setting. top must be a number from 1 to 9, but it is 30."
        expect(outputs.nth(1)).to_have_text(reason, timeout=60_000)
        page.locator(".noUi-handle").press("ArrowRight")
        expect(outputs.nth(2)).to_contain_text("the settings have changed", timeout=60_000)

        page.evaluate("jupyterapp.commands.execute('docmanager:save')")
        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        page.reload()
        lost = page.get_by_text("model not found")
        lost.wait_for(state="attached")
        expect(lost).to_be_hidden()
        expect(still).to_be_visible()
        assert still.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
