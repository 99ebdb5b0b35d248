"""The paper's Algorithm 1: bracket a root, then bisect."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import _inputs
from ...allocation import PerDrop, per_drop
from ...batches import warn_unless
from ...units import Floats

_MOST_STEPS = 200  # of doubling or halving; 2^200 is beyond any power or antenna count


class Bracket(NamedTuple):
    """The state of :func:`find_root` after one evaluation of the slope."""

    phase: str
    """``"start"``, ``"bracket"`` or ``"bisect"``."""
    lower: PerDrop
    """x_L."""
    upper: PerDrop
    """x_U."""
    probe: PerDrop
    """Where the slope was evaluated."""


@dataclass(frozen=True, eq=False)
class Root:
    """What :func:`find_root` found."""

    x: PerDrop
    """The middle of the last bracket."""
    converged: PerDrop
    """False where no change of sign was found."""
    evaluations: PerDrop
    """How often the slope was needed."""
    steps: list[Bracket]
    """Every step, if they were recorded."""


def resolution(size: Floats, tolerance: float) -> Floats:
    """The paper's absolute tolerance, made relative below 1 and kept within float precision."""
    return np.maximum(tolerance * np.minimum(size, 1), 1e-14 * size)


def checked_tolerance(tolerance: float) -> float:
    return _inputs.number("tolerance", tolerance, 1e-14, 1, "The paper uses 1e-6.")


def find_root(
    slope: Callable[[Any], Any],
    start: ArrayLike,
    *,
    above: float = 0.0,
    tolerance: float = 1e-6,
    record: bool = False,
) -> Root:
    """Algorithm 1: find where ``slope`` turns from positive to negative.

    It doubles or halves ``start`` until the sign changes, and then bisects. An array of
    starts is solved element by element, all at once.

    It departs from the paper in two ways. It halves the distance to ``above`` and not x
    itself, so with ``above=K`` it never asks for M ≤ K. And ``tolerance`` (δ) is absolute
    as in the paper, except that it is relative for a distance below 1 and never finer than
    1e-14 of x.

    >>> root = dd.find_root(lambda x: 10 - x, start=1, record=True)
    >>> round(root.x, 5), [step.probe for step in root.steps[:6]]
    (10.0, [1.0, 2.0, 4.0, 8.0, 16.0, 12.0])
    """
    first = _inputs.numbers("start", start)
    above = _inputs.number("above", above, 0, 1e30)
    if first.min() <= above:
        raise ValueError(f"start must be greater than above={above:g}, got {first.min():g}.")

    def checked_slope(x: Floats) -> Floats:
        value = np.asarray(slope(per_drop(x)))
        if np.isnan(value).any():
            raise ValueError(f"slope gave NaN at {x}. Set `above` to keep x in its domain.")
        return value

    root = bisect(checked_slope, first, above, checked_tolerance(tolerance), record)
    warn_unless(root.converged, "find_root did not converge", "The slope never changed sign.")
    return root


def bisect(
    slope: Callable[[Floats], Floats],
    start: Floats,
    above: float,
    tolerance: float,
    record: bool = False,
) -> Root:
    """Algorithm 1, unchecked. Each of its three loops has a mask of the problems in it."""
    rising = np.asarray(slope(start) > 0)
    falling, evaluations = ~rising, np.ones(rising.shape, dtype=int)
    lower = upper = np.full(rising.shape, start)
    steps: list[Bracket] = []

    def note(phase: str, probe: Floats) -> None:
        if record:
            steps.append(Bracket(phase, *map(per_drop, (lower, upper, probe))))

    note("start", lower)
    while (moving := rising & (evaluations <= _MOST_STEPS)).any():
        lower, upper = np.where(moving, [upper, 2 * upper], [lower, upper])
        rising &= slope(upper) > 0
        evaluations += moving
        note("bracket", upper)

    while (
        moving := falling & (evaluations <= _MOST_STEPS) & (above + lower > 2 * above)
    ).any():
        lower, upper = np.where(moving, [(above + lower) / 2, lower], [lower, upper])
        falling &= slope(lower) <= 0
        evaluations += moving
        note("bracket", lower)

    bracketed = ~(rising | falling)
    delta = np.maximum(resolution(lower - above, tolerance), 1e-14 * upper)
    delta = np.where(bracketed, delta, np.inf)  # the others stay where they are
    while np.count_nonzero(moving := upper - lower > delta):
        middle = (lower + upper) / 2
        beyond = moving & (slope(middle) > 0)  # the root lies beyond the middle
        lower = np.where(beyond, middle, lower)
        upper = np.where(moving ^ beyond, middle, upper)
        evaluations = evaluations + moving
        note("bisect", middle)

    return Root(
        per_drop((lower + upper) / 2), per_drop(bracketed), per_drop(evaluations), steps
    )
