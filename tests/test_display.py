import json
import re
from io import BytesIO

import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure
from PIL import Image

from deepdeal import display
from deepdeal.display import Axis, Choice, Panel, Slider, explorer, output, settings, still
from deepdeal.display.panels import Frame
from deepdeal.display.still import png

HOSTILE = '</script><img src=x onerror="alert(1)">'


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    for module in explorer, output:
        monkeypatch.setattr(module, "display", lambda *items, **_: outputs.extend(items))
    return outputs


def slope(gain, label="line"):
    return Panel(Axis(label, 0, 1), Axis("y", 0, 3)).line([0, 1], [0, gain], label), label


def test_equal_scales_keep_a_circle_round_in_a_still_picture():
    turn = np.linspace(0, 2 * np.pi, 100)
    panel = Panel(Axis("x", -2, 2), Axis("y", -2, 2), equal_scales=True)
    panel.line(np.cos(turn), np.sin(turn), color="#ff0000")
    pixels = np.asarray(Image.open(BytesIO(png([panel], dpi=100))).convert("RGB"))
    rows, columns = np.nonzero((pixels == (255, 0, 0)).all(axis=-1))
    assert np.ptp(columns) == pytest.approx(np.ptp(rows), abs=2)


@pytest.mark.parametrize(
    "outcome",
    [
        display.close("off", 1.01, 1, 1e-3),
        display.close("NaN", np.nan, 1, 1e-3),
        display.close("absolute", 101, 100, 0.5, "W"),
        display.consistent("biased", [1.0, 1.1, 0.9], 2),
        display.holds("once false", [True, False]),
        display.holds("nothing to test", []),
        display.close("nothing to compare", [], [], 1),
        display.close("against zero", 1, 0, 1e-3),
        display.identical("unequal", sp.erf(sp.Symbol("x")), sp.erfc(sp.Symbol("x"))),
    ],
    ids=lambda outcome: outcome.label,
)
def test_checks_can_fail_and_show_it(shown, outcome):
    with pytest.raises(AssertionError, match=outcome.label):
        display.check(display.close("fine", 1, 1, 0), outcome)
    assert '<details class="check" open>' in shown[0]["text/html"]
    assert shown[0]["text/html"].count(">NO<") == 1
    assert shown[0]["text/plain"] == f"✗ Failed: {outcome.label}"


def test_a_passed_check_is_one_folded_line_and_labels_stay_text(shown):
    display.check(display.holds(HOSTILE, True), display.close("$f_P$", 1, 1, 0))
    page = shown[0]["text/html"]
    assert page.startswith('<details class="check"><summary')
    assert "<img" not in page and r"\(f_P\)" in page and page.count(">yes<") == 2
    assert shown[0]["text/markdown"].startswith(r"✓ Checked: \</script\>\<img")
    assert shown[0]["text/markdown"].endswith(", and 1 more")


M, K, P, Psi, lam, eta, x = sp.symbols("M K P Psi lambda eta x", positive=True)
RESIDUE = 1 - sp.exp(-Psi) - lam


@pytest.mark.parametrize(
    ("expression", "order", "written"),
    [
        (M - K, [], "M - K"),
        (M - 1, [], "M - 1"),
        (-M - K, [], "- K - M"),
        (sp.log(x + 1), [], r"\ln{(1 + x )}"),
        (x**2 / 2 - x + 1, [], r"1 - x + \frac{x^{2}}{2}"),
        ((sp.exp(-x) - 1).series(x, 0, 2), [], r"- x + O(x^{2})"),
        (sp.factor(M - K), [], "M - K"),
        (P * sp.log(2), [], r"P \ln{(2 )}"),
        (sp.Derivative(x, x) * sp.exp(x), [], r"e^{x} \frac{d}{d x} x"),
        (lam * P * (M - K), [], r"\lambda P (M - K)"),
        (sp.factor(P / (M - K)), [], r"\frac{P}{M - K}"),
        (sp.factor(P * (1 - lam)), [], r"P (1 - \lambda)"),
        (-P * (1 + lam), [], r"- P (1 + \lambda)"),
        (-P / (M - K) ** 2, [], r"- \frac{P}{(M - K)^{2}}"),
        (x - P * (1 - lam), [], r"x - P (1 - \lambda)"),
        (eta * P * RESIDUE, [], r"\eta P (1 - \lambda - e^{- \Psi})"),
        (eta * P * RESIDUE, [eta, Psi], r"\eta (1 - e^{- \Psi} - \lambda) P"),
        (sp.Symbol("P_max") / 2, [], r"\frac{P_\mathrm{max}}{2}"),
    ],
)
def test_show_writes_as_a_person_would(shown, expression, order, written):
    display.show("y", expression, order=order)
    assert re.sub(r"\\left|\\right", "", shown[0].data) == f"y = {written}"


def test_quoted_numbers_must_round_correctly():
    display.quoted("3.4", 3.44)
    with pytest.raises(AssertionError, match=r"says 3\.4"):
        display.quoted("3.4", 3.46)


def test_table_cells_stay_text(shown):
    display.table(["a"], [["<b>|[x](y) $f_P$ $<i>$"]])
    assert shown[0].data.endswith(r"| \<b\>\|\[x\](y) $f_P$ \$\<i\>\$ |")


