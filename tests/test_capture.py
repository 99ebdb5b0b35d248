"""from_samples, on captures made up from a known curve, memory and noise."""

import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

import deepdeal as dd

pytestmark = pytest.mark.filterwarnings("error")


def curve(x):
    power = abs(x) ** 2
    return x / (1 + power**3) ** (1 / 6) * np.exp(-0.4j * power / (1 + power))


def class_b(y):
    return 4 / np.pi * y


def from_samples(x, y):
    return dd.CustomAmplifier.from_samples(x, y, class_b)


def delayed(x, samples):
    return np.fft.ifft(np.fft.fft(x) * np.exp(-2j * np.pi * np.fft.fftfreq(x.size) * samples))


def sdr_db(amplifier, ibo_db):
    gain, distortion, _ = amplifier.response(dd.from_db(ibo_db))
    return dd.to_db(gain / distortion)


X = dd.link.modulate(dd.link.qam(6000), 30_000) / 2  # 6 dB of back-off
Y = curve(X)
NOISE = dd.link.modulate(dd.link.qam(30_000, seed=1), 30_000)
TRUE = dd.CustomAmplifier(curve, class_b)


@pytest.mark.parametrize(("scale", "gain"), [(1, 1), (3e4, -40j), (1e-9, 1e-3 + 1e-3j)])
@pytest.mark.parametrize("delay", [0, 0.4, -250.7])
def test_units_gain_phase_and_delay_drop_out(scale, gain, delay):
    amplifier = from_samples(scale * X, scale * gain * curve(delayed(X, delay))[:25_000])
    fit = amplifier.fit
    assert_allclose([fit.delay, fit.gain_db], [delay, dd.to_db(abs(gain) ** 2)], atol=0.02)
    assert fit.evm < 0.003
    assert fit.ibo_db == pytest.approx(6, abs=0.2)
    assert_allclose(sdr_db(amplifier, [6, 10, 20]), sdr_db(TRUE, [6, 10, 20]), atol=0.4)


def test_noise_goes_into_the_evm_and_not_into_the_curve():
    amplifier = from_samples(X, Y + 0.05 * Y.std() * NOISE)
    assert amplifier.fit.evm == pytest.approx(0.05, rel=0.03)
    assert sdr_db(amplifier, 6) == pytest.approx(sdr_db(TRUE, 6), abs=0.5)
    assert sdr_db(amplifier, 30) > 55


def test_the_curve_and_the_evm_account_for_an_amplifier_with_memory():
    y = Y * (1 - 0.3 * abs(np.roll(X, 4)) ** 2)
    signal = np.vdot(X, y) / np.vdot(X, X) * X
    direct_db = dd.to_db(signal.var() / (y - signal).var())
    amplifier = pickle.loads(pickle.dumps(from_samples(X, y)))
    curve_db, evm = sdr_db(amplifier, amplifier.fit.ibo_db), amplifier.fit.evm
    assert curve_db > direct_db + 1
    assert -dd.to_db(dd.from_db(-curve_db) + evm**2) == pytest.approx(direct_db, abs=0.5)
    assert f"{evm:.1%} EVM unexplained" in repr(amplifier)
    assert amplifier.saturation_power_w is None


def rippled(x, cycles):
    """Through a filter whose gain swings by ±1 dB, so many times across the band of X."""
    ripple_db = np.cos(2 * np.pi * cycles * 5 * np.fft.fftfreq(x.size))
    return np.fft.ifft(np.fft.fft(x) * dd.from_db(ripple_db / 2))


@pytest.mark.parametrize("y", [rippled(Y, 2), rippled(Y, 5), curve(rippled(X, 2))])
def test_a_linear_filter_after_or_before_the_amplifier_is_no_evm_floor(y):
    amplifier = from_samples(X, y)
    assert amplifier.fit.evm < 0.003
    assert amplifier.fit.linear_evm == pytest.approx(np.log(10) / 20 / 2**0.5, rel=0.03)
    assert_allclose(sdr_db(amplifier, [6, 10, 20]), sdr_db(TRUE, [6, 10, 20]), atol=0.4)


HISS = 0.006 * Y.std() * NOISE
NOISY = Y + HISS


@pytest.mark.parametrize("y", [NOISY, NOISY + 0.1 * Y.std(), curve(X + 0.1 * X.std()) + HISS])
def test_a_dc_offset_is_removed(y):
    amplifier = from_samples(X, y)
    assert amplifier.fit.evm == pytest.approx(0.006, rel=0.05)
    assert amplifier.fit.linear_evm < 0.005
    assert sdr_db(amplifier, 6) == pytest.approx(sdr_db(TRUE, 6), abs=0.3)


