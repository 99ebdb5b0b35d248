"""Running the branch and bound over a batch, and checking what it claims."""

from dataclasses import replace

import numpy as np

from ... import _inputs
from ...allocation import Allocation, per_drop
from ...batches import chunks, reported, warn_unless
from ...channel import report_singular
from ...limits import ROUNDING, Limits
from ...model import power_at
from ...point import Point
from ...system import System
from ...units import from_db
from ...users import Users
from ..answer import answer
from ..waterfilling import water_filled
from .branching import branch_and_bound
from .certificate import Certificate, Round
from .problem import Problem

_DROPS_AT_ONCE = 256  # enough boxes in a round to outweigh NumPy's cost for a call


def proved(
    solver: str,
    system: System,
    users: Users,
    limits: Limits,
    rtol: float,
    max_boxes: int,
    rounds: list[Round] | None,
    progress: bool,
) -> Certificate:
    problem = Problem.of(system, users, limits)
    regular = np.bincount(problem.drop, minlength=problem.drops).reshape(users.shape) > 0
    report_singular(regular, "at every antenna count")
    aim = 0.99 * rtol  # since the allocation is scored anew, with other rounding
    parts = [
        branch_and_bound(problem.part(part), aim, max_boxes, rounds)
        for part in reported(chunks(problem.drops, 1, _DROPS_AT_ONCE), solver, progress)
    ]
    found, ibo_db, antennas, bound, boxes = (
        np.concatenate(each).reshape(users.shape) for each in zip(*parts, strict=True)
    )
    power_w = np.asarray(power_at(system, from_db(ibo_db), antennas))
    # A power that is on its limit, but for rounding, is put there.
    power_w = np.where(power_w > limits.max_power_w * (1 - 1e-13), limits.max_power_w, power_w)
    point = Point(system, users.with_antennas(system, antennas), power_w, antennas, np.empty(0))
    best = answer(solver, water_filled(point)[0], limits, found > 0, regular)
    if (wrong := best.energy_efficiency > bound * (1 + ROUNDING)).any():
        raise RuntimeError(
            f"{solver} found an answer above its own bound{_inputs.in_drop(wrong)}, so it has "
            "proved nothing. That is a fault in deepdeal, or in an Amplifier of your own."
        )
    bound = np.maximum(bound, best.energy_efficiency)
    converged = bound <= best.energy_efficiency * (1 + rtol)
    remedy = "The bound holds, but is loose. Raise certify's max_boxes or rtol."
    warn_unless(converged, f"{solver} did not converge", remedy)
    return Certificate(
        best, per_drop(bound), per_drop(converged), per_drop(boxes), rounds or []
    )


def warn_if_overrated(system: System, users: Users, best: Allocation) -> None:
    """For an answer of the uniform model, by the bits per joule that it sends while awake."""
    count, power_w = np.asarray(best.antennas, dtype=float), np.asarray(best.power_w)
    users = replace(users, min_rate_bps=None, demand_bps=None).with_antennas(system, count)
    promised, real = (
        np.ravel(
            Point(system, some, power_w, count, best.shares).allocation().energy_efficiency
        )
        for some in (replace(users, uniform=True), users)
    )
    if (wrong := promised > 1.01 * real).any():
        _inputs.warn(
            f"certify proves the model of uniform distortion, which overrates its answer in "
            f"{wrong.sum()} of {wrong.size} cases: this Channel delivers as little as "
            f"{min(real[wrong] / promised[wrong]):.0%} of it. Use optimize, or "
            "Channel(h, uniform_distortion=True)."
        )
