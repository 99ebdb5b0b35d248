"""Weights, ceilings and the site's limits, in every solver that takes them."""

import csv
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from brute import brute_force
from independent import TRAP, random_station
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import deepdeal as dd
from deepdeal.solvers.search import branching

ROWS = Path(__file__).with_name("reference_optima_limits.csv").read_text("utf-8").splitlines()
TWO, POINT = [120, 150], {"power_w": 40, "antennas": 8}
SITE = dd.System(saturation_power_w=20)
CELL = dd.random_cell(users=16, radius_m=1000, drops=40)


def quietly(solver, *arguments, **settings):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* cannot meet")
        return solver(*arguments, **settings)


def point_of(found):
    return {"power_w": found.power_w, "antennas": found.antennas, "shares": found.shares}


@pytest.mark.parametrize("row", list(csv.DictReader(ROWS)))
def test_the_reference_optima_come_out(row):
    given = {name: np.array(x.split(), float).squeeze() for name, x in row.items() if x}
    best, power_w, antennas = map(given.pop, ["energy_efficiency", "power_w", "antennas"])
    system = dd.System(sleep_chain_power_w=given.pop("sleep_chain_power_w", None))
    found = dd.optimize(system=system, **given)
    assert found.energy_efficiency == pytest.approx(best, rel=1e-8)
    assert (found.power_w, found.antennas) == (pytest.approx(power_w, rel=1e-3), antennas)


@pytest.mark.parametrize("seed", range(120))
def test_any_mixture_is_proved_kept_and_equal_to_brute_force(seed):
    loss_db, system, per_user, limits, counts = random_station(seed)
    sizes = {"min_antennas": counts[0], "max_antennas": counts[-1]}
    settings = per_user | limits | sizes
    proof = quietly(dd.certify, loss_db, system, rtol=1e-6, **settings)
    found, best = proof.allocation, brute_force(loss_db, system, counts, **per_user, **limits)
    assert found.energy_efficiency == pytest.approx(best, rel=1e-6)
    assert proof.converged and best <= proof.upper_bound * (1 + 1e-12)
    assert found.feasible == (best > 0) == (found.consumed_w < np.inf)
    if not found.feasible:
        return
    assert found.antennas in counts and found.power_w <= limits.get("max_power_w", np.inf)
    assert found.ibo_db >= limits.get("min_ibo_db", -np.inf)
    assert (per_user.get("min_rate_bps", 0) <= found.rates_bps).all()
    assert (found.rates_bps <= per_user.get("max_rate_bps", np.inf)).all()
    scored = dd.evaluate(loss_db, system, **point_of(found), **settings)
    assert scored.energy_efficiency == pytest.approx(found.energy_efficiency, rel=1e-12)

    again = dd.optimize(loss_db, system, **settings | {"min_rate_bps": found.rates_bps})
    assert again.energy_efficiency == pytest.approx(found.energy_efficiency, rel=1e-6)
    assert (again.rates_bps >= found.rates_bps).all()


def test_an_answers_own_rates_are_feasible_in_a_corner_of_the_limits():
    station, limits = dd.System("doherty"), {"min_ibo_db": 8, "max_antennas": 2}
    loss_db = np.linspace(135, 165, 301)[:, None]
    first = dd.optimize(loss_db, station, **limits)
    again = dd.optimize(loss_db, station, min_rate_bps=first.rates_bps, **limits)
    assert_allclose(again.energy_efficiency, first.energy_efficiency, rtol=1e-9)
    point = {"power_w": first.power_w, "antennas": first.antennas}
    assert dd.water_fill(loss_db, station, **point, min_rate_bps=first.rates_bps).feasible.all()


@pytest.mark.parametrize("offset", [-1e-9, 0, 1e-12, 1e-11])
def test_the_edge_of_mrts_plateau_is_decided_in_few_boxes(offset):
    limits = {"max_antennas": 256, "min_rate_bps": 126202088.8952346 * (1 + offset)}
    proof = quietly(dd.certify, [80, 90], dd.System(precoder="mrt"), rtol=1e-6, **limits)
    assert proof.converged and proof.boxes < 300_000


