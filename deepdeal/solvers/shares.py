"""The best split of a signal among users whose floors are known."""

import numpy as np

from ..system import System
from ..units import Floats
from ..users import Users
from .demand import demand_split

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
    capped, room_w = (
        room_w is not None,
        np.minimum(budget_w, np.inf if room_w is None else room_w),
    )
    starts = floors_w / widths
    starts -= starts.min(axis=-1, keepdims=True)
    ends = starts + room_w / widths
    # Between the levels at which some user starts or is full, all depths are linear.
    full = ends if capped else ends.min(axis=-1, keepdims=True)  # which takes all the budget
    levels = np.sort(np.concatenate([starts, full], axis=-1))

    def depths_at(place: np.ndarray) -> tuple[Floats, Floats]:
        level = levels.take(place)
        depths_w = level - starts
        np.maximum(depths_w, 0, out=depths_w)  # in place, since the search spends its time here
        depths_w *= widths
        np.copyto(depths_w, room_w, where=level >= ends)
        return depths_w, depths_w @ np.ones((depths_w.shape[-1], 1))

    # A binary search for the last of those levels that the budget reaches, but for the highest.
    place = levels.shape[-1] * np.arange(budget_w.size).reshape(budget_w.shape)
    candidates = levels.shape[-1] - 1
    while step := candidates // 2:
        place += step * (depths_at(place + step)[1] <= budget_w)
        candidates -= step
    (low_w, low_sum_w), (high_w, high_sum_w) = depths_at(place), depths_at(place + 1)
    rise_w = np.where(high_sum_w > low_sum_w, high_sum_w - low_sum_w, np.inf)
    return low_w + (high_w - low_w) * np.minimum((budget_w - low_sum_w) / rise_w, 1)


def split(
    system: System, users: Users, floors_w: Floats, signal_w: Floats, margin: float = _MARGIN
) -> tuple[Floats, Floats]:
    """The best shares, and the part of the signal, or of the time, that the users need.

    The SNDRs are clip(w_k level / z_k - 1, Γ_k, Γ_max). Power that nobody can use is shared
    out in proportion, and so is a shortage.
    """
    if users.demand_bps is not None:
        return demand_split(system, users, floors_w / signal_w)
    min_sndr, max_sndr = users.sndr_range(system)
    # Each user first gets its reserve, which raises its floor. The rest goes on top.
    reserved_w = min_sndr * (1 + margin) * floors_w
    needed_w = reserved_w.sum(axis=-1, keepdims=True)
    raised_w, spare_w = floors_w + reserved_w, np.maximum(signal_w - needed_w, 0)
    if users.weights is None and max_sndr is None:
        given_w = reserved_w + water_depths(raised_w, spare_w)
    else:
        room_w = None if max_sndr is None else (max_sndr - min_sndr) * floors_w
        given_w = reserved_w + weighted_depths(raised_w, spare_w, users.weights, room_w)
    return given_w / given_w.sum(axis=-1, keepdims=True), (needed_w / signal_w)[..., 0]
