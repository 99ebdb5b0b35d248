"""What an explorer shows, said once, for Matplotlib and Plotly alike to draw."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..units import Floats
from .style import COLOR

LineStyle = Literal["-", "--", ":"]
Symbol = Literal["o", "s", "D", "*", "."]


@dataclass(frozen=True)
class Axis:
    """An axis with its label and limits, which are required so that it holds still."""

    label: str
    low: float
    high: float
    log: bool = False
    whole: bool = False  #: It counts something, such as users, so its ticks are whole numbers.

    def __post_init__(self) -> None:
        if not self.low < self.high or (self.log and self.low <= 0):
            raise ValueError(
                f"Axis {self.label!r} needs low < high, both positive if it is logarithmic, "
                f"got {self.low} and {self.high}."
            )


def log_ticks(axis: Axis) -> tuple[Floats, list[str]]:
    """Ticks for a logarithmic axis, in plain text: typesetting them would be slow."""
    first, last = int(np.floor(np.log10(axis.low))), int(np.ceil(np.log10(axis.high)))
    span = np.log10(axis.high / axis.low)
    steps = [1, 2, 5] if span < 2.2 else [1, 3] if span < 3.2 else [1]
    ticks = np.outer(10.0 ** np.arange(first, last + 1, 1 + int(span / 6.5)), steps).ravel()
    ticks = ticks[(ticks >= axis.low) & (ticks <= axis.high)]
    return ticks, [f"{t / 1e3:g}k" if t >= 1e4 else f"{t:g}" for t in ticks]


class Mark(NamedTuple):
    kind: Literal["line", "points", "bars", "terrain"]
    x: Floats
    y: Floats
    label: str
    color: str
    style: str = ""
    z: Floats | None = None  # the bars' bases, or the terrain's heights
    levels: Floats | None = None


@dataclass
class Panel:
    """A pair of axes. Each method adds a mark and returns the panel. Labels are plain text."""

    x: Axis
    y: Axis
    equal_scales: bool = False  #: Draw a unit equally long on both axes, as on a map.
    marks: list[Mark] = field(default_factory=list, init=False, repr=False)

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        label: str = "",
        color: str = COLOR["ink"],
        style: LineStyle = "-",
    ) -> Self:
        """A curve. NaN leaves a gap."""
        self.marks.append(Mark("line", *_paired(x, y), label, color, style))
        return self

    def hline(self, y: float, label: str = "", color: str = COLOR["guide"]) -> Self:
        """A dotted horizontal guide."""
        return self.line([self.x.low, self.x.high], y, label, color, ":")

    def vline(self, x: float, label: str = "", color: str = COLOR["guide"]) -> Self:
        """A dotted vertical guide."""
        return self.line(x, [self.y.low, self.y.high], label, color, ":")

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        label: str = "",
        color: str = COLOR["accent"],
        symbol: Symbol = "o",
    ) -> Self:
        """Markers; ``"."`` is for a cloud of small ones."""
        self.marks.append(Mark("points", *_paired(x, y), label, color, symbol))
        return self

    def bars(
        self,
        x: ArrayLike,
        height: ArrayLike,
        label: str = "",
        color: str = COLOR["signal"],
        base: ArrayLike = 0,
    ) -> Self:
        """Bars at whole positions ``x``, standing on ``base``."""
        self.marks.append(
            Mark("bars", *_paired(x, height), label, color, z=_paired(x, base)[1])
        )
        return self

    def terrain(
        self, x: ArrayLike, y: ArrayLike, z: ArrayLike, label: str, levels: ArrayLike
    ) -> Self:
        """Filled contours of ``z[row, column]`` at evenly spaced ``levels``."""
        x, y, z, levels = (np.asarray(values, dtype=float) for values in (x, y, z, levels))
        if z.shape != (y.size, x.size):
            raise ValueError(f"z must have shape {(y.size, x.size)}, got {z.shape}.")
        self.marks.append(Mark("terrain", x, y, label, "", z=z, levels=levels))
        return self


def _paired(x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    first, second = np.broadcast_arrays(np.ravel(x), np.ravel(y))
    return first.astype(float), second.astype(float)


class Frame(NamedTuple):
    panels: list[Panel]
    readout: str

    @classmethod
    def of(cls, result: object) -> Self:
        parts = result if isinstance(result, tuple | list) else [result]
        panels = [part for part in parts if isinstance(part, Panel)]
        texts = [part for part in parts if isinstance(part, str)]
        if not 1 <= len(panels) <= 4 or len(panels) + len(texts) < len(parts):
            raise TypeError(
                f"A picture is one to four Panels and, if you like, a string; got {result!r}."
            )
        return cls(panels, " ".join(texts))
