import dataclasses
from functools import partial

import numpy as np
import pandas as pd
import pytest

import deepdeal as dd

POINT = {"power_w": 40, "antennas": 8}
TAKE_LOSSES = {
    **{f.__name__: partial(f, **POINT) for f in (dd.evaluate, dd.water_fill, dd.exhaustive)},
    **{f.__name__: f for f in (dd.deep, dd.deep_deal, dd.ref_e, dd.fixed_sdr, dd.optimize)},
    "deal": partial(dd.deal, power_w=40),
    "certify": lambda *arguments: dd.certify(*arguments).allocation,
}
TWO, MANY = [120, 130], np.arange(3, 10**5)


@pytest.mark.parametrize("name", TAKE_LOSSES)
@pytest.mark.parametrize(
    ("loss", "error", "message"),
    [
        ([-100, -120], ValueError, "got -100.*gain in dB"),
        ([-95, -110], ValueError, "got -95.*as a loss it is 95"),
        ([1e-10], ValueError, "got 1e-10.*linear"),
        ([1e12], ValueError, "linear"),
        ([120, 251], ValueError, "from 10 to 250, got 251"),
        ([], ValueError, "empty"),
        ([120, np.nan], ValueError, "finite, got nan"),
        ([np.inf], ValueError, "finite, got inf"),
        ([[120, 130], [120]], ValueError, "different lengths"),
        (np.ma.array(TWO, mask=[0, 1]), ValueError, "masked"),
        (["120"], TypeError, "real numbers"),
        (None, TypeError, "real numbers"),
        ([120 + 1j], TypeError, "real numbers"),
    ],
)
def test_bad_losses_are_named(name, loss, error, message):
    with pytest.raises(error, match=f"loss_db.*{message}"):
        TAKE_LOSSES[name](loss)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dd.deep(TWO, antennas=2), "antennas must exceed.*use 3 or more"),
        (lambda: dd.ref_e([120] * 60), "antennas must exceed.*60, got 32"),
        (lambda: dd.deep(TWO, antennas=4.5), "antennas must be a whole number, got 4.5"),
        (lambda: dd.fixed_sdr(TWO, antennas=4.5), "whole number"),
        (lambda: dd.deep_deal(TWO, start_antennas=2), "start_antennas must exceed"),
        (lambda: dd.deep_deal(TWO, start_power_w=-1), "start_power_w.*got -1"),
        (lambda: dd.deep_deal(TWO, tolerance=0), "tolerance"),
        (lambda: dd.exhaustive(TWO, power_w=range(10, 10**15)), "power_w.*in parts"),
        (lambda: dd.deep_deal(TWO, max_cycles=0), "max_cycles"),
        (lambda: dd.deal(TWO, power_w=0), "power_w.*got 0"),
        (lambda: dd.f_m(TWO, power_w=1, antennas=2), "antennas must exceed"),
        (lambda: dd.evaluate(TWO, power_w=-1, antennas=4), "power_w.*got -1"),
        (lambda: dd.evaluate(TWO, **POINT, shares=[-0.5, 1.5]), "shares.*got -0.5"),
        (lambda: dd.evaluate(TWO, **POINT, shares=[0.5, 0.4]), "sum to 1, got 0.9"),
        (lambda: dd.evaluate(TWO, **POINT, shares=[1]), "1 entries for 2 users"),
        (lambda: dd.evaluate([TWO] * 3, power_w=[1, 2], antennas=4), "do not broadcast"),
        (lambda: dd.optimize(TWO, max_antennas=2), "max_antennas.*got 2"),
        (lambda: dd.optimize(TWO, max_antennas=8.5), "max_antennas must be a whole"),
        (lambda: dd.optimize([120] * 40, max_antennas=32), "40, got 32.*in turns.*mrt"),
        (lambda: dd.ref_e([TWO] * 3, antennas=[8, 8, 2]), r"got 2 in drop 2\."),
        (lambda: dd.ref_e([TWO] * 3, antennas=[8, 8.5, 8]), r"got 8.5 in drop 1\."),
        (lambda: dd.ref_e([[TWO, TWO], [TWO, [120, 9]]]), r"got 9 in drop \(1, 1\)\."),
        (lambda: dd.ref_e([TWO, [np.nan, 120]]), r"got nan in drop 1\."),
        (lambda: dd.evaluate(TWO, **POINT, shares=[[1, 0], [1, 1]]), r"got 2 in drop 1\."),
        (lambda: dd.link.simulate(TWO, **POINT, symbols=10**6 + 1), r"1e\+06, got 1000001\."),
        (lambda: dd.ref_e([250.0000001]), r"to 250, got 250.0000001\."),
        (lambda: dd.certify(TWO, rtol=0), "rtol"),
        (lambda: dd.certify([TWO, TWO], record=True), "single drop"),
        (lambda: dd.exhaustive([120] * 500), "ends at 500 antennas"),
        (lambda: dd.find_root(lambda x: 1, 5, above=5), "start must be greater"),
        (lambda: dd.find_root(lambda x: np.nan, 5), "NaN"),
        (lambda: dd.optimize(TWO, min_rate_bps=-1), "min_rate_bps.*got -1"),
        (lambda: dd.optimize(TWO, min_rate_bps=[1, 2, 3]), "min_rate_bps.*one for each user"),
        (lambda: dd.certify(TWO, min_rate_bps=np.nan), "min_rate_bps must be finite"),
        (lambda: dd.certify(TWO, min_ibo_db=1000), "min_ibo_db.*got 1000"),
        (lambda: dd.ref_e(TWO, dd.System(precoder="mrt"), antennas=0), "antennas.*got 0"),
        (lambda: dd.deep(TWO, dd.System(coherence_symbols=2)), "pilots of 2 users.*3 or more"),
        (lambda: dd.optimize(TWO).to_frame("users"), "'drop' or 'user'"),
        (lambda: dd.optimize(np.broadcast_to(120, (10**6, 10**5))), "loss_db.*in parts"),
        (lambda: dd.evaluate(TWO, power_w=MANY[:, None], antennas=MANY), "power_w.*in parts"),
        (lambda: dd.System(precoder="mmse"), "'zf' or 'mrt', got 'mmse'"),
        (lambda: dd.System(pilot_power_w=0), "pilot_power_w.*None"),
        (lambda: dd.System(coherence_symbols=99.5), "coherence_symbols must be a whole"),
        (lambda: dd.System(evm_floor=3), "evm_floor.*0.03 for 3%"),
        (lambda: dd.System(pa="class_d"), "pa must be.*'class_d'"),
        (lambda: dd.System(rf_chain_power_w=0), "no count of them is best"),
        (lambda: dd.System(saturation_power_w=0), "saturation_power_w"),
        (lambda: dd.System(static_power_w=-1), "static_power_w"),
        (lambda: dd.System(noise_density_dbm_hz=174), "-174"),
        (lambda: dd.System(subcarriers=1.5), "subcarriers must be a whole"),
        (lambda: dd.System().amplifier.response(-3), "back_off.*from_db"),
        (lambda: dd.random_cell(users=0), "users"),
        (lambda: dd.random_cell(radius_m=-1), "radius_m"),
        (lambda: dd.path_loss_db(100, carrier_hz=3), "carrier_hz.*3e9"),
        (lambda: dd.to_db(-3), "ratio"),
        (lambda: dd.link.qam(4, order=8), "square"),
        (lambda: dd.link.simulate([TWO, TWO], **POINT), "one drop"),
        (lambda: dd.link.simulate(TWO, **POINT, taps=0), "taps"),
        (lambda: dd.link.simulate(TWO, **POINT, fft_size=1024), "fft_size"),
    ],
)
def test_bad_values_are_refused_with_a_mend(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dd.optimize(120, 130), "system must be a System, got 130"),
        (lambda: dd.optimize(TWO, "perfect"), r"System\(pa="),
        (lambda: dd.System(pa=np.tanh), "CustomAmplifier"),
        (lambda: dd.System(static_power_w=[1, 2]), "single number"),
        (lambda: dd.random_cell(seed=None), "seed"),
        (lambda: dd.evaluate(TWO, power_w=None, antennas=4), "power_w"),
        (lambda: dd.optimize(TWO)[0], "single drop"),
        (lambda: len(dd.certify(TWO)), "single drop"),
        (lambda: dd.optimize(TWO, min_ibo_db=[6, 7]), "min_ibo_db must be a single number"),
        (lambda: dd.optimize(TWO, progress="yes"), "progress"),
    ],
)
def test_wrong_types_are_refused(call, message):
    with pytest.raises(TypeError, match=message):
        call()


