"""The bound for a demand: a plane under the logarithm of the mean consumption in a box.

With the amplifier's curves replaced by exponentials in ln Ψ, and a chord above ln M in the
signal, each floor z_k is a sum of exponentials in (ln Ψ, ln G). Then the shortest time awake a
has a convex logarithm, and so has the consumption. Their tangent planes, at the middle of the
box, lie below them. A slope here is the change from the middle of the box to its side.
"""

from operator import itemgetter

import numpy as np

from ...limits import WIDEST_DB
from ...model import Budget, budget, in_band, mean_consumed_w
from ...system import System, nulls
from ...units import Floats
from ...users import Users
from ..demand import awake_at_ceiling, demand_nats, shortest_awake
from ..shares import OVERFLOW
from .bound import ROUNDING, amplifier_ends

_HIGHEST_PRICE = 1e6  # any price gives a true bound, and a higher one magnifies rounding


class DemandBound:
    """For a flat batch of users. EE is their total demand over the mean consumption."""

    def __init__(self, system: System, users: Users) -> None:
        self._system, self._users = system, users.count
        self._floors, self._nats = users.floors(system), demand_nats(system, users)
        self._total_bps = np.asarray(users.demand_bps).sum(axis=-1)
        # A station that cannot sleep is awake all the time.
        self._least_awake = np.maximum(
            awake_at_ceiling(users), 1 if system.sleep_chain_power_w is None else 1e-300
        )

    def examine(
        self, drops: np.ndarray, ibo_db: Floats, antennas: Floats, tried: Floats
    ) -> tuple[Floats, Floats]:
        """Each box's bound, and the real EE at its lowest back-off and the count `tried`."""
        system, least = self._system, self._least_awake[drops]
        real, granted = amplifier_ends(system.amplifier, ibo_db)
        # Free of distortion and draw, the end at WIDEST_DB stands for all lower powers.
        granted[1:, :, ibo_db[1] >= WIDEST_DB] = 1e-100
        bound = self._total_bps[drops] / self._lowest_w(drops, granted, antennas)

        watts = budget(
            system, self._users, tried, tried * system.saturation_power_w, real[:, 0]
        )
        floors = self._floors.map(itemgetter(drops)).at(watts.per_user())
        awake, _ = shortest_awake(floors / watts.signal_w[:, None], self._nats[drops])
        fits, overflows = np.maximum(awake, least) <= 1 + OVERFLOW, (awake >= 1) | (least > 1)
        mean_w = mean_consumed_w(
            system, tried, np.maximum(awake, least).clip(max=1), watts.consumed_w
        )
        value = fits * self._total_bps[drops] / np.maximum(mean_w, 1e-200)
        # A point that overflows is not one of those that were bounded, and yet may be returned.
        return np.maximum(bound, value * overflows), value

    def _lowest_w(self, drops: np.ndarray, granted: Floats, antennas: Floats) -> Floats:
        """A mean consumption that no point in the box goes below; infinite if none fits."""
        system, spent = self._system, nulls(self._system, self._users)
        gain, by_gain = _middle_and_slope(antennas - spent)
        draw, by_draw = _middle_and_slope(granted[2])
        awake, by_awake = self._awake_plane(drops, granted, antennas)
        least = self._least_awake[drops]
        overtime = np.log(awake) - ROUNDING
        fits = (overtime <= np.abs(by_awake).sum(axis=0)) & (least <= 1)
        slopes = np.multiply.outer([0, 1, 1], by_awake * (awake > least))  # part, side, box
        awake = np.maximum(awake, least)

        # What the chains draw asleep, what waking adds to that, and the amplifiers.
        count, asleep_w = spent + gain, system.sleep_chain_power_w or 0
        parts_w = count * np.array(
            [
                np.full_like(awake, asleep_w),
                awake * (system.rf_chain_power_w - asleep_w),
                awake * draw * system.saturation_power_w,
            ]
        )
        slopes[2, 0] += by_draw
        slopes[:, 1] += by_gain * gain / count
        total_w = system.static_power_w + parts_w.sum(axis=0) + 1e-200
        by_total = (slopes * (parts_w / total_w)[:, None]).sum(axis=0)
        # Where the demand fits, ln a ≤ 0, so its plane may be added at any positive price. The
        # best price is 0, or levels one side. That keeps the bound tight along the edge.
        prices = -by_total / np.where(by_total * by_awake < 0, by_awake, np.inf)
        change = np.max(
            [
                price * overtime - np.abs(by_total + price * by_awake).sum(axis=0)
                for price in (0, *prices.clip(max=_HIGHEST_PRICE))
            ],
            axis=0,
        )
        # In a large box it is better to take each part at its own best corner.
        apart_w = (parts_w * np.exp(-np.abs(slopes).sum(axis=1))).sum(axis=0)
        lowest_w = np.maximum(
            total_w * np.exp(change.clip(max=1)), system.static_power_w + apart_w
        )
        return np.where(fits, lowest_w * (1 - ROUNDING) + 1e-200, np.inf)

    def _awake_plane(
        self, drops: np.ndarray, granted: Floats, antennas: Floats
    ) -> tuple[Floats, Floats]:
        """The shortest a at the middle, and the slopes of ln a along the two sides."""
        system, floors = self._system, self._floors.map(itemgetter(drops))
        (signal, by_signal), (distortion, by_distortion) = map(_middle_and_slope, granted[:2])
        gain, by_gain = _middle_and_slope(antennas - nulls(system, self._users))
        count, by_count = _middle_and_slope(antennas)

        def interference(useful: Floats, distorted: Floats) -> Floats:
            heard, radiated = in_band(system, useful[:, None], distorted[:, None])
            watts = Budget(np.ones(()), heard, radiated, np.zeros(()))
            return np.broadcast_to(floors.interference_w(watts), floors.fixed_w.shape)

        # The floors' three parts: from the noise, the distortion, and the signal's own leakage.
        parts = (
            floors.fixed_w / (gain * count * signal * system.saturation_power_w)[:, None],
            interference(0 * gain, distortion / (signal * gain)),
            interference(1 / gain, 0 * gain),
        )
        awake, by_floor = shortest_awake(parts[0] + parts[1] + parts[2], self._nats[drops])
        noise, distorted, leaked = (np.vecdot(by_floor, part) for part in parts)
        across_ibo = distorted * by_distortion - (noise + distorted) * by_signal
        across_count = -noise * by_count - (noise + distorted + leaked) * by_gain
        return awake, np.array([across_ibo, across_count])


def _middle_and_slope(ends: Floats) -> tuple[Floats, Floats]:
    """Of the exponential through `ends`: its middle value, and its logarithm's slope."""
    return np.sqrt(ends[0]) * np.sqrt(ends[1]), np.log(ends[1] / ends[0]) / 2
