"""An operating point: what it achieves, and the slopes of its energy efficiency."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from operator import itemgetter
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs
from .allocation import Allocation, per_drop
from .beams import Beams
from .channel import report_singular
from .limits import Limits
from .model import (
    REFERENCE_IBO_DB,
    SILENT_BACK_OFF,
    Budget,
    Floors,
    back_off_at,
    bps_per_nat,
    budget,
    in_band,
    power_at,
)
from .outcome import outcome
from .system import System, nulls
from .units import Floats, from_db, to_db
from .users import Users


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
            if back_off.shape:
                shapes["ibo_db"] = back_off.shape
                _inputs.drop_shape(**shapes)  # its error comes before NumPy's
            power_w = power_at(system, back_off, count)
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
        audible_w = power_at(self.system, SILENT_BACK_OFF, self.antennas)
        power_w = np.maximum(self.power_w, audible_w)
        response = self.system.amplifier.moments(
            back_off_at(self.system, power_w, self.antennas)
        )
        watts = budget(self.system, self.users.count, self.antennas, power_w, response)
        return Budget(watts.signal_w * (self.power_w > 0), *watts[1:])

    def _sndr(self, watts: Budget) -> Floats:
        each = watts.per_user()
        return each.signal_w * self.shares / self.floors.at(each)

    def each_with_beams(self) -> Iterator[tuple[tuple[int, ...], Beams]]:
        """The index of each regular point on a `Channel`, and its beams, which points share."""
        channel, drop = self.users.channel, self.users.drop
        assert channel is not None and drop is not None
        indices = map(tuple, np.argwhere(self.users.regular))
        keyed = sorted(((int(drop[i][0]), int(self.antennas[i])), i) for i in indices)
        for key, group in groupby(keyed, itemgetter(0)):
            beams = Beams(self.system, channel, *key)
            yield from ((index, beams) for _, index in group)

    def _on_beams(self) -> tuple[Floats, Floats, Floats]:
        """The SNDRs, the consumption, and the back-off of each amplifier of the array."""
        assert self.users.channel is not None
        sndr, consumed_w = np.zeros(self.shares.shape), np.array(self.budget().consumed_w)
        drives_w = np.zeros((*self.users.shape, self.users.channel.antennas))
        for index, beams in self.each_with_beams():
            if (power_w := np.asarray(self.power_w[index])) > 0:
                shares = self.shares[index]
                floors, consumed_w[index] = beams.floors(
                    power_w, shares, beams.coupling(shares)
                )
                sndr[index] = shares / floors
                drives_w[index][: beams.antennas] = power_w * shares @ beams.spread
        return sndr, consumed_w, to_db(self.system.saturation_power_w) - to_db(drives_w)

    def allocation(
        self, feasible: ArrayLike = True, limits: Limits | None = None
    ) -> Allocation:
        """The record. What is not `feasible`, or breaks a limit, costs infinite watts."""
        ibo_db = 0 - to_db(self.power_w / (self.antennas * self.system.saturation_power_w))
        if self.users.uniform:
            watts, each_db = self.budget(), None
            sndr, awake_w = self._sndr(watts), watts.consumed_w
        else:
            sndr, awake_w, each_db = self._on_beams()
        if limits is not None:
            busiest_db = ibo_db if each_db is None else each_db.min(axis=-1)
            feasible = limits.kept(self.power_w, self.antennas, busiest_db) & feasible
        found = outcome(self.system, self.users, self.antennas, sndr, awake_w, feasible)
        whole = (self.antennas % 1 == 0).all()
        return Allocation(
            **{name: per_drop(value) for name, value in found._asdict().items()},
            power_w=per_drop(np.array(self.power_w)),
            antennas=per_drop(self.antennas.astype(np.int64 if whole else float)),
            ibo_db=per_drop(ibo_db),
            shares=np.array(self.shares),
            sndr=sndr,
            amplifier_ibo_db=each_db,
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
        rates_bps = bps_per_nat(self.system, self.users.count) * np.log1p(self._sndr(watts))
        return rates_bps.sum(axis=-1) / watts.consumed_w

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
