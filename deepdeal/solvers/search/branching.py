"""Branch and bound over the back-off and the antenna count, for many drops at once.

The constants here say where boxes are cut. They change the time taken, and not what is proved.
"""

from typing import NamedTuple

import numpy as np

from ...batches import chunks
from ...system import nulls
from ...units import Floats
from .bound import examine
from .certificate import Round
from .problem import WIDEST_DB, Problem

# The first cuts lie around the usual optima, which saves the rounds that would lead there.
_FIRST_CUTS_DB = np.array([0.0, 6, 12, 20, 35])
_FIRST_CUTS_OF_GAIN = np.array([6.0, 24, 96, 384, 3000])
_HALVINGS = 2  # in a round. Fewer make more rounds, and more make more boxes
_ASPECT = 0.5  # a box is cut across M if its array gain spans this part of its back-off, in dB
_NARROWEST_DB = 1e-12  # floats cannot cut a box much finer

# EE is flat at its peak, so four digits of the power need ten of EE. Those cost few boxes, but
# for a ridge along the edge of the least rates. So a drop that has had many settles for rtol.
_FINEST_GAP, _BOXES_FOR_FINEST = 1e-10, 5000


class Boxes(NamedTuple):
    drop: np.ndarray
    ibo_db: Floats  # the least and the most, shape (2, boxes)
    antennas: Floats  # likewise, both included

    def chosen(self, index: np.ndarray | slice) -> "Boxes":
        return Boxes(*(part[..., index] for part in self))


def branch_and_bound(
    problem: Problem, rtol: float, max_boxes: int, rounds: list[Round] | None
) -> tuple[Floats, Floats, Floats, np.ndarray]:
    """Each drop's best back-off and antenna count, its bound, and the boxes that it took."""
    objective, (drops, _, users) = problem.objective(), problem.noise_w.shape
    spent = nulls(problem.system, users)
    best, upper_bound, best_db = np.zeros((3, drops))
    best_db[:], best_count = max(problem.min_ibo_db, 0), np.full(drops, spent + 1.0)
    examined = np.zeros(drops, dtype=int)

    boxes = _first_boxes(problem, spent, max_boxes)
    while boxes.drop.size:
        drop = boxes.drop
        rows = boxes._replace(drop=problem.row(drop, boxes.antennas[0]))
        parts = [examine(objective, *rows.chosen(some)) for some in chunks(drop.size, 8)]
        bound, value = np.concatenate(parts, axis=1)
        examined += np.bincount(drop, minlength=drops)

        np.maximum.at(best, drop, value)
        top = boxes.chosen(np.flatnonzero((value == best[drop]) & (value > 0)))
        best_db[top.drop], best_count[top.drop] = top.ibo_db[0], top.antennas[1]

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
    return best_db, best_count, np.maximum(upper_bound, best), examined


def _first_boxes(problem: Problem, spent: int, max_boxes: int) -> Boxes:
    """A grid over all that the limits allow, or one box a row if `max_boxes` is too few."""
    drops, rows = problem.regular.shape
    cut = max_boxes >= (_FIRST_CUTS_DB.size + 1) * max(_FIRST_CUTS_OF_GAIN.size + 1, rows)

    def edges(low: float, cuts: Floats, high: float) -> Floats:
        return np.concatenate([[low], cuts[cut & (low < cuts) & (cuts < high)], [high]])

    ibo_db = edges(problem.min_ibo_db, _FIRST_CUTS_DB, WIDEST_DB)
    counts = edges(spent, spent + _FIRST_CUTS_OF_GAIN, problem.max_antennas)
    if rows > 1:
        counts = spent + np.arange(rows + 1.0)
    drop, band, column = np.indices((drops, counts.size - 1, ibo_db.size - 1)).reshape(3, -1)
    boxes = Boxes(
        drop, ibo_db[[column, column + 1]], np.array([counts[band] + 1, counts[band + 1]])
    )
    return boxes.chosen(problem.regular.ravel()[problem.row(drop, boxes.antennas[0])])


def _halved(boxes: Boxes, spent: int) -> Boxes:
    """Each box cut in two across its longer side, at the middle on a scale of decibels."""
    (hard_db, gentle_db), (few, many) = boxes.ibo_db, boxes.antennas
    gain_ratio = (many - spent) / (few - spent)
    across_count = 10 * np.log10(gain_ratio) > _ASPECT * (gentle_db - hard_db)
    middle_db = (hard_db + gentle_db) / 2
    middle = np.minimum(spent + np.floor((few - spent) * np.sqrt(gain_ratio)), many - 1)

    halves = Boxes(*(part.repeat(2, axis=-1) for part in boxes))
    halves.ibo_db[1, ::2] = np.where(across_count, gentle_db, middle_db)
    halves.ibo_db[0, 1::2] = np.where(across_count, hard_db, middle_db)
    halves.antennas[1, ::2] = np.where(across_count, middle, many)
    halves.antennas[0, 1::2] = np.where(across_count, middle + 1, few)
    return halves
