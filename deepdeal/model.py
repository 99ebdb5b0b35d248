"""The power budget, each user's floor, rates, energy efficiency and its slopes.

A user with the share ω has the SNDR ω / z. The floor z is kept as a ratio of two powers, of
which only the first depends on the user:

    z = Floors.at(budget) / budget.signal_w

On a `Channel`, the signal has one more factor for each user: `Point.relative_gain`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from .allocation import Allocation, per_drop
from .system import System, nulls
from .units import Floats, from_db, to_db

REFERENCE_IBO_DB = 6.0
_SILENT_BACK_OFF = 1e200  # stands in for the infinite back-off at P = 0


class Budget(NamedTuple):
    """Where the watts go at one operating point, whoever the users are."""

    signal_w: Floats  # G λP: the useful power after the array gain, to be shared out
    disturbance_w: Floats  # what reaches every user however well its channel is known
    radiated_w: Floats  # all that is sent in band, of which more leaks as knowledge worsens
    consumed_w: Floats  # P_tot

    def per_user(self) -> "Budget":
        """With a last axis, to meet the users'."""
        return Budget._make([part[..., None] for part in self]) if self.signal_w.ndim else self


def in_band(system: System, useful_w: Any, distortion_w: Any) -> tuple[Floats, Floats]:
    """A budget's disturbance and radiated power, from the amplifiers' λP and D/η."""
    error_w = system.in_band_fraction * distortion_w
    if system.evm_floor:
        error_w = error_w + system.evm_floor**2 * useful_w
    radiated_w = error_w + useful_w
    # Zero forcing keeps the users' signals apart. With MRT everyone hears them all.
    return error_w if system.precoder == "zf" else radiated_w, radiated_w


def budget(system: System, users: int, antennas: Any, power_w: Any, response: Any) -> Budget:
    """From the amplifiers' useful output, distortion and draw, each per watt of `power_w`."""
    useful_w, distortion_w, drawn_w = [part * power_w for part in response]
    return Budget(
        (antennas - nulls(system, users)) * useful_w,
        *in_band(system, useful_w, distortion_w),
        drawn_w + system.static_power_w + antennas * system.rf_chain_power_w,
    )


def back_off_at(system: System, power_w: Floats, antennas: Floats) -> Floats:
    return antennas * system.saturation_power_w / power_w


def power_at(system: System, back_off: Any, antennas: Any) -> Floats:
    return antennas * system.saturation_power_w / back_off


class Floors(NamedTuple):
    """The users' side of their floors, from each one's noise n = σ²/β and estimate's quality c.

    The floor (n + D + (l + e²) λP) / c has a fixed part, and one that is linear in the budget.
    """

    fixed_w: Floats  # n / c
    leakage: Floats | None  # 1/c - 1; None with perfect knowledge, which saves the work

    @classmethod
    def of(cls, system: System, noise_w: Floats) -> Self:
        if system.pilot_power_w is None:
            return cls(noise_w, None)
        leakage = noise_w / (noise_w.shape[-1] * system.pilot_power_w)
        return cls(noise_w * (1 + leakage), leakage)

    def interference_w(self, watts: Budget) -> Floats:
        if self.leakage is None:
            return watts.disturbance_w
        return watts.disturbance_w + self.leakage * watts.radiated_w

    def at(self, watts: Budget) -> Floats:
        return self.fixed_w + self.interference_w(watts)

    def map(self, linear: Callable[..., Floats]) -> "Floors":
        """Some of the floors, or their means or differences, before the budget is known."""
        return Floors(
            linear(self.fixed_w), None if self.leakage is None else linear(self.leakage)
        )


def bps_per_nat(system: System, users: int) -> float:
    """A user's rate over its ln(1 + γ), with the pilots' time taken off."""
    sending = 1 - users / (system.coherence_symbols or np.inf)
    return sending * system.bandwidth_hz / np.log(2)


