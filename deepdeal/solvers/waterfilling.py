"""Water-filling: the best split of a given power among the users."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..allocation import Allocation
from ..model import Point
from ..system import System
from ..units import Floats


class Vessel(NamedTuple):
    """The users' floors, sorted once. Users are on the *first* axis, where sums are fast.

    Distortion raises every floor alike, so the noise alone shapes the vessel. Heights are
    measured from the lowest floor, lest a small budget be lost beside a huge noise.
    """

    noise_w: Floats
    height_w: Floats
    ground_w: Floats  # the sum of the heights so far

    @classmethod
    def of(cls, noise_w: Floats) -> Self:
        ordered = np.ascontiguousarray(np.moveaxis(np.sort(noise_w, axis=-1), -1, 0))
        height_w = ordered - ordered[0]
        return cls(ordered, height_w, height_w.cumsum(axis=0))

    def take(self, index: Any) -> Self:
        return type(self)(*(part[:, index] for part in self))

    def level_w(self, budget_w: Floats) -> Floats:
        # Counting too few users as wet, or too many, both overstate the level.
        levels = self.ground_w + budget_w
        levels /= np.arange(1.0, len(levels) + 1).reshape(-1, *[1] * (levels.ndim - 1))
        return levels.min(axis=0)


def best_shares(point: Point) -> Floats:
    vessel = Vessel.of(point.noise_w)
    level_w = vessel.level_w(point.budget().signal_w)
    height_w = point.noise_w - vessel.noise_w[0][..., None]
    depth_w = np.maximum(level_w[..., None] - height_w, 0)
    return depth_w / depth_w.sum(axis=-1, keepdims=True)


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
