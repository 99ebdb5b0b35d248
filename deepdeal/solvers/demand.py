"""The shortest time awake in which a station can carry its users' demands.

A user who needs ρ nats for each symbol, and is served for the fraction a of the time, needs the
SNDR e^(ρ/a) - 1. So the demands fit if Σ_k (e^(ρ_k/a) - 1) z_k ≤ 1.
"""

import numpy as np

from ..model import bps_per_nat
from ..system import System
from ..units import Floats
from ..users import Users

_SETTLED = 1e-7  # Newton's last step then leaves an error of its square
_MOST_STEPS = 50  # five are usual


def demand_nats(system: System, users: Users) -> Floats:
    """ρ_k. Where nobody wants anything, all get a trace, which keeps the shares defined."""
    nats = np.asarray(users.demand_bps) / bps_per_nat(system, users.count)
    return np.where(nats.any(axis=-1, keepdims=True), nats, 1e-200)


def awake_at_ceiling(users: Users) -> Floats:
    """The time that the demands take at `max_rate_bps`."""
    if users.demand_bps is None or users.max_rate_bps is None:
        return np.zeros(users.shape)
    return np.max(users.demand_bps / np.maximum(users.max_rate_bps, 1e-30), axis=-1)


def shortest_awake(floors: Floats, nats: Floats) -> tuple[Floats, Floats]:
    """The a at which the demands just fit, which may exceed 1, and each ∂ ln a / ∂z_k.

    The logarithm of the sum is convex in ln(1/a). So Newton's method, from an a that is too
    short, never overshoots, and each of its tangents is a true lower bound.
    """
    each = np.ones(floors.shape[-1])
    # No user is served faster than it would be alone, or than e^x - 1 ≥ x allows.
    alone = (nats / np.log1p(1 / floors)).max(axis=-1)
    awake = np.maximum(alone, np.vecdot(nats, floors))
    for _ in range(_MOST_STEPS):
        exponent = nats / awake[..., None]
        sndr = np.expm1(exponent)
        total, slope = (sndr * floors) @ each, (exponent * (1 + sndr) * floors) @ each
        step = np.log(total) * total / slope
        awake = awake * np.exp(step)
        if step.max() < _SETTLED:
            break
    return awake, sndr / slope[..., None]


def demand_split(system: System, users: Users, floors: Floats) -> tuple[Floats, Floats]:
    """The shares with which all users finish together, and the time awake that they need."""
    nats = demand_nats(system, users)
    awake, _ = shortest_awake(floors, nats)
    shares = np.expm1(nats / awake[..., None]) * floors
    return shares / shares.sum(axis=-1, keepdims=True), np.maximum(
        awake, awake_at_ceiling(users)
    )
