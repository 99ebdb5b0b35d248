import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from witnesses import NOTEBOOKS, cells

from deepdeal import display
from deepdeal.display.panels import Frame

WITH_EXPLORERS = [path for path in NOTEBOOKS if "explore(" in path.read_text("utf-8")]
pytestmark = pytest.mark.parametrize("path", WITH_EXPLORERS, ids=lambda path: path.stem)

SET_CONTROLS = """(root, indices) => new Promise(drawn => {
    root.addEventListener("explorer-drawn", () => drawn(), {once: true});
    const inputs = root.querySelectorAll("input, select");
    inputs.forEach((input, i) => input.value = indices[i]);
    inputs[0].dispatchEvent(new Event("input"));
})"""
PLOTTED = """root => [...root.querySelectorAll(".js-plotly-plot")].map(plot =>
    plot.data.map(({x, y, z, base}) => ({x, y, z: z ?? base ?? null})))"""
SHAPES = """root => [...root.querySelectorAll(".cartesianlayer path")]
    .map(path => path.getAttribute("d") + path.getAttribute("transform")).join()"""


def explorers_in(path, monkeypatch):
    """Run the chapter here, and yield each explorer's function and controls as it appears."""
    sources, found, names = [cell["source"] for cell in cells(path, "code")], [], {}
    monkeypatch.setattr(
        display, "explore", lambda f, _, **controls: found.append((f, controls))
    )
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    plt.switch_backend("agg")
    last = max(index for index, source in enumerate(sources) if "explore(" in source)
    for source in sources[: last + 1]:
        exec(source, names)
        yield from found
        found.clear()


def test_every_control_changes_its_picture_by_keyboard(visit, path):
    page = visit(f"notebooks/{path.stem}.html")
    stored = page.locator(".explorer script").all_text_contents()
    assert 0 < sum(len(text.encode()) for text in stored) < 2e6
    for explorer in page.locator(".explorer").all():
        for control in explorer.locator("input, select").all():
            assert control.get_attribute("aria-label")
            before, state = explorer.evaluate(SHAPES), explorer.get_attribute("data-state")
            control.press("End" if control.input_value() == "0" else "Home")
            page.wait_for_function(
                "([root, old]) => root.dataset.state !== old",
                arg=[explorer.element_handle(), state],
            )
            assert explorer.evaluate(SHAPES) != before, control.get_attribute("name")
            explorer.evaluate(
                "root => root.querySelectorAll('input').forEach(i => i.value = i.defaultValue)"
            )
            explorer.locator("input").first.dispatch_event("input")


def test_frames_equal_what_python_computes(visit, path, monkeypatch):
    page, rng = visit(f"notebooks/{path.stem}.html"), np.random.default_rng(0)
    compared = 0
    for picture, controls in explorers_in(path, monkeypatch):
        explorer = page.locator(f".explorer[data-name='{picture.__name__}']")
        sizes = np.array([len(control.values) for control in controls.values()])
        for indices in 0 * sizes, sizes - 1, *rng.integers(sizes, size=(3, sizes.size)):
            explorer.evaluate(SET_CONTROLS, indices.tolist())
            chosen = list(zip(controls.items(), indices, strict=True))
            frame = Frame.of(
                picture(**{key: control.values[i] for (key, control), i in chosen})
            )
            assert explorer.locator(".explorer-readout").text_content() == frame.readout
            sliders = [c.texts[i] for (_, c), i in chosen if isinstance(c, display.Slider)]
            assert explorer.locator("output").all_text_contents() == sliders
            for traces, panel in zip(explorer.evaluate(PLOTTED), frame.panels, strict=True):
                for trace, mark in zip(traces, panel.marks, strict=True):
                    for axis in "xy" if mark.z is None else "xyz":
                        assert_allclose(trace[axis], getattr(mark, axis), rtol=1e-6, atol=1e-30)
        compared += 1
    assert compared == page.locator(".explorer").count()