@pytest.mark.parametrize("seed", range(8))
def test_water_filling_equals_a_general_solver(seed):
    rng = np.random.default_rng(seed)
    loss_db, weights = rng.uniform(125, 150, 4), np.r_[2, rng.choice([0, 0.5, 1, 4], 3)]
    low, high = rng.uniform(0, 3e6, 4), rng.uniform(1e7, 2e8, 4)
    gains = 4 * dd.evaluate(loss_db, **POINT).sndr
    general = minimize(
        lambda shares: -weights @ np.log2(1 + shares * gains),
        np.zeros(4),
        bounds=np.transpose((2 ** (np.array([low, high]) / 18e6) - 1) / gains),
        constraints={"type": "ineq", "fun": lambda shares: 1 - shares.sum()},
        tol=1e-13,
    )
    found = dd.water_fill(
        loss_db, **POINT, weights=weights, min_rate_bps=low, max_rate_bps=high
    )
    assert weights @ found.rates_bps == pytest.approx(-18e6 * general.fun, rel=1e-7)
    assert found.shares.sum() == pytest.approx(1)


def test_a_faint_user_gets_what_a_full_one_leaves():
    found = dd.water_fill([20, 249], power_w=1e-9, antennas=3, max_rate_bps=1e6)
    assert found.rates_bps[0] == pytest.approx(1e6) and found.shares[1] > 0.99


def test_weights_scale_the_efficiency_and_not_the_rates():
    plain, doubled = dd.optimize(CELL), dd.optimize(CELL, weights=2)
    assert_allclose(doubled.energy_efficiency, 2 * plain.energy_efficiency, rtol=1e-9)
    assert_allclose(doubled.rates_bps, plain.rates_bps, rtol=1e-3, atol=1e4)
    assert dd.optimize(TWO, weights=[0, 1]).shares.tolist() == [0, 1]


def test_infinity_is_no_limit():
    free = dd.optimize(TWO, max_power_w=np.inf, max_rate_bps=[np.inf, 1e9])
    assert free.energy_efficiency == pytest.approx(dd.optimize(TWO).energy_efficiency)


@pytest.mark.parametrize("name", ["min_rate_bps", "max_rate_bps", "weights"])
def test_a_column_of_values_sweeps_one_drop(name):
    values = np.array([1e6, 1e7, 2e7])
    swept = dd.optimize(TWO, **{name: values[:, None]})
    each = [dd.optimize(TWO, **{name: value}).energy_efficiency for value in values]
    assert_allclose(swept.energy_efficiency, each, rtol=1e-9)
    assert dd.water_fill(TWO, **POINT, **{name: values[:, None]}).shape == (3,)


def test_a_power_limit_is_proved_on_an_array_of_any_size():
    proof = dd.certify([200, 205], rtol=1e-6, max_power_w=200)
    counts = proof.allocation.antennas + np.arange(-30, 30)
    best = brute_force([200, 205], dd.System(), counts, max_power_w=200)
    assert proof.allocation.energy_efficiency == pytest.approx(best, rel=1e-6)
    assert proof.allocation.power_w == 200 and proof.allocation.antennas > 100


@pytest.mark.parametrize(
    ("limit", "feasible"),
    [
        ({"max_power_w": 40}, [True, True, False]),
        ({"min_ibo_db": dd.to_db(8 * 160 / 40)}, [True, True, False]),
        ({"min_antennas": 8}, [False, True, True]),
        ({"max_antennas": 8}, [True, True, False]),
        ({"min_rate_bps": [0, 1e6]}, [False, True, True]),
        ({"max_rate_bps": 1e6}, [True, True, True]),
    ],
)
def test_evaluate_rewards_nobody_for_breaking_a_limit(limit, feasible):
    points = {"power_w": [0.01, 40, 400], "antennas": [4, 8, 9]}
    free, held = dd.evaluate(TWO, **points), dd.evaluate(TWO, **points, **limit)
    assert held.feasible.tolist() == feasible
    assert_allclose(held.consumed_w, np.where(feasible, free.consumed_w, np.inf))
    assert_allclose(
        held.rates_bps, np.minimum(free.rates_bps, limit.get("max_rate_bps", np.inf))
    )
    assert_allclose(held.energy_efficiency, held.rates_bps.sum(axis=-1) / held.consumed_w)


