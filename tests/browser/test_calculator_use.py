"""The calculator by mouse, touch and keyboard, and with entries as people make them."""

from urllib.parse import parse_qs, urldefrag

import pytest
from calculator_driver import PAGE, go, optimum, results
from independent import ROOT
from playwright.sync_api import expect

import deepdeal as dd

TWO = f"{PAGE}#loss_db=120,150&max_antennas=64"


def fragment(page):
    return page.evaluate("location.hash")[1:]  # page.url lags behind


def stored(page, name="loss_db"):
    return [float(x) for x in parse_qs(fragment(page))[name][0].split(",")]


def assert_solves(page, **settings):
    best = optimum(settings).energy_efficiency
    assert results(page)["energy_efficiency"] == pytest.approx(best, rel=1e-3)


def spot(element, across=0.5, down=0.5):
    element.scroll_into_view_if_needed()
    box = element.bounding_box()
    return box["x"] + across * box["width"], box["y"] + down * box["height"]


def user(page, number):
    return page.get_by_role("slider", name=f"Path loss of user {number}")


def unfolded(page):
    page.locator("#calc-root details").evaluate_all("all => all.forEach(d => d.open = true)")
    return page


def test_a_first_visit_from_disk_shows_a_picture_and_few_controls(visit):
    page = visit(PAGE, base=(ROOT / "_build/html").as_uri())
    assert results(page)["feasible"]
    assert page.locator("#calc-root :is(input, select, textarea):visible").count() <= 3
    assert all(
        page.locator(".calc-band").evaluate_all("all => all.map(b => b.getBBox().width)")
    )


def test_a_user_is_dragged_added_and_removed_by_mouse(visit):
    page = visit(TWO)
    page.mouse.move(*spot(user(page, 1)))
    page.mouse.down()
    page.mouse.move(*spot(page.locator("#calc-rings circle").nth(1), 1, 0.5), steps=4)
    dragged = results(page)["energy_efficiency"]
    page.mouse.up()
    assert stored(page) == pytest.approx([dd.path_loss_db(1000), 150], abs=0.6)
    assert dragged == results(page)["energy_efficiency"], "it follows before the button is up"

    page.mouse.click(*spot(page.locator("#calc-rings circle").nth(2), 0.5, 1))
    assert stored(page)[2] == pytest.approx(dd.path_loss_db(100), abs=0.6)
    user(page, 1).click()
    page.get_by_role("button", name="Remove user 1").click()
    assert len(stored(page)) == 2 and stored(page)[0] == 150
    assert_solves(page, loss_db=stored(page), max_antennas=64)


def test_a_finger_drags_a_user_without_scrolling_and_reads_the_landscape(browser, site):
    with browser.new_context(viewport={"width": 375, "height": 700}, has_touch=True) as phone:
        page = phone.new_page()
        page.goto(f"{site}/{TWO}")
        page.add_style_tag(content="html { scroll-behavior: auto !important }")
        x, y = spot(user(page, 1))
        screen, scrolled = phone.new_cdp_session(page), page.evaluate("scrollY")
        for kind, rise in ("Start", 0), ("Move", 20), ("Move", 30), ("End", None):
            points = [] if rise is None else [{"x": x, "y": y - rise}]
            screen.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points}
            )
        page.wait_for_url("**bearing_deg=*")
        assert stored(page)[0] < 105 and page.evaluate("scrollY") == scrolled
        page.locator("#calc-landscape").tap()
        page.wait_for_url("**point=*")


def test_the_keyboard_moves_users_and_the_point(visit):
    page = visit(f"{TWO}&demand_bps=2e6,3e6")
    user(page, 1).focus()
    for key in "ArrowUp", "ArrowRight", "PageDown":
        page.keyboard.press(key)
    assert stored(page) == [121, 140]
    for key in "Tab", "Enter":  # "Add a user"
        page.keyboard.press(key)
    assert stored(page, "demand_bps") == [2e6, 3e6, 3e6]
    user(page, 1).press("Delete")
    assert (stored(page), stored(page, "demand_bps")) == ([140, 140], [3e6, 3e6])
    expect(user(page, 1)).to_be_focused()

    page.locator("#calc-landscape").press("ArrowRight")
    assert stored(page, "point")[0] == results(page)["antennas"] + 1
    page.keyboard.press("Escape")
    assert fragment(page).startswith("loss_db") and "point" not in fragment(page)


