"""No frame of an explorer loses a whole curve, or all of a set of markers, off its axes."""

import json
import re
from base64 import b64decode
from itertools import product

import numpy as np
import pytest
from independent import NOTEBOOKS, ROOT

from deepdeal.display import Axis, Panel, Slider, web
from deepdeal.display.panels import Frame

EXPLORER = re.compile(
    r'data-name="(\w+)">.*?<script type="application/json">(.*?)</script>', re.S
)


def unpacked(value, pool):
    if isinstance(value, list):
        return [unpacked(item, pool) for item in value]
    if not isinstance(value, dict):
        return value
    if "$" in value:
        return unpacked(pool[value["$"]], pool)
    if "floats" in value:
        return np.frombuffer(b64decode(value["floats"]), "<f4").astype(float)
    return {key: unpacked(item, pool) for key, item in value.items()}


def is_lost(trace, layout):
    """A mark that is all NaN is left out on purpose."""
    if "mode" not in trace or np.isnan(trace["x"] + trace["y"]).all():
        return False
    inside = True
    for name in "xy":
        axis, values = layout[f"{name}axis"], trace[name].clip(-1e300, 1e300)
        if axis["type"] == "log":
            values = np.log10(np.maximum(values, 1e-300))
        if trace["mode"] == "lines" and values.size > 1:  # it may cross between two points
            values = np.linspace(values[:-1], values[1:], 21)
        low, high = axis["range"]
        inside = inside & (abs((values - low) / (high - low) - 0.5) <= 0.5 + 1e-5)
    return not inside.any()


def lost_marks(page):
    """For each explorer and mark, the controls' values at which the mark is out of sight."""
    lost = {}
    for name, text in EXPLORER.findall(page):
        data = json.loads(text)
        for state, (panels, _) in zip(product(*data["texts"]), data["frames"], strict=True):
            for panel in unpacked(panels, data["pool"]):
                for index, trace in enumerate(panel["data"]):
                    if is_lost(trace, panel["layout"]):
                        mark = f"{name}: {trace['mode']} {trace['name'] or index}"
                        lost.setdefault(mark, []).append(", ".join(state))
    return lost


def test_a_curve_above_the_axes_is_found_and_one_that_crosses_them_is_not():
    def frame(height):
        panel = Panel(Axis("x", 0, 1), Axis("y", 1, 10, log=True))
        panel.line([-1, 2], height, "level").line([0, 1], np.nan, "absent")
        return Frame.of(panel)

    heights = [5, 11]
    page = web.html("f", "", {"height": Slider("Height", heights)}, map(frame, heights))
    assert lost_marks(page) == {"f: lines level": ["11"]}


@pytest.mark.parametrize(
    "path",
    [path for path in NOTEBOOKS if "explore(" in path.read_text("utf-8")],
    ids=lambda path: path.stem,
)
def test_every_frame_shows_each_of_its_marks(site, path):
    page = (ROOT / f"_build/html/notebooks/{path.stem}.html").read_text("utf-8")
    assert EXPLORER.search(page)
    assert lost_marks(page) == {}
