from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from resources.inputs import load_inputs

SITE = Path(__file__).parents[3] / "examples" / "weather_site.csv"


def test_the_hourly_file_serves_settle_and_scenarios(cli, tmp_path):
    made = cli(
        "generation", SITE, "--turbine", "V136/3450", "--capacity", 50, "--hourly", "farm.csv", "--json"
    ).json
    hourly = pd.read_csv(tmp_path / "farm.csv")
    assert list(hourly) == ["timestamp", "generation_mwh", "spot_usd_mwh"]
    energy = hourly["generation_mwh"].sum()
    assert made["years"][0]["capacity_factor"] == pytest.approx(energy / 50 / 8760)

    settled = cli("settle", "farm.csv", "--energy", 200_000, "--price", 50, "--json").json
    assert settled["contracts"][0]["years"][0]["generation_mwh"] == pytest.approx(energy)

    from simulations.portfolio import load_portfolio
    from simulations.scenario.load import load_scenario

    plant = '[[plants]]\nname = "{}"\ntechnology = "wind"\ncapacity_mw = 50\n'
    (tmp_path / "own.toml").write_text(
        f'extends = "bajo"\n{plant.format("Saved")}generation_file = "farm.csv"\n'
        f"{plant.format('Modelled')}weather_file = '{SITE}'\nwind.turbine = 'V136/3450'\n"
    )
    totals = load_portfolio(load_scenario(tmp_path / "own.toml")).generation_mwh.sum()
    assert totals.tolist() == pytest.approx([energy, energy])


def test_the_summary_fits_and_the_workbook_has_charts(cli, tmp_path):
    run = cli("generation", SITE, "--tilt", 10, "--capacity", 2000, "--out", "site.xlsx")
    assert run.code == 0 and "Reconstructed" in run.out
    assert max(map(len, run.out.splitlines())) <= 80
    assert len(openpyxl.load_workbook(tmp_path / "site.xlsx")["Generation"]._charts) == 3


def test_hours_with_no_price_get_a_note_and_no_price_column(cli, tmp_path):
    (tmp_path / "late.csv").write_text(SITE.read_text().replace("2013-", "2033-"))
    made = cli("generation", "late.csv", "--technology", "wind", "--hourly", "farm.csv", "--json").json
    assert list(pd.read_csv(tmp_path / "farm.csv")) == ["timestamp", "generation_mwh"]
    assert any("no spot price for 2033" in note for note in made["notes"])


def test_every_setting_has_a_flag():
    from energia_base.settings import settings_of
    from resources.plants import SolarPlant, WindPlant

    assert all(own.flag for plant in (SolarPlant, WindPlant) for own in settings_of(plant).values())


def test_turbines_can_be_listed(cli):
    names = [turbine["name"] for turbine in cli("generation", "--list-turbines", "--json").json["turbines"]]
    assert {"V90/3000", "V136/3450", "E-126/4200"} <= set(names)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ((), "--technology"),
        (("--tilt", 100), "--tilt"),
        (("--tilt", 10, "--hub-height", 90), "only one kind"),
        (("--technology", "wind", "--tilt", 10), "not a setting of a wind plant"),
        (("--technology", "wind", "--capacity", 0), "capacity"),
        (("--technology", "solar", "--losses", 14), "--losses"),
        (("--power-curve", "absent.csv"), "absent.csv"),
        (("--technology", "wind", "--hourly", "site.csv"), "Choose another name"),
    ],
)
def test_bad_input_gets_a_plain_message(cli, tmp_path, flags, message):
    (tmp_path / "site.csv").write_bytes(SITE.read_bytes())
    run = cli("generation", "site.csv", *flags)
    assert run.code == 2 and message in run.err
    assert (tmp_path / "site.csv").read_bytes() == SITE.read_bytes()


def wind_file(path, first, last):
    stamps = pd.date_range(first, last, freq="h")
    pd.DataFrame({"timestamp": stamps, "wind_speed_80m (m/s)": 8.0}).to_csv(path, index=False)


def test_settle_leaves_out_the_years_that_have_no_price(cli, tmp_path):
    wind_file(tmp_path / "wind.csv", "2025", "2026-03-01")
    assert cli("generation", "wind.csv", "--hourly", "farm.csv").code == 0
    run = cli("settle", "farm.csv", "--energy", 2000, "--price", 50, "--json")
    assert [year["year"] for year in run.json["contracts"][0]["years"]] == [2025]
    assert "no spot price in 2026" in run.err


def test_a_curve_that_stops_at_rated_speed_is_noted(cli, tmp_path):
    wind_file(tmp_path / "wind.csv", "2025", "2026-01-03")
    (tmp_path / "curve.csv").write_text("Velocidad del viento;;Potencia\nm/s;;MW\n4;;0\n12;;2,5\n")
    made = cli("generation", "wind.csv", "--power-curve", "curve.csv", "--json").json
    assert made["years"][0]["capacity_factor"] == pytest.approx(0.5)
    assert any("ends at 12 m/s" in note for note in made["notes"])


def test_outputs_saved_among_the_data_do_not_pass_for_data(cli, tmp_path):
    assert cli("complementarity", "--out", "report.xlsx").code == 0
    assert cli("generation", SITE, "--technology", "wind", "--hourly", "farm.csv").code == 0
    assert cli("settle", "farm.csv", "--energy", 2000, "--price", 50, "--hourly", "ledger.csv").code == 0
    shown = cli("data", "show", ".", "--json").json
    assert {source for series in shown["series"] for source in series["sources"]} == {"farm.csv"}
    assert sum("report of this program" in note for note in shown["notes"]) == 2
    assert any("not real hours" in note for note in load_inputs([tmp_path]).notes)
