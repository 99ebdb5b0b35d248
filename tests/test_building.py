"""The Sphinx extensions, on a small book with its own copy of the package."""

import json
import os
import re
import shutil
import subprocess
import sys
from zipfile import ZipFile

import nbclient
import nbformat
import pytest
from independent import ROOT
from matplotlib.figure import Figure
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image

from book._ext.restacking import narrowed

ADDRESS = "https://github.com/some-owner/some-book"
WELCOME = "# Welcome to λ\n\n<!-- how to get the code -->\n\nIn a copy of the\nrepository.\n"


@pytest.fixture
def book(tmp_path):
    for folder in "deepdeal", "book/_ext", "book/_licences", "book/_static", "book/_templates":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for name in "_config.yml", "LICENSE", "requirements.txt":
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: book/welcome\nchapters:\n- file: notebooks/one\n", "utf-8"
    )
    (tmp_path / "book/welcome.md").write_text(WELCOME, "utf-8")
    (tmp_path / "notebooks").mkdir()
    write(tmp_path, "one", "import deepdeal\nassert deepdeal.System().static_power_w == 348")
    return tmp_path


def write(book, name, code, text="Back to [the start](../book/welcome.md#Welcome-to-λ)."):
    chapter = new_notebook(
        cells=[new_markdown_cell(f"# {name.title()}\n\n{text}"), new_code_cell(code)],
        metadata={"kernelspec": {"name": "python3", "display_name": "", "language": "python"}},
    )
    nbformat.write(chapter, book / f"notebooks/{name}.ipynb")
    if f"notebooks/{name}\n" not in (listed := (book / "_toc.yml").read_text("utf-8")):
        (book / "_toc.yml").write_text(f"{listed}- file: notebooks/{name}\n", "utf-8")


def build(book, repository="", options=()):
    # jsonschema's optional address checker would take a third of each build to import.
    script = "import sys; sys.modules['rfc3987_syntax'] = None\n"
    script += "from jupyter_book.cli.main import main; main()"
    return subprocess.run(
        [sys.executable, "-c", script, "build", ".", "-W", *options],
        cwd=book,
        env=os.environ | {"PYTHONPATH": str(book), "DEEPDEAL_REPOSITORY": repository},
        capture_output=True,
        encoding="utf-8",
        errors="replace",  # a pipe has the system's encoding
    )


def executed(done):
    assert done.returncode == 0, done.stderr
    return sorted(re.findall(r"Executing notebook notebooks/(\w+)", done.stdout))


def published(book):
    site = book / "_build/html"
    download = json.loads((site / "_sources/notebooks/one.ipynb").read_text("utf-8"))
    text = "\n".join("".join(cell["source"]) for cell in download["cells"])
    return (site / "notebooks/one.html").read_text("utf-8"), text


def test_a_change_to_the_package_is_not_hidden_by_a_cache(book):
    assert executed(build(book)) == ["one"]
    assert executed(build(book)) == []
    module = book / "deepdeal/system.py"
    before = module.stat()
    module.write_text(module.read_text("utf-8").replace("348.0", "3480.0"), "utf-8")
    os.utime(module, ns=(before.st_atime_ns, before.st_mtime_ns))  # as an archive might date it
    for _ in range(2):  # nor may the failed build leave one
        broken = build(book)
        assert broken.returncode != 0
        assert "AssertionError" in broken.stdout + broken.stderr


def test_chapters_run_apart_and_again_only_when_their_code_changes(book):
    # Either would fail in a kernel that the other had used.
    code = "import sys, math\nassert not hasattr(math, 'used')\nmath.used = 1\nprint(111 * {})"
    write(book, "one", code.format(11))
    write(book, "two", code.format(12))
    assert executed(build(book)) == ["one", "two"]

    write(book, "one", code.format(11), "Other words.")
    write(book, "two", code.format(13))
    assert executed(build(book)) == ["two"]
    one, two = (path.read_text("utf-8") for path in sorted(book.glob("_build/html/note*/*")))
    assert "Other words." in one and ">1221\n" in one
    assert ">1443\n" in two and ">1332\n" not in two

    for_print = build(book, options=["--builder", "latex", "--path-output", "_build/print"])
    assert executed(for_print) == []
    assert "1443" in (book / "_build/print/_build/latex/deepdeal.tex").read_text("utf-8")


@pytest.mark.parametrize(
    "name", ["requirements.txt", "deepdeal/new/table.csv", "notebooks/data/sweep.csv"]
)
def test_pins_and_data_files_make_outputs_stale(book, name, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "book/_ext")
    from execution import Execution

    before, path = Execution(book).surroundings, book / name
    assert Execution(book).surroundings == before
    path.parent.mkdir(exist_ok=True)
    path.write_text("changed", "utf-8")
    assert Execution(book).surroundings != before


def test_linting_leaves_outputs_fresh(book, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "book/_ext")
    from execution import Execution

    before, cache = Execution(book).surroundings, book / "notebooks/.ruff_cache"
    cache.mkdir(exist_ok=True)
    (cache / "entry").write_text("changed", "utf-8")
    assert Execution(book).surroundings == before


