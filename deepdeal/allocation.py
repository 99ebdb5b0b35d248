"""The record that every solver returns."""

from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any, Self

import numpy as np

if TYPE_CHECKING:
    import pandas

PerDrop = Any  # a plain number for one drop, an array with the input's leading axes for many
_PER_USER = "shares", "sndr", "rates_bps"


def per_drop(values: Any) -> PerDrop:
    array = np.asarray(values)
    return array.item() if array.ndim == 0 else array


class Batch:
    """A record of one drop or many, which has a length and can be indexed like their array."""

    @property
    def shape(self) -> tuple[int, ...]:
        raise NotImplementedError

    def __bool__(self) -> bool:
        return True  # or `if result:` would ask a single drop for its length

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("This result is for a single drop, so it has no length or index.")
        return self.shape[0]

    def __getitem__(self, index: Any) -> Self:
        len(self)  # refuses a single drop
        # Going through positions keeps an index such as [..., 0] off the users' axis.
        positions = np.arange(np.prod(self.shape)).reshape(self.shape)
        drops = np.unravel_index(positions[index], self.shape)

        def pick(value: Any) -> Any:
            if isinstance(value, bool | float | list | None):  # the same for all drops
                return value
            return per_drop(value[drops]) if isinstance(value, np.ndarray) else value[drops]

        return type(self)(**{name: pick(value) for name, value in vars(self).items()})


@dataclass(frozen=True, eq=False, repr=False)
class Allocation(Batch):
    """An operating point and what it achieves.

    Fields keep the leading axes of the input: plain numbers for one drop, arrays for many.
    The per-user fields add a last axis, in the order in which the users were given.
    A batch has a ``len``, and indexing it picks drops.

    >>> both = dd.ref_e([[120, 165], [100, 70]], antennas=32)
    >>> both.shares.shape, both[0].antennas
    ((2, 2), 32)
    """

    energy_efficiency: PerDrop
    """EE, in bit/J. With weights it is Σ w_k R_k / P_tot."""
    power_w: PerDrop
    """P, summed over the antennas, before clipping."""
    antennas: PerDrop
    """M."""
    ibo_db: PerDrop
    """The input back-off Ψ = M P_max / P, in dB."""
    consumed_w: PerDrop
    """P_tot."""
    shares: np.ndarray
    """ω_k, each user's fraction of P."""
    sndr: np.ndarray
    """γ_k, as a linear ratio."""
    rates_bps: np.ndarray
    """R_k."""
    feasible: PerDrop = field(default=True, kw_only=True)
    """False where the limits are not met. There ``consumed_w`` is infinite and EE is 0, and a
    solver's answer has no power, shares or rates."""
    awake: PerDrop = field(default=1.0, kw_only=True)
    """a, the fraction of the time in which the station sends. It is 1 unless there is a demand
    and the station can sleep. ``rates_bps`` and ``consumed_w`` are means over all the time. The
    power, the back-off, the shares and the SNDRs hold while it is awake."""
    amplifier_ibo_db: np.ndarray | None = field(default=None, kw_only=True)
    """On a :class:`Channel`, each amplifier's own back-off, on a last axis as long as the
    array. It is infinite for those that are off. ``None`` where all are driven alike."""

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the drops; ``()`` for a single one."""
        return np.shape(self.energy_efficiency)

    def to_frame(self, per: str = "drop") -> "pandas.DataFrame":
        """A pandas table with one row for each ``"drop"``, or for each ``"user"`` of each drop.

        >>> dd.optimize([120, 165]).to_frame("user")[["shares"]]
                   shares
        drop user
        0    0        1.0
             1        0.0
        """
        if per not in ("drop", "user"):
            raise ValueError(f"per must be 'drop' or 'user', got {per!r}.")
        try:
            import pandas
        except ImportError as error:
            raise ImportError("to_frame needs pandas: pip install pandas") from error

        shape = self.shape or (1,)
        names = [f"drop_{axis}" for axis in range(len(shape))] if shape[1:] else ["drop"]
        if per == "user":
            shape, names = (*shape, self.shares.shape[-1]), [*names, "user"]
            columns = {name: getattr(self, name) for name in _PER_USER}
        else:
            columns = {
                name: np.broadcast_to(value, self.shape)
                for name, value in vars(self).items()
                if isinstance(value, int | float | np.ndarray)
                and np.ndim(value) <= len(self.shape)
            }
            if self.amplifier_ibo_db is not None:
                columns["lowest_ibo_db"] = self.amplifier_ibo_db.min(axis=-1)
            columns["sum_rate_bps"] = self.rates_bps.sum(axis=-1)
            columns["users_served"] = (self.rates_bps > 0).sum(axis=-1)
        index = pandas.MultiIndex.from_product([range(size) for size in shape], names=names)
        return pandas.DataFrame(
            {name: np.ravel(values) for name, values in columns.items()},
            index=index if names[1:] else index.get_level_values(0),
        )

    def _summary(self) -> dict[str, tuple[PerDrop, str]]:
        users = self.shares.shape[-1]
        verdict = {} if np.all(self.feasible) else {"feasible": (self.feasible, "")}
        sleep = (
            {} if np.all(self.awake == 1) else {"awake": (100 * self.awake, "% of the time")}
        )
        each_db = self.amplifier_ibo_db
        busiest = {} if each_db is None else {"lowest back-off": (each_db.min(axis=-1), "dB")}
        return verdict | {
            "energy efficiency": (self.energy_efficiency / 1e3, "kbit/J"),
            "sum rate": (self.rates_bps.sum(axis=-1) / 1e6, "Mbit/s"),
            "consumed power": (self.consumed_w, "W"),
            "transmit power": (self.power_w, "W"),
            "antennas": (self.antennas, ""),
            "back-off": (self.ibo_db, "dB"),
            **busiest,
            **sleep,
            "users served": ((self.rates_bps > 0).sum(axis=-1), f"of {users}"),
        }

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        shape = self.shape
        title = f"Allocation, shape {shape}: median (min to max)" if shape else "Allocation"
        rows = self._summary()
        # An infeasible drop has nothing to add to a median.
        counted = {label: self.feasible if shape else ... for label in rows} | {"feasible": ...}
        if shape and not np.all(self.feasible):
            title += " of the feasible drops"
        return title, [
            (label, _describe(np.asarray(values)[counted[label]], unit))
            for label, (values, unit) in rows.items()
        ]

    def __repr__(self) -> str:
        title, rows = self._table()
        return "\n".join([title, *(f"  {label:<19}{text}" for label, text in rows)])

    def _repr_html_(self) -> str:
        title, rows = self._table()
        cell = 'style="text-align:left"'
        body = "".join(
            f"<tr><td {cell}>{escape(label)}</td><td {cell}>{escape(text)}</td></tr>"
            for label, text in rows
        )
        head = f'<tr><th colspan="2" {cell}>{escape(title)}</th></tr>'
        return f'<table class="allocation"><thead>{head}</thead><tbody>{body}</tbody></table>'


def _describe(values: PerDrop, unit: str) -> str:
    def short(value: float) -> str:
        return f"{value:.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.4g}"

    array = np.asarray(values)
    if array.size == 0:
        return "none"
    if array.dtype == bool:
        return "yes" if array.all() else f"NO ({np.sum(~array)} of {array.size} drops failed)"
    text = f"{short(np.median(array))} {unit}".strip()
    return f"{text} ({short(array.min())} to {short(array.max())})" if array.ndim else text
