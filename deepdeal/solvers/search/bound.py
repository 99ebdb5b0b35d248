"""A bound on EE in a box of back-offs and antenna counts, of second order in the box's size.

The water-filled rate is convex in the floors and in the logarithm of the signal. So along each
side of the box, in ln Ψ and in ln G, put a straight line above that logarithm, and lines below
all that disturbs or consumes. A convex rate over a linear consumption is largest at a corner.
"""

import numpy as np

from ...amplifiers import Amplifier
from ...limits import WIDEST_DB
from ...model import Budget, budget
from ...system import nulls
from ...units import NEPERS_PER_DB, Floats
from ..objective import Objective
from ..shares import OVERFLOW

_BETTER = np.array([[1], [-1], [-1]])  # more signal, less distortion, less draw
ROUNDING = 1e-12  # granted to each of the three, for the errors of floating point
_MOST_GRANTED = 200  # nepers: more than a signal spans, and short of overflow


def examine(
    objective: Objective, drops: np.ndarray, ibo_db: Floats, antennas: Floats, tried: Floats
) -> tuple[Floats, Floats]:
    """Each box's bound, and the real EE at its lowest back-off and the count `tried`."""
    system, spent = objective.system, nulls(objective.system, objective.users)
    real, granted = amplifier_ends(system.amplifier, ibo_db)
    least = tangent_below(granted)
    least[1:, 1] *= ibo_db[1] < WIDEST_DB  # free of cost, that end stands for all lower powers
    fewest = spent + tangent_below(antennas - spent)

    # Five points in each box: the four corners, and then the real one.
    response = np.concatenate([least, least, real[:, :1]], axis=1)
    count = np.concatenate([fewest.repeat(2, axis=0), tried[None]])
    watts = budget(system, objective.users, count, count * system.saturation_power_w, response)
    array_w = (antennas - spent) * antennas * system.saturation_power_w
    watts.signal_w[:4] = (array_w[:, None] * granted[0]).reshape(4, -1)

    reserved = objective.reserved_w(drops, watts) / watts.signal_w
    spare = np.maximum(1 - reserved, 0)
    if reserved.any():
        spare[:4] = spare_above(reserved[:4])
    watts = watts._replace(signal_w=spare * watts.signal_w)
    if objective.has_ceiling:
        corners = Budget(*(part[:4] for part in watts))
        middle = Budget(*((part**0.25).prod(axis=0) for part in corners))
        bound = objective.convex_efficiency(drops, corners, middle)
        (value,) = objective.efficiency(drops, Budget(*(part[4:] for part in watts)))
    else:
        efficiency = objective.efficiency(drops, watts)
        bound, value = efficiency[:4].max(axis=0), efficiency[4]
    bound, value = bound * (reserved[:4] < 1).any(axis=0), value * (reserved[4] <= 1 + OVERFLOW)
    # A point that overflows is not one of those that were bounded, and yet it may be returned.
    return np.maximum(bound, value * (reserved[4] >= 1)), value


def amplifier_ends(amplifier: Amplifier, ibo_db: Floats) -> tuple[Floats, Floats]:
    """One antenna's signal, distortion and draw at both ends of each range: (3, 2, ranges).

    First the real ones, in units of P_max. Then the ends of exponentials in ln Ψ, which are
    nowhere worse than the real curves.
    """
    log_back_off = NEPERS_PER_DB * ibo_db
    back_off = np.exp(log_back_off)
    # Where the distortion underflows, the line under it comes out as good as 0.
    real = np.maximum(amplifier.moments(back_off) / back_off, 1e-100)
    change = np.abs(np.log(real[:, 1] / real[:, 0]))
    error = np.minimum(amplifier.chord_error(log_back_off, change), _MOST_GRANTED)
    return real, real * np.exp(_BETTER * (error + ROUNDING))[:, None]


def tangent_below(ends: Floats) -> Floats:
    """The ends of a positive line under the exponential through `ends`, on axis -2.

    It touches halfway along a gentle exponential, and near the low end of a steep one.
    """
    lowest = ends.min(axis=-2, keepdims=True)
    rise = np.log(ends / lowest)
    change = rise.max(axis=-2, keepdims=True)
    touch = change / (2 + change**2)
    return lowest * np.exp(touch) * (1 + rise - touch)


def spare_above(reserved: Floats) -> Floats:
    """At least 1 - r for the reserved fraction r, with a logarithm that is linear in ln r.

    That is a tangent of ln(1 - r), which is concave in ln r. It touches between the corners.
    """
    reserved = np.maximum(reserved, 1e-100)  # for a drop that has no minimum rates
    extremes = np.minimum([reserved.min(axis=0), reserved.max(axis=0)], 1 - 1e-15)
    touch = 2 / (1 / extremes).sum(axis=0)
    return (1 - touch) * (touch / reserved) ** (touch / (1 - touch))
