"""Checks at the public boundary. Each refusal names the argument, the value and the remedy."""

import math
import reprlib
import sys
import warnings

import numpy as np
from numpy.typing import ArrayLike

from .units import Floats

LOSS_RANGE_DB = (10.0, 250.0)
MOST_ANTENNAS = 1e15  # floats count exactly up to here
MOST_ENTRIES = 1e9  # drops times users: 8 GB for each of a result's arrays
# The arguments that have drops, and how many axes follow those of the drops.
_AXES_AFTER_DROPS = dict.fromkeys(
    ["antennas", "start_antennas", "power_w", "start_power_w", "ibo_db"], 0
)
_AXES_AFTER_DROPS |= dict.fromkeys(
    ["loss_db", "shares", "weights", "min_rate_bps", "max_rate_bps", "demand_bps"], 1
)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the caller's line, however deep in the package the doubt arose."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def in_drop(wrong: ArrayLike) -> str:
    """Words for the first drop that is wrong, and none if there is only one drop."""
    index = np.argwhere(wrong)[0].tolist()
    return f" in drop {index[0] if len(index) == 1 else tuple(index)}" if index else ""


def culprit(name: str, array: Floats, wrong: np.ndarray) -> str:
    """The first wrong value with all its digits, and its drop."""
    value, drop_axes = float(array[wrong][0]), array.ndim - _AXES_AFTER_DROPS.get(name, 99)
    text = f"{value:g}" if float(f"{value:g}") == value else repr(value).removesuffix(".0")
    return text + in_drop(wrong.any(axis=tuple(range(max(drop_axes, 0), array.ndim))))


def numbers(name: str, value: object) -> Floats:
    """A finite float copy of `value`, so the caller's array is never touched or shared."""
    if type(value) in (int, float) and abs(value) < 1e300:  # type: ignore[arg-type]
        return np.array(value, dtype=float)  # the checks below are a third of a small call
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked entries. Remove or fill them.")
    if isinstance(value, range):  # which takes no memory until the next line
        refuse_oversize(name, (len(value),))
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(
            f"{name} has rows of different lengths: {reprlib.repr(value)}. "
            "Give every drop the same number of users."
        ) from None
    if array.dtype == object and all(type(item) in (int, float) for item in array.flat):
        array = array.astype(float)  # pandas' nullable columns arrive as objects
    if array.dtype.kind not in "iuf":
        remedy = " Wrap channel matrices in Channel." * (
            name == "loss_db" and array.dtype.kind == "c"
        )
        raise TypeError(f"{name} must hold real numbers, got {reprlib.repr(value)}.{remedy}")
    if array.size == 0:
        raise ValueError(f"{name} is empty (shape {array.shape}). Give at least one value.")
    refuse_oversize(name, array.shape)
    array = np.array(array, dtype=float, order="C")
    if not np.isfinite(array).all():
        wrong = culprit(name, array, ~np.isfinite(array))
        raise ValueError(f"{name} must be finite, got {wrong}. Remove or replace it.")
    return array


def infinity_as(stand_in: float, value: object) -> object:
    """For an upper limit, where people write `inf` for none."""
    try:
        infinite = np.asarray(value) == np.inf
    except (TypeError, ValueError):  # `numbers` will say what is wrong
        return value
    return np.where(infinite, stand_in, np.asarray(value)) if np.any(infinite) else value


def refuse_oversize(name: str, shape: tuple[int, ...]) -> None:
    if math.prod(shape) > MOST_ENTRIES:
        raise ValueError(
            f"{name} has the shape {shape}, which is over {MOST_ENTRIES:g} entries. "
            "Work through it in parts."
        )


def within(name: str, value: object, low: float, high: float, remedy: str = "") -> Floats:
    array = numbers(name, value)
    if (outside := (array < low) | (array > high)).any():
        wrong = culprit(name, array, outside)
        raise ValueError(
            f"{name} must be from {low:g} to {high:g}, got {wrong}. {remedy}".strip()
        )
    return array


def number(name: str, value: object, low: float, high: float, remedy: str = "") -> float:
    array = within(name, value, low, high, remedy)
    if array.ndim:
        raise TypeError(f"{name} must be a single number, got {reprlib.repr(value)}.")
    return float(array)


