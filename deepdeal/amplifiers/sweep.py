"""An amplifier's curves from a power sweep, and the ways in which such a table goes wrong."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import least_squares

from .. import _inputs
from ..units import Floats, from_db, to_db
from .curves import Curve, with_draw
from .interface import Signal
from .quadrature import Curves
from .smoothing import DB, FittedCurve, smooth

_MOST_ROWS = 100_000
_USUAL_DB = 0.02  # a power meter's scatter, which stands in where the rows are too few to tell
_DOUBTFUL_DRAW = 0.05  # of the mean draw: about what two amplifiers of one type differ by
# Beyond any bench's repeatability (15° count as 1 dB), and short of what a new frequency does.
_NOISY = {"output_dbm": (0.2, "dB"), "supply_w": (0.1, "dB"), "phase_deg": (3, "degrees")}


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


def fit_sweep(columns: dict[str, ArrayLike], draw: Curve | None) -> tuple[Curves, SweepFit]:
    table = {name: _column(name, cells) for name, cells in columns.items()}
    rows = table["input_dbm"].size
    if any(column.size != rows for column in table.values()):
        listed = ", ".join(f"{name} {column.size}" for name, column in table.items())
        raise ValueError(f"The columns differ in length: {listed}. Give each one cell a row.")
    cells = np.array([table.get(name, np.zeros(rows)) for name in ("input_dbm", *_NOISY)])
    index = np.lexsort(cells[::-1])
    drive, output, supply, phase = cells[:, index]
    _check_levels(drive, output)
    supply, phase = np.maximum(supply, 1e-30), np.unwrap(phase, period=360)
    # A stuck meter gives one reading three times, over 1.5 dB of input and short of saturation.
    readings, first, same, count = np.unique_all(output)
    repeats = (count[same] > 2) & (drive > drive[first][same] + 1.5)
    saturated = output > output[-2:].min() - 0.3 - np.diff(readings).min()  # within a digit
    stuck = np.isin(output, output[repeats]) & ~saturated
    strays = [_strays(drive, db, stuck) for db in (output, to_db(supply), phase / 15)]
    strays[0] |= stuck
    kept = ~np.any(strays, axis=0)
    drive, output, supply, phase = np.array([drive, output, supply, phase])[:, kept]
    _check_gain(drive, output)
    if draw is None:
        _check_supply(output, supply)

    x, gain_db, even = np.exp(drive / DB), output - drive, np.ones(drive.size)
    knee = np.exp((output.max() - np.median(gain_db[: drive.size // 2])) / DB)
    curve = FittedCurve(x, gain_db / DB + 1j * np.radians(phase), even, knee, _USUAL_DB / DB)
    supply_db = smooth(x, to_db(supply), even, knee, _USUAL_DB)
    misfits = DB * curve.size.misfit, supply_db.misfit, np.degrees(curve.phase.misfit)
    order = np.argsort(index[kept])
    for name, misfit, stray in zip(_NOISY, misfits, strays, strict=True):
        _check_one_sweep(name, drive[order], misfit[order], np.sort(index[stray]))
    saturation_dbm = float(DB * np.log(curve.saturation))
    rise_db = 2 + DB * np.diff(curve.size(x[-1] * np.exp(np.array([-2, 0]) / DB)))[0]
    if rise_db > 0.5:  # a soft knee that still rises so fast has 0.5 dB to go
        _inputs.warn(
            f"The output still rises by {rise_db:.1f} dB over the last 2 dB. Saturation is "
            f"assumed at {saturation_dbm:.1f} dBm, which is probably short of it. Drive harder."
        )
    # Far below saturation a gain stays level or expands, unless the meter adds its own noise.
    if curve.gain_db > np.median(gain_db[output <= max(output[0], saturation_dbm - 10)]) + 0.5:
        _inputs.warn("The lowest rows read high, as at a meter's noise floor. Drop them.")

    def measured(scaled: Floats) -> tuple[Signal, Floats]:
        sent, drawn_db = curve.output_at(scaled), supply_db(scaled * curve.unit)
        return sent, np.maximum(from_db(drawn_db + 30 - saturation_dbm), np.abs(sent) ** 2)

    curves = measured if draw is None else with_draw(curve.output_at, draw)
    return curves, SweepFit(
        rows=rows,
        gain_db=float(curve.gain_db),
        saturation_dbm=saturation_dbm,
        compression_db=float(curve.compression_db),
        idle_w=float(curves(x / curve.unit)[1][0] * from_db(saturation_dbm - 30)),
        scatter_db=float(np.mean((misfits[0] / (1 - curve.size.leverage)) ** 2) ** 0.5),
        left_out=tuple(sorted(index[~kept].tolist())),
        trusted_ibo_db=curve.trusted_ibo_db(),
        covered_ibo_db=_covered_ibo_db(curves, x[0] / curve.unit, held=draw is None),
    )


def _covered_ibo_db(curves: Curves, lowest: float, held: bool) -> float:
    """Up to where the mean input is above the `lowest` row, and the mean draw is known.

    A measured draw is `held` below that row, but in truth it may go on falling as it fell.
    """
    ibo_db = np.arange(-DB * np.log(lowest), -30, -0.1)
    x = np.sqrt(-np.log(np.linspace(0, 1, 401)[1::2]) / from_db(ibo_db)[:, None])  # Rayleigh
    slope = held * np.diff(curves(lowest * np.array([1, 1.25]))[1]) / (0.25 * lowest)
    doubt = (slope * np.maximum(lowest - x, 0)).mean(axis=1) / curves(x)[1].mean(axis=1)
    return float(ibo_db[np.argmax(doubt < _DOUBTFUL_DRAW)])


def _strays(drive: Floats, db: Floats, stuck: NDArray[np.bool]) -> NDArray[np.bool]:
    """Which readings lie far off a broken line, fitted by least absolute errors.

    The line comes in with slope 1, leaves with -1, and pays for each change of slope. So any
    knee is free, however sharp, while a spike is cheaper to ignore than to follow.
    """
    knots = drive[np.unique(np.round(drive), return_index=True)[1]]
    spaced = np.minimum(np.diff(knots), drive[-1] - knots[1:]) > 0.5  # repeats share a knot
    knots = np.r_[drive[0], knots[1:][spaced], drive[-1]]
    step, some = np.gradient(knots), np.flatnonzero(~stuck)[:: drive.size // 1000 + 1]
    hats = np.transpose([np.interp(drive[some], knots, one) for one in np.eye(knots.size)])
    slopes = np.diff(np.eye(knots.size), axis=0) / np.diff(knots)[:, None]
    cost = step * some.size / knots.size  # twice what a spike in the last level could pay
    rows = np.vstack([hats, cost[:, None] * np.diff(slopes, axis=0, prepend=0, append=0)])
    target = np.r_[db[some], cost[0], np.zeros(knots.size - 2), cost[-1]]
    start = np.interp(knots, drive, db)
    line = least_squares(
        lambda at: rows @ at - target, start, lambda _: rows, loss="soft_l1", f_scale=0.05
    )
    error = np.abs(db - np.interp(drive, knots, line.x))
    # Beyond any bench's scatter, five sigmas of this one's, and what a coarse step can hide.
    noise = max(0.5, 5 * np.quantile(error[some], 0.75, method="lower"))
    return ~stuck & (error > np.maximum(np.interp(drive, knots, step / 2), noise))


def _check_one_sweep(name: str, drive: Floats, misfit: Floats, strays: NDArray) -> None:
    """Refuse several curves, and name the stray rows. Rows come in the caller's order."""
    limit, unit = _NOISY[name]
    remedy = "If the table holds several sweeps, select one frequency and one supply voltage."
    scatter = max(misfit.std(), misfit[drive >= drive.max() - 10].std())  # tops differ most
    # Noise changes from row to row, but an offset between passes does not.
    noise = min(np.diff(misfit).std() / 2**0.5, 1.25 * limit)
    if drive.size >= 10 and scatter > max(limit, 2 * noise):
        raise ValueError(f"{name} does not follow one curve. {remedy}")
    if strays.size:
        _inputs.warn(f"Left out index {strays}: no smooth curve explains {name} there.")
    if scatter > limit:
        _inputs.warn(f"{name} scatters by {scatter:.2g} {unit} rms, taken for noise. {remedy}")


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


