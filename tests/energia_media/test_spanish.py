import ast
import json
import re
import runpy
from functools import cache
from pathlib import Path
from string import Formatter

import openpyxl
import pytest

from energia_base.language import Language, folded
from energia_base.settings import settings_of
from energia_base.text import Phrase
from energia_media.cli.main import GROUPS, PANELS
from energia_media.reports.views.common import assignments
from settlement.finance.colombia import COSTS, LAW
from simulations.scenario.schema import Scenario
from simulations.scenario.workbook.cells import leaves

ROOT = Path(__file__).resolve().parents[2]
SCRIPT = runpy.run_path(str(ROOT / "scripts" / "catalogue.py"))


@pytest.fixture(scope="module")
def source():
    return SCRIPT["extract"]()


@cache
def catalogue():
    """Each English form and its Spanish."""
    pairs = ((m.id, m.string) if m.pluralizable else ([m.id], [m.string]) for m in SCRIPT["read"]() if m.id)
    return {english: spanish for pair in pairs for english, spanish in zip(*pair, strict=True) if spanish}


def test_every_text_in_the_source_has_spanish(source):
    missing = [text for _, text in SCRIPT["gaps"](source, SCRIPT["read"]())]
    assert missing == [], "Run python scripts/catalogue.py, and fill the gaps in es.po"


def test_no_sentence_is_built_in_code(source):
    assert source.faults == []


def test_the_extractor_finds_each_kind_of_text():
    code = """
Phrase("a {x}", x="the user's own")
Plural("{n} b", "{n} bs", n=2)
Oops("c" if late else "d")
setting(1, "e", "f", unit="g", flag="--h")
Oops(f"{path} is empty")
Phrase("{x}", x=f"row {number}")
Oops("one " + two)
"""
    found = SCRIPT["Found"]()
    signatures = {"Phrase": ["template"], "Oops": ["template"], "setting": ["default", "label", "help"]}
    SCRIPT["read_module"](ast.parse(code), ROOT / "x.py", signatures, found)
    assert {text for _, text in found.texts} == {"a {x}", ("{n} b", "{n} bs"), *"cdefg"}
    assert found.faults == ["x.py:6", "x.py:7", "x.py:8"]


def test_translations_keep_their_values():
    def fields(template):
        return {(name, spec) for _, name, spec, _ in Formatter().parse(template) if name}

    assert [english for english, spanish in catalogue().items() if fields(english) != fields(spanish)] == []


def test_numbers_are_colombian_and_names_are_untouched():
    spanish = Language("es")
    assert spanish.cell(1234567.891, "USD", 2) == "1.234.567,89"
    assert spanish.cell(0.613, "%", 1) == "61,3%"
    assert spanish.cell(2015) == "2015"
    assert spanish.text(Phrase("{a:,.1f} {name}", a=1234.5, name="Year, S.A.")) == "1.234,5 Year, S.A."
    assert spanish.cell("Year") == "Year" and spanish.text("Year") == "Año"
    spanish.text("A label that nobody translated")
    assert spanish.untranslated == {"A label that nobody translated"}


@pytest.fixture
def misses(monkeypatch):
    """What any renderer failed to translate during the test."""
    missed, start = set(), Language.__init__

    def sharing(self, code="en"):
        start(self, code)
        self.untranslated = missed

    monkeypatch.setattr(Language, "__init__", sharing)
    return missed


QUICK = ("--paths", 100, "--workers", 1, "--no-ranges")


