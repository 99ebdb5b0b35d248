"""Path loss, and users dropped at random in a round cell."""

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from .units import Floats

_NEAREST_M, _FARTHEST_M = 1.0, 2e5


def path_loss_db(distance_m: ArrayLike, *, carrier_hz: float = 3e9) -> Floats:
    """The paper's path-loss law: 22.7 + 36.7 log10(d / 1 m) + 26 log10(f_c / 1 GHz).

    >>> print(dd.path_loss_db([100, 1000, 10_000]).round(1))
    [108.5 145.2 181.9]
    """
    distance = _inputs.within(
        "distance_m", distance_m, _NEAREST_M, _FARTHEST_M, "Give it in metres."
    )
    carrier = _inputs.number("carrier_hz", carrier_hz, 1e8, 1e12, "Give it in Hz, such as 3e9.")
    return 22.7 + 36.7 * np.log10(distance) + 26 * np.log10(carrier / 1e9)


def random_cell(
    users: int = 60,
    radius_m: float = 10_000,
    drops: int = 1000,
    seed: int = 0,
    *,
    carrier_hz: float = 3e9,
) -> Floats:
    """Path losses in dB, shape (drops, users), for users spread evenly over a disc.

    Nobody stands closer than 1 m. A seed's first drops do not depend on ``drops``.

    >>> dd.random_cell(users=60, radius_m=10_000, drops=1000, seed=0).shape
    (1000, 60)
    """
    shape = _inputs.count("drops", drops), _inputs.count("users", users)
    radius = _inputs.number("radius_m", radius_m, _NEAREST_M, _FARTHEST_M, "Give it in metres.")
    squared_distance = _inputs.generator(seed).uniform(_NEAREST_M**2, radius**2, shape)
    return path_loss_db(np.sqrt(squared_distance), carrier_hz=carrier_hz)
