"""Equations, tables and progress bars that read well in Jupyter, on the web and in print."""

import os
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeVar
from urllib.parse import quote

from IPython.display import Markdown, Math, display

Item = TypeVar("Item")


def building_book() -> bool:
    return os.environ.get("DEEPDEAL_BOOK") == "1"


def progress(items: Iterable[Item], label: str) -> Iterable[Item]:
    """Iterate with a progress bar, which the rendered book leaves out."""
    from tqdm.auto import tqdm

    return tqdm(items, desc=label, leave=False, disable=building_book())


def show(left: str, expression: object, relation: str = "=") -> None:
    """Display a sympy expression as an equation, with the LaTeX ``left`` as its left side."""
    from sympy import latex

    right = latex(expression, ln_notation=True).replace("- K + M", "M - K")
    right = re.sub(r"_\{([A-Za-z]{3,})\}", r"_\\mathrm{\1}", right)  # as in the text: upright
    display(Math(f"{left} {relation} {right}"))


class Link(NamedTuple):
    """A table cell that leads to another page of the book."""

    text: str
    """What the reader sees."""
    target: str
    """A relative path, with an optional ``#Heading``."""


def _markdown(cell: object) -> str:
    if isinstance(cell, Link):
        return f"[{_markdown(cell.text)}]({quote(cell.target, safe='/#')})"
    # Odd pieces are mathematics. All else is escaped, so that it stays text.
    pieces = re.split(r"(\$[^$|<>`\s](?:[^$|<>`]*[^$|<>`\s])?\$)", " ".join(str(cell).split()))
    pieces[::2] = [re.sub(r"([\\`*_\[\]<>|&{}$~])", r"\\\1", text) for text in pieces[::2]]
    return "".join(pieces)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Display a table. Cells are plain text, apart from ``$maths$`` and :class:`Link`."""
    lines = [list(map(_markdown, row)) for row in (header, *rows)]
    for line in lines:
        if len(line) != len(header):
            raise ValueError(f"rows must have {len(header)} cells like the header, got {line}.")
    lines.insert(1, [":--"] * len(header))
    display(Markdown("\n".join(f"| {' | '.join(line)} |" for line in lines)))
