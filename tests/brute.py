"""The optimum by brute force, from the formulas in the book and with no code of the package.

A `System` is read as a record of numbers. Only a custom amplifier is asked for its moments.
"""

import numpy as np
from scipy.special import erf, erfc


def limiter(pa, psi):
    """λ, the distortion and the draw for each watt, from the error that clipping makes."""

    def class_b(psi):
        return 2 * np.sqrt(psi / np.pi) * erf(np.sqrt(psi))

    tail = np.sqrt(np.pi * psi) * erfc(np.sqrt(psi))
    lost = np.exp(-psi) - tail / 2
    draws = {
        "class_b": class_b(psi),
        "perfect": -np.expm1(-psi),
        "doherty": 1.5 * class_b(psi) - 2 * class_b(psi / 4),
    }
    return (1 - lost) ** 2, np.abs(np.exp(-psi) - tail - lost**2), draws[pa]


def floors(loss_db, system, ibo_db, antennas):
    """Each user's z, the watts of all amplifiers, and a user's bit/s for each nat."""
    users, psi = len(loss_db), 10 ** (ibo_db / 10)
    pa, rho, mrt = system.pa, system.pilot_power_w, system.precoder == "mrt"
    gain, distortion, draw = limiter(pa, psi) if isinstance(pa, str) else pa.response(psi)
    power = antennas * system.saturation_power_w / psi
    band = system.subcarriers * system.subcarrier_spacing_hz
    noise_db = system.noise_density_dbm_hz + system.noise_figure_db - 30
    noise = band * 10 ** ((noise_db + np.asarray(loss_db, float)) / 10)
    unknown = noise / (users * rho + noise) if rho else 0
    known = users * rho / (users * rho + noise) if rho else 1
    useful, error = (gain * power)[..., None], (distortion * power)[..., None]
    heard = noise + system.in_band_fraction * error
    heard = heard + ((1 if mrt else unknown) + system.evm_floor**2) * useful
    z = heard / (np.asarray(antennas - users * (not mrt))[..., None] * known * useful)
    return (
        z,
        draw * power,
        band * (1 - users / (system.coherence_symbols or np.inf)) / np.log(2),
    )


def shares_by_pegging(z, weights, low, high):
    """Fill all free users alike, fix those on the side that is broken more, and repeat."""
    free, shares = np.ones(z.shape, bool), np.zeros(z.shape)
    while free.any():
        left = 1 - (shares * ~free).sum(-1, keepdims=True) + (z * free).sum(-1, keepdims=True)
        width = np.maximum((weights * free).sum(-1, keepdims=True), 1e-30)
        wanted = np.where(free, weights * left / width - z, shares)
        shares = wanted.clip(low, high)
        broken = (wanted - shares).sum(-1, keepdims=True)
        free &= np.where(broken > 0, wanted < high, wanted > low) & (broken != 0)
    return shares / np.maximum(shares.sum(-1, keepdims=True), 1)


def score_of_a_demand(loss_db, system, ibo_db, antennas, demand_bps, max_rate_bps=np.inf):
    z, amplifiers_w, per_nat = floors(loss_db, system, ibo_db, antennas)

    def needed(awake):
        return (z * np.expm1(np.minimum(demand_bps / per_nat / awake[..., None], 200))).sum(-1)

    short, awake = np.full(z.shape[:-1], 1e-12), np.ones(z.shape[:-1])
    at_ceiling = np.max(demand_bps / max_rate_bps)
    load, asleep_w = np.maximum(needed(awake), at_ceiling), system.sleep_chain_power_w
    for _ in range(0 if asleep_w is None else 45):
        middle = np.sqrt(short * awake)
        fits = (needed(middle) <= 1) & (middle >= at_ceiling)
        short, awake = np.where(fits, short, middle), np.where(fits, middle, awake)
    watts = system.static_power_w + awake * (antennas * system.rf_chain_power_w + amplifiers_w)
    watts = watts + (1 - awake) * antennas * (asleep_w or 0)
    return np.where(load <= 1, demand_bps.sum() / watts, -load)


def score(loss_db, system, ibo_db, antennas, **users):
    """The EE with the best shares. Where that is infeasible, minus the need for power."""
    kind = score_of_a_demand if "demand_bps" in users else score_of_rates
    return kind(loss_db, system, ibo_db, antennas, **users)


def score_of_rates(
    loss_db, system, ibo_db, antennas, weights=1, min_rate_bps=0, max_rate_bps=np.inf
):
    z, amplifiers_w, per_nat = floors(loss_db, system, ibo_db, antennas)
    low, high = (
        z * np.expm1(np.minimum(np.divide(rate, per_nat), 200))
        for rate in (min_rate_bps, max_rate_bps)
    )
    shares = shares_by_pegging(z, np.maximum(weights, 1e-20), low, high)
    rate = per_nat * (weights * np.log1p(shares / z)).sum(-1)
    watts = system.static_power_w + antennas * system.rf_chain_power_w + amplifiers_w
    return np.where(low.sum(-1) <= 1, rate / watts, -low.sum(-1))


def brute_force(loss_db, system, counts, min_ibo_db=-70, max_power_w=1e30, **users):
    """The best EE over the listed antenna counts: a fine scan, then a zoom on every hill."""
    counts, step = np.asarray(counts, float)[:, None], 0.25 if len(loss_db) < 100 else 1
    hardest_db = 10 * np.log10(counts * system.saturation_power_w / max_power_w)
    hardest_db = np.maximum(hardest_db, min_ibo_db)
    ibo_db = hardest_db + np.arange(0, 100 - hardest_db.min(), step)
    grid = score(loss_db, system, ibo_db, counts, **users)
    padded = np.pad(grid, [(0, 0), (1, 1)], constant_values=-np.inf)
    hills = (grid >= padded[:, :-2]) & (grid >= padded[:, 2:])
    # A feasible stretch that is narrower than a step shows as a hill just below 0.
    row, column = np.concatenate(
        [
            np.argwhere(kind)[np.argsort(grid[kind])[-40:]]
            for kind in (hills & (grid > 0), hills & (grid <= 0))
        ]
    ).T
    best, centre = 0, ibo_db[row, column, None]
    for _ in range(10):  # by zooming, since a minimum rate makes a cliff
        around = np.maximum(centre + step * np.linspace(-1, 1, 17), hardest_db[row])
        zoomed = score(loss_db, system, around, counts[row], **users)
        centre = np.take_along_axis(around, zoomed.argmax(axis=1)[:, None], axis=1)
        best, step = max(best, zoomed.max()), step / 8
    return best
