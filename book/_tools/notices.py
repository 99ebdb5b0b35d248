"""Gather the licences of the scripts that the site ships: ``python -m book.notices``.

The Python packages that bring these scripts leave their licences out, so they come from npm.
"""

import json
import re
import shutil
import subprocess
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

from plotly.offline import get_plotlyjs_version

FOLDER = Path(__file__).parents[1] / "_licences"
# Each file, and its package. Where a shipped script names its version, this is the same.
PACKAGES = {
    "bootstrap": "bootstrap@5.3.3",
    "clipboard": "clipboard@2.0.8",
    "mathjax": "mathjax-full@3.2.2",
    "plotly": f"plotly.js@{get_plotlyjs_version()}",
    "popper": "@popperjs/core@2.11.8",
    "tabler-icons": "@tabler/icons@1.41.2",
}


def _licence(package: Path) -> str:
    """Its own file, or else what its README or its manifest says."""
    for path in sorted(package.iterdir()):
        if path.is_file() and re.match(r"(?i)licen[cs]e|copying", path.name):
            return path.read_text("utf-8").strip()
    for path in package.glob("[Rr][Ee][Aa][Dd]*"):
        if found := re.search(r"(?s)Copyright.{,200}Permission is.*", path.read_text("utf-8")):
            return found[0].strip()
    manifest = json.loads((package / "package.json").read_text("utf-8"))
    author = manifest.get("author") or "its authors"
    name = re.sub(r" *[<(].*", "", author["name"] if isinstance(author, dict) else author)
    return (
        f"By {name}, under the licence {manifest['license']}. It comes with no text of its own."
    )


def notices(package: str) -> str:
    """The licences of a package and of all that it depends on, each text once."""
    with TemporaryDirectory() as folder:
        Path(folder, "package.json").write_text("{}", "utf-8")
        install = [shutil.which("npm") or "npm", "install", "--ignore-scripts", "--no-audit"]
        subprocess.run([*install, "--legacy-peer-deps", package], cwd=folder, check=True)
        locked = json.loads(Path(folder, "package-lock.json").read_text("utf-8"))["packages"]
        own = f"node_modules/{package.rpartition('@')[0]}"
        holders = defaultdict(list)
        for place in sorted(locked, key=lambda place: (place != own, place)):
            if place and Path(folder, place).is_dir():
                name = f"{place.rpartition('node_modules/')[2]} {locked[place]['version']}"
                holders[_licence(Path(folder, place))].append(name)
    return "\n\n".join(f"==== {', '.join(names)}\n\n{text}" for text, names in holders.items())


if __name__ == "__main__":
    for name, package in PACKAGES.items():
        (FOLDER / f"{name}.txt").write_text(notices(package) + "\n", "utf-8", newline="\n")
