"""What released programs rely on: names, arguments, fields and results. Only ever add to it."""

import inspect
from functools import reduce
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import deepdeal as dd
import deepdeal.display.pasted
import deepdeal.experiments

NAMES = Path(__file__).with_name("released_names.txt").read_text("utf-8").splitlines()[1:]
CELL = dd.random_cell(users=6, drops=3, seed=1)


@pytest.mark.parametrize("line", NAMES, ids=lambda line: line.split("(")[0])
def test_a_released_call_still_binds(line):
    name, bracket, arguments = line.partition("(")
    found = reduce(getattr, name.split("."), deepdeal)
    if not bracket:
        return
    then = inspect.signature(eval(f"lambda {arguments[:-1]}: None")).parameters
    now = inspect.signature(found).parameters
    for position, old in enumerate(then.values()):
        new = now[old.name]
        assert new.kind == old.kind
        assert old.default in (..., old.empty) or new.default == old.default
        assert old.kind >= old.KEYWORD_ONLY or list(now)[position] == old.name
    assert all(now[added].default is not inspect.Parameter.empty for added in now - then.keys())


def test_released_records_keep_their_fields():
    solution, proof = dd.deep_deal([120, 165]), dd.certify([120, 165], record=True)
    root = dd.find_root(lambda x: 3 - x, 1, record=True)
    for record, fields in [
        (solution, "energy_efficiency power_w antennas ibo_db consumed_w shares sndr"),
        (solution, "rates_bps converged cycles evaluations"),
        (solution.path, "blocks power_w antennas energy_efficiency"),
        (proof, "allocation upper_bound converged boxes rounds gap"),
        (proof.rounds[0], "ibo_db antennas upper_bound pruned"),
        (root, "x converged evaluations steps"),
        (root.steps[0], "phase lower upper probe"),
        (dd.fixed_sdr([120, 165]), "predicted distortion_factor consumption_factor"),
        (dd.System(), "amplifier bandwidth_hz noise_power_w"),
        (dd.System().amplifier, "name monotone"),
        (dd.System().amplifier.response(2), "gain distortion consumption"),
    ]:
        assert [field for field in fields.split() if not hasattr(record, field)] == []
    assert solution and proof and dd.optimize(CELL)
    assert dd.System().saturation_power_w == 160


@pytest.mark.parametrize(
    ("pa", "solver", "efficiency", "antennas"),
    [
        ("class_b", "optimize", [19614.174595, 46225.6778812, 22713.0101778], [61, 15, 68]),
        ("class_b", "deep_deal", [19614.1727752, 46224.6420549, 22713.0100435], [61, 15, 68]),
        ("class_b", "deep", [18350.6968907, 41546.542886, 20354.9214986], [32] * 3),
        ("class_b", "ref_e", [11929.5710474, 27815.8403005, 14825.4387564], [32] * 3),
        ("class_b", "fixed_sdr", [12184.0766091, 27394.2019811, 15107.7364115], [32] * 3),
        ("perfect", "optimize", [35511.7514282, 78568.1392995, 41187.6333687], [100, 20, 111]),
        ("perfect", "deep_deal", [35511.7513677, 78568.1385091, 41187.6189093], [100, 20, 111]),
    ],
)
def test_released_results_stand(pa, solver, efficiency, antennas):
    found = getattr(dd, solver)(CELL, dd.System(pa))
    assert_allclose(found.energy_efficiency, efficiency, rtol=1e-8)
    assert found.antennas.tolist() == antennas


def test_deep_deal_takes_the_released_steps():
    found = dd.deep_deal(CELL)
    # Another processor's rounding may end the loop a cycle sooner or later.
    assert_allclose(found.cycles, [8, 8, 7], atol=1)
    assert_allclose(found.evaluations / found.cycles, [496 / 8, 452 / 8, 442 / 7], rtol=0.1)


def test_a_seed_gives_the_released_waveform():
    measured = dd.link.simulate([120, 150], power_w=640, antennas=8, symbols=2, taps=4)
    assert_allclose(measured.sndr, [139.27047997782932, 21.221182942508282], rtol=1e-9)
