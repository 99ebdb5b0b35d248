"""Smooth curves through noisy measurements, for sweeps and captures alike."""

import numpy as np
from scipy.interpolate import CubicSpline

from ..units import Floats, from_db, to_db
from .interface import Signal

DB = 20 / np.log(10)  # per neper
METER_DB = 0.02  # a power meter's scatter, which stands in where the rows are too few to tell
_KNOTS = np.linspace(0, 1, 65) ** 2  # even in the amplitude, and finer than a sweep's steps
# A spline's values at the knots: a level, a slope, and a change of slope at each inner knot.
_BENDS = np.maximum(_KNOTS[:, None] - _KNOTS[1:-1], 0) * np.gradient(_KNOTS)[1:-1] ** 0.5
_SHAPES = np.column_stack([np.ones(_KNOTS.size), _KNOTS, _BENDS])
_FLEXIBILITIES = np.geomspace(1e-4, 1e14, 73)  # from a straight line to joining the points
_CORNERS = from_db(-np.array([0, 6, 12, 18, 24, 36, 60]) / 2)  # over the knee's amplitude
_CORNER_COST = 3  # of each step down that list: odds of 20 to 1, so that noise is not followed
_PRIOR_ROWS = 3  # how many rows the expected noise counts for; it settles only a short table


class Spline:
    """A cubic smoothing spline of `y` against ln(1 + (amplitude/corner)²), level past its ends.

    Far below the corner that is the input power, so the weak points crowd together and their
    noise averages out. The flexibility maximises the restricted likelihood (REML). SciPy's
    make_smoothing_spline takes neither repeats nor four points, and gives no uncertainty.
    """

    def __init__(self, x: Floats, y: Floats, weight: Floats, corner: float, noise: float):
        self._corner, self._ends, size = corner, x[[0, -1]], _KNOTS.size
        root = np.sqrt(np.maximum(weight, 1e-12))  # at exactly 0 a slope could be left open
        rows = np.column_stack([self._at(x, np.eye(size)), y]) * root[:, None]
        # QR parts the straight line from the bends, whose SVD then serves every flexibility.
        r = np.asarray(np.linalg.qr(np.pad(rows, [(0, size), (0, 0)]), mode="r"))
        modes, strengths, _ = np.linalg.svd(r[2:-1, 2:-1])
        variances = 1 + np.outer(_FLEXIBILITIES, strengths**2)
        misfit = ((r[2:-1, -1] @ modes) ** 2 / variances).sum(axis=1) + r[-1, -1] ** 2
        count = np.count_nonzero(weight) - 2 + _PRIOR_ROWS
        scatter = np.sqrt((misfit + _PRIOR_ROWS * noise**2) / count)
        likelihood = -count * np.log(scatter) - np.log(variances).sum(axis=1) / 2
        self.log_likelihood = likelihood.max() - np.log(abs(r[0, 0] * r[1, 1]))

        penalty = np.eye(size, size + 1)[2:] / _FLEXIBILITIES[likelihood.argmax()] ** 0.5
        r = np.asarray(np.linalg.qr(np.vstack([r, penalty]), mode="r"))
        spread = np.linalg.inv(r[:-1, :-1])  # a square root of the coefficients' covariance
        self._mean, self._error = spread @ r[:-1, -1], spread * scatter[likelihood.argmax()]
        self.misfit = y - self(x)
        self.leverage = np.minimum(((rows[:, :-1] @ spread) ** 2).sum(axis=1), 1 - 1e-12)

    def __call__(self, amplitude: Floats) -> Floats:
        return self._at(amplitude, self._mean)

    def plausible(self, amplitude: Floats, rng: np.random.Generator) -> Floats:
        """A column for each of 200 curves that fit the points too: draws from the posterior."""
        errors = self._error @ rng.standard_normal((_KNOTS.size, 200))
        return self._at(amplitude, self._mean[:, None] + errors)

    def _at(self, amplitude: Floats, coefficients: Floats) -> Floats:
        x, ends = (np.log1p((of / self._corner) ** 2) for of in (amplitude, self._ends))
        spline = CubicSpline(_KNOTS, _SHAPES @ coefficients, bc_type="natural")
        return spline(np.interp(x, ends, [0, 1]))


def smooth(x: Floats, y: Floats, weight: Floats, knee: float, noise: float) -> Spline:
    """The corner is the knee, unless weaker points have a shape, such as gain expansion."""
    fits = [Spline(x, y, weight, knee * corner, noise) for corner in _CORNERS]
    return max(fits, key=lambda fit: fit.log_likelihood - _CORNER_COST * fits.index(fit))


class FittedCurve:
    """Smoothed AM/AM and AM/PM, from ln(output/input) at the rising amplitudes `x`."""

    def __init__(self, x: Floats, log_gain: Signal, weight: Floats, knee: float, noise: float):
        self.size = smooth(x, log_gain.real, weight, knee, noise)
        self.phase = smooth(x, log_gain.imag, weight, knee, noise)
        self._ends, fine = x[[0, -1]], np.linspace(x[0], x[-1], 4000)
        gain = np.exp(self.size(fine))
        # Between coarse steps a spline overshoots, so the highest reading caps it.
        self.saturation = float(min(max(fine * gain), max(x * np.exp(log_gain.real))))
        self.unit = self.saturation / gain[0]  # the input that would saturate a linear gain
        self.gain_db, self.compression_db = DB * np.log([gain[0], gain.max() / gain[-1]])

    def output_at(self, scaled: Floats) -> Signal:
        """In units that make the small-signal gain and the highest output 1."""
        held = np.minimum(scaled * self.unit, self._ends[1])
        size = np.minimum(held * np.exp(self.size(held)) / self.saturation, 1)
        return size * np.exp(1j * (self.phase(held) - self.phase(self._ends[0])))

    def rise_db(self, last_db: float) -> float:
        """How much the output rises over the last decibels of input."""
        before, end = self.size(self._ends[1] * np.exp(np.array([-last_db, 0]) / DB))
        return float(last_db + DB * (end - before))

    def trusted_ibo_db(self) -> int:
        """The back-off up to which 95% of the plausible curves have its SDR, within 1 dB."""
        scaled, rng = np.geomspace(1e-4, 20, 600), np.random.default_rng(0)
        held = np.minimum(scaled * self.unit, self._ends[1])
        gains = np.exp(self.size.plausible(held, rng) + 1j * self.phase.plausible(held, rng))
        outputs = np.column_stack([self.output_at(scaled), held[:, None] * gains])
        for ibo_db in range(-10, 61):
            rayleigh = scaled**2 * np.exp(-(scaled**2) * from_db(ibo_db))
            signal = np.abs(rayleigh * scaled @ outputs) ** 2 / (rayleigh @ scaled**2)
            sdr_db = -to_db(np.maximum(rayleigh @ np.abs(outputs) ** 2 / signal - 1, 1e-12))
            unmeasured = from_db(ibo_db) * (self._ends[0] / self.unit) ** 2  # share of samples
            if unmeasured > 0.1 or np.quantile(np.abs(sdr_db - sdr_db[0]), 0.95) > 1:
                break
        return ibo_db - 1