def count(name: str, value: object, low: int = 1, high: float = 1e9, remedy: str = "") -> int:
    checked = number(name, value, low, high, remedy)
    if not checked.is_integer():
        raise ValueError(f"{name} must be a whole number, got {checked}. Round it.")
    return int(checked)


def generator(seed: int) -> np.random.Generator:
    if not isinstance(seed, int | np.integer):
        raise TypeError(f"seed must be an integer such as 0, got {seed!r}.")
    if seed < 0:
        raise ValueError(f"seed must be 0 or more, got {seed}.")
    return np.random.default_rng(seed)


def refuse_channel(value: object) -> None:
    if hasattr(value, "zf_gain"):
        raise TypeError(
            f"loss_db is {value!r}, which only optimize, certify, evaluate, water_fill and "
            "link.simulate take. To assume Rayleigh fading here, pass channel.loss_db."
        )


def path_losses(value: ArrayLike) -> Floats:
    refuse_channel(value)
    loss = np.atleast_1d(numbers("loss_db", value))
    low, high = LOSS_RANGE_DB
    first = loss.flat[np.argmax((loss < low) | (loss > high))]  # the one that `within` names
    if first < 0:
        remedy = f"That looks like a gain in dB: as a loss it is {-first:g}."
    elif 0 < first < 1 or first > 1e4:
        remedy = "That looks like a linear gain or loss: pass -10*log10(gain)."
    else:
        remedy = "Give each user's path loss in dB, such as 120."
    loss = within("loss_db", loss, low, high, remedy)
    if hasattr(value, "columns") and loss.shape[-1] == 1 < len(loss):
        warn(
            f"loss_db is a table of one column, read as {len(loss)} drops of one user. For one "
            f"drop of {len(loss)} users pass the column itself; to keep it so, pass an array."
        )
    return loss


def power(value: object, *, allow_zero: bool = False, name: str = "power_w") -> Floats:
    low = 0 if allow_zero else 1e-30
    return within(name, value, low, 1e30, "Give a positive power in watts, not in dBm.")


def antennas(value: ArrayLike, nulls: int, *, whole: bool, name: str = "antennas") -> Floats:
    """`nulls` is K for zero forcing and 0 for MRT."""
    array = numbers(name, value)
    if nulls and array.min() <= nulls:
        raise ValueError(
            f"{name} must exceed the number of users, {nulls}, got "
            f"{culprit(name, array, array <= nulls)}. Zero forcing needs M > K: use "
            f"{nulls + 1} or more, serve the users in turns, or use System(precoder='mrt')."
        )
    if whole and (array % 1).any():
        wrong = culprit(name, array, array % 1 != 0)
        raise ValueError(f"{name} must be a whole number, got {wrong}. Round it.")
    return within(name, array, max(nulls, 1), MOST_ANTENNAS)


def shares(value: ArrayLike | None, users: int, silent: ArrayLike = False) -> Floats:
    """Drops that are `silent` have no power to share, so any shares will do."""
    if value is None:
        return np.full(users, 1 / users)
    array = np.atleast_1d(within("shares", value, 0, 1, "Give fractions that sum to 1."))
    if array.shape[-1] != users:
        raise ValueError(
            f"shares has {array.shape[-1]} entries for {users} users. Give one to each."
        )
    total = array.sum(axis=-1)
    shape = drop_shape(shares=total.shape, power_w=np.shape(silent))
    if (wrong := (np.abs(total - 1) > 1e-6) & ~np.asarray(silent)).any():
        raise ValueError(
            f"shares must sum to 1, got {np.broadcast_to(total, shape)[wrong][0]:.7g}"
            f"{in_drop(wrong)}. Divide them by their sum."
        )
    return array


def spread(array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """`np.broadcast_to`, without its cost where there is nothing to do."""
    return array if array.shape == shape else np.broadcast_to(array, shape)


def drop_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape that the arguments' leading axes broadcast to."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise ValueError(
            f"The leading axes do not broadcast: {listed}. "
            "Give one value for all drops, or one for each."
        ) from None
