"""Open JupyterLab on a start page: ``python -m book.lab``, with any of Jupyter's options."""

import sys
from pathlib import Path

import yaml
from jupyterlab.labapp import LabApp

from .strip import read, source

ROOT = Path(__file__).parents[2]
START = "_build/start.md"
_INTRODUCTION = """\
# Massive MIMO with amplifiers that clip

Open a chapter and choose *Run ▸ Run All Cells*. [Teaching a course](../book/teaching.md) has
plans for lectures and a lab.

- **To change a chapter,** edit the cell of settings near its top, and run all cells again. The
  figures follow. The text keeps describing the original settings.
- **Folded cells** hold the plotting, and the proofreading that the book's build does. Hints and
  solutions unfold with the arrow beside their heading.
- **Afterwards,** `make strip` clears the outputs that JupyterLab saved, and `make handout`
  writes the chapters for students, without solutions.
"""


def _entry(name: str) -> str:
    if (path := ROOT / f"{name}.md").exists():
        marker, text = "-", path.read_text("utf-8")
    else:
        path = ROOT / f"{name}.ipynb"
        marker = f"{int(path.name[:2])}." if path.name[:2].isdigit() else "-"
        text = source(read(path)["cells"][0])
    title = text.partition("\n")[0].removeprefix("# ")
    return f"{marker} [{title}](../{name}{path.suffix})"


def start_page() -> str:
    """The table of contents, as links that JupyterLab can follow."""
    lines = [_INTRODUCTION]
    for part in yaml.safe_load((ROOT / "_toc.yml").read_text("utf-8"))["parts"]:
        lines += [
            f"## {part['caption']}",
            "",
            *(_entry(c["file"]) for c in part["chapters"]),
            "",
        ]
    return "\n".join(lines)


if __name__ == "__main__":
    (ROOT / START).parent.mkdir(exist_ok=True)
    (ROOT / START).write_text(start_page(), "utf-8")
    LabApp.launch_instance(
        [
            f"--ServerApp.root_dir={ROOT}",  # so that links to book/ work
            f"--LabApp.default_url=/lab/tree/{START}",
            f"--LabApp.app_settings_dir={ROOT / 'book/_lab'}",  # shows Markdown rendered
            "--ServerApp.contents_manager_class=book.lab_reference.Contents",
            *sys.argv[1:],
        ]
    )
