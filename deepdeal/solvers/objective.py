"""EE with the shares water-filled, at many operating points of many drops."""

from operator import itemgetter

import numpy as np

from ..batches import chunks
from ..model import Budget, bps_per_nat
from ..system import System
from ..units import Floats
from ..users import Users
from .sorted_floors import SortedFloors
from .waterfilling import water_depths


class Objective:
    """For a flat batch of users.

    Each user first gets its reserve Γ z, which gives it its minimum SNDR Γ and raises its floor
    to (1 + Γ) z. The spare signal is water-filled on top of the raised floors.

    In the methods, `drops` lists some drops, and a budget's parts have the shape
    (points, len(drops)).
    """

    def __init__(self, system: System, users: Users) -> None:
        self.system, self.users = system, users.count
        floors, min_sndr = users.floors(system), users.min_sndr(system)
        if min_sndr is None:
            min_sndr = np.zeros_like(users.noise_w[:, :1])
        self._reserve = floors.times(min_sndr).map(lambda part: part.sum(axis=-1))
        self._reserved_nats = np.broadcast_to(np.log1p(min_sndr), users.noise_w.shape).sum(-1)
        self._raised = floors.times(1 + min_sndr)

        # Floors that are all raised by one factor keep the order of the users' noise.
        factor = np.asarray(self._raised.exposure)
        self._common_factor, in_order = factor[:, 0], (factor == factor[:, :1]).all()
        self._sorted = SortedFloors(system, users.noise_w) if in_order else None

    def reserved_w(self, drops: np.ndarray, watts: Budget) -> Floats:
        """The signal that the minimum rates take."""
        return self._reserve.map(itemgetter(drops)).at(watts)

    def efficiency(self, drops: np.ndarray, watts: Budget) -> Floats:
        """EE in bit/J. Here the budget's signal is what the reserves leave to spare."""
        nats = np.zeros(watts.signal_w.shape)
        if self._sorted is not None:
            spare_w = watts.signal_w / self._common_factor[drops]
            nats = self._sorted.nats(drops, watts._replace(signal_w=spare_w))
        # Plain water-filling does the rest. A product of 1 + γ loses the digits of a faint γ.
        point, column = np.nonzero((nats < 0.1) | (nats == np.inf))
        for some in chunks(point.size, self.users):
            place, drop = (point[some], column[some]), drops[column[some]]
            here = Budget(*(part[place] for part in watts)).per_user()
            floors_w = self._raised.map(itemgetter(drop)).at(here)
            nats[place] = np.log1p(water_depths(floors_w, here.signal_w) / floors_w).sum(-1)
        nats += self._reserved_nats[drops]
        return bps_per_nat(self.system, self.users) * nats / watts.consumed_w
