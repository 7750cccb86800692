import ast
import json
import re
from pathlib import Path
from string import Formatter

import openpyxl
import pytest
from babel.messages.pofile import read_po

from energia_base.language import Language
from energia_base.text import Phrase

ROOT = Path(__file__).resolve().parents[2]
VIEWS = ROOT / "energia_media" / "reports" / "views"
# Every sentence or capitalised word in these is shown to the reader.
ALL_TEXT = [
    VIEWS / f"{name}.py"
    for name in (
        "answer",
        "assumptions",
        "auctions",
        "common",
        "comparison",
        "history",
        "ledgers",
        "risk",
        "risk_charts",
        "simulation",
        "sweep",
        "validation",
    )
]
PHRASES_ONLY = [
    *(ROOT / "resources").rglob("*.py"),
    *(ROOT / "simulations").glob("*.py"),
    *(ROOT / "energia_media" / "reports").glob("*.py"),
    *(ROOT / "energia_media" / "reports").glob("[hx]*/*.py"),
    *(ROOT / "energia_media" / "cli" / "commands" / f"{name}.py" for name in ("simulate", "sweep")),
    ROOT / "energia_media" / "cli" / "output.py",
]


def catalogue():
    with (ROOT / "energia_base" / "es.po").open("rb") as source:
        return {m.id: m.string for m in read_po(source) if m.id and not m.pluralizable}


def literals(path, phrases_only):
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    calls = [n for n in nodes if isinstance(n, ast.Call) and getattr(n.func, "id", "") == "Phrase"]
    found = [call.args[0].value for call in calls if isinstance(call.args[0], ast.Constant)]
    if not phrases_only:
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        texts = [n.value for n in nodes if isinstance(n, ast.Constant) and id(n) not in docstrings]
        found += [text for text in texts if isinstance(text, str) and re.match(r"[A-Z]|\w+ \w", text)]
    return [text for text in found if re.search(r"[^\W\d_]", re.sub(r"{.*?}", "", text))]


def untranslated():
    texts = [t for path in ALL_TEXT for t in literals(path, False)]
    texts += [t for path in PHRASES_ONLY for t in literals(path, True)]
    known = catalogue()
    return [text for text in dict.fromkeys(texts) if text not in known]


def test_every_label_in_the_source_has_spanish():
    assert untranslated() == []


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


@pytest.mark.parametrize(
    "words",
    [
        "simulate --paths 200 --out r.xlsx --spot-model merit-order --late-months 6",
        "simulate --paths 20 --out r.html --scenario bajo --product pay-as-contracted --index none",
        "settle {examples}/plant.csv --energy 100 --price 50 --out r.xlsx",
        "clear --bids {examples}/bids.csv --buyers {examples}/buyers.csv --target 2000000 --out r.xlsx",
        "validate --out r.xlsx",
        "sweep --paths 50 --scenario bajo --out r.xlsx",
        "compare --paths 50 --set field.draws=5 --out r.xlsx",
    ],
)
def test_nothing_rendered_is_left_in_english(cli, misses, words):
    run = cli(*(word.format(examples=ROOT / "examples") for word in words.split()), "--lang", "es")
    assert run.code == 0, run.err
    assert sorted(misses) == []
    assert max(map(len, run.out.splitlines())) <= 80 and "…" not in run.out


def test_no_english_cell_slips_past_the_translator(cli):
    def texts(lang):
        assert cli("simulate", "--paths", 100, "--lang", lang, "--out", f"{lang}.xlsx").code == 0
        sheets = openpyxl.load_workbook(f"{lang}.xlsx").worksheets
        kept = [
            sheet for sheet in sheets if sheet.title not in ("Record", "Registro")
        ]  # keys of the TOML file
        cells = (cell for sheet in kept for row in sheet.iter_rows() for cell in row)
        return {
            cell.value.strip()
            for cell in cells
            if cell.data_type == "s" and re.search("[a-z]{3}", cell.value)
        }

    same_in_both = {english for english, spanish in catalogue().items() if english == spanish}
    shared = {re.sub(r" \([^a-z]*(Wh)?\)$|\*$", "", text) for text in texts("en") & texts("es")}
    assert shared - same_in_both == {"alto", "study"}


def test_terminal_speaks_the_sectors_spanish(cli):
    words = " ".join(cli("simulate", "--paths", 100, "--lang", "es", "--no-report").out.split())
    assert "precio de bolsa" in words.lower() and "fiducia" in words.lower() and "7.302.3" in words
    document = cli("simulate", "--paths", 100, "--lang", "es", "--no-report", "--json").out
    assert json.loads(document)["history"]["contracts"][5]["name"] == "6 Guajira wind"
