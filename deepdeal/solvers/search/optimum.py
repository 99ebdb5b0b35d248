"""`optimize` and `certify`: one search, with and without its bound."""

from dataclasses import replace

from numpy.typing import ArrayLike

from ... import _inputs
from ...allocation import Allocation
from ...channel import Channel
from ...evaluation import checked_arguments
from ...system import System
from ..on_beams.counts import searched
from .certificate import Certificate, Round
from .proof import proved, warn_if_overrated

_MOST_BOXES = 10_000_000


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
        proof = proved("optimize", system, users, limits, 1e-6, _MOST_BOXES, None, progress)
        return proof.allocation
    return searched(system, users, limits, progress)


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
    proof = proved("certify", system, uniform, limits, rtol, max_boxes, rounds, progress)
    if not users.uniform:
        warn_if_overrated(system, users, proof.allocation)
    return proof
