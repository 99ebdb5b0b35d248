"""The ranges of a chapter's settings, stated and checked in the cell that holds them."""

import reprlib
import sys
from numbers import Real
from typing import Any

import numpy as np

stated: dict[str, str] = {}  # the running chapter's settings, as they were last given


class SettingError(ValueError):
    def _render_traceback_(self) -> list[str]:  # Jupyter shows this in place of a traceback
        return [f"Please change this setting. {self}"]


def require(condition: object, reason: str) -> None:
    """Stop the settings cell with ``reason``, unless ``condition`` holds."""
    if not condition:
        raise SettingError(reason)


def allow(name: str, *allowed: Any, whole: bool = False, count: tuple[int, ...] = ()) -> None:
    """Stop the cell, with a plain reason, unless the setting ``name`` lies in its range.

    ``allowed`` is the lowest and the highest number, or else one list of choices. ``count`` is
    the fewest and the most entries of a list. The setting is stored back as Python numbers, or
    as a list of them. From here on, a numerical :func:`check` that fails stops no reader.
    """
    names = sys._getframe(1).f_globals
    require(name in names, f"{name} is missing.")
    stated[name] = repr(names[name])
    value, given = names[name], f", but it is {reprlib.repr(names[name])}."
    if len(allowed) == 1:
        matches = [c for c in allowed[0] if np.isscalar(value) and c == value]
        require(matches, f"{name} must be {' or '.join(map(repr, allowed[0]))}{given}")
        names[name] = matches[0]
        return
    (low, high), (fewest, most) = allowed, count or (1, 1)
    kind = "whole number" if whole else "number"
    size = f"{fewest} to {most}" if fewest < most else most
    wanted = f"a list of {size} {kind}s, each" if count else f"a {kind}"
    entries = np.array(value, dtype=object, ndmin=1 if count else 0)
    require(
        entries.ndim == bool(count)
        and fewest <= entries.size <= most
        and all(isinstance(x, Real) and low <= x <= high for x in entries.flat)
        and not (whole and any(x % 1 for x in entries.flat)),
        f"{name} must be {wanted} from {low:g} to {high:g}{given}",
    )
    names[name] = np.array(entries.tolist(), dtype=int if whole else None).tolist()
