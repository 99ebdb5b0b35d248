"""Water-filling: the best split of a given power among the users."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from ..allocation import Allocation
from ..batches import chunks, warn_unless
from ..channel import Channel
from ..evaluation import checked_point
from ..model import Budget, Floors, Point, bps_per_nat
from ..system import System
from ..units import Floats

# A least SNDR is raised by this fraction, so that rounding cannot leave a user just below it.
SNDR_MARGIN = 1e-12
_MOST_NATS = 200.0  # far beyond any array's reach, and short of overflow


def least_sndr(system: System, min_rate_bps: Floats) -> Floats:
    nats = min_rate_bps / bps_per_nat(system, min_rate_bps.shape[-1])
    return np.expm1(np.minimum(nats, _MOST_NATS))


def water_depths(floors_w: Floats, budget_w: Floats) -> Floats:
    """Each user's part of the budget, with the users on the last axis."""
    # Measured from the lowest floor, lest a small budget be lost beside a huge noise.
    heights_w = floors_w - floors_w.min(axis=-1, keepdims=True)
    # Spread over too few or too many of the lowest floors, the water stands too high.
    served = np.arange(1, floors_w.shape[-1] + 1)
    levels_w = (budget_w + np.sort(heights_w).cumsum(axis=-1)) / served
    return np.maximum(levels_w.min(axis=-1, keepdims=True) - heights_w, 0)


def best_shares(point: Point, least: Floats | None = None) -> Floats:
    """The shares, given each user's least SNDR. They are all 0 where those cannot be met."""
    noise_w = point.noise_w.reshape(-1, point.users)
    columns = [np.reshape(part, (-1, 1)) for part in point.budget()]
    least = np.zeros((len(noise_w), 1)) if least is None else least.reshape(noise_w.shape)
    # A singular point gets some shares too, which its record then leaves out.
    gain = np.broadcast_to(np.maximum(point.relative_gain, 1e-30), point.noise_w.shape)
    gain, shares = gain.reshape(noise_w.shape), np.empty(noise_w.shape)
    for chunk in chunks(len(noise_w), point.users):
        watts = Budget(*(column[chunk] for column in columns))
        floors_w = Floors.of(point.system, noise_w[chunk]).at(watts) / gain[chunk]
        # Each user first gets its least share, which raises its floor. The rest goes on top.
        reserved_w = least[chunk] * floors_w
        spare_w = watts.signal_w - reserved_w.sum(axis=-1, keepdims=True)
        given_w = reserved_w + water_depths(floors_w + reserved_w, spare_w)
        shares[chunk] = np.where(spare_w >= 0, np.minimum(given_w / watts.signal_w, 1), 0)
    return shares.reshape(point.noise_w.shape)


def filled(point: Point, min_rate_bps: Floats | None = None) -> Allocation:
    """The record of a point with its best shares; silent where the rates cannot be met."""
    least = None
    if min_rate_bps is not None:
        least = least_sndr(point.system, min_rate_bps) * (1 + SNDR_MARGIN)
    shares = best_shares(point, least)
    return replace(point, shares=shares).allocation_where(shares.any(axis=-1))


def warn_of_infeasible(met: ArrayLike, solver: str, remedy: str) -> None:
    warn_unless(
        met, f"{solver} cannot meet min_rate_bps", f"They have feasible=False. {remedy}"
    )


def water_fill(
    loss_db: ArrayLike | Channel,
    system: System | None = None,
    *,
    power_w: ArrayLike,
    antennas: ArrayLike,
    min_rate_bps: ArrayLike = 0,
) -> Allocation:
    """Like :func:`evaluate`, with the best shares ω for each P and M (the paper's Lemma 2).

    The water level is found exactly, by sorting, where the paper bisects for it.
    ``min_rate_bps`` is that of :func:`optimize`.

    >>> point = dict(power_w=100, antennas=8)
    >>> print(dd.water_fill([140, 150, 170], **point).shares.round(2))
    [0.56 0.44 0.  ]
    >>> print(dd.water_fill([140, 150, 170], **point, min_rate_bps=1e6).shares.round(2))
    [0.28 0.15 0.56]
    """
    point = checked_point(loss_db, system, _inputs.power(power_w), antennas)
    allocation = filled(point, _inputs.least_rates(min_rate_bps, point.noise_w.shape))
    met = allocation.feasible | ~point.regular
    warn_of_infeasible(met, "water_fill", "Ask for less, or give more antennas.")
    return allocation
