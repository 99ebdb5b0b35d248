"""The paper's DEEP, DEAL and Algorithm 2: one loop, run over different blocks."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _inputs
from ...allocation import per_drop
from ...batches import chunks, reported, warn_unless
from ...evaluation import checked_losses
from ...limits import Limits
from ...point import Point
from ...system import System, nulls
from ...units import Floats
from ..waterfilling import water_filled
from .bisection import Root, bisect, checked_tolerance, resolution
from .solution import Path, Solution

_NO_LIMITS = Limits()
_IF_UNSETTLED = "Raise max_cycles. A coarse tolerance can keep P and M jumping to and fro."


def deep(
    loss_db: ArrayLike,
    system: System | None = None,
    *,
    antennas: ArrayLike = 32,
    tolerance: float = 1e-6,
    max_cycles: int = 1000,
    progress: bool = False,
) -> Solution:
    """DEEP: alternate between the power P and the shares ω, for a fixed, whole M.

    It starts from 6 dB of back-off and equal shares, and ends at a stationary point.
    ``tolerance``, ``max_cycles`` and ``progress`` are those of :func:`deep_deal`.

    >>> round(dd.deep([120, 165], antennas=32).energy_efficiency / 1e3, 1)
    162.6
    """
    start = Point.checked(*checked_losses(loss_db, system), antennas=antennas, whole=True)
    solution = _alternate("deep", start, ("power", "shares"), tolerance, max_cycles, progress)
    warn_unless(solution.converged, "deep did not converge", _IF_UNSETTLED)
    return solution


def deal(
    loss_db: ArrayLike,
    system: System | None = None,
    *,
    power_w: ArrayLike,
    shares: ArrayLike | None = None,
    start_antennas: ArrayLike | None = None,
    tolerance: float = 1e-6,
    progress: bool = False,
) -> Solution:
    """DEAL: find a root of f_M for a fixed P and ω, and take the better whole M beside it.

    Where EE has two peaks in M, the start decides which is found. ``start_antennas``,
    ``tolerance`` and ``progress`` are those of :func:`deep_deal`.

    >>> dd.deal([120, 165], power_w=40).antennas
    4
    """
    power = _inputs.power(power_w)
    start = _start(loss_db, system, start_antennas, power, shares)
    solution = _alternate("deal", start, ("antennas",), tolerance, 1, progress)
    remedy = "No practical antenna count suits so little power."
    warn_unless(solution.converged, "deal did not converge", remedy)
    return solution


def deep_deal(
    loss_db: ArrayLike,
    system: System | None = None,
    *,
    start_antennas: ArrayLike | None = None,
    start_power_w: ArrayLike | None = None,
    max_antennas: int | None = None,
    max_power_w: float | None = None,
    tolerance: float = 1e-6,
    max_cycles: int = 1000,
    progress: bool = False,
) -> Solution:
    """Algorithm 2: cycle through P, ω and a real M until EE settles, then round M.

    As in the paper, the result is a stationary point that need not be the global optimum,
    and P and ω are not tuned again after rounding. For the best answer use :func:`optimize`.

    It departs from the paper where :func:`find_root` and :func:`water_fill` do, in never
    rounding down to M = K, in also stopping when a cycle loses a trace of EE to the
    bisections' finite accuracy, and in giving up after ``max_cycles``. With MRT it keeps
    M at 1 or more.

    Parameters
    ----------
    start_antennas, start_power_w
        The paper states neither. The defaults are max(32, 2K) and 6 dB of back-off.
    max_antennas, max_power_w
        The paper has no limits. With these, the start and every step are held to them.
    tolerance
        δ_P in W, δ_M, and δ_EE, which is taken to be in bit/J.
    progress
        Whether to report on standard error how far a long call has come.

    Examples
    --------
    >>> solution = dd.deep_deal([120, 165])
    >>> solution.antennas, round(solution.energy_efficiency / 1e3, 1), solution.converged
    (4, 293.7, True)
    """
    power = (
        None if start_power_w is None else _inputs.power(start_power_w, name="start_power_w")
    )
    start = _start(loss_db, system, start_antennas, power)
    limits = Limits.checked(
        start.system, start.users, max_antennas=max_antennas, max_power_w=max_power_w
    )
    antennas = np.minimum(start.antennas, limits.max_antennas)
    power = start.power_w * (antennas / start.antennas if power is None else 1)  # still 6 dB
    start = replace(start, power_w=np.minimum(power, limits.max_power_w), antennas=antennas)
    blocks = "power", "shares", "antennas"
    solution = _alternate("deep_deal", start, blocks, tolerance, max_cycles, progress, limits)
    warn_unless(solution.converged, "deep_deal did not converge", _IF_UNSETTLED)
    return solution


def _start(
    loss_db: ArrayLike,
    system: System | None,
    antennas: ArrayLike | None,
    power_w: Floats | None,
    shares: ArrayLike | None = None,
) -> Point:
    system, users = checked_losses(loss_db, system)
    return Point.checked(
        system,
        users,
        antennas=max(32, 2 * users.count) if antennas is None else antennas,
        antennas_name="start_antennas",
        power_w=power_w,
        shares=shares,
    )


def _alternate(
    solver: str,
    start: Point,
    blocks: tuple[str, ...],
    tolerance: float,
    max_cycles: int,
    progress: bool,
    limits: Limits = _NO_LIMITS,
) -> Solution:
    tolerance = checked_tolerance(tolerance)
    max_cycles = _inputs.count("max_cycles", max_cycles)
    shape, drops = start.power_w.shape, start.power_w.size
    point = start.reshaped((drops,))
    parts = [
        _ascend(point[chunk], blocks, limits, tolerance, max_cycles)
        for chunk in reported(chunks(drops, point.users.count), solver, progress)
    ]
    converged, cycles, evaluations, visited = map(np.concatenate, zip(*parts, strict=True))
    length = 1 + len(blocks) * cycles
    first = length.cumsum() - length
    answer = point.reshaped(shape).allocation()
    start.system.amplifier.warn_if_unmeasured(answer.ibo_db)
    return Solution(
        **vars(answer),
        converged=per_drop(converged.reshape(shape)),
        cycles=per_drop(cycles.reshape(shape)),
        evaluations=per_drop(evaluations.reshape(shape)),
        path=Path(blocks, visited, first.reshape(shape), length.reshape(shape)),
    )


def _ascend(
    point: Point, blocks: tuple[str, ...], limits: Limits, tolerance: float, max_cycles: int
) -> tuple[np.ndarray, ...]:
    """Improve a flat batch in place. Drops leave the loop as they settle."""
    active = np.arange(point.power_w.size)
    converged = np.ones(active.size, dtype=bool)
    cycles, evaluations = np.zeros((2, active.size), dtype=int)
    efficiency = point.efficiency()
    log = [(active, np.column_stack([point.power_w, point.antennas, efficiency]))]

    for _ in range(max_cycles):
        # A lone drop goes as plain numbers, on which NumPy is several times as fast.
        now = point[active if active.size > 1 else active[0]]
        for block in blocks:
            if block == "shares":
                now = water_filled(now)[0]
            else:
                now, root = (_power if block == "power" else _antennas)(now, limits, tolerance)
                converged[active] &= root.converged & (now.antennas < _inputs.MOST_ANTENNAS)
                evaluations[active] += root.evaluations
            after = np.atleast_1d(now.efficiency())
            log.append((active, np.column_stack([now.power_w, now.antennas, after])))
        point.power_w[active], point.antennas[active] = now.power_w, now.antennas
        point.shares[active] = now.shares
        cycles[active] += 1

        gain, efficiency[active] = after - efficiency[active], after
        # A tiny loss is the bisections' own jitter, which may never fall below δ_EE.
        changing = (gain >= resolution(after, tolerance)) | (gain < -1e-9 * after)
        active = active[changing & converged[active] & (len(blocks) > 1)]
        if not active.size:
            break

    converged[active] = False
    point.antennas[:] = _round_antennas(point)
    owners, visited = map(np.concatenate, zip(*log, strict=True))
    return converged, cycles, evaluations, visited[np.argsort(owners, kind="stable")]


def _power(point: Point, limits: Limits, tolerance: float) -> tuple[Point, Root]:
    root = bisect(point.power_slope, point.power_w, 0, tolerance)
    return replace(point, power_w=np.minimum(root.x, limits.max_power_w)), root


def _antennas(point: Point, limits: Limits, tolerance: float) -> tuple[Point, Root]:
    spent = nulls(point.system, point.users.count)

    def mrt_slope(antennas: Floats) -> Any:
        """Below one antenna it points back up, so that a best M of 1 is a root too."""
        return np.where(antennas < 1, 1.0, point.antenna_slope(antennas))

    slope = point.antenna_slope if spent else mrt_slope
    root = bisect(slope, point.antennas, spent, tolerance)
    return replace(point, antennas=np.clip(root.x, 1, limits.max_antennas)), root


def _round_antennas(point: Point) -> Floats:
    fewest = nulls(point.system, point.users.count) + 1
    down = replace(point, antennas=np.maximum(np.floor(point.antennas), fewest))
    up = replace(point, antennas=np.ceil(point.antennas))
    return np.where(down.efficiency() > up.efficiency(), down.antennas, up.antennas)
