"""An amplifier's curve from complex samples of its input and output."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, linalg, optimize

from .. import _inputs
from ..units import to_db
from .cleaning import slips
from .interface import Signal, complex_samples
from .smoothing import DB, FittedCurve

_FEWEST_SAMPLES, _MOST_SAMPLES = 256, 20_000_000
_BINS = 64  # of amplitude; what varies within one is far below any capture's noise
_REACH = 32  # of the linear filter, in samples each way
_INNER = slice(_REACH, -_REACH)  # at the edges it has too few neighbours
_MOST_EVM = 0.3  # far beyond any amplifier's memory
_REMEDY = (
    "Check that they are the same signal at the same sample rate, with no frequency offset, "
    "lost samples or silent stretch, and that I and Q are not swapped."
)


@dataclass(frozen=True)
class CaptureFit:
    """What :meth:`~deepdeal.CustomAmplifier.from_samples` found."""

    samples: int
    """How many pairs of samples were fitted."""
    delay: float
    """By how many samples the output lagged the input."""
    gain_db: float
    """The small-signal gain, from the input's units to the output's."""
    saturation: float
    """The highest output amplitude of the fitted curve, in the output's units."""
    compression_db: float
    """How far the gain has fallen at the highest input."""
    ibo_db: float
    """The back-off at which the capture drove the amplifier."""
    evm: float
    """The rms that neither the curve nor a linear filter explains, over the signal's."""
    linear_evm: float = 0.0
    """The rms that the linear filter explains, likewise. A receiver equalises that part."""

    def __str__(self) -> str:
        return (
            f"gain {self.gain_db:.1f} dB, saturation power {self.saturation**2:.3g} in the "
            f"output's units; fits {self.samples} samples at {self.ibo_db:.1f} dB of back-off "
            f"with {self.evm:.1%} EVM unexplained and {self.linear_evm:.1%} linear"
        )


def fit_capture(sent: ArrayLike, received: ArrayLike) -> tuple[FittedCurve, CaptureFit]:
    x, y = _record("input", sent), _record("output", received)
    if not y.imag.any():
        raise TypeError("output holds only real numbers, which hide the phase. Pass I + 1j*Q.")
    x, y, delay = _aligned(x, y)
    line = _projected(x, y)
    linear = _filtered(line, y)
    # The filter may stand after the amplifier, or before it.
    drives = x, linear * x[_INNER].std() / linear[_INNER].std()
    fits = [_curve_and_filter(drive, y) for drive in drives]
    curve, explained = min(fits, key=lambda fit: (y - fit[1])[_INNER].std())
    evm = float((y - explained)[_INNER].std() / line.std())
    if evm > _MOST_EVM:
        raise ValueError(f"output does not follow input: {evm:.0%} of EVM is left. {_REMEDY}")
    if fault := _fault(explained[_INNER], y[_INNER], _REACH + max(round(delay), 0)):
        _inputs.warn(f"{fault}. That is counted in fit.evm, which is {evm:.1%}.")
    # Short even of the 1 dB compression point, and not clipping hard either.
    if curve.compression_db < 1 and curve.rise_db(0.5) > 0.25:
        _inputs.warn(
            f"The gain falls by only {curve.compression_db:.1f} dB, so the top output, taken "
            "for saturation, is short of it. Drive harder, or are input and output swapped?"
        )
    return curve, CaptureFit(
        samples=x[_INNER].size,
        delay=delay,
        gain_db=float(curve.gain_db),
        saturation=curve.saturation,
        compression_db=float(curve.compression_db),
        ibo_db=float(to_db(curve.unit**2 / np.mean(np.abs(x) ** 2))),
        evm=evm,
        linear_evm=float((linear - line)[_INNER].std() / line.std()),
    )


def _projected(source: Signal, y: Signal) -> Signal:
    """The multiple of `source` that is closest to `y`."""
    return source * complex(np.vdot(source, y) / (np.vdot(source, source).real or 1))


