"""Water-filling: the best split of a given power among the users."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from ..allocation import Allocation
from ..batches import chunks, warn_unless
from ..channel import Channel
from ..model import Budget
from ..point import Point
from ..system import System, system_or_default
from ..units import Floats
from ..users import Users
from .demand import awake_at_ceiling, demand_split

# A minimum SNDR is raised by this fraction, so that rounding cannot leave a user just below it.
_MARGIN = 1e-12
# Reserves fit if they overflow by no more than this, so an answer's own rates are feasible. It
# is more than the bound grants for rounding, which leaves no box undecided for ever.
OVERFLOW = 1e-11
_LEAST_WEIGHT = 1e-100  # for 0: such a user gets only what nobody else can use


def water_depths(floors_w: Floats, budget_w: Floats) -> Floats:
    """Each user's part of the budget, with the users on the last axis."""
    # Measured from the lowest floor, lest a small budget be lost beside a huge noise.
    heights_w = floors_w - floors_w.min(axis=-1, keepdims=True)
    # Spread over too few or too many of the lowest floors, the water stands too high.
    served = np.arange(1, floors_w.shape[-1] + 1)
    levels_w = (budget_w + np.sort(heights_w).cumsum(axis=-1)) / served
    return np.maximum(levels_w.min(axis=-1, keepdims=True) - heights_w, 0)


def weighted_depths(
    floors_w: Floats, budget_w: Floats, weights: Floats | None, room_w: Floats | None
) -> Floats:
    """Likewise. A user gets its weight times the level, less its floor, up to its room."""
    widths = np.ones(()) if weights is None else np.maximum(weights, _LEAST_WEIGHT)
    room_w = np.minimum(budget_w, np.inf if room_w is None else room_w)
    starts = floors_w / widths
    starts -= starts.min(axis=-1, keepdims=True)
    ends = starts + room_w / widths
    # Between the levels at which some user starts or is full, all depths are linear.
    levels = np.sort(np.concatenate([starts, ends], axis=-1))

    def depths_at(place: np.ndarray) -> tuple[Floats, Floats]:
        level = np.take_along_axis(levels, np.minimum(place, levels.shape[-1] - 1), axis=-1)
        depths_w = np.where(level >= ends, room_w, np.maximum(level - starts, 0) * widths)
        return depths_w, depths_w @ np.ones((depths_w.shape[-1], 1))

    # A binary search for the last of those levels that the budget reaches.
    place, candidates = np.zeros(budget_w.shape, dtype=int), levels.shape[-1]
    while step := candidates // 2:
        place += step * (depths_at(place + step)[1] <= budget_w)
        candidates -= step
    (low_w, low_sum_w), (high_w, high_sum_w) = depths_at(place), depths_at(place + 1)
    rise_w = np.where(high_sum_w > low_sum_w, high_sum_w - low_sum_w, np.inf)
    return low_w + (high_w - low_w) * ((budget_w - low_sum_w) / rise_w)


def split(
    system: System, users: Users, floors_w: Floats, signal_w: Floats
) -> tuple[Floats, Floats]:
    """The best shares, and the part of the signal, or of the time, that the users need.

    The SNDRs are clip(w_k level / z_k - 1, Γ_k, Γ_max). Power that nobody can use is shared
    out in proportion, and so is a shortage.
    """
    if users.demand_bps is not None:
        return demand_split(system, users, floors_w / signal_w)
    min_sndr, max_sndr = users.sndr_range(system)
    # Each user first gets its reserve, which raises its floor. The rest goes on top.
    reserved_w = min_sndr * (1 + _MARGIN) * floors_w
    needed_w = reserved_w.sum(axis=-1, keepdims=True)
    raised_w, spare_w = floors_w + reserved_w, np.maximum(signal_w - needed_w, 0)
    if users.weights is None and max_sndr is None:
        given_w = reserved_w + water_depths(raised_w, spare_w)
    else:
        room_w = None if max_sndr is None else (max_sndr - min_sndr) * floors_w
        given_w = reserved_w + weighted_depths(raised_w, spare_w, users.weights, room_w)
    return given_w / given_w.sum(axis=-1, keepdims=True), (needed_w / signal_w)[..., 0]


def water_filled(point: Point) -> tuple[Point, np.ndarray]:
    """The point with its best shares, and whether they give the users what they must have."""
    users = point.users.reshaped((-1,))
    columns = [np.reshape(part, (-1, 1)) for part in point.budget()]
    shares, needed = np.empty(users.noise_w.shape), np.empty(users.shape)
    for chunk in chunks(len(shares), users.count):
        some, watts = users[chunk], Budget(*(column[chunk] for column in columns))
        floors_w = some.floors(point.system).at(watts)
        shares[chunk], needed[chunk] = split(point.system, some, floors_w, watts.signal_w)
    fits = needed.reshape(point.users.shape) <= 1 + 2 * OVERFLOW  # twice, for new rounding
    return replace(point, shares=shares.reshape(point.users.noise_w.shape)), fits


def filled(point: Point) -> Allocation:
    """The record of a point with its best shares; silent where the rates cannot be met."""
    point, fits = water_filled(point)
    return point.silent_unless(fits & point.users.regular).allocation(fits)


def warn_of_infeasible(met: ArrayLike, users: Users, solver: str, remedy: str) -> None:
    asked = "min_rate_bps" if users.demand_bps is None else "demand_bps"
    if (awake_at_ceiling(users) > 1).any():
        remedy += " Some demands are over max_rate_bps."
    warn_unless(met, f"{solver} cannot meet {asked}", f"They have feasible=False. {remedy}")


def water_fill(
    loss_db: ArrayLike | Channel,
    system: System | None = None,
    *,
    power_w: ArrayLike,
    antennas: ArrayLike,
    demand_bps: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    min_rate_bps: ArrayLike = 0,
    max_rate_bps: ArrayLike | None = None,
) -> Allocation:
    """Like :func:`evaluate`, with the best shares ω for each P and M (the paper's Lemma 2).

    The water level is found exactly, by sorting, where the paper bisects for it.
    The other settings are those of :func:`optimize`. With a demand, the best shares are those
    with which all users finish together. If every user reaches
    ``max_rate_bps``, the power that is left raises their SNDRs but not their rates.

    >>> point = dict(power_w=100, antennas=8)
    >>> print(dd.water_fill([140, 150, 170], **point).shares.round(2))
    [0.56 0.44 0.  ]
    >>> print(dd.water_fill([140, 150, 170], **point, min_rate_bps=1e6).shares.round(2))
    [0.28 0.15 0.56]
    """
    system = system_or_default(system)
    users = Users.checked(
        loss_db,
        system,
        demand_bps=demand_bps,
        weights=weights,
        min_rate_bps=min_rate_bps,
        max_rate_bps=max_rate_bps,
    )
    point = Point.checked(system, users, power_w=_inputs.power(power_w), antennas=antennas)
    allocation = filled(point)
    met = allocation.feasible | ~point.users.regular
    warn_of_infeasible(met, users, "water_fill", "Ask for less, or give more antennas.")
    return allocation
