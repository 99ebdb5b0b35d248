"""The conventions that let one notebook serve the book, JupyterLab and a handout."""

import ast
import re
import symtable
from functools import cache
from urllib.parse import unquote

import pytest
from book.handout import Problem, parts, self_checks
from book.strip import read, source, stripped, tags
from independent import NOTEBOOKS, ROOT, cells

from book import references

pytestmark = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

FOLDED = {"hide-input", "remove-cell"}
LINK = re.compile(r"\[([^\]]+)\]\((?!https?:)([^)#\s]*)(?:#([^)\s]*))?\)")
works = cache(references.entries)


@cache
def prose(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    return "\n\n".join(cell["source"] for cell in cells(path, "markdown"))


def words(path):
    """The prose without its code and mathematics."""
    return re.sub(r"(?s)```.*?```|`.*?`|\$\$.*?\$\$|\$.*?\$", " ", prose(path))


def problems(path):
    return [part for part in parts(read(path)) if isinstance(part, Problem)]


def calls(code, name):
    found = (node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call))
    return [call for call in found if getattr(call.func, "id", "") == name]


def names(code):
    """The global names that the code binds, and those that it takes from earlier cells."""
    bound, needed, deferred = set(), set(), set()
    for statement in ast.parse(code).body:
        table = symtable.symtable(ast.unparse(statement), "cell", "exec")
        binds = {
            s.get_name() for s in table.get_symbols() if s.is_assigned() or s.is_imported()
        }
        reads = {s.get_name() for s in table.get_symbols() if s.is_referenced()}
        if isinstance(statement, ast.AugAssign):
            reads |= binds
        # A loop reads what it binds itself; an assignment reads first.
        needed |= reads - bound - (binds if hasattr(statement, "body") else set())
        bound |= binds
        scopes = table.get_children()
        for scope in scopes:
            scopes += scope.get_children()
            deferred |= {s.get_name() for s in scope.get_symbols() if s.is_global()}
    return bound, needed | (deferred - bound)


def imported(code):
    lines = [s for s in ast.parse(code).body if isinstance(s, ast.Import | ast.ImportFrom)]
    return {(alias.asname or alias.name).split(".")[0] for s in lines for alias in s.names}


def test_it_is_listed(path):
    assert f"notebooks/{path.stem}\n" in (ROOT / "_toc.yml").read_text("utf-8")


def test_it_holds_no_outputs_and_its_folds_are_closed(path):
    if stripped(read(path)) != read(path):
        pytest.fail(f"{path.name} was run and saved. `make strip` mends it.", pytrace=False)


def test_the_text_is_plain_markdown(path):
    assert not re.search(r"```\{|:::|\{[\w:]+\}`", prose(path))
    assert "$" not in prose(path).partition("\n")[0], (
        "maths in a title shows raw in the sidebar"
    )


def test_every_figure_has_a_caption_and_alt_text(path):
    figures = [c for c in cells(path, "code") if "image" in c["metadata"].get("mystnb", {})]
    drawing = [c for c in cells(path, "code") if re.search(r"plt\.show|explore\(", c["source"])]
    assert all(cell in figures for cell in drawing)
    assert prose(path).count("**Figure.**") == len(figures)


def test_the_text_suits_the_dark_theme_and_a_phone(path):
    captions = " ".join(c["source"] for c in cells(path, "markdown") if "caption" in tags(c))
    shades = re.findall(r"(?i)\b(?:pale|dark|lighte|bright|black|white)[erst]*\b", captions)
    assert shades == [], "the dark theme swaps light and dark: name a hue, a place or a label"
    assert "arrow key" not in prose(path)


def test_quoted_numbers_stand_in_the_text(path):
    texts = [c.args[0] for cell in cells(path, "code") for c in calls(cell["source"], "quoted")]
    quoted = [text.value.lstrip("−-") for text in texts if isinstance(text, ast.Constant)]
    numbers = re.findall(r"\d+(?:\.\d+)?", prose(path))
    numbers += re.findall(r"\d+(?:,\d{3})+", prose(path))
    assert [text for text in quoted if text not in numbers] == []


