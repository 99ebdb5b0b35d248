"""An explorer as HTML: native controls, and every frame computed ahead in Plotly's terms.

The book's ``explorer.js`` only looks frames up; it knows no formula.
"""

import json
from base64 import b64encode
from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import numpy as np

from .controls import Control, Slider
from .panels import Axis, Frame, Mark, Panel, log_ticks
from .style import COLOR, GRID, TERRAIN

_DASH = {"-": "solid", "--": "dash", ":": "dot"}
_MARKER = {
    "o": ("circle", 11),
    "s": ("square", 10),
    "D": ("diamond", 11),
    "*": ("star", 17),
    ".": ("circle", 3),
}


def html(name: str, alt: str, controls: Mapping[str, Control], frames: Iterable[Frame]) -> str:
    """`frames` run through the controls' values with the last control changing fastest."""
    pool: dict[str, int] = {}

    def pooled(value: Any) -> Any:
        """Store each distinct array or dictionary once, and refer to it as {"$": index}."""
        if isinstance(value, list):
            return [pooled(item) for item in value]
        if isinstance(value, np.ndarray):
            with np.errstate(over="ignore"):
                data = b64encode(value.astype("<f4").tobytes()).decode()
            value = {"floats": data, "columns": value.shape[1] if value.ndim == 2 else 0}
        elif isinstance(value, dict):
            value = {key: pooled(item) for key, item in value.items()}
        else:
            return value
        return {"$": pool.setdefault(_json(value), len(pool))}

    states = [[pooled([_figure(p) for p in frame.panels]), frame.readout] for frame in frames]
    texts = [control.texts for control in controls.values()]
    data = f'{{"texts":{_json(texts)},"pool":[{",".join(pool)}],"frames":{_json(states)}}}'
    data = data.replace("<", "\\u003c")
    inputs = "".join(_input(key, control) for key, control in controls.items())
    return (
        f'<div class="explorer tex2jax_ignore mathjax_ignore" data-name="{escape(name)}">'
        f'<div class="explorer-controls">{inputs}</div>'
        f'<div class="explorer-panels" role="img" aria-label="{escape(alt)}"></div>'
        '<p class="explorer-readout" aria-live="polite"></p>'
        f"<noscript>This figure needs JavaScript. It shows: {escape(alt)}</noscript>"
        f'<script type="application/json">{data}</script></div>'
    )


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)


def _input(key: str, control: Control) -> str:
    start, label = control.start_index, escape(control.label)
    common = f'name="{escape(key)}" aria-label="{label}" autocomplete="off"'
    if isinstance(control, Slider):
        field = (
            f'<input type="range" {common} min="0" max="{len(control.values) - 1}" '
            f'value="{start}"><output>{escape(control.texts[start])}</output>'
        )
    else:
        options = "".join(
            f'<option value="{index}"{" selected" * (index == start)}>{escape(text)}</option>'
            for index, text in enumerate(control.texts)
        )
        field = f"<select {common}>{options}</select>"
    return f"<label><span>{label}</span>{field}</label>"


def _text(label: str) -> str:
    return escape(label, quote=False)  # Plotly reads a subset of HTML


def _figure(panel: Panel) -> dict[str, Any]:
    x, y = _axis(panel.x), _axis(panel.y)
    if panel.equal_scales:
        x["constrain"] = y["constrain"] = "domain"
        y["scaleanchor"] = "x"
    layout = {
        "xaxis": x,
        "yaxis": y,
        "barmode": "overlay",
        "font": {"color": COLOR["ink"], "size": 13, "family": "system-ui, sans-serif"},
        "margin": {"l": 60, "r": 14, "t": 52, "b": 48},
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "font": {"size": 12},
            "itemclick": False,
            "itemdoubleclick": False,
        },
        "hovermode": "closest",
        "dragmode": False,  # so that a finger on the plot still scrolls the page
    }
    return {"data": [_trace(mark) for mark in panel.marks], "layout": layout}


def _axis(axis: Axis) -> dict[str, Any]:
    limits = np.array([axis.low, axis.high], dtype=float)
    spec = {
        "title": {"text": _text(axis.label), "standoff": 6, "font": {"size": 13}},
        "type": "log" if axis.log else "linear",
        "range": (np.log10(limits) if axis.log else limits).tolist(),
        "fixedrange": True,
        "gridcolor": GRID,
        "linecolor": COLOR["guide"],
        "zeroline": False,
        "hoverformat": ".4~g",
    }
    if axis.log:
        spec["tickvals"], spec["ticktext"] = log_ticks(axis)
    elif axis.whole and axis.high - axis.low < 8:  # on a longer axis Plotly's ticks are whole
        spec["dtick"] = 1
    return spec


def _trace(mark: Mark) -> dict[str, Any]:
    name = _text(mark.label)
    trace = {"x": mark.x, "y": mark.y, "name": name, "showlegend": bool(name)}
    if not name:
        trace["hoverinfo"] = "x+y"
    if mark.kind == "line":
        line = {"color": mark.color, "dash": _DASH[mark.style], "width": 2.2}
        return trace | {"mode": "lines", "line": line}
    if mark.kind == "points":
        symbol, size = _MARKER[mark.style]
        rim = {"color": "white", "width": int(size > 3)}
        marker = {"color": mark.color, "symbol": symbol, "size": size, "line": rim}
        return trace | {"mode": "markers", "marker": marker}
    if mark.kind == "bars":
        return trace | {"type": "bar", "base": mark.z, "marker": {"color": mark.color}}
    assert mark.levels is not None
    first, second, *_, last = mark.levels.tolist()
    return trace | {
        "type": "contour",
        "z": mark.z,
        "showlegend": False,
        "zhoverformat": ".4~g",
        "colorscale": [[i / (len(TERRAIN) - 1), colour] for i, colour in enumerate(TERRAIN)],
        "contours": {"start": first, "end": last, "size": second - first},
        "line": {"color": "rgba(0,0,0,0.19)", "width": 0.5},
        "colorbar": {
            "title": {"text": name, "side": "right", "font": {"size": 12}},
            "thickness": 10,
            "outlinewidth": 0,
            "xpad": 4,
        },
    }
