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


@dataclass(frozen=True)
class Users:
    """Arrays of one shape, (drops..., users), which are indexed and reshaped together.

    A setting that nobody gave is None. On a `Channel`, the noise and the gain depend on the
    antennas in use, so ask `with_antennas` for them.
    """

    noise_w: Floats  # σ²/β_k: each user's noise, referred back to the base station
    min_rate_bps: Floats | None = None
    channel: Channel | None = None
    drop: np.ndarray | None = None  # the flat index of each user's drop in the channel
    relative_gain: Floats | None = None  # g_k / ((M - K) β_k); 0 where that is singular

    @classmethod
    def checked(cls, loss_db: ArrayLike | Channel, system: System, **settings: Any) -> Self:
        """From a caller's arguments. Each of the `settings` is one of the fields."""
        if isinstance(loss_db, Channel):
            _check_channel(loss_db, system)
            noise_w = system.noise_power_w * from_db(loss_db.loss_db)
            drop = np.arange(noise_w.size).reshape(noise_w.shape) // noise_w.shape[-1]
            users = cls(noise_w, channel=loss_db, drop=drop)
        else:
            users = cls(system.noise_power_w * from_db(_checked_losses(loss_db, system)))
        if system.coherence_symbols is not None and system.coherence_symbols <= users.count:
            raise ValueError(
                f"coherence_symbols is {system.coherence_symbols}, which the pilots of "
                f"{users.count} users use up. Make it {users.count + 1} or more, or serve "
                "fewer users."
            )
        rates = _inputs.least_rates(settings.pop("min_rate_bps", 0), users.noise_w.shape)
        return replace(users, min_rate_bps=rates, **settings)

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
        return self.map(lambda array: np.broadcast_to(array, (*shape, self.count)))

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

    def min_sndr(self, system: System) -> Floats | None:
        """Γ_k."""
        return None if self.min_rate_bps is None else sndr_for(system, self.min_rate_bps)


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
                f"only zero forcing with perfect knowledge. Set it to {covered!r}, or use "
                "link.simulate."
            )
    refuse_too_few_antennas(channel)
