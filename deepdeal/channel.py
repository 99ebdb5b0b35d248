"""Channel matrices that a user brings, and the gain that zero forcing keeps on them."""

import copy

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from .amplifiers import Signal
from .batches import chunks, reported
from .channel_axes import checked_matrices
from .channel_checks import check_levels, user_power, warn_if_doubtful
from .units import Floats, to_db

_EMPTY = 1e-10  # of a drop's strongest subcarrier: what an FFT's rounding leaves of a zero
# Beyond this condition number, a Gram matrix's inverse may be the rounding of complex64 input.
_SINGULAR = 1e12
_RIDGE = 1e-9  # keeps ordered() finite on a singular drop, and counts only 80 dB down


class Channel:
    """Channel matrices, to go where ``loss_db`` goes.

    :func:`optimize`, :func:`certify`, :func:`evaluate`, :func:`water_fill` and
    :func:`link.simulate <deepdeal.link.simulate>` take one. Antennas are switched on in the
    order given, and the array's size is the antenna limit.

    Parameters
    ----------
    h
        Complex amplitudes, path loss included: an array or a CPU tensor. Empty subcarriers
        are left out, and the others are spread evenly over the band.
    axes
        A name for each axis of ``h``: ``user``, ``antenna``, ``subcarrier``, ``tap``, ``drop``,
        or ``_`` to take its first entry. Without it: any drops, subcarrier, user, antenna.
    uniform_distortion
        Assume, as the paper does, that amplifiers are driven alike and distort independently.

    Examples
    --------
    >>> channel = dd.Channel(1e-6 * np.array([[1, 1j, -1], [1, -1j, -1]]))
    >>> print(channel.loss_db, dd.to_db(channel.zf_gain(3)).round(1))
    [120. 120.] [-115.7 -115.7]
    """

    _uniform_distortion = False  # a stored Channel may have neither of these
    _order: np.ndarray | None = None

    def __init__(
        self, h: ArrayLike, *, axes: str | None = None, uniform_distortion: bool = False
    ) -> None:
        if not isinstance(uniform_distortion, bool | np.bool_):
            raise TypeError(f"uniform_distortion is {uniform_distortion!r}, not True or False.")
        self._uniform_distortion = bool(uniform_distortion)
        self._hold(checked_matrices(h, axes))
        check_levels(self.loss_db)
        warn_if_doubtful(self._h, self._used, axes is not None)

    def _hold(self, h: Signal) -> None:
        self._h, row_power = h, user_power(h, "n").sum(axis=-2)
        self._used = row_power >= _EMPTY * np.max(row_power, axis=-1, keepdims=True)
        gain = user_power(h, "m") / self._used.sum(axis=-1)[..., None, None]
        self._gain = np.cumsum(gain, axis=-1) / np.arange(1, self.antennas + 1)
        self._zf_gains: dict[int, Floats] = {}

    @property
    def antennas(self) -> int:
        """The size of the array."""
        return self._h.shape[-1]

    @property
    def uniform_distortion(self) -> bool:
        """Whether the paper's uniform distortion is assumed."""
        return self._uniform_distortion

    @property
    def loss_db(self) -> Floats:
        """Each user's path loss, from its mean gain over the band and the whole array."""
        return -to_db(self._gain[..., -1])

    @property
    def order(self) -> np.ndarray:
        """For each drop, the antennas' indices in ``h``, in the order of switching on."""
        order = np.arange(self.antennas) if self._order is None else self._order
        return np.broadcast_to(order, (*self._h.shape[:-3], self.antennas)).copy()

    def ordered(self, *, progress: bool = False) -> "Channel":
        """The same channel, with each drop's best antennas first.

        From the whole array, it switches off in turn the antenna whose loss raises
        Σ_k ln(1/g_k) least. This greedy order is not proved to be the best.
        """
        h = self._h.reshape(-1, *self._h.shape[-3:])
        gain, used = self._gain[..., -1].reshape(len(h), -1), self._used.reshape(len(h), -1)
        parts = reported(chunks(len(h), h[0].size), "ordered", progress)
        order = np.concatenate([_best_first(h[i], gain[i], used[i]) for i in parts])
        order, result = order.reshape(*self._h.shape[:-3], -1), copy.copy(self)
        result._hold(np.take_along_axis(self._h, order[..., None, None, :], axis=-1))
        result._order = np.take_along_axis(self.order, order, axis=-1)
        return result

    def zf_gain(self, antennas: ArrayLike) -> Floats:
        """g_k = 1 / mean over the subcarriers of [(H Hᴴ)⁻¹]_kk, for the first ``antennas``.

        They broadcast against the drops. Independent Rayleigh fading has g_k = (M − K) β_k.
        Where zero forcing is singular, every user's gain is 0.
        """
        counts = self._counts(antennas)
        distinct, which = np.unique(counts, return_inverse=True)
        self._find_zf_gains(sorted(set(distinct.tolist()) - self._zf_gains.keys()))
        table = np.stack([self._zf_gains[count] for count in distinct.tolist()], axis=-1)
        return _looked_up(table, which.reshape(counts.shape))

    def _counts(self, antennas: ArrayLike) -> np.ndarray:
        counts = _inputs.antennas(antennas, 0, whole=True)
        _inputs.within("antennas", counts, 1, self.antennas, "The Channel has no more.")
        _inputs.drop_shape(channel=self._h.shape[:-3], antennas=counts.shape)
        return counts.astype(int)

    def _find_zf_gains(self, rising: list[int]) -> None:
        reached = self.loss_db <= _inputs.LOSS_RANGE_DB[1]
        gain = np.where(reached, self._gain[..., -1], 1)
        used, gram = self._used[..., None], np.zeros((), complex)
        for first, count in zip([0, *rising], rising, strict=False):
            added = self._h[..., first:count] / np.sqrt(gain)[..., None, :, None]
            gram = gram + added @ added.conj().mT
            size = np.einsum("...kk", gram).real[..., None] + 1e-30
            # A ridge, well below what counts as singular, lets every matrix be inverted.
            ridge = size[..., None] * np.eye(gain.shape[-1]) / (100 * _SINGULAR)
            inverse = np.abs(np.einsum("...kk->...k", np.linalg.inv(gram + ridge)))
            regular = (inverse * size * used).max(axis=(-2, -1)) < _SINGULAR
            regular &= reached.all(axis=-1)
            self._zf_gains[count] = (
                regular[..., None] * gain / inverse.mean(axis=-2, where=used)
            )

    def __repr__(self) -> str:
        *drops, subcarriers, users, antennas = self._h.shape
        sizes = f"{subcarriers=}, {users=}, {antennas=}"
        return f"Channel(drops={tuple(drops)}, {sizes})" if drops else f"Channel({sizes})"


