"""Which readings to leave out. Each doubtful one is judged by the fit without it."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..units import Floats, to_db
from .smoothing import DB, METER_DB, Spline

Mask = NDArray[np.bool]

_SLIP_DB = 0.5  # a smaller error is within what a real curve or a real bench does
_SPREADS = 5  # times the scatter's upper quartile: about 6 sigmas, so that noise stays
_KNEE = 1.1  # a knee takes the slope from 1 to 0, or a little lower if the output sags
_RUN = 3  # the most adjacent slips in a short table; in a long one, a tenth of the rows
_MOST_SLIPS = 0.25  # of the rows; any more are a second curve, or scatter
_STUCK_DB = 1.5  # of input, over which no output that is short of saturation stays the same
_PLATEAU_DB = 0.3  # below the top; there a working meter repeats its reading too
_DEGREES_PER_DB = 15  # a bench that repeats within 0.2 dB repeats within 3°


def screened(table: Floats) -> tuple[Floats, Mask]:
    """A sorted sweep, unwrapped, and where its output, supply and phase are bad."""
    drive, output, supply, phase = table
    # Unwrapped against the neighbours' mean, one bad phase cannot turn the rest by 360°.
    turn = np.exp(1j * np.radians(phase))
    around = np.unwrap(np.angle(ndimage.uniform_filter1d(turn, 2 * _RUN + 1)))
    phase = np.degrees(around + np.angle(turn * np.exp(-1j * around)))
    supply, live = np.maximum(supply, 1e-30), ~_stuck(drive, output)
    bad = np.outer([True, False, False], ~live)
    columns = np.array([output, to_db(supply), phase / _DEGREES_PER_DB])[:, live]
    for rows, db, slopes in zip(bad, columns, ([0, 1], [0], [0]), strict=True):
        rows[live] = db.size > _RUN and slips(drive[live], db, slopes)
    return np.array([drive, output, supply, phase]), bad


def slips(drive: Floats, db: Floats, slopes: list[int]) -> Mask:
    """Which readings no smooth curve explains. Most of the curve has one of the `slopes`."""
    # Adjacent slips would vouch for each other, so at first trust only the running median.
    half = max(min(_RUN, db.size // 4), db.size // 10)
    flattened = db - np.outer(slopes, drive)
    medians = [ndimage.median_filter(row, 2 * half + 1)[half:-half] for row in flattened]
    off = np.abs(flattened - np.pad(medians, [(0, 0), (half, half)], "edge")).max(axis=0)
    out = off > max(_SLIP_DB, np.sort(off)[1])  # two rows make a line
    tried = out.copy()
    while True:
        error, noise, hidden = _judged(drive, db, ~out)
        excess = error / np.maximum(noise, hidden)
        if (cleared := out & (error < noise)).any():
            out &= ~cleared
        elif (possible := out & (excess < 1)).any():  # nearest first: it narrows the next gap
            out[np.where(possible, hidden, np.inf).argmin()] = False
        elif (doubtful := ~tried & (excess > 1)).any():
            out[np.argmax(doubtful * excess)] = True
            tried |= out
        else:
            return out & (out.sum() <= max(_RUN, _MOST_SLIPS * out.size))


def _judged(drive: Floats, db: Floats, trusted: Mask) -> tuple[Floats, float, Floats]:
    """Each row's error by the other trusted rows, and what noise or a knee could explain."""
    x = np.exp(drive / DB)
    fit = Spline(x, db, trusted.astype(float), x[0], METER_DB)
    scatter = np.abs(fit.misfit) / np.sqrt(1 - fit.leverage)
    noise = max(_SLIP_DB, _SPREADS * np.quantile(scatter[trusted], 0.75))
    # The gaps to the trusted neighbours. A whole knee may lie above the last one, but below
    # the first one only if the table is short.
    levels, count = np.r_[np.nan, drive[trusted], 1e6], trusted.cumsum()
    below, above = drive - levels[count - trusted] + 1e-9, levels[count + 1] - drive + 1e-9
    below = np.where(np.isnan(below), above if db.size > 2 * _RUN else 1e6, below)
    return np.abs(fit.misfit) / (1 - fit.leverage), noise, _KNEE / (1 / below + 1 / above)


def _stuck(drive: Floats, output: Floats) -> Mask:
    """Where a meter gave one reading three times or more, although the output had to rise."""
    readings, first, same, count = np.unique_all(output)
    repeats = (count[same] > 2) & (drive > drive[first][same] + _STUCK_DB)
    top = output[-2:].min() - np.diff(readings).min()  # less the meter's last digit
    return np.isin(output, output[repeats]) & (output <= top - _PLATEAU_DB)
