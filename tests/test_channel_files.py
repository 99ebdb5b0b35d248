"""Channel files as they are stored: read rightly through `axes`, or their fault is named."""

import itertools
import re
import tracemalloc
import warnings
from importlib.resources import files

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import loadmat, savemat
from test_channel import H, clustered, rayleigh

import deepdeal as dd

pytestmark = pytest.mark.filterwarnings("error")


def urban(array, subcarriers=120, band_hz=18e6):
    """Ten drops of TR 38.901, with 8 users and 64 antennas."""
    with np.load(files("deepdeal") / "tr38901.npz") as stored:
        paths = (stored[array][0] + 1j * stored[array][1]) * stored[f"{array}_step"]
        turns = np.linspace(0, band_hz, subcarriers)[:, None]
        turns = turns * stored[f"{array}_delay_s"][..., None, :]
    return (np.exp(-2j * np.pi * turns) @ paths).swapaxes(1, 2)


def doubts(h, **settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        dd.Channel(h, **settings)
    assert all(one.category is UserWarning and one.filename == __file__ for one in caught)
    return [str(one.message) for one in caught]


def assert_same(channel, h, rtol=1e-9):
    assert_allclose(channel.zf_gain(channel.antennas), dd.Channel(h).zf_gain(h.shape[-1]), rtol)


def with_noise(h, index, down_db):
    noisy, noise = h.copy(), rayleigh(dd.Channel(h).loss_db + down_db, *h.shape[::2])
    noisy[index] = noise[index]
    return noisy


LINE = urban("line")
BATCH = np.array([clustered([125, 140, 150], seed=seed) for seed in range(6)])


@pytest.mark.parametrize("order", list(itertools.permutations(range(4))))
def test_any_order_of_axes_is_read(order):
    names = np.array(["drop", "subcarrier", "user", "antenna"])[list(order)]
    assert_same(dd.Channel(BATCH.transpose(order), axes=" ".join(names)), BATCH)


def test_drops_keep_their_axes_and_may_be_flat():
    h = BATCH[:, 0].reshape(2, 1, 3, 3, 12)
    channel = dd.Channel(h.transpose(4, 0, 1, 3, 2), axes="antenna drop drop user drop")
    assert repr(channel) == "Channel(drops=(2, 1, 3), subcarriers=1, users=3, antennas=12)"
    assert_allclose(channel.loss_db.reshape(6, 3), dd.Channel(BATCH[:, :1]).loss_db)


@pytest.mark.parametrize("axes", ["antenna user", "(antenna, user)", ["antenna", "user"]])
def test_names_may_be_typed_in_the_usual_ways(axes):
    assert_same(dd.Channel(H[0].T, axes=axes), H[0])


# The shapes that Sionna 2.2.0 and DeepMIMO 4.0.5 return, for 8 users and 64 antennas.
@pytest.mark.parametrize(
    ("shape", "axes", "kept", "order"),
    [
        (
            (3, 8, 4, 1, 64, 2, 76),
            "drop user _ _ antenna _ subcarrier",
            np.s_[:, :, 0, 0, :, 0],
            (0, 2, 3, 1),
        ),
        (
            (3, 1, 64, 8, 4, 2, 76),
            "drop _ antenna user _ _ subcarrier",
            np.s_[:, 0, :, :, 0, 0],
            (0, 3, 2, 1),
        ),
        ((8, 1, 64, 128), "user _ antenna subcarrier", np.s_[:, 0], (1, 2, 0)),
    ],
    ids=["Sionna's downlink", "Sionna's uplink", "DeepMIMO"],
)
def test_a_simulators_tensor_is_read(shape, axes, kept, order):
    h = urban("line", shape[-1])[np.s_[:3] if "drop" in axes else 0].astype(np.complex64)
    stored = np.full(shape, np.nan, np.complex64)  # what is skipped is never looked at
    stored[kept] = h.transpose(order)
    assert_same(dd.Channel(stored, axes=axes), h)


def test_a_matlab_file_is_read(tmp_path):
    savemat(tmp_path / "h.mat", {"h": H.transpose(1, 2, 0)})
    assert_same(dd.Channel(loadmat(tmp_path / "h.mat")["h"], axes="user antenna subcarrier"), H)
    records = np.rec.fromarrays([H.mT.real, H.mT.imag], names="real,imag")  # as h5py gives it
    assert_same(dd.Channel(records, axes="subcarrier antenna user"), H)
    with pytest.raises(TypeError, match=r"MATLAB 7\.3.* reverse"):
        dd.Channel(records)


def test_taps_give_back_the_subcarriers_that_they_came_from():
    guarded = np.pad(H, [(5, 6), (0, 0), (0, 0)])
    taps = np.fft.ifft(guarded, axis=0).astype(np.complex64)
    assert_same(dd.Channel(taps.T, axes="antenna user tap"), H, rtol=1e-5)


@pytest.mark.parametrize("count", [1, 3, 16])
def test_a_few_taps_give_the_mean_over_the_whole_band(count):
    taps = rayleigh([120, 130, 140], count, antennas=6)
    turns = np.outer(np.arange(1000) / 1000, np.arange(count))
    band = np.einsum("nl,lkm->nkm", np.exp(-2j * np.pi * turns), taps)
    assert_same(dd.Channel(taps, axes="tap user antenna"), band, rtol=0.01)


@pytest.mark.parametrize(
    "axes",
    [
        "user antenna",
        "drop subcarrier user antenna",
        "subcarrier users antenna",
        "user user antenna",
        "subcarrier _ antenna",
        "tap subcarrier antenna",
        "",
        (2, 0, 1),
    ],
)
def test_axes_that_do_not_fit_are_shown_beside_the_shape(axes):
    with pytest.raises(ValueError, match=rf"\(40, 3, 12\).*{re.escape(repr(axes))}"):
        dd.Channel(H, axes=axes)


def test_the_remedy_for_parts_or_six_axes_works():
    parts, six = np.stack([H.real, H.imag], axis=-1), H[None, None, None]
    with pytest.raises(TypeError, match="real and imaginary") as error:
        dd.Channel(parts)
    assert_same(dd.Channel(eval(str(error.value).split("as in ")[1][:-1], {"h": parts})), H)
    with pytest.raises(ValueError, match=r"\(1, 1, 1, 40, 3, 12\).*name each axis"):
        dd.Channel(six)
    assert_same(dd.Channel(six, axes="_ _ _ subcarrier user antenna"), H)


def test_a_bad_entry_is_placed_as_it_is_stored():
    h = H.T[:, None].copy()
    h[7, 0, 2, 31] = np.inf
    with pytest.raises(ValueError, match=r"\(7, 0, 2, 31\)"):
        dd.Channel(h, axes="antenna _ user subcarrier")


def test_too_much_is_refused_before_memory_is_asked_for():
    drop = np.broadcast_to(1e-6j, (1200, 16, 128))
    tracemalloc.start()
    with pytest.raises(ValueError, match=r"\(120, 1200, 16, 128\).*over 200,000,000"):
        dd.Channel(120 * [drop])
    with pytest.raises(ValueError, match="over 200,000,000"):
        dd.Channel(20 * [drop], axes="tap drop user antenna")  # once they are subcarriers
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6
    skipped = np.broadcast_to(H, (10**6, *H.shape))
    assert_same(dd.Channel(skipped, axes="_ subcarrier user antenna"), H)


FAULTS = {
    r"subcarriers \[30\]": LINE[0] * np.where(np.arange(120) == 30, 1e-4, 1)[:, None, None],
    r"subcarriers \[0, 1, 2, 118, 119\]": with_noise(LINE[0], [0, 1, 2, 118, 119], 20),
    r"subcarriers \[0, 59, 60, 61\]": with_noise(LINE[0], [0, 59, 60, 61], 25),
    r"antennas \[0, 9\]": LINE[0] * ~np.isin(np.arange(64), [0, 9]),
    r"antennas \[2, 3, 40\]": with_noise(LINE[0], np.s_[..., [2, 3, 40]], 20),
    "as taps": np.fft.ifft(LINE[0], axis=0),
    "no phases": np.abs(LINE[0]) + 0j,
    "No path loss": LINE[0] * dd.from_db(dd.Channel(LINE[0]).loss_db / 2 - 10)[:, None],
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_gets_one_warning_that_names_it_and_its_drop(cause):
    good, bad = LINE[1], FAULTS[cause]
    for h, where in [
        (bad, r"(?!.* in drop)"),
        ([bad, good], r".* in drop 0\."),
        ([good, good, bad], r".* in drop 2\."),
        ([[good, good], [bad, bad]], r".* in drop \(1, 0\) and 1 more\."),
    ]:
        (message,) = doubts(h)
        assert re.search(cause + where, message)


def test_one_users_guards_and_dead_antennas_are_named():
    for drop in LINE:  # in some, the user's fading alone would excuse 20 dB
        h = with_noise(drop[:, :1, :8], [0, 1, -2, -1], 20) * (np.arange(8) != 5)
        guards, dead = doubts(h, axes="subcarrier user antenna")
        assert re.search(r"subcarriers \[0, 1, .*118, 119\]", guards) and "antennas [5]" in dead


@pytest.mark.parametrize(
    ("h", "axes", "cause"),
    [
        (LINE[0, 0].T, "antenna user", "another order"),
        (LINE[0].mT, "subcarrier antenna user", "another order"),
        (LINE[0].T, "antenna user subcarrier", "another order"),
        (LINE[0].transpose(1, 2, 0), "user antenna subcarrier", "another order"),
        (LINE[:, 0].T, "antenna user drop", "another order"),
        (LINE[:, 0], "drop user antenna", "drops"),
        (np.fft.ifft(LINE[0], axis=0)[:12], "tap user antenna", "taps"),
    ],
)
def test_a_misread_file_gets_a_warning_until_its_axes_are_named(h, axes, cause):
    (message,) = doubts(h)
    assert cause in message and str(h.shape[-2:])[1:] in message
    assert doubts(h, axes=axes) == []


@pytest.mark.parametrize("array", ["line", "panel"])
@pytest.mark.parametrize("band", [(60, 18e6), (12, 18e6), (12, 2e5), (120, 1e8), (1, 0)])
def test_clean_urban_channels_raise_no_doubt(array, band):
    h = urban(array, *band)
    for users, antennas in (8, 64), (8, 12), (2, 64), (2, 8), (1, 64), (1, 4):
        groups = h.reshape(10, band[0], -1, users, 64).swapaxes(1, 2)
        assert doubts(groups[..., :antennas]) == []


@pytest.mark.parametrize("subcarriers", [1, 16])
@pytest.mark.parametrize("users", [1, 2, 8])
def test_rayleigh_fading_and_line_of_sight_raise_no_doubt(subcarriers, users):
    assert doubts(rayleigh(dd.random_cell(users, 500, 100), subcarriers, 32)) == []
    sines = np.linspace(-0.1, 0.14, users)[:, None]
    turns = np.arange(subcarriers)[:, None, None] * np.linspace(0.2, 0.4, users)[:, None]
    assert doubts(1e-6 * np.exp(1j * np.pi * (sines * np.arange(32) + turns))) == []


def test_dead_antennas_at_the_end_cost_nothing_and_raise_no_doubt():
    assert doubts(np.pad(H, [(0, 0), (0, 0), (0, 4)])) == []
