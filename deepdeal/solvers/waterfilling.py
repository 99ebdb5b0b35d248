"""Water-filling: the best split of a given power among the users."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from ..allocation import Allocation
from ..batches import chunks, warn_unless
from ..channel import Channel
from ..model import Budget
from ..point import Point
from ..system import System, system_or_default
from ..units import Floats
from ..users import Users

# A minimum SNDR is raised by this fraction, so that rounding cannot leave a user just below it.
SNDR_MARGIN = 1e-12


def water_depths(floors_w: Floats, budget_w: Floats) -> Floats:
    """Each user's part of the budget, with the users on the last axis."""
    # Measured from the lowest floor, lest a small budget be lost beside a huge noise.
    heights_w = floors_w - floors_w.min(axis=-1, keepdims=True)
    # Spread over too few or too many of the lowest floors, the water stands too high.
    served = np.arange(1, floors_w.shape[-1] + 1)
    levels_w = (budget_w + np.sort(heights_w).cumsum(axis=-1)) / served
    return np.maximum(levels_w.min(axis=-1, keepdims=True) - heights_w, 0)


def best_shares(point: Point) -> Floats:
    """The shares, which are all 0 where the minimum rates cannot be met."""
    users = point.users.reshaped((-1,))
    columns = [np.reshape(part, (-1, 1)) for part in point.budget()]
    shares = np.empty(users.noise_w.shape)
    for chunk in chunks(len(shares), users.count):
        watts = Budget(*(column[chunk] for column in columns))
        floors_w = users[chunk].floors(point.system).at(watts)
        min_sndr = users[chunk].min_sndr(point.system)
        # Each user first gets its reserve, which raises its floor. The rest goes on top.
        reserved_w = (0 if min_sndr is None else min_sndr * (1 + SNDR_MARGIN)) * floors_w
        spare_w = watts.signal_w - reserved_w.sum(axis=-1, keepdims=True)
        given_w = reserved_w + water_depths(floors_w + reserved_w, spare_w)
        shares[chunk] = np.where(spare_w >= 0, np.minimum(given_w / watts.signal_w, 1), 0)
    return shares.reshape(point.users.noise_w.shape)


def filled(point: Point) -> Allocation:
    """The record of a point with its best shares; silent where the rates cannot be met."""
    shares = best_shares(point)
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
    system = system_or_default(system)
    users = Users.checked(loss_db, system, min_rate_bps=min_rate_bps)
    point = Point.checked(system, users, power_w=_inputs.power(power_w), antennas=antennas)
    allocation = filled(point)
    met = allocation.feasible | ~point.users.regular
    warn_of_infeasible(met, "water_fill", "Ask for less, or give more antennas.")
    return allocation
