import json
from pathlib import Path

import numpy as np
import pytest
from independent import AMPLIFIERS, RAPP, TRAP, brute_force
from numpy.testing import assert_allclose

import deepdeal as dd
from deepdeal.solvers.search import branching

HARDWARE = {
    "macro": {},
    "micro": {"saturation_power_w": 5, "rf_chain_power_w": 1, "static_power_w": 40},
    "small cell": {"saturation_power_w": 0.1, "rf_chain_power_w": 0.3, "static_power_w": 3},
    "cheap chains": {"saturation_power_w": 100, "rf_chain_power_w": 0.2, "static_power_w": 20},
}


def counts_around(users, found):
    """Every small count, every count near the answer, and a ladder through the rest."""
    ladder = np.geomspace(1, 30 * (found.antennas + users), 80).round()
    near = np.arange(-3, 4) + found.antennas - users
    return users + np.unique(np.concatenate([np.arange(1, 40), near[near > 0], ladder]))


@pytest.mark.parametrize("pa", AMPLIFIERS)
@pytest.mark.parametrize("hardware", HARDWARE)
@pytest.mark.parametrize(
    "loss",
    [[10], [250], [10, 250], [230, 231, 236], TRAP, np.linspace(100, 160, 300)],
    ids=lambda loss: f"{len(loss)} from {loss[0]}",
)
def test_optimize_equals_brute_force(pa, hardware, loss):
    system = dd.System(pa, **HARDWARE[hardware])
    found = dd.optimize(loss, system)
    best = brute_force(loss, system, counts_around(len(loss), found))
    assert found.energy_efficiency == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize(
    ("pa", "hardware", "crowd_db", "crowd"),
    [
        ("class_b", "macro", 155, 9),
        ("class_b", "macro", 150, 3),
        ("class_b", "macro", 146.6, 2),
        ("class_b", "macro", 165, 59),
        ("class_b", "small cell", 150, 4),
        ("class_b", "cheap chains", 151, 19),
        ("perfect", "macro", 182, 4),
        ("perfect", "macro", 146, 7),
        ("perfect", "micro", 170, 7),
    ],
)
def test_optimize_changes_hills_exactly_at_the_tie(pa, hardware, crowd_db, crowd):
    """Zoom in on the largest jump of the answer. One that came early or late would drop EE."""
    system, low, high = dd.System(pa, **HARDWARE[hardware]), 10, crowd_db
    for _ in range(6):
        loss = np.full((41, crowd + 1), float(crowd_db))
        loss[:, 0] = np.linspace(low, high, 41)
        found = dd.optimize(loss, system)
        jump = np.abs(np.diff(np.log(found.power_w * (found.antennas - crowd - 1))))
        low, high = loss[jump.argmax() : jump.argmax() + 2, 0]
    assert jump.max() > 0.1
    before, after = found[jump.argmax() : jump.argmax() + 2]
    best = brute_force(loss[jump.argmax()], system, counts_around(crowd + 1, after))
    assert before.energy_efficiency == pytest.approx(after.energy_efficiency, rel=1e-6)
    assert before.energy_efficiency == pytest.approx(best, rel=1e-6)


TWO_PEAKS = Path(__file__).with_name("two_peaks.jsonl").read_text("utf-8").splitlines()


@pytest.mark.parametrize("case", [json.loads(line) for line in TWO_PEAKS])
def test_drops_on_either_side_of_a_tie_between_close_peaks(case):
    """Stations that defeat searches by grid and Newton steps. The EEs are a local search's."""
    pa = RAPP if case["amplifier"] == RAPP.name else case["amplifier"]
    spread_db = np.array(case["spread_db"])
    loss = [[near, *(crowd + spread_db)] for near, crowd in case["near_and_crowd_db"]]
    found = dd.optimize(loss, dd.System(pa, **case["system"]), **case["limits"])
    assert_allclose(found.energy_efficiency, case["energy_efficiency"], rtol=1e-8)


@pytest.mark.parametrize("most", [11, 12, 13, 20, 24, 10**6])
@pytest.mark.parametrize("near_db", [108, 118])
def test_the_antenna_limit_is_kept_and_used(most, near_db):
    loss = [near_db, *TRAP[1:]]
    found = dd.optimize(loss, max_antennas=most)
    best = brute_force(loss, dd.System(), range(11, min(most, 80) + 1))
    assert found.antennas <= most
    assert found.energy_efficiency == pytest.approx(best, rel=1e-6)
    assert best <= dd.certify(loss, max_antennas=most).upper_bound <= best * 1.0001


