"""EE with the shares water-filled, at many operating points of many drops."""

from operator import itemgetter

import numpy as np

from ..batches import chunks
from ..model import Budget, bps_per_nat
from ..system import System
from ..units import Floats
from ..users import Users
from .shares import water_depths, weighted_depths
from .sorted_floors import SortedFloors


class Objective:
    """For a flat batch of users.

    Each user first gets its reserve Γ z, which gives it its minimum SNDR Γ and raises its floor
    to (1 + Γ) z. The spare signal is water-filled on top of the raised floors.

    In the methods, `drops` lists some drops, and a budget's parts have the shape
    (points, len(drops)). Where rates are found, its signal is what the reserves leave to spare.
    """

    def __init__(self, system: System, users: Users) -> None:
        self.system, self.users = system, users.count
        self.has_ceiling = users.max_rate_bps is not None
        floors, (min_sndr, max_sndr) = users.floors(system), users.sndr_range(system)
        self._reserve = floors.times(min_sndr).map(lambda part: part.sum(axis=-1))
        self._raised = floors.times(1 + min_sndr)
        self._weights = np.ones(users.noise_w.shape) if users.weights is None else users.weights
        self._reserved_nats = (self._weights * np.log1p(min_sndr)).sum(axis=-1)
        # How far a user can be filled, as a multiple of its raised floor.
        self._room = None if max_sndr is None else (max_sndr - min_sndr) / (1 + min_sndr)
        self._is_plain = users.weights is None and max_sndr is None

        # Floors that are all raised by one factor keep the order of the users' noise.
        factor = np.asarray(self._raised.exposure)
        self._common_factor, in_order = factor[:, 0], (factor == factor[:, :1]).all()
        self._sorted = (
            SortedFloors(system, users.noise_w) if in_order and self._is_plain else None
        )

    def reserved_w(self, drops: np.ndarray, watts: Budget) -> Floats:
        """The signal that the minimum rates take."""
        return self._reserve.map(itemgetter(drops)).at(watts)

    def efficiency(self, drops: np.ndarray, watts: Budget) -> Floats:
        """EE in bit/J."""
        nats = np.zeros(watts.signal_w.shape)
        if self._sorted is not None:
            spare_w = watts.signal_w / self._common_factor[drops]
            nats = self._sorted.nats(drops, watts._replace(signal_w=spare_w))
        # The definition does the rest. A product of 1 + γ loses the digits of a faint γ.
        point, column = np.nonzero((nats < 0.1) | (nats == np.inf))
        for some in chunks(point.size, self.users):
            place, drop = (point[some], column[some]), drops[column[some]]
            floors_w, depths_w = self._filled(drop, Budget(*(part[place] for part in watts)))
            nats[place] = np.vecdot(self._weights[drop], np.log1p(depths_w / floors_w))
        return self._per_joule(drops, nats, watts)

    def convex_efficiency(self, drops: np.ndarray, watts: Budget, tight: Budget) -> Floats:
        """The highest EE of the points, from a rate that is convex in spite of the ceilings.

        For any μ from 0 to 1, min(R, c) ≤ μ R + (1 - μ) c. That is a weighted rate, plus a
        constant. Each user's μ is chosen so that nothing is given away at the budget `tight`,
        which has one point for each drop. The same for μ = 0 is a second limit.
        """
        assert self._room is not None
        nats, full_nats = np.empty(watts.signal_w.shape), np.empty(drops.shape)
        for some in chunks(drops.size, self.users * len(nats)):
            drop = drops[some]
            weights, room = self._weights[drop], self._room[drop]
            floors_w, depths_w = self._filled(drop, Budget(*(part[some] for part in tight)))
            # What one more watt is worth to each user, and to the best who has room for it.
            worth = weights / (floors_w + depths_w)
            price = (worth * (depths_w < room * floors_w)).max(axis=-1, keepdims=True)
            relaxed = np.minimum(weights, price * floors_w * (1 + room))  # μ w

            here = Budget(*(part[:, some] for part in watts)).per_user()
            floors_w = self._raised.map(itemgetter(drop)).at(here)
            depths_w = weighted_depths(floors_w, here.signal_w, relaxed, None)
            nats[:, some] = np.vecdot(relaxed, np.log1p(depths_w / floors_w))
            nats[:, some] += np.vecdot(weights - relaxed, np.log1p(room))
            full_nats[some] = np.vecdot(weights, np.log1p(room))
        limits = (self._per_joule(drops, part, watts).max(axis=0) for part in (nats, full_nats))
        return np.minimum(*limits)

    def _filled(self, drops: np.ndarray, watts: Budget) -> tuple[Floats, Floats]:
        """The raised floors and the water on them, at one point for each drop."""
        here = watts.per_user()
        floors_w = self._raised.map(itemgetter(drops)).at(here)
        if self._is_plain:
            return floors_w, water_depths(floors_w, here.signal_w)
        room_w = None if self._room is None else self._room[drops] * floors_w
        return floors_w, weighted_depths(floors_w, here.signal_w, self._weights[drops], room_w)

    def _per_joule(self, drops: np.ndarray, nats: Floats, watts: Budget) -> Floats:
        rate_bps = bps_per_nat(self.system, self.users) * (nats + self._reserved_nats[drops])
        return rate_bps / watts.consumed_w
