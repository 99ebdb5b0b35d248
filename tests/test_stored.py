"""Pickles that a release wrote still open, and give what they gave then.

A file in `stored/` is written once, by the release whose format it is named after.
"""

import lzma
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import deepdeal as dd


def opened(version):
    path = Path(__file__).parent / f"stored/version-{version}.pickle.xz"
    return pickle.loads(lzma.decompress(path.read_bytes()))


STORED = opened(1)
SYSTEMS, RESULTS = STORED["systems"], STORED["results"]


@pytest.mark.parametrize(
    ("name", "saturation_w", "efficiency", "output"),
    [
        ("default", 160, 293742.214549, 0.9),
        ("real", 40, 98640.649273, 0.9),
        ("built in", 160, 293742.214549, 0.9),
        ("built in, perfect", 160, 389006.306770, 0.9),
        ("sweep", 10.009230188, 305706.450691, 0.8175176136 + 0.0356095131j),
        ("capture", 20, 335506.064393, 0.9087932734 - 0.0004720250j),
    ],
)
def test_a_stored_system_is_solved_as_it_was(name, saturation_w, efficiency, output):
    system = pickle.loads(pickle.dumps(SYSTEMS[name]))
    proof = dd.certify([120, 165], system, rtol=1e-9)
    assert proof.allocation.energy_efficiency == pytest.approx(efficiency, rel=1e-8)
    assert system.saturation_power_w == pytest.approx(saturation_w)
    assert system.amplifier.amplify([0.9])[0] == pytest.approx(output)


def test_a_stored_system_remembers_whether_its_saturation_power_was_given():
    sweep = SYSTEMS["sweep"].pa
    assert SYSTEMS["default"] == dd.System()
    assert replace(SYSTEMS["default"], pa=sweep).saturation_power_w == sweep.saturation_power_w
    assert replace(SYSTEMS["real"], pa=sweep).saturation_power_w == 40


def test_a_stored_amplifier_keeps_its_fit():
    sweep, capture = SYSTEMS["sweep"].pa, SYSTEMS["capture"].pa
    assert (sweep.name, sweep.fit.rows, capture.fit.samples) == ("six rows", 6, 20409)
    assert_allclose([sweep.fit.idle_w, capture.fit.evm], [4, 0.0504708966])
    assert "saturation 40.0 dBm" in repr(sweep) and "5.0%" in repr(capture)
    for fit in sweep.fit, capture.fit:
        assert replace(fit) == fit  # which reads every field


def test_stored_results_are_whole():
    assert_allclose(RESULTS["optimize"].to_frame().energy_efficiency, [293742.2145, 1290644.34])
    assert RESULTS["infeasible"].feasible.tolist() == [False, True]
    path = RESULTS["deep_deal"][0].path
    assert_allclose(path.energy_efficiency[:3], [76442.39532, 152175.05325, 161927.50956])
    assert_allclose(RESULTS["fixed_sdr"][1].predicted.energy_efficiency, 195334.65696)
    proof = RESULTS["certify"]
    assert sum(stage.pruned.size for stage in proof.rounds) == proof.boxes == 131
    assert_allclose(proof.gap, 321285.565788 / 293742.214549 - 1)
    assert (RESULTS["find_root"].x, RESULTS["find_root"].steps[1].probe) == (9.96875, 2)
    assert_allclose(RESULTS["simulate"].sndr, [239.31173611, 20.64594167])
    assert_allclose(RESULTS["response"], dd.System().amplifier.response(4))
    assert all(map(repr, RESULTS.values()))


@pytest.mark.filterwarnings("ignore:certify")
@pytest.mark.parametrize(
    ("name", "drops", "subcarriers", "loss_db", "gain_db", "efficiency"),
    [
        ("single", (), 6, 143.57383001, -141.79476036, 372818.398636),
        ("flat", (), 1, 142.739611051, -147.122166707, 360303.753001),
        ("batch", (2,), 6, 142.567469598, -140.97306949, 377389.708053),
        ("cached", (), 6, 142.567469598, -140.97306949, 377389.708053),
        ("empty subcarriers", (2,), 6, 142.662650829, -141.451213601, 373635.179813),
    ],
)
def test_a_stored_channel_is_whole(name, drops, subcarriers, loss_db, gain_db, efficiency):
    channel = opened(2)["channels"][name]
    assert f"{subcarriers=}, users=2, antennas=8" in repr(channel)
    assert channel.uniform_distortion is False and channel.order.shape == (*drops, 8)
    proof = dd.certify(channel, rtol=1e-9)
    found = channel.loss_db, dd.to_db(channel.zf_gain(4)), proof.allocation.energy_efficiency
    last = [np.ravel(values)[-1] for values in found]
    assert_allclose(last, [loss_db, gain_db, efficiency], rtol=1e-8)


def test_a_stored_channel_is_ordered_and_solved_as_a_new_one():
    stored = opened(2)
    h = stored["h"]
    guarded = h.copy()
    guarded[0, [0, 5]] = guarded[1, 3] = 0
    for old, matrices in zip(
        stored["channels"].values(), [h[0], h[0, 0], h, h[1], guarded], strict=True
    ):
        both = old.ordered(), dd.Channel(matrices).ordered()
        assert_allclose(*(channel.order for channel in both))
        assert_allclose(*(channel.zf_gain(4) for channel in both))
        assert_allclose(*(dd.evaluate(c, power_w=100, antennas=5).sndr for c in both))


def test_stored_results_on_a_channel_are_whole():
    results = opened(2)["results"]
    frame = results["optimize"].to_frame()
    assert_allclose(frame.energy_efficiency, [372818.398636, 377389.708053])
    assert frame.antennas.tolist() == [5, 5]
    proof = results["certify"]
    assert sum(stage.pruned.size for stage in proof.rounds) == proof.boxes == 124
    assert_allclose(results["evaluate"].sndr, [5878.9669149556, 10.4373192542])
    assert_allclose(results["water_fill"].shares, [0.5239099861, 0.4760900139])
    assert_allclose(results["simulate"].sndr, [4.35027e-10 / 1.14656321e-13, 10.403964], 1e-6)
    assert all(map(repr, results.values()))


def test_an_amplifier_that_was_stored_under_another_scipy_still_amplifies():
    assert opened("2-scipy-1.15").amplify([0.9])[0] == pytest.approx(0.81804036)


def test_stored_results_have_the_newer_fields():
    batch = RESULTS["optimize"]
    assert (batch[0].awake, batch[0].amplifier_ibo_db) == (1, None)
    assert replace(SYSTEMS["real"], evm_floor=0).sleep_chain_power_w is None
