"""Fingers, drawers, reloads and a slow line."""

import pytest
from playwright.sync_api import expect

TOP = "element => element.getBoundingClientRect().top"
FITTED = "document.querySelector('.bd-article[data-fitted]')"


@pytest.mark.parametrize(
    ("across", "down", "moves"), [(1, -15, False), (-8, 1, True), (0, 0, True)]
)
def test_a_finger_moves_a_slider_unless_it_scrolls(browser, site, across, down, moves):
    viewport = {"width": 375, "height": 700}
    with browser.new_page(viewport=viewport, has_touch=True, is_mobile=True) as page:
        screen = page.context.new_cdp_session(page)
        page.set_default_timeout(120_000)
        page.goto(f"{site}/book/welcome.html")
        page.wait_for_function(f"{FITTED} && document.querySelector('.explorer[data-state]')")
        slider, readout = page.locator(".explorer input"), page.locator(".explorer-readout")
        slider.evaluate("e => e.scrollIntoView({block: 'center', behavior: 'instant'})")
        box, before = slider.bounding_box(), (slider.input_value(), readout.text_content())
        x, y = box["x"] + 0.9 * box["width"], box["y"] + box["height"] / 2
        for step, kind in enumerate(["touchStart", *["touchMove"] * 5, "touchEnd"]):
            points = [{"x": x + across * step, "y": y + down * step}] * (kind != "touchEnd")
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        after = slider.input_value(), readout.text_content()
        assert [one != other for one, other in zip(before, after, strict=True)] == [moves] * 2
        assert (slider.bounding_box()["y"] < box["y"]) != moves


def test_the_contents_drawer_closes_over_its_target(visit):
    page = visit("book/notation.html", 375)
    page.locator(".secondary-toggle:visible").click()
    page.locator(".bd-sidebar-secondary").get_by_text("Abbreviations").click()
    expect(page.locator(".bd-sidebar-secondary")).not_to_be_in_viewport(timeout=60_000)
    expect(page.locator("#abbreviations h2")).to_be_in_viewport(timeout=60_000)


def test_a_link_and_a_reload_keep_their_place_while_tables_are_stacked(visit):
    page = visit("book/notation.html#abbreviations", 375)
    assert page.locator(".stacked").count() > 0
    assert 0 < page.locator("#abbreviations").evaluate(TOP) < 100
    heading = page.locator("#the-methods")
    heading.evaluate("e => e.scrollIntoView({behavior: 'instant'})")
    before = heading.evaluate(TOP)
    page.reload()
    page.wait_for_function(FITTED)
    assert heading.evaluate(TOP) == pytest.approx(before, abs=2)


@pytest.mark.parametrize("failure", [{"status": 503}, {"body": "// cut short"}])
def test_an_explorer_says_that_it_is_loading_and_then_that_it_failed(browser, site, failure):
    with browser.new_page() as page:
        page.set_default_timeout(120_000)
        waiting = []
        page.route("**/plotly.min.js", lambda route: waiting.append(route))
        page.goto(f"{site}/book/welcome.html", wait_until="domcontentloaded")
        panels, readout = page.locator(".explorer-panels"), page.locator(".explorer-readout")
        # Firefox reports the rule as it is written, and Chromium the text that it gives.
        notice = """panels => getComputedStyle(panels, "::after").content
            .replace("attr(data-notice)", panels.dataset.notice)"""
        assert "loading" in panels.evaluate(notice)
        while not waiting:
            page.wait_for_timeout(50)
        waiting[0].fulfill(**failure)
        page.wait_for_selector("[data-notice*='could not be loaded']")
        assert panels.get_attribute("aria-label")[:20] in panels.evaluate(notice)
        before = readout.text_content()
        page.locator(".explorer input").press("End")
        assert "" != before != readout.text_content()


def test_an_explorer_drops_its_notice_once_it_is_drawn(visit):
    assert visit("book/welcome.html").locator("[data-notice]").count() == 0
