import subprocess
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

from auction import Contract
from energia_base.language import Language
from energia_base.money import Money
from energia_media.reports.model import Report, Section, WhatIf
from energia_media.reports.xlsx import write_workbook
from settlement import Prices, Rules, Statement, hourly_ledger

CLOSE = "payment withheld case kept generator_income demand_trust_change guarantee guarantee_drawn uncovered"
LARGE = {"USD": 1e6, "COP": 1e9}
INPUTS = {"delta": "C4", "guarantee_months": "C5", "rulebook": "C6", "netting": "C7"}


def settled(rules, currency="USD"):
    """Six years and a part of two invented plants, one that works in dear hours and one in cheap ones."""
    times = pd.date_range("2010-01-01", "2016-02-01", freq="h", inclusive="left")
    year, dear = times.year - 2010, times.hour >= 12
    level = np.array([[1.1, 1.02], [0.9, 1.2], [0.99, 0.6], [1.0, 1.05], [0.5, 0.95], [1.2, 1.01], [1, 1]])[
        year
    ]
    output = level * np.column_stack([np.where(dear, 30, 10), np.where(dear, 2, 38)])
    spot = np.where(dear, 90, 30) * np.array([1, 0.5, 2, 0.4, 1.5, 3, 1])[year]
    contracts = [Contract("Dear", 175_200, 50, firm_mw=2), Contract("Cheap", 175_200, 45)]
    ledger = hourly_ledger(times, output, spot, np.array([175_200.0] * 2), rules, scarcity=150.0)
    return Statement(ledger, contracts, rules, Prices(np.linspace(1, 1.3, 7), 15.0, 12.0), Money(currency))


def saved(statement, path, lang="en"):
    report = Report("Title", [], [Section("First", "First", ["Text"])], what_if=WhatIf(statement))
    write_workbook(report, path, Language(lang))
    return path


def values(path):
    return list(openpyxl.load_workbook(path, data_only=True).worksheets[2].values)


def totals(statement):
    annual, fund, key = statement.annual, statement.fund, statement.money.key
    sums = [
        annual[key(k)].sum()
        for k in ("generator_income", "demand_trust_change", "guarantee_drawn", "uncovered")
    ]
    sums += [fund[key("extra_charge")].sum(), fund[key("closing_balance")].iloc[-1]]
    return [
        *(value / LARGE[statement.money.currency] for value in sums),
        (annual[key("uncovered")] > 0).sum(),
    ]


def total_rows(rows):
    top = next(n for n, row in enumerate(rows) if row[3] == "Change" or row[3] == "Cambio")
    return rows[top + 1 : top + 8]


def test_a_preview_shows_totals_and_charts_in_the_runs_money(tmp_path):
    statement = settled(Rules(delta=1.0), "COP")
    assert set(statement.annual["case"].dropna()) == {1, 2, 3, 4}
    rows = values(saved(statement, tmp_path / "r.xlsx"))
    assert [row[1:4] for row in total_rows(rows)] == [pytest.approx((v, v, 0)) for v in totals(statement)]
    assert "Delta (COP/kWh)" in rows[3] and "USD" not in str(rows)
    charts = openpyxl.load_workbook(tmp_path / "r.xlsx")["What if"]._charts
    before, after = ([float(p.v) for p in series.val.numRef.numCache.pt] for series in charts[1].series)
    assert [before, after] == [pytest.approx(list(statement.fund["closing_balance_cop"] / 1e9))] * 2


def test_only_settings_that_the_product_heeds_are_offered(tmp_path):
    assert "Rulebook" not in str(
        values(saved(settled(Rules(product="pay-as-generated")), tmp_path / "r.xlsx"))
    )
    merchant = saved(settled(Rules(product="merchant")), tmp_path / "r.xlsx")
    assert "What if" not in openpyxl.load_workbook(merchant).sheetnames


CASES = [  # the run, its money and language, and what is typed over it
    (Rules(delta=1.0), "USD", "en", {"delta": 0.0, "guarantee_months": 0.5, "rulebook": "proposal"}),
    (Rules("proposal", fund="separate"), "COP", "es", {"delta": 5.0, "rulebook": "study", "netting": True}),
    (Rules("proposal", netting=True, firm_energy=True), "COP", "en", {"netting": False}),
    (Rules(product="pay-as-generated"), "COP", "en", {"delta": 2.0}),
    (Rules(product="pay-as-contracted"), "USD", "en", {"delta": 2.0, "guarantee_months": 1.0}),
]
BUILT_IN = ("hoy", "subasta-2026")
WORDS = {"en": {True: "yes", False: "no"}, "es": {True: "sí", False: "no", "study": "estudio"}}


@pytest.mark.slow
def test_libreoffice_recalculates_the_stored_values_and_follows_the_engine(deal_of, tmp_path, program):
    for n, (rules, currency, lang, typed) in enumerate(CASES):
        book = openpyxl.load_workbook(saved(settled(rules, currency), tmp_path / f"stored{n}.xlsx", lang))
        book.save(tmp_path / f"same{n}.xlsx")  # openpyxl drops the stored values
        for key, value in typed.items():
            book.worksheets[2][INPUTS[key]] = value if type(value) is float else WORDS[lang].get(value, value)
        book.save(tmp_path / f"typed{n}.xlsx")
    for name in BUILT_IN:  # lots, batteries and monthly indexation
        stored = saved(deal_of(name=name).settle(), tmp_path / f"stored-{name}.xlsx")
        openpyxl.load_workbook(stored).save(tmp_path / f"same-{name}.xlsx")
    office = [program("soffice", "libreoffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"]
    files = [*tmp_path.glob("same*"), *tmp_path.glob("typed*")]
    command = [*office, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out", *files]
    subprocess.run(command, check=True, capture_output=True, timeout=240)

    for same in tmp_path.glob("same*"):
        stored = values(tmp_path / same.name.replace("same", "stored"))
        for row, expected in zip(values(tmp_path / "out" / same.name), stored, strict=True):
            close = (pytest.approx(v, 1e-12, 1e-3) if type(v) in (int, float) else v for v in expected)
            assert row == tuple(close), same.name
    for n, (rules, currency, _, typed) in enumerate(CASES):
        before, after = settled(rules, currency), settled(replace(rules, **typed), currency)
        rows = values(tmp_path / f"out/typed{n}.xlsx")
        keys = [key if key == "case" else after.money.key(key) for key in CLOSE.split()]
        expected = after.annual[~after.annual["open"]][keys].to_numpy(dtype=float)
        assert [row[-9:] for row in rows[-12:]] == [pytest.approx(tuple(row), abs=0.01) for row in expected]
        assert [row[1:4] for row in total_rows(rows)] == [
            pytest.approx((old, new, new - old), abs=1e-5)
            for old, new in zip(totals(before), totals(after), strict=True)
        ]
