"""Channel matrices: the zero-forcing gain, the search on it, and what people really bring."""

import pickle
import re

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import deepdeal as dd
from deepdeal.channel import drop_matrices
from deepdeal.display import landscape_panel

pytestmark = pytest.mark.filterwarnings("error", "ignore:water_fill cannot meet")
RAPP = dd.CustomAmplifier(lambda x: x / (1 + x**4) ** 0.25, lambda y: 0.2 + y)


def rayleigh(loss_db, subcarriers=40, antennas=12, seed=0):
    loss_db = np.asarray(loss_db, float)
    shape = *loss_db.shape[:-1], subcarriers, loss_db.shape[-1], antennas
    fading = np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)
    return fading * 10 ** (-loss_db[..., None, :, None] / 20)


def clustered(loss_db, subcarriers=40, antennas=12, seed=0):
    """A line of antennas, and for each user eight paths from nearly one direction."""
    rng, users = np.random.default_rng(seed), len(loss_db)
    sines = rng.uniform(-0.8, 0.8, (users, 1)) + 0.1 * rng.normal(size=(users, 8))
    steering = np.exp(1j * np.pi * sines[..., None] * np.arange(antennas))
    turns = np.linspace(0, 1, subcarriers)[:, None, None] * rng.uniform(0, 4, sines.shape)
    paths = np.exp(2j * np.pi * (turns + rng.random(sines.shape))) / np.sqrt(8)
    return np.einsum("nkp,kpm,k->nkm", paths, steering, 10 ** (-np.array(loss_db) / 20))


H = clustered([125, 140, 150])


@pytest.mark.parametrize("antennas", [3, 4, 12])
def test_the_gain_is_one_over_the_mean_power_of_the_pseudo_inverse(antennas):
    beams = np.linalg.pinv(H[..., :antennas])
    expected = 1 / (np.abs(beams) ** 2).sum(axis=1).mean(axis=0)
    assert dd.Channel(H).zf_gain(antennas) == pytest.approx(expected, rel=1e-7, abs=0)


def test_rayleigh_fading_gives_the_papers_gain_and_optimum():
    loss_db = np.array([130, 145, 150])
    channel = dd.Channel(rayleigh(loss_db, 4000))
    assert channel.loss_db == pytest.approx(loss_db, abs=0.06)
    assert dd.to_db(channel.zf_gain(8) / 5) == pytest.approx(-loss_db, abs=0.1)
    ours, papers = dd.optimize(channel), dd.optimize(loss_db)
    assert ours.antennas == papers.antennas
    assert ours.energy_efficiency == pytest.approx(papers.energy_efficiency, rel=0.01)


def test_the_sndr_takes_the_mean_gain_of_the_antennas_in_use():
    h = H * np.linspace(2, 0.1, 12)
    system, shares = dd.System(evm_floor=0.05), np.array([0.2, 0.3, 0.5])
    response = system.amplifier.response(6 * 160 / 500)
    useful_w = response.gain * 500
    error_w = 2 / 3 * response.distortion * 500 + 0.05**2 * useful_w
    beta = np.mean(np.abs(h[..., :6]) ** 2, axis=(0, 2))
    g = 1 / (np.abs(np.linalg.pinv(h[..., :6])) ** 2).sum(axis=1).mean(axis=0)
    channel = dd.Channel(h, uniform_distortion=True)
    found = dd.evaluate(channel, system, power_w=500, antennas=6, shares=shares)
    expected = shares * g * useful_w / (system.noise_power_w + beta * error_w)
    assert found.sndr == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("system", "limits"),
    [
        (dd.System(), {}),
        (dd.System("doherty", evm_floor=0.05, coherence_symbols=20), {"max_antennas": 6}),
        (dd.System("perfect"), {"min_ibo_db": 15}),
        (dd.System(RAPP), {"min_rate_bps": [1e6, 3e7, 6e7]}),
    ],
)
def test_the_proved_optimum_is_that_of_a_scan(system, limits):
    channel = dd.Channel(H, uniform_distortion=True)
    counts = np.arange(4, limits.get("max_antennas", 12) + 1)
    ibo_db = np.linspace(limits.get("min_ibo_db", -5), 35, 401)

    def efficiency(ibo_db, count):
        power_w, rates = count * 160 / dd.from_db(ibo_db), limits.get("min_rate_bps", 0)
        found = dd.water_fill(
            channel, system, power_w=power_w, antennas=count, min_rate_bps=rates
        )
        return found.energy_efficiency

    scan = efficiency(ibo_db, counts[:, None])
    row, column = np.unravel_index(scan.argmax(), scan.shape)
    around = ibo_db[max(column - 1, 0)], ibo_db[column + 1]
    peak = minimize_scalar(lambda x: -efficiency(x, counts[row]), bounds=around)
    proof = dd.certify(channel, system, rtol=1e-9, **limits)
    assert proof.allocation.antennas == counts[row]
    assert proof.allocation.energy_efficiency == pytest.approx(-peak.fun, rel=1e-5)
    assert -peak.fun <= proof.upper_bound and proof.gap <= 1e-9