def test_a_link_is_plain_text_away_from_its_page(shown, monkeypatch, tmp_path):
    monkeypatch.delenv("DEEPDEAL_BOOK", raising=False)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "here.ipynb").touch()
    display.table(["a", "b"], [[display.Link(n, f"{n}.ipynb#Top") for n in ("here", "gone")]])
    assert shown[0].data.endswith("| [here](here.ipynb#Top) | gone |")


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


def test_the_saved_picture_keeps_its_description_as_text(shown):
    display.explore(slope, HOSTILE, gain=Slider("Gain", [1, 2]))
    assert shown[1]["text/html"].count("<img") == 1
    assert 'onerror="' not in shown[1]["text/html"]


def test_live_controls_redraw():
    controls = {"gain": Slider("Gain", [1, 2])}
    box = explorer._widget(lambda at: Frame.of(slope(at[0], HOSTILE)), controls)
    slider, image, readout = box.children
    before = bytes(image.value)
    slider.index = 1
    assert bytes(image.value) != before
    assert "<img" not in readout.value


def test_a_control_that_cannot_redraw_says_why(allowed):
    gains = [1]
    allowed(1, "0, 9")
    box = explorer._widget(lambda at: Frame.of(slope(gains[at[0]])), {"g": Slider("G", [1, 2])})
    slider, _, readout = box.children
    slider.index = 1
    assert "list index out of range. Run all the cells again" in readout.value
    allowed(2, "0, 9")
    slider.index = 0
    assert "the settings have changed" in readout.value
    allowed(1, "0, 9")
    gains.append(2)
    slider.index = 1
    assert readout.value == "line"


@pytest.mark.parametrize("users", [1, 2, 3])
def test_an_axis_that_counts_has_whole_ticks(users):
    axes = Figure().subplots()
    counting = Axis("User", 0.4, users + 0.6, whole=True)
    still._draw_panel(axes, Panel(counting, counting).points(1, 1), inches=6)
    for ticks in axes.get_xticks(), axes.get_yticks():
        assert [tick for tick in ticks if 0.4 < tick < users + 0.6] == [1, 2, 3][:users]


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
        (lambda: display.check(True), TypeError),
        (lambda: display.quoted("3 dB", 3), ValueError),
        (lambda: display.table(["a", "b"], [[1]]), ValueError),
    ],
)
def test_authors_mistakes_are_refused(call, error):
    with pytest.raises(error):
        call()


@pytest.fixture
def allowed(monkeypatch):
    """Run ``allow`` in a chapter of one setting, and return the setting as it is then."""
    monkeypatch.setattr(settings, "stated", {})

    def run(value, arguments):
        names = {"allow": display.allow, "x": value}
        exec(f"allow('x', {arguments})", names)
        return names["x"]

    return run


@pytest.mark.parametrize(
    ("value", "arguments", "stored"),
    [
        (1e3, "1, 1000, whole=True", 1000),
        (np.float64(0.5), "0.5, 2", 0.5),
        ((120, 165), "60, 200, count=(1, 2)", [120, 165]),
        (np.array([60.5, 200]), "60, 200, count=(1, 2)", [60.5, 200.0]),
        (range(60, 62), "60, 200, count=(1, 2)", [60, 61]),
        (120, "60, 200, count=(1, 2)", [120]),
        (16.0, "[4, 16]", 16),
    ],
)
def test_a_setting_may_be_typed_in_any_usual_way(allowed, value, arguments, stored):
    assert repr(allowed(value, arguments)) == repr(stored)


@pytest.mark.parametrize(
    ("value", "arguments", "reason"),
    [
        (2.5, "1, 9, whole=True", "a whole number from 1 to 9, but it is 2.5."),
        ("5", "1, 9", "a number from 1 to 9, but it is '5'."),
        ([5], "1, 9", "a number from 1 to 9, but it is [5]."),
        ([5], "1, 9, count=(2, 2)", "a list of 2 numbers, each from 1 to 9, but it is [5]."),
        ([10], "1, 9, count=(1, 3)", "a list of 1 to 3 numbers, each from 1 to 9, but"),
        ("B", "['a', 'b']", "'a' or 'b', but it is 'B'."),
    ],
)
def test_a_senseless_setting_gets_its_range_and_no_traceback(allowed, value, arguments, reason):
    with pytest.raises(ValueError, match=re.escape(f"x must be {reason}")) as caught:
        allowed(value, arguments)
    assert caught.value._render_traceback_() == [f"Please change this setting. {caught.value}"]


def test_a_failed_check_stops_all_but_a_chapters_reader(shown, allowed, monkeypatch, capsys):
    failing = display.close("off", 2, 1, 0.1)
    monkeypatch.delenv("DEEPDEAL_PROOFREAD")
    with pytest.raises(AssertionError):  # a program that states no ranges
        display.check(failing)
    allowed(1, "0, 2")
    display.check(failing)
    assert "the book's own example" in capsys.readouterr().out
    with pytest.raises(AssertionError):  # no setting excuses wrong algebra
        display.check(display.identical("wrong", x, 2 * x))
    monkeypatch.setenv("DEEPDEAL_PROOFREAD", "1")
    with pytest.raises(AssertionError):
        display.check(failing)