def _low_slope(x: Floats, y: Floats) -> float:
    """The slope of y over the lower half of the range of x, and at least two of its values."""
    low = x <= max(x.min() + np.ptp(x) / 2, np.unique(x)[1])
    return float(np.polyfit(x[low] - x.min(), y[low], 1)[0])


def _check_levels(drive: Floats, output: Floats) -> None:
    gain_db = output - drive
    # Only in dB do the two columns keep a steady distance while they rise.
    steady = (np.abs(gain_db - gain_db[0]) < 0.5) & (gain_db > 3)
    amplifies = steady[drive <= drive[0] + 6].all() and np.ptp(drive[steady]) > 3
    for name, column in ("input_dbm", drive), ("output_dbm", output):
        # Even steps in dB, written in watts, crowd just above zero.
        crowded = np.median(column) < 0.2 * column.max() and np.ptp(column) > 0
        if column.min() >= 0 and ((crowded and not amplifies) or 0 < np.ptp(column) < 3):
            raise ValueError(
                f"{name} runs from {column.min():.3g} to {column.max():.3g}, which looks like "
                "watts or amplitudes. Give dBm, 10*log10(watts) + 30, from below compression."
            )
    if (levels := np.unique(drive).size) < 4 or np.ptp(drive) < 6 or np.ptp(output) == 0:
        raise ValueError(
            f"input_dbm has {levels} levels over {np.ptp(drive):.3g} dB, and output_dbm spans "
            f"{np.ptp(output):.3g} dB. Sweep at least 4 levels and 6 dB, up into saturation."
        )


