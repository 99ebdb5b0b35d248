"""The reference as JupyterLab shows it, with docstrings in place of Sphinx's directives."""

import ast
import inspect
import pkgutil
import re
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager
from tornado.web import HTTPError

PAGE = "book/api.md"
_BLOCK = re.compile(r"(?ms)^```\{eval-rst\}\n(.*?)^```$")
_DIRECTIVE = re.compile(r"(?m)^\.\. (\w+):: (\S+)((?:\n +.*)*)")
_SECTION = re.compile(r"(?m)^(\w[\w ]*)\n-{3,}\n")


def _paragraph(text: str) -> str:
    if text.lstrip().startswith(">>>"):
        return f"```python\n{textwrap.dedent(text)}\n```"
    text = re.sub(r":math:`(.*?)`", r"$\1$", text, flags=re.S)
    text = re.sub(r":\w+:`[~.]?", "`", text).removesuffix(":" * text.endswith("::"))
    return re.sub(r"(?m)^(\S.*)\n {4}", r"- `\1`: ", text)  # an argument, and what it means


def _markdown(docstring: str) -> str:
    text = _SECTION.sub(r"**\1**\n\n", docstring)
    text = re.sub(
        r"(?m)^\.\. math::\s*(.+(?:\n.+)*)", r"$$\n\\begin{gathered}\1\\end{gathered}\n$$", text
    )
    return "\n\n".join(p if p.startswith("$$") else _paragraph(p) for p in text.split("\n\n"))


def _signature(found: Any) -> str:
    arguments = inspect.signature(found).parameters.values()
    public = [a for a in arguments if a.name != "self" and not a.name.startswith("_")]
    return str(inspect.Signature([a.replace(annotation=a.empty) for a in public]))


def _fields(owner: type) -> dict[str, str]:
    """Only the source has the text that stands under a field."""
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(owner))).body
    fields = {}
    for pair in pairwise(getattr(definition, "body", [])):
        match pair:
            case ast.AnnAssign(ast.Name(name)) | ast.Assign([ast.Name(name)]), ast.Expr(
                ast.Constant(str(text))
            ):
                fields[name] = inspect.cleandoc(text)
    return fields


def _entry(name: str, found: Any, members: list[str] | None, called: bool) -> Iterator[str]:
    """`members` is None for none of them, and empty for all."""
    if not inspect.ismodule(found):
        yield f"#### `{name}`"
    if called and callable(found):
        yield f"`{name}{_signature(found)}`"
    yield _markdown(inspect.getdoc(found) or "")
    if members is None:
        return
    fields = _fields(found) if inspect.isclass(found) else {}
    yield "\n".join(
        f"- `{field}`: {_paragraph(' '.join(text.split()))}"
        for field, text in fields.items()
        if field in (members or fields)
    )
    exported = getattr(found, "__all__", [])
    for member in members or exported or list(vars(found)):
        inner = getattr(found, member, None)
        home = getattr(getattr(inner, "fget", inner), "__module__", None)
        own = home == inspect.getmodule(found).__name__  # type: ignore[union-attr]
        documented = (callable(inner) or isinstance(inner, property)) and inspect.getdoc(inner)
        if documented and (own or members or exported) and member[0] != "_":
            label = f"{name.removeprefix('deepdeal.')}.{member}"
            yield from _entry(label, inner, [] if inspect.isclass(inner) else None, True)


def _expand(directive: re.Match[str]) -> str:
    kind, target, options = directive.groups()
    if not kind.startswith("auto"):
        return ""
    name = target.removesuffix("()")
    path = name.replace("::", ":") if name.startswith("deepdeal") else f"deepdeal.{name}"
    listed = re.search(r":members:(.*)", options)
    members = re.findall(r"\w+", listed[1]) if listed else None
    entry = _entry(
        name.rpartition("::")[2], pkgutil.resolve_name(path), members, name == target
    )
    return "\n\n".join(entry) + "\n"


def expanded(page: str) -> str:
    return _BLOCK.sub(lambda block: _DIRECTIVE.sub(_expand, block[1]), page)


class Contents(AsyncLargeFileManager):
    """Serves the page expanded, and never saves that over its source."""

    async def get(self, path: str, *args: Any, **kwargs: Any) -> dict[str, Any]:
        model = await super().get(path, *args, **kwargs)
        if path.strip("/") == PAGE and model["format"] == "text":
            model |= {"content": expanded(model["content"]), "writable": False}
        return model

    async def save(self, model: dict[str, Any], path: str = "") -> dict[str, Any]:
        if path.strip("/") == PAGE:
            raise HTTPError(403, f"{PAGE} is shown with its docstrings. Edit it elsewhere.")
        return await super().save(model, path)
