import ast
import doctest
import os
import re
import subprocess
import sys
from importlib.util import resolve_name

import numpy as np
import pytest
from independent import ROOT

import deepdeal as dd

LAYERS = [
    {"units", "_inputs", "batches"},
    {"amplifiers"},
    {"system", "cell", *(path.stem for path in ROOT.glob("deepdeal/channel*.py"))},
    {"allocation", "model"},
    {"users"},
    {"limits", "beams"},
    {"outcome"},
    {"point"},
    {"evaluation"},
    {"solvers"},
    {"experiments"},
    {"link"},
    {"display"},
]


def python(*arguments, env=os.environ, **options):
    options["env"] = env | {"PYTHONIOENCODING": "utf-8"}  # as a console has it, even on Windows
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, encoding="utf-8", **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def imported_parts(source, package):
    """The parts of deepdeal that a module of `package` imports, however it spells them."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = ""
            if isinstance(node, ast.ImportFrom):
                start = resolve_name("." * node.level + (node.module or ""), package) + "."
            for alias in node.names:
                top, part, *_ = f"{start}{alias.name}.__init__".split(".")
                yield from [part] * (top == "deepdeal")


def parts_used_by(path):
    return imported_parts(
        path.read_text("utf-8"), ".".join(path.parent.relative_to(ROOT).parts)
    )


@pytest.mark.parametrize(
    "line",
    [
        "from ..model import budget",
        "from deepdeal.model import budget",
        "from .. import units, model",
        "from deepdeal import model",
        "import numpy, deepdeal.model as formulas",
        "def late():\n    from .. import model",
    ],
)
def test_every_spelling_of_an_import_is_seen(line):
    assert "model" in imported_parts(line, "deepdeal.link")


def test_imports_go_one_way_and_the_link_knows_no_formula():
    rank = {part: index for index, layer in enumerate(LAYERS) for part in layer}
    for path in set(ROOT.glob("deepdeal/**/*.py")) - {ROOT / "deepdeal/__init__.py"}:
        own = path.relative_to(ROOT / "deepdeal").parts[0].removesuffix(".py")
        assert all(rank[part] <= rank[own] for part in parts_used_by(path)), path
    for path in ROOT.glob("deepdeal/link/*.py"):
        assert all(rank[part] < rank["model"] for part in set(parts_used_by(path)) - {"link"})
        assert not re.search(
            r"\.(moments|response|slopes|chord_error|zf_gain)", path.read_text("utf-8")
        )


def test_no_module_uses_anothers_private_names():
    for path in ROOT.glob("deepdeal/**/*.py"):
        source = path.read_text("utf-8")
        imports = [n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.ImportFrom)]
        names = {alias.name for node in imports for alias in node.names}
        names |= set(re.findall(r"\.(_[a-z]\w*[a-z])\(", source))
        own = set(re.findall(r"(?:def |self\.)(_\w+)", source))
        # The last four are a NamedTuple's and sys's, and public in spite of their names.
        allowed = own | {"_inputs", "_replace", "_make", "_asdict", "_getframe"}
        assert {name for name in names if name.startswith("_")} <= allowed, path


def test_the_experiments_need_no_import_of_their_own():
    assert "REF-E" in python("-c", "import deepdeal as dd; print(*dd.experiments.compare(120))")


def test_importing_is_light():
    loaded = python("-c", "import sys, deepdeal; print(*sys.modules)").split()
    assert not {"matplotlib", "sympy", "ipywidgets", "IPython", "pandas"} & set(loaded)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_works_when_installed_elsewhere(source, tmp_path):
    offline = "--quiet", "--no-deps", "--no-index", "--no-build-isolation"
    if source == "wheel":
        python("-m", "pip", "wheel", *offline, "--wheel-dir", tmp_path, ROOT)
        (package,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git repository")
    python("-m", "pip", "install", *offline, "--target", tmp_path / "site", package)
    script = (
        "import deepdeal as d, deepdeal.display; print(d.optimize(120).antennas, d.__file__)"
    )
    printed = python("-c", script, cwd=tmp_path, env=os.environ | {"PYTHONPATH": "site"})
    assert printed.startswith(f"{dd.optimize(120).antennas} {tmp_path.resolve()}")


def test_the_reference_lists_every_public_name_and_its_recipes_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = ROOT / "book/api.md"
    listed = re.findall(r"\.\. auto\w+:: (?:deepdeal\.)?(\w+)", page.read_text("utf-8"))
    assert set(dd.__all__) <= set(listed)
    failed, tried = doctest.testfile(
        str(page), module_relative=False, encoding="utf-8", globs={"dd": dd, "np": np}
    )
    assert (failed, tried) == (0, page.read_text("utf-8").count(">>> "))
    assert len((tmp_path / "users.csv").read_text("utf-8").splitlines()) == 1 + 100 * 8


@pytest.mark.parametrize("page", ["README.md", "book/welcome.md", "book/maintaining.md"])
def test_the_pages_examples_run(page):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)
    printed = python("-c", example)
    promised = re.findall(r"^# (.*)", example, re.M)
    assert printed.splitlines() == promised if promised else printed
