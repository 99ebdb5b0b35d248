"""EE over back-off and antenna count, with the shares already water-filled."""

from dataclasses import dataclass, replace
from typing import Any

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

    def budget(self, back_off: Any, antennas: Any) -> Budget:
        return budget(self.system, self.users, back_off, antennas)

    def efficiency(self, watts: Budget, drops: Any = (0,)) -> Floats:
        """EE of the listed drops, in pieces small enough to stay in the processor's cache."""
        shape = len(watts.signal_w), len(drops)
        signal_w, distortion_w = (np.broadcast_to(part, shape) for part in watts[:2])
        nats = np.empty(shape)
        for some in chunks(len(drops), self.users):
            vessel = self.vessel.take(drops[some])
            for few in chunks(shape[0], vessel.noise_w.size):
                nats[few, some] = _sum_nats(
                    vessel, signal_w[few, some], distortion_w[few, some]
                )
        return rate_bps(self.system, nats) / watts.consumed_w

    def antenna_limit(self, efficiency: Any, per_antenna_w: Any) -> Floats:
        """A count beyond which, at a fixed back-off, more antennas cannot raise EE.

        More exactly: rate - efficiency × consumption falls from there on. For M ≥ 2K each
        ln(1 + γ) grows by at most 1/(M - K) + 1/M ≤ 3/M per antenna, whatever the amplifier.
        """
        most_rate = rate_bps(self.system, 3 * self.users)
        return np.maximum(2 * self.users, most_rate / (efficiency * per_antenna_w))


def _sum_nats(vessel: Vessel, signal_w: Floats, distortion_w: Floats) -> Floats:
    level_w, wet = vessel.fill(signal_w)
    served = slice(wet.max())  # the users are sorted, so the dry ones can be cut off at once
    depth_w = level_w - vessel.height_w[served, None]
    depth_w.clip(0, np.inf, out=depth_w)
    ratios = sndr(depth_w, vessel.noise_w[served, None], distortion_w)
    return np.log1p(ratios, out=ratios).sum(axis=0)


def filled_allocation(
    system: System, noise_w: Floats, power_w: Floats, antennas: Floats
) -> Allocation:
    """The full record for a flat batch of chosen points, in the shape of `noise_w`."""
    shape = noise_w.shape[:-1]
    point = Point(system, noise_w, power_w.reshape(shape), antennas.reshape(shape), np.empty(0))
    return replace(point, shares=best_shares(point)).allocation()