def test_pointing_reads_the_landscape_beside_the_rule(visit):
    def read(row):
        texts = page.locator(f"[data-row={row}] td").all_inner_texts()
        return [float(text.split()[0]) * (1e3 if "k" in text else 1) for text in texts[1:]]

    page = visit(TWO)
    page.mouse.move(*spot(page.locator("#calc-landscape"), 0.7, 0.55))
    (antennas, same), powers_w = read("antennas"), read("power_w")
    assert antennas == same > 10 and read("ibo_db")[1] == 6
    there = dd.water_fill([120, 150], power_w=powers_w, antennas=antennas)
    for name in "energy_efficiency", "consumed_w", "ibo_db":
        assert read(name) == pytest.approx(getattr(there, name), rel=0.01), name
    rates = page.locator("#calc-users td:nth-last-child(2)").all_inner_texts()
    mbps = [float(text.split()[0]) for text in rates]
    assert mbps == pytest.approx(there.rates_bps[0] / 1e6, rel=0.01)


def test_the_landscape_is_hatched_and_shaded_where_the_package_says(visit):
    page = visit(f"{TWO}&max_power_w=200")
    best = results(page)["energy_efficiency"]
    covering = """all => {
        const { cx, cy } = document.querySelector(".calc-point");
        const point = new DOMPoint(cx.baseVal.value, cy.baseVal.value);
        return all.filter(area => area.isPointInFill(point)).length;
    }"""
    for antennas, watts in (4, 40), (10, 150), (25, 30), (60, 100), (12, 240), (5, 2000):
        go(page, f"loss_db=120,150&max_antennas=64&max_power_w=200&point={antennas},{watts}")
        there = dd.water_fill([120, 150], power_w=watts, antennas=antennas).energy_efficiency
        levels = [
            float(t.strip("%")) for t in page.locator("#calc-legend span").all_inner_texts()
        ]
        reached = sum(100 * there / best >= level for level in levels)
        assert page.locator(".calc-band").evaluate_all(covering) == reached
        assert page.locator("path[fill*=hatch]").evaluate_all(covering) == (watts > 200)


def test_the_address_holds_the_whole_state(visit):
    def state():
        fields = page.locator(".calc-field > :is(input, select, textarea)")
        dots = page.get_by_role("slider").evaluate_all("all => all.map(d => d.style.cssText)")
        table = page.locator("#calc-comparison").text_content()
        return fields.evaluate_all("all => all.map(f => f.value)"), dots, table

    page = unfolded(visit(PAGE))
    page.get_by_label("Station", exact=True).select_option(index=1)
    page.get_by_text("Fewest watts for a demand").click()
    page.get_by_label("Demand of each user").fill("0.3")
    page.get_by_label("RF chain, asleep").fill("0.5")
    page.get_by_label("Subcarrier spacing").fill("1.1")
    page.get_by_label("Amplifier").select_option("Doherty")
    page.mouse.click(*spot(page.locator("#calc-ground"), 0.3, 0.7))
    page.locator("#calc-landscape").click()
    page.get_by_role("link", name="The terms are explained below").click()
    page.wait_for_url("**#loss_db=*")
    assert (stored(page, "demand_bps"), stored(page, "subcarrier_spacing_hz")) == (
        [3e5],
        [1100],
    )
    before = state()
    page = visit(f"{PAGE}#{fragment(page)}")
    assert state() == before


def test_each_example_has_an_answer_and_back_undoes_it(visit):
    page = visit(TWO)
    mine = results(page)["energy_efficiency"]
    buttons = page.locator("#calc-examples button").all()
    assert buttons
    for button in buttons:
        button.click()
        assert results(page)["energy_efficiency"] not in (0, mine)
        assert page.locator("#calc-problems").inner_text() == ""
        page.go_back()
        expect(page.locator("#calc-loss_db")).to_have_value("120, 150")


PASTED = {
    "120,165": [120, 165],
    "120,130,140": [120, 130, 140],
    "120,130, 140": [120, 130, 140],
    "120.5,130\n140,150": [120.5, 130, 140, 150],
    " 120 ; 130;140; ": [120, 130, 140],
    "120\t130\r\n\r\n140  1.5e2\n": [120, 130, 140, 150],
    "120 dB, 130dB": [120, 130],
    "loss_db = [120, 165.]": [120, 165],
    "Path loss at 3 GHz (dB)\n120\n130": [120, 130],
    "Loss, dB\n120,5\n130": [120.5, 130],
    "Loss\t120\t130": [120, 130],
    "A\tB\tC\n120\t130\t140": [120, 130, 140],
    "UE;Path loss;x\n11;120,5;50\n12;130;60": [120.5, 130],
    "120,5": [120.5],
    "120,5 130,2": [120.5, 130.2],
    "120,5, 130,2": [120.5, 130.2],
    "120,125;130,250": [120.125, 130.25],
    "120,50\n130,25": [120.5, 130.25],
    '"120,5","130,25"': [120.5, 130.25],
}
REFUSED = {
    "120,130\n140,150": "one number or two",
    "120, 13O": "“13O” is not a number",
    "120\nNaN": "“NaN” is not a number",
    "0x78": "not a number",
    "−120, −130": "minus sign",
    "120, 300": "Number 2 in the list is 300",
    "x\ty\n120\t130\n140\t150": "2 columns",
    "user,loss\n1,120,5\n2,130,5": "does not fit the header",
    "120 " * 201: "up to 200",
    "": "at least one",
    "120 <img/src=x>": "“<img/src=x>” is not a number",
}


