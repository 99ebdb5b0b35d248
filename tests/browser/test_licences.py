"""The site carries the licence of all that it ships."""

import re
from fnmatch import fnmatch
from importlib.metadata import version

import pytest
from book.notices import FOLDER, PACKAGES
from independent import ROOT

from book._ext.licences import WORKS

STATIC = ROOT / "_build/html/_static"
OURS = "calculator*"  # which the build writes
GRANT = re.compile(r"Permission is hereby granted|Redistribution and use|Grant of Copyright")


def test_each_shipped_file_is_ours_or_has_its_licence_on_the_page(visit):
    patterns = [OURS, *(pattern for work in WORKS for pattern in work.files.split())]
    for path in STATIC.rglob("*"):
        name = path.relative_to(STATIC).as_posix()
        if path.is_file() and not (ROOT / "book/_static" / name).exists():
            assert any(fnmatch(name, pattern) for pattern in patterns), name

    page = visit("book/bibliography.html", 375)
    page.locator("footer").get_by_text("Licences").click()
    page.wait_for_url("**/licences.html")
    texts = page.locator("details.licence").all_text_contents()
    assert len(texts) == 1 + len(WORKS) and all(map(GRANT.search, texts))
    assert "Yizhuo Wu" in page.locator("#opendpd").text_content()
    page.locator("#mathjax summary").click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


@pytest.mark.parametrize(
    ("name", "script"),
    [
        ("bootstrap", "scripts/bootstrap.js"),
        ("clipboard", "clipboard.min.js"),
        ("mathjax", "mathjax/tex-chtml.js"),
        ("plotly", "plotly.min.js"),
    ],
)
def test_the_notices_are_those_of_the_shipped_versions(site, name, script):
    if f"plotly=={version('plotly')}" not in (ROOT / "requirements.txt").read_text("utf-8"):
        pytest.skip("the notices follow the pins, and these are other versions")
    package, _, number = PACKAGES[name].rpartition("@")
    assert number in (STATIC / script).read_text("utf-8")
    notices = (FOLDER / f"{name}.txt").read_text("utf-8")
    assert notices.startswith(f"==== {package} {number}"), "Run python -m book.notices."