def test_proofreading_never_stops_a_reader(path):
    for cell in cells(path, "code"):
        unguarded = "\n".join(
            text
            for statement in ast.parse(cell["source"]).body
            if not (text := ast.unparse(statement)).startswith("if proofreading():")
        )
        assert not calls(unguarded, "quoted"), f"cell {cell['id']} needs `if proofreading():`"
        if "remove-cell" in tags(cell):
            assert not unguarded, f"cell {cell['id']} needs `if proofreading():`"
        else:
            assert not calls(cell["source"], "quoted"), f"cell {cell['id']} needs remove-cell"


def test_the_settings_stand_in_one_visible_cell_near_the_top(path):
    code = cells(path, "code")
    found = [index for index, cell in enumerate(code) if "parameters" in tags(cell)]
    assert len(found) == 1, "one cell must be tagged `parameters`"
    cell, later = code[found[0]], code[found[0] + 1 :]
    assert found[0] <= 2 and not tags(cell) & FOLDED
    plain = [isinstance(line, ast.Assign) for line in ast.parse(cell["source"]).body]
    assert plain == sorted(plain, reverse=True), "the assignments come first, then their ranges"

    settings = names(cell["source"])[0]
    uses = [names(c["source"]) for c in later if "remove-cell" not in tags(c)]
    assert settings - set().union(*(needed for _, needed in uses)) == set(), "never used"
    assert settings & set().union(*(bound for bound, _ in uses)) == set(), "overwritten later"


def test_every_setting_has_a_range(path):
    (code,) = [c["source"] for c in cells(path, "code") if "parameters" in tags(c)]
    covered = {call.args[0].value for call in calls(code, "allow")}
    for call in calls(code, "require"):
        covered |= names(ast.unparse(call))[1]
    assert names(code)[0] - covered == set()


def test_no_assertion_stops_a_reader(path):
    for cell in cells(path, "code"):
        if "remove-cell" not in tags(cell):
            nodes = ast.walk(ast.parse(cell["source"]))
            found = [ast.unparse(node) for node in nodes if isinstance(node, ast.Assert)]
            assert found == [], "use check(holds(...)), or a proofreading cell"


def test_visible_code_uses_no_name_from_a_folded_cell(path):
    hidden, faults = set(), {}
    for cell in cells(path, "code"):
        bound, needed = names(cell["source"])
        if tags(cell) & FOLDED:
            hidden = (hidden | bound) - imported(cell["source"])
            continue
        if needed & hidden:
            faults[cell["id"]] = needed & hidden
        hidden -= bound
    assert faults == {}


def test_visible_code_fits_the_column(path):
    visible = [c for c in cells(path, "code") if not tags(c) & {*FOLDED, "self-check"}]
    assert [line for c in visible for line in c["source"].splitlines() if len(line) > 80] == []


def test_it_ends_with_a_summary_further_reading_and_problems(path):
    *_, before, reading, last, closing = re.split(r"(?m)^## ", prose(path))
    assert before.startswith("What to remember")
    assert reading.startswith("Further reading") and "bibliography.md#" in reading
    assert last.startswith("Problems")
    # Without it, Run All stops inside the last solution and unfolds it.
    assert closing.startswith("Read on") and "remove-cell" in tags(read(path)["cells"][-1])


def test_problems_rise_from_a_warm_up_to_an_evening(path):
    found = problems(path)
    texts = ["\n\n".join(map(source, p.statement)).partition("\n")[2].strip() for p in found]
    assert texts and texts[0].startswith("*Warm-up.*")
    evenings = [
        p for p, t in zip(found, texts, strict=True) if t.startswith("*For an evening.*")
    ]
    assert evenings and all(len(problem.hint) > 1 for problem in evenings)


