"""On a Channel, each amplifier has its own drive. The waveform is the judge."""

from dataclasses import replace

import numpy as np
import pytest
from independent import RAPP
from numpy.testing import assert_allclose
from test_channel import clustered, rayleigh

import deepdeal as dd

pytestmark = pytest.mark.filterwarnings("error", "ignore:The antennas .* far weaker")
TURNING = dd.CustomAmplifier(
    lambda x: x / np.hypot(1, x) * np.exp(0.5j * x**2 / (1 + x**2)), lambda y: 0.2 + y
)
COSTLY = dd.System(saturation_power_w=0.1, static_power_w=5)
CHEAP = dd.System(saturation_power_w=0.1, static_power_w=40, rf_chain_power_w=0.2)
FLAT, WIDE = clustered([85, 95, 100], antennas=24)[:1], clustered([85, 95, 100], antennas=24)
CASES = {
    "flat, costly chains": (rayleigh([80] * 8, 1, 16), COSTLY),
    "flat, one user": (clustered([125], antennas=32)[:1], CHEAP),
    "flat, cheap chains": (FLAT, CHEAP),
    "wide, cheap chains": (WIDE, replace(CHEAP, pa="doherty")),
    "wide, one user": (clustered([115], antennas=24), replace(CHEAP, pa=RAPP, evm_floor=0.03)),
    "wide, large amplifiers": (clustered([120, 135, 150], antennas=24), dd.System()),
    "few rows": (rayleigh([90, 110], 3, 24), CHEAP),
    "a phase that turns": (rayleigh([80] * 6, 1, 16), replace(COSTLY, pa=TURNING)),
}


def point_of(found):
    return {"power_w": found.power_w, "antennas": found.antennas, "shares": found.shares}


def delivered_bps(channel, system, found):
    sndr = dd.link.simulate(channel, system, **point_of(found), symbols=6).sndr
    return system.bandwidth_hz * np.log2(1 + sndr) * (found.shares > 0)


def delivered(channel, system, found):
    scored = dd.evaluate(channel, system, **point_of(found))
    return delivered_bps(channel, system, found).sum() / scored.consumed_w


@pytest.mark.parametrize(("h", "system"), CASES.values(), ids=CASES)
def test_the_waveform_delivers_the_answer_and_nothing_nearby_delivers_more(h, system):
    channel = dd.Channel(h)
    best = dd.optimize(channel, system)
    real = delivered(channel, system, best)
    assert 0.985 < real / best.energy_efficiency < 1.04
    for factor in 0.8, 1.25:
        near = dd.water_fill(
            channel, system, power_w=factor * best.power_w, antennas=best.antennas
        )
        assert delivered(channel, system, near) < 1.01 * real


@pytest.mark.parametrize("case", ["flat, costly chains", "flat, one user"])
def test_the_uniform_model_promises_too_much_there_and_certify_says_so(case):
    h, system = CASES[case]
    uniform = dd.optimize(dd.Channel(h, uniform_distortion=True), system)
    assert delivered(dd.Channel(h), system, uniform) < 0.95 * uniform.energy_efficiency
    with pytest.warns(UserWarning, match="overrates its answer in 1 of 1"):
        proof = dd.certify(dd.Channel(h), system)
    assert proof.allocation.energy_efficiency == pytest.approx(uniform.energy_efficiency)
    assert uniform.amplifier_ibo_db is None


def test_the_two_models_agree_under_rich_fading():
    h, point = rayleigh([110, 120, 130, 140], 1200, 16), {"power_w": 1000, "antennas": 16}
    real, uniform = (
        dd.evaluate(dd.Channel(h, uniform_distortion=u), **point) for u in (False, True)
    )
    # Thinning the subcarriers overrates the distortion, which is all that the near users hear.
    assert_allclose(dd.to_db(uniform.sndr / real.sndr), 0.35, atol=0.35)
    assert dd.certify(dd.Channel(h)).converged  # and silent


def test_each_amplifiers_back_off_is_that_of_the_pseudo_inverse():
    shares, beams = np.array([0.2, 0.3, 0.5]), np.abs(np.linalg.pinv(WIDE[..., :6])) ** 2
    drive_w = 2 * beams.mean(axis=0) / beams.mean(axis=0).sum(axis=0) @ shares
    found = dd.evaluate(dd.Channel(WIDE), CHEAP, power_w=[2], antennas=6, shares=shares)
    assert_allclose(found[0].amplifier_ibo_db, np.r_[dd.to_db(0.1 / drive_w), [np.inf] * 18])
    assert found.to_frame().lowest_ibo_db[0] == found.amplifier_ibo_db.min()
    assert "lowest back-off" in repr(found)


