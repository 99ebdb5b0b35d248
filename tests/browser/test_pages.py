import json
import re
from urllib.parse import unquote, urldefrag

import numpy as np
import pytest
from independent import NOTEBOOKS, ROOT, cells
from playwright.sync_api import expect

from book._ext.publishing import standalone

PAGES = [*sorted(ROOT.glob("book/*.md")), *NOTEBOOKS]
every_page = pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)


# The names of the boxes that hide part of their width and do not say so.
SILENT = """all => all.filter(box => box.clientWidth > 1
    && box.scrollWidth > box.clientWidth + 2
    && /auto|scroll/.test(getComputedStyle(box).overflowX)
    && !getComputedStyle(box, "::after").content.includes("Scroll")
).map(box => `${box.tagName}.${box.className}: ${box.textContent.slice(0, 40)}`)"""


@every_page
def test_the_page_is_whole(page, site, path):
    article = page.locator("article.bd-article")
    assert article.locator("mjx-merror, .traceback, .stderr, .problematic").count() == 0
    # MathJax shows an unknown command in red.
    assert article.locator("mjx-container [style*='color: red']").count() == 0
    assert article.locator(".math:not(:has(mjx-container))").count() == 0
    article.locator("code").evaluate_all("all => all.forEach(code => code.remove())")
    text = " ".join(article.locator("p, td, th").all_inner_texts())
    assert not any(raw in text for raw in ("**", "\\frac", "\\mathrm", "](", "|:--"))
    assert article.locator("img").evaluate_all("all => all.every(i => i.naturalWidth && i.alt)")

    if path.suffix == ".ipynb":
        prose = "\n".join(cell["source"] for cell in cells(path, "markdown"))
        pictures = article.locator("figure:has(figcaption):has(img, .js-plotly-plot)")
        assert pictures.count() == prose.count("**Figure.**")
        folded = article.locator("details.solution:not([open])")
        assert folded.count() == prose.count("#### Solution")
        assert page.locator(".bd-header-article a[href$='notation.html']").is_visible()
        assert page.locator(f"a[href$='_sources/notebooks/{path.name}']").count() == 1

    for link in set(page.locator("a[href]").evaluate_all("all => all.map(a => a.href)")):
        target, anchor = urldefrag(link)
        if target.startswith(site):
            file = ROOT / "_build/html" / unquote(target.removeprefix(f"{site}/"))
            assert file.exists(), link
            assert not anchor or f'id="{unquote(anchor)}"' in file.read_text("utf-8"), link


@every_page
def test_the_page_fits_a_phone_or_says_where_it_scrolls(phone):
    assert phone.evaluate("document.documentElement.scrollWidth") <= 375
    edges = "all => all.map(e => e.getBoundingClientRect().right)"
    fitting = phone.locator("picture img, .wide-picture, .table-frame, .explorer label")
    assert all(right <= 375 for right in fitting.evaluate_all(edges))
    assert phone.locator("article :is(div, pre, span, table)").evaluate_all(SILENT) == []


@every_page
def test_plots_can_be_read_on_a_phone(phone):
    # A chapter's pictures have 200 dots to the inch, so a letter of 10 pt is 28 dots high.
    letters = "all => all.map(image => 28 * image.clientWidth / image.naturalWidth)"
    assert all(px > 8 for px in phone.locator(".cell_output img").evaluate_all(letters))
    sizes = "all => all.map(area => [area.getBBox().width, area.getBBox().height])"
    assert np.all(np.array(phone.locator(".nsewdrag:visible").evaluate_all(sizes)) > 150)
    assert phone.locator(".xtick text[transform*='rotate(30']:visible").count() == 0


@every_page
def test_a_readout_shares_a_phones_screen_with_its_sliders(phone):
    spans = phone.locator(".explorer").evaluate_all("""all => all.map(root =>
        root.querySelector(".explorer-readout").getBoundingClientRect().top
        - root.querySelector(".explorer-controls").getBoundingClientRect().bottom)""")
    assert all(0 <= span < 450 for span in spans)  # one panel at most lies between them


@pytest.mark.parametrize("width", [375, 1280])
def test_a_round_cell_is_drawn_round(visit, width):
    edge = visit("notebooks/17-left-out.html", width).locator(".explorer .js-line").first
    box = edge.bounding_box()
    assert box["width"] == pytest.approx(box["height"], rel=0.02)


@pytest.mark.parametrize(
    "chapter, width, expected",
    [
        ("03-bussgang", 375, [True, False, True]),  # the second caption names no side
        ("03-bussgang", 600, [True, False, False]),  # only explorers are stacked
        ("03-bussgang", 1280, [False, False, False]),
        ("01-first-result", 375, [False, False, False, True, False, False]),
    ],
)
def test_a_caption_says_where_its_left_panel_has_gone(visit, chapter, width, expected):
    captions = visit(f"notebooks/{chapter}.html", width).locator("figcaption")
    noted = "all => all.map(one => getComputedStyle(one, '::after').display === 'block')"
    assert captions.evaluate_all(noted) == expected


