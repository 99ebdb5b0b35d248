"""What the search is asked."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...limits import Limits
from ...system import System
from ...units import Floats
from ...users import Users


@dataclass(frozen=True)
class Problem:
    """A flat batch of drops, cut into cases.

    A case is a drop, with a range of antenna counts over which its users' gains stay the same.
    A drop of path losses is one case. A drop of a `Channel` has a case for each count at which
    zero forcing is not singular.
    """

    system: System
    limits: Limits
    drops: int
    users: Users  # of each case
    drop: np.ndarray  # of each case, rising
    antennas: Floats  # the fewest and the most of each case, shape (2, cases)

    @classmethod
    def of(cls, system: System, users: Users, limits: Limits) -> Self:
        users, fewest = users.reshaped((-1,)), limits.fewest_whole(system, users.count)
        (drops,) = users.shape
        if users.channel is None:
            antennas = np.broadcast_to([[fewest], [limits.max_antennas]], (2, drops))
            return cls(system, limits, drops, users, np.arange(drops), antennas)
        counts = np.arange(fewest, limits.max_antennas + 1.0)
        drop, count = np.arange(drops).repeat(counts.size), np.tile(counts, drops)
        cases = users[drop].with_antennas(system, count)
        kept = cases.regular
        return cls(system, limits, drops, cases[kept], drop[kept], np.tile(count[kept], (2, 1)))

    def part(self, drops: slice) -> "Problem":
        cases = slice(*np.searchsorted(self.drop, [drops.start, drops.stop]))
        return Problem(
            self.system,
            self.limits,
            drops.stop - drops.start,
            self.users[cases],
            self.drop[cases] - drops.start,
            self.antennas[:, cases],
        )
