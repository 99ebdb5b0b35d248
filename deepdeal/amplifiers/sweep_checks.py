"""The ways in which a sweep goes wrong. No refusal may rest on one stray reading."""

import numpy as np

from .. import _inputs
from ..units import Floats, from_db, to_db
from .smoothing import DB, FittedCurve

# Beyond any bench's repeatability, and short of what a new frequency does.
SCATTER = {"output_dbm": (0.2, "dB"), "supply_w": (0.1, "dB"), "phase_deg": (3, "degrees")}
_FEWEST_LEVELS, _LEAST_SPAN_DB = 4, 6  # the least that shows a straight part and a knee
_CROWDED = 0.2  # median over maximum: even steps in dB, written in watts, crowd near zero
_NARROW_DB = 3  # a column that spans less holds amplitudes, or the watts of a small input
_LEAST_GAIN_DB = 3  # of anything that is called an amplifier
_EFFICIENCIES = 0.04, 1 / 0.95  # a supply in mA gives less; a perfect amplifier may read over 1
_CLASS_A = 2 / 3  # a draw that idles above this part of its peak is never so efficient
# In dB for each dB of output, an idle draw rises by 0 and Class B by 0.5. An efficiency
# rises by 1 less that, and the perfect amplifier's draw by 1.
_DOUBTFUL_RISE, _IMPOSSIBLE_RISE = 0.55, 0.9
_KNEE_DB = 10  # how far below the top an amplifier bends, and two sweeps differ most
_END_DB = 0.5  # the error that either end may leave in the gain or the saturation power
_ROWS_FOR_PASSES = 20  # with fewer, strays and noise can look like an offset between passes
_GIVE_WATTS = "Give the DC power in watts, not an efficiency, a current or dBm."
_PER_CENT = f"supply_w falls with the output as an efficiency in per cent would. {_GIVE_WATTS}"


def check_levels(drive: Floats, output: Floats) -> None:
    gain_db, low = output - drive, drive <= drive[0] + _LEAST_SPAN_DB
    # Only in dB do the two columns keep a steady distance while they rise.
    steady = (np.abs(gain_db - gain_db[0]) < _END_DB) & (gain_db > _LEAST_GAIN_DB)
    amplifies = steady[low].all() and np.ptp(drive[steady]) > _NARROW_DB
    for name, column in ("input_dbm", drive), ("output_dbm", output):
        crowded = np.median(column) < _CROWDED * column.max() and not amplifies
        if column.min() >= 0 and (crowded or 0 < np.ptp(column) < _NARROW_DB):
            raise ValueError(
                f"{name} runs from {column.min():.3g} to {column.max():.3g}, which looks like "
                "watts or amplitudes. Give dBm, 10*log10(watts) + 30, from below compression."
            )
    levels = np.unique(drive).size
    if levels < _FEWEST_LEVELS or np.ptp(drive) < _LEAST_SPAN_DB or np.ptp(output) == 0:
        raise ValueError(
            f"input_dbm has {levels} levels over {np.ptp(drive):.3g} dB, and output_dbm spans "
            f"{np.ptp(output):.3g} dB. Sweep at least 4 levels and 6 dB, up into saturation."
        )
    if np.median(gain_db) < -_LEAST_GAIN_DB and gain_db[-2:].min() > gain_db[:2].max() + 1:
        raise ValueError("input_dbm and output_dbm look swapped: the gain rises from a loss.")


