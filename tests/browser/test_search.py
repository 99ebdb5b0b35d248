import re

import pytest
from independent import ROOT

from book._ext.searching import key_terms, plain_maths

RAW = re.compile(r"\\|\$|Show the code|\.ipynb|Stop \d+ of")
ASK = """(form, queries) => queries.map(query => {
    form.q.value = query;
    form.requestSubmit();
    return [...document.querySelectorAll("#search-results li")].map(item => ({
        address: item.querySelector("a").getAttribute("href"),
        title: item.querySelector("a").textContent,
        excerpt: item.querySelector("p").textContent,
        marks: [...item.querySelectorAll("mark")].map(mark => mark.textContent),
    }));
})"""


@pytest.fixture
def ask(visit):
    form = visit("search.html").locator(".bd-search-container form")
    return lambda *queries: form.evaluate(ASK, queries)


def test_each_key_term_finds_its_own_chapter_first(ask):
    chapters = {term: page for page, terms in key_terms(ROOT).items() for term in terms}
    assert {"water-filling", "zero forcing", "back-off", "SNDR"} < chapters.keys()
    for (term, page), results in zip(chapters.items(), ask(*chapters), strict=True):
        assert results[0]["address"].startswith(f"{page}.html"), term
        assert results[0]["marks"] or term.lower() in results[0]["title"].lower(), term
        for result in results:
            if "maintaining" not in result["address"]:  # which shows how to write such things
                assert not RAW.search(result["excerpt"]), result


def test_other_spellings_and_other_words_find_their_place(ask):
    expected = {
        "waterfilling": "09-",
        "Water Filling": "09-",
        "backoff": "02-",
        "back off": "02-",
        "zero-forcing": "05-",
        "zeroforcing": "05-",
        "pre-distortion": "19-",
        "alternating optimization": "11-",
        "Bussgang's theorem": "03-",
        "Bussg": "03-",
        "λ": "03-",
        "price of anarchy": "24-",
        "Mollen": "bibliography",
        "dd.optimize": "#deepdeal.optimize",
        "water_fill": "#deepdeal.water_fill",
    }
    for (query, place), results in zip(expected.items(), ask(*expected), strict=True):
        assert place in results[0]["address"], query


def test_what_is_typed_stays_text(ask, reader):
    assert ask("", "((", "<img src=x> qqq") == [[], [], []]
    assert "“<img src=x> qqq”" in reader.page.locator("#search-results").text_content()


def test_a_term_is_marked_whole_and_from_disk(visit):
    page = visit("search.html?q=REF-E", base=(ROOT / "_build/html").as_uri())
    marks = page.locator("#search-results mark").all_text_contents()
    assert len(marks) > 5 and set(marks) <= {"REF-E", "ref_e"}
    page.locator("#search-results a").first.click()
    page.wait_for_function("CSS.highlights.has('found')")
    marked = page.evaluate("""[...CSS.highlights.get("found")]
        .map(range => range.startContainer.data.slice(range.startOffset, range.endOffset))""")
    assert set(marked) == {"REF-E"}
    page.keyboard.press("Escape")
    assert page.evaluate("CSS.highlights.size") == 0


@pytest.mark.parametrize(
    ("tex", "text"),
    [(r"\Psi = M P_\mathrm{max}/P", "Ψ = M P_max/P"), (r"\frac{a}{b}", "…"), ("e^{-x}", "…")],
)
def test_maths_in_an_excerpt_is_readable_or_left_out(tex, text):
    assert plain_maths(tex) == text
