"""Water-filling where the floors depend on the shares: the two take turns until they agree."""

import numpy as np

from ...beams import Beams
from ...outcome import outcome
from ...units import Floats
from ...users import Users
from ..shares import split

_SETTLED = 1e-4  # the change in any share, as a fraction of it; EE changes far less
_MARGIN = 1e-6  # on each minimum SNDR, which so is met before the last digit has settled
_MOST_TURNS = 60  # five are usual. Whatever is left unsettled is still scored truly


def scored(beams: Beams, users: Users, power_w: Floats, shares: Floats) -> tuple[Floats, float]:
    """The floors at a point, and its EE, which is -1 if it leaves a user short."""
    floors, awake_w = beams.floors(power_w, shares, beams.coupling(shares))
    found = outcome(beams.system, users, beams.antennas, shares / floors, awake_w)
    return floors, float(found.energy_efficiency) if found.feasible else -1


def settled(beams: Beams, users: Users, power_w: Floats, shares: Floats) -> tuple[Floats, bool]:
    """The shares for one point, from a start, and whether the users get what they need."""
    step, last_change = 1.0, np.inf
    for turn in range(_MOST_TURNS):
        floors, efficiency = scored(beams, users, power_w, shares)
        better, needed = split(beams.system, users, floors, np.ones(1), _MARGIN)
        change = np.max(np.abs(better - shares) / np.maximum(better + shares, 1e-300))
        decided = efficiency >= 0 or needed > 1 + _MARGIN + 10 * change or change < 1e-12
        if (change < _SETTLED and decided) or turn == _MOST_TURNS - 1:
            break
        # More power for a user may bring it more distortion, and then the shares swing.
        step, last_change = step / 2 if change > last_change else min(1.25 * step, 1), change
        shares = shares + step * (better - shares)
    return shares, efficiency >= 0
