"""Figures, sliders and tables for the chapters. It needs the ``notebooks`` extra."""

from .checks import check, close, consistent, holds, identical, quoted
from .controls import AMPLIFIER, Choice, Slider
from .explorer import explore
from .landscape import landscape_panel
from .output import Link, progress, show, table
from .panels import Axis, Panel
from .still import draw
from .style import COLOR, LINE, NAME, shades, use_style

__all__ = [
    "AMPLIFIER",
    "COLOR",
    "LINE",
    "NAME",
    "Axis",
    "Choice",
    "Link",
    "Panel",
    "Slider",
    "check",
    "close",
    "consistent",
    "draw",
    "explore",
    "holds",
    "identical",
    "landscape_panel",
    "progress",
    "quoted",
    "shades",
    "show",
    "table",
    "use_style",
]
