"""What the numbers in channel matrices show to be wrong with them."""

import reprlib

import numpy as np

from . import _inputs
from .amplifiers import Signal
from .batches import chunks
from .units import Floats, from_db, to_db

_NEAREST_DB = 40  # a metre of free space loses more, from 2.4 GHz on
_FAINT_DB = 15  # under the mean. An unused subcarrier or a dead antenna holds less noise
_DEEPEST_DB = 70  # Rayleigh fading is so deep once in 10⁷
_FADE_MARGIN = 5  # so that a fade of nearly _FAINT_DB excuses one of _DEEPEST_DB


def check_levels(loss_db: Floats) -> None:
    """A user with no path is refused only if that leaves no drop to solve."""
    low, high = _inputs.LOSS_RANGE_DB
    remedy = "If h is normalised, multiply each user's row by 10**(-loss_db / 20)."
    if (loud := (loss_db < low).any(axis=-1)).any():
        raise ValueError(f"h has a path loss under {low:g} dB{_where(loud)}. {remedy}")
    if (loss_db > high).any(axis=-1).all():
        user = np.argwhere(loss_db > high)[0, -1]
        raise ValueError(f"User {user} has no path in h under {high:g} dB. Leave it out.")
    if (near := (loss_db < _NEAREST_DB).all(axis=-1)).any():
        _inputs.warn(f"No path loss in h is over {_NEAREST_DB} dB{_where(near)}. {remedy}")


def warn_if_doubtful(h: Signal, used: np.ndarray, axes_given: bool) -> None:
    """One warning for each kind of doubt, which names the first drop that shows it."""
    flat, used = h.reshape(-1, *h.shape[-3:]), used.reshape(-1, h.shape[-3])
    signs = [_signs(flat[part], used[part]) for part in chunks(len(flat), flat[0].size)]
    real, swapped, uneven, faint, dead = (
        np.concatenate(sign).reshape(*h.shape[:-3], -1) for sign in zip(*signs, strict=True)
    )
    read = f"h was read as (subcarrier, user, antenna) = {h.shape[-3:]}, but"
    if not axes_given and swapped.mean() >= 0.5:  # drops share their axes, so they vote
        return _inputs.warn(f"{read} its axes seem to be in another order. Name them in axes.")
    unlike = f"{read} its subcarriers differ in power as taps, drops or users do"
    weak = "of h are far weaker than the others, and waste power"
    for found, sign, remedy in [
        (real, "h has no phases, as if it held magnitudes", "Zero forcing needs them."),
        (uneven, unlike, "If it has taps, drops or another order, say so in axes."),
        (faint & ~uneven, f"The subcarriers {{}} {weak}", "Set unused ones to 0."),
        (dead, f"The antennas {{}} {weak}", "ordered() switches dead ones on last."),
    ]:
        if (drops := found.any(axis=-1)).any():
            indices = reprlib.repr(np.flatnonzero(found[drops][0]).tolist())
            _inputs.warn(f"{sign.format(indices)}{_where(drops)}. {remedy}")


def _where(drops: np.ndarray | np.bool_) -> str:
    first, *others = np.argwhere(drops).tolist()
    place = f" in drop {first[0] if len(first) == 1 else tuple(first)}" if first else ""
    return f"{place} and {len(others)} more" if others else place


def _signs(h: Signal, used: np.ndarray) -> tuple[np.ndarray, ...]:
    """What is in doubt in each drop of h, which has one axis of drops."""
    _, subcarriers, users, antennas = h.shape
    band, array = user_power(h, "n") * used[:, None], user_power(h, "m")
    real = ~h.imag.any(axis=(1, 2, 3)) & (h.real >= 0).all(axis=(1, 2, 3)) & band.any((1, 2))
    # Fading is even along the band and the array, and peaks in delay and in angle. Taps and
    # drops are the other way round. Few users can seem so by chance, and need a higher limit.
    limit = max(2, 6 / users)
    uneven = _peakiness(band) > limit * _peakiness(user_power(np.fft.fft(h, axis=1), "n"))
    swapped = _peakiness(array) > 1.5 * limit * _peakiness(user_power(np.fft.fft(h), "m"))
    if users > 1 and antennas > max(subcarriers, 16):  # longer than one column of a panel
        # The band is the long axis that fades in small steps. Independent neighbours give 2.
        mean = array.mean(axis=-1, keepdims=True) + 1e-300
        along, across = (user_power(np.diff(h, axis=i), "m") / mean for i in (1, 3))
        small = np.minimum(along.mean(axis=(1, 2)), 1) / 2 if subcarriers > 1 else 0.05
        swapped |= (across.mean(axis=1).max(axis=1) < small) & (_peakiness(array) > 1.01)
    faint, dead = _too_weak(band) & band.any(axis=1), _too_weak(array)
    low = band.any(axis=1) & (_shares(band.sum(axis=1)) < from_db(-_FAINT_DB) / subcarriers)
    faint |= low & np.hstack([low[:, :2], low[:, -2:]]).all(axis=1, keepdims=True)  # guards
    dead &= np.cumsum(~dead[:, ::-1], axis=1)[:, ::-1] > 0  # the last ones cost nothing
    return real & (users > 1), swapped | (users > antennas), uneven, faint, dead


def _too_weak(power: Floats) -> np.ndarray:
    """The entries that lie further under the others than the others' fading explains."""
    # Both as received, and with the users counting alike, which averages their fading out.
    pooled = np.stack([power.sum(axis=1), _shares(power).sum(axis=1)], axis=1)
    level = _shares(pooled) * np.count_nonzero(pooled, axis=-1, keepdims=True)
    fade_db = -to_db(level.min(axis=-1, where=level > from_db(-_FAINT_DB), initial=1))
    unseen_db = 2 * _DEEPEST_DB / power.shape[-1] / np.array([1, power.shape[1]])  # if few
    depth_db = np.clip(_FADE_MARGIN * fade_db + unseen_db, _FAINT_DB, _DEEPEST_DB)
    return (level < from_db(-depth_db)[..., None]).any(axis=1)


def _peakiness(power: Floats) -> Floats:
    """1 + the relative variance of each user's nonzero entries, as a geometric mean."""
    each = np.count_nonzero(power, axis=-1) * np.sum(_shares(power) ** 2, axis=-1)
    return np.exp(np.log(np.maximum(each, 1)).mean(axis=-1))


def _shares(power: Floats) -> Floats:
    return power / (power.sum(axis=-1, keepdims=True) + 1e-300)


def user_power(h: Signal, along: str) -> Floats:
    """Each user's, on each subcarrier (n) or at each antenna (m), with no copy of h."""
    return np.add(*(np.einsum(f"...nkm,...nkm->...k{along}", x, x) for x in (h.real, h.imag)))
