"""Sweeps as a bench gives them: the right curve comes back, or a warning names the cause."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import deepdeal as dd

pytestmark = pytest.mark.filterwarnings("error")


def class_b(y):
    return 4 / np.pi * y


def from_sweep(input_dbm, output_dbm):
    return dd.CustomAmplifier.from_sweep(input_dbm, output_dbm, draw=class_b)


def rapp(x, smoothness=2):
    return x / (1 + x ** (2 * smoothness)) ** (0.5 / smoothness)


def output_dbm(input_dbm, curve=rapp):
    """Of a 10 W amplifier with 30 dB of gain."""
    return 40 + 2 * dd.to_db(curve(dd.from_db((input_dbm - 10) / 2)))


def sdr_db(amplifier, ibo_db):
    gain, distortion, _ = amplifier.response(dd.from_db(ibo_db))
    return dd.to_db(gain / distortion)


def true_sdr_db(curve, levels_dbm, ibo_db):
    """By a plain sum, with the curve scaled and held as from_sweep promises. Also its peak."""
    swept = np.linspace(*dd.from_db((np.sort(levels_dbm)[[0, -1]] - 10) / 2), 2000)
    peak, gain = curve(swept).max(), curve(swept[0]) / swept[0]
    power = -np.log((np.arange(50_000) + 0.5) / 50_000)  # the exponential's quantiles
    x = np.sqrt(power / dd.from_db(ibo_db)[:, None])
    y = curve(np.minimum(x * peak / gain, swept[-1]))
    signal = (x * y).sum(axis=1) ** 2 / (x**2).sum(axis=1)
    return dd.to_db(signal / ((y**2).sum(axis=1) - signal)), 40 + 2 * dd.to_db(peak)


LEVELS = np.arange(-15.0, 19)
CLEAN = output_dbm(LEVELS).round(2)
(SDR_AT_4_DBM,), _ = true_sdr_db(rapp, LEVELS, np.array([6]))


@pytest.mark.parametrize("repeat_dbm", [6, 6.01])
def test_a_repeated_level_that_reads_differently_leaves_the_saturation(repeat_dbm):
    amplifier = dd.CustomAmplifier.from_sweep(
        [-20, -10, -5, 0, 3, 6, repeat_dbm],
        [20, 30, 34.9, 38.8, 39.8, 40, 39.95],
        [4, 6, 10, 15, 17, 17.5, 17.5],
    )
    assert amplifier.saturation_power_w == pytest.approx(10, rel=0.01)
    assert 0.02 < amplifier.fit.scatter_db < 0.1


@pytest.mark.parametrize("seed", range(5))
def test_seven_levels_up_and_down_give_the_saturation_within_their_scatter(seed):
    levels = np.r_[-10:21:5, 20:-11:-5]
    noise = 0.05 * np.random.default_rng(seed).standard_normal((2, levels.size))
    fit = from_sweep(levels + noise[0], output_dbm(levels) + noise[1]).fit
    assert fit.saturation_dbm == pytest.approx(output_dbm(20), abs=0.1)


@pytest.mark.parametrize(("row", "slip_db"), [(22, -10), *[(row, 3) for row in range(20, 34)]])
def test_a_mistyped_row_is_named_and_left_out(row, slip_db):
    assert CLEAN[22] == 36.51
    with pytest.warns(UserWarning, match=rf"index \[{row}\].*output_dbm"):
        amplifier = from_sweep(LEVELS, CLEAN + slip_db * (np.arange(34) == row))
    assert amplifier.fit.left_out == (row,)
    assert amplifier.fit.saturation_dbm == pytest.approx(CLEAN[-1], abs=0.05)
    assert sdr_db(amplifier, 6) == pytest.approx(SDR_AT_4_DBM, abs=0.1)


@pytest.mark.parametrize(
    ("rows", "order"),
    [
        (range(5), 1),
        (range(5, 9), 1),
        (range(17, 23), 1),
        (range(26, 30), 1),
        (range(12, 17), -1),
    ],
)
def test_the_rows_of_a_stuck_meter_are_named(rows, order):
    readings = CLEAN[::order].copy()
    readings[rows] = readings[rows[0]]
    with pytest.warns(UserWarning, match="Left out index.*output_dbm"):  # and no other column
        amplifier = from_sweep(LEVELS[::order], readings)
    assert amplifier.fit.left_out == tuple(rows)
    assert sdr_db(amplifier, 6) == pytest.approx(SDR_AT_4_DBM, abs=0.2)


@pytest.mark.parametrize("decimals", [0, 1])
def test_rounded_readings_near_saturation_are_not_taken_for_a_stuck_meter(decimals):
    levels = np.arange(-15.0, 30)
    rounded = output_dbm(levels, lambda x: rapp(x, 1)).round(decimals)
    with warnings.catch_warnings(action="ignore"):  # whole decibels do scatter
        assert from_sweep(levels, rounded).fit.left_out == ()


@pytest.mark.parametrize("floor_dbm", [-20, -30, -36])
def test_a_meters_noise_floor_is_named(floor_dbm):
    levels = np.arange(-60.0, 19)
    readings = dd.to_db(dd.from_db(output_dbm(levels)) + dd.from_db(floor_dbm))
    with pytest.warns(UserWarning, match="lowest rows read high.*noise floor"):
        from_sweep(levels, readings)
    amplifier = from_sweep(levels[30:], readings[30:])
    assert sdr_db(amplifier, 6) == pytest.approx(SDR_AT_4_DBM, abs=0.1)


@pytest.mark.parametrize("levels", [np.array([-20, 0, 8, 16]), np.arange(-16, 17, 8)])
def test_a_coarse_table_that_reaches_saturation_raises_no_alarm(levels):
    fit = from_sweep(levels, output_dbm(levels)).fit
    assert fit.saturation_dbm == pytest.approx(output_dbm(16), abs=0.01)


def test_a_sweep_that_ends_at_1_db_of_compression_says_what_was_assumed():
    levels = np.linspace(-15, 8.84, 25)
    with pytest.warns(UserWarning, match="still rises.*Saturation is assumed at 37.8 dBm"):
        fit = from_sweep(levels, output_dbm(levels)).fit
    assert fit.compression_db == pytest.approx(1, abs=0.02)


def test_a_noisy_sweep_says_how_far_to_trust_it():
    trusted, errors, scatter = [], [], []
    for seed in range(10):
        noise = 0.1 * np.random.default_rng(seed).standard_normal(LEVELS.size)
        amplifier = from_sweep(LEVELS, output_dbm(LEVELS) + noise)
        ibo_db = np.arange(amplifier.fit.trusted_ibo_db + 1)
        errors.append(
            abs(sdr_db(amplifier, ibo_db) - true_sdr_db(rapp, LEVELS, ibo_db)[0]).max()
        )
        trusted.append(ibo_db[-1])
        scatter.append(amplifier.fit.scatter_db)
    assert (
        5 <= min(trusted) <= max(trusted) < 12 <= from_sweep(LEVELS, CLEAN).fit.trusted_ibo_db
    )
    assert np.quantile(errors, 0.8) < 1 and max(errors) < 1.5
    assert np.mean(scatter) == pytest.approx(0.11, abs=0.015)  # a little over the noise


def test_a_class_ab_sweep_is_followed_through_its_gain_expansion():
    table = """
    -10 -10.1 -8 -7 -6 -5 -4 -2 0 2 4 6 8 10 12 14 16 18 20
    9.11 9.01 11.14 12.18 13.26 14.39 15.55 17.84 19.96 21.99 23.99 25.98 27.95 29.87 31.68
    33.27 34.49 35.27 35.68
    1.73 1.72 1.79 1.82 1.86 1.92 1.97 2.12 2.29 2.5 2.75 3.08 3.48 3.97 4.54 5.15 5.7 6.1 6.32
    """
    drive, output, supply = np.array(table.split(), float).reshape(3, -1)
    amplifier = dd.CustomAmplifier.from_sweep(drive, output, supply)
    x = dd.from_db((drive + amplifier.fit.gain_db - 30) / 2)
    y = amplifier.amplify(x, amplifier.saturation_power_w)
    assert_allclose(dd.to_db(abs(y) ** 2) + 30, output, atol=0.03)


def drawn_amplifier(kind, rng):
    smoothness, size = rng.choice([1.5, 2, 3, 10]), rng.uniform(0.04, 0.12)
    onset = rng.uniform(0.05, 0.3)
    return {
        "Rapp": lambda x: rapp(x, smoothness),
        "Saleh": lambda x: x / (1 + x**2 / 4),
        "Class AB": lambda x: rapp(x * (1 + size * x**2 / (x**2 + onset**2))),
        # The gain dips where the carrier amplifier saturates, until the peaking one takes over.
        "Doherty": lambda x: rapp(x * (1 - size * np.exp(-8 * np.log(2 * x) ** 2)), 3),
    }[kind]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", ["Rapp", "Saleh", "Class AB", "Doherty"])
def test_any_amplifier_survives_scatter_repeats_disorder_and_a_bad_reading(kind, seed):
    rng = np.random.default_rng([seed, *kind.encode()])
    curve, step = drawn_amplifier(kind, rng), rng.choice([0.5, 1, 2])
    levels = np.arange(rng.uniform(17, 21), rng.uniform(-30, -16), -step)
    levels = rng.permutation(np.tile(levels, rng.integers(1, 4)))
    scatter_db = rng.choice([0, 0.02, 0.05, 0.1])
    noise = scatter_db * rng.standard_normal((2, levels.size))
    readings = output_dbm(levels, curve) + noise[0]
    bad = tuple(rng.integers(levels.size, size=seed % 2).tolist())
    readings[list(bad)] += rng.choice([-10, 3, 10])

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        amplifier = from_sweep(levels + noise[1] / 2, readings)
    assert amplifier.fit.left_out == bad
    assert [str(w.message).split(":")[0] for w in caught] == [
        f"Left out index [{b}]" for b in bad
    ]
    ibo_db = np.array([0, 3, 6, amplifier.fit.trusted_ibo_db])
    true_db, saturation_dbm = true_sdr_db(curve, levels, ibo_db)
    assert amplifier.fit.saturation_dbm == pytest.approx(
        saturation_dbm, abs=0.05 + 2 * scatter_db
    )
    # The last is promised within 1 dB at 95%, so 1.5 dB is three sigmas.
    tolerance_db = [*(0.15 * step + scatter_db * np.array([4, 6, 12])), 1.5]
    assert (abs(sdr_db(amplifier, ibo_db) - true_db) < tolerance_db).all()


def bench_table():
    """The input, output, supply and phase of a 40 W amplifier."""
    levels = np.arange(-20.0, 14)
    y = rapp(dd.from_db((levels - 6) / 2))
    return np.array([levels, 46 + dd.to_db(y**2), 39.8 * np.hypot(0.15, 1.6 * y), 10 * y**2])


@pytest.mark.parametrize(
    ("column", "rows", "change"),
    [
        (3, [22], lambda phase: phase + 180),
        (3, [0, 1], lambda phase: phase - 180),
        (1, [31, 32, 33], lambda output: -40),
        (1, [0, 1, 2], lambda output: -40),
        (1, [14, 15, 16], lambda output: output + 3),
        (1, [8, 15, 30], lambda output: output + 10),
        (1, [0], lambda output: output + 1),
        (2, [24, 25, 26], lambda supply: 0),
    ],
)
def test_the_bad_rows_are_named_and_their_good_neighbours_kept(column, rows, change):
    table = bench_table()
    without = dd.CustomAmplifier.from_sweep(*np.delete(table, rows, axis=1))
    table[column, rows] = change(table[column, rows])
    name = ["input_dbm", "output_dbm", "supply_w", "phase_deg"][column]
    with pytest.warns(UserWarning, match=f"Left out index.*{name}"):
        amplifier = dd.CustomAmplifier.from_sweep(*table)
    assert amplifier.fit.left_out == tuple(rows)
    assert_allclose(amplifier.response(4), without.response(4), 1e-6)


@pytest.mark.parametrize("rise_db", [0.8, 1.2, 3])
def test_a_last_row_above_the_plateau_says_that_the_sweep_may_end_short(rise_db):
    table = bench_table()
    table[1:3, -1] = table[1, -1] + rise_db, table[2, -1] * dd.from_db(rise_db / 2)
    with pytest.warns(UserWarning, match="short of (it|saturation)"):
        dd.CustomAmplifier.from_sweep(*table)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        (lambda watts: dd.to_db(watts) + 30, "hardly changes.*dBm"),
        (lambda watts: 1e3 * watts / 28, "mA"),
        (lambda watts: 1e3 * watts / 50, "mA"),
    ],
)
def test_a_supply_in_another_unit_is_doubted(written, message):
    drive, output, supply, _ = bench_table()
    with pytest.warns(UserWarning, match=message):
        dd.CustomAmplifier.from_sweep(drive, output, written(supply))


def test_a_class_a_amplifier_is_not_doubted():
    drive, output, _, _ = bench_table()
    assert dd.CustomAmplifier.from_sweep(drive, output, [80] * 34).fit.idle_w == pytest.approx(
        80
    )


@pytest.mark.parametrize("levels", [[-20, -3, 9.5, 10.5, 20], [-20, 5, 19, 20], [-9, 0, 9, 18]])
@pytest.mark.parametrize(
    "curve", [rapp, lambda x: np.minimum(x, 1), lambda x: x / (1 + x**2 / 4)]
)
def test_a_knee_between_coarse_rows_is_no_slip(levels, curve):
    with warnings.catch_warnings(action="ignore"):  # so few rows may seem to end short
        assert from_sweep(levels, output_dbm(np.array(levels), curve)).fit.left_out == ()


def test_a_limiter_whose_knee_lies_in_the_first_gap_keeps_its_first_row():
    assert from_sweep([-8, 10, 12, 20], [22, 40, 40, 40]).fit.gain_db == pytest.approx(30, 0.01)
