"""The search over the antenna count. On a real channel, EE is a rough function of it."""

from itertools import pairwise

import numpy as np

from ...allocation import Allocation
from ...batches import chunks, reported
from ...beams import Beams
from ...channel import report_singular
from ...limits import Limits
from ...point import Point
from ...system import System
from ...users import Users
from ..answer import answer
from .tuning import Trial, on_grid, tuned

# Between two counts, EE is taken to stay under the better one's, times their ratio to this
# power. An antenna never costs more than in proportion, and usually earns most of that back.
_ROUGHNESS = 0.5
_WORTH_TRYING = 1.002  # counts that cannot gain this factor are left out


def searched(system: System, users: Users, limits: Limits, progress: bool) -> Allocation:
    """`optimize`, one drop at a time."""
    flat = users.reshaped((-1,))
    regular = users.with_antennas(system, np.full(users.shape, limits.max_antennas)).regular
    report_singular(regular, "at every antenna count")
    answers = [
        _best_count(system, flat[one.start], limits)
        for one in reported(chunks(regular.size, 1, 1), "optimize", progress)
    ]
    antennas = np.array([count for count, _ in answers], dtype=float)
    merit, power_w, shares = map(np.array, zip(*(trial for _, trial in answers), strict=True))
    found = merit > 0
    point = Point(system, flat.with_antennas(system, antennas), power_w, antennas, shares)
    return answer(
        "optimize", point.reshaped(users.shape), limits, found.reshape(users.shape), regular
    )


def _best_count(system: System, users: Users, limits: Limits) -> tuple[int, Trial]:
    """The best antenna count of a single drop, and its point."""
    assert users.channel is not None and users.drop is not None
    channel, drop = users.channel, int(users.drop[0])
    fewest, most = int(limits.fewest_whole(system, users.count)), int(limits.max_antennas)
    best = nothing = Trial(-1, np.ones(()), np.full(users.count, 1 / users.count))
    tried: dict[int, Trial] = {}

    def merit(count: int) -> float:
        return tried[count].merit

    def promise(ends: tuple[int, int]) -> float:
        return max(map(merit, ends)) * (ends[1] / (ends[0] + 1)) ** _ROUGHNESS

    def next_count() -> int | None:
        """Both ends, and then the middle of the stretch that promises most."""
        if untried := {fewest, most} - tried.keys():
            return max(untried)
        gaps = [ends for ends in pairwise(sorted(tried)) if ends[1] - ends[0] > 1]
        if not gaps or max(map(promise, gaps)) <= _WORTH_TRYING * max(best.merit, 0):
            return None
        low, high = np.subtract(max(gaps, key=promise), users.count)
        return users.count + int(np.clip(round(np.sqrt(low * high)), low + 1, high - 1))

    while count := next_count():
        tried[count] = nothing
        if users.with_antennas(system, np.array(float(count))).regular:
            beams = Beams(system, channel, drop, count)
            tried[count] = on_grid(beams, users, limits, best.shares)
        best = tried[max(tried, key=merit)]

    # Tune the best counts. What tuning has gained at one, it may gain twice over at the next.
    chosen, gain = (fewest, nothing), 1.0
    for count in sorted(tried, key=merit, reverse=True):
        if merit(count) * gain**2 <= _WORTH_TRYING * max(chosen[1].merit, 0):
            break
        trial = tuned(Beams(system, channel, drop, count), users, limits, tried[count])
        gain = max(gain, trial.merit / merit(count))
        chosen = max(chosen, (count, trial), key=lambda pair: pair[1].merit)
    return chosen
