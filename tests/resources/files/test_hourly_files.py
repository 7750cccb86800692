from datetime import datetime

import pandas as pd
import pytest

from energia_base.errors import DataError
from resources.files import ReadOptions, read_hourly

HEAD = "timestamp,generation_mwh,spot_usd_mwh\n"


def lines(stamps, energy=1, price=50, form="%Y-%m-%d %H:%M"):
    return "".join(f"{stamp:{form}},{energy},{price}\n" for stamp in stamps)


def hours(start, count):
    return pd.date_range(start, periods=count, freq="h")


@pytest.fixture
def read(write):
    return lambda content, name="file.csv", **options: read_hourly(
        write(content, name), ReadOptions(**options)
    )


def test_equal_repeats_are_dropped_with_one_note(read):
    table = read(HEAD + lines(hours("2015", 3)) * 2)
    assert (len(table.frame), len(table.notes)) == (3, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HEAD + lines(hours("2015", 3)) + "2015-01-01 01:00,2,50",
            "rows 3 and 5: 2015-01-01 01:00.*conflicting",
        ),
        (HEAD + lines(hours("2015", 5).delete(2)), "missing 1 hour: 2015-01-01 02:00.*--fill-gaps"),
        (HEAD + lines(hours("2015", 2)) + "2015-01-01 02:00,1,", "row 4.*missing for 2015-01-01 02:00"),
        (HEAD + lines(hours("2015", 2)) + "2015-01-32 02:00,1,50", "row 4.*not a date"),
        (HEAD + lines(hours("2015", 2)) + "2015-01-01 02:", "row 4.*not a date"),
        (HEAD + lines(hours("2015", 2)) + ",1,50", "row 4.*not a date"),
        (HEAD + lines(hours("2015", 2)) + "2015-01-01 02:00,x,y", "row 4.*not a number"),
        (HEAD + lines(hours("2015", 2)) + "2015-01-01 02:00,-1,50", "row 4.*negative"),
        (HEAD + lines(hours("2015", 9)) + "2015-01-01 09:17,1,50", "09:17 is out of step"),
        (HEAD + lines(hours("2015-04-03", 24), form="%d/%m/%Y %H:%M"), "row 2.*ambiguous.*--date-order"),
        (HEAD + "13/01/2015 00:00,1,50\n01/13/2015 01:00,1,50", "row 3.*different orders"),
        (HEAD + lines(hours("2015-01-01 01:00", 48)), "end of each hour.*--hours"),
        ("date,hour,generation_mwh,spot_usd_mwh\n2015-01-01,1,1,50\n2015-01-01,2,1,50", "ambiguous.*--hours"),
        (HEAD + "2015-01-01,1,50\n2015-01-02,1,50", "one row a day"),
        (HEAD + lines(hours("2015", 24), energy=45_000), "implausible in MWh.*kWh"),
        (HEAD + lines(hours("2015", 24), price=150_000), "implausible in USD/MWh.*COP"),
        (HEAD + lines(hours("2015", 8760), price=378), "implausible in USD/MWh.*COP/kWh"),
        (HEAD + lines(hours("2015", 24), price=0.05), "implausible in USD/MWh.*USD/kWh"),
        (HEAD.replace("usd_mwh", "cop_kwh") + lines(hours("2015", 2)), "in COP/kWh, but USD/MWh"),
        ("generation_mwh,spot_usd_mwh\n1,50", "missing column timestamp"),
        (HEAD, "no rows"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(DataError, match=f"file.csv.*{message}"):
        read(text)


def test_unusual_but_possible_values_pass(read):
    stamps = hours("2015", 48)
    text = HEAD + lines(stamps[:20], 0.001, 0) + lines(stamps[20:46], 0, -5) + lines(stamps[46:], 0.002, 4000)
    assert read(text).frame["spot_usd_mwh"].sum() == -130 + 8000
    assert read(HEAD + lines(stamps, energy=45_000), unit="MWh").frame["generation_mwh"].iloc[0] == 45_000


@pytest.mark.parametrize(
    ("text", "options", "first"),
    [
        (HEAD + lines(hours("2015-04-03", 24), form="%d/%m/%Y %H:%M"), {"date_order": "mdy"}, "2015-03-04"),
        (HEAD + lines(hours("2015-04-03", 48), form="%d/%m/%Y %H:%M"), {}, "2015-04-03"),
        (HEAD + lines(hours("2015-01-01 01:00", 48)), {"hours": "1-24"}, "2015-01-01"),
        (HEAD + "2015-01-01 23:00,1,50\n2015-01-01 24:00,1,50", {}, "2015-01-01 22:00"),
        (HEAD + lines(hours("2015-01-01 05:00", 9), form="%Y-%m-%dT%H:%M:%SZ"), {}, "2015-01-01"),
        (HEAD + lines(hours("2015", 9), form="%Y-%m-%d %H:%M:%S-05:00"), {"timezone": "utc"}, "2015-01-01"),
        (HEAD + lines(hours("2015-01-01 05:00", 9)), {"timezone": "utc"}, "2015-01-01"),
        (HEAD.replace("timestamp", "time (UTC)") + lines(hours("2015-01-01 05:00", 9)), {}, "2015-01-01"),
        (HEAD.replace("timestamp", "") + lines(hours("2015", 9)), {}, "2015-01-01"),
        (HEAD + "42005,1,50\n42005.041667,1,50", {}, "2015-01-01"),
        ("Año,Mes,Día,Hora,Generación,Precio\n2015,Enero,1,H23,1,50\n,,1,H24,1,50", {}, "2015-01-01 22:00"),
        ("Fecha,Periodo,Generación,Precio\n2015-01-01,0,1,50\n,1,1,50\nTotal,,2,", {}, "2015-01-01"),
    ],
    ids=range(12),
)
def test_times(read, text, options, first):
    assert read(text, **options).frame.index[0] == pd.Timestamp(first)


@pytest.mark.parametrize(("unit", "mwh"), [("kWh", 0.4), ("MW", 100), ("kW", 0.1)])
def test_quarter_hours_add_up_as_energy_and_average_as_power(read, unit, mwh):
    text = HEAD.replace("_mwh,", f" ({unit}),") + lines(pd.date_range("2015", periods=8, freq="15min"), 100)
    assert read(text).frame.to_numpy().tolist() == [[pytest.approx(mwh), 50]] * 2


def test_gaps_are_filled_on_request(read):
    table = read(HEAD + "2015-01-01 00:00,1,40\n2015-01-01 02:00,3,60", fill_gaps=True)
    assert table.frame.loc["2015-01-01 01:00"].tolist() == [2, 50]
    assert "2015-01-01 01:00" in table.notes[0]


def test_the_commitment_price_is_optional(read):
    text = "timestamp,commitment_spot_usd_mwh,generation_mwh,spot_usd_mwh\n2015-01-01 00:00,70,1,50"
    assert read(text).frame.iloc[0].to_dict() == {
        "generation_mwh": 1,
        "spot_usd_mwh": 50,
        "commitment_spot_usd_mwh": 70,
    }


def test_days_and_months_swapped_by_excel_are_caught(read):
    rows = [
        [datetime(2015, t.day, t.month, t.hour) if t.day <= 12 else f"{t:%d/%m/%Y %H:%M}", 1, 50]
        for t in hours("2015", 24 * 14)
    ]
    with pytest.raises(DataError, match="swapped day and month"):
        read([HEAD.strip().split(","), *rows], "a.xlsx")
