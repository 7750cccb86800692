import re
import zipfile
from datetime import datetime

import pandas as pd
import pytest

from energia_base.errors import DataError
from energia_base.saving import write_csv
from resources.files import Field, ReadOptions, limits, read_grid, read_table, workbook

FIELDS = [
    Field("bidder", "text"),
    Field("price_usd_mwh"),
    Field("energy_mwh"),
    Field("new_plant", "boolean", ("planta nueva",), required=False),
]
HEAD = "bidder;price_usd_mwh;energy_mwh\n"
ROWS = [["bidder", "price_usd_mwh", "energy_mwh"], ["A", 50, 100]]


@pytest.fixture
def read(write):
    return lambda content, name="file.csv", **options: read_table(
        write(content, name), FIELDS, ReadOptions(**options)
    )


def test_rows_keep_their_numbers_and_an_absent_option_is_left_out(read):
    frame = read(f"Ofertas\n\n{HEAD}A;50;100\n\nB;60;200\n").frame
    assert (list(frame.index), list(frame)) == ([4, 6], ROWS[0])


def test_a_header_alone_is_an_empty_table(read):
    assert read(HEAD).frame.shape == (0, 3)


def test_our_own_csv_reads_back(tmp_path):
    names = ["007", "NA", "=1+1", "-x", "1e5", "O'Neil"]
    write_csv(pd.DataFrame({"bidder": names, "price_usd_mwh": 50.125, "energy_mwh": 1}), tmp_path / "a.csv")
    frame = read_table(tmp_path / "a.csv", FIELDS).frame
    assert (frame["bidder"].tolist(), set(frame["price_usd_mwh"])) == (names, {50.125})


@pytest.mark.parametrize(
    "text",
    [
        "bidder;price_usd_kwh;energy_gwh\nA;0,05;0,1",
        "Oferente;Precio;Energía\n;USD/MWh;kWh\nA;50;100000",
        "Energía en GWh\nOferente;Precio;Energía\nA;US$ 50;0,1",
        "bidder;price;energy\nA;50 USD/MWh;100000 kWh",
        "bidder;price_cop_kwh;price_usd_mwh;energy_mwh\nA;150;50;100",
        "Subasta de 500 GWh\nOferente;Precio;Energía\nA;50;100",
        "Precios en USD/MWh y energía en kWh\nOferente;Precio;Energía\nA;50;100000",
        f"{HEAD};$;-\nA;50;100",
        "sep=|\nbidder|price_usd_mwh|energy_mwh\nA|5e1|100.0",
        "# oferta;bidder;price_usd_mwh;energy_mwh\n1;A;50;100",
        f"{HEAD}A;50;100\nTOTAL;;100\nFuente: UPME",
        f"{HEAD}A;50;100\n{HEAD}\nRevisado por Ana",
    ],
)
def test_forms_of_one_bid(read, text):
    assert read(text).frame.to_numpy().tolist() == [["A", 50, 100]]


