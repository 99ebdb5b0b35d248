"""Draw chapter 26's channels: ``python -m book.tr38901``, with Sionna 2.2 installed.

The file keeps each path's delay and its amplitude at each antenna, so that the chapter can
form any subcarriers from them. Sionna 2.2 takes its parameters from version 19.2 of TR 38.901.
"""

from pathlib import Path

import numpy as np
from sionna.phy import config
from sionna.phy.channel import gen_single_sector_topology
from sionna.phy.channel.tr38901 import Antenna, AntennaArray, UMa

CARRIER_HZ, DROPS, USERS = 3.5e9, 10, 8
STEPS = 640  # in a user's rms amplitude. Rounding is then 50 dB down, and the file under 500 kB
# Rounding still shows where zero forcing is nearly singular, so quote no worst drop.

if __name__ == "__main__":
    handset, stored = Antenna("single", "V", "omni", CARRIER_HZ), {}
    for name, (rows, columns) in {"line": (1, 64), "panel": (8, 8)}.items():
        config.seed = 0  # so that both arrays see the same users and paths
        array = AntennaArray(rows, columns, "single", "V", "38.901", CARRIER_HZ)
        model = UMa(CARRIER_HZ, "low", handset, array, "downlink")
        model.set_topology(*gen_single_sector_topology(DROPS, USERS, "uma"))
        amplitudes, delays_s = model(num_time_samples=1, sampling_frequency=1.0)

        paths = amplitudes[:, :, 0, 0, :, :, 0].numpy().mT  # (drop, user, path, antenna)
        step = np.linalg.norm(paths, axis=(2, 3), keepdims=True) / (8 * STEPS)
        stored[f"{name}_step"], stored[f"{name}_delay_s"] = step, delays_s[:, :, 0].numpy()
        stored[name] = np.round([paths.real / step, paths.imag / step]).astype(np.int16)
    np.savez_compressed(Path(__file__).parents[2] / "deepdeal/tr38901.npz", **stored)
