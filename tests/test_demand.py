"""The fewest watts for a demand, with and without sleep."""

import math
import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from brute import brute_force, score
from independent import RAPP, random_station
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

import deepdeal as dd
from deepdeal.solvers.search import demand_bound
from deepdeal.users import Users

TWO, SLEEPER = [120, 150], dd.System(sleep_chain_power_w=5)
SALEH = dd.CustomAmplifier(lambda x: x / (1 + x**2 / 4), lambda y: 4 / np.pi * y, "Saleh")


def with_a_demand(seed):
    loss_db, system, per_user, limits, counts = random_station(
        seed, ("class_b", "perfect", "doherty", RAPP, SALEH)
    )
    rng, users = np.random.default_rng([seed, 1]), len(loss_db)
    asleep_w = rng.choice([0, rng.random(), rng.random(), 1]) * system.rf_chain_power_w
    system = replace(system, sleep_chain_power_w=asleep_w if rng.random() < 0.7 else None)
    wanted = (
        10 ** rng.uniform(4.5, 8) * rng.random(users) * np.r_[1, rng.random(users - 1) > 0.2]
    )
    per_user = {"demand_bps": wanted, "max_rate_bps": per_user.get("max_rate_bps", np.inf)}
    return loss_db, system, per_user, limits, counts


@pytest.mark.filterwarnings("ignore:certify cannot meet")
@pytest.mark.parametrize("seed", range(100))
def test_any_mixture_is_proved_carried_and_equal_to_brute_force(seed):
    loss_db, system, per_user, limits, counts = with_a_demand(seed)
    settings = per_user | limits | {"min_antennas": counts[0], "max_antennas": counts[-1]}
    proof = dd.certify(loss_db, system, rtol=1e-9, **settings)
    found, best = proof.allocation, brute_force(loss_db, system, counts, **per_user, **limits)
    assert found.energy_efficiency == pytest.approx(best, rel=1e-7)
    assert proof.converged and best <= proof.upper_bound * (1 + 1e-12)
    assert found.feasible == (best > 0) == (found.consumed_w < np.inf)
    if found.feasible:
        point = {"power_w": found.power_w, "antennas": found.antennas, "shares": found.shares}
        awake = dd.evaluate(loss_db, system, **point, max_rate_bps=per_user["max_rate_bps"])
        assert (found.awake * awake.rates_bps >= per_user["demand_bps"] * (1 - 1e-9)).all()
        assert np.array_equal(found.rates_bps, per_user["demand_bps"]) and found.awake <= 1
        assert dd.evaluate(loss_db, system, **point, **settings).consumed_w == found.consumed_w


@cache
def trial(seed):
    """Random boxes, and the highest EE among points that the brute force scores in each."""
    loss_db, system, per_user, _, _ = with_a_demand(seed)
    rng, spent = np.random.default_rng(seed), len(loss_db) * (system.precoder == "zf")
    reach_db, reach_gain_db = 10 ** rng.uniform(-2, 1.5, (2, 1, 100)) * [[-1], [1]]
    ibo_db = rng.uniform(-5, 40, 100) + reach_db
    gain = np.maximum(dd.from_db(rng.uniform(0, 30, 100) + reach_gain_db), 1).round()
    across_db, across_gain = rng.uniform(-0.2, 1.2, (2, 30, 100)).clip(0, 1)
    counts = spent + (gain[0] * (gain[1] / gain[0]) ** across_gain).round()
    points = score(
        loss_db, system, ibo_db[0] + across_db * np.ptp(ibo_db, axis=0), counts, **per_user
    )
    return (
        system,
        Users.checked([loss_db], system, **per_user),
        ibo_db,
        spent + gain,
        points.max(0),
    )


def boxes_beaten(seed):
    system, users, ibo_db, antennas, highest = trial(seed)
    examine = demand_bound.DemandBound(system, users).examine
    return np.sum(highest > examine(np.zeros(100, int), ibo_db, antennas, antennas[1])[0])


def test_no_point_in_a_box_exceeds_its_bound():
    assert [seed for seed in range(100) if boxes_beaten(seed)] == []
    assert np.mean([trial(seed)[-1] > 0 for seed in range(100)]) > 0.5


