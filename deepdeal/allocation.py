"""The record that every solver returns."""

from dataclasses import dataclass, fields
from html import escape
from typing import Any, Self

import numpy as np

PerDrop = Any  # a plain number for one drop, an array with the input's leading axes for many


def per_drop(values: Any) -> PerDrop:
    array = np.asarray(values)
    return array.item() if array.ndim == 0 else array


@dataclass(frozen=True, eq=False, repr=False)
class Allocation:
    """An operating point and what it achieves.

    Fields keep the leading axes of the input: plain numbers for one drop, arrays for many.
    The per-user fields add a last axis, in the order in which the users were given.
    Index an allocation to pick drops.

    >>> both = dd.ref_e([[120, 165], [100, 70]], antennas=32)
    >>> both.shares.shape, both[0].antennas
    ((2, 2), 32)
    """

    energy_efficiency: PerDrop
    """EE, in bit/J."""
    power_w: PerDrop
    """P, summed over the antennas, before clipping."""
    antennas: PerDrop
    """M."""
    ibo_db: PerDrop
    """The input back-off Ψ, in dB."""
    consumed_w: PerDrop
    """P_tot."""
    shares: np.ndarray
    """ω_k, each user's fraction of P."""
    sndr: np.ndarray
    """γ_k, as a linear ratio."""
    rates_bps: np.ndarray
    """R_k."""

    def __getitem__(self, index: Any) -> Self:
        shape = np.shape(self.energy_efficiency)
        if not shape:
            raise TypeError("This allocation is for a single drop, so it cannot be indexed.")
        # Going through positions keeps an index such as [..., 0] off the users' axis.
        drops = np.unravel_index(np.arange(np.prod(shape)).reshape(shape)[index], shape)

        def pick(value: Any) -> Any:
            if isinstance(value, float):  # the same for all drops
                return value
            return per_drop(value[drops]) if isinstance(value, np.ndarray) else value[drops]

        return type(self)(**{f.name: pick(getattr(self, f.name)) for f in fields(self)})

    def _summary(self) -> dict[str, tuple[PerDrop, str]]:
        users = self.shares.shape[-1]
        return {
            "energy efficiency": (self.energy_efficiency / 1e3, "kbit/J"),
            "sum rate": (self.rates_bps.sum(axis=-1) / 1e6, "Mbit/s"),
            "consumed power": (self.consumed_w, "W"),
            "transmit power": (self.power_w, "W"),
            "antennas": (self.antennas, ""),
            "back-off": (self.ibo_db, "dB"),
            "users served": ((self.rates_bps > 0).sum(axis=-1), f"of {users}"),
        }

    def _table(self) -> tuple[str, list[tuple[str, str]]]:
        shape = np.shape(self.energy_efficiency)
        title = f"Allocation, shape {shape}: median (least to most)" if shape else "Allocation"
        return title, [
            (label, _describe(values, unit))
            for label, (values, unit) in self._summary().items()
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