@pytest.mark.parametrize("name", TAKE_LOSSES)
def test_all_usual_containers_work_and_are_left_alone(name):
    solve, array = TAKE_LOSSES[name], np.array([130.0, 120.0])
    expected = solve(array)
    assert array.tolist() == [130, 120]
    frame = pd.DataFrame([array])
    for loss in (
        (130, 120),
        array.astype(np.uint8),
        pd.Series(array),
        frame,
        frame.astype("Int64"),
    ):
        assert solve(loss).rates_bps.ravel() == pytest.approx(expected.rates_bps)
    assert solve(120).energy_efficiency == solve([120]).energy_efficiency


def test_a_table_of_one_column_is_doubted_at_the_callers_line():
    table = pd.DataFrame({"loss_db": [120, 130, 140]})
    with pytest.warns(UserWarning, match="3 drops of one user") as caught:
        assert dd.deep_deal(table).shape == (3,)
    assert [warning.filename for warning in caught] == [__file__]
    assert dd.deep_deal(table["loss_db"]).shape == ()


def test_results_share_no_memory_with_the_arguments():
    shares, power = np.array([0.25, 0.75]), np.array([1.0, 2.0])
    result = dd.evaluate(TWO, power_w=power, antennas=4, shares=shares)
    result.shares[:], result.power_w[:] = 0, 0
    assert (shares.tolist(), power.tolist()) == ([0.25, 0.75], [1, 2])


def test_system_is_frozen_and_forgiving_about_spelling():
    assert dd.System("Class B") == dd.System("class-b") == dd.System()
    with pytest.raises(dataclasses.FrozenInstanceError):
        dd.System().pa = "perfect"


def test_the_highest_loss_as_a_mark_for_no_path_gets_a_warning():
    with pytest.warns(UserWarning, match="no path"):
        marked = dd.optimize([100, 110, 250, 250])
    assert marked.antennas > dd.optimize([100, 110]).antennas
