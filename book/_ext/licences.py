"""A page with the licence of the others' work on the site, linked from each footer."""

import re
from collections.abc import Iterator
from html import escape
from importlib.metadata import distribution
from pathlib import Path
from typing import Any, NamedTuple

from sphinx.application import Sphinx

_FONT_AWESOME = "pydata_sphinx_theme/theme/*/static/vendor/fontawesome/*/LICENSE.txt"


class Work(NamedTuple):
    name: str
    use: str
    licence: str
    """A file in book/_licences, or an installed package, or that and one of its files."""
    files: str = ""
    """Patterns for its files in the site's _static."""


WORKS = [
    Work(
        "OpenDPD", "the capture of an amplifier in Part V, which we have binned", "opendpd.txt"
    ),
    Work(
        "AutomatedRadioEvaluationSuite",
        "the sweep of an amplifier in Part V, which we have rounded",
        "radio-evaluation-suite.txt",
    ),
    Work("MathJax", "the equations", "mathjax.txt", "mathjax/*"),
    Work("Plotly", "the figures with sliders", "plotly.txt", "plotly.min.js"),
    Work("Jupyter Book", "the pages", "jupyter-book"),
    Work(
        "Sphinx",
        "the pages, and the search's stemmer",
        "sphinx",
        "basic.css doc*.js language_data.js searchtools.js sphinx_highlight.js "
        "file.png minus.png plus.png",
    ),
    Work("MyST-NB", "the notebooks' cells", "myst-nb", "mystnb.*"),
    Work("Pygments", "the colours of the code", "pygments", "pygments.css"),
    Work(
        "Sphinx Book Theme",
        "the layout. The logos that come with it, such as Binder's, are their owners' marks",
        "sphinx-book-theme",
        "*/sphinx-book-theme.* sbt-* images/* locales/*",
    ),
    Work(
        "PyData Sphinx Theme",
        "the layout",
        "pydata-sphinx-theme",
        "*/pydata-sphinx-theme.* styles/theme.css webpack-macros.html",
    ),
    Work("Bootstrap", "the layout", "bootstrap.txt", "*/bootstrap.*"),
    Work("Popper", "the menus and tooltips", "popper.txt"),
    Work("Font Awesome", "icons", f"pydata-sphinx-theme {_FONT_AWESOME}", "vendor/* play-*"),
    Work("Tabler Icons", "icons", "tabler-icons.txt", "check-solid.svg copy-button.svg"),
    Work("sphinx-copybutton", "the Copy buttons", "sphinx-copybutton", "copybutton*"),
    Work("clipboard.js", "the Copy buttons", "clipboard.txt", "clipboard.min.js"),
    Work("sphinx-design", "part of Jupyter Book", "sphinx-design", "*design*"),
    Work("sphinx-thebe", "part of Jupyter Book", "sphinx-thebe", "sphinx-thebe.*"),
    Work(
        "sphinx-togglebutton", "part of Jupyter Book", "sphinx-togglebutton", "togglebutton.*"
    ),
]


def text_of(work: Work, root: Path) -> str:
    source, _, pattern = work.licence.partition(" ")
    if source.endswith(".txt"):
        return (root / "book/_licences" / source).read_text("utf-8")
    for file in distribution(source).files or []:
        if file.match(pattern or "LICEN[CS]E*") and (pattern or "dist-info" in file.parts[0]):
            return file.read_text("utf-8")
    raise FileNotFoundError(f"The package {source} has no licence file for {work.name}.")


def _fold(name: str, use: str, text: str) -> str:
    summary = f"<summary><strong>{name}</strong>: {escape(use)}</summary>"
    anchor = re.sub(r"\W+", "-", name.lower())
    return (
        f'<details class="licence" id="{anchor}">{summary}<pre>{escape(text)}</pre></details>'
    )


def licence_page(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    root = Path(app.srcdir)
    body = [
        "<h1>Licences</h1><p>The book and its package are under the MIT licence. The site also "
        "carries the work of others, under their own licences. Open a line to read one.</p>",
        _fold("deepdeal", "this book and its package", (root / "LICENSE").read_text("utf-8")),
        *(_fold(work.name, work.use, text_of(work, root)) for work in WORKS),
    ]
    yield "licences", {"title": "Licences", "body": "\n".join(body)}, "page.html"


def link_in_footer(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    context["theme_extra_footer"] = (
        f'<p><a href="{context["pathto"]("licences")}">Licences</a></p>'
    )


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-collect-pages", licence_page)
    app.connect("html-page-context", link_in_footer)
    return {"parallel_read_safe": True}
