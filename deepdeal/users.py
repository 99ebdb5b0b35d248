"""All that is known about each user, in one record. Path losses and channels meet here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from .channel import Channel, mean_gain, refuse_too_few_antennas
from .model import Floors, sndr_for
from .system import System, nulls
from .units import Floats, from_db

_MOST_BPS = 1e15  # beyond any link, so it also stands for no ceiling
_SETTINGS = {
    "min_rate_bps": "Give it in bit/s, such as 1e6.",
    "max_rate_bps": "Give it in bit/s, such as 150e6.",
    "demand_bps": "Give it in bit/s, such as 5e6, and 0 for a user who wants nothing.",
    "weights": "Give 1 to a user who counts as usual, and 0 to one who does not count.",
}


@dataclass(frozen=True)
class Users:
    """Arrays of one shape, (drops..., users), which are indexed and reshaped together.

    A setting that nobody gave is None. On a `Channel`, the noise and the gain depend on the
    antennas in use, so ask `with_antennas` for them.
    """

    noise_w: Floats  # σ²/β_k: each user's noise, referred back to the base station
    min_rate_bps: Floats | None = None
    max_rate_bps: Floats | None = None
    weights: Floats | None = None
    demand_bps: Floats | None = None
    channel: Channel | None = None
    uniform: bool = True  # whether the distortion is the paper's
    drop: np.ndarray | None = None  # the flat index of each user's drop in the channel
    relative_gain: Floats | None = None  # g_k / ((M - K) β_k); 0 where that is singular

    @classmethod
    def checked(cls, loss_db: ArrayLike | Channel, system: System, **settings: Any) -> Self:
        """From a caller's arguments. Each of the `settings` is one of the fields."""
        if isinstance(loss_db, Channel):
            _check_channel(loss_db, system)
            noise_w = system.noise_power_w * from_db(loss_db.loss_db)
            drop = np.arange(noise_w.size).reshape(noise_w.shape) // noise_w.shape[-1]
            users = cls(noise_w, channel=loss_db, uniform=loss_db.uniform_distortion, drop=drop)
        else:
            users = cls(system.noise_power_w * from_db(_checked_losses(loss_db, system)))
        if system.coherence_symbols is not None and system.coherence_symbols <= users.count:
            raise ValueError(
                f"coherence_symbols is {system.coherence_symbols}, which the pilots of "
                f"{users.count} users use up. Make it {users.count + 1} or more, or serve "
                "fewer users."
            )
        given: dict[str, Any] = {
            name: _per_user(name, value, users)
            for name, value in settings.items()
            if value is not None
        }
        if not given:
            return users
        shapes = {name: value.shape[:-1] for name, value in given.items()}
        shape = _inputs.drop_shape(loss_db=users.shape, **shapes)
        _inputs.refuse_oversize(f"loss_db with {', '.join(given)}", (*shape, users.count))
        if not np.any(given.get("min_rate_bps")):
            given["min_rate_bps"] = None
        users = replace(users, **given).broadcast(shape)
        _refuse_contradictions(users)
        return users

    @property
    def count(self) -> int:
        """K."""
        return self.noise_w.shape[-1]

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the drops."""
        return self.noise_w.shape[:-1]

    def map(self, change: Callable[[np.ndarray], np.ndarray]) -> Self:
        fields: dict[str, Any] = {
            name: change(value) if isinstance(value, np.ndarray) else value
            for name, value in vars(self).items()
        }
        return type(self)(**fields)

    def __getitem__(self, drops: Any) -> Self:
        return self.map(lambda array: array[drops])

    def reshaped(self, shape: tuple[int, ...]) -> Self:
        return self.map(lambda array: array.reshape(*shape, self.count))

    def broadcast(self, shape: tuple[int, ...]) -> Self:
        return self.map(lambda array: _inputs.spread(array, (*shape, self.count)))

    def with_antennas(self, system: System, antennas: Floats) -> Self:
        """As the first `antennas` of the array reach them. That has the shape of the drops."""
        if self.channel is None or self.drop is None:
            return self
        distinct, which = np.unique(antennas, return_inverse=True)
        counts = distinct.reshape(-1, *[1] * (self.channel.loss_db.ndim - 1))
        zf_gain, beta = (
            table.reshape(distinct.size, -1, self.count)[
                which.reshape(self.shape), self.drop[..., 0]
            ]
            for table in (self.channel.zf_gain(counts), mean_gain(self.channel, counts))
        )
        beta = np.where(zf_gain > 0, beta, 1)
        gain = zf_gain / ((antennas[..., None] - self.count) * beta)
        return replace(self, noise_w=system.noise_power_w / beta, relative_gain=gain)

    @property
    def regular(self) -> np.ndarray:
        """The drops in which zero forcing is not singular."""
        if self.relative_gain is None:
            return np.ones(self.shape, dtype=bool)
        return np.asarray(self.relative_gain.all(axis=-1))

    def floors(self, system: System) -> Floors:
        floors, gain = Floors.of(system, self.noise_w), self.relative_gain
        # A singular drop gets some floors too, and its record then leaves it out.
        return floors if gain is None else floors.times(1 / np.where(gain > 0, gain, 1))

    def sndr_range(self, system: System) -> tuple[Floats, Floats | None]:
        """The minimum SNDRs Γ_k, and the SNDRs above which a user gains nothing, if any."""
        low, high = self.min_rate_bps, self.max_rate_bps
        return (
            np.zeros((*self.shape, 1)) if low is None else sndr_for(system, low),
            None if high is None else sndr_for(system, high),
        )


def _per_user(name: str, value: Any, users: Users) -> Floats:
    if name == "max_rate_bps":
        value = _inputs.infinity_as(_MOST_BPS, value)
    array = _inputs.within(name, value, 0, _MOST_BPS, _SETTINGS[name])
    if array.shape[-1:] not in [(), (1,), (users.count,)]:
        raise ValueError(
            f"{name} has the shape {array.shape}, which does not fit the users' "
            f"{users.noise_w.shape}. Give one value for all, or one for each user on the last "
            f"axis. For one value in each drop, give a column: np.c_[{name}]."
        )
    return array


def _refuse_contradictions(users: Users) -> None:
    low, high, weights = users.min_rate_bps, users.max_rate_bps, users.weights
    if users.demand_bps is not None:
        if low is not None or weights is not None:
            raise ValueError(
                f"demand_bps cannot go with {'weights' if low is None else 'min_rate_bps'}. A "
                "demand fixes each user's rate, and only the watts are left to choose. Give "
                "one of the two."
            )
        return
    if low is not None and high is not None and (wrong := low > high).any():
        raise ValueError(
            f"min_rate_bps is {_inputs.culprit('min_rate_bps', low, wrong)}, which is over "
            f"the max_rate_bps of {high[wrong][0]:g}. Lower the one, or raise the other."
        )
    counted = np.ones(users.noise_w.shape, dtype=bool)
    for name, factor in ("weights", weights), ("max_rate_bps", high):
        counted &= factor is None or factor > 0
        if not (some := counted.any(axis=-1)).all():
            raise ValueError(
                f"{name} is 0 for every user who could count{_inputs.in_drop(~some)}, so no "
                "allocation is better than another. Make it positive for some user."
            )


def _checked_losses(loss_db: ArrayLike, system: System) -> Floats:
    loss = _inputs.path_losses(loss_db)
    at_limit = loss == _inputs.LOSS_RANGE_DB[1]
    if nulls(system, loss.shape[-1]) and (at_limit.any(axis=-1) > at_limit.all(axis=-1)).any():
        _inputs.warn(
            "loss_db has users at its limit of 250 dB. If that marks a user with no path, "
            "leave it out: zero forcing spends an antenna on a null for every user listed."
        )
    return loss


def _check_channel(channel: Channel, system: System) -> None:
    for name, covered in ("precoder", "zf"), ("pilot_power_w", None):
        if getattr(system, name) != covered:
            raise ValueError(
                f"{name} is {getattr(system, name)!r}, but the formula for a Channel covers "
                "only zero forcing with perfect knowledge. Otherwise each user's floor depends "
                f"on the others' beams. Set it to {covered!r}, or use link.simulate."
            )
    refuse_too_few_antennas(channel)
