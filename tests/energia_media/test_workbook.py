import csv
import shlex
import subprocess
import zipfile
from datetime import datetime
from pathlib import Path
from typing import get_args, get_type_hints
from xml.etree import ElementTree

import openpyxl
import pytest
from python_calamine import CalamineWorkbook
from xlsxwriter.worksheet import Worksheet

from energia_base.language import MISSING, Language
from energia_media.reports.files import save_report
from energia_media.reports.main_report import main_report
from energia_media.reports.model import (
    Band,
    Chart,
    Column,
    Fact,
    Facts,
    HeatMap,
    Paragraph,
    Report,
    Section,
    Table,
)
from energia_media.reports.terminal import show
from energia_media.reports.xlsx.cells import Book
from simulations.simulation import simulate_deal

AWKWARD = ["=1+1", "<script>alert(1)</script>", "[bold]x[/bold]", "@SUM(A1)", "#N/A"]


@pytest.fixture(scope="module")
def result(deal_of):
    return simulate_deal(deal_of({"auction.delta_usd_mwh": 1}))


@pytest.fixture(scope="module")
def report(result):
    return main_report(result)


@pytest.fixture(scope="module")
def path(report, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.xlsx"
    save_report(report, path)
    return path


@pytest.fixture(scope="module")
def book(path):
    return openpyxl.load_workbook(path)


def rows_of(path, name):
    with open(path, "rb") as file:
        return CalamineWorkbook.from_filelike(file).get_sheet_by_name(name).to_python()


def convert(program, kind, *paths):
    office, folder = program("soffice", "libreoffice"), paths[0].parent / "converted"
    profile = f"-env:UserInstallation={(folder.parent / 'profile').as_uri()}"
    command = [office, "--headless", profile, "--convert-to", kind, "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=240)
    return folder


def test_it_opens_on_one_page_and_has_an_index_of_every_sheet(book, report):
    first = book.active
    assert first.title == book.sheetnames[0] == "Summary"
    assert first.sheet_properties.pageSetUpPr.fitToPage and first.page_setup.fitToHeight in (None, 1)
    assert len(first._charts) == 3
    paragraphs = [getattr(b, "text", b) for b in report.sections[0].blocks if isinstance(b, str | Paragraph)]
    assert len(paragraphs) > 3 and set(paragraphs) <= {cell.value for cell in first["A"]}
    links = [cell.hyperlink.location for cell in book["Index"]["A"] if cell.hyperlink]
    assert links == [f"'{name}'!A1" for name in book.sheetnames if name != "Index"]
    wanted = "Auctions Cases Trusts Guarantees Risk Finance Complementarity Validation Assumptions Record"
    assert set(wanted.split()) <= set(book.sheetnames)


def test_result_sheets_hold_the_engines_values(book, result):
    for sheet in book:
        assert any(cell.data_type == "f" for row in sheet.iter_rows() for cell in row) == (
            sheet.title == "What if"
        )
    sheet = book["Annual ledger"]
    header, *rows = sheet[sheet.auto_filter.ref]
    assert sheet.freeze_panes == f"A{header[0].row + 1}"
    column = [cell.value for cell in header].index("Generator income (USD)")
    assert [row[column].value for row in rows] == pytest.approx(
        result.history.annual["generator_income_usd"].tolist()
    )
    assert {row[column].number_format for row in rows} == {"#,##0"}


def test_charts_have_titles_and_labelled_axes(book):
    charts = [chart for sheet in book for chart in sheet._charts]
    assert len(charts) >= 12
    for chart in charts:
        assert chart.title.tx.rich.p[0].r[0].t and chart.y_axis.title.tx.rich.p[0].r[0].t
        assert not chart.x_axis.delete and not chart.y_axis.delete


def test_charts_store_the_numbers_of_their_cells_for_previews(path):
    book = openpyxl.load_workbook(path, data_only=True)
    for series in (series for sheet in book for chart in sheet._charts for series in chart.series):
        source = (series.val or series.yVal).numRef
        name, area = source.f.split("!")
        cells = [cell.value for [cell] in book[name.strip("'")][area if ":" in area else f"{area}:{area}"]]
        expected = {place: value for place, value in enumerate(cells) if value is not None}
        assert {point.idx: float(point.v) for point in source.numCache.pt} == pytest.approx(expected)


def test_the_quick_way_to_save_cells_gives_xlsxwriters_own_bytes(tmp_path, monkeypatch):
    columns = [Column(str(n), f"Column {n}", "", n % 3) for n in range(30)]
    values = (0, -1 / 3, 1e22, 2e-9, 7, None, " a <b> & c", True, datetime(2024, 2, 29, 7))
    rows = [{c.key: value for c in columns} for value in values]

    def sheets():
        save_report(Report("T", [], [Section("S", "S", [Table("T", columns, rows)])]), tmp_path / "r.xlsx")
        with zipfile.ZipFile(tmp_path / "r.xlsx") as archive:
            return archive.read("xl/worksheets/sheet1.xml")

    quick = sheets()
    monkeypatch.setattr(Book, "worksheet_class", Worksheet)
    assert quick == sheets() and b"-0.3333333333333333" in quick


@pytest.mark.slow
def test_page_one_prints_whole_and_no_cell_is_too_narrow_for_its_number(path, book, program):
    pdf = convert(program, "pdf", path) / "report.pdf"
    text = subprocess.run([program("pdftotext"), pdf, "-"], capture_output=True, text=True, check=True).stdout
    last = [cell.value for cell in book.active["A"] if cell.value][-1]
    assert "".join(last.split()) in "".join(text.split("\f")[0].split())
    assert [word for word in ("###", "#NAME", "#VALUE", "#REF", "Err:") if word in text] == []


def test_the_readers_sheets_come_first_and_stand_apart(tmp_path):
    long = Table("Long", [Column("n", "Number")], [{"n": n} for n in range(40)])
    sections = [
        Section("One", "1", ["a"]),
        Section("Ledger", "L", ["b"], annex=True),
        Section("Two", "2", ["c", long]),
    ]
    save_report(Report("Title", [], sections), tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames == ["One", "Two", "Index", "Ledger", "Long", "Record"]
    tabs = [sheet.sheet_properties.tabColor.rgb for sheet in book if sheet.title != "Index"]
    assert tabs[0] == tabs[1] != tabs[2] == tabs[3] == tabs[4]
    listed = [cell.value for cell in book["Index"]["A"] if cell.value]
    assert listed[1:] == ["The report", "One", "Two", "Annex for the analyst", "Ledger", "Long", "Record"]


def test_text_that_looks_like_a_code_or_markup_reads_back_whole(tmp_path):
    names = [
        *AWKWARD,
        "Lote_x0041_",
        "_x0041_x0042_",
        "<r>a & b</r>",
        "{=1+1}",
        "Sol!A1",
        "mailto:a@b.co",
        " 007 ",
    ]
    rows = [{"name": name, "value": 1.0} for name in names]
    blocks = [Table(name, [Column("name", "Name"), Column("value", name, "", 1)], rows) for name in names]
    blocks += [Chart(name, "ranked", name, name, names, {name: range(len(names))}) for name in names]
    save_report(Report("Title", [], [Section("First", "First", blocks)]), tmp_path / "r.xlsx")
    cells = [cell for row in rows_of(tmp_path / "r.xlsx", "First") for cell in row]
    assert [cells.count(name) for name in names] == [len(names) + 2] * len(names)
    with zipfile.ZipFile(tmp_path / "r.xlsx") as archive:
        trees = [ElementTree.fromstring(archive.read(name)) for name in archive.namelist()]
    formulas = [element.text for tree in trees for element in tree.iterfind(".//{*}f")]
    assert formulas and all(formula.startswith("'Chart data'!") for formula in formulas)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("suffix", [".xlsx", ".html"])
def test_blocks_with_nothing_to_show_are_drawn_without_complaint(tmp_path, suffix):
    kinds = get_args(get_type_hints(Chart)["kind"])
    data = [([], {}), ([], {"v": []}), ([1], {"v": [0]}), ([1, 2], {"v": [None, float("nan")]})]
    blocks = [Chart("Chart", kind, "x", "y", x, series) for kind in kinds for x, series in data]
    blocks += [Chart("Chart", "xy", "x", "y", [1], {"v": [None]}, band=Band("Range", [None], [None]))]
    blocks += [
        Table("Table", [Column("a", "A")], []),
        Facts("Facts", []),
        HeatMap("Map", "r", "c", [], [], []),
    ]
    save_report(Report("Title", [], [Section("First", "First", blocks)]), tmp_path / f"r{suffix}")
    if suffix == ".xlsx":
        assert len(openpyxl.load_workbook(tmp_path / "r.xlsx").active._charts) == len(blocks) - 3
    else:
        assert (tmp_path / "r.html").read_text("utf-8").count("<report-chart") == len(blocks) - 3


def test_the_record_is_enough_to_run_it_again(cli):
    def record():
        return dict(row[:2] for row in rows_of("r.xlsx", "Record"))

    words = "simulate --scenario bajo --paths 50 --seed 7 --set history.first_year=2014 --no-ranges --json"
    first = cli(*words.split(), "--out", "r.xlsx").json
    kept = record()
    assert (kept["Seed"], kept["monte_carlo.paths"], kept["Fingerprint of the data"]) == (
        "7",
        "50",
        first["fingerprint"],
    )
    assert kept["Version"].startswith("energia-media 0.")
    assert cli(*shlex.split(kept["Command"])[1:]).json == first and record() == kept


def test_names_stay_text_in_the_workbook_the_csv_and_the_terminal(cli):
    plants = [
        f'[[plants]]\nname = "{name}"\ntechnology = "wind"\ncapacity_mw = 9\nzone = 6\n'
        for name in [*AWKWARD, "a\\u001b[2Jb"]
    ]
    Path("s.toml").write_text("[history]\nfirst_year = 2015\n" + "".join(plants))
    words = "simulate --scenario s.toml --paths 20 --no-ranges --details --out r.xlsx --hourly h.csv"
    run = cli(*words.split())
    assert "[bold]x[/bold]" in run.out and "=1+1" in run.out and "\x1b" not in run.out
    cells = [cell for sheet in openpyxl.load_workbook("r.xlsx") for row in sheet.iter_rows() for cell in row]
    assert {(cell.value, cell.data_type) for cell in cells if cell.value in AWKWARD} == {
        (name, "s") for name in AWKWARD
    }
    with open("h.csv", encoding="utf-8-sig") as file:
        assert {"'=1+1", "'@SUM(A1)"} <= {row["contract"] for row in csv.DictReader(file)}


@pytest.mark.parametrize("missing", [float("nan"), float("inf"), None])
def test_a_key_figure_that_does_not_exist_is_a_dash_in_the_terminal_too(missing, capsys):
    show("", [Facts("Basis", [Fact("Deviation", missing, "USD/MWh", 2)])], Language())
    assert capsys.readouterr().out.split() == ["Basis", "Deviation", MISSING]
