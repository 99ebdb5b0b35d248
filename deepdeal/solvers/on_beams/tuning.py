"""The best users' powers for one antenna count: first on a grid, and then by SciPy's SLSQP."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from ...beams import Beams
from ...limits import IBO_MARGIN_DB, WIDEST_DB, Limits
from ...model import bps_per_nat, mean_consumed_w
from ...outcome import outcome
from ...units import Floats, from_db
from ...users import Users
from ..shares import split
from .filling import scored, settled

# Back-offs of the busiest amplifier, in fine steps where optima usually are.
_GRID_DB = np.r_[-40, -20, -10:30:2, 30:60:5, 60:301:20]
_ZOOMS = 2  # each makes the step four times as fine
_PENALTY = (
    20  # on the grid, a point that falls 1% short of the users' needs loses 20% of its EE
)
_STEP = 1e-7  # for slopes, near the root of the rounding
_MOST_SLOPE_WORK = 2e6  # about 20 ms. Beyond that, slopes leave out how B follows the shares


class Trial(NamedTuple):
    merit: float  # its EE, or an estimate of it; negative if it is of no use
    power_w: Floats
    shares: Floats


def _allowed_w(beams: Beams, limits: Limits, ibo_db: Floats | float, shares: Floats) -> Floats:
    """The power that gives the busiest amplifier this back-off, if the limits allow it."""
    hardest_db = np.maximum(ibo_db, limits.min_ibo_db + IBO_MARGIN_DB)
    busiest_w = beams.system.saturation_power_w / from_db(hardest_db)
    return np.minimum(busiest_w / (shares @ beams.spread).max(axis=-1), limits.max_power_w)


def on_grid(beams: Beams, users: Users, limits: Limits, shares: Floats) -> Trial:
    """Water-filling at many back-offs, with one B for all. It is quick, and nearly right."""
    ibo_db = np.unique(np.maximum(_GRID_DB, limits.min_ibo_db))
    for zoom in range(_ZOOMS + 1):
        if zoom < 2:  # by then the shares have nearly settled
            coupling = beams.coupling(shares)
        for _ in range(2):
            power_w = _allowed_w(beams, limits, ibo_db, shares)
            floors, awake_w = beams.floors(power_w, shares, coupling)
            shares, needed = split(beams.system, users, floors, np.ones((len(ibo_db), 1)))
        short = needed.clip(1, 2)  # such a point is scored as if its rates were enough
        sndr = np.expm1(short[:, None] * np.log1p(shares / floors))
        merit = outcome(beams.system, users, beams.antennas, sndr, awake_w).energy_efficiency
        merit = merit / short**_PENALTY
        # Of the points that tie at max_power_w, the last is the nearest to the others.
        top = int(np.flatnonzero(merit >= merit.max() * (1 - 1e-12))[-1])
        low, here, high = ibo_db[np.clip([top - 1, top, top + 1], 0, len(ibo_db) - 1)]
        ibo_db = np.unique([np.linspace(low, here, 5), np.linspace(here, high, 5)])
        shares = shares[top]
    return Trial(float(merit[top]), np.asarray(power_w[top]), shares)


def tuned(beams: Beams, users: Users, limits: Limits, start: Trial) -> Trial:
    """With the full model, which unlike water-filling sees that the shares move the drives."""
    system, sleeps = beams.system, beams.system.sleep_chain_power_w is not None
    sleeps &= users.demand_bps is not None
    wanted_bps = users.min_rate_bps if users.demand_bps is None else users.demand_bps
    weights = np.ones(users.count) if users.weights is None else users.weights
    # The variables are each user's power and the time awake, over their values at the start.
    shares = settled(beams, users, start.power_w, start.shares)[0]
    unit_w = start.power_w * np.where(shares > 0, shares, 1 / users.count)
    floors, awake_w = beams.floors(start.power_w, shares, beams.coupling(shares))
    awake = outcome(system, users, beams.antennas, shares / floors, awake_w).awake
    busiest_w = system.saturation_power_w / from_db(max(limits.min_ibo_db, -WIDEST_DB))

    def point(x: ArrayLike) -> tuple[Floats, Floats]:
        """P and the shares. A user whom SLSQP leaves a mere trace of power gets none."""
        size = np.maximum(np.asarray(x)[:-1], 1e-100)
        user_w = unit_w * size * (size >= 1e-9 * size.max())
        return user_w.sum(), user_w / user_w.sum()

    def measures(x: Floats, coupling: Floats | None = None) -> Floats:
        """-ln EE, and then what must not be negative."""
        (power_w, shares), time = point(x), x[-1] * awake
        coupling = beams.coupling(shares) if coupling is None else coupling
        floors, awake_w = beams.floors(power_w, shares, coupling)
        rates = bps_per_nat(system, users.count) * np.log1p(shares / floors)
        counted = weights @ rates if users.demand_bps is None else 1
        parts = [np.log([mean_consumed_w(system, beams.antennas, time, awake_w) / counted])]
        parts += [
            1 - power_w * shares @ beams.spread / busiest_w,
            np.atleast_1d(1 - power_w / limits.max_power_w),
        ]
        if wanted_bps is not None:
            parts += [(time * rates)[wanted_bps > 0] / wanted_bps[wanted_bps > 0] - 1]
        if users.max_rate_bps is not None:
            parts += [1 + 1e-6 - rates / (users.max_rate_bps + 1)]  # a little over is harmless
        return np.concatenate(parts)

    @lru_cache(maxsize=1)
    def slopes(*x: float) -> Floats:
        frozen = beams.coupling(point(x)[1])
        here, exact = measures(np.array(x)), beams.work * users.count < _MOST_SLOPE_WORK
        steps = x + _STEP * np.eye(len(x))
        return (
            np.transpose([measures(step, None if exact else frozen) - here for step in steps])
            / _STEP
        )

    first = np.r_[shares > 0, 1.0]
    found = minimize(
        lambda x: measures(x)[0],
        first,
        method="SLSQP",
        jac=lambda x: slopes(*x)[0].copy(),  # SLSQP misreads a view that is not contiguous
        bounds=[(0, None)] * users.count + [(1e-6, 1 / awake) if sleeps else (1, 1)],
        constraints={
            "type": "ineq",
            "fun": lambda x: measures(x)[1:],
            "jac": lambda x: slopes(*x)[1:],
        },
        options={"ftol": 1e-10, "maxiter": 40},
    )
    trials = []
    for x in first, found.x:
        power_w, shares = point(x)
        power_w = np.minimum(power_w, _allowed_w(beams, limits, -WIDEST_DB, shares))
        trials.append(Trial(scored(beams, users, power_w, shares)[1], power_w, shares))
    return max(trials, key=lambda trial: trial.merit)
