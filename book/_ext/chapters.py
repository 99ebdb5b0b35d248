"""Turn the chapters' plain Markdown into figures, call-outs and folded hints and solutions.

The notebooks hold no MyST syntax, so that they read well in any Jupyter front end.
"""

import json
import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

_CALLOUTS = {"Try this.": "tip", "Caution.": "warning", "Beyond the paper.": "seealso"}
_ROUTE = "One-hour route."
_NOTATION = "book/notation"
_LANDSCAPE = r"""
````{only} html
```{glue:any} landscape
:doc: ../notebooks/01-first-result.ipynb
```
````

````{only} latex
\g<0>
````
"""


def jupyter_slug(title: str) -> str:
    """The anchor that Jupyter gives a heading, so that one link serves both it and the book."""
    return title.replace(" ", "-")


def attach_captions(app: Sphinx, docname: str, source: list[str]) -> None:
    """A Markdown cell tagged "caption" makes a numbered figure of the cell before it."""
    if not docname.startswith("notebooks/"):
        return
    notebook = json.loads(source[0])
    kept: list[dict[str, Any]] = []
    for cell in notebook["cells"]:
        if "caption" in cell["metadata"].get("tags", []):
            caption = "".join(cell["source"]).removeprefix("**Figure.**").strip()
            figure = {
                "caption": caption,
                "name": f"figure-{docname.removeprefix('notebooks/')}-{cell['id']}",
            }
            kept[-1]["metadata"].setdefault("mystnb", {})["figure"] = figure
        else:
            kept.append(cell)
    source[0] = json.dumps(notebook | {"cells": kept})


def leave_out_answers(app: Sphinx, docname: str, source: list[str]) -> None:
    """A page cannot run a reader's code. The cells still run, so self-checks are tested."""
    if docname.startswith("notebooks/"):
        notebook = json.loads(source[0])
        for cell in notebook["cells"]:
            if {"answer", "self-check"} & set(cell["metadata"].get("tags", [])):
                cell["metadata"]["tags"] = ["remove-cell"]
        source[0] = json.dumps(notebook)


def enliven_welcome(app: Sphinx, docname: str, source: list[str]) -> None:
    """The web gets chapter 1's explorer where Jupyter and print show a picture of it."""
    if docname == "book/welcome" and "{glue:any}" not in source[0]:
        source[0] = re.sub(r"(?m)^!\[.*\]\(_static/landscape\.png\)$", _LANDSCAPE, source[0])


class Restyle(SphinxTransform):
    default_priority = 400  # before the sections are entered in the contents

    def apply(self, **kwargs: Any) -> None:
        for section in list(self.document.findall(nodes.section)):
            if (heading := section[0].astext()) in ("Hint", "Solution"):
                section.parent.replace(section, _folded(heading, section.children[1:]))
        for quote in list(self.document.findall(nodes.block_quote)):
            lead = quote.next_node(nodes.strong)
            if lead is not None and lead.astext() in _CALLOUTS:
                lead.parent.remove(lead)
                title = nodes.title("", lead.astext().rstrip("."))
                kind = _CALLOUTS[lead.astext()]
                quote.replace_self(nodes.admonition("", title, *quote.children, classes=[kind]))


def mark_route(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """The call-out that ends a stop of the route gets a counterpart under the page's title."""
    if app.builder.format != "html":
        return
    for quote in list(doctree.findall(nodes.block_quote)):
        if not quote.astext().startswith(_ROUTE):
            continue
        quote["classes"].append("route")
        if stop := re.search(r"Stop\s+\d+\s+of\s+\d+", quote.astext()):
            quote["ids"].append("end-of-stop")
            text = nodes.paragraph("", "", nodes.strong("", _ROUTE))
            text += nodes.Text(f" {stop[0]} starts here. Read down to ")
            text += nodes.reference("", "the next note like this one", refid="end-of-stop")
            text += nodes.Text(".")
            title = doctree.next_node(nodes.title)
            marker = nodes.block_quote("", text, classes=["route", "route-start"])
            title.parent.insert(title.parent.index(title) + 1, marker)


def link_notation(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    """In the header, which stays in view wherever the reader meets a symbol."""
    if page.startswith("notebooks/") and _NOTATION in app.env.found_docs:
        address = context["pathto"](_NOTATION)
        link = {"type": "link", "url": address, "text": "Notation", "label": "notation-button"}
        context["header_buttons"].insert(0, link)


def bind_punctuation(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    """A browser may break the line after inline maths, and leave a full stop on its own."""
    if app.builder.format != "html":
        return
    for maths in list(doctree.findall(nodes.math)):
        after = maths.next_node(descend=False, siblings=True)
        if isinstance(after, nodes.Text) and (marks := re.match(r"[.,;:?!)]+", after)):
            bound = nodes.inline(classes=["unbroken"])
            # By position: replace() would take the first text that is equal.
            maths.parent[maths.parent.index(maths) + 1] = nodes.Text(after[marks.end() :])
            maths.parent.replace(maths, bound)
            bound.extend([maths, nodes.Text(marks[0])])


def _folded(title: str, content: list[nodes.Node]) -> list[nodes.Node]:
    opening = f'<details class="{title.lower()}"><summary>{title}</summary>'
    return [
        nodes.raw("", opening, format="html"),
        nodes.raw("", rf"\par\noindent\textbf{{{title}.}}\par\nopagebreak", format="latex"),
        *content,
        nodes.raw("", "</details>", format="html"),
    ]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", attach_captions)
    app.connect("source-read", leave_out_answers)
    app.connect("source-read", enliven_welcome)
    app.connect("doctree-resolved", mark_route)
    app.connect("doctree-resolved", bind_punctuation)
    app.connect("html-page-context", link_notation, priority=900)
    app.add_transform(Restyle)
    return {"parallel_read_safe": True}