SETTINGS = [
    {},
    {"min_ibo_db": 14},
    {"weights": [1, 0, 4], "min_ibo_db": 12, "min_antennas": 20},
    {"min_rate_bps": 1.8e8, "max_power_w": 0.2},
    {"max_rate_bps": [1e8, 2e8, 3e8], "max_antennas": 9},
    {"demand_bps": [1e8, 0, 5e7]},
    {"demand_bps": [1e7, 2e7, 5e6], "max_rate_bps": 1.5e8, "min_ibo_db": 7.7},
]


@pytest.mark.parametrize("h", [FLAT, WIDE], ids=["flat", "wide"])
@pytest.mark.parametrize("settings", SETTINGS, ids=" ".join)
def test_every_setting_is_kept_and_no_other_point_is_better(h, settings):
    system = replace(
        CHEAP, static_power_w=2, sleep_chain_power_w=0.02 if "min_ibo_db" in settings else None
    )
    channel = dd.Channel(h)
    best = dd.optimize(channel, system, **settings)
    again = dd.evaluate(channel, system, **point_of(best), **settings)
    assert best.feasible and again.energy_efficiency == pytest.approx(best.energy_efficiency)
    assert best.amplifier_ibo_db.min() >= settings.get("min_ibo_db", -np.inf)
    assert best.power_w <= settings.get("max_power_w", np.inf)
    assert (best.awake * delivered_bps(channel, system, best) >= 0.97 * best.rates_bps).all()

    user_w = best.power_w * best.shares * np.random.default_rng(0).lognormal(0, 0.3, (40, 3))
    nearby = {"power_w": user_w.sum(axis=-1), "shares": user_w / user_w.sum(-1, keepdims=True)}
    others = dd.evaluate(channel, system, **nearby, antennas=best.antennas, **settings)
    assert others.energy_efficiency.max() < 1.001 * best.energy_efficiency


@pytest.mark.filterwarnings("ignore:optimize cannot meet")
@pytest.mark.parametrize("settings", SETTINGS[:2] + SETTINGS[-2:], ids=" ".join)
def test_no_other_count_is_better(settings):
    channel = dd.Channel(FLAT)
    each = [
        dd.optimize(channel, CHEAP, **settings, min_antennas=count, max_antennas=count)
        for count in range(4, 25)
    ]
    best = dd.optimize(channel, CHEAP, **settings).energy_efficiency
    assert max(found.energy_efficiency for found in each) < 1.005 * best


def test_the_busiest_amplifier_decides_whether_a_point_keeps_its_back_off():
    point = {"power_w": 0.08, "antennas": 8, "min_ibo_db": 9.9}
    assert dd.evaluate(dd.Channel(FLAT, uniform_distortion=True), CHEAP, **point).feasible
    assert not dd.evaluate(dd.Channel(FLAT), CHEAP, **point).feasible


@pytest.mark.parametrize("limit", [{"min_ibo_db": 14}, {"max_power_w": 0.01}])
def test_an_answers_own_rates_are_feasible(limit):
    channel = dd.Channel(FLAT)
    first = dd.optimize(channel, CHEAP, max_antennas=8, **limit)
    again = dd.optimize(channel, CHEAP, max_antennas=8, min_rate_bps=first.rates_bps, **limit)
    assert again.energy_efficiency == pytest.approx(first.energy_efficiency, rel=1e-4)


def test_a_day_on_one_channel_with_an_idle_hour_and_an_overloaded_one(capsys):
    system, day = replace(CHEAP, sleep_chain_power_w=0.02), [[0], [1e7], [1e10]]
    with pytest.warns(RuntimeWarning, match="demand_bps in 1 of 3"):
        found = dd.optimize(dd.Channel(WIDE), system, demand_bps=day, progress=True)
    assert found.consumed_w[[0, 2]].tolist() == [40 + 4 * 0.02, np.inf]
    assert 0 == found.awake[0] < found.awake[1] < 1
    assert "100%" in capsys.readouterr().err


def test_water_filling_meets_minimum_rates_on_the_floors_that_it_causes():
    point = {"power_w": [0.1, 0.3], "antennas": 12}
    free = dd.water_fill(dd.Channel(FLAT), CHEAP, **point)
    wanted = free.rates_bps * [0, 0, 1.01]
    found = dd.water_fill(dd.Channel(FLAT), CHEAP, **point, min_rate_bps=wanted)
    plain = dd.evaluate(dd.Channel(FLAT), CHEAP, **point_of(found))
    assert_allclose(plain.rates_bps[:, 2], wanted[:, 2], rtol=1e-4)
