"""One look for every figure: a colour for each algorithm, a line style for each amplifier."""

import matplotlib as mpl
import numpy as np
from cycler import cycler
from IPython import get_ipython
from matplotlib.colors import to_hex
from matplotlib_inline.backend_inline import set_matplotlib_formats

# The algorithms take the Okabe-Ito colours, which colour-blind readers can tell apart.
COLOR = {
    "DEEP-DEAL": "#0072B2",
    "DEEP": "#E69F00",
    "DEAL": "#56B4E9",
    "REF-E": "#707070",
    "FixedSDR": "#CC79A7",
    "optimize": "#009E73",
    "exhaustive": "#000000",
    "ink": "#222222",
    "signal": "#5E3C99",
    "accent": "#D55E00",
    "guide": "#999999",
    "pale": "#D4D4D4",
}
LINE = {"class_b": "-", "perfect": "--"}
NAME = {"class_b": "Class B", "perfect": "Perfect PA"}
TERRAIN = ["#FFFFFF", "#F6E8C3", "#DFC27D", "#BF812D"]  # pale, so that paths show on top
GRID = "#E8E8E8"


def shades(count: int) -> list[str]:
    """Colours for a family of curves that differ in one ordered parameter."""
    return [to_hex(mpl.colormaps["magma"](level)) for level in np.linspace(0.12, 0.76, count)]


def use_style() -> None:
    """Make Matplotlib draw in the book's style."""
    if get_ipython() is not None:
        set_matplotlib_formats("retina")
    mpl.rc("figure", figsize=(7, 3.4), dpi=100, facecolor="white")
    mpl.rc("figure.constrained_layout", use=True)
    mpl.rc("font", size=10.5)
    mpl.rc("axes", grid=True, axisbelow=True, edgecolor=COLOR["guide"], titlesize="medium")
    mpl.rc("axes", prop_cycle=cycler(color=[COLOR[c] for c in ("ink", "accent", "signal")]))
    mpl.rc("axes.spines", top=False, right=False)
    mpl.rc("grid", color=GRID)
    mpl.rc("lines", linewidth=1.8, markersize=5)
    mpl.rc("legend", edgecolor="none", framealpha=0.85, fontsize=9.5)
