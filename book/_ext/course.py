"""What students download: the lab's skeleton, and all the handouts in one archive."""

import sys
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from sphinx.application import Sphinx

_LAB = "notebooks/guided-lab"
# No double quotes, since a notebook's source is JSON. By the class, page.js makes a notebook
# download from a page that was opened from disk.
_LINKS = {
    "<!-- download the lab -->": (
        f"<a class='btn-download-source-button' href='../_sources/{_LAB}.ipynb'>"
        "Download the lab</a>, as a notebook with self-checks and without solutions."
    ),
    "<!-- download the handouts -->": (
        "<a download href='../handouts.zip'>Download the handouts</a>, as one zip file."
    ),
}


def link_downloads(app: Sphinx, docname: str, source: list[str]) -> None:
    if docname in (_LAB, "book/teaching"):
        for comment, link in _LINKS.items():
            source[0] = source[0].replace(comment, f"<p>{link}</p>")


def write_handouts(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html" or _LAB not in app.env.found_docs:
        return
    sys.path.append(str(app.srcdir))  # the package may have been installed without -e
    from book._tools.handout import handouts
    from book._tools.strip import chapters

    files = handouts(chapters())
    Path(app.outdir, "_sources", f"{_LAB}.ipynb").write_bytes(files[f"{Path(_LAB).name}.ipynb"])
    with ZipFile(Path(app.outdir, "handouts.zip"), "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"handouts/{name}", content)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", link_downloads)
    # After publishing.py has written the solved lab, and before offline.py wraps it.
    app.connect("build-finished", write_handouts, priority=600)
    return {"parallel_read_safe": True}
