"""Panels drawn by Matplotlib: for a live kernel, for print, and as ordinary figures."""

from io import BytesIO

import matplotlib as mpl
import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .panels import Frame, Mark, Panel, log_ticks
from .style import TERRAIN

_MARKER_SIZE = {".": 3, "*": 16}


def draw(*panels: Panel) -> None:
    """Display panels as an ordinary figure, with no controls."""
    image = png(Frame.of(panels).panels, dpi=200)
    display({"image/png": image}, metadata={"image/png": {"width": 740}}, raw=True)


def png(panels: list[Panel], dpi: int, footer: str = "") -> bytes:
    # A fixed layout: it keeps the axes still, and spares every redraw the layout solver.
    rows, footer_height = (len(panels) + 1) // 2, 0.55 * bool(footer)
    row_height = 3.9 if len(panels) == 1 else 3.3
    width, height = 7.4, rows * row_height + footer_height
    with mpl.rc_context({"text.parse_math": False, "font.size": 9.5, "legend.fontsize": 9}):
        figure = Figure(figsize=(width, height), dpi=dpi, facecolor="white")
        figure.set_layout_engine("none")
        for index, panel in enumerate(panels):
            row, column = divmod(index + len(panels) % 2 * (index > 0), 2)
            wide = index == 0 and len(panels) % 2 == 1
            left, bottom = column * width / 2 + 0.72, height - (row + 1) * row_height + 0.52
            colour_bar = 0.75 * any(mark.kind == "terrain" for mark in panel.marks)
            across = width / (1 if wide else 2) - 0.92 - colour_bar
            box = left / width, bottom / height, across / width, (row_height - 1.08) / height
            _draw_panel(figure.add_axes(box), panel, across)
        figure.text(0.5, 0.08 / height, footer, ha="center", size=8.5, wrap=True)
        buffer = BytesIO()
        figure.savefig(buffer, format="png", dpi=dpi, pil_kwargs={"compress_level": 2})
    return buffer.getvalue()


def _draw_panel(axes: Axes, panel: Panel, inches: float) -> None:
    for name, axis, ruler in ("x", panel.x, axes.xaxis), ("y", panel.y, axes.yaxis):
        if axis.log:
            axes.set(**{f"{name}scale": "log"})
            ruler.set_ticks(*log_ticks(axis))
        elif axis.whole or (name == "x" and any(mark.kind == "bars" for mark in panel.marks)):
            ruler.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set(**{f"{name}label": axis.label, f"{name}lim": (axis.low, axis.high)})
    axes.minorticks_off()
    axes.set_aspect("equal" if panel.equal_scales else "auto")
    for mark in panel.marks:
        _draw_mark(axes, mark, inches)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="lower left",
            bbox_to_anchor=(-0.1 if inches < 4 else 0, 1),
            ncols=2 if inches < 4 else 4,
            borderaxespad=0.1,
            columnspacing=1,
            handlelength=1.6,
            labelspacing=0.3,
        )


def _draw_mark(axes: Axes, mark: Mark, inches: float) -> None:
    x, y, label, color = mark.x, mark.y, mark.label, mark.color
    if mark.kind == "line":
        axes.plot(x, y, label=label, color=color, linestyle=mark.style)
    elif mark.kind == "points":
        size, rim = _MARKER_SIZE.get(mark.style, 8), float(mark.style != ".")
        axes.plot(x, y, mark.style, label=label, color=color, ms=size, mec="white", mew=rim)
    elif mark.kind == "bars":
        # One collection, since a patch for each bar is slow.
        across, up = np.array([[-0.4, 0.4, 0.4, -0.4], [0, 0, 1, 1]])[..., None]
        corners = np.transpose([x + across, y * up + np.asarray(mark.z)])
        axes.add_collection(PolyCollection(list(corners), label=label, facecolor=color))
    else:
        colours = LinearSegmentedColormap.from_list("terrain", TERRAIN)
        filled = axes.contourf(x, y, mark.z, levels=mark.levels, cmap=colours, extend="both")
        axes.contour(filled, colors="#00000030", linewidths=0.5)
        axes.grid(False)
        bar = axes.inset_axes((1 + 0.1 / inches, 0, 0.12 / inches, 1))
        axes.figure.colorbar(filled, cax=bar, label=label, ticks=MaxNLocator(5), extendfrac=0)
