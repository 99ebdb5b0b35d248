"""The model's formulas: the power budget, each user's floor, and the rate.

A user with the share ω has the SNDR ω / z. The floor z is kept as a ratio of two powers, of
which only the first depends on the user:

    z = Floors.at(budget) / budget.signal_w
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from .system import System, nulls
from .units import Floats

REFERENCE_IBO_DB = 6.0
SILENT_BACK_OFF = 1e200  # stands in for the infinite back-off at P = 0
_MOST_NATS = 200.0  # far beyond any array's reach, and short of overflow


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


def mean_consumed_w(system: System, antennas: Any, awake: Floats, awake_w: Floats) -> Floats:
    """Of a station that draws `awake_w` for the fraction `awake`, and then sleeps."""
    asleep_w = system.static_power_w + antennas * (system.sleep_chain_power_w or 0)
    return awake * awake_w + (1 - awake) * asleep_w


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
    exposure: Floats | None = None  # a factor on the disturbance; None is 1

    @classmethod
    def of(cls, system: System, noise_w: Floats) -> Self:
        if system.pilot_power_w is None:
            return cls(noise_w, None)
        leakage = noise_w / (noise_w.shape[-1] * system.pilot_power_w)
        return cls(noise_w * (1 + leakage), leakage)

    def interference_w(self, watts: Budget) -> Floats:
        heard_w = watts.disturbance_w
        if self.exposure is not None:
            heard_w = self.exposure * heard_w
        return heard_w if self.leakage is None else heard_w + self.leakage * watts.radiated_w

    def at(self, watts: Budget) -> Floats:
        return self.fixed_w + self.interference_w(watts)

    def times(self, factor: Floats) -> "Floors":
        """Each floor, multiplied by a factor of its own."""
        exposure = np.ones_like(self.fixed_w) if self.exposure is None else self.exposure
        return self._replace(exposure=exposure).map(lambda part: part * factor)

    def map(self, linear: Callable[..., Floats]) -> "Floors":
        """Some of the floors, or their sums or differences, before the budget is known."""
        return Floors._make([None if part is None else linear(part) for part in self])


def bps_per_nat(system: System, users: int) -> float:
    """A user's rate over its ln(1 + γ), with the pilots' time taken off."""
    sending = 1 - users / (system.coherence_symbols or np.inf)
    return sending * system.bandwidth_hz / np.log(2)


def sndr_for(system: System, rates_bps: Floats) -> Floats:
    """The SNDRs at which users, on the last axis, have these rates."""
    nats = rates_bps / bps_per_nat(system, rates_bps.shape[-1])
    return np.expm1(np.minimum(nats, _MOST_NATS))
