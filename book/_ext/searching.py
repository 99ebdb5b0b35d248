"""Write the index that search.js reads: each section's prose, and the chapter of each key term.

Sphinx's own search cannot tell which chapter explains a term, splits "REF-E" into letters, and
cuts its excerpts from raw pages, which it cannot fetch from disk.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.utils.math.tex2unichar import mathalpha, mathbin, mathord, mathrel
from sphinx import addnodes
from sphinx.application import Sphinx

_KEY_TERMS = re.compile(r"(?m)^\| \[\d+\]\(\.\./(notebooks/[\w-]+)\.ipynb\) \| (.*) \|$")
_SYMBOLS = mathalpha | mathbin | mathord | mathrel
_STYLING = re.compile(r"\\(?:math[a-z]+|text|operatorname|left|right|big)\b|\\[,;! ]")
_PASSAGES = nodes.paragraph, nodes.caption, nodes.term, nodes.row
_CODE = nodes.literal_block, nodes.doctest_block, addnodes.desc_signature


def plain_maths(tex: str) -> str:
    """A symbol or a short formula as text, and dots for anything that needs typesetting."""
    text = re.sub(r"\\([A-Za-z]+)", lambda m: _SYMBOLS.get(m[1], m[0]), _STYLING.sub("", tex))
    return "…" if re.search(r"\\|[\^_]\{[^}]*[^\w}]", text) else re.sub("[{}]", "", text)


def _plain(node: nodes.Node) -> str:
    if isinstance(node, nodes.Text):
        return node.astext()
    if isinstance(node, nodes.math | nodes.math_block):
        return plain_maths(node.astext()) if isinstance(node, nodes.math) else " … "
    if isinstance(node, nodes.raw):
        return ""
    return (" · " if isinstance(node, nodes.row) else "").join(map(_plain, node.children))


def _places(
    node: nodes.Element, place: dict[str, str], into: str = "text"
) -> Iterator[dict[str, str]]:
    """Each section and documented object. Its "rest" can be found, but is never quoted."""
    for child in node.children:
        if isinstance(child, nodes.section | addnodes.desc):
            head = child[0]
            anchors = child["ids"] or head["ids"]
            name = head.get("fullname") or _plain(head)
            inner = {"title": name, "anchor": "".join(anchors[:1]), "text": "", "rest": ""}
            yield inner
            yield from _places(child, inner)
        elif isinstance(child, nodes.raw):
            if child.astext().startswith("<details class="):  # a hint or a solution
                into = "rest"
        elif isinstance(child, _CODE):
            place["rest"] += " " + " ".join(sorted({*re.findall(r"\w{3,}", child.astext())}))
        elif isinstance(child, _PASSAGES):
            place[into] += " ".join(_plain(child).split()) + "\n"
        elif isinstance(child, nodes.Element) and not {"route", "toctree-wrapper"} & {
            *child["classes"]
        }:
            yield from _places(child, place, into)


def _record(app: Sphinx, docname: str) -> Path:
    return Path(app.doctreedir, "search", f"{docname}.json")


def index_page(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """Kept in a file, since a later build writes only the pages that have changed."""
    if app.builder.format == "html":
        places = list(_places(doctree, {"text": "", "rest": ""}))
        _record(app, docname).parent.mkdir(parents=True, exist_ok=True)
        _record(app, docname).write_text(json.dumps(places), "utf-8")


def key_terms(root: Path) -> dict[str, list[str]]:
    """The terms that each chapter explains, from the table on the notation page."""
    page = root / "book/notation.md"
    rows = _KEY_TERMS.findall(page.read_text("utf-8")) if page.exists() else []
    return {docname: terms.split(", ") for docname, terms in rows}


def write_index(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.format != "html":
        return
    terms, pages = key_terms(Path(app.srcdir)), list[dict[str, Any]]()
    for docname in sorted(app.env.found_docs):
        number = re.match(r"notebooks/0*(\d+)", docname)
        page = {"address": app.builder.get_target_uri(docname), "terms": terms.get(docname, [])}
        places = json.loads(_record(app, docname).read_text("utf-8"))
        pages.append(page | {"number": f"{number[1]}. " if number else "", "places": places})
    # A script, since a page opened from disk cannot fetch a file.
    index = json.dumps(pages, ensure_ascii=False, separators=(",", ":"))
    Path(app.outdir, "search-pages.js").write_text(f"window.bookPages = {index};", "utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", index_page, priority=900)
    app.connect("build-finished", write_index)
    return {"parallel_read_safe": True}
