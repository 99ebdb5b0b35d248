"""An OFDM downlink, simulated sample by sample.

This is the witness for the model, so it uses none of the model's formulas.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from . import _inputs
from .system import System, system_or_default
from .units import Floats, from_db

__all__ = ["Measurement", "clip", "demodulate", "modulate", "qam", "simulate"]

Signal = NDArray[np.complex128]


def qam(shape: int | tuple[int, ...], order: int = 16, seed: int = 0) -> Signal:
    """Random points of a square QAM constellation whose mean power is 1.

    >>> len(set(dd.link.qam(1000, order=16)))
    16
    """
    return _qam(shape, order, _inputs.generator(seed))


def _qam(shape: int | tuple[int, ...], order: int, rng: np.random.Generator) -> Signal:
    side = round(_inputs.count("order", order, low=4) ** 0.5)
    if side**2 != order:
        raise ValueError(f"order must be a square such as 4, 16 or 64, got {order}.")
    levels = np.arange(1 - side, side, 2)
    points = rng.choice(levels, shape) + 1j * rng.choice(levels, shape)
    return points / np.sqrt(2 * np.mean(levels**2))


def _bins(subcarriers: int, fft_size: int) -> NDArray[np.intp]:
    _inputs.count("fft_size", fft_size, low=subcarriers, mend="It must hold every subcarrier.")
    return np.arange(subcarriers) - subcarriers // 2


def modulate(symbols: ArrayLike, fft_size: int = 4096) -> Signal:
    """Put the last axis on subcarriers around zero, and return a waveform of equal power.

    >>> symbols = dd.link.qam(1200)
    >>> np.allclose(dd.link.demodulate(dd.link.modulate(symbols), 1200), symbols)
    True
    """
    symbols = np.atleast_1d(symbols)
    subcarriers = symbols.shape[-1]
    bins = _bins(subcarriers, fft_size)
    spectrum = np.zeros((*symbols.shape[:-1], int(fft_size)), dtype=complex)
    spectrum[..., bins] = symbols / np.sqrt(subcarriers)
    return fft.ifft(spectrum, norm="forward")


def demodulate(waveform: ArrayLike, subcarriers: int = 1200) -> Signal:
    """Undo :func:`modulate`. Whatever lies outside the band is discarded."""
    spectrum = fft.fft(waveform, norm="forward")
    bins = _bins(_inputs.count("subcarriers", subcarriers), spectrum.shape[-1])
    return spectrum[..., bins] * np.sqrt(subcarriers)


def clip(waveform: ArrayLike, saturation_power_w: float) -> Signal:
    """The soft limiter: cap the amplitude at √P_max and keep the phase.

    >>> print(dd.link.clip([0.5, 3j], saturation_power_w=4))
    [0.5+0.j 0. +2.j]
    """
    limit = np.sqrt(_inputs.number("saturation_power_w", saturation_power_w, 1e-30, 1e30))
    samples = np.asarray(waveform, dtype=complex)
    return samples * (limit / np.maximum(np.abs(samples), limit))


@dataclass(frozen=True, eq=False)
class Measurement:
    """What the users of a simulated link received. Powers have shape (symbols, K)."""

    signal_w: Floats
    """The power of the best-fitting scaled copy of the user's own data."""
    error_w: Floats
    """The power of everything else: distortion, leakage from other users and noise."""

    @property
    def sndr(self) -> Floats:
        """Each user's mean signal power over its mean error power."""
        return self.signal_w.mean(axis=0) / self.error_w.mean(axis=0)