def _check_gain(drive: Floats, output: Floats) -> None:
    gain_db, slope = output - drive, _low_slope(drive, output)
    if not 0.5 < slope < 2:
        raise ValueError(
            f"output_dbm rises by {slope:.2g} dB for each dB of input_dbm at the low end, not "
            "by about 1. Give both in dBm, not watts or a gain, and start below compression."
        )
    if gain_db[0] < -3 and gain_db[-1] > gain_db[0] + 1:
        raise ValueError("input_dbm and output_dbm look swapped: the gain rises from a loss.")


def _check_supply(output: Floats, supply: Floats) -> None:
    remedy = "Give the DC power in watts, not an efficiency, a current or dBm."
    efficiency = from_db(output - 30) / supply
    if efficiency.max() > 1 / 0.95:  # a perfect amplifier may read a little over 100%
        raise ValueError(f"The output is up to {efficiency.max():.3g} times supply_w. {remedy}")
    # In dB for each dB of output, an idle draw rises by 0 and Class B by 0.5. An efficiency
    # rises by 1 less that, and the perfect amplifier's draw by 1.
    slope = _low_slope(output, to_db(supply))
    if supply.max() <= 100 and efficiency.min() < 0.9 and slope > 0.55:
        doubt = f"supply_w falls with the output as an efficiency in per cent would. {remedy}"
        if slope > 0.9:
            raise ValueError(doubt)
        _inputs.warn(doubt)
    if efficiency.max() < 0.01:
        doubt = "Is supply_w in milliwatts, or output_dbm in dBW or behind an attenuator?"
        _inputs.warn(f"The efficiency never exceeds {efficiency.max():.2%}. {doubt}")
