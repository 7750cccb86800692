from pathlib import Path

import pytest

from energia_base.errors import DataError
from market.network import dispatch_network
from simulations.studies.network.matpower import read_matpower

pytest.importorskip("matpowercaseframes")
CASE = (Path(__file__).resolve().parents[4] / "examples" / "network" / "three_bus.m").read_text()
FIRST_COST = "2\t0\t0\t2\t10\t0;"


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "case.m"
    path.write_bytes(text.encode(encoding))
    return read_matpower(path)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CASE, "utf-8"),
        ("% Cañaveral\r\n" + CASE.replace("\n", "\r\n"), "cp1252"),
        (CASE.replace(";\n\t", "; ").replace("[\n\t", "[").replace("\t", ","), "utf-16"),
        (CASE.replace("150\t20", "150 ... more\n 20") + "%{\nmpc.baseMVA = 1;\n%}\n", "utf-8-sig"),
    ],
    ids=["plain", "Windows", "commas on one line", "continuation and block comment"],
)
def test_the_ways_of_writing_a_case_agree(tmp_path, text, encoding):
    network, _ = read(tmp_path, text, encoding)
    assert dispatch_network(network).price_usd_mwh[0] == pytest.approx([10, 30, 50])


def test_a_piecewise_cost_becomes_its_own_steps(tmp_path):
    network, notes = read(tmp_path, CASE.replace(FIRST_COST, "1 0 0 3 0 0 50 400 300 3400;"))
    steps = network.units[network.units["unit"] == "g1"]
    assert steps[["max_mw", "price_usd_mwh"]].to_numpy().tolist() == [[50, 8], [150, 12]]
    assert not notes


def test_a_quadratic_cost_is_exact_at_the_ends_of_its_steps(tmp_path):
    network, notes = read(tmp_path, CASE.replace(FIRST_COST, "2 0 0 3 0.05 10 7;"))
    steps = network.units[network.units["unit"] == "g1"]
    steps = steps[steps["max_mw"].cumsum() < 80.001]
    assert (steps["max_mw"] * steps["price_usd_mwh"]).sum() == pytest.approx(0.05 * 80**2 + 10 * 80)
    assert "within 0.05 USD/MWh of its curve" in notes[0]


def test_what_is_out_of_service_is_left_out(tmp_path):
    network, _ = read(
        tmp_path,
        CASE.replace("80\t0\t0\t0\t0\t1", "80\t0\t0\t0\t0\t0").replace("100\t1\t200", "100\t0\t200", 1),
    )
    assert (network.lines["line"].tolist(), network.units["unit"].tolist()) == (["1-2", "2-3"], ["g2"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CASE + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;", "changes mpc.bus with MATLAB code"),
        (CASE.replace("mpc.gencost", "other"), "no mpc.gencost"),
        (CASE.replace("150", "300/2"), "row 3 of mpc.bus: '300/2' is not a number"),
        (CASE.replace("150\t20", "150"), "row 3 of mpc.bus: it has 12 values"),
        (CASE.replace(FIRST_COST, "2 0 0 3 -0.05 30 0;"), "marginal cost of unit g1 falls"),
        (CASE.replace(FIRST_COST, "2 0 0 3 10 0;"), "unit g1 is incomplete"),
        ("", "no mpc.bus"),
    ],
    ids=lambda value: value[:24] if "mpc.version" not in value else "case",
)
def test_a_case_that_would_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(DataError, match=message):
        read(tmp_path, text)
