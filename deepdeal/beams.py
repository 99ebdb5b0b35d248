"""Zero forcing on one drop of a `Channel`, with each amplifier at its own drive.

Let u_km be the part of user k's beam that leaves from antenna m. Amplifier m has the drive
p_m = P Σ_k ω_k u_km, and so its own complex gain α_m, draw and distortion d_m². Beam j then
reaches user k with the amplitude a_kj = Σ_m h_km α_m w_mj, and user k has the floor

    z_k = (σ² + dᵀ B_k d + I_k) / (|mean a_kk|² P).

B_k says how the antennas' distortions add up at that user. It depends on the shares ω, but not
on the power. I_k is what leaks because unequal gains spoil the nulls. Chapter 26 derives this.
"""

from functools import lru_cache

import numpy as np
from scipy import fft

from .amplifiers import Amplifier, Signal
from .batches import chunks
from .channel import Channel, drop_matrices
from .channel_checks import user_power
from .model import SILENT_BACK_OFF
from .system import System
from .units import Floats

# B is found on some of the subcarriers. With N of them it overrates the distortion by roughly
# 2 M / (N K²), so N = 16 M / K² keeps that to about half a decibel.
_ROWS_PER_ANTENNA = 16
_FEWEST_ROWS = 32  # to follow the shape of the band, however many users there are
_LEAKAGE_SAMPLES = 128  # subcarriers times users. I is a plain mean, so this gives about 10%


class Beams:
    """For the first `antennas` of the array, on which zero forcing must not be singular."""

    def __init__(self, system: System, channel: Channel, drop: int, antennas: int) -> None:
        self.system, self.antennas = system, antennas
        h = drop_matrices(channel, drop)[..., :antennas]
        (rows, users, _), self._mean_gain = h.shape, _mean_power(h)
        beams = np.linalg.inv(h @ h.conj().mT) @ h  # the pseudo-inverse's conjugate transpose
        beams /= np.sqrt(_mean_power(beams).sum(axis=-1, keepdims=True))
        self.spread = _mean_power(beams)  # u

        def thinned(wanted: int) -> tuple[Signal, Signal]:
            step = max(1, rows // max(wanted, 1))
            return h[step // 2 :: step], beams[step // 2 :: step].conj()

        self._for_leakage = thinned(_LEAKAGE_SAMPLES // users)
        # Each of a few rows stands for a stretch of the band. A flat channel needs only one.
        repeats = max(1, _FEWEST_ROWS // rows) if rows > 1 else 1
        wanted = max(_FEWEST_ROWS, _ROWS_PER_ANTENNA * antennas // users**2)
        self._h, self._beams = (part.repeat(repeats, axis=0) for part in thinned(wanted))
        self._beams /= np.sqrt(_mean_power(self._beams).sum(axis=-1, keepdims=True))
        self.work = len(self._h) * (users + 10) * antennas**2  # multiplications for one B
        self._last: tuple[Floats, Floats] | None = None

    def coupling(self, shares: Floats) -> Floats:
        """B, of the shape (users, antennas, antennas). It is the cost, so the last is kept."""
        if self._last is None or not np.array_equal(shares, self._last[0]):
            self._last = shares.copy(), self._find_coupling(shares)
        return self._last[1]

    def _find_coupling(self, shares: Floats) -> Floats:
        rows, users, antennas = self._h.shape
        sent = self._beams * np.sqrt(shares)[:, None]
        sent /= np.sqrt(_mean_power(sent).sum(axis=0) + 1e-300)
        coupling, heard = np.zeros((users, antennas, antennas)), self._h.transpose(2, 1, 0)
        for some in chunks(antennas, 2 * rows * antennas):
            rest = slice(some.start, None)  # B is symmetric
            # The correlation ρ of the antennas' signals at each lag, from twice the band.
            # Distortion of third order has the correlation ρ |ρ|².
            rho = 2 * fft.ifft(sent[..., some].mT @ sent[..., rest].conj(), 2 * rows, axis=0)
            spectrum = fft.fft(rho * (rho.real**2 + rho.imag**2), axis=0)[:rows] / 2
            for user in range(users):
                arriving = (spectrum * self._h[:, user, None, rest].conj()).swapaxes(0, 1)
                block = (heard[some, user, None] @ arriving)[:, 0].real / rows
                coupling[user, some, rest], coupling[user, rest, some] = block, block.T
        # Of a flat spectrum's third order, this part falls in band: 2/3, for many rows.
        return coupling * self.system.in_band_fraction * 3 * rows**2 / (2 * rows**2 + 1)

    def floors(
        self, power_w: Floats, shares: Floats, coupling: Floats
    ) -> tuple[Floats, Floats]:
        """Each user's z, and the consumption. The power and shares may have leading axes."""
        system, user_w = self.system, power_w[..., None] * shares
        peak_w = system.saturation_power_w
        drive_w = np.maximum(user_w @ self.spread, peak_w / SILENT_BACK_OFF)
        gain, distortion, draw = system.amplifier.moments(peak_w / drive_w)
        d = np.sqrt(distortion * drive_w)
        heard_w = np.vecdot(np.tensordot(d, coupling, (-1, -1)), d[..., None, :])
        # The rest of the chain errs independently at each antenna.
        heard_w += system.evm_floor**2 * (gain * drive_w) @ self._mean_gain.T

        phase = np.interp(np.log(drive_w / peak_w), *_phase_shifts(system.amplifier))
        (h, beams), alpha = self._for_leakage, np.sqrt(gain) * np.exp(1j * phase)
        reach = (h * alpha[..., None, None, :]) @ beams.mT  # a
        own = np.einsum("...nkk->...k", reach) / len(h)
        reach -= (own[..., None] * np.eye(h.shape[1]))[..., None, :, :]
        heard_w += np.vecdot(np.mean(np.abs(reach) ** 2, axis=-3), user_w[..., None, :])

        floors = (system.noise_power_w + heard_w) / (np.abs(own) ** 2 * power_w[..., None])
        circuits_w = system.static_power_w + self.antennas * system.rf_chain_power_w
        return floors, circuits_w + np.vecdot(draw, drive_w)


def _mean_power(x: Signal) -> Floats:
    """Over the subcarriers."""
    return user_power(x, "m") / len(x)


@lru_cache(maxsize=4)
def _phase_shifts(amplifier: Amplifier) -> tuple[Floats, Floats]:
    """A table of ln(1/Ψ) and the angle of α, which matters only where the drives differ."""
    log_drive, (power, weight) = np.linspace(-14, 7, 211), np.polynomial.laguerre.laggauss(48)
    gain = amplifier.gain_at(np.sqrt(np.outer(np.exp(log_drive), power))) @ (weight * power)
    return log_drive, np.unwrap(np.angle(gain))
