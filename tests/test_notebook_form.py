"""The conventions that let one notebook serve the book, JupyterLab and a download."""

import ast
import re

import pytest
from witnesses import NOTEBOOKS, ROOT, cells

pytestmark = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def prose(path):
    return "\n".join(cell["source"] for cell in cells(path, "markdown"))


def test_it_is_listed_and_holds_no_outputs(path):
    assert f"notebooks/{path.stem}\n" in (ROOT / "_toc.yml").read_text()
    assert not any(cell["outputs"] or cell["execution_count"] for cell in cells(path, "code"))


def test_the_text_is_plain_markdown(path):
    assert not re.search(r"```\{|:::|\{[\w:]+\}`", prose(path))


def test_solutions_are_folded(path):
    folds = [cell for cell in cells(path, "markdown") if "# Solution" in cell["source"]]
    assert len(folds) >= 2
    assert all(cell["metadata"].get("jp-MarkdownHeadingCollapsed") for cell in folds)


def test_every_figure_has_a_caption_and_alt_text(path):
    figures = [c for c in cells(path, "code") if "image" in c["metadata"].get("mystnb", {})]
    drawing = [c for c in cells(path, "code") if re.search(r"plt\.show|explore\(", c["source"])]
    assert all(cell in figures for cell in drawing)
    assert prose(path).count("**Figure.**") == len(figures)


def test_quoted_numbers_stand_in_the_text(path):
    quoted = [
        call.args[0].value
        for cell in cells(path, "code")
        for call in ast.walk(ast.parse(cell["source"]))
        if isinstance(call, ast.Call)
        and getattr(call.func, "id", "") == "quoted"
        and isinstance(call.args[0], ast.Constant)
    ]
    numbers = re.findall(r"\d+(?:\.\d+)?", prose(path))
    assert [text for text in quoted if text not in numbers] == []
