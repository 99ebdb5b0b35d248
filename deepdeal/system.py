"""The base station's parameters, checked once."""

import re
from dataclasses import KW_ONLY, InitVar, dataclass

import numpy as np

from . import _inputs
from .amplifiers import BUILT_IN, Amplifier

_RANGES = {
    "subcarrier_spacing_hz": (1, 1e10, "Give it in Hz, such as 15e3."),
    "in_band_fraction": (0, 1, "Give a fraction, such as 2/3."),
    "noise_density_dbm_hz": (-220, -100, "Thermal noise is -174 dBm/Hz."),
    "noise_figure_db": (0, 60, "Give it in dB, such as 7."),
    "static_power_w": (0, 1e7, "Give it in watts."),
    "rf_chain_power_w": (1e-6, 1e6, "If antennas cost nothing, no count of them is best."),
    "sleep_chain_power_w": (
        0,
        1e6,
        "Give it in watts, or None for a station that never sleeps.",
    ),
    "saturation_power_w": (1e-6, 1e6, "Give one amplifier's peak output in watts."),
    "pilot_power_w": (1e-9, 1e6, "Give it in watts (23 dBm is 0.2), or None for no errors."),
    "evm_floor": (0, 0.99, "Give a fraction, such as 0.03 for 3%."),
}
_OPTIONAL = "saturation_power_w", "pilot_power_w", "sleep_chain_power_w"
_PAPER_SATURATION_W = 160.0
_PRECODERS = {"zf": "zf", "zero_forcing": "zf", "mrt": "mrt"}


@dataclass(frozen=True)
class System:
    """A base station. The defaults are the paper's simulation parameters.

    Vary one with :func:`dataclasses.replace`.

    >>> small_cell = dd.System(pa="Class B", saturation_power_w=0.1, static_power_w=5)
    >>> small_cell.pa, small_cell.bandwidth_hz
    ('class_b', 18000000.0)
    """

    pa: str | Amplifier = "class_b"
    """The soft limiter with the draw of ``"class_b"``, of a ``"perfect"`` amplifier or of an
    ideal two-way ``"doherty"``; or a :class:`CustomAmplifier`."""
    _: KW_ONLY
    subcarriers: int = 1200
    """N_U, the subcarriers in use."""
    subcarrier_spacing_hz: float = 15e3
    """Δf."""
    in_band_fraction: float = 2 / 3
    """η, the part of the distortion that lands on the subcarriers in use."""
    noise_density_dbm_hz: float = -174.0
    """Thermal noise at each receiver."""
    noise_figure_db: float = 0.0
    """Added to that noise. The paper has none."""
    static_power_w: float = 348.0
    """P_const, drawn whatever is sent."""
    rf_chain_power_w: float = 23.0
    """P_SPRF, drawn by each active antenna's circuits."""
    saturation_power_w: float = None  # type: ignore[assignment]
    """P_max, the peak output of one amplifier. Until one is given it is the paper's 160 W, or
    that of the latest sweep given as ``pa``, also through ``replace``."""
    precoder: str = "zf"
    """``"zf"``, zero forcing, which needs M > K; or ``"mrt"``, maximum ratio, with M ≥ 1."""
    pilot_power_w: float | None = None
    """ρ, a handset's power for its pilots. ``None`` is perfect knowledge of the channel."""
    coherence_symbols: int | None = None
    """τ, the symbols for which the channel holds still. K of them go to pilots."""
    evm_floor: float = 0.0
    """e, the EVM that the rest of the chain adds in band, as a fraction."""
    sleep_chain_power_w: float | None = None
    """P_sleep, what one active chain draws in micro-sleep, its amplifier included. ``None`` is
    a station that never sleeps. It matters only together with ``demand_bps``."""
    # The saturation power, if nobody gave it. `replace` passes the very same object for both
    # fields, and that tells it from an equal number that somebody has typed.
    _assumed_w: InitVar[float | None] = None

    def __post_init__(self, _assumed_w: float | None) -> None:
        def settle(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        assumed = self.saturation_power_w is None or self.saturation_power_w is _assumed_w
        settle("pa", _amplifier_or_name(self.pa))
        settle("precoder", _choice("precoder", self.precoder, _PRECODERS, "'zf' or 'mrt'"))
        settle("subcarriers", _inputs.count("subcarriers", self.subcarriers, high=1e7))
        if self.coherence_symbols is not None:
            remedy = "Give a count of symbols, such as 200, or None."
            symbols = _inputs.count("coherence_symbols", self.coherence_symbols, 2, 1e9, remedy)
            settle("coherence_symbols", symbols)
        for name, limits in _RANGES.items():
            if name not in _OPTIONAL or getattr(self, name) is not None:
                settle(name, _inputs.number(name, getattr(self, name), *limits))
        if (self.sleep_chain_power_w or 0) > self.rf_chain_power_w:
            raise ValueError(
                f"sleep_chain_power_w is {self.sleep_chain_power_w:g}, but a chain draws only "
                f"rf_chain_power_w={self.rf_chain_power_w:g} when awake. Give both in watts "
                "for one chain. What the rest of the station draws is static_power_w."
            )
        if assumed:
            watts = self.amplifier.saturation_power_w or _assumed_w or _PAPER_SATURATION_W
            settle("saturation_power_w", float(np.float64(watts)))  # an object of its own
            settle("_assumed_w", self.saturation_power_w)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        if state.get("_assumed_w"):  # a pickle holds the one object as two
            vars(self)["saturation_power_w"] = state["_assumed_w"]

    @property
    def amplifier(self) -> Amplifier:
        """The amplifier that ``pa`` stands for."""
        return BUILT_IN[self.pa] if isinstance(self.pa, str) else self.pa

    @property
    def bandwidth_hz(self) -> float:
        """B = N_U Δf."""
        return self.subcarriers * self.subcarrier_spacing_hz

    @property
    def noise_power_w(self) -> float:
        """σ², over the whole band."""
        density_dbw_hz = self.noise_density_dbm_hz + self.noise_figure_db - 30
        return 10 ** (density_dbw_hz / 10) * self.bandwidth_hz


def nulls(system: System, users: int) -> int:
    """The antennas that the precoder spends on keeping users apart. The rest are its gain G."""
    return users if system.precoder == "zf" else 0


def _amplifier_or_name(pa: object) -> str | Amplifier:
    if isinstance(pa, Amplifier):
        return pa
    names = {name: name for name in BUILT_IN}
    return _choice("pa", pa, names, "'class_b', 'perfect', 'doherty' or a CustomAmplifier")


def _choice(name: str, value: object, spellings: dict[str, str], allowed: str) -> str:
    complaint = f"{name} must be {allowed}, got {value!r}."
    if not isinstance(value, str):
        raise TypeError(complaint)
    spelling = re.sub(r"[\s-]+", "_", value.strip().lower())
    if spelling not in spellings:
        raise ValueError(complaint)
    return spellings[spelling]


_DEFAULT = System()  # checking it anew would take a third of a small call


def system_or_default(system: System | None) -> System:
    if system is None:
        return _DEFAULT
    if not isinstance(system, System):
        raise TypeError(
            f"system must be a System, got {system!r}. Write System(pa=...), put all path "
            "losses in one list, and pass other settings by name."
        )
    return system
