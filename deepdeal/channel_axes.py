"""From an array as it is stored to the axes (drops..., subcarrier, user, antenna)."""

import math
import re
import reprlib
from typing import Any

import numpy as np

from .amplifiers import Signal

_RANK = {"_": 0, "drop": 1, "subcarrier": 2, "tap": 2, "user": 3, "antenna": 4}
_MOST_COEFFICIENTS = 200_000_000  # 3.2 GB
_FEW_TAPS, _OVERSAMPLING = 32, 8  # fewer taps would sample the band too coarsely for its mean


def checked_matrices(h: Any, axes: str | None) -> Signal:
    shape = _shape(h)
    usual = ["drop", "drop", "subcarrier", "user", "antenna"][-len(shape) :]
    names = usual if axes is None else re.findall(r"\w+", str(axes))
    named = list(zip(names, shape, strict=False))
    oversampling = _OVERSAMPLING if dict(named).get("tap", _FEW_TAPS) < _FEW_TAPS else 1
    skipped = math.prod(size for name, size in named if name == "_")
    if oversampling * math.prod(shape) > skipped * _MOST_COEFFICIENTS:
        found = f"the shape {shape}, which gives over {_MOST_COEFFICIENTS:,} coefficients"
        raise ValueError(f"h has {found}. Give fewer drops at once, or fewer subcarriers.")
    array = _complex_array(h, axes)
    order = sorted(range(len(names)), key=lambda axis: _RANK.get(names[axis], 0))
    in_order = " ".join(names[axis] for axis in order)
    valid = re.fullmatch("(_ )*(drop )*(subcarrier |tap )?user antenna", in_order)
    if not valid or len(names) != array.ndim or not array.size:
        raise ValueError(
            f"h has the shape {shape}, which does not fit {axes=}. Unless it is (subcarrier, "
            "user, antenna) after at most two of drops, name each axis in axes: user and "
            "antenna once, subcarrier or tap at most once, and the others drop or _. Sionna's "
            "seven axes are 'drop user _ _ antenna _ subcarrier' in the downlink."
        )
    array = array[tuple(slice(1 if name == "_" else None) for name in names)]
    if not (finite := np.isfinite(array)).all():
        place = tuple(map(int, np.unravel_index(finite.argmin(), array.shape)))
        raise ValueError(f"h must be finite, got {array[place]} at {place}. Replace it.")
    array = np.array(array.transpose(order), complex, order="C")
    array = array.reshape(*(n for name, n in named if name == "drop"), -1, *array.shape[-2:])
    return np.fft.fft(array, oversampling * array.shape[-3], -3) if "tap" in names else array


def _shape(h: Any) -> tuple[int, ...]:
    """Known before any memory is asked for, even for a list of arrays."""
    if isinstance(h, list | tuple) and h:
        return len(h), *_shape(h[0])
    return tuple(h.shape if hasattr(h, "shape") else _array(h).shape)


def _array(h: Any) -> np.ndarray:
    if np.ma.is_masked(h):
        raise ValueError("h has masked entries. Remove or fill them.")
    try:
        return np.asarray(h)
    except (RuntimeError, TypeError, ValueError) as error:
        remedy = "Give rows of equal length, or a tensor's h.detach().cpu().resolve_conj()."
        raise TypeError(f"h cannot be read as an array: {error} {remedy}") from None


def _complex_array(h: Any, axes: str | None) -> Signal:
    array, cause = _array(h), "Magnitudes are not enough: zero forcing needs the phases."
    if array.dtype.kind == "c":
        return array
    if array.dtype.names == ("real", "imag"):
        if axes is not None:
            return array["real"] + 1j * array["imag"]
        cause = "These are MATLAB 7.3's records. Give axes, in the reverse of MATLAB's order."
    elif array.dtype.kind not in "iuf":
        cause = "Give one array of complex numbers."
    elif (array < 0).any():
        cause = "Join the real and imaginary parts, as in h[..., 0] + 1j * h[..., 1]."
    found = f"{reprlib.repr(h)} of the type {array.dtype}"
    raise TypeError(f"h must hold complex amplitudes, got {found}. {cause}")