def slow(words):
    return pytest.param(words, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    "words",
    [
        "simulate --paths 200 --scenario hoy --from 2020 --term 3 --late-months 6 --details --out r.xlsx",
        "replay --scenario subasta-2026 --from 2025 --out r.html",
        "settle {examples}/plant.csv --energy 100 --price 50 --out r.xlsx",
        "clear --bids {examples}/bids.csv --buyers {examples}/buyers.csv --target 2000000 --out r.xlsx",
        "match --offers {examples}/two-sided/offers.csv --buyers {examples}/two-sided/buyers.csv --target 1000",
        "sweep --paths 50 --scenario bajo --delta 0 --guarantee 1 --guarantee 2 --out r.xlsx",
        "validate --out r.xlsx",
        "generation {examples}/weather_site.csv --technology wind --out r.xlsx",
        "data show {examples}/plant.csv --out r.xlsx",
        "market nodal --flow dc --out r.xlsx",
        "new r.xlsx --scenario hoy",
        slow("simulate --paths 200 --out r.xlsx --spot-model merit-order --late-months 6"),
        slow("simulate --paths 20 --out r.html --scenario bajo --product pay-as-contracted --index none"),
        slow("compare --paths 200 --term 5 --set field.draws=5 --out r.xlsx"),
        slow("validate --backtest --out r.xlsx"),
        slow("complementarity --out r.xlsx"),
        *(
            slow(f"market {name} --out r.xlsx")
            for name in ["dispatch", "impact", "schemes", "intraday", "forecast", "basis"]
        ),
    ],
)
def test_nothing_rendered_is_left_in_english(cli, misses, words):
    run = cli(*(word.format(examples=ROOT / "examples") for word in words.split()), "--lang", "es")
    assert run.code == 0, run.err
    assert sorted(misses) == []
    assert max(map(len, run.out.splitlines())) <= 80 and "…" not in run.out
    for path in Path().glob("r.xlsx"):
        names = openpyxl.load_workbook(path, read_only=True).sheetnames
        # A name is cut at 31 characters, and numbered if another sheet has it.
        assert [name for name in names if name not in catalogue().values()] == []


def test_every_help_page_is_in_spanish(cli, misses):
    commands = [name for names in PANELS.values() for name in names if name not in GROUPS]
    commands += [
        path.stem.replace("_", " ") for path in (ROOT / "energia_media/cli/commands").glob("[dm]*_*.py")
    ]
    for command in ("", *GROUPS, *commands):
        page = cli(*command.split(), "--help", "--lang", "es").out
        assert page.startswith("Uso: ") and not re.search(r"\b(FILE|NAME|PRICE|the)\b", page), command
    assert sorted(misses) == []


def test_a_workbooks_words_tell_choices_and_columns_apart():
    spanish = Language("es")
    for group in (own for own in settings_of(Scenario).values() if own.is_group):
        labels = [(holder.key, folded(spanish.text(own.label)), own.unit) for own, holder in leaves(group)]
        assert len(set(labels)) == len(labels), group.key
        for own, _ in leaves(group):
            assert [own.choice(spanish.text(own.choice_label(c))) for c in own.choices] == list(own.choices)


def test_settings_in_force_are_told_in_spanish():
    told = assignments({"contract.spread": "months", "stress.never_built": ("wind",), "guarantee_months": 2})
    assert Language("es").text(told) == "Reparto = meses; No construidas = eólica; Garantía (meses) = 2"


def test_one_word_for_each_thing():
    spanish = " ".join(catalogue().values()).lower()
    assert re.findall(r"\b(?:agot|alcanz|bill[oó]n|consumidor)\w*", spanish) == []


def test_no_english_cell_slips_past_the_translator(cli):
    def texts(lang):
        words = ("--scenario", "hoy", "--from", 2024, "--term", 2, "--out", f"{lang}.xlsx")
        assert cli("simulate", *QUICK, *words, "--lang", lang).code == 0
        sheets = openpyxl.load_workbook(f"{lang}.xlsx", read_only=True).worksheets
        kept = [sheet for sheet in sheets if sheet.title not in ("Record", "Registro")]  # holds TOML keys
        cells = (cell for sheet in kept for row in sheet.iter_rows() for cell in row)
        return {
            cell.value.strip()
            for cell in cells
            if cell.data_type == "s" and re.search("[a-z]{3}", cell.value)
        }

    same_in_both = {english for english, spanish in catalogue().items() if english == spanish}
    shared = (texts("en") & texts("es")) - {row.source for row in LAW + COSTS}  # citations stay as they are
    shared = {re.sub(r" \([^a-z]*(k?Wh)?\)$|\*$", "", text) for text in shared}
    assert shared - same_in_both == set()


def test_terminal_speaks_the_sectors_spanish(cli):
    words = " ".join(cli("simulate", *QUICK, "--lang", "es", "--no-report", "--details").out.split())
    assert "precio de bolsa" in words.lower() and "fiducia" in words.lower() and "7.302.3" in words
    document = cli("simulate", *QUICK, "--lang", "es", "--no-report", "--json").out
    assert json.loads(document)["history"]["contracts"][5]["name"] == "6 Guajira wind"
