"""What the users and the owner get from given SNDRs: rates, the time awake, watts and EE."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .limits import ROUNDING
from .model import bps_per_nat, mean_consumed_w
from .system import System
from .units import Floats
from .users import Users


class Outcome(NamedTuple):
    energy_efficiency: Floats
    rates_bps: Floats
    consumed_w: Floats
    awake: Floats
    feasible: np.ndarray


def outcome(
    system: System,
    users: Users,
    antennas: Floats | int,
    sndr: Floats,
    awake_w: Floats,
    allowed: ArrayLike = True,
) -> Outcome:
    """What is not `allowed`, or leaves a user short, costs infinite watts."""
    rates, awake = bps_per_nat(system, users.count) * np.log1p(sndr), np.ones(sndr.shape[:-1])
    allowed = np.full(awake.shape, allowed)
    if users.min_rate_bps is not None:
        met = rates >= users.min_rate_bps * (1 - ROUNDING)
        rates, allowed = np.maximum(rates, met * users.min_rate_bps), allowed & met.all(axis=-1)
    if users.max_rate_bps is not None:
        rates = np.minimum(rates, users.max_rate_bps)
    if (demand := users.demand_bps) is not None:
        needed = np.max(demand / np.maximum(rates, 1e-200), axis=-1)
        allowed = allowed & (needed <= 1 + ROUNDING)
        rates = np.where(allowed[..., None], demand, np.minimum(rates, demand))
        if system.sleep_chain_power_w is not None:
            awake = np.where(allowed, np.minimum(needed, 1), 1)
            awake_w = mean_consumed_w(system, antennas, awake, awake_w)
    counted = rates if users.weights is None else users.weights * rates
    consumed_w = np.where(allowed, awake_w, np.inf)
    efficiency = counted.sum(axis=-1) / np.maximum(consumed_w, 1e-200)  # asleep, it may be 0
    return Outcome(efficiency, rates, consumed_w, awake, allowed)
