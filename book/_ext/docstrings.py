"""Fit docstrings for the reference: no private arguments, and examples that can be pasted."""

import inspect
import re
import sys
from typing import Any

from sphinx.application import Sphinx
from sphinx.util.inspect import stringify_signature


def hide_private(
    app: Sphinx,
    what: str,
    name: str,
    found: Any,
    _: Any,
    shown: str | None,
    returns: str | None,
) -> tuple[str, str | None] | None:
    if not shown or "_" not in shown:
        return None
    arguments = inspect.signature(found).parameters
    if not any(argument.startswith("_") for argument in arguments):
        return None
    public = [a for a in arguments.values() if a.name != "self" and not a.name.startswith("_")]
    return stringify_signature(inspect.Signature(public), show_annotation=False), returns


def import_neighbours(
    app: Sphinx, what: str, name: str, found: Any, _: Any, lines: list[str]
) -> None:
    """A doctest sees its module's names, but a reader who pastes it does not."""
    prompts = [i for i, line in enumerate(lines) if line.lstrip().startswith((">>> ", "... "))]
    called = {word for i in prompts for word in re.findall(r"(?<![\w.])(\w+)\(", lines[i])}
    module = sys.modules.get(name) or sys.modules.get(name.rpartition(".")[0])
    if module and (needed := sorted(called & vars(module).keys())):
        indent = lines[prompts[0]].partition(">>>")[0]
        lines.insert(
            prompts[0], f"{indent}>>> from {module.__name__} import {', '.join(needed)}"
        )


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("autodoc-process-signature", hide_private)
    app.connect("autodoc-process-docstring", import_neighbours)
    return {"parallel_read_safe": True}
