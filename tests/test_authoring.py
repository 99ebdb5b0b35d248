"""The commands for authors and lecturers: bibliography, handout, strip and lab."""

import asyncio
import copy
import json
import re

import nbformat
import pytest
from book.handout import handout
from book.strip import source, stripped
from independent import NOTEBOOKS, ROOT
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from tornado.web import HTTPError

from book import lab, lab_reference, references


def code(text, *tags):
    return new_code_cell(text, metadata={"tags": list(tags)})


@pytest.fixture
def chapter(monkeypatch):
    monkeypatch.delenv("DEEPDEAL_REPOSITORY", raising=False)
    text = new_markdown_cell
    cells = [
        text(
            "# One\n\n[Max (1960)](../book/bibliography.md#max1960), [two](02-clipping.ipynb)"
        ),
        code("from deepdeal.display import proofreading, self_check", "hide-input"),
        code("if proofreading():\n    SECRET", "remove-cell"),
        text("## Problems"),
        text("### A number"),
        code("mine = ...", "answer"),
        *map(text, ["#### Hint", "Think.", "#### Solution", "SECRET"]),
        code("mine = SECRET"),
        code('self_check(lambda: mine, "8.39")  # SECRET', "self-check"),
        *map(text, ["### A proof", "#### Solution", "SECRET"]),
        text("## Read on", metadata={"tags": ["remove-cell"]}),
    ]
    return stripped(json.loads(json.dumps(new_notebook(cells=cells))))


def test_the_bibliography_is_in_step_with_the_database():
    if references.PAGE.read_text("utf-8") != references.page():
        pytest.fail("references.bib has changed. `make bibliography` rewrites the page.")


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("max1960", "Max (1960)"),
        ("larsson2018", "Larsson and Van der Perre (2018)"),
        ("mollen2018", "Mollén et al. (2018)"),
        ("auer2011", "Auer et al. (2011)"),
    ],
)
def test_a_citation_names_up_to_two_authors(key, text):
    assert references.citation(references.entries()[key]) == text


def test_a_handout_keeps_nothing_of_the_solutions(chapter):
    notebook = handout(chapter)
    nbformat.validate(nbformat.reads(json.dumps(notebook), 4))
    assert not re.search(r"SECRET|Solution|8\.39|Read on", json.dumps(notebook))
    texts = [source(cell) for cell in notebook["cells"]]
    starts = [
        "### A number",
        "mine = ...",
        "# Run this cell",
        "#### Hint",
        "Think.",
        "### A proof",
    ]
    starts += ["*Your answer", "# Your code", "## Before you hand it in", "## References"]
    problems = texts[texts.index("## Problems") + 1 :]
    assert all(text.startswith(start) for text, start in zip(problems, starts, strict=True))


def test_a_handout_carries_the_works_that_it_cites(chapter):
    first, *_, last = map(source, handout(chapter)["cells"])
    assert first.endswith("[Max (1960)](#References), *two*")
    assert "Quantizing for Minimum Distortion" in last and last.count("\n- ") == 1


@pytest.mark.parametrize(
    ("index", "text"),
    [(3, "## More"), (8, "#### Solution\n\nSECRET"), (11, "expected = 8.39")],
)
def test_a_chapter_that_would_leak_is_refused(chapter, index, text):
    chapter["cells"][index]["source"] = text
    with pytest.raises(ValueError, match=r"[Cc]ell"):
        handout(chapter)


def test_strip_undoes_a_session_and_keeps_the_edits(chapter):
    chapter["cells"][5]["source"] = "mine = 3"
    saved = copy.deepcopy(chapter)
    saved["metadata"]["language_info"]["version"] = "3.13.1"
    saved["cells"][1] |= {"execution_count": 1, "outputs": [new_output("stream", text="a")]}
    saved["cells"][1]["metadata"] |= {"jupyter": {}, "scrolled": True}
    saved["cells"][8]["metadata"].clear()  # a solution left open
    saved["cells"].append(code(""))
    assert saved != chapter and stripped(saved) == chapter


def test_the_start_page_leads_to_every_chapter():
    links = re.findall(r"\]\((.*?)\)", lab.start_page())
    targets = {((ROOT / lab.START).parent / link).resolve() for link in links}
    assert all(target.is_file() for target in targets)
    assert targets > {path.resolve() for path in NOTEBOOKS}


def test_jupyterlab_gets_the_reference_with_docstrings_and_cannot_save_it(tmp_path):
    text, page = (ROOT / lab_reference.PAGE).read_text("utf-8"), tmp_path / lab_reference.PAGE
    page.parent.mkdir()
    page.write_text(text, "utf-8")
    contents = lab_reference.Contents(root_dir=str(tmp_path))
    model = asyncio.run(contents.get(lab_reference.PAGE))
    shown = model["content"]
    assert not re.search(r"(?m)eval-rst|^\.\. |:members:|:(func|class|math):|[( ]_\w+=", shown)
    names = re.findall(r"auto(?:class|function):: (?:\S+::)?(\w+)", text)
    for name in *names, "CustomAmplifier.from_sweep", "link.simulate", "experiments.compare":
        assert f"#### `{name}`" in shown
    assert "- `energy_efficiency`: EE" in shown and "- `loss_db`: " in shown
    with pytest.raises(HTTPError):
        asyncio.run(contents.save(model, lab_reference.PAGE))
    assert page.read_text("utf-8") == text
