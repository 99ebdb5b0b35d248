"""Checks that show their error beside their tolerance, and stop the notebook if they fail."""

from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .output import table


class Outcome(NamedTuple):
    label: str
    error: str
    tolerance: str
    passed: bool


def check(*outcomes: Outcome) -> None:
    """Show the outcomes as a table, then raise ``AssertionError`` if any has failed."""
    rows = [(*outcome[:3], "yes" if outcome.passed else "NO") for outcome in outcomes]
    table(["Check", "Worst error", "Tolerance", "Holds"], rows)
    failed = [outcome for outcome in outcomes if not outcome.passed]
    if failed:
        raise AssertionError("; ".join(f"{o.label}: {o.error}" for o in failed))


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
    error = np.abs(np.asarray(found, dtype=float) - reference)
    worst = np.max(error / np.abs(reference) if unit is None else error)
    suffix = "relative" if unit is None else unit
    return Outcome(label, f"{worst:.2g}", f"{tolerance:g} {suffix}", bool(worst <= tolerance))


def consistent(label: str, batches: ArrayLike, expected: ArrayLike) -> Outcome:
    """Independent estimates, along the first axis, whose mean is within 4 standard errors."""
    estimates = np.asarray(batches, dtype=float)
    standard_error = estimates.std(axis=0, ddof=1) / np.sqrt(len(estimates))
    score = (estimates.mean(axis=0) - np.asarray(expected, dtype=float)) / standard_error
    return close(label, score, 0, 4, "standard errors")


def holds(label: str, condition: ArrayLike) -> Outcome:
    """A condition that is true in every one of at least one case."""
    cases = np.asarray(condition, dtype=bool)
    passed = bool(cases.size and cases.all())
    return Outcome(label, f"{np.sum(~cases)} of {cases.size} fail", "none", passed)


def quoted(text: str, value: float) -> None:
    """Assert that ``value`` rounds to ``text``, a number as the prose spells it."""
    number = Decimal(text.replace("−", "-").replace(",", ""))
    half_digit = 0.5 * 10.0 ** int(number.as_tuple().exponent)
    if not abs(value - float(number)) <= half_digit:
        raise AssertionError(
            f"The text says {text}, but the code gives {value:.6g}. If you changed a setting, "
            "that is to be expected: the text describes the original settings."
        )