def test_the_points_expose_a_bound_without_the_chords_error(monkeypatch):
    def real_only(amplifier, ibo_db, true=demand_bound.amplifier_ends):
        real, _ = true(amplifier, ibo_db)
        return real, real.copy()

    monkeypatch.setattr(demand_bound, "amplifier_ends", real_only)
    assert any(map(boxes_beaten, range(100)))


UNIT_LOSS_DB = np.array([105, 109, 113, 117, 120, 123, 126, 130])


def linear_unit_w(demand_bps, counts, sleeps):
    """The 64-antenna unit of Peschiera et al., in its own formulas. Nothing clips."""
    band = 3276 * 30e3
    noise_w = (band * 10 ** ((-174 + 9 - 30 + UNIT_LOSS_DB) / 10)).sum()

    def watts(awake, M):
        p = (2 ** (demand_bps / band / awake) - 1) * noise_w / (M * (M - 8))
        return 550.2 + M * 162 / 64 + awake * M * (53.9 / 64 + 3.5 * p**0.75)

    def best(M):
        shortest = demand_bps / band / np.log2(1 + 3.125 * M * (M - 8) / noise_w)
        if shortest > 1 or not sleeps:
            return watts(1, M) if shortest <= 1 else np.inf
        inside = minimize_scalar(watts, bounds=(shortest, 1), args=(M,)).fun
        return min(inside, watts(shortest, M), watts(1, M))

    return min(map(best, counts))


@pytest.mark.parametrize(
    ("fewest", "sleeps", "published_w"),
    [
        (64, False, [767.5, 771.2, 781.8, 809.6]),
        (64, True, [715.4, 728.2, 760.3, 808.4]),
        (9, False, [594.5, 615.2, 652.1, 718.3]),
        (9, True, [584.0, 608.3, 651.8, 718.3]),
    ],
)
def test_a_published_unit_whose_amplifiers_do_not_clip(fewest, sleeps, published_w):
    peak_w, demands = 3.125 * dd.from_db(12), np.array([10e6, 50e6, 150e6, 300e6])
    scale = 3.5 * peak_w**-0.25 / math.gamma(1.75)
    unit = dd.System(
        dd.CustomAmplifier(lambda x: np.minimum(x, 1), lambda y: scale * y**1.5),
        saturation_power_w=peak_w,
        subcarriers=3276,
        subcarrier_spacing_hz=30e3,
        noise_figure_db=9,
        static_power_w=550.2,
        rf_chain_power_w=(162 + 53.9) / 64,
        sleep_chain_power_w=162 / 64 if sleeps else None,
    )
    limits = {"min_ibo_db": 12, "min_antennas": fewest, "max_antennas": 64}
    found = dd.optimize(UNIT_LOSS_DB, unit, demand_bps=demands[:, None], **limits)
    linear_w = [linear_unit_w(demand, range(fewest, 65), sleeps) for demand in demands]
    assert_allclose(found.consumed_w, linear_w, rtol=1e-5)
    assert_allclose(found.consumed_w, published_w, atol=0.06)
    if (fewest, sleeps) == (9, True):
        assert found.antennas.tolist() == [10, 13, 17, 23]
        assert (100 * found.awake).round().tolist() == [9, 36, 89, 100]


def test_a_day_is_one_call_and_costs_more_when_it_is_busier():
    day = np.linspace(0, 1, 24)[:, None] * [40e6, 10e6]
    found = dd.optimize(TWO, SLEEPER, demand_bps=day)
    assert (np.diff(found.consumed_w) > 0).all()
    assert found.consumed_w[7] == pytest.approx(
        dd.optimize(TWO, SLEEPER, demand_bps=day[7]).consumed_w
    )
    assert "% of the time" in repr(found) and "awake" in found.to_frame()


