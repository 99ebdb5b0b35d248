"""What the site allows, in one record. The limits on each user's rate travel with `Users`."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from . import _inputs
from .system import System, nulls
from .units import Floats
from .users import Users

# At -300 dB every amplifier is saturated to the last digit. +300 dB stands for silence.
WIDEST_DB = 300.0
IBO_MARGIN_DB = 1e-12  # so that rounding cannot leave an answer just below min_ibo_db
ROUNDING = 1e-9  # a point that misses a limit by this fraction, or these dB, still keeps it


@dataclass(frozen=True)
class Limits:
    """The same for all drops. A limit that nobody gave stands where it changes nothing."""

    min_antennas: float = 0
    max_antennas: float = _inputs.MOST_ANTENNAS
    min_ibo_db: float = -np.inf
    max_power_w: float = np.inf

    @classmethod
    def checked(
        cls,
        system: System,
        users: Users,
        *,
        min_antennas: int | None = None,
        max_antennas: int | None = None,
        min_ibo_db: float | None = None,
        max_power_w: float | None = None,
    ) -> Self:
        fewest, most, hardest_db, most_w = 0, _inputs.MOST_ANTENNAS, -np.inf, np.inf
        if max_antennas is not None:
            most = _inputs.count("max_antennas", max_antennas, 0, most)
            _inputs.antennas(most, nulls(system, users.count), whole=True, name="max_antennas")
        if users.channel is not None:
            most = min(most, users.channel.antennas)
        if min_antennas is not None:
            remedy = "It cannot be over max_antennas, or over the size of a Channel's array."
            fewest = _inputs.count("min_antennas", min_antennas, 0, most, remedy)
        if min_ibo_db is not None:
            hardest_db = _inputs.number("min_ibo_db", min_ibo_db, -100, 100, "Give it in dB.")
        if max_power_w is not None:
            given, remedy = (
                _inputs.infinity_as(1e30, max_power_w),
                "Give it in watts, not in dBm.",
            )
            most_w = _inputs.number("max_power_w", given, 1e-6, 1e30, remedy)
        return cls(fewest, most, hardest_db, most_w)

    def fewest_whole(self, system: System, users: int) -> float:
        """The lowest whole count that both the limits and the precoder allow."""
        return float(max(self.min_antennas, nulls(system, users) + 1))

    def kept(self, power_w: Floats, antennas: Floats, ibo_db: Floats) -> np.ndarray:
        return (
            (self.min_antennas <= antennas)
            & (antennas <= self.max_antennas)
            & (ibo_db >= self.min_ibo_db - ROUNDING)
            & (power_w <= self.max_power_w * (1 + ROUNDING))
        )
