import numpy as np
import pytest
import sympy as sp

from deepdeal.display import proofreading, self_check
from deepdeal.display.answers import digest, matches

number = ...


def stub(x):
    """Your answer."""
    ...


def forgetful(x):
    x += 1


def test_the_tests_proofread():
    assert proofreading()


@pytest.mark.parametrize("handout", [False, True])
@pytest.mark.parametrize(
    ("answer", "texts", "message"),
    [
        (lambda: number, ["1"], "No answer yet"),
        (lambda: 2 * number, ["1"], "No answer yet"),
        (lambda: [stub(x)[0] for x in (1, 2)], ["1", "2"], "No answer yet"),
        (lambda: forgetful(1), ["2"], "returns nothing"),
        (lambda: 1 / 0, ["1"], "ZeroDivisionError"),
        (lambda: "eight", ["8"], "ValueError"),
        (lambda: [1, 2], ["1"], "needs 1 value(s), and got 2"),
        (lambda: np.nan, ["1"], "nan is not"),
        (lambda: 8.3934, ["8.39"], "right"),
        (lambda: 8.4, ["8.39"], "right"),
        (lambda: 8.41, ["8.39"], "to the nearest 0.01"),
        (lambda: -8.39, ["8.39"], "Not yet"),
        (lambda: 27, ["26"], "Not yet"),
        (lambda: 26.6, ["26"], "right"),
        (lambda: (sp.pi / 4, np.array([-1200.2, -1e-9])), ["0.785", "−1,200", "0.00"], "right"),
        (lambda: 1.23e-13, ["1.2e-13"], "right"),
        (lambda: [0.44, 0.56], ["0.56", "0.44"], "value 1 of 2"),
    ],
)
def test_a_student_gets_a_message(monkeypatch, capsys, handout, answer, texts, message):
    if handout:  # which stays kind even under proofreading
        texts = [digest(text, position) for position, text in enumerate(texts)]
    else:
        monkeypatch.delenv("DEEPDEAL_PROOFREAD")
    self_check(answer, *texts)
    assert message in capsys.readouterr().out


@pytest.mark.parametrize("answer", [lambda: 8.4, lambda: [8.39, 1], lambda: number])
def test_proofreading_holds_the_solution_to_the_last_digit(answer):
    with pytest.raises((AssertionError, TypeError)):
        self_check(answer, "8.39")


@pytest.mark.parametrize("arguments", [(8.39, "8.39"), (lambda: 1,), (lambda: 1, 1.0)])
def test_an_authors_slip_is_refused(arguments):
    with pytest.raises(TypeError, match="self_check takes"):
        self_check(*arguments)


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [("36", 35, 37), ("-5", -6, -4), ("0", -1, 1), ("8.39", 8.375, 8.405), ("2.0", 1.85, 2.15)],
)
def test_no_answer_is_refused_while_a_worse_one_is_accepted(text, low, high):
    values = [*np.linspace(low - 3, high + 3, 2002), *range(round(low) - 3, round(high) + 4)]
    for value in values:
        assert matches(float(value), digest(text, 0), 0) == (low < value < high), value


@pytest.mark.parametrize(
    ("answer", "message"),
    [([36, 8.39], "right"), ([35.6, 8.4], "right"), ([34.6, 8.39], "34.6 (value 1 of 2)")],
)
def test_a_handout_of_release_1_2_still_checks(capsys, answer, message):
    self_check(lambda: answer, "0:b841eb68ae", "-2:bcff1c1572")
    assert message in capsys.readouterr().out
