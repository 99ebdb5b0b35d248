"""The lab as a student meets it: unanswered, solved, half done, and with the usual mistakes."""

import ast
import json
import re

import nbformat
import numpy as np
import pytest
import test_notebook_form as form
from book.handout import Problem, handout, handouts, parts
from book.strip import chapters, read, source, tags
from independent import LAB, NOTEBOOKS, ROOT
from test_notebook_edits import as_a_reader as as_a_reader
from test_notebook_edits import run

import deepdeal as dd


def solutions_of(path):
    problems = [part for part in parts(read(path)) if isinstance(part, Problem)]
    return [c for p in problems for c in p.solution if "self-check" not in tags(c)]


SOLVED = {
    function.name: ast.get_source_segment(source(cell), function)
    for cell in solutions_of(LAB)
    if cell["cell_type"] == "code"
    for function in ast.parse(source(cell)).body
}
# The function, the right code, what a student writes instead, and what the check must say.
MISTAKES = [
    ("amplifiers", "alpha**2", "alpha", "λ is its square"),
    ("amplifiers", "alpha**2", "alpha ^ 2", "at: lam = alpha ^ 2"),
    ("amplifiers", "M * P_max / P", "P_max / P", "lacks the factor M"),
    ("amplifiers", "erfc(root)", "erfc(psi)", "erfc takes √Ψ"),
    ("amplifiers", "eta * ", "", "lacks the factor η"),
    ("amplifiers", "- lam) * P", "- lam)", "lacks the factor P"),
    ("amplifiers", "- lam)", "- alpha)", "subtracts λ"),
    ("amplifiers", "* erf(root)", "* erfc(root)", "erf, and not erfc"),
    ("amplifiers", "lam, D, P_pa", "D, lam, P_pa", "in the order"),
    ("amplifiers", "lam, D, P_pa", "lam, D", "number of values"),
    ("amplifiers", "lam, D, P_pa", "lam, ..., P_pa", "TypeError"),
    ("amplifiers", "return", "_ =", "must end with `return`"),
    ("inverse_gains", "(M - len(loss_db))", "M", "M − K, and not M"),
    ("inverse_gains", "(loss_db / 10)", "(-loss_db / 10)", "larger path loss"),
    ("inverse_gains", "len(loss_db)", "2", "K is len(loss_db)"),
    ("inverse_gains", "(n + D)", "n", "lacks the distortion"),
    ("efficiency", "np.log2", "np.log", "Use np.log2"),
    ("efficiency", "B * ", "", "lack the bandwidth"),
    ("efficiency", "np.sum(rates)", "rates", "number of values"),
    ("efficiency", "M * P_sprf", "P_sprf", "M RF chains"),
    ("power_slope", "np.log(above / below)", "(above - below)", "Take np.log"),
    ("power_slope", "(2 * h)", "h", "2h apart"),
    ("power_slope", "(2 * h)", "2 * h", "brackets"),
    ("power_slope", "above / below", "below / above", "sign is wrong"),
    ("antenna_slope", "1e-5 * (M - len(loss_db))", "0.01", "h too large"),
    ("find_root", "(floor + low) / 2", "low / 2", "not above the floor"),
    ("find_root", "high, 2 * high", "high, high", "does not end"),
    ("find_root", "middle = (low + high)", "middle = (high - low)", "does not end"),
    ("find_root", "slope(middle) > 0", "slope(middle) < 0", "lies further up"),
    ("find_root", "1e-6", "1e-2", "at most 1e-6"),
    ("water_fill", "np.sort(z)", "z", "Sort z before"),
    ("water_fill", "np.maximum(0, ", "(", "share is negative"),
    ("water_fill", "    candidates =", "    z.sort()\n    candidates =", "users' order"),
    ("deep_deal", "omega = water_fill", "_ = water_fill", "still equal"),
    ("deep_deal", "before < 1e-6", "before > 1e-6", "first cycle"),
    ("deep_deal", "M = max(whole", "_ = max(whole", "a whole M"),
    ("deep_deal", "M = max(whole", "M, _ = round(M), max(whole", "both whole numbers"),
    ("deep_deal", "break", "pass", "does not end"),
    ("deep_deal", "f_M, M, K", "f_M, M, 0", "floor"),
]


@pytest.fixture
def skeleton(as_a_reader):
    """The names that a student has before the first self-check. Tables are kept as rows."""
    names = {"__name__": "__main__"}
    cells = handout(read(LAB))["cells"]
    run([c for c in cells if "self-check" not in tags(c) and "own-" not in c["id"]], names)
    names["shown"] = shown = []
    names["table"] = lambda header, rows: shown.append({row[0]: row[1:] for row in rows})
    return names


@pytest.fixture
def solved(skeleton):
    exec("\n".join(SOLVED.values()), skeleton)
    return skeleton


@pytest.mark.parametrize(
    "rule",
    [
        form.test_it_is_listed,
        form.test_it_holds_no_outputs_and_its_folds_are_closed,
        form.test_the_text_is_plain_markdown,
        form.test_the_text_suits_the_dark_theme_and_a_phone,
        form.test_visible_code_fits_the_column,
        form.test_every_link_leads_somewhere,
    ],
)
def test_it_keeps_the_chapters_conventions(rule):
    rule(LAB)


