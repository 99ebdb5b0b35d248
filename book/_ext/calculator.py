"""Put the calculator on its page, with the package's amplifiers and defaults.

Its markup is `calculator.html`, beside this file. Its scripts are in `_static/calculator`.
"""

import ast
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined
from sphinx.application import Sphinx
from sphinx.errors import ExtensionError

import deepdeal as dd
from deepdeal.model import REFERENCE_IBO_DB

PAGE = "book/calculator"
# In the order in which they need each other.
_SCRIPTS = (
    "common model search numbers form address cell contours landscape report exports main"
)
AMPLIFIERS = {"class_b": "Class B", "doherty": "Doherty", "perfect": "Perfect"}
MOST_USERS, MOST_ANTENNAS = 200, 1024

_ROOT = Path(__file__).parents[2]
_TEMPLATE = Path(__file__).with_suffix(".html")
_SMALL_CELL = _ROOT / "notebooks/18-own-base-station.ipynb"
_PLACE = "*The calculator runs on the book's website, and not in print or in Jupyter.*"
# A cubic through steps of 0.25 dB is good to about 1e-6 where the distortion matters.
# Above 25 dB nothing clips, and below -60 dB everything does.
_TABLE_DB = np.arange(-61, 25.1, 0.25)


@dataclass
class Field:
    """A setting, under the package's name and in its units. The page divides by `scale`."""

    name: str
    label: str
    unit: str = ""
    low: float = 0
    high: float = 0
    scale: float = 1
    default: Any = None
    whole: bool = False
    choices: tuple[str, ...] | None = None
    keyword: str = ""  # finds a list's column in a pasted table
    with_demand: bool = False

    def __post_init__(self) -> None:
        self.default = getattr(dd.System(), self.name, self.default)

    def exported(self) -> dict[str, Any]:
        return asdict(self) | {
            "list": bool(self.keyword),
            "optional": self.default is None,
            "of_system": hasattr(dd.System, self.name),
        }


FIELDS = [
    Field(
        "loss_db", "Path losses", "dB", 10, 250, default=[118, 132, 141, 150], keyword="loss"
    ),
    Field(
        "demand_bps",
        "Demand of each user",
        "Mbit/s",
        high=1e15,
        scale=1e6,
        default=[20e6],
        keyword="demand",
        with_demand=True,
    ),
    Field("pa", "Amplifier", choices=tuple(AMPLIFIERS)),
    Field("saturation_power_w", "Saturation power", "W", 1e-6, 1e6),
    Field("rf_chain_power_w", "RF chain, awake", "W", 1e-6, 1e6),
    Field("static_power_w", "Static power", "W", 0, 1e7),
    Field("sleep_chain_power_w", "RF chain, asleep", "W", 0, 1e6),
    Field("subcarriers", "Subcarriers", "", 1, 1e7, whole=True),
    Field("subcarrier_spacing_hz", "Subcarrier spacing", "kHz", 1, 1e10, scale=1e3),
    Field("noise_figure_db", "Noise figure", "dB", 0, 60),
    Field("max_antennas", "Antennas in the array", "", 2, MOST_ANTENNAS, whole=True),
    Field("max_power_w", "Maximum power", "W", 1e-6, 1e7),
    Field("min_ibo_db", "Minimum back-off", "dB", -100, 100),
    Field("max_rate_bps", "Maximum rate", "Mbit/s", 1, 1e15, scale=1e6, with_demand=True),
]
_PAPER = {f.name: f.default for f in FIELDS if not (f.keyword or f.with_demand)}


def _settings_of(chapter: Path) -> dict[str, Any]:
    """What a chapter's settings cell assigns to the users and the station."""
    cells = json.loads(chapter.read_text("utf-8"))["cells"]
    (cell,) = (cell for cell in cells if "parameters" in cell["metadata"].get("tags", []))
    return {
        name: ast.literal_eval(line.value)
        for line in ast.parse("".join(cell["source"])).body
        if isinstance(line, ast.Assign)
        and (name := ast.unparse(line.targets[0])) in ("loss_db", *_PAPER)
    }


def _example(label: str, **settings: Any) -> dict[str, str]:
    given = {name: np.ravel(value) for name, value in settings.items() if value is not None}
    pairs = (f"{name}={','.join(map(str, values))}" for name, values in given.items())
    return {"label": label, "hash": "&".join(pairs)}


def _curves(pa: str) -> list[list[float]]:
    """The logarithms of the gain, the distortion and the draw."""
    response = dd.System(pa).amplifier.response(dd.from_db(_TABLE_DB))
    return np.log(response).round(9).tolist()


def package_data() -> dict[str, Any]:
    """All that the scripts know of the package and the book."""
    small_cell, paper = _settings_of(_SMALL_CELL), dd.System()
    at_100_m, at_1_km = dd.path_loss_db([100, 1000])
    return {
        "table": {
            "first_db": _TABLE_DB[0],
            "step_db": _TABLE_DB[1] - _TABLE_DB[0],
            "amplifiers": {pa: _curves(pa) for pa in AMPLIFIERS},
        },
        "in_band_fraction": paper.in_band_fraction,
        "noise_density_dbm_hz": paper.noise_density_dbm_hz,
        "rule_ibo_db": REFERENCE_IBO_DB,
        "loss_per_decade_db": at_1_km - at_100_m,
        "loss_at_1_m_db": at_100_m - 2 * (at_1_km - at_100_m),
        "most_users": MOST_USERS,
        "most_antennas": MOST_ANTENNAS,
        "fields": [field.exported() for field in FIELDS],
        "stations": [
            {"label": "The paper's macro station", "settings": _PAPER},
            {
                "label": "Chapter 18's small cell",
                "settings": {name: small_cell.get(name, _PAPER[name]) for name in _PAPER},
            },
        ],
        "examples": [
            _example("A near and a far user", loss_db=[120, 165]),
            _example("Sixty users within 10 km", loss_db=dd.random_cell(drops=1)[0].round(1)),
            _example("A small cell", **small_cell),
            _example(
                "Light traffic, with sleep",
                loss_db=[118, 132, 141, 150],
                demand_bps=5_000_000,
                sleep_chain_power_w=2.5,
                max_antennas=64,
            ),
        ],
    }


def markup() -> str:
    jinja = Environment(autoescape=True, undefined=StrictUndefined)
    return jinja.from_string(_TEMPLATE.read_text("utf-8")).render(
        package=package_data(),
        fields={field.name: field for field in FIELDS},
        amplifiers=AMPLIFIERS,
    )


def insert_markup(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname != PAGE:
        return
    if _PLACE not in source[0]:
        raise ExtensionError(f"{PAGE}.md must mark the calculator's place with: {_PLACE}")
    for path in __file__, _TEMPLATE, _SMALL_CELL, *Path(dd.__file__).parent.rglob("*.py"):
        app.env.note_dependency(str(path))
    both = f"```{{raw}} html\n{markup()}\n```\n\n```{{only}} latex\n{_PLACE}\n```"
    source[0] = source[0].replace(_PLACE, both)


def add_scripts(app: Sphinx, page: str, *_: Any) -> None:
    if page == PAGE:
        app.add_css_file("calculator/calculator.css", priority=900)
        for name in _SCRIPTS.split():
            app.add_js_file(f"calculator/{name}.js", loading_method="defer")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", insert_markup)
    app.connect("html-page-context", add_scripts)
    return {"parallel_read_safe": True}
