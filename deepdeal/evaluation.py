"""The model's public calls: the score of an operating point, and its slopes."""

from typing import Any

from numpy.typing import ArrayLike

from . import _inputs
from .allocation import Allocation, PerDrop, per_drop
from .channel import Channel
from .limits import Limits
from .point import Point
from .system import System, system_or_default
from .users import Users


def checked_arguments(arguments: dict[str, Any]) -> tuple[System, Users, Limits]:
    """From a public call's `locals()`. The records' fields are picked from them by name, so a
    setting that a call takes cannot be left behind."""

    def fields_of(record: Any) -> dict[str, Any]:
        return {name: arguments[name] for name in record.__match_args__ if name in arguments}

    system = system_or_default(arguments["system"])
    users = Users.checked(arguments["loss_db"], system, **fields_of(Users))
    return system, users, Limits.checked(system, users, **fields_of(Limits))


def checked_losses(loss_db: ArrayLike, system: System | None) -> tuple[System, Users]:
    """For the calls that rest on the paper's slopes, and so take no Channel."""
    _inputs.refuse_channel(loss_db)
    system = system_or_default(system)
    return system, Users.checked(loss_db, system)


def evaluate(
    loss_db: ArrayLike | Channel,
    system: System | None = None,
    *,
    power_w: ArrayLike,
    antennas: ArrayLike,
    shares: ArrayLike | None = None,
    demand_bps: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    min_rate_bps: ArrayLike | None = None,
    max_rate_bps: ArrayLike | None = None,
    max_power_w: float | None = None,
    min_ibo_db: float | None = None,
    min_antennas: int | None = None,
    max_antennas: int | None = None,
) -> Allocation:
    """Score an operating point; nothing is optimised.

    The demand, the weights and the limits are those of :func:`optimize`. A station that can
    sleep stays awake until its slowest user has its demand. A rate is counted up to
    ``max_rate_bps``. A point that breaks another limit, by more than the fraction 1e-9, has
    ``feasible=False``, an infinite ``consumed_w`` and so an EE of 0. It keeps its power, shares
    and rates, which show what was broken.

    Parameters
    ----------
    loss_db
        Path losses, -10 log10(β_k), from 10 to 250 dB; shape (K,) or (..., K). Or a
        :class:`Channel`, for which M must be whole.
    system
        The base station; by default the paper's.
    power_w
        The total transmit power P. It broadcasts against the leading axes of ``loss_db``.
    antennas
        M, whole or not: above K for zero forcing, and at least 1 for MRT. It broadcasts too.
    shares
        The fractions ω_k, which sum to 1; by default equal.

    Examples
    --------
    >>> sweep = dd.evaluate([120, 165], power_w=[4, 40, 400], antennas=4)
    >>> print((sweep.energy_efficiency / 1e3).round())
    [211. 265. 109.]
    >>> print(dd.evaluate([120, 165], power_w=[40, 400], antennas=4, max_power_w=200).feasible)
    [ True False]
    """
    system, users, limits = checked_arguments(locals())
    power_w = _inputs.power(power_w, allow_zero=True)
    point = Point.checked(system, users, power_w=power_w, antennas=antennas, shares=shares)
    return point.silent_unless(point.users.regular).allocation(point.users.regular, limits)


def f_p(
    loss_db: ArrayLike,
    system: System | None = None,
    *,
    power_w: ArrayLike,
    antennas: ArrayLike,
    shares: ArrayLike | None = None,
) -> PerDrop:
    """The paper's f_P = ∂ ln EE / ∂P, in 1/W. The arguments are as in :func:`evaluate`.

    >>> print(dd.f_p([120, 120], power_w=[10, 100], antennas=4) > 0)
    [ True False]
    """
    point = Point.checked(
        *checked_losses(loss_db, system),
        power_w=_inputs.power(power_w),
        antennas=antennas,
        shares=shares,
    )
    return per_drop(point.power_slope(point.power_w))


def f_m(
    loss_db: ArrayLike,
    system: System | None = None,
    *,
    power_w: ArrayLike,
    antennas: ArrayLike,
    shares: ArrayLike | None = None,
) -> PerDrop:
    """The paper's f_M = ∂ ln EE / ∂M. The arguments are as in :func:`evaluate`.

    >>> print(dd.f_m([120, 120], power_w=47, antennas=[3, 8]) > 0)
    [ True False]
    """
    point = Point.checked(
        *checked_losses(loss_db, system),
        power_w=_inputs.power(power_w),
        antennas=antennas,
        shares=shares,
    )
    return per_drop(point.antenna_slope(point.antennas))
