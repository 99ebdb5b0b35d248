"""An amplifier's curves from a power sweep: read the table, clean it, fit it and check it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from ..units import Floats, from_db, to_db
from . import cleaning, sweep_checks
from .curves import Curve, with_draw
from .interface import Signal
from .quadrature import Curves
from .smoothing import DB, METER_DB, FittedCurve, smooth

_MOST_ROWS = 100_000
_SHORT = " That includes the highest input, so the sweep may end short of saturation."
_STEEP_DRAW = 0.2  # of ln draw against ln amplitude; holding it then errs by up to 7%


@dataclass(frozen=True)
class SweepFit:
    """What :meth:`~deepdeal.CustomAmplifier.from_sweep` found."""

    rows: int
    """How many rows it was given."""
    gain_db: float
    """The small-signal gain."""
    saturation_dbm: float
    """The highest output of the smoothed curve."""
    compression_db: float
    """How far the gain has fallen at the highest input."""
    idle_w: float
    """The supply power at the lowest input."""
    scatter_db: float
    """The rms error in each row's output, when it is predicted from the other rows."""
    left_out: tuple[int, ...] = ()
    """The indices of the rows that no smooth curve explains."""
    trusted_ibo_db: int | None = None
    """The back-off up to which the rows fix the SDR within about 1 dB."""
    covered_ibo_db: float | None = None
    """Beyond this back-off an answer rests on inputs below the lowest row, and is warned of."""

    def __str__(self) -> str:
        trust = f"; SDR within 1 dB up to {self.trusted_ibo_db} dB of back-off"
        return (
            f"gain {self.gain_db:.1f} dB, saturation {self.saturation_dbm:.1f} dBm "
            f"({from_db(self.saturation_dbm - 30):.3g} W), idle draw {self.idle_w:.3g} W; "
            f"fits {self.rows - len(self.left_out)} rows within {self.scatter_db:.2f} dB rms"
        ) + ("" if self.trusted_ibo_db is None else trust)


def fit_sweep(columns: list, draw: Curve | None) -> tuple[Curves, SweepFit]:
    cells = _table(columns)
    index = np.lexsort(cells[::-1])
    sweep_checks.check_levels(*cells[:2, index])
    table, bad = cleaning.screened(cells[:, index])
    bad &= sweep_checks.check_columns(table, bad.sum(axis=0) == 0, supplied=draw is None)
    drive, output, supply, phase = table[:, ~bad.any(axis=0)]

    x, gain_db, even = np.exp(drive / DB), output - drive, np.ones(drive.size)
    knee = np.exp((output.max() - np.median(gain_db[: drive.size // 2])) / DB)
    curve = FittedCurve(x, gain_db / DB + 1j * np.radians(phase), even, knee, METER_DB / DB)
    supply_db = smooth(x, to_db(supply), even, knee, METER_DB)
    saturation_dbm = float(DB * np.log(curve.saturation))

    misfits = DB * curve.size.misfit, supply_db.misfit, np.degrees(curve.phase.misfit)
    order = np.argsort(index[~bad.any(axis=0)])
    for name, misfit, rows in zip(sweep_checks.SCATTER, misfits, bad, strict=True):
        sweep_checks.check_one_curve(name, drive[order], misfit[order])
        if rows.any():
            doubt = f"no smooth curve explains {name} there.{_SHORT if rows[-1] else ''}"
            _inputs.warn(f"Left out index {np.sort(index[rows])}: {doubt}")
    sweep_checks.check_ends(curve, drive, output)

    def measured(scaled: Floats) -> tuple[Signal, Floats]:
        sent, drawn_db = curve.output_at(scaled), supply_db(scaled * curve.unit)
        return sent, np.maximum(from_db(drawn_db + 30 - saturation_dbm), np.abs(sent) ** 2)

    curves = measured if draw is None else with_draw(curve.output_at, draw)
    # The mean input must reach the lowest row, and exceed it if the draw still falls there.
    steepness = np.ptp(supply_db(x[0] * np.array([1, 1.25]))) / to_db(1.25) / _STEEP_DRAW
    return curves, SweepFit(
        rows=index.size,
        gain_db=float(curve.gain_db),
        saturation_dbm=saturation_dbm,
        compression_db=float(curve.compression_db),
        idle_w=float(curves(x / curve.unit)[1][0] * from_db(saturation_dbm - 30)),
        scatter_db=float(np.mean((misfits[0] / (1 - curve.size.leverage)) ** 2) ** 0.5),
        left_out=tuple(sorted(index[bad.any(axis=0)].tolist())),
        trusted_ibo_db=curve.trusted_ibo_db(),
        covered_ibo_db=float(to_db((curve.unit / x[0]) ** 2 / max(steepness, 1))),
    )


def _table(columns: list) -> Floats:
    """The input, output, supply and phase, with zeros for a column that was not measured."""
    named = dict(zip(("input_dbm", *sweep_checks.SCATTER), columns, strict=True))
    table = {x: _column(x, v) for x, v in named.items() if v is not None or x.endswith("dbm")}
    if len({column.size for column in table.values()}) > 1:
        listed = ", ".join(f"{name} {column.size}" for name, column in table.items())
        raise ValueError(f"The columns differ in length: {listed}. Give each one cell a row.")
    return np.array([table.get(name, 0 * table["input_dbm"]) for name in named])


def _column(name: str, value: ArrayLike) -> Floats:
    if np.size(value) > _MOST_ROWS or sum(length > 1 for length in np.shape(value)) != 1:
        raise ValueError(
            f"{name} must be one column of one sweep, with no more than {_MOST_ROWS:,} rows, "
            f"got shape {np.shape(value)}. Select one frequency and supply; average repeats."
        )
    column: np.ndarray = np.ma.asarray(value, dtype=object).filled(np.nan).flatten()
    for row, cell in enumerate(column):
        if str(cell).strip().lower() in ("", "nan", "none", "<na>"):
            raise ValueError(f"{name} has an empty cell at index {row}. Drop that row.")
        try:
            column[row] = float(str(cell))
        except ValueError:
            raise TypeError(
                f"{name} must hold real numbers, got {cell!r} at index {row}. Drop headings "
                "and units, and write decimals with a point."
            ) from None
    remedy = "Drop failed readings, and give RF powers in dBm, not watts or milliwatts."
    low, high = (-150, 100) if name.endswith("dbm") else (-1e7, 1e7)
    return _inputs.within(name, column, low, high, remedy)  # meters fail with -999 or 9.91e37
