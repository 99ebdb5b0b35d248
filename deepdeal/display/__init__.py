"""Figures, sliders and tables for the chapters. It needs the ``notebooks`` extra."""

from .answers import self_check
from .checks import check, close, consistent, holds, identical, proofreading, quoted
from .controls import AMPLIFIER, Choice, Slider
from .explorer import explore
from .landscape import landscape_panel
from .output import Link, progress, show, table
from .panels import Axis, Panel
from .settings import allow, require
from .still import draw
from .style import COLOR, LINE, NAME, shades, use_style
from .verdicts import Verdict, show_verdicts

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
    "Verdict",
    "allow",
    "check",
    "close",
    "consistent",
    "draw",
    "explore",
    "holds",
    "identical",
    "landscape_panel",
    "progress",
    "proofreading",
    "quoted",
    "require",
    "self_check",
    "shades",
    "show",
    "show_verdicts",
    "table",
    "use_style",
]
