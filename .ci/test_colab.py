"""Downloaded chapters on Colab's versions of the libraries: ``make colab``.

It is not part of ``make test``, because it installs an environment of its own.
"""

import json
import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from independent import LAB, NOTEBOOKS, ROOT
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

from book._ext.publishing import standalone

HOME = ROOT / "_build/colab"
PYTHON = HOME / ("Scripts" if os.name == "nt" else "bin") / "python"
WIDGET = "application/vnd.jupyter.widget-view+json"
MOVE_THE_CONTROLS = """
import ipywidgets
*fields, image, _ = ipywidgets.Widget.widgets[{!r}].children
for field in fields:
    before, start = bytes(image.value), field.index
    field.set_state(dict(index=0 if start else len(field.options) - 1))  # as the browser does
    assert bytes(image.value) != before and image.value[1:4] == b"PNG", field.description
    field.set_state(dict(index=start))
"""


def pip(*arguments):
    command = [PYTHON, "-m", "pip", *arguments]
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def make_environment():
    """With Colab's Python if the machine has it, and with this one if not."""
    shutil.rmtree(HOME, ignore_errors=True)
    for python in filter(None, [shutil.which("python3.13"), sys.executable]):
        # pyenv's python3.13 refuses to run unless it is chosen.
        chosen = os.environ | {"PYENV_VERSION": "3.13"}
        if subprocess.run([python, "-m", "venv", HOME], env=chosen).returncode == 0:
            break
    pip("install", "--quiet", "--no-compile", "-r", ROOT / ".ci/colab.txt")
    shutil.copy(ROOT / ".ci/colab.txt", HOME)


def download(path):
    """The published notebook, but for its install cell's address, which is this checkout."""
    text = json.dumps(standalone(json.loads(path.read_text("utf-8")), ("owner", "name")))
    return nbformat.reads(text.replace("git+https://github.com/owner/name", ROOT.as_uri()), 4)


def client_for(notebook):
    manager = AsyncKernelManager()
    manager.kernel_spec.argv = [str(PYTHON), "-m", "ipykernel", "-f", "{connection_file}"]
    return NotebookClient(notebook, manager, timeout=900)


def as_a_reader(folder):
    variables = {k: v for k, v in os.environ.items() if not k.startswith("DEEPDEAL_")}
    return {"cwd": folder, "env": variables | {"PYTHONPATH": ""}, "cleanup_kc": True}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """What the environment holds before and after a chapter's install cell has run."""
    made_from = HOME / "colab.txt"
    if (
        not made_from.exists()
        or made_from.read_bytes() != (ROOT / ".ci/colab.txt").read_bytes()
    ):
        make_environment()
    pip("uninstall", "--quiet", "--yes", "deepdeal")
    before = set(pip("list", "--format=freeze").split())
    notebook = download(NOTEBOOKS[0])
    notebook.cells = [cell for cell in notebook.cells if cell.id == "install"]
    notebook.cells.append(new_code_cell("import deepdeal.display"))  # with no restart
    client_for(notebook).execute(**as_a_reader(tmp_path_factory.mktemp("install")))
    return before, set(pip("list", "--format=freeze").split())


def test_the_install_cell_adds_the_package_and_changes_nothing(installed, capsys):
    before, after = installed
    with capsys.disabled():
        version = subprocess.check_output([PYTHON, "--version"], text=True).strip()
        print(f"\nColab's libraries run on {version} here. Colab itself has Python 3.13.")
    assert "ipywidgets==7.7.1" in after
    assert [line.partition("==")[0] for line in before ^ after] == ["deepdeal"]


@pytest.mark.parametrize("path", [*NOTEBOOKS, LAB], ids=lambda path: path.stem)
def test_the_chapter_runs_and_its_controls_redraw(installed, path, tmp_path):
    notebook = download(path)
    client, cells, moved = client_for(notebook), list(notebook.cells), 0
    with client.setup_kernel(**as_a_reader(tmp_path)):
        for index, cell in enumerate(cells):
            client.execute_cell(cell, index)
        for output in (output for cell in cells for output in cell.get("outputs", [])):
            assert output.get("name") != "stderr", output.text
            if {WIDGET, "image/png"} <= set(output.get("data", {})):
                cell = new_code_cell(MOVE_THE_CONTROLS.format(output.data[WIDGET].model_id))
                notebook.cells.append(cell)
                client.execute_cell(cell, len(notebook.cells) - 1)
                moved += 1
    assert moved == sum(c.source.count("explore(") for c in cells if c.cell_type == "code")
    assert path != LAB or "do not pass yet: none" in str([c.get("outputs") for c in cells])
