"""The lab's page, and what students download from it and from the lecturers' page."""

import json
from zipfile import ZipFile

import pytest
import test_length
import test_pages
from book.handout import handouts
from book.strip import chapters, tags
from independent import LAB, ROOT

the_lab = pytest.mark.parametrize("path", [LAB], ids=[LAB.stem])
served_and_from_disk = pytest.mark.parametrize(
    "base", [None, (ROOT / "_build/html").as_uri()], ids=["served", "disk"]
)


def saved_by(link):
    with link.page.expect_download() as download:
        link.click()
    return download.value


@the_lab
def test_the_lab_fits_a_phone(phone):
    test_pages.test_the_page_fits_a_phone_or_says_where_it_scrolls(phone)
    test_length.test_nearly_every_equation_fits_a_phone(phone)


@the_lab
def test_the_page_shows_the_skeletons_and_folds_the_solutions(page, site, path):
    shown = page.locator("article").inner_text()
    assert "def water_fill(z)" in shown and "np.cumsum(np.sort" not in shown
    page.get_by_text("Download the lab").evaluate("link => link.remove()")  # a chapter has one
    test_pages.test_the_page_is_whole(page, site, path)


@served_and_from_disk
@pytest.mark.parametrize("name", ["book/teaching.html", f"notebooks/{LAB.stem}.html"])
def test_the_lab_downloads_without_its_solutions(visit, name, base):
    download = saved_by(visit(name, base=base).get_by_text("Download the lab"))
    assert download.suggested_filename == LAB.name
    text = download.path().read_text("utf-8")
    assert sum("skeleton" in tags(cell) for cell in json.loads(text)["cells"]) == 7
    assert "#### Solution" not in text and "np.cumsum(np.sort" not in text


@served_and_from_disk
def test_the_handouts_download_as_one_archive(visit, base):
    page = visit("book/teaching.html", base=base)
    download = saved_by(page.get_by_text("Download the handouts"))
    assert download.suggested_filename == "handouts.zip"
    with ZipFile(download.path()) as archive:
        found = {n.removeprefix("handouts/"): archive.read(n) for n in archive.namelist()}
    assert found == handouts(chapters())
