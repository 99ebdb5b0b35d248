"""What an amplifier does to a Gaussian signal, against its input back-off Ψ."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf, erfcx, gammainc

from .units import Floats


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

    def response(self, back_off: ArrayLike) -> Response:
        """λ, D/(ηP) and P_PA/P at the back-off Ψ, a linear ratio (not dB)."""
        return self._response(_checked(back_off))

    def slopes(self, back_off: ArrayLike) -> Response:
        """The derivatives of λP, D/η and P_PA with respect to P, at a fixed antenna count."""
        return self._slopes(_checked(back_off))

    @abstractmethod
    def _response(self, back_off: Floats) -> Response: ...

    @abstractmethod
    def _slopes(self, back_off: Floats) -> Response: ...


def _checked(back_off: ArrayLike) -> Floats:
    ratio = np.asarray(back_off, dtype=float)
    usable = (ratio > 0) & (ratio < np.inf)
    if not usable.all():
        raise ValueError(
            f"back_off must be a positive, finite ratio, got {ratio[~usable][0]:g}. "
            "Convert dB with from_db."
        )
    return ratio


def _output_power(back_off: Floats) -> Floats:
    return -np.expm1(-back_off)


def _output_slope(back_off: Floats) -> Floats:
    return gammainc(2, back_off)  # 1 - e^-Ψ - Ψe^-Ψ, which cancels at small Ψ if spelt out


def _class_b_draw(back_off: Floats) -> Floats:
    return 2 * np.sqrt(back_off / np.pi) * erf(np.sqrt(back_off))


def _class_b_slope(back_off: Floats) -> Floats:
    return np.sqrt(back_off / np.pi) * gammainc(1.5, back_off)  # likewise


def _bussgang(back_off: Floats) -> tuple[Floats, Floats, Floats]:
    """The amplitude gain √λ, its shortfall 1 - √λ and the distortion, none by cancellation."""
    clipped = np.exp(-back_off)
    root = np.sqrt(back_off)
    tail = np.sqrt(np.pi) / 2 * root * erfcx(root)
    output = _output_power(back_off)
    amplitude_gain = output + clipped * tail
    shortfall = clipped * (1 - tail)
    # Output minus signal; with little clipping both are nearly 1, so e^-Ψ is factored out.
    distortion = np.where(
        back_off < 1,
        output - amplitude_gain**2,
        np.abs(clipped * (1 - 2 * tail) - shortfall**2),
    )
    return amplitude_gain, shortfall, distortion[()]


@dataclass(frozen=True, repr=False)
class _SoftLimiter(Amplifier):
    name: str
    draw: Callable[[Floats], Floats]
    draw_slope: Callable[[Floats], Floats]
    monotone: bool = True  # each slope below is a product of positive factors

    def _response(self, back_off: Floats) -> Response:
        amplitude_gain, _, distortion = _bussgang(back_off)
        return Response(amplitude_gain**2, distortion, self.draw(back_off))

    def _slopes(self, back_off: Floats) -> Response:
        amplitude_gain, shortfall, _ = _bussgang(back_off)
        output = _output_slope(back_off)
        return Response(amplitude_gain * output, shortfall * output, self.draw_slope(back_off))

    def __repr__(self) -> str:
        return f"<amplifier {self.name!r}>"


BUILT_IN: dict[str, Amplifier] = {
    "class_b": _SoftLimiter("class_b", _class_b_draw, _class_b_slope),
    "perfect": _SoftLimiter("perfect", _output_power, _output_slope),
}