def test_a_short_capture_does_not_lose_its_noise_to_the_filter():
    x = X[:1000]
    white = np.random.default_rng(0).standard_normal((x.size, 2)) @ [1, 1j] / 2**0.5
    fit = from_samples(x, curve(x) + 0.05 * curve(x).std() * white).fit
    assert fit.evm == pytest.approx(0.05, rel=0.05)


def test_silence_between_bursts_does_no_harm():
    x = np.r_[np.zeros(5000), X, np.zeros(5000)]
    assert sdr_db(from_samples(x, curve(x)), 6) == pytest.approx(sdr_db(TRUE, 6), abs=0.3)


def test_nor_does_it_behind_an_echo():
    x = np.r_[np.zeros(5000), 2 * X[:5000], np.zeros(2500)]
    fit = from_samples(x, curve(x + 0.2 * np.roll(x, 7))).fit
    assert fit.gain_db == pytest.approx(dd.to_db(1 + 0.2**2), abs=0.6)


def with_clock_off(ppm):
    n = np.arange(X.size)
    return curve(CubicSpline(n, X)(n * (1 - ppm / 1e6))) + HISS


def silenced(start, stop):
    return np.r_[NOISY[:start], np.zeros(stop - start), NOISY[stop:]]


def turning(radians):
    return Y * np.exp(1j * np.linspace(0, radians, Y.size))


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        (abs(X), abs(Y), "output holds only real numbers"),
        (abs(X), Y, "does not follow"),
        (X.real, Y, "does not follow"),
        (np.c_[X.real, X.imag], Y, r"I \+ 1j\*Q"),
        (X, 0 * Y, "output holds only real"),
        (X, ["I,Q"] * 300, "output must hold complex numbers"),
        (X.reshape(2, -1), Y, "one run of samples"),
        (X[:100], Y[:100], "from 256 to"),
        (X, np.broadcast_to(1j, 10**9), "to 20,000,000 samples"),
        (X, np.where(np.arange(Y.size) == 9, np.nan, Y), "output must be finite.*sample 9"),
        (X / abs(X), Y / abs(Y), "constant amplitude"),
        (X, NOISE, "does not follow input"),
        (X, Y.conj(), "does not follow input"),
        (X, Y[::2], "does not follow input"),
        (X, turning(5), "frequency offset"),
        (X, np.delete(Y, range(9000, 9050)), "lost samples"),
        (X, silenced(9000, 18_000), "silent stretch"),
    ],
)
def test_an_unusable_capture_is_refused_with_its_cause(x, y, message):
    with pytest.raises((ValueError, TypeError), match=message):
        from_samples(x, y)


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        (X, turning(0.3), "drifts.*frequency offset"),
        *[(X, np.delete(NOISY, at), "samples were lost") for at in (2000, 15_000, 29_500)],
        (X, with_clock_off(20), "clocks differ"),
        (X, silenced(9000, 9300), r"silent.*from about 89\d\d to 93\d\d"),
        (X, np.r_[np.zeros(500), silenced(9000, 9300)], r"from about 94\d\d to 98\d\d"),
        (X / 5, curve(X / 5), "short of it"),
        (Y, X, "swapped"),
    ],
)
def test_a_doubtful_capture_gets_a_warning(x, y, message):
    with pytest.warns(UserWarning, match=message):
        from_samples(x, y)


def test_a_real_input_serves_if_the_output_has_the_phase():
    x = 2 * X.real
    assert sdr_db(from_samples(x, curve(x)), 3) == pytest.approx(sdr_db(TRUE, 3), abs=0.1)


@pytest.mark.parametrize("factor", [1.5, 4])
def test_one_glitch_at_the_top_does_not_pass_for_saturation(factor):
    y = curve(2 * X)
    y[abs(y).argmax()] *= factor
    with warnings.catch_warnings(action="ignore"):  # a large one is named as a fault
        assert from_samples(2 * X, y).fit.saturation == pytest.approx(1, abs=0.005)


def test_a_capture_short_of_1_db_of_compression_warns_unless_it_clips():
    x = X / abs(X).max()
    with pytest.warns(UserWarning, match="only 0.7 dB.*Drive harder"):
        from_samples(0.79 * x, 0.79 * x / (1 + abs(0.79 * x) ** 4) ** 0.25)
    fit = from_samples(1.1 * x, dd.link.clip(1.1 * x, 1)).fit
    assert fit.compression_db < 1 and fit.saturation == pytest.approx(1, abs=0.005)
