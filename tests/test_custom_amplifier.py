import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from witnesses import TRAP, brute_force

import deepdeal as dd


def limiter(x):
    return np.minimum(x, 1)


def rapp(x):
    return x / (1 + x**4) ** 0.25


def class_b(y):
    return 4 / np.pi * y


def tracking(y):
    return class_b(y) * np.maximum(y, 0.3)


@pytest.mark.parametrize(("pa", "draw"), [("class_b", class_b), ("perfect", np.square)])
def test_the_soft_limiter_gives_the_closed_forms_back(pa, draw):
    own, built_in = dd.System(dd.CustomAmplifier(limiter, draw)), dd.System(pa)
    back_off = dd.from_db(np.arange(-60, 60, 0.7))
    found, expected = own.amplifier, built_in.amplifier
    assert_allclose(found.response(back_off), expected.response(back_off), 1e-9, 1e-16)
    assert_allclose(found.slopes(back_off), expected.slopes(back_off), 1e-6, 1e-14)
    for solver in dd.optimize, dd.deep, dd.deep_deal, dd.ref_e, dd.fixed_sdr:
        assert_allclose(solver(TRAP, own).rates_bps, solver(TRAP, built_in).rates_bps, 1e-5)


@pytest.mark.parametrize("back_off", [0.01, 1, 4, 30])
def test_moments_agree_with_quadrature_for_a_kink_off_the_grid(back_off):
    kink = 0.3 / (1 - 0.3**4) ** 0.25

    def mean(function):
        def weighted(x):
            return function(x) * 2 * back_off * x * np.exp(-back_off * x**2)

        return sum(
            quad(weighted, *ends, epsabs=1e-14)[0] for ends in [(0, kink), (kink, np.inf)]
        )

    gain = mean(lambda x: x * rapp(x)) * back_off
    distortion = mean(lambda x: (rapp(x) - gain * x) ** 2) * back_off
    expected = gain**2, distortion, mean(lambda x: tracking(rapp(x))) * back_off
    assert_allclose(dd.CustomAmplifier(rapp, tracking).response(back_off), expected, 1e-7)


@pytest.mark.parametrize(
    "curves", [(limiter, lambda y: 2), (limiter, tracking), (rapp, class_b)]
)
@pytest.mark.parametrize("loss", [TRAP, [40, 132, 132], [170, 180]])
def test_optimize_and_certify_work_unchanged(curves, loss):
    system = dd.System(dd.CustomAmplifier(*curves))
    best = brute_force(loss, system, range(len(loss) + 1, 150))
    assert dd.optimize(loss, system).energy_efficiency == pytest.approx(best, rel=1e-6)
    assert best <= dd.certify(loss, system).upper_bound <= best * 1.000101


def test_curves_written_for_one_number_work():
    scalar = dd.CustomAmplifier(math.tanh, lambda y: 2 if y > 0.5 else 1)
    vector = dd.CustomAmplifier(np.tanh, lambda y: np.where(y > 0.5, 2, 1))
    assert_allclose(scalar.response(2), vector.response(2))


@pytest.mark.parametrize(
    "curves", [(lambda x: 2 * x / (1 + x**2), class_b), (limiter, lambda y: 3 - y)]
)
def test_certify_refuses_an_amplifier_that_is_not_monotone(curves):
    with pytest.raises(ValueError, match=r"odd.*falls somewhere"):
        dd.certify(TRAP, dd.System(dd.CustomAmplifier(*curves, name="odd")))


@pytest.mark.parametrize(
    ("curves", "error", "message"),
    [
        ((lambda x: x, np.square), ValueError, "am_am must level off"),
        ((lambda x: x - x**3, class_b), ValueError, "am_am must be positive"),
        ((limiter, lambda y: np.pi / 4 * y), ValueError, "not the efficiency"),
        ((limiter, lambda y: np.nan), ValueError, "draw must be positive and finite"),
        ((lambda x: 1j * limiter(x), class_b), TypeError, "complex"),
        (([0, 1], class_b), TypeError, "am_am must be a function"),
    ],
)
def test_unusable_curves_are_refused(curves, error, message):
    with pytest.raises(error, match=message):
        dd.CustomAmplifier(*curves)