@dataclass(frozen=True)
class Point:
    """Users and an operating point. The arrays broadcast; users are on the last axis."""

    system: System
    noise_w: Floats  # σ²/β_k: each user's noise, referred back to the base station
    power_w: Floats
    antennas: Floats
    shares: Floats
    relative_gain: Floats | float = 1.0  # g_k / ((M - K) β_k); 0 where zero forcing is singular

    @classmethod
    def checked(
        cls,
        system: System,
        noise_w: Floats,
        *,
        antennas: ArrayLike,
        power_w: Floats | None = None,
        shares: ArrayLike | None = None,
        whole: bool = False,
        antennas_name: str = "antennas",
    ) -> Self:
        """A point from a caller's antennas and shares. The default power is the 6 dB rule's."""
        users = noise_w.shape[-1]
        count = _inputs.antennas(
            antennas, nulls(system, users), whole=whole, name=antennas_name
        )
        shapes = {"loss_db": noise_w.shape[:-1], antennas_name: count.shape}
        if power_w is None:
            power_w = power_at(system, from_db(REFERENCE_IBO_DB), count)
        else:
            shapes["power_w"] = power_w.shape
        split = _inputs.shares(shares, users, silent=power_w == 0)
        if shares is not None:
            shapes["shares"] = split.shape[:-1]
        shape = _inputs.drop_shape(**shapes)
        _inputs.refuse_oversize(f"The result for {', '.join(shapes)}", (*shape, users))
        return cls(
            system,
            np.broadcast_to(noise_w, (*shape, users)),
            np.broadcast_to(power_w, shape),
            np.broadcast_to(count, shape),
            np.broadcast_to(split, (*shape, users)),
        )

    def reshaped(self, shape: tuple[int, ...]) -> "Point":
        """A writable copy with other leading axes."""
        return Point(
            self.system,
            self.noise_w.reshape(*shape, self.users),
            self.power_w.copy().reshape(shape),
            self.antennas.copy().reshape(shape),
            self.shares.copy().reshape(*shape, self.users),
        )

    def __getitem__(self, drops: Any) -> "Point":
        arrays = self.noise_w, self.power_w, self.antennas, self.shares
        return Point(self.system, *(array[drops] for array in arrays))

    @property
    def users(self) -> int:
        return self.noise_w.shape[-1]

    @property
    def regular(self) -> np.ndarray:
        """Where zero forcing is not singular."""
        return np.asarray(np.atleast_1d(self.relative_gain).all(axis=-1))

    @cached_property
    def floors(self) -> Floors:
        return Floors.of(self.system, self.noise_w)

    def budget(self) -> Budget:
        audible_w = power_at(self.system, _SILENT_BACK_OFF, self.antennas)
        power_w = np.maximum(self.power_w, audible_w)
        response = self.system.amplifier.moments(
            back_off_at(self.system, power_w, self.antennas)
        )
        watts = budget(self.system, self.users, self.antennas, power_w, response)
        return Budget(watts.signal_w * (self.power_w > 0), *watts[1:])

    def _sndr(self, watts: Budget) -> Floats:
        each = watts.per_user()
        return each.signal_w * self.relative_gain * self.shares / self.floors.at(each)

    def _rates_bps(self, sndr: Floats) -> Floats:
        return bps_per_nat(self.system, self.users) * np.log1p(sndr)

    def allocation(self, feasible: ArrayLike = True) -> Allocation:
        watts = self.budget()
        sndr = self._sndr(watts)
        rates = self._rates_bps(sndr)
        whole = (self.antennas % 1 == 0).all()
        return Allocation(
            energy_efficiency=per_drop(rates.sum(axis=-1) / watts.consumed_w),
            power_w=per_drop(np.array(self.power_w)),
            antennas=per_drop(self.antennas.astype(np.int64 if whole else float)),
            ibo_db=per_drop(
                to_db(self.antennas * self.system.saturation_power_w) - to_db(self.power_w)
            ),
            consumed_w=per_drop(watts.consumed_w),
            shares=np.array(self.shares),
            sndr=sndr,
            rates_bps=rates,
            feasible=per_drop(np.full(self.power_w.shape, feasible)),
        )

    def allocation_where(self, feasible: ArrayLike) -> Allocation:
        """The record, silent where a point is not feasible or zero forcing is singular."""
        kept = self.regular & feasible
        shares = self.shares * kept[..., None]
        return replace(self, power_w=self.power_w * kept, shares=shares).allocation(kept)

    def efficiency(self) -> Floats:
        watts = self.budget()
        return self._rates_bps(self._sndr(watts)).sum(axis=-1) / watts.consumed_w

    def power_slope(self, power_w: Floats) -> Floats:
        """f_P at another power."""
        watts, _, (useful, distortion, drawn) = self._amplify(power_w, self.antennas)
        array_gain = self.antennas - nulls(self.system, self.users)
        slopes = Budget(array_gain * useful, *in_band(self.system, useful, distortion), drawn)
        return self._log_slope(watts, slopes)

    def antenna_slope(self, antennas: Floats) -> Floats:
        """f_M at another antenna count."""
        watts, value, slope = self._amplify(self.power_w, antennas)
        # Scaling P and M together scales λP, D and P_PA, so M ∂X/∂M = X - P ∂X/∂P for each.
        each_w = self.power_w / antennas
        useful, distortion, drawn = (
            (x - x_slope) * each_w for x, x_slope in zip(value, slope, strict=True)
        )
        array_gain = antennas - nulls(self.system, self.users)
        slopes = Budget(
            array_gain * useful + value.gain * self.power_w,
            *in_band(self.system, useful, distortion),
            drawn + self.system.rf_chain_power_w,
        )
        return self._log_slope(watts, slopes)

    def _amplify(self, power_w: Floats, antennas: Floats) -> tuple[Budget, Any, Any]:
        back_off = back_off_at(self.system, power_w, antennas)
        value, slope = self.system.amplifier.moments_and_slopes(back_off)
        return budget(self.system, self.users, antennas, power_w, value), value, slope

    def _log_slope(self, watts: Budget, slopes: Budget) -> Floats:
        """The chain rule for ln EE, from the slope of each part of the budget."""
        each, slope = watts.per_user(), slopes.per_user()
        floors_w = self.floors.at(each)
        sndr = each.signal_w * self.shares / floors_w
        # The slope of ln(1 + γ) is γ / (1 + γ) times that of ln γ = ln(signal) - ln(floor).
        of_sndr = slope.signal_w / each.signal_w - self.floors.interference_w(slope) / floors_w
        of_rate = np.vecdot(sndr / (1 + sndr), of_sndr) / np.log1p(sndr).sum(axis=-1)
        return of_rate - slopes.consumed_w / watts.consumed_w
