"""Give each problem whose answer is a number a box that checks it, from its self-check.

The page gets the range that Python accepts, so answers.js has no rule of its own.
"""

import ast
import json
import re
from collections.abc import Iterator
from html import escape
from typing import Any, NamedTuple

from sphinx.application import Sphinx

from deepdeal.display.answers import digest, matches
from deepdeal.display.checks import as_number

_BLANK = re.compile(r"(?m)^(\w+) = \.\.\.(?: *# *(.*))?$")
_FOR_CODERS = re.compile(r"^your (\w+ )?answers?|\b(as )?a list\b( of)?|[][]")


class Question(NamedTuple):
    """One or more numbers that are asked for under the same names."""

    names: list[str]
    note: str
    texts: list[str]


def _last_accepted(text: str, direction: int) -> float:
    """By bisection, down to neighbouring floats."""
    expected, number = digest(text, 0), as_number(text)
    inside = float(number)
    outside = inside + direction * 10 * 10.0 ** int(number.as_tuple().exponent)
    while (middle := (inside + outside) / 2) not in (inside, outside):
        inside, outside = (
            (middle, outside) if matches(middle, expected, 0) else (inside, middle)
        )
    return inside


def questions(stub: str, self_check: str) -> Iterator[Question]:
    """What the self-check asks of the stub's blanks. A function cannot be typed into a box."""
    notes = {n: _FOR_CODERS.sub("", note).strip(" :,") for n, note in _BLANK.findall(stub)}

    def blanks(item: ast.expr) -> list[str]:
        return [n.id for n in ast.walk(item) if isinstance(n, ast.Name) and n.id in notes]

    for call in ast.walk(ast.parse(self_check)):
        match call:
            case ast.Call(ast.Name("self_check"), [ast.Lambda(body=body), *given]):
                items = body.elts if isinstance(body, ast.List | ast.Tuple) else [body]
                texts = [ast.literal_eval(text) for text in given]
            case _:
                continue
        # Unless each item has one value, nothing says which of them has several.
        paired = [([item], [text]) for item, text in zip(items, texts, strict=False)]
        for asked, values in paired if len(items) == len(texts) else [(items, texts)]:
            if all(map(blanks, asked)):
                note = "; ".join(filter(None, (notes[blanks(item)[0]] for item in asked)))
                yield Question([ast.unparse(item) for item in asked], note, values)


def _fields(question: Question) -> str:
    name, count = escape(", ".join(question.names)), len(question.texts)
    note = f" ({escape(question.note)})" if question.note else ""
    inputs = "".join(
        f'<input aria-label="{name}{f", value {position} of {count}" * (count > 1)}" '
        f'data-low="{_last_accepted(text, -1)}" data-high="{_last_accepted(text, 1)}" '
        f'data-place="{as_number(text).as_tuple().exponent}" '
        'autocapitalize="off" spellcheck="false">'
        for position, text in enumerate(question.texts, 1)
    )
    return f"<fieldset><span><code>{name}</code>{note}</span>{inputs}</fieldset>"


def box(asked: list[Question]) -> str:
    return (
        '<form class="answer-box" autocomplete="off"><strong>Your answer</strong>'
        f'{"".join(map(_fields, asked))}<button>Check</button><output aria-live="polite">'
        "</output></form>"
    )


def add_boxes(app: Sphinx, docname: str, source: list[str]) -> None:
    """A box stands where the notebook has its stub."""
    if not docname.startswith("notebooks/"):
        return
    notebook = json.loads(source[0])
    cells: list[dict[str, Any]] = notebook["cells"]
    checks: list[str] = []
    for index, cell in reversed(list(enumerate(cells))):
        tags, code = cell["metadata"].get("tags", []), "".join(cell["source"])
        if "self-check" in tags:
            checks.insert(0, code)
        elif "answer" in tags:
            if asked := list(questions(code, "\n".join(checks))):
                text = f"```{{raw}} html\n{box(asked)}\n```"
                added = {"cell_type": "markdown", "id": f"{cell['id']}-box", "metadata": {}}
                cells.insert(index, added | {"source": text})
            checks = []
    source[0] = json.dumps(notebook)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", add_boxes, priority=400)  # before chapters.py drops the tags
    return {"parallel_read_safe": True}
