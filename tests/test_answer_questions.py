"""Which numbers a problem's box asks for."""

import pytest

from book._ext.answer_boxes import Question, box, questions

STUB = '''
def design(losses):
    """Your function."""
    ...
gain = ...  # your answer
pair_db = ...  # your answer: a list, [near, far]
'''


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        ('gain, "2"', [(["gain"], "", ["2"])]),
        ('gain / 1e3, "2"', [(["gain / 1000.0"], "", ["2"])]),
        ('pair_db, "1", "2"', [(["pair_db"], "near, far", ["1", "2"])]),
        ('(gain, pair_db), "1", "2", "3"', [(["gain", "pair_db"], "near, far", [*"123"])]),
        ('[design([90])[0], gain], "1", "2"', [(["gain"], "", ["2"])]),
        ('[design(x) for x in (1, 2)], "1", "2"', []),
    ],
)
def test_a_box_asks_for_numbers_and_not_for_functions(call, expected):
    assert list(questions(STUB, f"self_check(lambda: {call})")) == expected


def test_a_stubs_comment_stays_text():
    assert "(&lt;b&gt;)" in box([Question(["gain"], "<b>", ["1"])])