def test_many_drops_are_each_drop_alone():
    h = np.array([clustered([125, 140, 150], seed=seed) for seed in range(4)])
    channel = dd.Channel(h.reshape(2, 2, *H.shape))
    rates = np.array([1e6, 2e7, 4e7, 0]).reshape(2, 2, 1)
    best = dd.optimize(channel, min_rate_bps=rates)
    alone = [
        dd.optimize(dd.Channel(one), min_rate_bps=rate).energy_efficiency
        for one, rate in zip(h, rates.flat, strict=True)
    ]
    assert best.energy_efficiency.ravel() == pytest.approx(alone, rel=1e-9)
    point = dict(power_w=best.power_w, antennas=best.antennas, shares=best.shares)
    assert dd.evaluate(channel, **point).sndr == pytest.approx(best.sndr, rel=1e-9)


def test_a_waveform_follows_the_channels_formula_and_not_rayleighs():
    channel, point = dd.Channel(H), dict(power_w=60, antennas=5)
    measured = dd.link.simulate(channel, **point, symbols=5).sndr
    assert abs(dd.to_db(measured / dd.evaluate(channel, **point).sndr)).max() < 0.3
    assert abs(dd.to_db(measured / dd.evaluate(channel.loss_db, **point).sndr)).max() > 2


@pytest.mark.parametrize("settings", [{"precoder": "mrt"}, {"pilot_power_w": 0.01}])
def test_only_the_waveform_covers_mrt_and_pilots(settings, monkeypatch):
    system, point = dd.System(**settings), dict(power_w=200, antennas=12)
    channel = dd.Channel(rayleigh([125, 130], 1200))
    with pytest.raises(ValueError, match=rf"{min(settings)} is .* use link.simulate"):
        dd.optimize(channel, system)
    monkeypatch.delattr(dd.Channel, "zf_gain")
    measured = dd.link.simulate(channel, system, **point, symbols=5).sndr
    assert abs(dd.to_db(measured / dd.evaluate([125, 130], system, **point).sndr)).max() < 0.5


class Tensor:
    """What NumPy sees of a PyTorch tensor."""

    def __init__(self, requires_grad=False):
        self.requires_grad = requires_grad

    def __array__(self, dtype=None, copy=None):
        if self.requires_grad:
            raise RuntimeError("Can't call numpy() on Tensor that requires grad.")
        return H.astype(np.complex64)


@pytest.mark.parametrize(
    "h",
    [
        H.astype(np.complex64),
        Tensor(),
        H.tolist(),
        np.insert(H, [0, 0, 20, 40], 0, axis=0),
        np.fft.fft(np.fft.ifft(np.pad(H, [(4, 4), (0, 0), (0, 0)]), axis=0), axis=0),
    ],
    ids=["complex64", "tensor", "lists", "guard subcarriers", "rounded guards"],
)
def test_other_forms_give_the_same_optimum(h):
    expected = dd.optimize(dd.Channel(H)).energy_efficiency
    assert dd.optimize(dd.Channel(h)).energy_efficiency == pytest.approx(expected, rel=1e-6)


