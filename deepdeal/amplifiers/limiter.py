"""The paper's soft limiter in closed form, with a Class B, a perfect or a Doherty draw."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import erf, erfcx, gammainc

from ..units import Floats
from .interface import Amplifier, Response


def _output_power(back_off: Floats) -> Floats:
    return -np.expm1(-back_off)


def _output_slope(back_off: Floats) -> Floats:
    return gammainc(2, back_off)  # 1 - e^-Ψ - Ψe^-Ψ, which cancels at small Ψ if spelt out


def _class_b_draw(back_off: Floats) -> Floats:
    return 2 * np.sqrt(back_off / np.pi) * erf(np.sqrt(back_off))


def _class_b_slope(back_off: Floats) -> Floats:
    return np.sqrt(back_off / np.pi) * gammainc(1.5, back_off)  # likewise


def _doherty_draw(back_off: Floats) -> Floats:
    """(4/π)(3y/2 - min(y, ½)) at the output y: Class B, less one that saturates 6 dB sooner."""
    return 1.5 * _class_b_draw(back_off) - 2 * _class_b_draw(back_off / 4)


def _doherty_slope(back_off: Floats) -> Floats:
    return 1.5 * _class_b_slope(back_off) - 2 * _class_b_slope(back_off / 4)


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
    monotone: bool = True  # output, error and draw all grow with the input's amplitude
    # Chapter 16 derives the zeros, and encloses 0.48 and the Doherty's 0.27 with intervals.
    curvature: tuple[float, float, float] = (0.48, 0, 0)

    def gain_at(self, amplitude: Floats) -> Floats:
        return 1 / np.maximum(amplitude, 1)

    def moments(self, back_off: Floats) -> Response:
        amplitude_gain, _, distortion = _bussgang(back_off)
        return Response(amplitude_gain**2, distortion, self.draw(back_off))

    def moments_and_slopes(self, back_off: Floats) -> tuple[Response, Response]:
        amplitude_gain, shortfall, distortion = _bussgang(back_off)
        output = _output_slope(back_off)
        return (
            Response(amplitude_gain**2, distortion, self.draw(back_off)),
            Response(amplitude_gain * output, shortfall * output, self.draw_slope(back_off)),
        )

    def chord_error(self, log_back_off: Floats, change: Floats) -> Floats:
        error = super().chord_error(log_back_off, change)
        # ln s is ln λ - ln Ψ, and λ is monotone too: ln s strays no further than ln λ changes.
        error[0] = np.minimum(error[0], log_back_off[1] - log_back_off[0] - change[0])
        return error

    def __repr__(self) -> str:
        return f"<amplifier {self.name!r}>"


BUILT_IN: dict[str, Amplifier] = {
    "class_b": _SoftLimiter("class_b", _class_b_draw, _class_b_slope),
    "perfect": _SoftLimiter("perfect", _output_power, _output_slope),
    "doherty": _SoftLimiter(
        "doherty", _doherty_draw, _doherty_slope, curvature=(0.48, 0, 0.27)
    ),
}