# What the model and the link ask of a Channel, which is no promise to its users.


def mean_gain(channel: Channel, antennas: ArrayLike) -> Floats:
    """β_k, over the antennas in use."""
    return _looked_up(channel._gain, channel._counts(antennas) - 1)


def matrices(channel: Channel, antennas: int) -> Signal:
    """Of a single drop."""
    return channel._h[channel._used, :, : channel._counts(antennas)]


def drop_matrices(channel: Channel, drop: int) -> Signal:
    """The subcarriers in use of one drop, by its flat index. It may be a view: do not write."""
    index = np.unravel_index(drop, channel._h.shape[:-3])
    h, used = channel._h[index], channel._used[index]
    return h if used.all() else h[used]


def refuse_too_few_antennas(channel: Channel) -> None:
    if channel.antennas <= channel.loss_db.shape[-1]:
        raise ValueError(
            f"Zero forcing needs more antennas than users, got {channel!r}. "
            "If the axes of h are in another order, name them in axes."
        )


def report_singular(regular: np.ndarray | np.bool_, where: str) -> None:
    """An error if zero forcing fails in every case, and a warning if it fails in some."""
    cause = (
        "Two users have the same channel there, one's is a mixture of others', or one has no "
        "path on some subcarrier. Leave such a user out, or use more antennas."
    )
    if not regular.any():
        raise ValueError(f"Zero forcing is singular on this Channel {where}. {cause}")
    if not regular.all():
        cases = f"{np.sum(~regular)} of {regular.size} cases, which have feasible=False"
        _inputs.warn(f"Zero forcing is singular {where} in {cases}. {cause}", RuntimeWarning)


def _looked_up(table: Floats, index: np.ndarray) -> Floats:
    """From a table of (drops..., users, entries), by an index that broadcasts to the drops."""
    drops = np.indices(table.shape[:-2], sparse=True)
    return table.swapaxes(-1, -2)[*drops, index].copy()


def _best_first(h: Signal, gain: Floats, used: np.ndarray) -> np.ndarray:
    """For h of (drop, subcarrier, user, antenna), whose users have the mean gains `gain`."""
    drops, subcarriers, users, antennas = h.shape
    h = h * (used[..., None] / np.sqrt(np.where(gain > 0, gain, 1))[:, None])[..., None]
    each, order = np.arange(drops), np.tile(np.arange(antennas), (drops, 1))
    for count in range(antennas, users, -1):
        parts = chunks(subcarriers, drops * users * count)
        inverse_gain = sum(_without_each(h[:, n, :, :count], used[:, n]) for n in parts)
        worst = np.log(inverse_gain).sum(axis=1).argmin(axis=-1)
        for x in h, order:  # the antennas that are still on stay in front
            x[each, ..., worst], x[..., count - 1] = x[..., count - 1], x[each, ..., worst]
    return order


def _without_each(h: Signal, used: np.ndarray) -> Floats:
    """Σ over the subcarriers of [(H Hᴴ)⁻¹]_kk without antenna m, as (drop, user, antenna)."""
    conjugate = h.conj()
    inverse = np.linalg.inv(h @ conjugate.mT + _RIDGE * np.eye(h.shape[-2]))
    beams = inverse @ h  # the pseudo-inverse's conjugate transpose
    spare = np.maximum(1 - np.einsum("dnkm,dnkm->dnm", conjugate, beams).real, _RIDGE)
    rise = np.einsum("dnkm,dnm->dkm", beams.real**2 + beams.imag**2, 1 / spare)
    return rise + np.einsum("dnkk,dn->dk", np.abs(inverse), used)[..., None]