def test_one_matrix_is_a_flat_channel():
    flat, repeated = dd.Channel(H[0]), dd.Channel(H[:1].repeat(7, axis=0))
    assert flat.zf_gain(6) == pytest.approx(repeated.zf_gain(6), rel=1e-9, abs=0)


def test_a_channel_keeps_its_own_copy_and_can_be_pickled():
    h = H.copy()
    channel = dd.Channel(h)
    h[:] = 0
    channel.zf_gain(6)[:] = 0
    stored = pickle.loads(pickle.dumps(channel))
    assert (stored.zf_gain(6) == dd.Channel(H).zf_gain(6)).all()


def test_uniform_distortion_is_off_unless_asked_for():
    assert dd.Channel(H).uniform_distortion is False
    assert dd.Channel(H, uniform_distortion=np.True_).uniform_distortion is True
    with pytest.raises(TypeError, match="'no', not True or False"):
        dd.Channel(H, uniform_distortion="no")
    with pytest.raises(AttributeError):
        dd.Channel(H).uniform_distortion = True


def test_a_drops_matrices_are_copied_only_to_leave_out_empty_subcarriers():
    guarded = H * (np.arange(40) > 2)[:, None, None]
    channel = dd.Channel([[H, 2 * H], [guarded, 3 * H]])
    assert np.array_equal(drop_matrices(channel, 2), H[3:])
    assert np.array_equal(drop_matrices(channel, 1), 2 * H)
    assert np.shares_memory(drop_matrices(channel, 1), drop_matrices(channel, 1))
    assert np.array_equal(drop_matrices(dd.Channel(H), 0), H)


