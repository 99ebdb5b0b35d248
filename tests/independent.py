"""Independent routes to the package's answers, straight from the paper's equations."""

import json
from pathlib import Path

import mpmath as mp
import numpy as np
from brute import brute_force as brute_force

import deepdeal as dd

ROOT = Path(__file__).parents[1]
LAB = ROOT / "notebooks/guided-lab.ipynb"
NOTEBOOKS = sorted(set(ROOT.glob("notebooks/*.ipynb")) - {LAB})  # the chapters
AMPLIFIERS = ["class_b", "perfect"]
RAPP = dd.CustomAmplifier(lambda x: x / (1 + x**4) ** 0.25, lambda y: 0.2 + y, "Rapp, Class AB")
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


def random_station(seed, amplifiers=("class_b", "perfect", "doherty", RAPP)):
    """Path losses, a system, settings for each user, limits and antenna counts, all mixed."""
    rng = np.random.default_rng(seed)

    def between(low, high, size=None):
        return np.exp(rng.uniform(np.log(low), np.log(high), size))

    def some_of(**options):
        return {name: value for name, value in options.items() if rng.random() < 0.45}

    users = rng.integers(1, 7)
    loss_db = rng.uniform(70, 140) + rng.uniform(0, 30, users)
    system = dd.System(
        amplifiers[seed % len(amplifiers)],
        saturation_power_w=between(0.5, 300),
        rf_chain_power_w=between(0.1, 50),
        static_power_w=between(1, 2000),
        **some_of(precoder="mrt", pilot_power_w=between(0.2, 50), evm_floor=between(0.01, 0.1)),
        **some_of(coherence_symbols=50),
    )
    each = rng.choice([None, users])
    per_user = some_of(
        weights=between(0.1, 10, users) * np.r_[1, rng.random(users - 1) > 0.2],
        min_rate_bps=between(1e5, 3e7, each),
        max_rate_bps=between(3e7, 2e8, each),
    )
    limits = some_of(max_power_w=between(0.3, 300), min_ibo_db=rng.uniform(0, 15))
    fewest = users * (system.precoder == "zf") + rng.choice([1, 1, 4, 20])
    return loss_db, system, per_user, limits, range(fewest, fewest + rng.integers(1, 50))
