"""A power sweep that a reader pasted from a spreadsheet into a chapter's settings."""

import csv
import re
import warnings

import numpy as np

from ..amplifiers import CustomAmplifier
from ..units import Floats
from .settings import SettingError, require

_NUMBER = r"[-+]?(\d+([.,]\d+|\.)?|\.\d+)([eE][-+]?\d+)?"
_HEADINGS = {
    "input_dbm": r"\b(p|rf)? ?in(put)?\b",
    "output_dbm": r"\b(p|rf)? ?out(put)?\b",
    "supply_w": r"supply|dc\b|draw|consum",
    "phase_deg": r"phase|angle|deg|°|am.?pm",
}
_OTHER = r"\b(gain|eff\w*|pae|current|idc?|volt\w*|freq\w*|m[wa]|dbw)\b|%|[(\[][av][)\]]"
_WANTED = (
    "Paste two to four columns: the input and the output in dBm, then, if you measured them, "
    "the supply in watts and the phase in degrees."
)


def read_sweep(text: str) -> dict[str, Floats]:
    """The columns, named as ``from_sweep`` names them; none if the text is blank.

    Tabs, semicolons, commas or spaces part the cells, and a header may give their order. A
    text that is no sweep stops the cell with a plain reason.
    """
    lines = text.replace("−", "-").replace("\ufeff", "").splitlines()
    lines = [line for line in lines if re.search(r"\w", line)]
    if not lines:
        return {}
    first = next((n for n, line in enumerate(lines) if re.match(r"\W*\d", line)), len(lines))
    table = _numbers(lines[first:])
    require(2 <= len(table) <= 4, f"sweep has {len(table)} column(s) of numbers. {_WANTED}")
    columns = dict(zip(_names(lines[:first], len(table)), table, strict=True))
    draw = None if "supply_w" in columns else np.ones_like
    try:
        with warnings.catch_warnings(action="ignore"):  # the chapter's own fit shows them
            CustomAmplifier.from_sweep(**columns, draw=draw)
    except ValueError as error:
        raise SettingError(f"sweep was read as {', '.join(columns)}. {error}") from None
    return columns


def _numbers(lines: list[str]) -> Floats:
    """One row for each column that is not empty."""
    text = "\n".join(lines)
    spaced = bool(re.search(r"\d[^\S\n]+[-+.\d]", text))  # then a comma is a decimal mark
    if marks := [mark for mark in ("\t;" if spaced else "\t;,") if mark in text]:
        rows = [next(csv.reader([line.strip(" ")], delimiter=marks[0])) for line in lines]
    else:
        rows = [line.split() for line in lines]
    rows = [[cell.strip() for cell in row] for row in rows]
    used = sorted({n for row in rows for n, cell in enumerate(row) if cell})
    rows = [[row[n] if n < len(row) else "" for n in used] for row in rows]
    for line, row in zip(lines, rows, strict=True):
        require(
            all(re.fullmatch(_NUMBER, cell) for cell in row),
            f"sweep needs a plain number in each of its {len(used)} columns, but it has the "
            f"row {line.strip()[:60]!r}. Mend or delete that row.",
        )
    require(
        "." not in text or not any("," in cell for row in rows for cell in row),
        "sweep has numbers with a point and numbers with a comma. Use one decimal mark.",
    )
    return np.array([[float(cell.replace(",", ".")) for cell in row] for row in rows]).T


def _names(header: list[str], count: int) -> list[str]:
    """The header's order if it names every column, or else the usual order."""
    usual = list(_HEADINGS)[:count]
    for start in reversed(range(len(header))):  # a title may stand above it, and units below
        text = " ".join(header[start:]).lower().replace("_", " ")
        at = {
            name: m.start() for name, word in _HEADINGS.items() if (m := re.search(word, text))
        }
        if {"input_dbm", "output_dbm"} <= set(at):
            if other := re.search(_OTHER, text):
                raise SettingError(f"sweep has a column headed {other[0]!r}. {_WANTED}")
            require(text.count("dbm") < 3, f"sweep has a third column in dBm. {_WANTED}")
            named = sorted(at, key=at.__getitem__)
            if len(named) == count:
                return named
            require(
                named == usual[: len(named)],
                f"sweep has {count} columns, but its header has {', '.join(named)}. {_WANTED}",
            )
            break
    return usual
