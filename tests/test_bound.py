"""The search's bound is a true one, and each of its steps is needed."""

import warnings
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import deepdeal as dd
from deepdeal.amplifiers import BUILT_IN
from deepdeal.model import budget
from deepdeal.solvers.objective import Objective
from deepdeal.solvers.search import bound
from deepdeal.users import Users


def wavy(x):
    return np.minimum(x, 1) * (1 - 0.2 * np.sin(3 * np.log(x + 1e-3)) ** 2)


AMPLIFIERS = [
    *BUILT_IN.values(),
    dd.CustomAmplifier(lambda x: x / (1 + x**2 / 4), lambda y: 4 / np.pi * y, "Saleh"),
    dd.CustomAmplifier(wavy, lambda y: 0.1 + y, "wavy"),
    dd.CustomAmplifier(lambda x: np.minimum(x, 1), lambda y: 3 - y, "falling draw"),
]
every_amplifier = pytest.mark.parametrize("amplifier", AMPLIFIERS, ids=lambda pa: pa.name)


@pytest.mark.parametrize("amplifier", BUILT_IN.values(), ids=BUILT_IN)
def test_the_closed_forms_bend_no_more_than_they_state(amplifier):
    log_drive = np.linspace(-69, 69, 100_001)
    back_off = np.exp(-log_drive)
    values, slopes = amplifier.response(back_off), amplifier.slopes(back_off)
    for value, slope, sign, stated in zip(
        values, slopes, [-1, 1, 1], amplifier.curvature, strict=True
    ):
        held = value > 1e-290  # the distortion underflows
        curvature = sign * np.diff(slope[held] / value[held]) / np.diff(log_drive[held])
        assert stated - 0.01 < curvature.max() < stated + 1e-10


@every_amplifier
def test_the_granted_curves_are_nowhere_worse_than_the_real_ones(amplifier):
    rng = np.random.default_rng(0)
    middle_db = np.r_[rng.uniform(-25, 30, 900), rng.uniform(-300, 300, 100), [-120, 120] * 50]
    width_db = 10 ** rng.uniform(-4, 2.7, middle_db.size)
    ends_db = np.clip([middle_db - width_db, middle_db + width_db], -300, 300)
    granted = bound.amplifier_ends(amplifier, ends_db)[1]
    back_off = dd.from_db(np.linspace(*ends_db, 41))
    real = np.log(np.maximum(amplifier.response(back_off) / back_off, 1e-100))
    slack = (np.linspace(*np.log(granted).swapaxes(0, 1), 41, axis=1) - real).T * [1, -1, -1]
    underflows = real[1, -1] < -230
    assert bound.tangent_below(granted)[1, :, underflows].max(initial=0) < 1e-95
    slack[underflows, :, 1] = 0
    assert slack.min() >= 0
    # Of second order: in a range of 0.002 dB, a first-order bound would grant about 1e-4.
    assert slack[(width_db < 1e-3) & (np.abs(middle_db) < 10)].max() < 1e-6


@cache
def trial(seed):
    """A random station, random boxes, and the highest EE among points thrown into each."""
    rng = np.random.default_rng(seed)

    def between(low, high, size=None):
        return np.exp(rng.uniform(np.log(low), np.log(high), size))

    def some_of(**options):
        return {name: value for name, value in options.items() if rng.random() < 0.4}

    users = rng.integers(1, 7)
    loss_db = rng.uniform(40, 200) + rng.uniform(0, 30, users)
    system = dd.System(
        AMPLIFIERS[seed % len(AMPLIFIERS)],
        saturation_power_w=between(0.1, 300),
        rf_chain_power_w=between(0.1, 50),
        static_power_w=between(1, 2000),
        **some_of(
            precoder="mrt", pilot_power_w=between(0.05, 50), evm_floor=between(0.01, 0.2)
        ),
    )
    rates = [0, between(1e5, 1e8), between(1e5, 1e8, users)][rng.integers(3)]
    ceiling = np.add(rates, between(1e5, 3e8, users))
    each = some_of(weights=between(0.01, 10, users), max_rate_bps=ceiling) | {
        "min_rate_bps": rates
    }
    objective = Objective(system, Users.checked([loss_db], system, **each))
    nulls = users * (system.precoder == "zf")

    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        # Half of the boxes hold the peak, where no corner is the best point.
        peak, boxes = dd.optimize(loss_db, system, **each), 120
        near = (np.arange(boxes) < boxes / 2) & peak.feasible
        inner_db = np.where(near, peak.ibo_db, rng.uniform(-1, 1, boxes) ** 3 * 299)
        inner_gain = np.where(near, peak.antennas - nulls, 1e15 ** (rng.random(boxes) ** 4))
        reach = between(0.01, 300, (2, 1, boxes)) * rng.uniform(0.3, 1, (2, 2, boxes))
        reach_db, reach_gain_db = reach * [[-1], [1]]
        ibo_db = np.clip(inner_db + reach_db, -300, 300)
        gain = np.clip(inner_gain * dd.from_db(reach_gain_db), 1, 9e14).round()

        # A box that ends at 300 dB also stands for all lower powers.
        across_db, across_gain = rng.uniform(-0.1, 1.1, (2, 60, boxes)).clip(0, 1)
        point_db = ibo_db[0] + across_db * (np.ptp(ibo_db, axis=0) + 20 * (ibo_db[1] == 300))
        antennas = nulls + (gain[0] * (gain[1] / gain[0]) ** across_gain).round().clip(*gain)
        power_w = (antennas * system.saturation_power_w / dd.from_db(point_db)).clip(
            1e-30, 1e30
        )
        points = dd.water_fill(loss_db, system, power_w=power_w, antennas=antennas, **each)
    inside = (power_w > 1e-30) & (power_w < 1e30)
    return objective, ibo_db, nulls + gain, (points.energy_efficiency * inside).max(axis=0)


