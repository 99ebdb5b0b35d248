"""`optimize` and `certify`: one search, with and without its bound."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ... import _inputs
from ...allocation import Allocation, per_drop
from ...batches import chunks, reported, warn_unless
from ...channel import Channel, report_singular
from ...evaluation import checked_arguments
from ...limits import ROUNDING, Limits
from ...model import power_at
from ...point import Point
from ...system import System
from ...units import from_db
from ...users import Users
from ..on_beams.counts import best_on_beams
from ..waterfilling import warn_of_infeasible, water_filled
from .branching import branch_and_bound
from .certificate import Certificate, Round
from .problem import Problem

_MOST_BOXES = 10_000_000
_DROPS_AT_ONCE = 256  # enough boxes in a round to outweigh NumPy's cost for a call


def optimize(
    loss_db: ArrayLike | Channel,
    system: System | None = None,
    *,
    demand_bps: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    min_rate_bps: ArrayLike = 0,
    max_rate_bps: ArrayLike | None = None,
    max_power_w: float | None = None,
    min_ibo_db: float | None = None,
    min_antennas: int | None = None,
    max_antennas: int | None = None,
    progress: bool = False,
) -> Allocation:
    """Maximise the energy efficiency over the power P, the shares ω and the antenna count M::

        maximise    Σ_k w_k R_k / (P_PA + P_const + M P_SPRF)
        where       R_k = min(B log2(1 + ω_k / z_k), max_rate_bps)
        subject to  Σ_k ω_k = 1,  ω_k ≥ 0,  R_k ≥ min_rate_bps,
                    0 ≤ P ≤ max_power_w,  10 log10(M P_max / P) ≥ min_ibo_db,
                    min_antennas ≤ M ≤ max_antennas,  M whole,  M > K for zero forcing.

    The amplifiers' draw P_PA and each user's floor z_k depend on P and M, as "The model in one
    formula" says. The answer is proved: no allocation within the limits has an EE higher by
    more than the fraction 1e-6. :func:`certify` runs the same search, and returns its bound.

    With ``demand_bps``, each user gets just its demand r_k. The most bits per joule are then
    the fewest watts, and the fraction a of the time awake is chosen too::

        minimise    P_const + a (P_PA + M P_SPRF) + (1 - a) M P_sleep
        subject to  a R_k ≥ r_k,  0 ≤ a ≤ 1,  and the same limits.

    That needs ``System(sleep_chain_power_w=...)``; without it, a = 1. A drop with no demand at
    all keeps the fewest antennas on, sends nothing, and sleeps if it can.

    The proof is over the K users as listed. Zero forcing spends an antenna on a null for every
    one of them, even for a user who gets no power. So leaving such a user out of ``loss_db``
    can raise the EE, and the search does not try that.

    On a :class:`Channel`, each amplifier has its own drive, its distortion is followed to each
    user, and ``min_ibo_db`` holds for the busiest one. That answer is **not proved**: it comes
    from a search over counts and back-offs. ``Channel(h, uniform_distortion=True)`` is proved.

    A drop whose limits cannot be met gets ``feasible=False``, no power, an EE of 0 and an
    infinite ``consumed_w``. The call then warns once.

    Parameters
    ----------
    loss_db
        Path losses from 10 to 250 dB; shape (K,), or (..., K) for many drops at once. Or a
        :class:`Channel`, whose singular antenna counts are passed over.
    system
        The base station; by default the paper's.
    demand_bps
        r_k. Like the next three, it is one number or one for each user, and broadcasts against
        ``loss_db``. So a column of 24 demands solves a day. It cannot go with ``weights`` or
        ``min_rate_bps``.
    weights
        w_k, by default 1. They change ``energy_efficiency``; ``rates_bps`` stays unweighted.
    min_rate_bps
        The minimum rate.
    max_rate_bps
        The highest rate that a user can take while the station sends, as at the top modulation.
    max_power_w
        The limit on P, the transmit power of all antennas together, before clipping.
    min_ibo_db
        The minimum back-off, such as an emission limit demands.
    min_antennas, max_antennas
        The fewest antennas that must stay on, and the size of the array.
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
    >>> sleeper = dd.System(sleep_chain_power_w=5)
    >>> quiet = dd.optimize([120, 150], sleeper, demand_bps=[20e6, 5e6])
    >>> print(f"{quiet.consumed_w:.0f} W, awake for {quiet.awake:.0%} of the time")
    421 W, awake for 14% of the time
    """
    system, users, limits = checked_arguments(locals())
    if users.uniform:
        proof = _proved("optimize", system, users, limits, 1e-6, _MOST_BOXES, None, progress)
        return proof.allocation
    flat = users.reshaped((-1,))
    regular = users.with_antennas(system, np.full(users.shape, limits.max_antennas)).regular
    report_singular(regular, "at every antenna count")
    answers = [
        best_on_beams(system, flat[one.start], limits)
        for one in reported(chunks(regular.size, 1, 1), "optimize", progress)
    ]
    antennas = np.array([count for count, _ in answers], dtype=float)
    merit, power_w, shares = map(np.array, zip(*(trial for _, trial in answers), strict=True))
    found = merit > 0
    point = Point(system, flat.with_antennas(system, antennas), power_w, antennas, shares)
    return _answer(
        "optimize", point.reshaped(users.shape), limits, found.reshape(users.shape), regular
    )


def certify(
    loss_db: ArrayLike | Channel,
    system: System | None = None,
    *,
    rtol: float = 1e-4,
    demand_bps: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    min_rate_bps: ArrayLike = 0,
    max_rate_bps: ArrayLike | None = None,
    max_power_w: float | None = None,
    min_ibo_db: float | None = None,
    min_antennas: int | None = None,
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

    On a :class:`Channel` it solves, scores and proves the paper's uniform distortion, and
    ``min_ibo_db`` then limits only the mean back-off. It warns where that overrates the answer
    by more than 1%, unless the channel has ``uniform_distortion=True``.

    The search goes on to a gap of 1e-10 where that takes under 5000 boxes, as it nearly always
    does, and otherwise stops at ``rtol``. Each drop may examine ``max_boxes`` boxes, but at
    least one for each antenna count of a :class:`Channel`. If those run out, the bound is
    looser than asked and a warning says so. ``record`` keeps the boxes of a single drop.

    >>> proof = dd.certify([120, 165], rtol=1e-9)
    >>> proof.allocation.antennas, proof.gap <= 1e-9
    (4, True)
    """
    system, users, limits = checked_arguments(locals())
    rtol = _inputs.number("rtol", rtol, 1e-9, 1, "Give a fraction, such as 1e-4.")
    max_boxes = _inputs.count("max_boxes", max_boxes)
    if record and users.shape:
        raise ValueError(f"record needs a single drop, got drops of the shape {users.shape}.")
    rounds: list[Round] | None = [] if record else None
    uniform = replace(users, uniform=True)
    proof = _proved("certify", system, uniform, limits, rtol, max_boxes, rounds, progress)
    if not users.uniform:
        _warn_if_overrated(system, users, proof.allocation)
    return proof