def test_the_rivals_keep_a_sites_limits_and_do_not_beat_the_optimum():
    limits = {"max_antennas": 64, "max_power_w": 200}
    best, free = dd.optimize(CELL, SITE, **limits), dd.deep_deal(CELL, SITE, start_antennas=100)
    held = dd.deep_deal(CELL, SITE, start_antennas=100, **limits)
    assert free.path.power_w.max() > 200 == held.path.power_w.max() == best.power_w.max()
    assert free.path.antennas.max() > 64 == held.path.antennas.max()
    assert np.median(held.energy_efficiency / best.energy_efficiency) > 0.999
    rule = dd.ref_e(CELL, SITE, antennas=64, ibo_db=dd.to_db(64 * 20 / 200))
    assert_allclose(rule.power_w, 200)
    for rival in held, rule:
        assert dd.evaluate(CELL, SITE, **point_of(rival), **limits).feasible.all()
        assert (rival.energy_efficiency <= best.energy_efficiency * (1 + 1e-9)).all()


def test_limits_that_do_not_bind_leave_deep_deal_as_it_is():
    free, held = dd.deep_deal(TRAP), dd.deep_deal(TRAP, max_antennas=10**6, max_power_w=1e9)
    assert np.array_equal(held.path.power_w, free.path.power_w)


def test_an_infeasible_drop_is_not_cheap_and_not_in_the_summary():
    with pytest.warns(RuntimeWarning, match="2 of 3"):
        found = dd.optimize([120, 165], min_rate_bps=[[1e9], [2e9], [0]], max_antennas=8)
    assert found.consumed_w[:2].tolist() == [np.inf] * 2
    assert "616.6 W (616.6 to 616.6)" in repr(found) and "NO (2 of 3" in repr(found)
    assert "inf W" in repr(found[0]) and "none" in repr(found[:2])


def test_a_bound_below_its_answer_is_an_error(monkeypatch):
    def unweighted(system, users, true=branching.Objective):
        return true(system, replace(users, weights=None))

    monkeypatch.setattr(branching, "Objective", unweighted)
    with pytest.raises(RuntimeError, match="above its own bound"):
        dd.certify(TWO, weights=[1, 4])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"min_antennas": 9, "max_antennas": 8}, "min_antennas.*got 9.*max_antennas"),
        ({"min_antennas": 4.5}, "min_antennas must be a whole"),
        ({"min_rate_bps": [0, 2e6], "max_rate_bps": 1e6}, r"2e\+06.*over.*1e\+06"),
        ({"weights": [1, -1]}, "weights.*got -1"),
        ({"weights": [[1, 0], [0, 0]]}, "weights is 0 for every user.* in drop 1"),
        ({"weights": [1, 0], "max_rate_bps": [0, 1e6]}, "max_rate_bps is 0 for every user"),
        ({"weights": [1, np.nan]}, "weights must be finite"),
        ({"weights": [1, 2, 3]}, r"weights has the shape \(3,\).*column"),
        ({"weights": np.ones((3, 2)), "max_rate_bps": np.ones((4, 1))}, "do not broadcast"),
        ({"max_power_w": 0}, "max_power_w.*got 0"),
        ({"max_power_w": -10}, "not in dBm"),
    ],
)
def test_bad_settings_are_refused_alike(settings, message):
    for solver, point in (dd.optimize, {}), (dd.certify, {}), (dd.evaluate, POINT):
        with pytest.raises(ValueError, match=message):
            solver(TWO, **point, **settings)
