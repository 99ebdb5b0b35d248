"""What an amplifier does to a Gaussian signal, against its input back-off Ψ."""

import reprlib
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _inputs
from ..units import Floats

Signal = NDArray[np.complex128]


class Response(NamedTuple):
    """Three powers, each per watt of the power P that drives the amplifiers."""

    gain: Floats
    """Useful output: the power gain λ."""
    distortion: Floats
    """Distortion, in and out of band together: D / (ηP)."""
    consumption: Floats
    """Power drawn from the supply: P_PA / P."""


class Amplifier(ABC):
    """A power amplifier, as the model sees it.

    Get one from ``System(...).amplifier``, or build a :class:`CustomAmplifier`.

    >>> class_b = dd.System(pa="class_b").amplifier
    >>> print(class_b.response(dd.from_db(6)).consumption.round(3))
    2.241
    """

    name: str
    """What messages call it."""
    monotone: bool = False
    """Whether signal, distortion and consumption never fall as the drive rises."""

    saturation_power_w: float | None = None
    """P_max, if it was measured. A :class:`System` takes it unless it is given another."""

    def response(self, back_off: ArrayLike) -> Response:
        """λ, D/(ηP) and P_PA/P at the back-off Ψ, a linear ratio (not dB)."""
        return self.moments(_checked(back_off))

    def slopes(self, back_off: ArrayLike) -> Response:
        """The derivatives of λP, D/η and P_PA with respect to P, at a fixed antenna count."""
        return self.moments_and_slopes(_checked(back_off))[1]

    def amplify(self, waveform: ArrayLike, saturation_power_w: float = 1.0) -> Signal:
        """Pass complex baseband samples, in √W, through the amplifier's curve.

        With the default ``saturation_power_w`` they are in units of √P_max, so a waveform
        of mean power 1/Ψ drives the amplifier at the back-off Ψ.

        >>> print(dd.System().amplifier.amplify([0.5, 3j]))
        [0.5+0.j 0. +1.j]
        """
        unit = np.sqrt(_inputs.number("saturation_power_w", saturation_power_w, 1e-30, 1e30))
        samples = complex_samples("waveform", waveform)
        if not np.isfinite(samples).all():
            _inputs.warn("waveform has samples that are not finite. They come out as NaN.")
        with np.errstate(invalid="ignore"):
            return samples * self.gain_at(np.abs(samples) / unit)

    # The rest is what the model and the solvers call. It checks nothing, and is no promise.

    def gain_at(self, amplitude: Floats) -> Floats | Signal:
        """Output over input, at an input amplitude in units of √P_max."""
        raise TypeError(f"{self.name} has moments but no curve. Use a CustomAmplifier.")

    def warn_if_unmeasured(self, ibo_db: ArrayLike) -> None:
        """Warn, once, if answers at these back-offs rest on what no measurement covered."""
        return

    @abstractmethod
    def moments(self, back_off: Floats) -> Response:
        """As :meth:`response`."""

    @abstractmethod
    def moments_and_slopes(self, back_off: Floats) -> tuple[Response, Response]:
        """:meth:`response` and :meth:`slopes` together, since they share most of their work."""

    curvature: tuple[float, float, float] = (np.inf, np.inf, np.inf)
    """Bounds on -(ln s)″, (ln d)″ and (ln w)″ against ln Ψ, for one antenna's three powers."""

    def chord_error(self, log_back_off: Floats, change: Floats) -> Floats:
        """How far ln s can rise above its chord, and ln d and ln w sink below theirs.

        `log_back_off` has the ranges' two ends, shape (2, ranges). Between them the
        logarithms `change`, shape (3, ranges), and a monotone curve strays no further.
        """
        width = log_back_off[1] - log_back_off[0]
        return np.minimum(np.multiply.outer(self.curvature, width**2 / 8), change)


def complex_samples(name: str, value: ArrayLike) -> Signal:
    try:
        return np.asarray(value, dtype=complex)
    except (TypeError, ValueError):
        raise TypeError(
            f"{name} must hold complex numbers, got {reprlib.repr(value)}. Pass I + 1j*Q."
        ) from None


def _checked(back_off: ArrayLike) -> Floats:
    ratio = np.asarray(back_off, dtype=float)
    usable = (ratio > 0) & (ratio < np.inf)
    if not usable.all():
        raise ValueError(
            f"back_off must be a positive, finite ratio, got {ratio[~usable][0]:g}. "
            "Convert dB with from_db."
        )
    return ratio
