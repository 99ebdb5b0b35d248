"""A chapter's length, its equations' width, and the marks of its stop on the route."""

import pytest
from independent import NOTEBOOKS, cells

pytestmark = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def test_nearly_every_equation_fits_a_phone(phone):
    displays = phone.locator("article div.math")
    too_wide = displays.evaluate_all("""all => all.filter(e => e.matches(".scrolls")).map(e =>
        `${e.scrollWidth - e.clientWidth} px too wide, in ${e.closest("[id]").id}`)""")
    assert len(too_wide) <= max(1, displays.count() // 10), "\n".join(too_wide)


def test_no_chapter_but_the_ledger_is_over_15_screens(page, path):
    screens = page.evaluate("document.documentElement.scrollHeight") / 900
    assert round(screens, 1) <= 15 or path.stem == "15-ledger"


def test_a_stop_of_the_route_is_marked_at_both_ends(page, path):
    stops = sum("route" in cell["metadata"].get("tags", []) for cell in cells(path, "markdown"))
    assert page.locator("h1 + .route-start a[href='#end-of-stop']").count() == stops
    assert page.locator(".route#end-of-stop").count() == stops