@pytest.mark.parametrize(
    ("h", "cause"),
    [
        (np.abs(H), "Magnitudes"),
        (H / np.abs(H), "normalised"),
        (np.where(np.arange(12) == 5, np.nan, H), r"finite, got .*nan.* at \(0, 0, 5\)"),
        (H * [[1], [0], [1]], "User 1 has no path"),
        (0 * H, "no path"),
        (H.transpose(1, 2, 0)[None, :, None, None, :, None], "Sionna's seven axes"),
        (H[0, 0], r"\(subcarrier, user, antenna\)"),
        (Tensor(requires_grad=True), "detach"),
        (np.broadcast_to(H[0], (10**7, 3, 12)), "over 200,000,000"),
    ],
)
def test_bad_matrices_are_refused_with_the_cause(h, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        dd.Channel(h)


@pytest.mark.parametrize(
    ("h", "cause"),
    [
        (np.abs(H) + 0j, "magnitudes"),
        (H / np.linalg.norm(H, axis=-1, keepdims=True), "normalised"),
        (np.insert(H.repeat(10, axis=0), 300, 1e-3 * H[0], axis=0), r"subcarriers \[300\]"),
    ],
)
def test_doubtful_matrices_get_a_warning(h, cause):
    with pytest.warns(UserWarning) as caught:
        dd.Channel(h)
    assert re.search(cause, str(caught[0].message))


def test_line_of_sight_near_broadside_raises_no_alarm():
    delays = np.exp(-2j * np.pi * np.outer(np.linspace(0, 18e6, 60), [5e-7, 6.7e-7]))
    steering = np.exp(1j * np.pi * np.outer([-0.14, 0.14], np.arange(16)))
    assert dd.Channel(1e-5 * delays[..., None] * steering).loss_db == pytest.approx(100)


def test_each_drop_has_its_own_empty_subcarriers():
    guarded = H * (np.arange(40) > 2)[:, None, None]
    gains = dd.Channel([H, guarded]).zf_gain(6)
    assert gains[1] == pytest.approx(dd.Channel(H[3:]).zf_gain(6), rel=1e-9, abs=0)


def test_dead_antennas_leave_no_nan_in_a_waveform():
    with pytest.warns(UserWarning, match="dead"):
        channel = dd.Channel(H * (np.arange(12) > 0))
    point = dict(power_w=60, antennas=8, symbols=1)
    assert (dd.link.simulate(channel, dd.System(evm_floor=0.03), **point).sndr > 0).all()
    with pytest.raises(ValueError, match="User 0 has no path to the first 1"):
        dd.link.simulate(channel, dd.System(precoder="mrt"), **point | {"antennas": 1})


@pytest.mark.parametrize("axes", [(0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)])
def test_every_other_order_of_axes_is_named(axes):
    with pytest.raises((ValueError, UserWarning), match="another order"):
        dd.optimize(dd.Channel(H.transpose(axes)))


def test_singular_counts_are_passed_over():
    h = H.copy()
    h[:, 1, :8] = 0.3j * h[:, 0, :8]
    channel = dd.Channel(h.astype(np.complex64))
    assert dd.optimize(channel).antennas > 8
    for solver in dd.evaluate, dd.water_fill:
        with pytest.warns(RuntimeWarning, match="singular .* in 1 of 2"):
            found = solver(channel, power_w=100, antennas=[8, 10])
        assert found.feasible.tolist() == [False, True]
        assert found.energy_efficiency[0] == 0 < found.energy_efficiency[1]
    with pytest.raises(ValueError, match="same channel"):
        dd.link.simulate(channel, power_w=100, antennas=8)
    with pytest.warns(RuntimeWarning, match="cannot meet"):
        assert not dd.optimize(channel, min_rate_bps=1e9).feasible


def test_dead_first_antennas_are_passed_over():
    with pytest.warns(UserWarning, match="dead"):
        channel = dd.Channel(H * (np.arange(12) > 5))
    assert dd.optimize(channel).antennas >= 9


def test_twins_or_a_blocked_user_cost_only_their_drop():
    twins, blocked = H[:, [0, 0, 2]], H * [[1], [0], [1]]
    with pytest.raises(ValueError, match="same channel"):
        dd.optimize(dd.Channel(twins))
    with pytest.warns(RuntimeWarning, match="same channel"):
        proof = dd.certify(dd.Channel([blocked, H, twins, 0 * H], uniform_distortion=True))
    assert proof.allocation.feasible.tolist() == [False, True, False, False]
    alone = dd.optimize(dd.Channel(H, uniform_distortion=True))
    assert proof.allocation[1].power_w == pytest.approx(alone.power_w)
    with pytest.warns(RuntimeWarning, match="same channel"):
        found = dd.optimize(dd.Channel([blocked, H, twins, 0 * H]))
    assert found.feasible.tolist() == [False, True, False, False]
    assert found[1].power_w == pytest.approx(dd.optimize(dd.Channel(H)).power_w)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda c: dd.evaluate(c, power_w=1, antennas=13), "to 12, got 13"),
        (lambda c: dd.evaluate(c, power_w=1, antennas=5.5), "whole"),
        (lambda c: dd.link.simulate(c, power_w=1, antennas=13), "to 12, got 13"),
        (lambda c: dd.link.simulate(c, power_w=1, antennas=5, taps=4), "taps"),
        (lambda c: dd.link.simulate(dd.Channel([H, H]), power_w=1, antennas=5), "one drop"),
        (lambda c: dd.optimize(H), "Wrap channel matrices"),
        (dd.deep_deal, "only optimize"),
        (dd.exhaustive, "only optimize"),
        (lambda c: dd.ref_e(c, antennas=5), "only optimize"),
        (lambda c: dd.deal(c, power_w=1), "only optimize"),
        (lambda c: dd.f_p(c, power_w=1, antennas=5), "only optimize"),
        (lambda c: dd.f_m(c, power_w=1, antennas=5), "only optimize"),
        (lambda c: landscape_panel(c, dd.System(), (1, 9), (4, 9)), "only optimize"),
    ],
)
def test_what_cannot_be_done_with_a_channel_says_so(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call(dd.Channel(H))
