"""An answer that rests on inputs below a sweep's lowest row is warned of, and no other."""

import warnings

import numpy as np
import pytest

import deepdeal as dd

pytestmark = pytest.mark.filterwarnings("error")


def swept_from(lowest_dbm, **draw):
    levels = np.arange(lowest_dbm, 14.0)
    x = dd.from_db((levels - 6) / 2)
    y = x / (1 + x**4) ** 0.25
    supply = None if draw else 39.8 * np.hypot(0.15, 1.6 * y)
    return dd.CustomAmplifier.from_sweep(levels, 46 + dd.to_db(y**2), supply, 10 * y**2, **draw)


def optimum(amplifier):
    station = dd.System(amplifier, static_power_w=40, rf_chain_power_w=1.5)
    with warnings.catch_warnings(action="ignore"):
        return dd.optimize([[105, 125], [120, 150]], station)


@pytest.mark.parametrize("lowest_dbm", [-10, -6, 0])
def test_a_sweep_that_starts_too_high_is_wrong_and_says_so(lowest_dbm):
    amplifier = swept_from(lowest_dbm)
    answer, truth = optimum(amplifier), optimum(swept_from(-50))
    assert (answer.energy_efficiency < 0.96 * truth.energy_efficiency).all()
    with pytest.warns(UserWarning, match="not measured in 2 of 2 drops.*lower input") as caught:
        amplifier.warn_if_unmeasured(answer.ibo_db)
    assert len(caught) == 1


def test_a_full_sweep_is_right_and_silent():
    amplifier = swept_from(-20)
    answer, truth = optimum(amplifier), optimum(swept_from(-50))
    assert answer.energy_efficiency == pytest.approx(truth.energy_efficiency, rel=0.01)
    amplifier.warn_if_unmeasured(answer.ibo_db)
    amplifier.warn_if_unmeasured([])


def test_an_assumed_draw_is_doubted_only_when_the_mean_input_is_below_the_rows():
    amplifier = swept_from(-6, draw=lambda y: np.hypot(0.15, 1.6 * y))
    amplifier.warn_if_unmeasured(11.5)
    with pytest.warns(UserWarning, match="not measured. Its back-off reaches 12.5 dB"):
        amplifier.warn_if_unmeasured(12.5)


def test_formulas_and_fits_stored_without_a_range_are_silent():
    stored = swept_from(0)
    del vars(stored.fit)["covered_ibo_db"]
    for amplifier in stored, dd.System().amplifier, dd.CustomAmplifier(np.tanh, lambda y: 2):
        amplifier.warn_if_unmeasured(np.array([60.0]))
