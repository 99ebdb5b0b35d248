"""Finding a browser to drive. Playwright's own download is not used."""

import os
import shutil

HOW_TO_GET_ONE = "install Chromium (apt-get install chromium), or set DEEPDEAL_BROWSER"


def find_browser() -> str | None:
    chosen = os.environ.get("DEEPDEAL_BROWSER")
    names = [chosen] if chosen else ["chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)
