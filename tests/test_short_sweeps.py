"""Short tables with several faults. What version 1.2 accepted is accepted still."""

import warnings

import numpy as np
import pytest

import deepdeal as dd
from deepdeal.amplifiers.sweep import fit_sweep

LEVELS = np.array([-20, -10, -5, 0, 3, 6])
OUTPUT = np.array([20, 30, 34.9, 38.8, 39.8, 40])
SUPPLY = np.array([4, 6, 10, 15, 17, 17.5])


def faulty_table(seed):
    """4 to 15 noisy rows of a 40 W amplifier, with up to three stray readings."""
    rng = np.random.default_rng(seed)
    rows, ends = int(rng.integers(4, 16)), (rng.uniform(-25, -6), rng.uniform(4, 16))
    even = rng.random() < 0.6
    levels = np.linspace(*ends, rows) if even else np.sort(rng.uniform(*ends, rows))
    x, smoothness = dd.from_db((levels - 6) / 2), rng.choice([1, 2, 3, 10])
    y = x / (1 + x ** (2 * smoothness)) ** (0.5 / smoothness)
    # The output, supply and phase, each on a scale on which a slip is as likely.
    db = np.array([46 + dd.to_db(y**2), dd.to_db(39.8 * np.hypot(0.15, 1.6 * y)), y**2 / 0.9])
    noise_db = rng.choice([0, 0.05, 0.15, 0.3, 0.5])
    db += noise_db * rng.standard_normal(db.shape) * [[1], [0.5], [5 / 9]]
    for _ in range(rng.integers(4)):
        reading = rng.integers(1, 4) - 1, rng.integers(rows)
        db[reading] += rng.choice([-20, -10, -3, -1, 1, 3, 10])
    table = np.array([levels, db[0], dd.from_db(db[1]), 9 * db[2]])
    return table.round(2)[:, :: rng.choice([1, -1])]


# Version 1.2 accepted each of these. It left out other rows than today's cleaning does.
@pytest.mark.parametrize(
    ("seed", "cause"),
    [
        (153, "supply_w scatters"),
        (160, "Too few rows"),
        (171, "times supply_w"),
        (215, "times supply_w"),
        (310, "output_dbm rises by"),
        (339, "Too few rows"),
        (368, "output_dbm scatters"),
        (430, "efficiency in per cent"),
    ],
)
def test_a_fault_that_rests_on_a_few_rows_is_named_and_not_refused(seed, cause):
    with warnings.catch_warnings(record=True, action="always") as caught:
        amplifier = dd.CustomAmplifier.from_sweep(*faulty_table(seed))
    assert cause in " ".join(str(warning.message) for warning in caught)
    assert all(warning.category is UserWarning for warning in caught)
    assert np.isfinite(amplifier.response(4)).all()


@pytest.mark.parametrize("row", range(6))
@pytest.mark.parametrize(("column", "change"), [(1, lambda x: x + 10), (2, lambda x: x / 100)])
def test_one_bad_reading_never_has_a_table_refused(row, column, change):
    table = np.array([LEVELS, OUTPUT, SUPPLY])
    table[column, row] = change(table[column, row])
    with pytest.warns(UserWarning, match="output|supply_w|lowest rows"):
        fit_sweep([*table, None], None)


def test_a_perfect_amplifier_may_read_5_per_cent_over():
    with warnings.catch_warnings(action="error"):
        fit_sweep([LEVELS, OUTPUT, dd.from_db(OUTPUT - 30) / 1.052, None], None)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ((LEVELS, OUTPUT, SUPPLY / 28), "a current"),
        ((LEVELS, OUTPUT - LEVELS, SUPPLY), "not watts or a gain"),
        ((OUTPUT, LEVELS, SUPPLY), "swapped"),
    ],
)
def test_a_wrong_column_is_refused_in_a_short_table_too(table, cause):
    with pytest.raises(ValueError, match=cause):
        dd.CustomAmplifier.from_sweep(*table)