def test_pasted_lists_are_read_or_refused_beside_the_field(visit):
    page = unfolded(visit(TWO))
    field, message = page.get_by_label("Path losses"), page.locator("#calc-loss_db-message")
    for text, complaint in REFUSED.items():
        field.fill(text)
        assert complaint in message.inner_text(), text
        assert (field.input_value(), stored(page)) == (text, [120, 150])
    for text, expected in PASTED.items():
        field.fill(text)
        assert (stored(page), field.get_attribute("aria-invalid")) == (expected, "false"), text


@pytest.mark.parametrize(
    "name, text, complaint",
    [
        ("max_antennas", "2000", "from 2 to 1024"),
        ("max_antennas", "6.5", "whole number"),
        ("static_power_w", "1,200", "1200 or 1.200"),
        ("saturation_power_w", "52dBm", "not a number"),
    ],
)
def test_a_bad_entry_keeps_the_value_from_before_the_typing(visit, name, text, complaint):
    page = unfolded(visit(TWO))
    page.locator(f"#calc-{name}").clear()
    page.keyboard.type(text)
    assert complaint in page.locator(f"#calc-{name}-message").inner_text()
    assert fragment(page) == urldefrag(TWO).fragment
    assert_solves(page, loss_db=[120, 150], max_antennas=64)


def test_a_single_number_may_have_a_decimal_comma_and_its_unit(visit):
    page = unfolded(visit(f"{TWO}&demand_bps=1e6"))
    for name, text, expected in [
        ("saturation_power_w", " 2,5 W", [2.5]),
        ("min_ibo_db", "−1.5dB", [-1.5]),
        ("demand_bps", "0,25 Mbit/s", [2.5e5]),
        ("demand_bps", "5,1", [5e6, 1e6]),  # there are two users
    ]:
        page.locator(f"#calc-{name}").fill(text)
        assert stored(page, name) == expected
    assert "two numbers" in page.locator("#calc-demand_bps-message").inner_text()


def test_entries_that_conflict_give_no_answer_and_say_why(visit):
    page = visit(PAGE)
    for name, rest, complaint in [
        ("max_antennas", "3", "at least 4"),
        ("demand_bps", "1e6,2e6", "2 demands for 3 users"),
        ("sleep_chain_power_w", "30", "more than the 23 W"),
    ]:
        assert go(page, f"loss_db=120,130,140&{name}={rest}") == {}
        assert complaint in page.locator(f"#calc-{name}-message").inner_text()
        expect(page.get_by_role("button", name="Download a CSV")).to_be_disabled()


def test_a_damaged_address_is_shown_as_text_and_the_rest_is_kept(visit):
    page = visit(
        f"{PAGE}#loss_db=120,150,&static_power_w=1e+02&pa=<i>x</i>&noise_figure_db=%E0%"
        "&max_antennas=1,6&constructor=1&<img/src=x>=1&point=a&bearing_deg=1e999&max_rate_bps=5"
    )
    assert_solves(page, loss_db=[120, 150], static_power_w=100)
    assert "“<i>x</i>”" in page.locator("#calc-pa-message").inner_text()
    for name in "noise_figure_db", "max_antennas":
        expect(page.locator(f"#calc-{name}-message")).to_be_visible()
    problems = page.locator("#calc-problems").inner_text()
    assert all(word in problems for word in ("constructor", "<img", "point", "maximum rate"))
    assert page.locator("#calc-root :is(img, small *)").count() == 0


def test_the_link_and_the_python_are_copied(visit):
    page = visit(TWO)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    python = page.locator("#calc-python").text_content()
    for what, expected in ("link", page.url), ("Python", python):
        page.get_by_role("button", name=f"Copy the {what}").click()
        expect(page.locator("#calc-shared")).to_have_text(f"The {what} is copied.")
        assert page.evaluate("navigator.clipboard.readText()").split() == expected.split()
