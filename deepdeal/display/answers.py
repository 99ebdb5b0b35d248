"""Tell a student whether an answer is right, without saying what the right one is."""

import dis
import hashlib
import math
import re
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from .checks import as_number, proofreading, quoted

_DIGEST = re.compile(r"(-?\d+):([0-9a-f]{10})")
_NO_ANSWER = "No answer yet. Put yours in place of the dots, run that cell, and then this one."


def self_check(answer: Callable[[], object], *texts: str) -> None:
    """Say whether ``answer()`` gives the numbers ``texts``, one text for each value.

    ``self_check(lambda: ibo_db, "8.39")`` accepts what rounds to 8.38, 8.39 or 8.40, and "36"
    what lies strictly between 35 and 37. A handout has digests in place of the texts. A missing
    or wrong answer gets a message. Under :func:`proofreading`, texts must hold to the digit.
    """
    if not callable(answer) or not texts or not all(isinstance(text, str) for text in texts):
        raise TypeError(
            "self_check takes a function and a text for each value, as in "
            f'self_check(lambda: ibo_db, "8.39"), got {answer!r} and {texts}.'
        )
    digests = [digest(text, position) for position, text in enumerate(texts)]
    if proofreading() and digests != list(texts):
        values = _flatten(answer())
        if len(values) != len(texts):
            raise AssertionError(f"The solution gives {values} for the texts {texts}.")
        for text, value in zip(texts, values, strict=True):
            quoted(text, value)
    print(_verdict(answer, digests))


def digest(text: str, position: int) -> str:
    """A text as a handout holds it: the place of its last digit, and a hash of its digits."""
    if _DIGEST.fullmatch(text):
        return text
    number = as_number(text)
    place = int(number.as_tuple().exponent)
    return _hash(int(number.scaleb(-place)), place, position)


def _hash(digits: int, place: int, position: int) -> str:
    # The position keeps two equal values from looking equal.
    hashed = hashlib.sha256(f"{position} {digits} {place}".encode()).hexdigest()
    return f"{place}:{hashed[:10]}"


def _place(expected: str) -> int:
    return int(expected.partition(":")[0])


def matches(value: float, expected: str, position: int) -> bool:
    place = _place(expected)
    scaled = value / 10.0**place
    if not math.isfinite(scaled):
        return False
    slip, nearest = place != 0, round(scaled)
    near = math.floor(scaled), math.ceil(scaled), nearest - slip, nearest + slip
    return any(_hash(digits, place, position) == expected for digits in near)


def _verdict(answer: Callable[[], object], digests: list[str]) -> str:
    if _unanswered(answer):
        return _NO_ANSWER
    try:
        given = answer()
        if given is None:
            return "Not yet: your function returns nothing. Does it end with `return`?"
        values = _flatten(given)
    except Exception as error:  # a student's slip must not stop Run All
        return f"Not yet: trying your answer gave {type(error).__name__}: {error}"
    if len(values) != len(digests):
        return f"Not yet: the check needs {len(digests)} value(s), and got {len(values)}."
    pairs = enumerate(zip(values, digests, strict=True))
    wrong = [i for i, (value, expected) in pairs if not matches(value, expected, i)]
    if not wrong:
        return "✓ That is right."
    first = wrong[0]
    which = f" (value {first + 1} of {len(values)})" if len(values) > 1 else ""
    return (
        f"Not yet: {values[first]:.6g}{which} is not what we get. Check the units, and work "
        f"to the nearest {10.0 ** _place(digests[first]):g}."
    )


def _flatten(given: Any) -> list[float]:
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if np.iterable(given) and not isinstance(given, str):
        return [value for item in given for value in _flatten(item)]
    return [float(given)]


def _unanswered(answer: Callable[[], object]) -> bool:
    """Whether it reads a name that is still ``...``, or a function with nothing in it."""
    if not isinstance(answer, FunctionType):
        return False
    codes = [answer.__code__, *(c for c in answer.__code__.co_consts if hasattr(c, "co_names"))]
    used = [answer.__globals__.get(name) for code in codes for name in code.co_names]
    return any(map(_is_stub, used))


def _is_stub(value: object) -> bool:
    if isinstance(value, FunctionType):
        steps = [s for s in dis.get_instructions(value) if s.opname not in ("RESUME", "NOP")]
        return len(steps) <= 2 and all(step.argval in (None, ...) for step in steps)
    return value is ...
