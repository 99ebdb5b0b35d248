"""Water-filling: the best split of a given power among the users."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..allocation import Allocation
from ..model import Point
from ..system import System
from ..units import Floats
from .batches import chunks


class Vessel(NamedTuple):
    """The users' floors, sorted once. Users are on the *first* axis, where sums are fast.

    Distortion raises every floor alike, so the noise alone shapes the vessel. Heights are
    measured from the lowest floor, lest a small budget be lost beside a huge noise.
    """

    noise_w: Floats
    height_w: Floats
    brim_w: Floats  # the budget at which the water reaches each floor

    @classmethod
    def of(cls, noise_w: Floats) -> Self:
        """From the noise of a flat batch, shape (drops, users)."""
        ordered = np.sort(noise_w).T.copy()
        rise_w = np.diff(ordered, axis=0, prepend=ordered[:1])
        below = np.arange(len(ordered))[:, None]
        return cls(ordered, ordered - ordered[0], (below * rise_w).cumsum(axis=0))

    def take(self, drops: ArrayLike) -> Self:
        return type(self)(*(part.take(np.asarray(drops), axis=1) for part in self))

    def fill(self, budget_w: Floats) -> tuple[Floats, np.ndarray]:
        """The water level and the count of wet users, for budgets with axes (points, drops)."""
        wet = (self.brim_w[:, None] <= budget_w).sum(axis=0, dtype=np.int32)
        drops = self.brim_w.shape[1]
        highest = (wet - 1) * drops + np.arange(drops)
        return self.height_w.take(highest) + (budget_w - self.brim_w.take(highest)) / wet, wet


def best_shares(point: Point) -> Floats:
    noise_w = point.noise_w.reshape(-1, point.users)
    budget_w = np.reshape(point.budget().signal_w, (1, -1))
    shares = np.empty(noise_w.shape)
    for chunk in chunks(len(noise_w), point.users):
        vessel = Vessel.of(noise_w[chunk])
        level_w, _ = vessel.fill(budget_w[:, chunk])
        height_w = noise_w[chunk] - vessel.noise_w[:1].T
        depth_w = np.maximum(level_w.T - height_w, 0)
        shares[chunk] = depth_w / depth_w.sum(axis=-1, keepdims=True)
    return shares.reshape(point.noise_w.shape)


def water_fill(
    loss_db: ArrayLike, system: System | None = None, *, power_w: ArrayLike, antennas: ArrayLike
) -> Allocation:
    """Like :func:`evaluate`, with the best shares ω for each P and M (the paper's Lemma 2).

    The water level is found exactly, by sorting, where the paper bisects for it.

    >>> print(dd.water_fill([140, 150, 170], power_w=100, antennas=8).shares.round(2))
    [0.56 0.44 0.  ]
    """
    point = Point.checked(loss_db, system, power_w=power_w, antennas=antennas)
    filled = replace(point, shares=best_shares(point))
    return filled.allocation(whole=bool((point.antennas % 1 == 0).all()))
