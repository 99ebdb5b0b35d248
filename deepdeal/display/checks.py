"""Checks that show their error beside their tolerance."""

import os
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import settings
from .output import folded_table

_NOTE = "This check was set for the book's own example, and need not hold for other input."


class Outcome(NamedTuple):
    label: str
    error: str
    tolerance: str
    passed: bool


def proofreading() -> bool:
    """Whether the prose is being checked: true in the book's build and in its tests.

    They set ``DEEPDEAL_PROOFREAD=1``. A reader who changes a setting is not held to the text.
    """
    return os.environ.get("DEEPDEAL_PROOFREAD") == "1"


def check(*outcomes: Outcome) -> None:
    """Show one line that unfolds into a table of the outcomes.

    If any has failed, the table is shown unfolded and ``AssertionError`` is raised. After
    :func:`allow`, a chapter's reader gets a note instead, unless the algebra is wrong.
    """
    for outcome in outcomes:
        if not hasattr(outcome, "passed"):
            raise TypeError(f"check takes outcomes, such as close() returns, got {outcome!r}.")
    failed = [outcome for outcome in outcomes if not outcome.passed]
    labels = [outcome.label for outcome in failed or outcomes] or ["nothing"]
    more = f", and {len(labels) - 1} more" if len(labels) > 1 else ""
    folded_table(
        f"{'✗ Failed' if failed else '✓ Checked'}: {labels[0]}{more}",
        ["Check", "Worst error", "Tolerance", "Holds"],
        [(*outcome[:3], "yes" if outcome.passed else "NO") for outcome in outcomes],
        unfolded=bool(failed),
    )
    edited = settings.stated and not proofreading()
    if failed and edited and all(outcome.tolerance != "exact" for outcome in failed):
        print(_NOTE, "The chapter goes on.")
    elif failed:
        faults = (f"{o.label}: {o.error} (tolerance: {o.tolerance})" for o in failed)
        raise AssertionError("; ".join(faults))


def identical(label: str, derived: Any, expected: Any) -> Outcome:
    """Two sympy expressions whose difference simplifies to zero."""
    import sympy as sp

    same = sp.simplify(sp.sympify(derived - expected).rewrite(sp.erf)) == 0
    return Outcome(label, "0" if same else "not 0", "exact", same)


def close(
    label: str, found: ArrayLike, expected: ArrayLike, tolerance: float, unit: str | None = None
) -> Outcome:
    """Numbers that agree: relatively, or absolutely if a ``unit`` (even ``""``) is given."""
    reference = np.asarray(expected, dtype=float)
    with np.errstate(all="ignore"):
        error = np.abs(np.asarray(found, dtype=float) - reference)
        error = np.where(error == 0, 0, error / np.abs(reference)) if unit is None else error
    worst = np.max(error) if error.size else np.nan  # comparing nothing proves nothing
    suffix = "relative" if unit is None else unit
    return Outcome(label, f"{worst:.2g}", f"{tolerance:g} {suffix}", bool(worst <= tolerance))


def consistent(label: str, batches: ArrayLike, expected: ArrayLike) -> Outcome:
    """Independent estimates, along the first axis, whose mean is within 4 standard errors."""
    estimates = np.asarray(batches, dtype=float)
    standard_error = estimates.std(axis=0, ddof=1) / np.sqrt(len(estimates))
    with np.errstate(all="ignore"):
        score = (estimates.mean(axis=0) - np.asarray(expected, dtype=float)) / standard_error
    return close(label, score, 0, 4, "standard errors")


def holds(label: str, condition: ArrayLike) -> Outcome:
    """A condition that is true in every one of at least one case."""
    cases = np.asarray(condition, dtype=bool)
    passed = bool(cases.size and cases.all())
    return Outcome(label, f"{np.sum(~cases)} of {cases.size} fail", "none", passed)


def as_number(text: str) -> Decimal:
    try:
        return Decimal(text.replace("−", "-").replace(",", ""))
    except InvalidOperation:
        raise ValueError(f'text must spell a number, such as "3.4", got {text!r}.') from None


def quoted(text: str, value: float) -> None:
    """Assert that ``value`` rounds to ``text``, a number as the prose spells it."""
    number = as_number(text)
    half_digit = 0.5 * 10.0 ** int(number.as_tuple().exponent)
    if not abs(value - float(number)) <= half_digit:
        raise AssertionError(f"The text says {text}, but the code gives {value:.6g}.")