def boxes_beaten(seed):
    objective, ibo_db, antennas, highest = trial(seed)
    drops = np.zeros(highest.size, dtype=int)
    return np.sum(highest > bound.examine(objective, drops, ibo_db, antennas, antennas[1])[0])


SEEDS = range(240)


def test_no_point_in_a_box_exceeds_its_bound():
    assert [seed for seed in SEEDS if boxes_beaten(seed)] == []
    assert np.mean([trial(seed)[-1] > 0 for seed in SEEDS]) > 0.5


def without_chord_error(moment):
    def weakened(amplifier, ibo_db, true=bound.amplifier_ends):
        real, granted = true(amplifier, ibo_db)
        granted[moment] = real[moment] * (1 + (1e-12 if moment == 0 else -1e-12))
        return real, granted

    return weakened


def chord_for(dimensions):
    def weakened(ends, true=bound.tangent_below):
        return ends * (1 - 1e-12) if ends.ndim == dimensions else true(ends)

    return weakened


WEAKENINGS = {
    "the signal's chord": ("amplifier_ends", without_chord_error(0)),
    "the draw's chord": ("amplifier_ends", without_chord_error(2)),
    "no tangent under the amplifier": ("tangent_below", chord_for(3)),
    "no tangent under the antennas": ("tangent_below", chord_for(2)),
    "no tangent over the spare signal": ("spare_above", lambda r: np.maximum(1 - r, 0)),
}


@pytest.mark.parametrize("weakening", WEAKENINGS.values(), ids=WEAKENINGS)
def test_the_points_expose_a_weakened_step(weakening, monkeypatch):
    monkeypatch.setattr(bound, *weakening)
    assert any(map(boxes_beaten, SEEDS))


def test_the_points_expose_a_ceiling_that_is_only_applied_at_the_corners(monkeypatch):
    def capped_corners(self, drops, watts, tight):
        return self.efficiency(drops, watts).max(axis=0)

    monkeypatch.setattr(Objective, "convex_efficiency", capped_corners)
    assert any(map(boxes_beaten, SEEDS))


def test_the_curves_expose_a_distortion_without_its_chord_error(monkeypatch):
    """The points do not: the tangent under so steep a curve leaves more slack than that."""
    monkeypatch.setattr(bound, "amplifier_ends", without_chord_error(1))
    with pytest.raises(AssertionError):
        test_the_granted_curves_are_nowhere_worse_than_the_real_ones(AMPLIFIERS[-2])


CELLS = {
    "the paper's cell": dd.random_cell(drops=40),
    "one drop": dd.random_cell(drops=1),
    "far below one nat": np.random.default_rng(1).uniform(220, 250, (40, 60)),
    "several products": dd.random_cell(300, radius_m=2000, drops=8),
    "a product that overflows": dd.random_cell(300, radius_m=100, drops=8),
}


@pytest.mark.parametrize("system", [dd.System(), dd.System(pilot_power_w=0.2)], ids=[0, 1])
@pytest.mark.parametrize("cell", CELLS.values(), ids=CELLS)
def test_the_objective_equals_plain_water_filling(cell, system):
    rng = np.random.default_rng(0)
    drops = rng.integers(len(cell), size=400)
    back_off = dd.from_db(rng.uniform(-10, 40, (5, drops.size)))
    antennas = cell.shape[1] + np.exp(rng.uniform(0, 8, back_off.shape))
    power_w = antennas * 160 / back_off

    watts = budget(system, cell.shape[1], antennas, power_w, system.amplifier.moments(back_off))
    fast = Objective(system, Users.checked(cell, system)).efficiency(drops, watts)
    plain = dd.water_fill(cell[drops], system, power_w=power_w, antennas=antennas)
    assert_allclose(fast, plain.energy_efficiency, rtol=1e-12)
