"""Fit figures and long tables to the pages of the PDF."""

from docutils import nodes
from sphinx.application import Sphinx

_LONG_TABLE_ROWS = 16


def fit_to_page(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    if app.builder.format != "latex":
        return
    for image in doctree.findall(nodes.image):
        image.attributes.pop("height", None)
        image["width"] = "85%"
    for table in doctree.findall(nodes.table):
        rows = list(table.findall(nodes.row))
        if len(rows) >= _LONG_TABLE_ROWS:
            # A table that may break across pages cannot work out its own column widths.
            table["classes"] += ["longtable", "colwidths-given"]
            for index, column in enumerate(table.findall(nodes.colspec)):
                longest = max(len(row[index].astext()) for row in rows)
                column["colwidth"] = 8 + min(longest, 32)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", fit_to_page)
    return {"parallel_read_safe": True}
