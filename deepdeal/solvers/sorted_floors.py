"""The objective's fast path, for drops whose floors keep their order at every point.

The users are sorted once, and the water level is looked up. That is worth 6.5 times the speed.
"""

from functools import partial
from operator import itemgetter

import numpy as np

from ..batches import chunks
from ..model import Budget, Floors
from ..system import System
from ..units import Floats

_GROUP = 64  # users in one product, which overflows only if their SNDRs average 48 dB


class SortedFloors:
    """Plain water-filling. The methods' arguments are those of `Objective`'s."""

    def __init__(self, system: System, noise_w: Floats) -> None:
        self._drops, self._users = noise_w.shape
        # With the users first: their floors in order, and the signal from which each is served.
        self._ordered = Floors.of(system, np.sort(noise_w)).map(lambda part: part.T.copy())
        below = np.arange(self._users)[:, None]
        self._thresholds = self._ordered.map(
            lambda part: (below * np.diff(part, axis=0, prepend=part[:1])).cumsum(axis=0)
        )

    def nats(self, drops: np.ndarray, watts: Budget) -> Floats:
        """Σ ln(1 + γ) with few logarithms: a served user's 1 + γ is level over floor."""
        served, level_w = self._water_level(drops, watts)
        nats, most_served = np.empty(served.shape), served.max(axis=0)
        order = most_served.argsort()  # so that a chunk can leave out the unserved users
        for some in chunks(drops.size, len(served) * min(self._users, _GROUP)):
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
            fixed_w, leakage, _ = self._thresholds.map(lambda part: part.take(place))
            return fixed_w if leakage is None else fixed_w + leakage * watts.radiated_w

        # A binary search for the last served user's place in the flattened tables.
        spare_w, row = watts.signal_w, self._drops
        place, candidates = np.tile(drops, (len(spare_w), 1)), self._users
        while step := candidates // 2:
            place += step * row * (threshold_w(place + step * row) <= spare_w)
            candidates -= step
        served = place // row + 1
        floor_w = self._ordered.map(lambda part: part.take(place)).at(watts)
        return served, floor_w + (spare_w - threshold_w(place)) / served