def test_optimize_keeps_the_leading_axes_across_chunks():
    loss = dd.random_cell(drops=1800).reshape(3, 600, 60)
    found = dd.optimize(loss)
    assert found.antennas.dtype.kind == "i"
    assert_allclose(
        found.energy_efficiency[2, -5:], dd.optimize(loss[2, -5:]).energy_efficiency
    )


@pytest.mark.parametrize("pa", AMPLIFIERS)
@pytest.mark.parametrize("hardware", HARDWARE)
def test_certificates_close_in_a_few_thousand_boxes(pa, hardware):
    cell, system = dd.random_cell(radius_m=3000, drops=20), dd.System(pa, **HARDWARE[hardware])
    proof = dd.certify(cell, system, rtol=1e-9, max_boxes=3000)
    assert ((proof.gap >= 0) & (proof.gap <= 1e-9)).all()
    assert np.array_equal(proof.allocation.power_w, dd.optimize(cell, system).power_w)


def test_the_power_is_a_root_of_the_slope_to_four_digits():
    cell = dd.random_cell(drops=100)
    best = dd.optimize(cell)
    for factor, sign in (0.9999, 1), (1.0001, -1):
        point = {"power_w": factor * best.power_w, "antennas": best.antennas}
        shares = dd.water_fill(cell, **point).shares
        assert (np.sign(dd.f_p(cell, **point, shares=shares)) == sign).all()


def test_a_plateau_is_proved_to_the_tolerance_asked():
    """With MRT and no noise to speak of, EE is the same over many decades of power."""
    plateau = [10, 10], dd.System("perfect", precoder="mrt")
    loose, tight = (dd.certify(*plateau, rtol=rtol) for rtol in (1e-4, 1e-9))
    assert tight.gap <= 1e-9 < loose.gap <= 1e-4
    assert loose.boxes < tight.boxes
    assert dd.optimize(*plateau).energy_efficiency * (1 + 1e-6) >= tight.upper_bound


def test_each_box_bounds_its_points_and_the_boxes_cover_the_domain():
    rounds, rng = (
        dd.certify(TRAP, rtol=1e-2, max_antennas=5000, record=True).rounds,
        np.random.default_rng(0),
    )
    area = 0
    for stage in rounds:
        ibo_db = rng.uniform(*stage.ibo_db, (30, stage.pruned.size))
        counts = rng.integers(*stage.antennas.astype(int), ibo_db.shape, endpoint=True)
        power_w = np.minimum(counts * 160 / dd.from_db(ibo_db), 1e30)  # saturated by then
        points = dd.water_fill(TRAP, power_w=power_w, antennas=counts)
        assert (points.energy_efficiency <= stage.upper_bound * (1 + 1e-12)).all()
        sizes = np.ptp(stage.ibo_db, axis=0) * (np.ptp(stage.antennas, axis=0) + 1)
        area += sizes[stage.pruned].sum()
    assert area == pytest.approx(600 * (5000 - len(TRAP)), rel=1e-12)


@pytest.mark.parametrize(
    ("constant", "value"),
    [
        ("_FIRST_CUTS_DB", np.array([-77.0, 200])),
        ("_FIRST_CUTS_OF_GAIN", np.array([1e9])),
        ("_HALVINGS", 1),
        ("_ASPECT", 5),
    ],
)
def test_no_constant_of_the_search_changes_an_answer(constant, value, monkeypatch):
    loss = np.add(TRAP, np.outer(np.linspace(0, 10, 21), np.eye(10)[0]))
    usual = dd.optimize(loss)
    monkeypatch.setattr(branching, constant, value)
    other = dd.optimize(loss)
    assert_allclose(other.energy_efficiency, usual.energy_efficiency, rtol=2e-10)
    assert np.array_equal(other.antennas, usual.antennas)


@pytest.mark.parametrize("most", [1, 7, 100])
def test_a_certificate_cut_short_is_loose_but_true(most):
    with pytest.warns(RuntimeWarning, match="max_boxes"):
        proof = dd.certify(TRAP, max_boxes=most)
    assert not proof.converged
    assert proof.boxes <= most
    assert proof.upper_bound > 1.001 * dd.optimize(TRAP).energy_efficiency
