"""Chapter 19 on a reader's own sweep, pasted as a spreadsheet gives it."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from book.strip import read
from independent import ROOT
from numpy.testing import assert_allclose
from test_notebook_edits import as_a_reader, run  # noqa: F401

import deepdeal as dd
from deepdeal.display.pasted import read_sweep
from deepdeal.display.settings import SettingError

CHAPTER = read(ROOT / "notebooks/19-bench-amplifier.ipynb")["cells"]
NAMES = ["input_dbm", "output_dbm", "supply_w", "phase_deg"]
DOCSTRING = np.array(
    [[-20, -10, -5, 0, 3, 6], [20, 30, 34.9, 38.8, 39.8, 40], [4, 6, 10, 15, 17, 17.5]]
)


def swept(levels, noise_db=0.0, watts=40):
    x = dd.from_db((levels - 6) / 2)
    y = x / (1 + x**4) ** 0.25
    noise = noise_db * np.random.default_rng(0).standard_normal(x.size)
    output = dd.to_db(1e3 * watts * y**2) + noise
    return np.array([levels, output, watts * np.hypot(0.15, 1.6 * y), 10 * y**2]).round(3)


def pasted(columns, mark="\t", point="."):
    rows = np.transpose(columns)
    return "\n".join(mark.join(f"{x:g}".replace(".", point) for x in row) for row in rows)


TEXT = pasted(DOCSTRING)


@pytest.mark.parametrize(
    "text",
    [
        f"\n{TEXT}\n\n",
        *[pasted(DOCSTRING, mark) for mark in (",", ", ", ";", "; ", " ", "   ", " , ")],
        *[pasted(DOCSTRING, mark, ",") for mark in ("\t", ";", " ")],
        '"' + pasted(DOCSTRING, '","', ",").replace("\n", '"\n"') + '"',
        "\ufeff" + TEXT.replace("-", "−").replace("\n", "\t\r\n") + "\n\t\t\t",
        "\t" + TEXT.replace("\n", "\n\t"),
        "Pin (dBm)\tPout (dBm)\tPdc (W)\n" + TEXT,
        "Gain sweep at 3.5 GHz, 28 V\n\nInput\tOutput\tSupply\ndBm\tdBm\tW\n" + TEXT,
        "Eingang;Ausgang;Leistung\n" + pasted(DOCSTRING, ";", ","),
        "supply_w,input_dbm,output_dbm\n" + pasted(DOCSTRING[[2, 0, 1]], ","),
    ],
)
def test_a_table_is_read_however_it_was_pasted(text):
    columns = read_sweep(text)
    assert_allclose([columns[name] for name in NAMES[:3]], DOCSTRING)


def test_the_columns_are_the_usual_ones_unless_a_header_names_others():
    table = swept(np.arange(-20.0, 14, 3))
    for count in 2, 3, 4:
        assert list(read_sweep(pasted(table[:count]))) == NAMES[:count]
    columns = read_sweep("Pin\tPout\tPhase\n" + pasted(table[[0, 1, 3]]))
    assert_allclose(columns["phase_deg"], table[3])
    assert "supply_w" not in columns and read_sweep(" \n") == {}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("my amplifier", "0 column"),
        (pasted(DOCSTRING[:1]), "1 column"),
        (pasted(DOCSTRING.T), "6 column"),
        (pasted(DOCSTRING, ",", ","), "plain number in each"),
        (TEXT.replace("34.9", ""), r"row '-5\\t\\t10'"),
        (TEXT.replace("34.9", "34.9 dBm"), "34.9 dBm"),
        (TEXT.replace("34.9", "34,9"), "one decimal mark"),
        ("Pin\tPout\tPAE (%)\n" + TEXT, "headed 'pae'"),
        ("Pin\tPout\tSupply\ndBm\tdBm\tmA\n" + TEXT, "headed 'ma'"),
        ("Pin (dBm)\tPout (dBm)\tSupply (dBm)\n" + TEXT, "third column in dBm"),
        ("Pin\tPout\tSupply\tPhase\n" + TEXT, "3 columns, but its header has"),
        ("Pout\tPin\tLeistung\n" + TEXT, "header has output_dbm, input_dbm"),
        (pasted(DOCSTRING[:, :3]), "at least 4 levels"),
        (pasted([DOCSTRING[0], dd.from_db(DOCSTRING[1] - 30)]), "output_dbm.*watts"),
    ],
)
def test_anything_else_stops_with_a_plain_reason(text, reason):
    with pytest.raises(SettingError, match=reason):
        read_sweep(text)


def run_chapter(text, until):
    def paste(line, names):
        exec(f"sweep = {text!r}" if line.startswith("sweep = ") else line, names)

    last = [cell["id"] for cell in CHAPTER].index(until)
    run(CHAPTER[: last + 1], names := {"__name__": "__main__"}, paste)
    return names


SOUND = {
    "from_sweep's example": DOCSTRING,
    "coarse, two columns": swept(np.array([-20.0, 0, 8, 16]))[:2],
    "reversed, 1 kW": swept(np.arange(16.0, -25, -1), watts=1000),
    "noisy, up and down, 50 mW": swept(np.r_[-25:17, 16:-26:-1.0], 0.15, watts=0.05)[:3],
    "large": swept(np.linspace(-30, 25, 3000), 0.03),
}


@pytest.mark.usefixtures("as_a_reader")
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", SOUND)
def test_the_chapter_runs_on_a_sound_sweep_and_recommends_for_it(kind, capsys):
    table = SOUND[kind]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The answer rests")  # for users 30 dB nearer
        names = run_chapter(pasted(table), until="read-on")
    printed = capsys.readouterr().out
    assert "Not yet" not in printed, "a self-check depends on the sweep"
    assert "✗" not in printed or table.shape[1] < 10  # straight lines cut a coarse table's knee

    draw = None if len(table) > 2 else lambda y: 4 / np.pi * y
    amplifier = dd.CustomAmplifier.from_sweep(*table, draw=draw)
    station = dd.System(amplifier, static_power_w=40, rf_chain_power_w=1.5)
    best, plan = dd.optimize([105, 115, 125, 130], station, max_antennas=32), names["plan"]
    assert f"Send {best.power_w:.3g} W from {best.antennas} antennas" in printed
    assert_allclose([plan.power_w, *plan.shares], [best.power_w, *best.shares], 1e-3)


@pytest.mark.usefixtures("as_a_reader")
def test_a_supply_in_the_wrong_unit_stands_within_the_axes(monkeypatch):
    table = swept(np.arange(-20.0, 14))
    table[2] *= 1000 / 28  # mA
    monkeypatch.setattr(plt, "show", lambda: None)
    with pytest.warns(UserWarning, match="mA"):
        axes = run_chapter(pasted(table), until="ca73f2c0")["right"]
    plt.close("all")
    assert table[2].max() < axes.get_ylim()[1] < 2 * table[2].max()
    assert axes.texts[0].get_text() == "at best 1.7% efficient"


@pytest.mark.usefixtures("as_a_reader")
def test_the_settings_cell_itself_refuses_a_senseless_sweep():
    with pytest.raises(SettingError, match="watts"):
        run_chapter(pasted(dd.from_db(DOCSTRING[:2] - 30)), until="settings")
