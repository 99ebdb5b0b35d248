"""What the paper compares itself with: REF-E, FixedSDR and exhaustive search."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ... import _inputs
from ...allocation import Allocation
from ...amplifiers import Amplifier, Response
from ...batches import chunks, reported
from ...evaluation import checked_losses
from ...model import REFERENCE_IBO_DB, back_off_at, budget, power_at
from ...point import Point
from ...system import System, nulls
from ...units import Floats, from_db
from ..objective import Objective
from ..waterfilling import filled
from .bisection import bisect

_FIXED_SDR_RANGE_DB = (9.0, 3.0)


def ref_e(
    loss_db: ArrayLike,
    system: System | None = None,
    *,
    antennas: ArrayLike = 32,
    ibo_db: ArrayLike = REFERENCE_IBO_DB,
) -> Allocation:
    """REF-E, the rule of thumb: a fixed back-off, equal shares and a fixed, whole M.

    It sends P = M P_max / Ψ. To keep a power limit, raise ``ibo_db`` from the paper's 6 dB to
    10 log10(M P_max / limit).

    >>> round(dd.ref_e([120, 165], antennas=32).energy_efficiency / 1e3, 1)
    76.4
    >>> round(dd.ref_e([120, 165], antennas=32, ibo_db=dd.to_db(32 * 160 / 200)).power_w)
    200
    """
    station = checked_losses(loss_db, system)
    return Point.checked(*station, antennas=antennas, ibo_db=ibo_db, whole=True).allocation()


@dataclass(frozen=True, eq=False, repr=False)
class FixedSdrAllocation(Allocation):
    """An :class:`Allocation` from :func:`fixed_sdr`, scored by the true model."""

    predicted: Allocation
    """The same point, as FixedSDR's own model scores it."""
    distortion_factor: float
    """κ = D/P at 6 dB of back-off."""
    consumption_factor: float
    """b = P_PA/P at 6 dB of back-off."""


@dataclass
class _Proportional(Amplifier):
    """An amplifier whose three powers are all proportional to P."""

    factors: Response
    name: str = "FixedSDR"

    def moments(self, back_off: Floats) -> Response:
        return Response(*(np.full(np.shape(back_off), factor) for factor in self.factors))

    def moments_and_slopes(self, back_off: Floats) -> tuple[Response, Response]:
        return (self.moments(back_off),) * 2


def fixed_sdr(
    loss_db: ArrayLike, system: System | None = None, *, antennas: ArrayLike = 32
) -> FixedSdrAllocation:
    """FixedSDR: choose a back-off from 3 to 9 dB, believing that λ = 1, D = κP, P_PA = bP.

    The shares are equal, and M is fixed and whole.

    >>> choice = dd.fixed_sdr([160, 160], antennas=32)
    >>> round(choice.distortion_factor, 4), round(choice.consumption_factor, 2)
    (0.0011, 2.24)
    >>> round(choice.predicted.energy_efficiency / choice.energy_efficiency, 2)
    1.24
    """
    start = Point.checked(*checked_losses(loss_db, system), antennas=antennas, whole=True)
    true, shape = start.system, start.power_w.shape
    factors = true.amplifier.response(from_db(REFERENCE_IBO_DB))._replace(gain=np.ones(()))
    believed = replace(true, pa=_Proportional(factors))
    flat = replace(start, system=believed).reshaped((-1,))
    for chunk in chunks(flat.power_w.size, flat.users.count):
        part = flat[chunk]
        least, most = (power_at(true, from_db(db), part.antennas) for db in _FIXED_SDR_RANGE_DB)
        # A concave rate over an affine cost has one peak, so clipping it to the range is exact.
        peak = bisect(part.power_slope, part.power_w, 0, 1e-6).x
        part.power_w[:] = np.clip(peak, least, most)
    chosen = flat.reshaped(shape)
    return FixedSdrAllocation(
        **vars(replace(chosen, system=true).allocation()),
        predicted=chosen.allocation(),
        distortion_factor=float(true.in_band_fraction * factors.distortion),
        consumption_factor=float(factors.consumption),
    )


def exhaustive(
    loss_db: ArrayLike,
    system: System | None = None,
    *,
    power_w: ArrayLike | None = None,
    antennas: ArrayLike | None = None,
    progress: bool = False,
) -> Allocation:
    """Try every pair of a power and a whole antenna count, with water-filled shares.

    The default is the paper's grid: P = 10, 11, ..., 15000 W and M = K + 1, ..., 500. That is
    7.5 million points for each drop, and very short or long links have their optimum outside.
    With MRT, M starts from 1. ``progress`` reports on standard error how far it has come.

    >>> best = dd.exhaustive([120, 120], power_w=range(10, 100), antennas=range(3, 10))
    >>> best.power_w, best.antennas
    (47.0, 4)
    """
    system, users = checked_losses(loss_db, system)
    spent = nulls(system, users.count)
    if antennas is None and spent >= 500:
        raise ValueError(
            f"The default grid ends at 500 antennas, too few for {spent} users. Pass antennas."
        )
    counts = np.arange(spent + 1, 501) if antennas is None else antennas
    counts = _inputs.antennas(counts, spent, whole=True).ravel()
    powers = _inputs.power(np.arange(10, 15_001) if power_w is None else power_w).ravel()

    objective = Objective(system, users.reshaped((-1,)))
    best, best_power, best_count = np.zeros((3, math.prod(users.shape)))
    for chunk in reported(
        chunks(counts.size * powers.size, users.count), "exhaustive", progress
    ):
        row, column = np.divmod(np.arange(chunk.start, chunk.stop), powers.size)
        count, power = counts[row, None], powers[column, None]
        response = system.amplifier.moments(back_off_at(system, power, count))
        watts = budget(system, users.count, count, power, response)
        for drop in range(best.size):
            efficiency = objective.efficiency(np.array([drop]), watts)
            top = efficiency.argmax()
            if efficiency.flat[top] > best[drop]:
                best[drop] = efficiency.flat[top]
                best_power[drop], best_count[drop] = power.flat[top], count.flat[top]
    power, count = (part.reshape(users.shape) for part in (best_power, best_count))
    answer = filled(Point(system, users, power, count, np.empty(0)))
    system.amplifier.warn_if_unmeasured(answer.ibo_db)
    return answer