def check_columns(table: Floats, good: np.ndarray, supplied: bool) -> bool:
    """Refuse a fault that no row alone causes. Return whether to keep the cleaning."""
    third = np.arange(good.size) % 3  # each is left out in turn, after a first try with all
    parts = [rows & (third != out) for out in (-1, 0, 1, 2) for rows in (good, True)]
    fault, uncleaned, *_ = faults = [_fault(supplied, *table[:3, rows]) for rows in parts]
    if all(faults):
        raise ValueError(fault)
    if fault:
        _inputs.warn(f"Some rows disagree with the others, so check the fit. {fault}")
    elif supplied:
        output, supply = table[1:3, good]
        if _supply_rise(output, supply) > _DOUBTFUL_RISE:
            _inputs.warn(_PER_CENT)
        if (best := np.max(from_db(output - 30) / supply)) < _EFFICIENCIES[0]:
            doubt = "Is supply_w in milliwatts or mA, or output_dbm in dBW or attenuated?"
            _inputs.warn(f"The efficiency never exceeds {best:.2%}. {doubt}")
        if min(best, supply.min() / supply.max()) > _CLASS_A:
            _inputs.warn(f"supply_w hardly changes at {best:.0%} efficiency. {_GIVE_WATTS}")
    return not fault or bool(uncleaned and np.unique(table[0, good]).size > 2)


def _fault(supplied: bool, drive: Floats, output: Floats, supply: Floats) -> str | None:
    if min(np.unique(drive).size, np.unique(output).size) < 2:
        return "Too few rows follow one curve. Is this one sweep, in dBm and watts?"
    if not 0.5 < (slope := _low_slope(drive, output)) < 2:  # no bias bends a weak signal more
        return (
            f"output_dbm rises by {slope:.2g} dB for each dB of input_dbm at the low end, not "
            "by about 1. Give both in dBm, not watts or a gain, and start below compression."
        )
    if supplied and (best := np.max(from_db(output - 30) / supply)) > _EFFICIENCIES[1]:
        return f"The output is up to {best:.3g} times supply_w. {_GIVE_WATTS}"
    return _PER_CENT if supplied and _supply_rise(output, supply) > _IMPOSSIBLE_RISE else None


def _supply_rise(output: Floats, supply: Floats) -> float:
    # Per cent never passes 100, and the perfect amplifier is 100% efficient in every row.
    suspect = supply.max() <= 100 and np.min(from_db(output - 30) / supply) < 0.9
    return suspect * _low_slope(output, to_db(supply))


def check_one_curve(name: str, drive: Floats, misfit: Floats) -> None:
    """The rows come in the caller's order."""
    limit, unit = SCATTER[name]
    remedy = "If the table holds several sweeps, select one frequency and one supply voltage."
    parts = misfit, misfit[drive >= drive.max() - _KNEE_DB]
    # An offset between passes moves most rows. Unlike noise it stays the same from row to row,
    # unless the passes are shuffled, so noise counts only up to a little over the limit.
    offsets = [min(x.std(), np.median(abs(x))) for x in parts if x.size >= _ROWS_FOR_PASSES]
    noise = min(np.diff(misfit).std() / 2**0.5, 1.25 * limit)
    if max(offsets, default=0) > max(limit, 2 * noise):
        raise ValueError(f"{name} does not follow one curve. {remedy}")
    if (scatter := max(x.std() for x in parts)) > limit:
        _inputs.warn(f"{name} scatters by {scatter:.2g} {unit} rms, taken for noise. {remedy}")


def check_ends(curve: FittedCurve, drive: Floats, output: Floats) -> None:
    saturation_dbm = DB * np.log(curve.saturation)
    if (rise_db := curve.rise_db(2)) > _END_DB:
        _inputs.warn(
            f"The output still rises by {rise_db:.1f} dB over the last 2 dB. Saturation is "
            f"assumed at {saturation_dbm:.1f} dBm, which is probably short of it. Drive harder."
        )
    # Far below saturation a gain stays level or expands, unless the meter adds its own noise.
    weak = output <= max(output[0], saturation_dbm - _KNEE_DB)
    if curve.gain_db > np.median((output - drive)[weak]) + _END_DB:
        _inputs.warn("The lowest rows read high, as at a meter's noise floor. Drop them.")


def _low_slope(x: Floats, y: Floats) -> float:
    """The slope of y over the lower half of the range of x, and at least two of its values."""
    low = x <= max(x.min() + np.ptp(x) / 2, np.unique(x)[1])
    return float(np.polyfit(x[low] - x.min(), y[low], 1)[0])
