"""Independent routes to the package's answers, straight from the paper's equations."""

import json
from pathlib import Path

import mpmath as mp
import numpy as np
from scipy.optimize import minimize_scalar

import deepdeal as dd

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
AMPLIFIERS = ["class_b", "perfect"]
TRAP = [108, 155, 156, 153, 155, 156, 157, 157, 155, 156]


def cells(path, kind):
    notebook = json.loads(path.read_text("utf-8"))
    return [
        cell | {"source": "".join(cell["source"])}
        for cell in notebook["cells"]
        if cell["cell_type"] == kind
    ]


def exact_model(pa, loss_db, shares, power, antennas):
    """The model in mpmath, with the paper's parameters and no care for cancellation."""
    psi = antennas * 160 / power
    root, clipped = mp.sqrt(psi), mp.exp(-psi)
    gain = (1 - clipped + mp.sqrt(mp.pi * psi) / 2 * mp.erfc(root)) ** 2
    distortion = (1 - clipped - gain) * power
    if pa == "class_b":
        drawn = 2 * antennas * 160 / mp.sqrt(mp.pi * psi) * mp.erf(root)
    else:
        drawn = power * (1 - clipped)
    noise = mp.mpf(10) ** (mp.mpf(-204) / 10) * 18_000_000
    sndr = []
    for loss, share in zip(loss_db, shares, strict=True):
        beta = mp.mpf(10) ** (mp.mpf(-loss) / 10)
        signal = (antennas - len(loss_db)) * gain * share * power * beta
        sndr.append(signal / (noise + beta * 2 * distortion / 3))
    rates = [18_000_000 * mp.log(1 + ratio, 2) for ratio in sndr]
    consumed = drawn + 348 + 23 * antennas
    return {
        "powers": [gain * power, distortion, drawn],
        "sndr": sndr,
        "rates": rates,
        "consumed": consumed,
        "ee": sum(rates) / consumed,
    }


def brute_force(loss_db, system, counts):
    """The best EE over the listed antenna counts: a fine scan, then every hill polished."""
    counts, ibo_db = np.asarray(counts), np.arange(-70, 75, 0.25)

    def efficiency(db, antennas):
        power = antennas * system.saturation_power_w / dd.from_db(db)
        return dd.water_fill(
            loss_db, system, power_w=power, antennas=antennas
        ).energy_efficiency

    grid = efficiency(ibo_db, counts[:, None])
    inner = grid[:, 1:-1]
    hills = (inner > grid[:, :-2]) & (inner >= grid[:, 2:]) & (inner > 0.999 * grid.max())
    polished = [
        -minimize_scalar(
            lambda db, row=row: -efficiency(db, counts[row]),
            bounds=ibo_db[[column, column + 2]],
            method="bounded",
        ).fun
        for row, column in np.argwhere(hills)
    ]
    return max([grid.max(), *polished])
