"""The one-hour route: the openings of some chapters, each down to a cell tagged "route"."""

import re

from book.strip import read, source, tags
from independent import NOTEBOOKS, ROOT

STOPS = 12
LEAD = "> **One-hour route.**"


def stop_in(path):
    """The cells that a reader of the route sees, the closing call-out last. None if no stop."""
    cells = [cell for cell in read(path)["cells"] if "remove-cell" not in tags(cell)]
    ends = [index for index, cell in enumerate(cells) if "route" in tags(cell)]
    assert ends == [i for i, cell in enumerate(cells) if LEAD in source(cell)], path.name
    assert len(ends) <= 1, path.name
    return cells[: ends[0] + 1] if ends else None


def route():
    return {path.name: cells for path in NOTEBOOKS if (cells := stop_in(path))}


def first_chapter_linked(text):
    return re.search(r"\]\((?:\.\./notebooks/)?([\w-]+\.ipynb)\)", text)[1]


def test_it_leads_from_the_welcome_page_through_every_stop_in_order():
    stops = route()
    assert len(stops) == STOPS and next(iter(stops)) == NOTEBOOKS[0].name
    before = (ROOT / "book/welcome.md").read_text("utf-8").partition(LEAD)[2].split("\n\n")[0]
    for number, (name, cells) in enumerate(stops.items(), 1):
        assert first_chapter_linked(before) == name
        before = source(cells[-1])
        assert all(line.startswith(">") for line in before.splitlines()), name
        assert before.startswith(f"{LEAD} Stop {number} of {STOPS} ends here."), name


def test_it_takes_about_an_hour():
    def words(cell):
        """A formula counts as one word, and a link as its text."""
        text = re.sub(r"(?s)\$\$.*?\$\$|\$.*?\$", "x", source(cell))
        return len(re.findall(r"\S*\w\S*", re.sub(r"\]\(.*?\)", "", text)))

    counts = {
        name: sum(words(cell) for cell in cells if cell["cell_type"] == "markdown")
        for name, cells in route().items()
    }
    assert 5000 <= sum(counts.values()) <= 7000, counts


def test_every_stop_shows_something_and_most_have_sliders():
    shown = ["\n".join(map(source, cells)) for cells in route().values()]
    assert all(re.search(r"\*\*Figure\.\*\*|table\(|show_verdicts\(|\|:?--", s) for s in shown)
    assert sum("explore(" in text for text in shown) > STOPS / 2


def test_it_shows_a_clipped_signal_before_any_formula():
    cells = [cell for stop in route().values() for cell in stop]
    picture = next(i for i, cell in enumerate(cells) if "link.clip(" in source(cell))
    formula = next(i for i, cell in enumerate(cells) if "$$" in source(cell))
    assert "caption" in tags(cells[picture + 1]) and picture < formula
