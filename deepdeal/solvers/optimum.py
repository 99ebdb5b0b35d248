"""The global optimum: survey the landscape, climb every promising hill, then round M.

The climbs work in x = ln Ψ and y = ln(M - K), where the hills are broad and round.
"""

import numpy as np
from numpy.typing import ArrayLike

from .. import _inputs
from ..allocation import Allocation
from ..model import checked_users, power_at
from ..system import System
from ..units import Floats, from_db
from .batches import chunks
from .bisection import warn_unless
from .climb import Summits, climb
from .landscape import Landscape, filled_allocation
from .waterfilling import Vessel

# Densest where the distortion, which goes like e^-Ψ, changes fastest.
_SURVEY_DB = np.array([-20, -8, -2, 2, 5, 7.5, 10, 12, 14, 17, *range(21, 200, 4)])
_LOG_BACK_OFF_RANGE = np.log([1e-12, 1e30])
_PLATEAU = 0.97  # survey points this close to the best may stand on hills of their own
_HOPELESS = 0.5  # hills whose survey point is below this part of the best are left alone


def optimize(
    loss_db: ArrayLike, system: System | None = None, *, max_antennas: int | None = None
) -> Allocation:
    """The most energy-efficient power P, shares ω and whole antenna count M.

    It searches all peaks, not only the nearest, and aims at 1e-6 in EE. It is a tested
    search and no proof; :func:`certify` gives the proof.

    Parameters
    ----------
    loss_db
        Path losses from 10 to 250 dB; shape (K,), or (..., K) for many drops at once.
    system
        The base station; by default the paper's.
    max_antennas
        The size of the array, if it is finite.

    Examples
    --------
    >>> dd.optimize([120, 165])
    Allocation
      energy efficiency  293.7 kbit/J
      sum rate           180.2 Mbit/s
      consumed power     613.6 W
      transmit power     38.29 W
      antennas           4
      back-off           12.23 dB
      users served       1 of 2
    """
    system, noise_w = checked_users(loss_db, system)
    users = noise_w.shape[-1]
    most = checked_max_antennas(max_antennas, users)
    flat = noise_w.reshape(-1, users)
    parts = [
        search(Landscape(system, Vessel.of(flat[chunk])), most)
        for chunk in chunks(len(flat), users + 20, size=2**17)
    ]
    back_off, antennas, converged = map(np.concatenate, zip(*parts, strict=True))
    warn_unless(converged, "optimize", "Check those drops with certify.")
    return filled_allocation(system, noise_w, power_at(system, back_off, antennas), antennas)


def checked_max_antennas(max_antennas: int | None, users: int) -> float:
    if max_antennas is None:
        return _inputs.MOST_ANTENNAS
    mend = f"Zero forcing needs more antennas than the {users} users."
    return _inputs.count("max_antennas", max_antennas, users + 1, _inputs.MOST_ANTENNAS, mend)


def search(landscape: Landscape, most: float) -> tuple[Floats, Floats, np.ndarray]:
    """Each drop's best back-off and antenna count, and whether that climb converged."""
    users, (least_x, most_x) = landscape.users, _LOG_BACK_OFF_RANGE
    drop, start = _starts(landscape, most)
    lower, upper = np.array([[least_x], [0]]), np.array([[most_x], [np.log(most - users)]])
    relaxed = _climb(landscape, drop, start, lower, upper)

    # The best whole count lies beside a relaxed peak. Many climbs share one: keep each once.
    x, y = np.tile(relaxed.position, 2)
    spare = np.exp(relaxed.position[1])
    spare = np.clip(np.concatenate([np.floor(spare), np.ceil(spare)]), 1, most - users)
    drop = np.tile(drop, 2)
    order = np.lexsort([x, spare, drop])
    steps = np.diff([x[order], spare[order], drop[order]], prepend=-np.inf)
    distinct = order[(np.abs(steps) > 0.01).any(axis=0)]
    drop, x, spare = drop[distinct], x[distinct], spare[distinct]

    y = np.log(spare)
    lower, upper = (np.array([np.full_like(y, end), y]) for end in _LOG_BACK_OFF_RANGE)
    whole = _climb(landscape, drop, np.array([x, y]), lower, upper)
    ranked = np.lexsort([-whole.height, drop])
    best = ranked[np.diff(drop[ranked], prepend=-1) > 0]
    converged = whole.converged[best] & np.tile(relaxed.converged, 2)[distinct][best]
    return np.exp(whole.position[0, best]), users + spare[best], converged


def _climb(
    landscape: Landscape, drop: np.ndarray, start: Floats, lower: Floats, upper: Floats
) -> Summits:
    def height(x: Floats, y: Floats, which: np.ndarray) -> Floats:
        watts = landscape.budget(np.exp(x), landscape.users + np.exp(y))
        return np.log(landscape.efficiency_for(drop[which], watts))

    return climb(height, start, lower, upper)


def _survey(landscape: Landscape, most: float) -> tuple[Floats, Floats, Floats]:
    """EE on a coarse grid with axes (M, Ψ, drop); zero where it cannot be the best."""
    system, users = landscape.system, landscape.users
    back_off = from_db(_SURVEY_DB)
    per_antenna_w = landscape.budget(back_off, 1).consumed_w - system.static_power_w
    # Once the amplifiers draw next to nothing, backing off further saves nothing.
    worthwhile = (per_antenna_w > 1.03 * per_antenna_w.min()) | (_SURVEY_DB < 30)
    back_off, per_antenna_w = back_off[worthwhile, None], per_antenna_w[worthwhile, None]

    drops = landscape.vessel.noise_w.shape[1]
    wanted = np.ones((len(back_off), drops), dtype=bool)
    best = np.zeros(drops)
    counts: list[float] = []
    grid: list[Floats] = []
    while wanted.any():  # ends within 50 doublings, at `most`
        antennas = min(users + 2.0 ** len(counts), most)
        columns, active = wanted.any(axis=1), np.flatnonzero(wanted.any(axis=0))
        row = np.zeros(wanted.shape)
        watts = landscape.budget(back_off[columns], antennas)
        row[np.ix_(columns, active)] = landscape.efficiency_for(active, watts)
        counts.append(antennas)
        grid.append(row * wanted)
        best = np.maximum(best, grid[-1].max(axis=0))
        wanted &= antennas < np.minimum(landscape.antenna_limit(best, per_antenna_w), most)
    return np.array(counts), back_off[:, 0], np.array(grid)


def _starts(landscape: Landscape, most: float) -> tuple[np.ndarray, Floats]:
    """The drop and the position of each survey point that is worth a climb."""
    antennas, back_off, grid = _survey(landscape, most)
    best = grid.max(axis=(0, 1))
    rim = np.pad(grid, [(1, 1), (1, 1), (0, 0)])
    chosen = grid >= _HOPELESS * best
    for neighbour in rim[:-2, 1:-1], rim[2:, 1:-1], rim[1:-1, :-2], rim[1:-1, 2:]:
        chosen &= grid >= neighbour

    # Twin peaks too close for the grid to part are reached from the two ends of their plateau.
    signal_w = landscape.budget(back_off, antennas[:, None]).signal_w.reshape(-1, 1)
    plateau = (grid >= _PLATEAU * best).reshape(-1, best.size)
    for direction in 1, -1:
        end = np.where(plateau, direction * signal_w, -np.inf).argmax(axis=0)
        chosen.reshape(plateau.shape)[end, np.arange(best.size)] = True

    drop, row, column = np.nonzero(chosen.transpose(2, 0, 1))
    return drop, np.log([back_off[column], antennas[row] - landscape.users])
