"""Tabulated moments: their interpolation, and a bound on how much they bend."""

from functools import cached_property
from math import factorial
from typing import Any

import numpy as np
from scipy.interpolate import PPoly, make_interp_spline

from ..units import Floats
from . import quadrature
from .interface import Amplifier, Response, Signal

_DEGREE = 5  # keeps the error near 1e-10 on the quadrature's grid


class TabulatedAmplifier(Amplifier):
    """Any pair of curves, integrated once and then looked up."""

    def __init__(self, curves: quadrature.Curves, name: str) -> None:
        self.name = str(name)
        edges = quadrature.panel_edges(curves)
        log_moments = np.log(quadrature.rayleigh_moments(curves, edges))
        self.monotone = bool((np.diff(log_moments, axis=0) > -1e-10).all())
        self._table = MomentTable(quadrature.LOG_DRIVE, log_moments)
        self._gain = quadrature.gain_curve(curves, edges)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """The stored spline may come from a SciPy that keeps its parts under other names."""
        old = state["_gain"]
        c, x = (old._c, old._x) if hasattr(old, "_c") else (old.c, old.x)
        vars(self).update(state, _gain=PPoly(c, x))

    def gain_at(self, amplitude: Floats) -> Signal:
        least, most = np.exp(self._gain.x[[0, -1]])
        gain = self._gain(np.log(np.clip(amplitude, least, most)))
        return gain * (most / np.maximum(amplitude, most))

    def moments(self, back_off: Floats) -> Response:
        log_drive = -np.log(back_off)
        return Response(*np.exp(self._table.at(log_drive)[0] - log_drive))

    def moments_and_slopes(self, back_off: Floats) -> tuple[Response, Response]:
        log_drive = -np.log(back_off)
        per_antenna, exponent = self._table.at(log_drive)
        value = np.exp(per_antenna - log_drive)
        return Response(*value), Response(*(value * exponent))

    def chord_error(self, log_back_off: Floats, change: Floats) -> Floats:
        # A curve whose slope varies by v stays within v/4 of its chord, for each unit of width.
        variation = np.ptp(self._table.slope_variation(-log_back_off), axis=1)
        return variation * (log_back_off[1] - log_back_off[0]) / 4


class MomentTable:
    """The logarithms of one antenna's signal, distortion and draw, against ln(1/Ψ).

    Off the table they follow a power law towards silence, and stay put in saturation.
    """

    def __init__(self, log_drive: Floats, log_moments: Floats) -> None:
        spline = make_interp_spline(log_drive, log_moments, k=_DEGREE)
        orders = range(_DEGREE, -1, -1)
        taylor = np.array([spline(log_drive, nu=n).T / factorial(n) for n in orders])
        taylor[:-1, :, -1] = 0
        self._step = np.ptp(log_drive) / (log_drive.size - 1)
        silent = np.zeros((_DEGREE + 1, 3))
        silent[-2] = np.maximum(taylor[-2, :, 0], 0)
        silent[-1] = taylor[-1, :, 0] - silent[-2] * self._step
        # One polynomial for each piece, highest power first: axes (power, moment, piece).
        # The first piece is the straight line towards silence, and the last a constant.
        self._starts = np.r_[log_drive[0] - self._step, log_drive]
        self._taylor = np.ascontiguousarray(np.dstack([silent, taylor]))

    def at(self, log_drive: Floats) -> tuple[Floats, Floats]:
        """The three logarithms and their slopes, each along a new first axis."""
        place = (log_drive - self._starts[0]) / self._step  # an even grid needs no search
        piece = np.fmin(np.fmax(place, 0), self._starts.size - 1).astype(np.intp)
        offset = log_drive - self._starts[piece]
        value, *terms = self._taylor.take(piece, axis=2)
        slope = np.zeros_like(value)
        for term in terms:
            slope = slope * offset + value
            value = value * offset + term
        return value, slope

    def slope_variation(self, log_drive: Floats) -> Floats:
        """Rising functions that gain between two drives at least what the slopes vary by."""
        smooth = [np.interp(log_drive, self._starts, row) for row in self._variation]
        # The slopes may jump at the two ends of the table.
        first, last = self._starts[[1, -1]]
        slopes = self.at(np.array([first - self._step, first + 1e-12, last - 1e-12]))[1].T
        jumps = np.abs([slopes[1] - slopes[0], slopes[2]]).T
        return smooth + np.tensordot(jumps, [log_drive > first, log_drive > last], 1)

    @cached_property
    def _variation(self) -> Floats:
        """The running integral of a bound on each piece's second derivative."""
        powers = np.arange(_DEGREE, 1, -1)
        weights = powers * (powers - 1) * self._step ** (powers - 1)
        each = np.tensordot(weights, np.abs(self._taylor[:-2]), 1)
        return each.cumsum(axis=1) - each