def test_each_problem_has_a_worked_solution_and_each_stub_a_self_check(path):
    placed = 0
    for problem in problems(path):
        title = source(problem.statement[0]).partition("\n")[0]
        assert any(cell["cell_type"] == "markdown" for cell in problem.solution[1:]), title
        stubs = [cell for cell in problem.statement if "answer" in tags(cell)]
        checks = [cell for cell in problem.solution if "self-check" in tags(cell)]
        assert bool(stubs) == bool(checks), f"{title}: a stub and a self-check go together"
        assert all(map(self_checks, checks)), title
        placed += len(stubs) + len(checks)
    assert placed == sum(bool(tags(c) & {"answer", "self-check"}) for c in cells(path, "code"))


def test_a_self_check_needs_nothing_that_only_the_solution_has(path):
    def bound(part):
        code = [source(cell) for cell in part if cell["cell_type"] == "code"]
        return set().union(*(names(text)[0] for text in code))

    given, withheld = set(), set()
    for part in parts(read(path)):
        if not isinstance(part, Problem):
            given |= set() if "remove-cell" in tags(part) else bound([part])
            continue
        given |= bound(part.statement)
        withheld |= bound(part.solution)
        for cell in part.solution:
            if "self-check" in tags(cell):
                assert names(source(cell))[1] & withheld - given == set()


def test_a_stub_wipes_nothing_that_the_chapter_made(path):
    """In a handout it stays ``...``, and sliders and later problems would meet that."""
    body = [part for part in parts(read(path)) if not isinstance(part, Problem)]
    body = [c for c in body if c["cell_type"] == "code" and "remove-cell" not in tags(c)]
    made = set().union(*(names(source(cell))[0] for cell in body))
    stubs = [cell["source"] for cell in cells(path, "code") if "answer" in tags(cell)]
    assert [name for stub in stubs for name in names(stub)[0] & made] == []


def test_no_statement_or_hint_gives_its_answer_away(path):
    for problem in problems(path):
        checks = [c for c in problem.solution if "self-check" in tags(c)]
        texts = {t.lstrip("−-") for c in checks for _, found in self_checks(c) for t in found}
        # A number of one or two digits may well stand there for another reason.
        telling = {text for text in texts if len(re.sub(r"\D", "", text).strip("0")) > 2}
        given = " ".join(map(source, problem.statement + problem.hint))
        assert telling & set(re.findall(r"\d+(?:\.\d+)?", given)) == set()


def equation_numbers(path):
    return re.findall(r"\\tag\{(.*?)\}", prose(path))


def test_equations_are_numbered_in_order(path):
    numbers = equation_numbers(path)
    assert numbers == [f"{int(path.stem[:2])}.{n + 1}" for n in range(len(numbers))]
    displays = re.findall(r"(?ms)^[ >]*\$\$\n(.*?)\n[ >]*\$\$$", prose(path))
    ends = [re.search(r"\\tag\{([^}]*)\}\s*\Z", display) for display in displays]
    assert [end[1] for end in ends if end] == numbers, "a tag comes last, between lines of $$"


def test_every_equation_mentioned_exists(path):
    known = {number for other in NOTEBOOKS for number in equation_numbers(other)}
    assert set(re.findall(r"\(([1-9]\d?\.[1-9]\d?)\)", words(path))) - known == set()


def test_every_link_leads_somewhere(path):
    for _, file, fragment in LINK.findall(words(path)):
        target = (path.parent / file).resolve() if file else path
        assert target.is_file(), file
        headings = re.findall(r"(?m)^#{1,3} (.*)", prose(target)) if fragment else []
        anchors = re.findall(r'<a id="(\w+)">', prose(target)) if fragment else []
        known = {"", *anchors, *(heading.replace(" ", "-") for heading in headings)}
        assert unquote(fragment) in known, f"{file}#{fragment}"


def test_citations_name_the_authors_and_year_of_their_entry(path):
    for text, file, key in LINK.findall(words(path)):
        if file.endswith("bibliography.md") and key not in ("", "paper"):
            assert key in works(), "add it to book/references.bib, and run `make bibliography`"
            assert " ".join(text.split()) == references.citation(works()[key])
