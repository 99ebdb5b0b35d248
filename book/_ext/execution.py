"""Run the chapters side by side, and keep each one's outputs until what it ran on changes.

Jupyter Book would run them one after another, and its own cache overlooks the package.
Contents decide what is stale, never dates.
"""

import json
import os
import sys
import time
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from hashlib import sha256
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import nbformat
import zmq
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

logger = logging.getLogger(__name__)

_CORES = min(os.cpu_count() or 1, 8)  # more would cost memory, and wait for the longest chapter
_RESTACKING = Path(__file__).with_name("restacking.py")
_VARIABLES = {
    "PYTHONPATH": os.pathsep.join(
        filter(None, [os.environ.get("PYTHONPATH"), str(_RESTACKING.parent)])
    ),
    "DEEPDEAL_BOOK": "1",  # explorers compute all their frames
    "DEEPDEAL_PROOFREAD": "1",
    # Each core has a chapter of its own.
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"),
}


class ChapterError(SphinxError):
    category = "A chapter failed"


def _digest(*parts: object, files: Iterable[Path] = ()) -> str:
    contents = [(str(path), sha256(path.read_bytes()).hexdigest()) for path in sorted(files)]
    return sha256(repr([parts, contents]).encode()).hexdigest()


def _files_in(*folders: Path) -> set[Path]:
    ignored = {"__pycache__", ".ipynb_checkpoints", ".ruff_cache"}
    paths = (path for folder in folders for path in folder.rglob("*"))
    return {path for path in paths if path.is_file() and ignored.isdisjoint(path.parts)}


def _surroundings(root: Path) -> str:
    """A digest of all that a chapter's outputs depend on, apart from its own code."""
    spec = find_spec("deepdeal")  # not the checkout's, if it was installed without -e
    imported = [Path(spec.origin).parent] if spec and spec.origin else []
    files = _files_in(root / "deepdeal", *imported, root / "notebooks")
    files -= set(root.glob("notebooks/*.ipynb"))
    files |= {root / "requirements.txt", Path(__file__), _RESTACKING}
    installed = sorted({f"{found.name} {found.version}" for found in distributions()})
    return _digest(sys.version, installed, files=files)


def _code_cells(notebook: dict[str, Any]) -> list[dict[str, Any]]:
    return [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]


class Chapter:
    """A notebook, and the record of its last good run."""

    def __init__(self, root: Path, docname: str, surroundings: str) -> None:
        self.docname, self.path = docname, root / f"{docname}.ipynb"
        self.record_path = root / "_build/outputs" / f"{self.path.stem}.json"
        self.notebook = nbformat.read(self.path, 4)
        code = [(c["source"], c["metadata"].get("tags")) for c in _code_cells(self.notebook)]
        self.key = _digest(surroundings, code)
        self.running: Future[None] | None = None
        try:
            self.record = json.loads(self.record_path.read_text("utf-8"))
        except (OSError, ValueError):  # never run, or cut short while it was written
            self.record = {"key": None, "seconds": 0}

    def run(self, timeout: int) -> None:
        kernel = AsyncKernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # not a user's "python3"
            transport_encryption="auto" if zmq.has("curve") else "disabled",
        )
        client = NotebookClient(
            self.notebook,
            kernel,
            timeout=timeout,
            shutdown_kernel="immediate",
            extra_arguments=[f"--ext={_RESTACKING.stem}"],
        )
        start = time.perf_counter()
        try:
            client.execute(
                cleanup_kc=True, cwd=str(self.path.parent), env=os.environ | _VARIABLES
            )
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise ChapterError(f"{self.path}\n{error}") from None
        self.record = {
            "key": self.key,
            "seconds": time.perf_counter() - start,
            "cells": [
                {name: cell[name] for name in ("execution_count", "outputs")}
                for cell in _code_cells(self.notebook)
            ],
        }
        self.record_path.parent.mkdir(parents=True, exist_ok=True)
        self.record_path.write_text(json.dumps(self.record), "utf-8")


class Execution:
    """One build's runs. Sphinx reads each page as soon as its outputs are there."""

    def __init__(self, root: Path) -> None:
        self.root, self.surroundings = root, _surroundings(root)
        self.chapters: dict[str, Chapter] = {}
        self.resources = ExitStack()

    def outdated_pages(self, app: Sphinx, env: Any, *_: set[str]) -> list[str]:
        common = _digest(self.surroundings, files=_files_in(self.root / "book/_ext"))
        keys = {
            page: _digest(common, files=[Path(env.doc2path(page))]) for page in env.found_docs
        }
        # The front page shows a chapter's explorer. Static files are copied only with a page.
        static = _files_in(self.root / "book/_static", self.root / "book/_licences")
        keys[app.config.root_doc] = _digest(sorted(keys.items()), files=static)
        before, env.page_keys = getattr(env, "page_keys", {}), keys
        return [page for page in keys if keys[page] != before.get(page)]

    def start(self, app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
        for docname in docnames:
            if docname.startswith("notebooks/"):
                self.chapters[docname] = Chapter(self.root, docname, self.surroundings)
        stale = [c for c in self.chapters.values() if c.record["key"] != c.key]
        # Longest first, so that the cores finish together. With no record, late means long.
        stale.sort(key=lambda c: (c.record["seconds"], c.docname), reverse=True)
        pool = ThreadPoolExecutor(_CORES)
        self.resources.callback(pool.shutdown, cancel_futures=True)
        for chapter in stale:
            chapter.running = pool.submit(chapter.run, app.config.nb_execution_timeout)
            docnames.remove(chapter.docname)
            docnames.append(chapter.docname)

    def insert_outputs(self, app: Sphinx, docname: str, source: list[str]) -> None:
        if (chapter := self.chapters.pop(docname, None)) is None:
            return
        if chapter.running:
            try:
                chapter.running.result()
            except KeyboardInterrupt:  # Sphinx tells nobody, and the queue would run on
                self.resources.close()
                raise
            logger.info(f"Executing notebook {docname} took {chapter.record['seconds']:.1f} s")
        notebook = json.loads(source[0])
        for cell, results in zip(_code_cells(notebook), chapter.record["cells"], strict=True):
            cell.update(results)
        notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
        source[0] = json.dumps(notebook)

    def stop(self, *_: object) -> None:
        self.resources.close()


def take_over(app: Sphinx, config: Config) -> None:
    config.nb_execution_mode = "off"


def write_on_every_core(app: Sphinx, env: BuildEnvironment) -> None:
    """Only now that the pages are read. Sphinx forks for it, and counts itself as a worker."""
    if sys.platform == "linux":
        app.parallel = 1 + _CORES


def setup(app: Sphinx) -> dict[str, bool]:
    execution = Execution(Path(app.srcdir))
    app.connect("config-inited", take_over)
    app.connect("env-get-outdated", execution.outdated_pages)
    app.connect("env-before-read-docs", execution.start)
    # Early, since other extensions drop cells.
    app.connect("source-read", execution.insert_outputs, priority=100)
    app.connect("env-updated", execution.stop)  # no thread may be running when Sphinx forks
    app.connect("env-updated", write_on_every_core)
    app.connect("build-finished", execution.stop, priority=100)
    return {"parallel_read_safe": False}  # the runs belong to this process
