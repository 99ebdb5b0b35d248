"""Branch and bound over the back-off and the antenna count, for many drops at once.

The constants here say where boxes are cut. They change the time taken, and not what is proved.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...batches import chunks
from ...limits import IBO_MARGIN_DB, WIDEST_DB
from ...system import nulls
from ...units import Floats, from_db, to_db
from ..objective import Objective
from .bound import examine as examine_rates
from .certificate import Round
from .demand_bound import DemandBound
from .problem import Problem

# The first cuts lie around the usual optima, which saves the rounds that would lead there.
_FIRST_CUTS_DB = np.array([0.0, 6, 12, 20, 35])
_FIRST_CUTS_OF_GAIN = np.array([6.0, 24, 96, 384, 3000])
_HALVINGS = 2  # in a round. Fewer make more rounds, and more make more boxes
_ASPECT = 0.5  # a box is cut across M if its array gain spans this part of its back-off, in dB
_SATURATED_DB = -5.0  # below this back-off, what is left to change is in proportion to Ψ
_NARROWEST_DB = 1e-12  # floats cannot cut a box much finer

# EE is flat at its peak, so four digits of the power need ten of EE. Those cost few boxes, but
# for a ridge along the edge of the minimum rates. So a drop that has had many settles for rtol.
_FINEST_GAP, _BOXES_FOR_FINEST = 1e-10, 5000


class Boxes(NamedTuple):
    case: np.ndarray
    ibo_db: Floats  # the lowest and the highest, shape (2, boxes)
    antennas: Floats  # likewise, both included

    def chosen(self, index: np.ndarray | slice) -> "Boxes":
        return Boxes(*(part[..., index] for part in self))


def branch_and_bound(
    problem: Problem, rtol: float, max_boxes: int, rounds: list[Round] | None
) -> tuple[np.ndarray, ...]:
    """Each drop's best EE, with its back-off and antenna count; its bound; and its boxes."""
    system, users, drops = problem.system, problem.users, problem.drops
    examine: Callable[..., tuple[Floats, Floats]]
    if users.demand_bps is None:
        examine = partial(examine_rates, Objective(system, users))
    else:
        examine = DemandBound(system, users).examine
    spent = nulls(system, users.count)
    best, upper_bound, best_db = np.zeros((3, drops))
    best_count = np.full(drops, problem.limits.fewest_whole(system, users.count))
    examined = np.zeros(drops, dtype=int)

    boxes = _first_boxes(problem, spent, max_boxes)
    while boxes.case.size:
        boxes, tried = _within_power(boxes, problem)
        drop = problem.drop[boxes.case]
        parts = [examine(*boxes.chosen(some), tried[some]) for some in chunks(drop.size, 8)]
        bound, value = np.concatenate(parts, axis=1)
        examined += np.bincount(drop, minlength=drops)

        np.maximum.at(best, drop, value)
        top = np.flatnonzero((value == best[drop]) & (value > 0))
        best_db[drop[top]], best_count[drop[top]] = boxes.ibo_db[0, top], tried[top]

        to_beat = best * (1 + np.where(examined < _BOXES_FOR_FINEST, _FINEST_GAP, rtol))
        kept = (bound > to_beat[drop]) & (boxes.ibo_db[1] - boxes.ibo_db[0] > _NARROWEST_DB)
        next_round = 2**_HALVINGS * np.bincount(drop[kept], minlength=drops)
        kept &= (examined + next_round <= max_boxes)[drop]
        np.maximum.at(upper_bound, drop[~kept], bound[~kept])
        if rounds is not None:
            rounds.append(Round(boxes.ibo_db, boxes.antennas, bound, ~kept))

        boxes = boxes.chosen(np.flatnonzero(kept))
        for _ in range(_HALVINGS):
            boxes = _halved(boxes, spent)
    return best, best_db, best_count, upper_bound, examined


def _first_boxes(problem: Problem, spent: int, max_boxes: int) -> Boxes:
    """A grid over all that the limits allow, or one box a case if `max_boxes` is too few."""
    cases = np.bincount(problem.drop).max(initial=0)
    cut = max_boxes >= (_FIRST_CUTS_DB.size + 1) * max(_FIRST_CUTS_OF_GAIN.size + 1, cases)
    hardest_db = max(problem.limits.min_ibo_db, -WIDEST_DB) + IBO_MARGIN_DB
    cuts_db = _FIRST_CUTS_DB[cut & (hardest_db < _FIRST_CUTS_DB)]
    ibo_db = np.r_[hardest_db, cuts_db, WIDEST_DB]
    edges = np.r_[0, spent + _FIRST_CUTS_OF_GAIN if cut else [], np.inf]
    few = np.maximum(problem.antennas[0, :, None], edges[:-1] + 1)
    many = np.minimum(problem.antennas[1, :, None], edges[1:])
    case, band, column = np.nonzero((few <= many)[..., None].repeat(ibo_db.size - 1, axis=-1))
    return Boxes(case, ibo_db[[column, column + 1]], np.array([few, many])[:, case, band])


def _within_power(boxes: Boxes, problem: Problem) -> tuple[Boxes, Floats]:
    """The boxes, shrunk around what `max_power_w` allows of them, and a count to try in each.

    The limit cuts a box diagonally, and exactly once it holds a single count. The count to try
    is the highest that is allowed at the box's lowest back-off.
    """
    if problem.limits.max_power_w == np.inf:
        return boxes, boxes.antennas[1]
    (hard_db, gentle_db), (few, many) = boxes.ibo_db, boxes.antennas
    at_0_db = problem.limits.max_power_w / problem.system.saturation_power_w  # antennas
    ibo_db = np.array([np.maximum(hard_db, to_db(few / at_0_db)), gentle_db])
    tried, many = np.floor(at_0_db * from_db(ibo_db)).clip(few, many)
    allowed = np.flatnonzero(ibo_db[0] <= gentle_db)
    return Boxes(boxes.case, ibo_db, np.array([few, many])).chosen(allowed), tried[allowed]


def _halved(boxes: Boxes, spent: int) -> Boxes:
    """Each box cut in two across its longer side, at the middle on a scale of decibels."""
    (hard_db, gentle_db), (few, many) = boxes.ibo_db, boxes.antennas
    gain_ratio = (many - spent) / (few - spent)
    # Deep in saturation the amplifiers hardly change, so there a decibel counts for less.
    width_db = (gentle_db - hard_db) * np.minimum(from_db(gentle_db - _SATURATED_DB), 1)
    across_count = 10 * np.log10(gain_ratio) > _ASPECT * width_db
    middle_db = (hard_db + gentle_db) / 2
    middle = np.minimum(spent + np.floor((few - spent) * np.sqrt(gain_ratio)), many - 1)

    halves = Boxes(*(part.repeat(2, axis=-1) for part in boxes))
    halves.ibo_db[1, ::2] = np.where(across_count, gentle_db, middle_db)
    halves.ibo_db[0, 1::2] = np.where(across_count, hard_db, middle_db)
    halves.antennas[1, ::2] = np.where(across_count, middle, many)
    halves.antennas[0, 1::2] = np.where(across_count, middle + 1, few)
    return halves