CAPTIONS = {
    "Left: one drop. Right: all of them.": True,
    "EE (left) rises.": True,
    "The water level (dotted, left).": True,
    "Each curve meets its asymptote. On the\nright it is divided by that.": True,
    "The right-hand panel is a detail.": True,
    "Weakening with distance is left out.": False,
    "The beam must be at right angles.": False,
    "The design is nearly right: it loses 2%.": False,
    "More power is to the left.": False,
    "It peaks on the left of the dotted line.": False,
}


def test_only_a_caption_that_names_a_panel_is_told_of_its_place(visit):
    page = visit("book/bibliography.html")
    captions = (
        f'<figcaption><span class="caption-text">{c}</span></figcaption>' for c in CAPTIONS
    )
    script = (ROOT / "book/_static/page.js").read_text("utf-8")
    page.goto("about:blank")
    page.set_content(
        f'<script>{script}</script><article class="bd-article">{"".join(captions)}'
    )
    named = page.locator(".names-sides").all_text_contents()
    assert named == [caption for caption, expected in CAPTIONS.items() if expected]


def test_a_wide_table_keeps_its_columns_within_reach_on_a_phone(visit):
    page = visit("book/notation.html", width=375)
    widen = """([index, text]) => {
        const box = document.querySelectorAll(".table-frame")[index];
        box.classList.toggle("wordy", text.length > 28);
        for (const row of box.querySelector("table").rows)
            for (let i = 0; i < 6; i++) row.insertCell().textContent = text;
        box.style.width = "320px";
    }"""
    page.evaluate(widen, [0, "A sentence that is long enough to be read as one."])
    page.evaluate(widen, [1, "1234.5"])
    sentences, numbers = page.locator(".table-frame").all()[:2]
    expect(sentences.locator(".column-name").first).to_be_visible(timeout=60_000)
    assert sentences.evaluate("box => box.scrollWidth") <= 320

    expect(numbers).to_have_class(re.compile("scrolls"), timeout=60_000)
    first, last = (numbers.locator("tbody td").nth(index) for index in (0, -1))
    before = first.bounding_box()["x"]
    numbers.evaluate("box => box.scrollLeft = box.scrollWidth")
    assert first.bounding_box()["x"] == pytest.approx(before, abs=2)
    assert last.bounding_box()["x"] < 320


@pytest.mark.parametrize("from_disk", [False, True])
def test_the_download_button_saves_the_notebook(visit, from_disk):
    name, html = "02-clipping.ipynb", ROOT / "_build/html"
    page = visit("notebooks/02-clipping.html", base=html.as_uri() if from_disk else None)
    page.locator(".dropdown-download-buttons > button").hover()
    with page.expect_download() as download:
        page.locator(".btn-download-source-button").click()
    assert download.value.suggested_filename == name
    saved = download.value.path().read_text("utf-8")
    assert saved == (html / "_sources/notebooks" / name).read_text("utf-8")


def test_a_downloads_links_lead_to_their_sections(site):
    for path in NOTEBOOKS:
        notebook = standalone(json.loads(path.read_text("utf-8")), ("a", "b"), path.name)
        text = "\n".join(c["source"] for c in notebook["cells"] if c["cell_type"] == "markdown")
        assert "](#" not in text, "Colab would not follow it"
        for file, anchor in re.findall(r"https://a\.github\.io/b/([^#)]+)#?([^)]*)", text):
            target = (ROOT / "_build/html" / file).read_text("utf-8")
            assert not anchor or f'id="{anchor}"' in target, (path.name, file, anchor)


@pytest.mark.parametrize("width", [959, 960, 970, 991, 992])
def test_the_sidebars_button_works_where_the_themes_meet(visit, width):
    page = visit("book/bibliography.html", width=width)
    sidebar = page.locator(".bd-sidebar-primary")
    shown = sidebar.is_visible()
    page.locator(".primary-toggle:visible").click()
    expect(sidebar).to_be_visible(visible=not shown, timeout=60_000)


def test_the_book_works_from_disk(visit):
    disk = (ROOT / "_build/html").as_uri()
    assert "book/welcome.html" in (ROOT / "_build/html/index.html").read_text("utf-8")
    assert visit("book/welcome.html", base=disk).locator(".js-plotly-plot").count() == 1
    assert visit("notebooks/03-bussgang.html", base=disk).locator("mjx-container").count() > 20


def test_the_sidebar_opens_on_a_phone(visit):
    page = visit("book/welcome.html", width=375)
    page.locator(".primary-toggle:visible").click()
    page.locator(".bd-sidebar-primary").get_by_text("The ledger").click()
    page.wait_for_url("**/15-ledger.html")
    assert "ledger" in page.title()
