"""Brute-force optima for the paper's parameters, from a separate implementation."""

import csv
from pathlib import Path

import pytest

import deepdeal as dd

ROWS = list(
    csv.DictReader(Path(__file__).with_name("reference_optima.csv").read_text().split("\n"))
)
TRAPS = {("class_b", 7), ("class_b", 10)}  # the rows where DEEP-DEAL climbs the lower hill


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['pa']} {row['path_loss_db']}")
def test_solvers_reach_the_reference(row):
    loss, system = [float(db) for db in row["path_loss_db"].split()], dd.System(row["pa"])
    best = float(row["best_bit_per_joule"])

    found = dd.optimize(loss, system)
    assert found.energy_efficiency == pytest.approx(best, rel=1e-7)
    assert found.antennas == int(row["best_antennas"])
    assert found.power_w == pytest.approx(float(row["best_power_w"]), rel=1e-3)
    assert best <= dd.certify(loss, system).upper_bound <= best * 1.000101

    for solver, column in (dd.deep, "best_at_32_antennas"), (dd.ref_e, "ref_e_32"):
        expected = float(row[f"{column}_bit_per_joule"])
        assert solver(loss, system).energy_efficiency == pytest.approx(expected, rel=1e-7)

    shortfall = 1 - dd.deep_deal(loss, system).energy_efficiency / best
    assert shortfall > 0.05 if (row["pa"], len(loss)) in TRAPS else abs(shortfall) < 5e-4
