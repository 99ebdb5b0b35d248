import shutil

from playwright.sync_api import expect
from witnesses import ROOT

from benchmarks.lab import running_notebook


def test_a_slider_redraws_and_the_text_reads_well(browser, site, tmp_path):
    # The downloadable copy, away from the checkout, as a lecturer might have it.
    name = "02-clipping.ipynb"
    shutil.copy(ROOT / "_build/html/_sources/notebooks" / name, tmp_path)
    with running_notebook(browser, tmp_path / name) as page:
        picture = page.locator("img.widget-image")
        before = picture.screenshot()
        source = picture.get_attribute("src")
        page.locator(".noUi-handle").press("ArrowRight")
        expect(picture).not_to_have_attribute("src", source, timeout=60_000)
        expect(page.locator(".widget-readout")).to_have_text("4 dB")
        assert picture.screenshot() != before

        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
        expect(page.get_by_text("A thousand times fewer clipped samples").first).to_be_hidden()
        expect(page.get_by_text("Two subcarriers cannot pile up").first).to_be_hidden()
        expect(page.get_by_role("heading", name="One sample in a thousand")).to_be_visible()
