"""Undo what running and saving does to the notebooks: ``python -m book.strip``."""

import json
import re
from pathlib import Path
from typing import Any

Cell = dict[str, Any]
Notebook = dict[str, Any]

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
_FOLDED = "jp-MarkdownHeadingCollapsed"
_LEFT_BY_A_SESSION = {"collapsed", "execution", "jupyter", "scrolled", "trusted", _FOLDED}


def read(path: Path) -> Notebook:
    return json.loads(path.read_text("utf-8"))


def encoded(notebook: Notebook) -> bytes:
    """In Jupyter's own layout, so that saving changes no line needlessly."""
    return f"{json.dumps(notebook, indent=1, ensure_ascii=False, sort_keys=True)}\n".encode()


def write(notebook: Notebook, path: Path) -> None:
    path.write_bytes(encoded(notebook))


def chapters(folder: Path = NOTEBOOKS) -> list[Path]:
    """Those in the table of contents. Any other notebook there is somebody's own."""
    contents = (folder.parent / "_toc.yml").read_text("utf-8")
    listed = re.findall(r"file: notebooks/([\w-]+)", contents)
    return [path for path in sorted(folder.glob("*.ipynb")) if path.stem in listed]


def source(cell: Cell) -> str:
    return "".join(cell["source"])


def tags(cell: Cell) -> set[str]:
    return set(cell["metadata"].get("tags", []))


def _stripped_cell(cell: Cell) -> Cell:
    metadata = {k: v for k, v in cell["metadata"].items() if k not in _LEFT_BY_A_SESSION}
    if cell["cell_type"] == "code":
        cell = cell | {"execution_count": None, "outputs": []}
        if tags(cell) & {"hide-input", "remove-cell"}:
            metadata["jupyter"] = {"source_hidden": True}
    elif source(cell).strip() in ("#### Hint", "#### Solution"):
        metadata[_FOLDED] = True
    return cell | {"metadata": metadata}


def stripped(notebook: Notebook) -> Notebook:
    """No outputs, no empty cells and nothing about the kernel; every fold closed again."""
    cells = [_stripped_cell(cell) for cell in notebook["cells"] if source(cell).strip()]
    return notebook | {"cells": cells, "metadata": dict(_METADATA)}


def strip(folder: Path) -> None:
    for path in sorted(folder.glob("*.ipynb")):
        if path not in chapters(folder):
            print(f"Left {path.name} as it is, since _toc.yml does not list it")
        elif (clean := stripped(read(path))) != read(path):
            write(clean, path)
            print(f"Stripped {path.name}")


if __name__ == "__main__":
    strip(NOTEBOOKS)
