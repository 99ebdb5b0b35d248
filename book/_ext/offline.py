"""Serve everything from the book's own files."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx


def copy_plotly(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        script = files("plotly") / "package_data" / "plotly.min.js"
        Path(app.outdir, "_static", "plotly.min.js").write_bytes(script.read_bytes())


def drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    """Jupyter Book adds Thebe to every page twice, which is a script error. It is not used."""
    context["script_files"][:] = [
        script
        for script in context["script_files"]
        if "thebe" not in f"{script.filename}{script.attributes.get('body', '')}".lower()
    ]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("build-finished", copy_plotly)
    app.connect("html-page-context", drop_thebe, priority=900)
    return {"parallel_read_safe": True}
