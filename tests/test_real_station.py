"""MRT, pilots, the EVM floor and the limits, against the plain formula and brute force."""

import warnings
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from independent import AMPLIFIERS, brute_force
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import deepdeal as dd

LOSS, SHARES = np.array([105, 131, 140]), np.array([0.2, 0.3, 0.5])
STATIONS = [
    dd.System(precoder=precoder, pilot_power_w=pilot, coherence_symbols=tau, evm_floor=evm)
    for precoder, (pilot, tau), evm in product(
        ["zf", "mrt"], [(None, None), (0.2, 50)], [0, 0.05]
    )
]
EVERYTHING = dd.System(pilot_power_w=0.2, coherence_symbols=400, evm_floor=0.02)
every_station = pytest.mark.parametrize("system", STATIONS, ids=range(len(STATIONS)))


def written_out(system, power, antennas, shares=SHARES):
    """Each user's rate and the EE, straight from the formula."""
    users, rho, mrt = len(LOSS), system.pilot_power_w, system.precoder == "mrt"
    gain, distortion, draw = system.amplifier.response(antennas * 160 / power)
    noise = system.noise_power_w * 10 ** (LOSS / 10)
    quality = users * rho / (users * rho + noise) if rho else 1
    leak, array_gain = (1, antennas) if mrt else (1 - quality, antennas - users)
    disturbance = (
        noise + 2 / 3 * distortion * power + (leak + system.evm_floor**2) * gain * power
    )
    floor = disturbance / (array_gain * quality * gain * power)
    rates = (
        (1 - users / (system.coherence_symbols or np.inf)) * 18e6 * np.log2(1 + shares / floor)
    )
    return rates, rates.sum() / (draw * power + 348 + 23 * antennas)


@every_station
@pytest.mark.parametrize("power", [3, 700])
def test_rates_and_slopes_follow_the_formula(system, power):
    point = {"power_w": power, "antennas": 8, "shares": SHARES}
    assert_allclose(
        dd.evaluate(LOSS, system, **point).rates_bps, written_out(system, power, 8)[0]
    )
    for slope, (dp, dm) in (dd.f_p, (1e-5 * power, 0)), (dd.f_m, (0, 1e-5)):
        up, down = (written_out(system, power + s * dp, 8 + s * dm)[1] for s in (1, -1))
        expected = np.log(up / down) / (2 * (dp + dm))
        assert slope(LOSS, system, **point) == pytest.approx(expected, rel=1e-6)


@every_station
@pytest.mark.parametrize("least", [0, 2e6, [0, 5e6, 1e6]])
def test_water_filling_equals_a_general_solver(system, least):
    general = minimize(
        lambda shares: -written_out(system, 20, 12, shares)[0].sum() / 1e8,
        SHARES,
        bounds=[(0, 1)] * 3,
        constraints=[
            {"type": "eq", "fun": lambda shares: shares.sum() - 1},
            {
                "type": "ineq",
                "fun": lambda s: (written_out(system, 20, 12, s)[0] - least) / 1e8,
            },
        ],
        tol=1e-13,
    )
    found = dd.water_fill(LOSS, system, power_w=20, antennas=12, min_rate_bps=least)
    assert_allclose(found.shares, general.x, atol=1e-5)
    assert (found.rates_bps >= least).all()


@every_station
def test_the_papers_algorithms_and_baselines_honour_the_station(system):
    best = dd.optimize(LOSS, system)
    grid = {"power_w": np.geomspace(0.1, 300, 400), "antennas": range(4, 40)}
    for near_best in dd.deep_deal(LOSS, system), dd.exhaustive(LOSS, system, **grid):
        assert near_best.energy_efficiency == pytest.approx(best.energy_efficiency, rel=2e-3)
    at_best = dd.deep(LOSS, system, antennas=best.antennas)
    assert at_best.energy_efficiency == pytest.approx(best.energy_efficiency, rel=1e-7)
    assert (
        dd.deal(LOSS, system, power_w=best.power_w, shares=best.shares).antennas
        == best.antennas
    )
    for rule in dd.ref_e(LOSS, system), dd.fixed_sdr(LOSS, system):
        assert_allclose(rule.rates_bps, written_out(system, rule.power_w, 32, 1 / 3)[0])


def test_mrt_serves_more_users_than_it_has_antennas_and_never_has_less_than_one():
    system = dd.System(precoder="MRT", static_power_w=0)
    for solver in dd.optimize, dd.deep_deal:
        assert solver([80] * 5, system).antennas == 1
    assert dd.deep_deal([80] * 5, system).path.antennas.min() >= 1
    assert dd.optimize(LOSS, dd.System(precoder="mrt"), max_antennas=2).antennas == 2


