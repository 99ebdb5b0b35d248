"""Working through many drops a chunk at a time, so that memory stays near the result's size."""

from collections.abc import Iterator
from typing import Any

from ..model import Point


def chunks(items: int, size_each: int, size: int = 2**16) -> Iterator[slice]:
    step = max(1, size // size_each)
    return (slice(first, min(first + step, items)) for first in range(0, items, step))


def reshaped(point: Point, shape: tuple[int, ...]) -> Point:
    """A writable copy with other leading axes."""
    return Point(
        point.system,
        point.noise_w.reshape(*shape, point.users),
        point.power_w.copy().reshape(shape),
        point.antennas.copy().reshape(shape),
        point.shares.copy().reshape(*shape, point.users),
    )


def rows(point: Point, index: Any) -> Point:
    """Some drops of a flat batch."""
    arrays = point.noise_w, point.power_w, point.antennas, point.shares
    return Point(point.system, *(array[index] for array in arrays))
