"""The calculator's grid search against the package's proved one, and what the page exports."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from calculator_driver import PAGE, go, optimum, results, split
from independent import ROOT
from scipy.optimize import minimize_scalar

import deepdeal as dd
from book._ext.calculator import AMPLIFIERS, FIELDS

pytestmark = pytest.mark.filterwarnings("ignore:.* cannot meet demand_bps")
SLEEPER = {
    "loss_db": [120, 150.5, 133],
    "pa": "doherty",
    "demand_bps": [2e7, 5e6, 0],
    "sleep_chain_power_w": 2.5,
    "max_rate_bps": 7e7,
    "max_power_w": 50,
    "min_ibo_db": 7.7,
    "max_antennas": 64,
}


@pytest.fixture
def calculator(visit):
    return visit(PAGE)


def random_station(rng, demand):
    def spread(low, high, size=None):
        return np.exp(rng.uniform(np.log(low), np.log(high), size))

    users = int(spread(1, 201))
    settings = {
        "loss_db": rng.uniform(70, 160) + rng.uniform(0, 50) * rng.uniform(-1, 1, users),
        "pa": str(rng.choice(list(AMPLIFIERS))),
        "saturation_power_w": spread(0.05, 500),
        "rf_chain_power_w": spread(0.05, 50),
        "static_power_w": spread(0.1, 2000),
        "subcarriers": int(spread(100, 4000)),
        "subcarrier_spacing_hz": rng.choice([15e3, 30e3, 120e3]),
        "noise_figure_db": rng.uniform(0, 10),
    }
    optional = {
        "max_antennas": min(1024, users + int(spread(1, 1024))),
        "max_power_w": settings["saturation_power_w"] * spread(0.01, 30),
        "min_ibo_db": rng.uniform(-3, 15),
    }
    if demand:
        each = spread(1e4, 1e8) * spread(0.1, 1, users) * (rng.random(users) > 0.1)
        settings["demand_bps"] = each if rng.random() < 0.6 else each.max()
        optional["sleep_chain_power_w"] = settings["rf_chain_power_w"] * rng.random() ** 3
        optional["max_rate_bps"] = max(1e3, each.max()) * spread(0.9, 30)
    return settings | {name: value for name, value in optional.items() if rng.random() < 0.5}


def assert_agrees(page, settings):
    shown, best = go(page, settings), optimum(settings)
    assert shown["feasible"] == best.feasible, settings
    for name in ["energy_efficiency", *["consumed_w"] * ("demand_bps" in settings)]:
        assert shown[name] == pytest.approx(getattr(best, name), rel=1e-3), (name, settings)
    if best.feasible:
        assert shown["antennas"] <= settings.get("max_antennas", 1024)
        assert shown["power_w"] <= settings.get("max_power_w", np.inf) * (1 + 1e-12)
        assert shown["ibo_db"] >= settings.get("min_ibo_db", -np.inf)
    if shown.get("power_w"):
        # The package must get the same from the page's own operating point.
        point = {name: shown[name] for name in ("power_w", "antennas", "shares")}
        scored = dd.evaluate(*split(settings)[:2], **point)
        rates = scored.rates_bps * shown["awake"]
        assert shown["rates_bps"] == pytest.approx(rates, rel=1e-3), settings
        assert shown["sndr"] == pytest.approx(scored.sndr, rel=1e-3), settings
    return shown


@pytest.mark.parametrize("demand", [False, True], ids=["bits per joule", "demand"])
def test_random_stations_are_within_a_thousandth_of_the_optimum(calculator, demand):
    rng = np.random.default_rng(0)
    shown = [assert_agrees(calculator, random_station(rng, demand)) for _ in range(150)]
    if demand:
        assert sum(not one["feasible"] for one in shown) > 10
        assert sum(one.get("awake", 1) < 1 for one in shown) > 30


def test_it_finds_the_higher_of_two_peaks(calculator):
    """The stored drops lie just either side of a tie. Half a decibel makes the choice count."""
    tried = 0
    for line in (ROOT / "tests/two_peaks.jsonl").read_text("utf-8").splitlines():
        case = json.loads(line)
        station = {"pa": case["amplifier"], **case["system"], **case["limits"]}
        if case["amplifier"] in AMPLIFIERS and set(station) <= {f.name for f in FIELDS}:
            for near_db, crowd_db in case["near_and_crowd_db"][::2]:
                for shift_db in -0.5, 0, 0.5:
                    loss_db = [near_db + shift_db, *np.add(crowd_db, case["spread_db"])]
                    assert_agrees(calculator, station | {"loss_db": loss_db})
                    tried += 1
    assert tried >= 36


def most_demand_bps(settings):
    """The highest rate that the whole array can give to all users alike."""
    loss_db, station, limits = split(settings)
    antennas, users = limits["max_antennas"], len(loss_db)

    def minus_sndr(ibo_db):
        gain, distortion, _ = station.amplifier.response(dd.from_db(ibo_db))
        power_w = antennas * station.saturation_power_w / dd.from_db(ibo_db)
        floors_w = station.noise_power_w * dd.from_db(loss_db)
        floors_w += station.in_band_fraction * distortion * power_w
        return -(antennas - users) * gain * power_w / floors_w.sum()

    edge = minimize_scalar(minus_sndr, bounds=(-30, 20), method="bounded")
    return station.bandwidth_hz * np.log2(1 - edge.fun)


def test_it_finds_a_narrow_feasible_edge_and_nothing_beyond(calculator):
    rng = np.random.default_rng(1)
    for index in range(20):
        settings = {
            "loss_db": rng.uniform(110, 165, rng.integers(1, 9)),
            "pa": list(AMPLIFIERS)[index % 3],
            "max_antennas": rng.integers(9, 300),
        } | ({"sleep_chain_power_w": 2} if index % 2 else {})
        most = most_demand_bps(settings)
        assert assert_agrees(calculator, settings | {"demand_bps": 0.9999 * most})["feasible"]
        assert not go(calculator, settings | {"demand_bps": 1.0001 * most})["feasible"]


@pytest.mark.parametrize("demand", [{}, {"demand_bps": 1e6, "sleep_chain_power_w": 0}])
def test_both_ends_of_every_range_agree_with_the_package(calculator, demand):
    for field in FIELDS:
        if not field.choices and (demand or not field.with_demand):
            high = 23 if field.name == "sleep_chain_power_w" else field.high
            for end in field.low, high:
                value = [end] if field.name == "loss_db" else int(end) if field.whole else end
                assert_agrees(calculator, {"loss_db": [130], **demand, field.name: value})
                assert calculator.locator("#calc-problems").inner_text() == ""


def test_the_largest_station_and_a_demand_of_nothing(calculator):
    crowd = {"loss_db": dd.random_cell(200, drops=1)[0], "max_antennas": 1024}
    for settings in crowd, crowd | {"demand_bps": 1e5, "sleep_chain_power_w": 1}:
        assert len(assert_agrees(calculator, settings)["rates_bps"]) == 200
    for sleep, awake in ({}, 1), ({"sleep_chain_power_w": 2}, 0):
        shown = assert_agrees(calculator, {"loss_db": [120, 150], "demand_bps": 0} | sleep)
        assert (shown["antennas"], shown["power_w"], shown["awake"]) == (3, 0, awake)


@pytest.mark.parametrize(
    "settings, decides",
    [
        ({"loss_db": [120, 165], "max_antennas": 64}, False),
        ({"loss_db": [120, 165], "max_antennas": 4}, False),  # all are used, and are enough
        ({"loss_db": [170, 175], "max_antennas": 8}, True),
        ({"loss_db": [190]}, False),
        ({"loss_db": [190] * 200}, True),
        ({"loss_db": [170], "max_antennas": 4, "demand_bps": 5e7}, True),  # infeasible
    ],
)
def test_it_says_when_the_size_of_the_array_decides(calculator, settings, decides):
    go(calculator, settings)
    unlimited = optimum(settings | {"max_antennas": None})
    assert (unlimited.antennas > settings.get("max_antennas", 1024)) == decides
    assert ("size decides" in calculator.locator("#calc-answer").inner_text()) == decides


@pytest.mark.parametrize(
    "where",
    [
        "",
        SLEEPER,
        "loss_db=120&demand_bps=1e12",
        'loss_db=130,140]);raise SystemExit#&pa=class_b");raise SystemExit#&exit()=1'
        "&static_power_w=1%0Araise SystemExit&noise_figure_db=007&subcarriers=6e2",
    ],
    ids=["first visit", "every limit", "infeasible", "code in the address"],
)
def test_the_python_proves_the_answer(calculator, where):
    shown = go(calculator, where)
    code, names = calculator.locator("#calc-python").text_content(), {}
    assert "exit" not in code.lower()
    exec(code, names)
    assert names["proof"].converged
    for name in "feasible", "energy_efficiency", "consumed_w", "power_w":
        assert getattr(names["best"], name) == pytest.approx(shown[name], rel=1e-3), name


def download_csv(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download a CSV").click()
    return download.value.path().read_text("utf-8")


def test_the_csv_has_the_inputs_and_results_and_can_be_pasted_back(calculator):
    go(calculator, SLEEPER)
    text, best = download_csv(calculator), optimum(SLEEPER)
    table = pd.read_csv(io.StringIO(text))
    for name, value in SLEEPER.items():
        assert (table[name] == value).all(), name
    for name in "rates_bps", "shares", "antennas", "power_w", "awake", "consumed_w":
        assert table[name].to_numpy() == pytest.approx(getattr(best, name), rel=1e-3), name
    first = table.iloc[0]
    assert first.kwh_per_year == pytest.approx(8.76 * best.consumed_w, rel=1e-3)
    parts = first[["static_w", "rf_chains_w", "heat_w", "radiated_w"]]
    assert parts.sum() == pytest.approx(first.consumed_w) and (parts > 0).all()

    go(calculator, "loss_db=100")
    calculator.get_by_text("Type or paste path losses").click()
    calculator.get_by_label("Path losses").fill(text)
    plain = dd.optimize(SLEEPER["loss_db"]).energy_efficiency
    assert results(calculator)["energy_efficiency"] == pytest.approx(plain, rel=1e-3)


def test_no_address_puts_a_formula_into_the_csv(calculator):
    go(calculator, "&".join(f"{field.name}==1%2B1" for field in FIELDS) + "&@SUM(A1)=2")
    table = pd.read_csv(io.StringIO(download_csv(calculator)))
    assert (table.pop("pa") == "class_b").all()
    assert table.select_dtypes(exclude="number").columns.empty
    assert all(name.isidentifier() for name in table.columns)