def test_each_timetable_fills_90_minutes_and_the_steps_headings_agree():
    def durations(text):
        spans = np.array(re.findall(r"(?m)^\| (\d+)–(\d+) \|", text), int)
        assert (spans[0, 0], spans[-1, 1]) == (0, 90) and (spans[1:, 0] == spans[:-1, 1]).all()
        return np.diff(spans).ravel().tolist()

    headings = re.findall(r"(?m)^#.*\((\d+) minutes\)$", form.prose(LAB))
    assert durations(form.prose(LAB)) == list(map(int, headings))
    _, *lectures = form.prose(ROOT / "book/teaching.md").split("### Lecture")
    assert [sum(durations(lecture)) for lecture in lectures] == [90, 90]


def test_the_download_runs_unanswered_and_then_solved(as_a_reader, capsys):
    names, cells = {"__name__": "__main__"}, handout(read(LAB))["cells"]
    run(cells, names)
    said = capsys.readouterr().out
    assert said.count("No answer yet") == len(SOLVED) and "✓" not in said

    exec("\n".join(SOLVED.values()), names)
    run([cell for cell in cells if "skeleton" not in tags(cell)], names)
    said = capsys.readouterr().out
    assert said.count("✓") == len(SOLVED) and "do not pass yet: none" in said


def test_a_wrong_solution_stops_the_build(skeleton, monkeypatch):
    monkeypatch.setenv("DEEPDEAL_PROOFREAD", "1")
    with pytest.raises(AssertionError, match="amplifiers"):
        skeleton["check_step"]("amplifiers")


@pytest.mark.parametrize(("name", "right", "wrong", "advice"), MISTAKES)
def test_a_usual_mistake_is_named(solved, capsys, name, right, wrong, advice):
    assert SOLVED[name].count(right) == 1
    typed = SOLVED[name].replace(right, wrong)
    run([{"cell_type": "code", "id": "typed", "metadata": {}, "source": typed}], solved)
    solved["check_step"](name)
    said = capsys.readouterr().out
    assert f"✗ {name}" in said and advice in said


@pytest.mark.parametrize("name", SOLVED)
def test_a_step_passes_with_every_other_left_undone(skeleton, capsys, name):
    exec(SOLVED[name], skeleton)
    before = dict(skeleton)
    skeleton["check_step"](name)
    assert f"✓ {name}" in capsys.readouterr().out
    assert all(skeleton[other] is before[other] for other in SOLVED)


@pytest.mark.parametrize("student", ["Ada Lovelace", 2024001, "0042", "李明", "O'Neil | <b>"])
def test_a_hand_in_agrees_with_the_marking_sheet(solved, student):
    solved["hand_in"](student)
    solved["marking_sheet"](student)
    handed, sheet = solved["shown"]
    assert handed["Your DEEP-DEAL"] == sheet[student]
    efficiencies = [float(row[0]) for row in handed.values()]
    assert len(efficiencies) == 4 and efficiencies == sorted(efficiencies)


def test_a_hand_in_says_what_the_student_left_undone(skeleton, capsys):
    skeleton["hand_in"]("Ada")
    exec(SOLVED["deep_deal"] + "\n" + SOLVED["amplifiers"], skeleton)
    skeleton["hand_in"]("Ada")
    assert ["Your DEEP-DEAL" in rows for rows in skeleton["shown"]] == [False, True]
    undone = re.findall(r"do not pass yet: (.*)", capsys.readouterr().out)[-1].split(", ")
    assert set(undone) == set(SOLVED) - {"deep_deal", "amplifiers", "exact_power_slope"}


def test_each_student_has_a_cell_of_their_own_however_they_type_their_name(skeleton):
    cell = skeleton["own_cell"]
    assert np.array_equal(cell("José Núñez"), cell(" jose\u0301  NU\u0301N\u0303EZ"))
    assert np.array_equal(cell(2024001), cell("2024001"))
    cells = {tuple(cell(number)) for number in range(2024000, 2024200)}
    assert len(cells) == 200 and set(map(len, cells)) == set(range(4, 13))
    assert dd.path_loss_db(4500) < max(map(max, cells)) < dd.path_loss_db(5000) + 0.05


def test_the_handouts_are_every_chapter_and_the_lab_with_no_solution():
    files = handouts(chapters())
    assert set(files) == {path.name for path in [*NOTEBOOKS, LAB]}
    for path in chapters():
        notebook = nbformat.reads(files[path.name].decode(), 4)
        nbformat.validate(notebook)
        withheld = {source(cell) for cell in solutions_of(path)}
        assert withheld and withheld.isdisjoint(cell.source for cell in notebook.cells)

    # Nor does a hint or the self-check's code hold a formula of the lab's solution.
    given = "\n".join(map(source, json.loads(files[LAB.name])["cells"]))
    formulas = re.findall(r"(?:= |return )(.{15,} [-+*/] .*)", "\n".join(SOLVED.values()))
    assert len(formulas) > 10 and [text for text in formulas if text in given] == []
