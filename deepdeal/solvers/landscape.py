"""EE over back-off and antenna count, with the shares already water-filled."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..allocation import Allocation
from ..model import Budget, Point, budget, rate_bps, sndr
from ..system import System
from ..units import Floats
from .batches import chunks
from .waterfilling import Vessel, best_shares


@dataclass(frozen=True)
class Landscape:
    """The objective of a flat batch. Arguments have the axes (points, drops), or broadcast."""

    system: System
    vessel: Vessel

    @property
    def users(self) -> int:
        return len(self.vessel.noise_w)

    def take(self, drops: Any) -> Self:
        return replace(self, vessel=self.vessel.take(drops))

    def budget(self, back_off: Any, antennas: Any) -> Budget:
        return budget(self.system, self.users, back_off, antennas)

    def efficiency_for(self, drops: np.ndarray, watts: Budget) -> Floats:
        """EE of the listed drops, in pieces small enough to stay in the processor's cache."""
        shape = len(watts.signal_w), len(drops)
        parts = [np.broadcast_to(part, shape) for part in watts]
        efficiency = np.empty(shape)
        for chunk in chunks(len(drops), shape[0] * self.users):
            piece = Budget(*(part[:, chunk] for part in parts))
            efficiency[:, chunk] = self.take(drops[chunk]).efficiency_of(piece)
        return efficiency

    def efficiency_of(self, watts: Budget) -> Floats:
        vessel = self.vessel.take(np.newaxis)
        level_w = vessel.level_w(watts.signal_w)
        # The users are sorted, so those who are dry everywhere can be cut off at once.
        wet = np.count_nonzero((self.vessel.height_w <= level_w.max(axis=0)).any(axis=1))
        depth_w = level_w - vessel.height_w[:wet]
        np.maximum(depth_w, 0, out=depth_w)
        ratios = sndr(depth_w, vessel.noise_w[:wet], watts.distortion_w)
        nats = np.log1p(ratios, out=ratios).sum(axis=0)
        return rate_bps(self.system, nats) / watts.consumed_w

    def antenna_limit(self, efficiency: Any, per_antenna_w: Any) -> Floats:
        """A count beyond which, at a fixed back-off, more antennas cannot raise EE.

        More exactly: rate - efficiency × consumption falls from there on. For M ≥ 2K each
        ln(1 + γ) grows by at most 1/(M - K) + 1/M ≤ 3/M per antenna, whatever the amplifier.
        """
        most_rate = rate_bps(self.system, 3 * self.users)
        return np.maximum(2 * self.users, most_rate / (efficiency * per_antenna_w))


def filled_allocation(
    system: System, noise_w: Floats, power_w: Floats, antennas: Floats
) -> Allocation:
    """The full record for a flat batch of chosen points, in the shape of `noise_w`."""
    shape = noise_w.shape[:-1]
    point = Point(system, noise_w, power_w.reshape(shape), antennas.reshape(shape), np.empty(0))
    return replace(point, shares=best_shares(point)).allocation()
