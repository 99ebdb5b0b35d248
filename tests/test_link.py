import numpy as np
import pytest
from numpy.testing import assert_allclose

import deepdeal as dd


def shortfall_db(loss, ibo_db, antennas, taps=None, **more):
    point = {"power_w": antennas * 160 / dd.from_db(ibo_db), "antennas": antennas, **more}
    measured = dd.link.simulate(loss, **point, taps=taps, symbols=10).sndr
    return dd.to_db(dd.evaluate(loss, **point).sndr / measured)


def test_modulation_keeps_the_power():
    symbols = dd.link.qam((3, 1200), order=4)
    assert_allclose(np.mean(np.abs(dd.link.modulate(symbols)) ** 2, axis=1), 1)


def test_without_clipping_the_array_gain_is_m_minus_k():
    assert_allclose(shortfall_db([120, 140, 150], 30, 8, shares=[0.2, 0.3, 0.5]), 0, atol=0.15)


@pytest.mark.parametrize("ibo_db", [-5, 0, 6])
def test_the_formula_holds_for_independent_subcarriers(ibo_db):
    assert_allclose(shortfall_db([60, 155], ibo_db, 8), 0, atol=1)


def test_a_flat_channel_beamforms_the_distortion():
    assert shortfall_db([60, 60], 3, 32, taps=1).min() > 8


def test_runs_are_seeded():
    first, again, other = (
        dd.link.simulate([120], power_w=200, antennas=2, symbols=2, seed=seed).sndr
        for seed in (1, 1, 2)
    )
    assert first == again != other
