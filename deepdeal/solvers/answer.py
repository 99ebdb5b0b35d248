"""From the point that a solver found to its record, with the warnings that it calls for."""

import numpy as np
from numpy.typing import ArrayLike

from ..allocation import Allocation
from ..batches import warn_unless
from ..limits import Limits
from ..point import Point
from ..users import Users
from .demand import awake_at_ceiling


def answer(
    solver: str, point: Point, limits: Limits, found: np.ndarray, regular: np.ndarray
) -> Allocation:
    """The record, and its warnings. A drop with no demand at all is feasible in silence."""
    demand_bps = point.users.demand_bps
    idle = np.False_ if demand_bps is None else ~demand_bps.any(axis=-1)
    best = point.silent_unless(found & ~idle).allocation(found | idle, limits)
    point.system.amplifier.warn_if_unmeasured(np.extract(found & ~idle, best.ibo_db))
    remedy = "Ask for less, or raise max_antennas or max_power_w if the site allows."
    warn_of_infeasible(best.feasible | ~regular, point.users, solver, remedy)
    return best


def warn_of_infeasible(met: ArrayLike, users: Users, solver: str, remedy: str) -> None:
    if np.all(met):
        return
    asked = "min_rate_bps" if users.demand_bps is None else "demand_bps"
    if (awake_at_ceiling(users) > 1).any():
        remedy += " Some demands are over max_rate_bps."
    warn_unless(met, f"{solver} cannot meet {asked}", f"They have feasible=False. {remedy}")
