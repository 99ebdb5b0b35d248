"""An operating point: what it achieves, and the slopes of its energy efficiency."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from .allocation import Allocation, per_drop
from .channel import report_singular
from .limits import ROUNDING, Limits
from .model import (
    REFERENCE_IBO_DB,
    Budget,
    Floors,
    back_off_at,
    bps_per_nat,
    budget,
    in_band,
    mean_consumed_w,
    power_at,
)
from .system import System, nulls
from .units import Floats, from_db, to_db
from .users import Users

_SILENT_BACK_OFF = 1e200  # stands in for the infinite back-off at P = 0


@dataclass(frozen=True)
class Point:
    """Users, and a power, an antenna count and shares for each of their drops."""

    system: System
    users: Users
    power_w: Floats
    antennas: Floats
    shares: Floats

    @classmethod
    def checked(
        cls,
        system: System,
        users: Users,
        *,
        antennas: ArrayLike,
        power_w: Floats | None = None,
        ibo_db: ArrayLike = REFERENCE_IBO_DB,
        shares: ArrayLike | None = None,
        whole: bool = False,
        antennas_name: str = "antennas",
    ) -> Self:
        """A point from a caller's antennas and shares. Without a power, `ibo_db` sets it."""
        spent = nulls(system, users.count)
        count = _inputs.antennas(antennas, spent, whole=whole, name=antennas_name)
        shapes = {"loss_db": users.shape, antennas_name: count.shape}
        if power_w is None:
            back_off = from_db(_inputs.within("ibo_db", ibo_db, -100, 100, "Give it in dB."))
            _inputs.drop_shape(**shapes, ibo_db=back_off.shape)
            power_w = power_at(system, back_off, count)
            shapes |= {"ibo_db": power_w.shape} if back_off.shape else {}
        else:
            shapes["power_w"] = power_w.shape
        split = _inputs.shares(shares, users.count, silent=power_w == 0)
        if shares is not None:
            shapes["shares"] = split.shape[:-1]
        shape = _inputs.drop_shape(**shapes)
        _inputs.refuse_oversize(f"The result for {', '.join(shapes)}", (*shape, users.count))
        count = _inputs.spread(count, shape)
        users = users.broadcast(shape).with_antennas(system, count)
        if users.channel is not None:
            report_singular(users.regular, "with these antennas")
        split = _inputs.spread(split, (*shape, users.count))
        return cls(system, users, _inputs.spread(power_w, shape), count, split)

    def reshaped(self, shape: tuple[int, ...]) -> "Point":
        """A writable copy with other leading axes."""
        return Point(
            self.system,
            self.users.reshaped(shape),
            self.power_w.copy().reshape(shape),
            self.antennas.copy().reshape(shape),
            self.shares.copy().reshape(*shape, self.users.count),
        )

    def __getitem__(self, drops: Any) -> "Point":
        parts = self.power_w[drops], self.antennas[drops], self.shares[drops]
        return Point(self.system, self.users[drops], *parts)

    @cached_property
    def floors(self) -> Floors:
        return self.users.floors(self.system)

    def budget(self) -> Budget:
        audible_w = power_at(self.system, _SILENT_BACK_OFF, self.antennas)
        power_w = np.maximum(self.power_w, audible_w)
        response = self.system.amplifier.moments(
            back_off_at(self.system, power_w, self.antennas)
        )
        watts = budget(self.system, self.users.count, self.antennas, power_w, response)
        return Budget(watts.signal_w * (self.power_w > 0), *watts[1:])

    def _sndr(self, watts: Budget) -> Floats:
        each = watts.per_user()
        return each.signal_w * self.shares / self.floors.at(each)

    def _rates_bps(self, sndr: Floats) -> Floats:
        return bps_per_nat(self.system, self.users.count) * np.log1p(sndr)

    def allocation(
        self, feasible: ArrayLike = True, limits: Limits | None = None
    ) -> Allocation:
        """The record. What is not `feasible`, or breaks a limit, costs infinite watts."""
        users, watts = self.users, self.budget()
        sndr = self._sndr(watts)
        rates = self._rates_bps(sndr)
        ibo_db = to_db(self.antennas * self.system.saturation_power_w) - to_db(self.power_w)
        kept = users.regular & feasible
        if limits is not None:
            kept = kept & limits.kept(self.power_w, self.antennas, ibo_db)
        if users.min_rate_bps is not None:
            met = rates >= users.min_rate_bps * (1 - ROUNDING)
            rates, kept = np.maximum(rates, met * users.min_rate_bps), kept & met.all(axis=-1)
        if users.max_rate_bps is not None:
            rates = np.minimum(rates, users.max_rate_bps)
        awake, consumed_w = np.ones(users.shape), watts.consumed_w
        if users.demand_bps is not None:
            needed = np.max(users.demand_bps / np.maximum(rates, 1e-200), axis=-1)
            kept = kept & (needed <= 1 + ROUNDING)
            rates = np.where(
                kept[..., None], users.demand_bps, np.minimum(rates, users.demand_bps)
            )
            if self.system.sleep_chain_power_w is not None:
                awake = np.where(kept, np.minimum(needed, 1), 1)
                consumed_w = mean_consumed_w(self.system, self.antennas, awake, consumed_w)
        counted = rates if users.weights is None else users.weights * rates
        consumed_w = np.where(kept, consumed_w, np.inf)
        whole = (self.antennas % 1 == 0).all()
        return Allocation(
            energy_efficiency=per_drop(counted.sum(axis=-1) / np.maximum(consumed_w, 1e-200)),
            power_w=per_drop(np.array(self.power_w)),
            antennas=per_drop(self.antennas.astype(np.int64 if whole else float)),
            ibo_db=per_drop(ibo_db),
            consumed_w=per_drop(consumed_w),
            shares=np.array(self.shares),
            sndr=sndr,
            rates_bps=rates,
            feasible=per_drop(kept),
            awake=per_drop(awake),
        )

    def silent_unless(self, sending: np.ndarray) -> Self:
        if sending.all():
            return self
        return replace(
            self, power_w=self.power_w * sending, shares=self.shares * sending[..., None]
        )

    def efficiency(self) -> Floats:
        """The paper's EE, which the slopes below belong to: it has no weights or limits."""
        watts = self.budget()
        return self._rates_bps(self._sndr(watts)).sum(axis=-1) / watts.consumed_w

    def power_slope(self, power_w: Floats) -> Floats:
        """f_P at another power."""
        watts, _, (useful, distortion, drawn) = self._amplify(power_w, self.antennas)
        array_gain = self.antennas - nulls(self.system, self.users.count)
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
        array_gain = antennas - nulls(self.system, self.users.count)
        slopes = Budget(
            array_gain * useful + value.gain * self.power_w,
            *in_band(self.system, useful, distortion),
            drawn + self.system.rf_chain_power_w,
        )
        return self._log_slope(watts, slopes)

    def _amplify(self, power_w: Floats, antennas: Floats) -> tuple[Budget, Any, Any]:
        back_off = back_off_at(self.system, power_w, antennas)
        value, slope = self.system.amplifier.moments_and_slopes(back_off)
        return budget(self.system, self.users.count, antennas, power_w, value), value, slope

    def _log_slope(self, watts: Budget, slopes: Budget) -> Floats:
        """The chain rule for ln EE, from the slope of each part of the budget."""
        each, slope = watts.per_user(), slopes.per_user()
        floors_w = self.floors.at(each)
        sndr = each.signal_w * self.shares / floors_w
        # The slope of ln(1 + γ) is γ / (1 + γ) times that of ln γ = ln(signal) - ln(floor).
        of_sndr = slope.signal_w / each.signal_w - self.floors.interference_w(slope) / floors_w
        of_rate = np.vecdot(sndr / (1 + sndr), of_sndr) / np.log1p(sndr).sum(axis=-1)
        return of_rate - slopes.consumed_w / watts.consumed_w