def simulate(
    loss_db: ArrayLike,
    system: System | None = None,
    *,
    power_w: float,
    antennas: int,
    shares: ArrayLike | None = None,
    taps: int | None = None,
    symbols: int = 20,
    order: int = 16,
    fft_size: int = 4096,
    seed: int = 0,
) -> Measurement:
    """Send QAM through zero forcing, an IFFT, a soft limiter per antenna and Rayleigh fading.

    Each OFDM symbol meets a fresh channel, known to the base station. The cyclic prefix is
    taken to cover the channel, which therefore acts on each subcarrier alone.

    Parameters
    ----------
    loss_db, system, power_w, antennas, shares
        As in :func:`deepdeal.evaluate`, for one drop and a built-in amplifier.
    taps
        The number of equally strong channel taps, 1/B apart. 1 is a flat channel; ``None``
        lets every subcarrier fade independently.
    symbols, order
        How many OFDM symbols to send, and the size of the QAM constellation.
    fft_size
        Keep it above twice the subcarriers, or distortion aliases back into the band.

    Examples
    --------
    >>> point = dict(power_w=640, antennas=8)
    >>> measured = dd.link.simulate([120, 150], **point).sndr
    >>> predicted = dd.evaluate([120, 150], **point).sndr
    >>> print(abs(dd.to_db(measured / predicted)) < 1)
    [ True  True]
    """
    system = system_or_default(system)
    if not isinstance(system.pa, str):
        raise ValueError(
            f"system.pa is {system.pa!r}, but the link simulates only the soft limiter. "
            "Use 'class_b' or 'perfect'."
        )
    channel_gain = from_db(-_inputs.path_losses(loss_db))
    users, subcarriers = channel_gain.shape[-1], system.subcarriers
    count = _inputs.antennas(antennas, users, whole=True)
    power, split = _inputs.power(power_w), _inputs.shares(shares, users)
    if channel_gain.ndim > 1 or split.ndim > 1 or count.ndim or power.ndim:
        raise ValueError(
            f"simulate takes one drop, got loss_db {channel_gain.shape}, shares {split.shape}, "
            f"antennas {count.shape} and power_w {power.shape}. Call it in a loop."
        )
    if taps is not None:
        taps = _inputs.count("taps", taps, high=subcarriers)
    symbols, rng = _inputs.count("symbols", symbols), _inputs.generator(seed)

    batch = max(1, 2**20 // (subcarriers * users * int(count)))
    signal_w, error_w = np.empty((2, symbols, users))
    for first in range(0, symbols, batch):
        size = min(batch, symbols - first)
        channel = _rayleigh((size, subcarriers, users, int(count)), taps, rng)
        data = _qam((size, subcarriers, users), order, rng)
        precoded = _zero_force(channel, data, power * split)
        radiated = clip(modulate(precoded, fft_size), system.saturation_power_w)
        received = np.einsum("snkm,smn->snk", channel, demodulate(radiated, subcarriers))
        received *= np.sqrt(channel_gain)
        gain = (received * data.conj()).sum(axis=1) / (np.abs(data) ** 2).sum(axis=1)
        noise = np.sqrt(system.noise_power_w) * _gaussian(data.shape, rng)
        error = received + noise - gain[:, None] * data
        signal_w[first : first + size] = np.abs(gain) ** 2
        error_w[first : first + size] = np.mean(np.abs(error) ** 2, axis=1)
    return Measurement(signal_w, error_w)


def _gaussian(shape: tuple[int, ...], rng: np.random.Generator) -> Signal:
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def _rayleigh(shape: tuple[int, ...], taps: int | None, rng: np.random.Generator) -> Signal:
    """Unit-power fading with axes (symbol, subcarrier, user, antenna)."""
    if taps is None:
        return _gaussian(shape, rng)
    impulse_response = _gaussian((shape[0], taps, *shape[2:]), rng) / np.sqrt(taps)
    return fft.fft(impulse_response, n=shape[1], axis=1)


def _zero_force(channel: Signal, data: Signal, user_power_w: Floats) -> Signal:
    """What each antenna sends, with axes (symbol, antenna, subcarrier)."""
    adjoint = channel.conj().swapaxes(-1, -2)
    beams = adjoint @ np.linalg.inv(channel @ adjoint)
    # Measured, not taken from theory: this is where the array gain has to show up.
    beam_power = (np.abs(beams) ** 2).sum(axis=2).mean(axis=1, keepdims=True)
    return np.einsum("snmk,snk->smn", beams, data * np.sqrt(user_power_w / beam_power))
