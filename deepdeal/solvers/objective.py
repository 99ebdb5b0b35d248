"""EE with the shares water-filled, at many operating points of many drops.

The search spends its time here. Most settings never change the order of the users' floors, so
the users are sorted once, and the water level is looked up.
"""

from functools import partial
from operator import itemgetter

import numpy as np

from ..batches import chunks
from ..model import Budget, Floors, bps_per_nat
from ..system import System
from ..units import Floats
from .waterfilling import water_depths

_GROUP = 64  # users in one product, which overflows only if their SNDRs average 48 dB


class Objective:
    """Drops of the shape (drops, users), in which each user may have a least SNDR Γ.

    A user who is given Γ first has its floor raised by the factor 1 + Γ, and the signal that
    is left to spare is water-filled on top. A channel's relative gain divides the floor. In the
    methods, `drops` lists some drops, and the other arguments have the shape
    (points, len(drops)).
    """

    def __init__(
        self,
        system: System,
        noise_w: Floats,
        least: Floats | None = None,
        relative_gain: Floats | float = 1.0,
    ) -> None:
        self.system, self.users = system, noise_w.shape[-1]
        least = np.zeros((len(noise_w), 1)) if least is None else least
        self._floors, self._raised = Floors.of(system, noise_w), (1 + least) / relative_gain
        self._keeps_order = bool((self._raised == self._raised[:, :1]).all())

        least = np.broadcast_to(least, noise_w.shape)
        self._least_nats, least = np.log1p(least).sum(axis=-1), least / relative_gain
        self._least_sum = least.sum(axis=-1)
        weights = least / np.where(self._least_sum > 0, self._least_sum, 1)[:, None]
        self._mean = self._floors.map(lambda part: np.vecdot(weights, part))

        # With the users first: their floors in order, and the signal from which each is served.
        self._ordered = Floors.of(system, np.sort(noise_w)).map(lambda part: part.T.copy())
        below = np.arange(self.users)[:, None]
        self._thresholds = self._ordered.map(
            lambda part: (below * np.diff(part, axis=0, prepend=part[:1])).cumsum(axis=0)
        )

    def reserved_w(self, drops: np.ndarray, watts: Budget) -> Floats:
        """The signal that the least SNDRs take."""
        return self._least_sum[drops] * self._mean.map(itemgetter(drops)).at(watts)

    def efficiency(self, drops: np.ndarray, watts: Budget) -> Floats:
        """EE in bit/J. Here the budget's signal is what the least SNDRs leave to spare."""
        nats = np.zeros(watts.signal_w.shape)
        if self._keeps_order:
            nats = self._nats_in_order(drops, watts)
        # Plain water-filling does the rest. A product of 1 + γ loses the digits of a faint γ.
        point, column = np.nonzero((nats < 0.1) | (nats == np.inf))
        for some in chunks(point.size, self.users):
            place, drop = (point[some], column[some]), drops[column[some]]
            here = Budget(*(part[place] for part in watts)).per_user()
            floors_w = self._floors.map(itemgetter(drop)).at(here) * self._raised[drop]
            nats[place] = np.log1p(water_depths(floors_w, here.signal_w) / floors_w).sum(
                axis=-1
            )
        nats += self._least_nats[drops]
        return bps_per_nat(self.system, self.users) * nats / watts.consumed_w

    def _nats_in_order(self, drops: np.ndarray, watts: Budget) -> Floats:
        """Σ ln(1 + γ) with few logarithms: a served user's 1 + γ is level over floor."""
        served, level_w = self._water_level(drops, watts)
        nats, most_served = np.empty(served.shape), served.max(axis=0)
        order = most_served.argsort()  # so that a chunk can leave out the unserved users
        for some in chunks(drops.size, len(served) * min(self.users, _GROUP)):
            columns = order[some]
            floors = self._ordered.map(itemgetter(slice(most_served[columns[-1]])))
            floors = floors.map(partial(np.take, indices=drops[None, columns], axis=1))
            ratio = floors.at(Budget(*(part.take(columns, axis=1) for part in watts)))
            np.divide(level_w.take(columns, axis=1), ratio, out=ratio)
            ratio.clip(1, np.inf, out=ratio)
            groups = (ratio[first : first + _GROUP] for first in range(0, len(ratio), _GROUP))
            with np.errstate(over="ignore"):
                nats[:, columns] = sum(np.log(group.prod(axis=0)) for group in groups)
        return nats

    def _water_level(self, drops: np.ndarray, watts: Budget) -> tuple[np.ndarray, Floats]:
        """How many users are served, and the level to which their floors are filled."""

        def threshold_w(place: np.ndarray) -> Floats:
            # It is made of differences between floors, so the disturbance of all drops out.
            fixed_w, leakage = self._thresholds.map(lambda part: part.take(place))
            return fixed_w if leakage is None else fixed_w + leakage * watts.radiated_w

        # A binary search for the last served user's place in the flattened tables.
        spare_w, row = watts.signal_w / self._raised[drops, 0], len(self._raised)
        place, candidates = np.tile(drops, (len(spare_w), 1)), self.users
        while step := candidates // 2:
            place += step * row * (threshold_w(place + step * row) <= spare_w)
            candidates -= step
        served = place // row + 1
        floor_w = self._ordered.map(lambda part: part.take(place)).at(watts)
        return served, floor_w + (spare_w - threshold_w(place)) / served
