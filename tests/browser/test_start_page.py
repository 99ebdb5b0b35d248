"""A lecturer's session under ``make lab``, in a copy of the checkout."""

import shutil

import pytest
from book.strip import read, stripped
from independent import ROOT
from jupyterlab_driver import lab_page, run_all_cells
from playwright.sync_api import expect

CHAPTER = "notebooks/03-bussgang.ipynb"
# JupyterLab gives a link this address when it takes it over. An earlier click leaves the page.
LINK = "a[href*='/files/']"


@pytest.fixture
def lab(browser, tmp_path, tmp_path_factory):
    for folder in "book", "deepdeal", "notebooks":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "_toc.yml", tmp_path)
    command = [
        "book.lab",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    home, variables = tmp_path_factory.mktemp("jupyter"), {"DEEPDEAL_PROOFREAD": "0"}
    with lab_page(browser, home, command, cwd=tmp_path, variables=variables) as page:
        yield page


def test_the_reference_shows_its_docstrings(lab):
    lab.locator(f".jp-MarkdownViewer {LINK}[href*='api.md']").click()
    page = lab.locator(".jp-MarkdownViewer:visible", has_text="Size limits")
    expect(page.locator("h4", has_text="optimize").first).to_be_attached(timeout=120_000)
    assert "autoclass" not in page.text_content()


def test_from_the_start_page_to_a_saved_chapter_and_a_citation(lab, tmp_path):
    lab.locator(f".jp-MarkdownViewer {LINK}[href*='03-bussgang']").click()
    run_all_cells(lab)
    folds = lab.evaluate("""jupyterapp.shell.currentWidget.content.widgets
        .filter(cell => cell.headingInfo?.level === 4).map(cell => cell.headingCollapsed)""")
    assert len(folds) > 2 and all(folds)

    lab.evaluate("jupyterapp.commands.execute('docmanager:save')")
    saved = read(tmp_path / CHAPTER)
    outputs = [output for cell in saved["cells"] for output in cell.get("outputs", [])]
    assert outputs and all(output["output_type"] != "error" for output in outputs)
    assert stripped(saved) == read(ROOT / CHAPTER)

    lab.evaluate("jupyterapp.shell.currentWidget.setFragment('#Further-reading')")
    # Cells are drawn as they scroll into view, so go by what they hold, not by what shows yet.
    reading = lab.locator(
        ".jp-RenderedMarkdown", has=lab.locator("h2", has_text="Further reading")
    )
    citation = reading.locator(f"{LINK}[href*='bibliography.md']").last
    work = citation.text_content()
    citation.click()
    entry = lab.locator(".jp-MarkdownViewer:visible strong", has_text=work)
    expect(entry).to_be_in_viewport(timeout=60_000)
