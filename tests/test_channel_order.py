"""The order of switching antennas on, against a search that tries every removal."""

import pickle
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from test_channel import H, clustered, rayleigh

import deepdeal as dd

pytestmark = pytest.mark.filterwarnings("error")


def switched_off(h):
    """The antennas, in the order in which a plain greedy search gives them up."""

    def cost(antennas):
        beams = np.linalg.pinv(h[..., antennas])
        return np.log((np.abs(beams) ** 2).sum(axis=1).mean(axis=0)).sum()

    on, off = list(range(h.shape[-1])), []
    while len(on) > h.shape[-2]:
        off.append(min(on, key=lambda m: cost([n for n in on if n != m])))
        on.remove(off[-1])
    return off


@pytest.mark.parametrize(
    "h",
    [H, H[:1], H[:, :1], rayleigh([60, 130, 200, 240], 5, 16), rayleigh([120, 150], 6000, 6)],
    ids=["wide", "flat", "one user", "near and far", "several chunks"],
)
def test_the_order_is_the_greedy_one(h):
    ordered = dd.Channel(h).ordered()
    assert ordered.order[h.shape[1] :][::-1].tolist() == switched_off(h)
    assert sorted(ordered.order) == list(range(h.shape[-1]))


def test_an_ordered_channel_is_its_matrices_in_that_order():
    channel, counts = dd.Channel(H, uniform_distortion=True), np.arange(4, 13)
    before = channel.zf_gain(counts)
    ordered = pickle.loads(pickle.dumps(channel.ordered()))
    expected = dd.Channel(H[..., ordered.order], uniform_distortion=True)
    assert_allclose(ordered.zf_gain(counts), expected.zf_gain(counts), rtol=1e-9)
    found, wanted = (dd.evaluate(c, power_w=500, antennas=5).sndr for c in (ordered, expected))
    assert_allclose(found, wanted, rtol=1e-9)
    assert ordered.uniform_distortion and not dd.Channel(H).ordered().uniform_distortion
    assert_array_equal(channel.zf_gain(counts), before)
    assert dd.optimize(ordered).energy_efficiency > dd.optimize(channel).energy_efficiency


def test_order_always_points_into_the_array_that_was_given():
    channel = dd.Channel(H)
    assert channel.order.tolist() == list(range(12))
    once = channel.ordered()
    once.order[:] = 0
    assert once.ordered().order[3:].tolist() == once.order[3:].tolist() == switched_off(H)[::-1]


def test_each_drop_has_its_own_order_and_its_own_subcarriers():
    h = np.array([clustered([125, 140, 150], seed=seed) for seed in range(4)])
    h[2, :25] = 0
    ordered = dd.Channel(h.reshape(2, 2, *H.shape)).ordered()
    assert ordered.order.shape == (2, 2, 12)
    for drop, order, gain in zip(
        h, ordered.order.reshape(4, 12), ordered.zf_gain(5).reshape(4, 3), strict=True
    ):
        assert order[:2:-1].tolist() == switched_off(drop[drop.any(axis=(1, 2))])
        assert_allclose(gain, dd.Channel(drop[..., order]).zf_gain(5), rtol=1e-9)


def test_dead_antennas_come_last_and_singular_drops_spoil_nothing():
    dead = H * ~np.isin(np.arange(12), [0, 4, 5])
    twins, blocked, too_few = (
        dead[:, [0, 0, 2]],
        dead * [[1], [0], [1]],
        H * (np.arange(12) > 9),
    )
    with pytest.warns(UserWarning, match="dead"):
        channel = dd.Channel(np.array([dead, twins, blocked, too_few, 0 * H], np.complex64))
    order = channel.ordered().order
    assert (np.sort(order) == np.arange(12)).all()
    assert (np.sort(order[:3, -3:]) == [0, 4, 5]).all()
    assert order[0, :2:-1][3:].tolist() == switched_off(dead)[3:]
    assert {10, 11} < set(order[3, :3])


def test_an_antenna_that_alone_parts_two_users_stays_on():
    h = H.copy()
    h[:, 1, :11] = 0.3j * h[:, 0, :11]
    assert (dd.Channel(h).ordered().zf_gain(4) > 0).all()


def test_an_array_with_no_antenna_to_spare_keeps_its_order():
    assert dd.Channel(H[..., :3]).ordered().order.tolist() == [0, 1, 2]


def test_progress_is_shown_only_if_asked_for(capsys):
    dd.Channel(H).ordered()
    assert capsys.readouterr().err == ""
    dd.Channel([H, H]).ordered(progress=True)
    assert "ordered: 100%" in capsys.readouterr().err


def test_reading_and_ordering_take_under_four_times_the_memory():
    h = rayleigh([120, 130, 140, 150], 6000, 12)
    tracemalloc.start()
    dd.Channel(h).ordered()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * h.nbytes