@pytest.mark.parametrize(
    ("system", "limits", "watts", "awake"),
    [
        (SLEEPER, {}, 348 + 3 * 5, 0),
        (SLEEPER, {"min_antennas": 8, "max_power_w": 1}, 348 + 8 * 5, 0),
        (dd.System(), {}, 348 + 3 * 23, 1),
        (dd.System(RAPP, precoder="mrt"), {}, 348 + 23 + 0.2 * 160, 1),
        (dd.System(static_power_w=0, sleep_chain_power_w=0), {}, 0, 0),
    ],
)
def test_no_demand_at_all_is_the_limit_of_a_faint_one(system, limits, watts, awake):
    proof = dd.certify(TWO, system, demand_bps=[[0], [1e-9]], **limits)
    idle, faint = proof.allocation
    assert proof.converged.all() and idle.feasible
    assert (idle.power_w, idle.energy_efficiency, idle.awake) == (0, 0, awake)
    # A custom amplifier's idle draw is extrapolated from its table, to about 0.1%.
    assert [idle.consumed_w, faint.consumed_w] == pytest.approx([watts] * 2, rel=1e-4, abs=1e-3)


def test_a_user_without_a_demand_gets_no_power_but_keeps_its_null():
    found = dd.optimize([120, 240], SLEEPER, demand_bps=[1e7, 0])
    assert found.shares.tolist() == [1, 0] and found.antennas >= 3
    assert found.consumed_w == pytest.approx(
        dd.optimize(TWO, SLEEPER, demand_bps=[1e7, 0]).consumed_w
    )


@pytest.mark.parametrize("system", [SLEEPER, dd.System()])
@pytest.mark.parametrize("limit", [{"max_antennas": 8}, {"max_rate_bps": 1e8}])
def test_a_demand_that_cannot_be_met_costs_only_its_drop(system, limit):
    with pytest.warns(RuntimeWarning, match="cannot meet demand_bps in 2 of 3") as caught:
        found = dd.optimize(TWO, system, demand_bps=[[1e9], [1e6], [1e15]], **limit)
    assert len(caught) == 1 and found.feasible.tolist() == [False, True, False]
    assert found.consumed_w[0] == np.inf and not found.rates_bps[0].any()
    assert ("over max_rate_bps" in str(caught[0].message)) == ("max_rate_bps" in limit)


def test_a_demand_that_saturates_a_huge_array_is_proved_in_few_boxes():
    proof = dd.certify([215, 220], dd.System("perfect", saturation_power_w=0.1), demand_bps=1e7)
    assert proof.converged and proof.boxes < 10_000 and proof.allocation.ibo_db < -5


def test_the_rates_of_an_answer_can_be_demanded():
    limits = {"max_antennas": 4, "max_power_w": 5}
    first = dd.optimize(TWO, **limits)
    again = dd.optimize(TWO, SLEEPER, demand_bps=first.rates_bps, **limits)
    assert again.feasible and again.consumed_w <= first.consumed_w * (1 + 1e-9)


def test_sleep_changes_nothing_without_a_demand():
    assert repr(dd.optimize(TWO, SLEEPER)) == repr(dd.optimize(TWO))
    assert dd.optimize(TWO, SLEEPER).awake == dd.deep_deal(TWO, SLEEPER).awake == 1


def test_water_filling_gives_the_shortest_time_awake():
    point = {"power_w": 100, "antennas": 8, "demand_bps": [2e7, 5e6]}
    first = np.linspace(0.01, 0.99, 981)
    tried = dd.evaluate(TWO, SLEEPER, **point, shares=np.c_[first, 1 - first])
    best = dd.water_fill(TWO, SLEEPER, **point)
    assert best.awake <= tried.awake.min() < 1.001 * best.awake
    with warnings.catch_warnings(action="error"):
        assert not dd.evaluate(TWO, SLEEPER, **point, shares=[1, 0]).feasible


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dd.optimize(TWO, demand_bps=[1, -1]), "demand_bps.*got -1"),
        (lambda: dd.optimize(TWO, demand_bps=np.ones(24)), r"column: np.c_\[demand_bps\]"),
        (lambda: dd.optimize(TWO, demand_bps=1, weights=1), "cannot go with weights"),
        (lambda: dd.certify(TWO, demand_bps=1, min_rate_bps=1), "cannot go with min_rate_bps"),
        (lambda: dd.System(sleep_chain_power_w=24), "sleep_chain_power_w is 24.*23"),
        (lambda: dd.System(sleep_chain_power_w=-1), "sleep_chain_power_w.*got -1"),
    ],
)
def test_bad_demands_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
