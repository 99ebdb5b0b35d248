import json
import re

import numpy as np
import pytest
import sympy as sp

from deepdeal import display
from deepdeal.display import Axis, Choice, Panel, Slider, explorer, output
from deepdeal.display.panels import Frame

HOSTILE = '</script><img src=x onerror="alert(1)">'


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    for module in explorer, output:
        monkeypatch.setattr(module, "display", lambda item, **_: outputs.append(item))
    return outputs


def slope(gain, label="line"):
    return Panel(Axis(label, 0, 1), Axis("y", 0, 3)).line([0, 1], [0, gain], label), label


@pytest.mark.parametrize(
    "outcome",
    [
        display.close("off", 1.01, 1, 1e-3),
        display.close("NaN", np.nan, 1, 1e-3),
        display.close("absolute", 101, 100, 0.5, "W"),
        display.consistent("biased", [1.0, 1.1, 0.9], 2),
        display.holds("once false", [True, False]),
        display.holds("nothing to test", []),
        display.identical("unequal", sp.erf(sp.Symbol("x")), sp.erfc(sp.Symbol("x"))),
    ],
    ids=lambda outcome: outcome.label,
)
def test_checks_can_fail_and_show_it(shown, outcome):
    with pytest.raises(AssertionError, match=outcome.label):
        display.check(display.close("fine", 1, 1, 0), outcome)
    assert shown[0].data.endswith("| NO |")


def test_quoted_numbers_must_round_correctly():
    display.quoted("3.4", 3.44)
    with pytest.raises(AssertionError, match=r"says 3\.4"):
        display.quoted("3.4", 3.46)


def test_table_cells_stay_text(shown):
    display.table(["a"], [["<b>|[x](y) $f_P$ $<i>$"]])
    assert shown[0].data.endswith(r"| \<b\>\|\[x\](y) $f_P$ \$\<i\>\$ |")


def test_the_book_gets_every_frame_and_labels_stay_text(shown, monkeypatch):
    monkeypatch.setenv("DEEPDEAL_BOOK", "1")
    labels = Choice(HOSTILE, {HOSTILE: HOSTILE, "plain": "plain"})
    display.explore(slope, HOSTILE, gain=Slider("Gain", [1, 2, 3], HOSTILE), label=labels)
    page = shown[0]["text/html"]
    assert "<img" not in page
    assert page.count("</script>") == 1
    frames = json.loads(re.search(r'json">(.*)</script>', page)[1])["frames"]
    assert [readout for _, readout in frames] == [HOSTILE, "plain"] * 3
    assert shown[0]["image/png"].startswith(b"\x89PNG")


def test_live_controls_redraw():
    controls = {"gain": Slider("Gain", [1, 2])}
    box = explorer._widget(lambda at: Frame.of(slope(at[0], HOSTILE)), controls)
    slider, image, readout = box.children
    before = bytes(image.value)
    slider.index = 1
    assert bytes(image.value) != before
    assert "<img" not in readout.value


def test_a_failure_at_an_extreme_is_raised_in_the_cell(shown):
    with pytest.raises(ZeroDivisionError):
        display.explore(lambda x: slope(1 / x), "", x=Slider("x", [2, 1, 0]))


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda: Slider("one value", [1]), ValueError),
        (lambda: Slider("start elsewhere", [1, 2], start=3), ValueError),
        (lambda: Axis("log from zero", 0, 1, log=True), ValueError),
        (lambda: display.explore(slope, "", gain=[1, 2]), TypeError),
        (lambda: display.explore(lambda x: None, "", x=Slider("x", [1, 2])), TypeError),
        (lambda: display.table(["a", "b"], [[1]]), ValueError),
    ],
)
def test_authors_mistakes_are_refused(call, error):
    with pytest.raises(error):
        call()