def _filtered(source: Signal, y: Signal) -> Signal:
    """`source`, with the linear filter and the DC offset that bring it closest to `y`."""
    reach = min(_REACH, y.size // 200)  # so that the taps absorb only 1% of the noise
    centred, error = source - source.mean(), y - source
    own = np.correlate(np.pad(centred, (0, 2 * reach)), centred)
    cross = np.correlate(np.pad(error - error.mean(), reach), centred)
    own[0] *= 1.001  # keeps the taps from ringing outside the band
    taps = np.linalg.lstsq(linalg.toeplitz(own), cross)[0]
    return source + np.convolve(centred, taps, "same") + error.mean()


def _curve_and_filter(x: Signal, y: Signal) -> tuple[FittedCurve, Signal]:
    """Fit a curve and the filter after it, by turns. Also return the output that they give."""
    amplitude, unfiltered = np.abs(x), y
    # Neighbouring samples err alike and would pass for shape. The means of bins do not.
    index = np.minimum(amplitude * (_BINS / amplitude[_INNER].max()), _BINS - 1).astype(int)
    index[:_REACH] = index[-_REACH:] = 0  # that bin is left out: it holds silence and noise
    for _ in range(3):  # each turn cuts the error about tenfold
        product = unfiltered * x.conj()
        terms = amplitude**2, amplitude**3, product.real, product.imag
        sums = np.array([np.bincount(index, term)[1:] for term in terms])
        power, moment, real, imaginary = sums[:, sums[2] != 0]
        if power.size < 4 or amplitude.std() < 0.1 * amplitude.mean():
            raise ValueError(
                "input has a nearly constant amplitude, or too few to show a curve. Capture a "
                "signal such as OFDM, or give a power sweep to from_sweep."
            )
        # The top bins hold so few samples that one glitch there would pass for saturation.
        level, gain = moment / power, np.hypot(real, imaginary) / power
        good = ~slips(DB * np.log(level), DB * np.log(gain), slopes=[0])
        power, level, gain = power[good], level[good], gain[good]
        phase = np.unwrap(np.arctan2(imaginary, real)[good])
        weight = power / power.sum() * np.minimum(gain / gain.mean(), 1) ** 2
        knee = np.abs(y).max() / np.average(gain, weights=power)
        curve = FittedCurve(level, np.log(gain) + 1j * phase, weight, knee, noise=1e-9)
        shaped = _projected(curve.output_at(amplitude / curve.unit) * np.sign(x), y)
        explained = _filtered(shaped, y)
        unfiltered = y - explained + shaped
    return curve, explained


def _fault(explained: Signal, y: Signal, first: int) -> str | None:
    """What changes along the capture, if anything does. `first` is the index of y[0]."""
    error, pieces = y - explained, max(y.size // 500, 8)  # too long to fit noise by chance

    def mostly(shape: Signal) -> bool:
        """Whether a slowly changing multiple of `shape` is most of the error, and over 1%."""
        parts = map(_projected, np.array_split(shape, pieces), np.array_split(error, pieces))
        return np.concatenate(list(parts)).var() > max(error.var() / 2, 1e-4 * y.var())

    if mostly(np.gradient(explained)):
        return "The delay changes along the capture: samples were lost, or the clocks differ"
    starts = np.arange(0, y.size, 64)
    power, wrong = (np.add.reduceat(np.abs(part) ** 2, starts) for part in (explained, error))
    lost = first + starts[wrong > _MOST_EVM**2 * power + 5 * wrong.mean() + power.mean() / 100]
    if lost.size:
        return f"A record is silent, or lost samples, from about {lost[0]} to {lost[-1] + 64}"
    return "The gain or phase drifts, as with a frequency offset" if mostly(explained) else None


def _record(name: str, value: ArrayLike) -> Signal:
    size, shape = np.size(value), np.shape(value)
    if not _FEWEST_SAMPLES <= size <= _MOST_SAMPLES or size != max(shape):
        raise ValueError(
            f"{name} must be one run of samples, I + 1j*Q, from {_FEWEST_SAMPLES} to "
            f"{_MOST_SAMPLES:,} samples long, got shape {shape}. Some ten thousand are enough."
        )
    samples = complex_samples(name, value).ravel()
    if (gaps := np.flatnonzero(~np.isfinite(samples))).size:
        raise ValueError(f"{name} must be finite, but sample {gaps[0]} is not. Cut it off.")
    return samples


def _aligned(x: Signal, y: Signal) -> tuple[Signal, Signal, float]:
    """The stretch that the two records share, and the delay of `y` in samples."""
    size = fft.next_fast_len(x.size + y.size)
    correlation = fft.ifft(fft.fft(y, size) * fft.fft(x, size).conj())
    lag = int(np.abs(correlation).argmax())
    lag -= size * (lag >= y.size)
    x, y = x[max(-lag, 0) :], y[max(lag, 0) :]
    if (shared := min(x.size, y.size)) < _FEWEST_SAMPLES:
        raise ValueError(f"output does not follow input: {shared} samples overlap. {_REMEDY}")
    x, y = x[:shared], y[:shared]

    # The rest of the delay goes into the input, which unlike the output is not aliased.
    spectrum, frequency = fft.fft(x), fft.fftfreq(shared)
    cross = fft.fft(y) * spectrum.conj()
    fraction = optimize.minimize_scalar(
        lambda delay: -abs(cross @ np.exp(2j * np.pi * frequency * delay)), bounds=(-1, 1)
    ).x
    x = fft.ifft(spectrum * np.exp(-2j * np.pi * frequency * fraction))
    return x, y, lag + float(fraction)
