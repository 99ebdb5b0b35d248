"""Every section address of a released page still leads somewhere on that page.

A renamed heading keeps its old address as ``<a id="old-heading"></a>``.
"""

import re

import pytest
from docutils.nodes import make_id
from independent import ROOT, cells

RELEASED = {
    page: addresses
    for line in (ROOT / "tests/released_addresses.txt").read_text("utf-8").splitlines()
    for page, *addresses in [line.split()]
}


def addresses_of(path):
    if path.suffix == ".md":
        text = path.read_text("utf-8")
    else:
        text = "\n".join(cell["source"] for cell in cells(path, "markdown"))
    text = re.sub(r"(?s)```.*?```", "", text)
    headings = re.findall(r"(?m)^#+ (.*)", text)
    return {*map(make_id, headings), *re.findall(r'<a id="([\w-]+)"></a>', text)}


@pytest.mark.parametrize("page", RELEASED)
def test_no_released_section_address_is_lost(page):
    assert set(RELEASED[page]) - addresses_of(ROOT / page) == set()
