"""`optimize` and `certify`: one search, with and without its bound."""

import numpy as np
from numpy.typing import ArrayLike

from ... import _inputs
from ...allocation import Allocation, per_drop
from ...batches import chunks, reported, warn_unless
from ...channel import Channel, report_singular
from ...limits import Limits
from ...model import power_at
from ...point import Point
from ...system import System, system_or_default
from ...units import from_db
from ...users import Users
from ..waterfilling import filled, warn_of_infeasible
from .branching import branch_and_bound
from .certificate import Certificate, Round
from .problem import Problem

_MOST_BOXES = 10_000_000
_DROPS_AT_ONCE = 256  # enough boxes in a round to outweigh NumPy's cost for a call


def optimize(
    loss_db: ArrayLike | Channel,
    system: System | None = None,
    *,
    min_rate_bps: ArrayLike = 0,
    min_ibo_db: float | None = None,
    max_antennas: int | None = None,
    progress: bool = False,
) -> Allocation:
    """The most energy-efficient power P, shares ω and whole antenna count M.

    The answer is proved: no allocation within the limits has an EE higher by more than the
    fraction 1e-6. :func:`certify` runs the same search, and returns the bound too.

    The answer keeps its limits exactly. A drop whose least rates cannot be met gets
    ``feasible=False``, no power and an EE of 0, and the call warns once.

    Parameters
    ----------
    loss_db
        Path losses from 10 to 250 dB; shape (K,), or (..., K) for many drops at once. Or a
        :class:`Channel`, whose singular antenna counts are passed over.
    system
        The base station; by default the paper's.
    min_rate_bps
        The least rate: one for all users, or one for each. It broadcasts to ``loss_db``.
    min_ibo_db
        The least back-off, such as an emission limit demands.
    max_antennas
        The size of the array, if it is finite.
    progress
        Whether to report on standard error how far a long call has come.

    Examples
    --------
    >>> dd.optimize([120, 165])
    Allocation
      energy efficiency  293.7 kbit/J
      sum rate           181.1 Mbit/s
      consumed power     616.6 W
      transmit power     38.29 W
      antennas           4
      back-off           12.23 dB
      users served       1 of 2
    >>> fair = dd.optimize([120, 165], min_rate_bps=5e6)
    >>> print(fair.antennas, (fair.rates_bps / 1e6).round(1))
    7 [214.9   5. ]
    """
    system = system_or_default(system)
    users = Users.checked(loss_db, system, min_rate_bps=min_rate_bps)
    limits = Limits.checked(system, users, max_antennas=max_antennas, min_ibo_db=min_ibo_db)
    return _solve(
        "optimize", system, users, limits, 1e-6, _MOST_BOXES, False, progress
    ).allocation


def certify(
    loss_db: ArrayLike | Channel,
    system: System | None = None,
    *,
    rtol: float = 1e-4,
    min_rate_bps: ArrayLike = 0,
    min_ibo_db: float | None = None,
    max_antennas: int | None = None,
    max_boxes: int = _MOST_BOXES,
    record: bool = False,
    progress: bool = False,
) -> Certificate:
    """:func:`optimize`, with the bound that proves its answer to within the fraction ``rtol``.

    The bound covers every P ≥ 0, all shares and every whole M up to 10¹⁵, within the limits.
    A bound of 0 proves that they cannot be met. It is computed in ordinary floating point,
    with 1e-12 allowed for rounding. For a :class:`CustomAmplifier` it applies to the
    interpolated moments.

    The search goes on to a gap of 1e-10 where that takes under 5000 boxes, as it nearly always
    does, and otherwise stops at ``rtol``. Each drop may examine ``max_boxes`` boxes, but at
    least one for each antenna count of a :class:`Channel`. If those run out, the bound is
    looser than asked and a warning says so. ``record`` keeps the boxes of a single drop.

    >>> proof = dd.certify([120, 165], rtol=1e-9)
    >>> proof.allocation.antennas, proof.gap <= 1e-9
    (4, True)
    """
    system = system_or_default(system)
    users = Users.checked(loss_db, system, min_rate_bps=min_rate_bps)
    limits = Limits.checked(system, users, max_antennas=max_antennas, min_ibo_db=min_ibo_db)
    rtol = _inputs.number("rtol", rtol, 1e-9, 1, "Give a fraction, such as 1e-4.")
    max_boxes = _inputs.count("max_boxes", max_boxes)
    if record and users.shape:
        raise ValueError(f"record needs a single drop, got drops of the shape {users.shape}.")
    return _solve("certify", system, users, limits, rtol, max_boxes, record, progress)


def _solve(
    solver: str,
    system: System,
    users: Users,
    limits: Limits,
    rtol: float,
    max_boxes: int,
    record: bool,
    progress: bool,
) -> Certificate:
    problem = Problem.of(system, users, limits)
    regular = np.isin(np.arange(problem.drops), problem.drop).reshape(users.shape)
    report_singular(regular, "at every antenna count")
    rounds: list[Round] = []
    aim = 0.99 * rtol  # since the allocation is scored anew, with other rounding
    answers = [
        branch_and_bound(problem.part(part), aim, max_boxes, rounds if record else None)
        for part in reported(chunks(problem.drops, 1, _DROPS_AT_ONCE), solver, progress)
    ]
    ibo_db, antennas, bound, boxes = (
        np.concatenate(parts).reshape(users.shape) for parts in zip(*answers, strict=True)
    )
    power_w = np.asarray(power_at(system, from_db(ibo_db), antennas))
    users = users.with_antennas(system, antennas)
    best = filled(Point(system, users, power_w, antennas, np.empty(0)))
    converged = bound <= best.energy_efficiency * (1 + rtol)
    remedy = "The bound holds, but is loose. Raise certify's max_boxes or rtol."
    warn_unless(converged, f"{solver} did not converge", remedy)
    warn_of_infeasible(
        best.feasible | ~regular,
        solver,
        "Ask for less, or raise max_antennas if the array has more.",
    )
    return Certificate(best, per_drop(bound), per_drop(converged), per_drop(boxes), rounds)