@settings(max_examples=40)
@given(st.data(), st.sampled_from(STATIONS), st.sampled_from(AMPLIFIERS))
def test_optimize_keeps_its_limits_and_equals_brute_force(data, system, pa):
    loss = data.draw(st.lists(st.floats(70, 160), min_size=1, max_size=5))
    rate = st.sampled_from([0, 1e5, 5e6, 2e7, 6e7, 1.5e8])
    rates = data.draw(rate | st.lists(rate, min_size=len(loss), max_size=len(loss)))
    ibo_db, most = data.draw(st.sampled_from([-70, 3, 7.7, 25])), data.draw(st.integers(6, 60))
    system, limits = replace(system, pa=pa), {"min_rate_bps": rates, "min_ibo_db": ibo_db}

    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        found = dd.optimize(loss, system, **limits, max_antennas=most)
        proof = dd.certify(loss, system, **limits, max_antennas=most)
    fewest = len(loss) + 1 if system.precoder == "zf" else 1
    best = brute_force(loss, system, range(fewest, most + 1), **limits)
    assert found.energy_efficiency == pytest.approx(best, rel=1e-6)
    assert proof.converged
    assert best <= proof.upper_bound <= best * 1.000101
    assert found.feasible == (best > 0)
    if found.feasible:
        assert (found.rates_bps >= rates).all()
        assert found.ibo_db >= ibo_db
        assert found.antennas <= most


def test_an_optimum_on_the_very_edge_of_the_least_rates():
    """Dear amplifiers and a small array: any power beyond the minimum rate's is wasted."""
    system = dd.System(static_power_w=0, rf_chain_power_w=0.1)
    found = dd.optimize([140, 140], system, min_rate_bps=1e8, max_antennas=8)
    assert (found.rates_bps >= 1e8).all()
    assert_allclose(found.rates_bps, 1e8, rtol=1e-7)
    best = brute_force([140, 140], system, range(3, 9), min_rate_bps=1e8)
    assert found.energy_efficiency == pytest.approx(best, rel=1e-7)


@pytest.mark.parametrize("least", [1e6, np.linspace(0, 2e6, 60)])
def test_sixty_users_with_everything_on_are_certified(least):
    cell = dd.random_cell(radius_m=1000, drops=2)
    limits = {"min_rate_bps": least, "min_ibo_db": 7.7, "max_antennas": 1024}
    proof, found = (
        dd.certify(cell, EVERYTHING, **limits),
        dd.optimize(cell, EVERYTHING, **limits),
    )
    assert (proof.gap <= 1e-4).all()
    assert_allclose(found.energy_efficiency, proof.allocation.energy_efficiency, rtol=1e-6)
    assert (found.rates_bps >= least).all()


def test_an_infeasible_drop_costs_its_batch_nothing_else():
    loss, limits = (
        [[120, 130], [120, 200], [110, 140]],
        {"min_rate_bps": 2e7, "max_antennas": 16},
    )
    with pytest.warns(RuntimeWarning, match="1 of 3 cases.*max_antennas") as caught:
        found = dd.optimize(loss, **limits)
    assert len(caught) == 1
    assert found.feasible.tolist() == [True, False, True]
    assert (found[1].power_w, found[1].energy_efficiency, found[1].rates_bps.sum()) == (0, 0, 0)
    assert "NO (1 of 3" in repr(found)
    assert found[2].energy_efficiency == dd.optimize(loss[2], **limits).energy_efficiency
    again = dd.evaluate(
        loss, power_w=found.power_w, antennas=found.antennas, shares=found.shares
    )
    assert_allclose(again.rates_bps, found.rates_bps)

    with pytest.warns(RuntimeWarning, match="cannot meet") as caught:
        proof = dd.certify(loss, **limits)
    assert (len(caught), proof[1].upper_bound, proof[1].gap, proof[1].converged) == (
        1,
        0,
        0,
        True,
    )
    with pytest.warns(RuntimeWarning, match="1 of 3 cases"):
        filled = dd.water_fill(loss, power_w=50, antennas=8, min_rate_bps=2e7)
    assert filled.power_w.tolist() == [50, 0, 50]


def test_a_rate_that_needs_a_billion_antennas_is_still_optimised():
    found, proof = (solve([120, 250], min_rate_bps=4e8) for solve in (dd.optimize, dd.certify))
    assert found.antennas > 5e8
    assert found.energy_efficiency == pytest.approx(proof.upper_bound, rel=1e-4)


@pytest.mark.parametrize("system", [dd.System(), EVERYTHING])
@pytest.mark.parametrize("rate", [3e9, 1e15])
def test_an_absurd_rate_is_infeasible_and_overflows_nothing(system, rate):
    with pytest.warns(RuntimeWarning) as caught:
        assert not dd.optimize([120, 249.9], system, min_rate_bps=rate).feasible
    assert ["cannot meet" in str(warning.message) for warning in caught] == [True]
