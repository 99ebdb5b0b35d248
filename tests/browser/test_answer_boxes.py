"""The boxes that check a problem's answer, against the notebook's own self-check."""

import re

import pytest
from book.handout import Problem, parts, self_checks
from book.strip import read, source, tags
from independent import NOTEBOOKS, ROOT

from book._ext.answer_boxes import Question, box
from deepdeal.display import self_check
from deepdeal.display.answers import digest
from deepdeal.display.checks import as_number

SUBMIT = """(box, tries) => tries.map(typed => {
    box.querySelectorAll("input").forEach((input, i) => input.value = typed[i]);
    box.requestSubmit();
    return box.querySelector("output").textContent;
})"""
STEPS = 0, 0.4, 0.5, 0.9, 1, 1.4, 1.5, 1.6, 2, 30  # in units of the last digit


def cells_tagged(tag, cells):
    return [cell for cell in cells if tag in tags(cell)]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_each_number_has_a_box_that_agrees_with_python(page, path, capsys):
    sections = page.locator("#problems > section")
    problems = [part for part in parts(read(path)) if isinstance(part, Problem)]
    for section, problem in zip(sections.all(), problems, strict=True):
        stub = "\n".join(map(source, cells_tagged("answer", problem.statement)))
        found = section.locator("> .answer-box")
        assert found.count() == (" = ..." in stub), stub
        if not found.count() or "def " in stub:
            continue
        checks = cells_tagged("self-check", problem.solution)
        texts = [text for cell in checks for _, some in self_checks(cell) for text in some]
        digests = [digest(text, position) for position, text in enumerate(texts)]
        right = [as_number(text) for text in texts]
        tries = [
            [*right[:i], number + sign * as_number(f"{step}e{place}"), *right[i + 1 :]]
            for i, number in enumerate(right)
            for place in [number.as_tuple().exponent]
            for step in STEPS
            for sign in (-1, 1)
        ]
        for values in tries:
            self_check(values.copy, *digests)
        python = [line.startswith("✓") for line in capsys.readouterr().out.splitlines()]
        said = found.evaluate(SUBMIT, [[str(value) for value in values] for values in tries])
        assert [text.startswith("✓") for text in said] == python, stub
        assert any(python) and not all(python)


TYPED = [
    (
        "ibo_db",
        "8.39",
        "✓",
        "8.39| 8,39 |+8.4|8.39 dB|8.39db|≈ 8.4|ibo_db = 8.39|８.３９|839e-2",
    ),
    ("ibo_db", "8.39", "Not yet", "8.41|839|-8.39|8|8.39%"),
    ("ibo_db", "8.39", "cannot be read", "eight|8.3.9|8 39|8.39, 11.4|1/0|1e999|0x10|<b>8.39"),
    ("peak_db", "-5", "✓", "-5|−5|– 5|-5.|-4,6 dB"),
    ("count", "2540", "✓", "2540|2,540|2.540|2 540|2'540|2,540.0|2.540,0|2.54E3|2.54×10³"),
    ("count", "36", "Not yet", "34.6|35|37"),
    ("peak", "4.572", "✓", "4,572|4.572"),
    ("share", "0.50", "✓", ".5|,5|1/2|½|50%|50 %|5 x 10^-1|5*10**-1|5·10⁻¹"),
    ("gain_percent", "0.05", "✓", "0.05|0.05%"),
    ("gain_percent", "0.05", "Not yet", "5%"),
    ("dear_w", "251", "✓", "251 W|251 watts"),
    ("dear_w", "251", "Leave out", "251 kW|251k|0.251 kW"),
    ("plateau_kbit_j", "61", "✓", "61 kbit/J"),
    ("factor", "2.73", "✓", "2.73x|2.73 times"),
    ("factor", "2.73", "No answer yet", " "),
]


def test_numbers_are_read_as_people_type_them(visit):
    page = visit("book/bibliography.html")
    page.set_content("".join(box([Question([name], "", [text])]) for name, text, *_ in TYPED))
    page.add_script_tag(content=(ROOT / "book/_static/answers.js").read_text("utf-8"))
    page.evaluate("document.dispatchEvent(new Event('DOMContentLoaded'))")
    for form, (*_, expected, typed) in zip(page.locator("form").all(), TYPED, strict=True):
        tries = typed.split("|")
        for text, said in zip(tries, form.evaluate(SUBMIT, [[t] for t in tries]), strict=True):
            assert expected in said, (text, said)
    assert page.locator("output *").count() == 0
    page.goto("about:blank")


def test_a_box_works_by_keyboard_from_disk_on_a_phone(visit):
    page = visit("notebooks/02-clipping.html", 375, base=(ROOT / "_build/html").as_uri())
    form = page.locator(".answer-box", has_text="needed_db")
    form.locator("input").first.focus()
    for keys, said in [
        (["8", ",", "4"], "Right so far"),
        (["Tab", "1", "2"], "Value 2 of 2. Not yet"),
        (["Backspace", "1", ".", "4", "Tab"], "That is right"),
    ]:
        for key in *keys, "Enter":
            page.keyboard.press(key)
        assert said in form.locator("output").text_content()
    assert re.search(r"clipping\.html$", page.url)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
