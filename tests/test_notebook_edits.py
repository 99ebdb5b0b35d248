"""A lecturer's edits and the students' handout. The build and nbval run the original settings.

Each chapter runs once with modest edits, under which its checks must still pass, and then with
all its settings at the ends of their ranges, where it must only reach its last cell.
``DEEPDEAL_EDITS=20`` adds twenty runs with settings drawn at random from the ranges.
"""

import ast
import linecache
import os
from itertools import cycle

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from book.handout import Problem, parts, write_handouts
from book.strip import read, source, tags
from independent import NOTEBOOKS, cells

from deepdeal.display import allow, settings, still

each_chapter = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

MODEST = {
    # Other values, in another order, and one user more.
    "loss_db": lambda old: [*(loss - 7 for loss in reversed(old)), round(sum(old) / len(old))],
    "users": lambda old: old + 1 if old < 10 else old * 2 // 3,
    "pa": {"class_b": "perfect", "perfect": "class_b"}.get,
}
# Where each setting in turn stands in its range, and where the entries of a list stand.
ENDS = {
    "lowest": ([0], [0]),
    "highest": ([1], [1]),
    "mixed": ([0.1, 1, 0], [1, 0, 0.5]),
}
DRAWS = [f"random{seed}" for seed in range(int(os.environ.get("DEEPDEAL_EDITS", 0)))]


def modest_edits(line, names):
    exec(line, names)
    if (name := line.partition(" = ")[0]) in MODEST:
        names[name] = MODEST[name](names[name])
        print(f"Edited: {name} = {names[name]!r}")


def edits_within_ranges(plan):
    """Move each setting as its range is stated, since a range may depend on an earlier one."""
    if plan in ENDS:
        places, entries = map(cycle, ENDS[plan])
    else:
        draws = np.random.default_rng(DRAWS.index(plan)).uniform(-0.3, 1.3, 997)
        places = entries = cycle(draws.clip(0, 1).tolist())

    def between(low, high, place, whole):
        value = low * (high / low) ** place if low > 0 else low + place * (high - low)
        return round(value) if whole else {0: low, 1: high}.get(place, value)

    def edit(line, names):
        def move(name, *allowed, whole=False, count=()):
            place = next(places)
            if len(allowed) == 1:
                names[name] = allowed[0][between(0, len(allowed[0]) - 1, place, True)]
            elif count:
                size = between(*count, place, True)
                size = max(size, min(2, count[1])) if plan == "mixed" else size
                names[name] = [between(*allowed, next(entries), whole) for _ in range(size)]
            else:
                names[name] = between(*allowed, place, whole)
            print(f"Edited: {name} = {names[name]!r}")

        for stand_in in [move] * ("allow(" in line) + [allow]:
            names["allow"] = stand_in
            exec(line, names)

    return edit


def run(cells, names, edit=exec):
    for cell in cells:
        if cell["cell_type"] != "code":
            continue
        code, label = source(cell), f"<cell {cell['id']}>"
        if "parameters" in tags(cell):
            for statement in ast.parse(code).body:
                edit(ast.unparse(statement), names)
        else:
            linecache.cache[label] = (0, None, code.splitlines(True), label)  # for tracebacks
            exec(compile(code, label, "exec"), names)


@pytest.fixture
def as_a_reader(monkeypatch, tmp_path):
    """Away from the checkout, with no proofreading. Figures are made but not rendered."""
    monkeypatch.delenv("DEEPDEAL_PROOFREAD")
    monkeypatch.delenv("DEEPDEAL_REPOSITORY", raising=False)
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    monkeypatch.setattr(still, "png", lambda *_, **__: b"")
    monkeypatch.setattr(settings, "stated", {})
    with mpl.rc_context():
        yield


@each_chapter
def test_modest_edits_pass_every_check_with_and_without_solutions(
    path, as_a_reader, tmp_path, capsys
):
    """The handout is the chapter less its solutions, so they follow on what it has made."""
    write_handouts([path], tmp_path)
    handout = read(tmp_path / path.name)["cells"]
    problems = [part for part in parts(read(path)) if isinstance(part, Problem)]
    first = [cell["id"] for cell in handout].index(problems[0].statement[0]["id"])
    checks = {cell["id"]: cell for cell in handout if "self-check" in tags(cell)}
    count = sum(source(cell).count("self_check(") for cell in checks.values())

    names = {"__name__": "__main__"}
    run(handout[:first], names, modest_edits)
    made = dict(names)
    run(handout[first:], names)
    unanswered = capsys.readouterr().out
    assert unanswered.count("No answer yet") == count, unanswered[-2000:]

    names.clear()
    names.update(made)
    for problem in problems:
        whole = problem.statement + problem.hint + problem.solution
        run([checks.get(cell["id"], cell) for cell in whole], names)
    answered = capsys.readouterr().out
    assert answered.count("That is right") == count, answered[-2000:]
    assert "✗ Failed" not in unanswered + answered


@pytest.mark.parametrize("plan", [*ENDS, *DRAWS])
@each_chapter
def test_the_ends_of_the_ranges_run_to_the_last_solution(path, plan, as_a_reader, capsys):
    run(read(path)["cells"], {"__name__": "__main__"}, edits_within_ranges(plan))
    assert "Not yet" not in capsys.readouterr().out, "a self-check depends on the settings"


@each_chapter
def test_a_senseless_setting_stops_in_the_settings_cell(path, as_a_reader):
    code = cells(path, "code")
    index = next(i for i, cell in enumerate(code) if "parameters" in tags(cell))
    names = {"__name__": "__main__"}
    run(code[:index], names)
    lines = ast.parse(source(code[index])).body
    values = ast.unparse([line for line in lines if isinstance(line, ast.Assign)])
    ranges = ast.unparse([line for line in lines if not isinstance(line, ast.Assign)])
    known = set(names)
    exec(values, names)
    for name in set(names) - known:
        if f"allow('{name}'" in ranges:
            for senseless in "many", [], float("nan"), -1e30, [[1, 2], [3]]:
                with pytest.raises(settings.SettingError, match=name):
                    exec(ranges, names | {name: senseless})


@pytest.mark.parametrize(
    ("chapter", "edit"),
    [
        ("01", "users = 2"),
        ("06", "shares = [0.5, 0.5, 0]"),
        ("07", "shares = [0, 1, 0]"),
        ("14", "radius_m = 1000"),
        ("20", "required_db = 55"),
    ],
)
def test_an_edit_that_readers_try_first_runs(chapter, edit, as_a_reader):
    (path,) = [path for path in NOTEBOOKS if path.stem.startswith(chapter)]

    def replace(line, names):
        exec(edit if line.split()[0] == edit.split()[0] else line, names)

    run(read(path)["cells"], names := {"__name__": "__main__"}, replace)
    assert eval(edit.replace("=", "=="), names)
