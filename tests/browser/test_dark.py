"""The dark theme."""

import io

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from deepdeal.display import COLOR, shades
from deepdeal.display.style import GRID

DARK = "document.documentElement.dataset.theme = 'dark'"


def pixels(element):
    return np.asarray(Image.open(io.BytesIO(element.screenshot())).convert("RGB")) / 255


def contrast(one, other):
    """As the Web Content Accessibility Guidelines define it."""
    colours = np.array([one, other])
    linear = np.where(colours <= 0.04045, colours / 12.92, ((colours + 0.055) / 1.055) ** 2.4)
    low, high = sorted(linear @ [0.2126, 0.7152, 0.0722] + 0.05)
    return high / low


def test_figures_turn_dark_and_every_curve_stays_clear(visit):
    page = visit("notebooks/12-equal-users.html")
    page.evaluate(DARK)
    still, explorer = page.locator("figure img").first, page.locator(".explorer-panels").first
    assert np.median(pixels(still)) < 0.2 and np.median(pixels(explorer)) < 0.2

    colours = ["#FFFFFF", GRID, *COLOR.values(), *shades(5)]
    stripes = "".join(f'<p style="flex: 1; margin: 0; background: {c}"></p>' for c in colours)
    explorer.evaluate("(e, html) => { e.innerHTML = html; e.style.display = 'flex' }", stripes)
    row = pixels(explorer)[100]
    shown = {c: row[int((i + 0.5) * len(row) / len(colours))] for i, c in enumerate(colours)}
    for name in "DEEP-DEAL", "DEEP", "DEAL", "optimize", "accent":
        assert shown[COLOR[name]] == pytest.approx(to_rgb(COLOR[name]), abs=0.04), name
    ratios = {colour: contrast(shown[colour], shown["#FFFFFF"]) for colour in colours[1:]}
    assert 1.1 < ratios.pop(GRID) < 1.5
    assert min(ratios.values()) >= 3, ratios  # what those guidelines ask of a graphic


def test_a_caption_that_names_a_shade_says_that_it_is_swapped(visit):
    page = visit("notebooks/09-deep-shares.html")
    caption = page.locator("figcaption").first
    caption.evaluate("""caption => {
        caption.textContent = "One bar is drawn pale.";
        document.dispatchEvent(new Event("DOMContentLoaded"));
    }""")
    note = "caption => getComputedStyle(caption, '::before').content"
    assert caption.evaluate(note) == "none"
    page.evaluate(DARK)
    assert "swaps" in caption.evaluate(note)
    page.goto("about:blank")


def test_a_page_is_printed_in_the_light_theme(visit):
    page = visit("book/bibliography.html")
    ink = "getComputedStyle(document.querySelector('article p')).color"
    light = page.evaluate(ink)
    page.evaluate(DARK)
    dark = page.evaluate(ink)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.evaluate(ink) == light != dark
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.evaluate(ink) == dark
