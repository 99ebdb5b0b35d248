"""What each Copy button copies must work where it is pasted."""

import re
import shlex

import matplotlib.pyplot as plt
import pytest
from independent import NOTEBOOKS, ROOT, cells

PAGES = [*sorted(ROOT.glob("book/*.md")), *NOTEBOOKS]
# The button selects a hidden field and has the browser copy it.
PRESS_ALL = """buttons => buttons.map(button => {
    let copied;
    document.execCommand = () => (copied = document.querySelector("textarea[readonly]").value);
    button.click();
    const block = button.closest("[class*=highlight-]");
    return {
        copied,
        shown: block.querySelector("pre").textContent,
        language: block.className.match(/highlight-(\\S+)/)[1],
        cell: Boolean(button.closest(".cell")),
        docstring: Boolean(button.closest("dl.py")),
    };
})"""
FAILS_ON_PURPOSE = re.compile(
    r"Traceback \(most recent call last\):.*?^(\w+Error)", re.S | re.M
)


def paste(block, names):
    try:
        exec(block["copied"], names)
    except Exception as error:
        shown = FAILS_ON_PURPOSE.search(block["shown"])
        if not shown or shown[1] != type(error).__name__:
            error.add_note(block["copied"])
            raise


@pytest.mark.filterwarnings("ignore::UserWarning")  # some examples show a warning
@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_what_is_copied_runs(page, path, tmp_path, monkeypatch):
    """A recipe may build on those above it, and a docstring on the page's first block alone."""
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    blocks = page.locator("article .copybtn").evaluate_all(PRESS_ALL)
    code = "pre:not(.cell_output *, dl.py .highlight-default:not(.doctest) *)"
    assert len(blocks) == page.locator(f"article .highlight {code}").count()
    # The build has run the cells, so a copy that equals one runs too.
    sources = [c["source"].strip() for c in cells(path, "code")] if path in NOTEBOOKS else []
    names = {"__name__": "__main__"}
    for block in blocks:
        copied = block["copied"]
        assert copied.strip() and not re.search(r"(?m)^(>>>|\$) ", copied)
        if block["cell"]:
            assert copied.strip() in sources
        elif block["language"] in ("sh", "text"):
            assert copied.strip() == block["shown"].strip() and shlex.split(copied)
        elif block["language"] == "py" or path in NOTEBOOKS:  # a fragment, or another library's
            compile(copied, path.name, "exec")
        elif block["docstring"]:
            paste(blocks[0], alone := {})
            paste(block, alone)
        else:
            paste(block, names)
    plt.close("all")


def test_the_reference_shows_no_private_argument(visit):
    arguments = visit("book/api.html").locator(".sig-param").all_text_contents()
    assert "pa='class_b'" in arguments
    assert [argument for argument in arguments if argument.startswith("_")] == []
