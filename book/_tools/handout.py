"""Write the students' notebooks to _build/handout: ``python -m book.handout``."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from book._ext.publishing import repository, standalone
from deepdeal.display.answers import digest

from .ownership import Folder
from .strip import NOTEBOOKS, Cell, Notebook, chapters, encoded, read, source, stripped, tags

OUTPUT = NOTEBOOKS.parent / "_build/handout"
# The lab's kind of self-check. It only names the student's functions, so it needs no disguise.
_STEP_CHECK = re.compile(r'check_step\(("\w+",? ?)+\)')
# Without a heading at the end, Run All stops inside the last hint and unfolds it.
_CLOSING = (
    "## Before you hand it in\n\nRestart the kernel and run all cells, to see that your "
    "answers work from a fresh start."
)


@dataclass
class Problem:
    """The cells of each part, headings included. The statement holds the answer's stub."""

    statement: list[Cell]
    hint: list[Cell] = field(default_factory=list)
    solution: list[Cell] = field(default_factory=list)


def parts(notebook: Notebook) -> list[Cell | Problem]:
    """The notebook's cells, with those of each problem gathered."""
    found: list[Cell | Problem] = []
    in_problems, part = False, None
    for cell in notebook["cells"]:
        heading = source(cell).strip() if cell["cell_type"] == "markdown" else ""
        if heading.startswith("## "):
            in_problems, part = heading.startswith(("## Problems", "## Exercises")), None
        elif in_problems and heading.startswith("### "):
            found.append(problem := Problem([]))
            part = problem.statement
        elif part is not None and heading == "#### Hint":
            part = problem.hint
        elif part is not None and heading == "#### Solution":
            part = problem.solution
        elif re.search(r"^#+ (Solution|Hint)\b", heading, re.MULTILINE):
            raise ValueError(
                '"#### Hint" and "#### Solution" need cells of their own, under "## Problems" '
                f'and a "### Title". Cell {cell["id"]} has {heading[:40]!r}.'
            )
        (found if part is None else part).append(cell)
    return found


def self_checks(cell: Cell) -> list[tuple[str, list[str]]]:
    """The function, as source, and the texts of each call in a cell tagged "self-check"."""
    calls = []
    for statement in ast.parse(source(cell)).body:
        match statement:
            case ast.Expr(ast.Call(ast.Name("self_check"), [function, *texts])):
                calls.append((ast.unparse(function), [ast.literal_eval(t) for t in texts]))
            case _:
                raise ValueError(
                    f"Students get cell {cell['id']}, so it may hold only calls of self_check, "
                    f"not {ast.unparse(statement)!r}."
                )
    return calls


def _disguised(cell: Cell) -> Cell:
    if _STEP_CHECK.fullmatch(source(cell)):
        return cell
    lines = ["# Run this cell to check your answer."]
    for function, texts in self_checks(cell):
        digests = [f'    "{digest(text, position)}",' for position, text in enumerate(texts)]
        lines += ["self_check(", f"    {function},", *digests, ")"]
    return cell | {"source": "\n".join(lines)}


def _cell(kind: str, name: str, text: str, *labels: str) -> Cell:
    return {"cell_type": kind, "id": name, "metadata": {"tags": [*labels]}, "source": text}


def _for_students(problem: Problem) -> list[Cell]:
    cells = list(problem.statement)
    if not any({"answer", "skeleton"} & tags(cell) for cell in cells):
        name = cells[0]["id"]
        cells.append(_cell("markdown", f"{name}-text", "*Your answer, in words.*", "answer"))
        cells.append(_cell("code", f"{name}-code", "# Your code, if you need any.", "answer"))
    checks = [_disguised(cell) for cell in problem.solution if "self-check" in tags(cell)]
    return [*cells, *checks, *problem.hint]  # the hint last, since its fold hides what follows


def handout(notebook: Notebook) -> Notebook:
    """The chapter without its solutions and proofreading, ready to run on its own."""
    cells = [
        cell
        for part in parts(notebook)
        for cell in (_for_students(part) if isinstance(part, Problem) else [part])
        if "remove-cell" not in tags(cell)
    ]
    cells.append(_cell("markdown", "hand-in", _CLOSING))
    return standalone(stripped(notebook | {"cells": cells}), repository())


def _data_files() -> Iterator[Path]:
    for path in sorted(NOTEBOOKS.rglob("*")):
        hidden = any(
            p.startswith((".", "__pycache__")) for p in path.relative_to(NOTEBOOKS).parts
        )
        if path.is_file() and path.suffix != ".ipynb" and not hidden:
            yield path


def handouts(paths: list[Path]) -> dict[str, bytes]:
    """Each file's name and contents. Data files go along."""
    files = {
        path.relative_to(NOTEBOOKS).as_posix(): path.read_bytes() for path in _data_files()
    }
    return files | {path.name: encoded(handout(read(path))) for path in paths}


def write_handouts(paths: list[Path], folder: Path) -> list[str]:
    """Returns the names of those files that somebody's work has kept."""
    files, target = handouts(paths), Folder(folder)
    return [name for name, content in files.items() if not target.write(name, content)]


if __name__ == "__main__":
    if kept := write_handouts(chapters(), OUTPUT):
        print("Kept these as they are, since they may hold answers:", *kept, sep="\n  ")
        print("For a fresh copy, rename the file or the folder, and run this again.")
    print(f"The handouts are in {OUTPUT}")
