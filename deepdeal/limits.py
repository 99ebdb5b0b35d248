"""What the site allows, in one record. The limits on each user's rate travel with `Users`."""

from dataclasses import dataclass
from typing import Self

from . import _inputs
from .system import System, nulls
from .users import Users

# At -300 dB every amplifier is saturated to the last digit. +300 dB stands for silence.
WIDEST_DB = 300.0


@dataclass(frozen=True)
class Limits:
    """The same for all drops. A limit that nobody gave stands where it changes nothing."""

    min_antennas: float
    max_antennas: float
    min_ibo_db: float

    @classmethod
    def checked(
        cls,
        system: System,
        users: Users,
        *,
        max_antennas: int | None = None,
        min_ibo_db: float | None = None,
    ) -> Self:
        fewest, most = nulls(system, users.count) + 1, _inputs.MOST_ANTENNAS
        if max_antennas is not None:
            most = _inputs.count("max_antennas", max_antennas, 0, most)
            _inputs.antennas(most, fewest - 1, whole=True, name="max_antennas")
        if users.channel is not None:
            most = min(most, users.channel.antennas)
        hardest_db = -WIDEST_DB
        if min_ibo_db is not None:
            hardest_db = _inputs.number("min_ibo_db", min_ibo_db, -100, 100, "Give it in dB.")
        return cls(fewest, most, hardest_db)