@pytest.mark.parametrize(
    ("name", "code", "message"),
    [
        ("two", "import os; os._exit(1)", "Kernel died"),
        ("one", "import sys; print('Mind!', file=sys.stderr)", "stderr was found"),
    ],
)
def test_a_chapter_that_dies_or_warns_fails_the_build(book, name, code, message):
    write(book, name, code)
    failed = build(book)
    assert failed.returncode != 0
    assert message in failed.stderr


def test_a_wrong_number_in_the_text_fails_the_build_and_nbval(book, monkeypatch):
    monkeypatch.delenv("DEEPDEAL_PROOFREAD")  # each must turn it on by itself
    code = "from deepdeal.display import *\nif proofreading():\n    quoted('3.4', 3.5)"
    write(book, "one", code)
    shutil.copy(ROOT / "conftest.py", book)
    nbval = subprocess.run(
        [sys.executable, "-m", "pytest", "--nbval-lax", "--nbval-current-env", "notebooks"],
        cwd=book,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    for failed in build(book), nbval:
        assert failed.returncode != 0
        assert "The text says 3.4" in failed.stdout + failed.stderr


def test_a_phone_gets_a_second_picture_with_the_panels_stacked(book):
    code = """import matplotlib.pyplot as plt
from deepdeal.display import use_style
use_style()
for shape in (1, 2), (2, 2):
    figure, axes = plt.subplots(*shape)
    if shape == (2, 2):
        figure.colorbar(axes[0, 0].imshow([[0, 1]]))
    plt.show()"""
    write(book, "one", code)
    assert executed(build(book)) == ["one"]
    page, folder = published(book)[0], book / "_build/html/notebooks"
    (pair,) = re.findall(
        r'<picture><source [^>]*srcset="([^"]*)">\s*<img [^>]*src="(.*?)"', page
    )
    narrow, wide = (Image.open(folder / name).size for name in pair)
    assert narrow[0] < 900 < narrow[1] and wide[1] < 900 < wide[0]
    assert len(re.findall(r'"wide-picture">.*?<img [^>]*class="heat-map"', page)) == 1
    assert page.count("heat-map") == 1


@pytest.mark.parametrize("rows", [1, 2])
def test_on_a_phone_the_legend_of_a_narrowed_panel_stands_above_it(rows):
    figure = Figure(figsize=(7, 5), layout="constrained")
    top = figure.subplots(rows, squeeze=False)[0, 0]
    top.plot([0, 1], label="a curve")
    top.legend()
    assert narrowed(figure)
    (legend,) = figure.legends
    assert top.get_legend() is None
    assert legend.get_window_extent().y0 >= top.get_window_extent().y1


def test_chapters_run_where_zmq_cannot_encrypt(book, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "book/_ext")
    from execution import Chapter

    monkeypatch.setattr("zmq.has", lambda capability: False)
    chapter = Chapter(book, "notebooks/one", "")
    chapter.run(timeout=600)
    assert chapter.record["key"] == chapter.key


def test_the_ways_to_the_code_follow_the_repository_address(book, tmp_path_factory):
    site = book / "_build/html"
    (book / "private.txt").touch()
    (book / "notebooks/.env").touch()
    assert executed(build(book)) == ["one"]
    assert 'href="../deepdeal.zip"' in (site / "book/welcome.html").read_text("utf-8")
    with ZipFile(site / "deepdeal.zip") as archive:
        names = archive.namelist()
    assert {"deepdeal/deepdeal/system.py", "deepdeal/notebooks/one.ipynb"} < set(names)
    assert not re.search(r"private|\.env|_build|__pycache__", " ".join(names))
    page, download = published(book)
    assert not any(host in page + download for host in ("mybinder", "colab.", "github."))
    assert "Back to *the start*." in download
    notebook = nbformat.read(book / "_build/html/_sources/notebooks/one.ipynb", 4)
    nbformat.validate(notebook)
    nbclient.execute(notebook, cwd=tmp_path_factory.mktemp("elsewhere"))

    assert build(book, ADDRESS).returncode == 0
    page, download = published(book)
    assert "v2/gh/some-owner/some-book/main?urlpath=lab/tree/notebooks/one.ipynb" in page
    assert "github/some-owner/some-book/blob/gh-pages/_sources/notebooks/one.ipynb" in page
    assert f'%pip install --quiet "deepdeal[notebooks] @ git+{ADDRESS}"' in download
    assert "(https://some-owner.github.io/some-book/book/welcome.html#welcome-to)" in download
    welcome = (site / "book/welcome.html").read_text("utf-8")
    assert 'id="welcome-to"' in welcome and f'href="{ADDRESS}">copy of the' in welcome
    assert f"git clone {ADDRESS}" in re.sub(r"<.*?>", "", welcome)
    assert "deepdeal.zip" not in welcome and not (site / "deepdeal.zip").exists()


def test_an_address_that_is_not_a_repository_is_refused(book):
    refused = build(book, 'https://github.com/a/b"><script>')
    assert refused.returncode != 0
    assert "must look like https://github.com/OWNER/NAME" in refused.stdout + refused.stderr
