"""The ranges over seeds that chapter 16 quotes. Its own build draws only seed 0."""

import numpy as np
from independent import ROOT

import deepdeal as dd


def test_the_chapter_gives_the_range_of_misses_over_seven_seeds():
    cells_db = np.array([dd.random_cell(60, 10_000, drops=1000, seed=s) for s in range(7)])
    found, best = dd.deep_deal(cells_db), dd.optimize(cells_db)
    shortfall = 1 - found.energy_efficiency / best.energy_efficiency
    misses, worst = np.sum(shortfall > 1e-3, axis=1), shortfall.max(axis=1)

    chapter = (ROOT / "notebooks/16-global-optimum.ipynb").read_text("utf-8")
    assert f"between {misses.min()} and {misses.max()}." in chapter
    assert f"from {worst.min():.1%} to {worst.max():.1%}." in chapter
