"""Working through many drops a chunk at a time, and saying how it went."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from . import _inputs

_REPORT_EVERY_S = 0.5


def chunks(items: int, size_each: int, size: int = 2**16) -> list[slice]:
    """Slices of about `size` numbers. The default keeps their arrays in the CPU's cache."""
    step = max(1, size // size_each)
    return [slice(first, min(first + step, items)) for first in range(0, items, step)]


def reported(parts: list[slice], solver: str, progress: bool) -> Iterable[slice]:
    """The chunks, with a line on standard error that follows them if `progress` is set."""

    def reporting() -> Iterator[slice]:
        start = shown = time.monotonic()
        print(f"{solver}: 0%", end="", file=sys.stderr, flush=True)
        for part in parts:
            yield part
            now, done = time.monotonic(), part.stop / parts[-1].stop
            if now > shown + _REPORT_EVERY_S:
                shown, left = now, (now - start) * (1 / done - 1)
                line = f"{solver}: {done:.0%}, about {left:.0f} s to go"
                print(f"\r{line:<50}", end="", file=sys.stderr, flush=True)
        line = f"{solver}: 100% in {time.monotonic() - start:.1f} s"
        print(f"\r{line:<50}", file=sys.stderr)

    if not isinstance(progress, bool | np.bool_):
        raise TypeError(f"progress must be True or False, got {progress!r}.")
    return reporting() if progress else parts


def warn_unless(succeeded: Any, what: str, remedy: str) -> None:
    """One warning for all the drops in which `what` happened."""
    if not np.all(succeeded):
        failed = np.size(succeeded) - np.count_nonzero(succeeded)
        _inputs.warn(
            f"{what} in {failed} of {np.size(succeeded)} cases. {remedy}", RuntimeWarning
        )
