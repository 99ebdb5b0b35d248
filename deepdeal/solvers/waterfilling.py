"""Water-filling: the best split of a given power among the users."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from ..allocation import Allocation
from ..batches import chunks
from ..channel import Channel
from ..evaluation import checked_arguments
from ..model import Budget
from ..point import Point
from ..system import System
from .answer import warn_of_infeasible
from .on_beams.filling import settled
from .shares import OVERFLOW, split


def water_filled(point: Point) -> tuple[Point, np.ndarray]:
    """The point with its best shares, and whether they give the users what they must have."""
    if not point.users.uniform:
        return _water_filled_on_beams(point)
    users = point.users.reshaped((-1,))
    columns = [np.reshape(part, (-1, 1)) for part in point.budget()]
    shares, needed = np.empty(users.noise_w.shape), np.empty(users.shape)
    for chunk in chunks(len(shares), users.count):
        some, watts = users[chunk], Budget(*(column[chunk] for column in columns))
        floors_w = some.floors(point.system).at(watts)
        shares[chunk], needed[chunk] = split(point.system, some, floors_w, watts.signal_w)
    fits = needed.reshape(point.users.shape) <= 1 + 2 * OVERFLOW  # twice, for new rounding
    return replace(point, shares=shares.reshape(point.users.noise_w.shape)), fits


def _water_filled_on_beams(point: Point) -> tuple[Point, np.ndarray]:
    shares, fits = np.array(point.shares), np.zeros(point.users.shape, dtype=bool)
    for index, beams in point.each_with_beams():
        users, power_w = point.users[index], np.asarray(point.power_w[index])
        shares[index], fits[index] = settled(beams, users, power_w, shares[index])
    return replace(point, shares=shares), fits


def filled(point: Point) -> Allocation:
    """The record of a point with its best shares; silent where the rates cannot be met."""
    point, fits = water_filled(point)
    feasible = fits & point.users.regular
    return point.silent_unless(feasible).allocation(feasible)


def water_fill(
    loss_db: ArrayLike | Channel,
    system: System | None = None,
    *,
    power_w: ArrayLike,
    antennas: ArrayLike,
    demand_bps: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    min_rate_bps: ArrayLike = 0,
    max_rate_bps: ArrayLike | None = None,
) -> Allocation:
    """Like :func:`evaluate`, with the best shares ω for each P and M (the paper's Lemma 2).

    The water level is found exactly, by sorting, where the paper bisects for it.
    The other settings are those of :func:`optimize`. With a demand, the best shares are those
    with which all users finish together. If every user reaches
    ``max_rate_bps``, the power that is left raises their SNDRs but not their rates.

    >>> point = dict(power_w=100, antennas=8)
    >>> print(dd.water_fill([140, 150, 170], **point).shares.round(2))
    [0.56 0.44 0.  ]
    >>> print(dd.water_fill([140, 150, 170], **point, min_rate_bps=1e6).shares.round(2))
    [0.28 0.15 0.56]
    """
    system, users, _ = checked_arguments(locals())
    point = Point.checked(system, users, power_w=_inputs.power(power_w), antennas=antennas)
    allocation = filled(point)
    met = allocation.feasible | ~point.users.regular
    warn_of_infeasible(met, users, "water_fill", "Ask for less, or give more antennas.")
    return allocation
