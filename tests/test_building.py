"""The Sphinx extensions, on a book of one page with its own copy of the package."""

import json
import os
import shutil
import subprocess
import sys

import nbclient
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from witnesses import ROOT

ADDRESS = "https://github.com/some-owner/some-book"


@pytest.fixture
def book(tmp_path):
    for folder in "deepdeal", "book/_ext", "book/_static":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for name in "_config.yml", "requirements.txt":
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: book/welcome\nchapters:\n- file: notebooks/one\n"
    )
    (tmp_path / "book/welcome.md").write_text("# Welcome\n")
    (tmp_path / "notebooks").mkdir()
    chapter = new_notebook(
        cells=[
            new_markdown_cell("# One\n\nBack to [the start](../book/welcome.md)."),
            new_code_cell("import deepdeal\nassert deepdeal.System().static_power_w == 348"),
        ],
        metadata={"kernelspec": {"name": "python3", "display_name": "", "language": "python"}},
    )
    nbformat.write(chapter, tmp_path / "notebooks/one.ipynb")
    return tmp_path


def build(book, repository=""):
    return subprocess.run(
        [
            sys.executable,
            "-c",
            "from jupyter_book.cli.main import main; main()",
            "build",
            ".",
            "-W",
        ],
        cwd=book,
        env=os.environ | {"PYTHONPATH": str(book), "DEEPDEAL_REPOSITORY": repository},
        capture_output=True,
        text=True,
    )


def published(book):
    site = book / "_build/html"
    download = json.loads((site / "_sources/notebooks/one.ipynb").read_text("utf-8"))
    text = "\n".join("".join(cell["source"]) for cell in download["cells"])
    return (site / "notebooks/one.html").read_text("utf-8"), text


def test_a_change_to_the_package_is_not_hidden_by_a_cache(book):
    assert build(book).returncode == 0
    assert "Executing notebook" not in build(book).stdout
    module = book / "deepdeal/system.py"
    module.write_text(module.read_text("utf-8").replace("348.0", "3480.0"), "utf-8")
    for _ in range(2):  # nor may the failed build leave one
        broken = build(book)
        assert broken.returncode != 0
        assert "AssertionError" in broken.stdout + broken.stderr


def test_buttons_and_install_cell_follow_the_repository_address(book, tmp_path_factory):
    assert build(book).returncode == 0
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
    assert "some-owner.github.io/some-book/notebooks/../book/welcome.html" in download


def test_an_address_that_is_not_a_repository_is_refused(book):
    refused = build(book, 'https://github.com/a/b"><script>')
    assert refused.returncode != 0
    assert "must look like https://github.com/OWNER/NAME" in refused.stdout + refused.stderr
