"""Run pytest on the oldest NumPy and SciPy that pyproject.toml allows: ``make test-minimum``.

They are installed in a folder of their own, which hides the pinned ones in `.venv`.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "_build/minimum"
NEWEST_PYTHON = (3, 12)  # NumPy 2.0 has no wheels for a later one
# The tests need pandas, and the pinned one refuses NumPy 2.0.0.
COMPANIONS = {"pandas": Version("2.2.3")}


def minimum_versions() -> dict[str, Version]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return {
        needed.name: max(Version(s.version) for s in needed.specifier if s.operator == ">=")
        for needed in map(Requirement, project["dependencies"])
    }


def install(versions: dict[str, Version]) -> None:
    present = {d.name: Version(d.version) for d in distributions(path=[str(FOLDER)])}
    if not versions.items() <= present.items():
        shutil.rmtree(FOLDER, ignore_errors=True)
        pip = [
            sys.executable,
            "-m",
            "pip",
            "install",
            "--quiet",
            "--no-warn-conflicts",
            "--no-compile",
        ]
        pins = [f"{name}=={version}" for name, version in versions.items()]
        subprocess.run([*pip, "--only-binary=:all:", "--target", FOLDER, *pins], check=True)


def main() -> int:
    if sys.version_info[:2] > NEWEST_PYTHON:
        print(
            "Skipped: the minimum versions need Python {}.{} or older.".format(*NEWEST_PYTHON)
        )
        return 0
    versions = minimum_versions()
    install(versions | COMPANIONS)
    variables = os.environ | {"PYTHONPATH": str(FOLDER)}
    for name, version in versions.items():
        ask = [sys.executable, "-c", f"import {name}; print({name}.__version__)"]
        found = Version(subprocess.check_output(ask, env=variables, text=True))
        if found != version:
            sys.exit(f"The tests would import {name} {found}, and not {version}.")
        print(f"Testing on {name} {found}", flush=True)
    return subprocess.run(
        [sys.executable, "-m", "pytest", *sys.argv[1:]], env=variables
    ).returncode


if __name__ == "__main__":
    sys.exit(main())