def _proved(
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
    regular = np.isin(np.arange(problem.drops), problem.drop).reshape(users.shape)
    report_singular(regular, "at every antenna count")
    aim = 0.99 * rtol  # since the allocation is scored anew, with other rounding
    answers = [
        branch_and_bound(problem.part(part), aim, max_boxes, rounds)
        for part in reported(chunks(problem.drops, 1, _DROPS_AT_ONCE), solver, progress)
    ]
    found, ibo_db, antennas, bound, boxes = (
        np.concatenate(parts).reshape(users.shape) for parts in zip(*answers, strict=True)
    )
    power_w = np.asarray(power_at(system, from_db(ibo_db), antennas))
    # A power that is on its limit, but for rounding, is put there.
    power_w = np.where(power_w > limits.max_power_w * (1 - 1e-13), limits.max_power_w, power_w)
    point = Point(system, users.with_antennas(system, antennas), power_w, antennas, np.empty(0))
    best = _answer(solver, water_filled(point)[0], limits, found > 0, regular)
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


def _answer(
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


def _warn_if_overrated(system: System, users: Users, answer: Allocation) -> None:
    """For an answer of the uniform model, by the bits per joule that it sends while awake."""
    count, power_w = np.asarray(answer.antennas, dtype=float), np.asarray(answer.power_w)
    users = replace(users, min_rate_bps=None, demand_bps=None).with_antennas(system, count)
    promised, real = (
        np.ravel(
            Point(system, some, power_w, count, answer.shares).allocation().energy_efficiency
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
