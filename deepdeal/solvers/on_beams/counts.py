"""The search over the antenna count. On a real channel, EE is a rough function of it."""

from itertools import pairwise

import numpy as np

from ...beams import Beams
from ...limits import Limits
from ...system import System
from ...users import Users
from .tuning import Trial, on_grid, tuned

# Between two counts, EE is taken to stay under the better one's, times their ratio to this
# power. An antenna never costs more than in proportion, and usually earns most of that back.
_ROUGHNESS = 0.5
_WORTH_TRYING = 1.002  # counts that cannot gain this factor are left out


def best_on_beams(system: System, users: Users, limits: Limits) -> tuple[int, Trial]:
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
    answer, gain = (fewest, nothing), 1.0
    for count in sorted(tried, key=merit, reverse=True):
        if merit(count) * gain**2 <= _WORTH_TRYING * max(answer[1].merit, 0):
            break
        trial = tuned(Beams(system, channel, drop, count), users, limits, tried[count])
        gain = max(gain, trial.merit / merit(count))
        answer = max(answer, (count, trial), key=lambda pair: pair[1].merit)
    return answer