def test_a_total_is_left_out_but_a_company_named_total_is_not(read):
    table = read(f"{HEAD}A;50;100\nB;60;200\nTotal;55;300")
    assert (len(table.frame), table.notes) == (
        2,
        ("file.csv: row 4 (Total) was left out as a total or remark.",),
    )
    assert len(read(f"{HEAD}A;50;100\nB;60;200\nTotal;55;120").frame) == 3
    assert len(read(f"{HEAD}A;50;100\nB;60;200\nTotal Eren;55;120").frame) == 3
    assert len(read(f"{HEAD}A;50;100\nB;60;200\nPromedio;55;150").frame) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEAD}A;50;100\nB;sesenta;200", "row 3, column price_usd_mwh: 'sesenta' is not a number"),
        (f"{HEAD}A;50;100\nB;x;y", "row 3.*not a number"),
        (f"{HEAD}A;50;100\nB;;", "row 3.*missing"),
        (f"{HEAD}A;50;100\nTotal Eren;;80", "row 3.*missing"),
        (f"{HEAD}A;50;100\n;60;200", "row 3, column bidder.*missing"),
        (f"{HEAD}A;50;100\nB;60;200\nTotal Eren;55;300", "row 4.*is this row a total"),
        (f"{HEAD};;kWh\nA;50;100", "another unit under it"),
        (f"{HEAD}A;NaN;100", "row 2.*missing"),
        (f"{HEAD}A;inf;100", "row 2.*not a number"),
        (f"{HEAD}A;1e999;100", "row 2.*not a number"),
        (f"{HEAD}A;#DIV/0!;100", "row 2.*not a number"),
        (f"{HEAD}A;50;12,34,5", "row 2.*not a number"),
        (f"{HEAD}A;COP 150;100", "row 2.*not in USD/MWh"),
        (f"{HEAD}A;50;100 kWh", "row 2.*not in MWh"),
        (f"{HEAD}A;50,5;100\nB;60.5;100", "row 3.*different decimal marks"),
        (f"{HEAD}A;50;1.234", "row 2.*ambiguous.*--decimal point for 1.234.*--decimal comma for 1234"),
        (f'{HEAD}"A;50;100\nB;60;200\n', "row 2.*never closed"),
        (f'{HEAD}"A;50;100\n"B;60;200\n', "row 2.*never closed"),
        ("bidder,price_usd_mwh,energy_mwh\nA,50,5,100", "row 2: it has 4 cells"),
        ("bidder;price_cop_kwh;energy_mwh\nA;150;100", "in COP/kWh, but USD/MWh"),
        ("bidder;Precio ($/kWh);energy_mwh\nA;150;100", "in COP/kWh, but USD/MWh"),
        ("Precios en pesos\nbidder;Precio;energy_mwh\nA;150;100", "in COP, but USD/MWh"),
        ("bidder;price_usd_mwh;energy (MWh/día)\nA;50;100", "in MWh/day, but MWh"),
        ("bidder;price_usd_mwh;price_usd_mwh;energy_mwh\nA;50;60;100", "could each be price_usd_mwh"),
        ("bidder;price_usd_mwh\nA;50", "missing column energy_mwh"),
        ("bidder;price_usd_mwh;energy_mwh;planta nueva\nA;50;100;quizá", "row 2.*not yes or no"),
        ("", "is empty"),
        ("<html><table>", "web page"),
        (b"PK\x03\x04 cut short", "damaged"),
        (bytes(range(256)), "not a csv"),
        (f"{HEAD}Ветер;50;100".encode("cp1251"), "row 2.*--encoding"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(DataError, match=f"file.csv.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("rows", "options", "energy"),
    [
        ("A;50;1.234", {"decimal": "comma"}, 1234),
        ("A;50;1.234", {"decimal": "point"}, 1.234),
        ("A;50,5;1.234", {}, 1234),
        ("A;50.5;1.234", {}, 1.234),
        ("A;50;1.234\nB;50;1.234.567", {"decimal": "point"}, 1234),
        ("A;50;0.234", {}, 0.234),
    ],
)
def test_the_decimal_mark_comes_from_the_file_and_then_the_option(read, rows, options, energy):
    assert read(HEAD + rows, **options).frame["energy_mwh"].iloc[0] == energy


def test_booleans_and_timestamps(write):
    fields = [Field("when", "timestamp"), Field("new", "boolean", required=False)]
    frame = read_table(
        write(
            [
                ["when", "new"],
                [datetime(2015, 1, 2, 3), "Sí"],
                ["13/01/2015 1:00 p. m.", False],
                [42005, None],
            ],
            "a.xlsx",
        ),
        fields,
    ).frame
    assert frame["when"].tolist() == [
        datetime(2015, 1, 2, 3),
        datetime(2015, 1, 13, 13),
        datetime(2015, 1, 1),
    ]
    assert frame["new"].tolist() == [True, False, None]


def test_another_encoding_on_request(read):
    assert read(f"{HEAD}Ветер;50;100".encode("cp1251"), encoding="cp1251").frame["bidder"].tolist() == [
        "Ветер"
    ]


def test_sheets(read):
    assert len(read({"Notas": [["Léame"]], "Ofertas": ROWS}, "a.xlsx").frame) == 1
    book = {"2019": ROWS, "2021": [*ROWS, ["B", 60, 200]]}
    with pytest.raises(DataError, match="--sheet"):
        read(book, "a.xlsx")
    assert len(read(book, "a.xlsx", sheet="2021").frame) == 2


def test_a_workbook_that_calamine_rejects_is_opened_by_openpyxl(read, monkeypatch):
    monkeypatch.setattr(workbook, "_with_calamine", lambda *_: 1 / 0)
    assert read(ROWS, "a.xlsx").frame.to_numpy().tolist() == ROWS[1:]


def test_the_raw_grid_is_rectangular(write):
    assert read_grid(write("Título\na;b\n1;2")) == [["Título", ""], ["a", "b"], ["1", "2"]]


@pytest.mark.parametrize(
    ("limit", "name", "what"),
    [
        ("MAX_FILE_BYTES", "a.csv", "bytes"),
        ("MAX_ROWS", "a.csv", "rows"),
        ("MAX_CELLS", "a.csv", "cells"),
        ("MAX_ROWS", "a.xlsx", "rows"),
        ("MAX_CELLS", "a.xls", "cells"),
        ("MAX_UNPACKED_BYTES", "a.xlsx", "bytes once unpacked"),
    ],
)
def test_limits(read, monkeypatch, limit, name, what):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(DataError, match=f"too large: [0-9,]+ {what}.*the limit is 5"):
        read(HEAD + "A;50;100\n" * 9 if name == "a.csv" else ROWS + ROWS[1:] * 9, name)


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_is_opened(write, tmp_path):
    corner = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with zipfile.ZipFile(write(ROWS, "a.xlsx")) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", corner))
    with pytest.raises(DataError, match="too large: 17,179,869,184 cells"):
        read_grid(tmp_path / "b.xlsx")


@pytest.mark.parametrize(
    "option", [{"date_order": "ymd"}, {"timezone": "Mars"}, {"unit": "cubits"}, {"encoding": "none"}]
)
def test_a_bad_option_is_named(option):
    with pytest.raises(DataError, match=re.escape("--" + next(iter(option)).replace("_", "-"))):
        ReadOptions(**option)
