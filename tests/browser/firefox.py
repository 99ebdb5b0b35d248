"""A stock Firefox, driven through WebDriver BiDi, with stand-ins for what that lacks."""

import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import pytest
from playwright.sync_api import BrowserContext, Locator, Page


def watching(folder):
    """Playwright hears of no download that a script starts, although Firefox saves it."""

    @contextmanager
    def expect_download(page):
        for old in folder.iterdir():
            old.unlink()
        yield (download := SimpleNamespace())
        deadline = time.monotonic() + 60
        while len(found := list(folder.iterdir())) != 1 or not finished(found[0]):
            assert time.monotonic() < deadline, "Nothing was saved."
            page.wait_for_timeout(200)
        download.value = SimpleNamespace(
            suggested_filename=found[0].name, path=lambda: found[0]
        )

    return expect_download


def finished(path):
    return path.suffix != ".part" and path.stat().st_size > 0


def fill(field, text):
    """In one piece, as in Chromium. Playwright would type it key by key."""
    field.select_text()
    field.evaluate("(_, text) => document.execCommand('insertText', false, text)", text)


def skipping(reason):
    return lambda *_, **__: pytest.skip(f"Firefox does not let a test {reason}")


@contextmanager
def launched(playwright, executable):
    with TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setattr(Page, "expect_download", watching(Path(folder)))
        patch.setattr(Locator, "fill", fill)
        patch.setattr(BrowserContext, "new_cdp_session", skipping("drag a finger"))
        patch.setattr(BrowserContext, "grant_permissions", skipping("read the clipboard"))
        yield playwright.firefox.launch(
            channel="moz-firefox", executable_path=executable, downloads_path=folder
        )
