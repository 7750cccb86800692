import subprocess
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from energia_base.money import Money
from energia_media.reports.xlsx.accounts import write_accounts
from settlement.finance.account import account_of
from settlement.finance.appraisal import Financing, Project, replacements
from settlement.products.product import IncomeCurve

PLAIN = Financing(0.6, 0.05, 15, 0.35, 15, 0.08, 1.2, 0.02, 1.5)
COLOMBIAN = replace(
    PLAIN, depreciation_years=3, inflation=0.04, deduction_share=0.5, minimum_tax_rate=0.15, loss_years=5
)


def project(terms, bid=50.0, full=True):
    random, life = np.random.default_rng(3), 25 if full else 15
    energy, spot = random.uniform(2e3, 4e3, (2, life, 1)), random.normal(2e4, 4e4, (2, life, 1))
    spot[:, 15:] += 1.5e5
    ceiling, withheld = random.uniform(0, 2e4, (2, 2, 15, 1))
    paid = energy[:, :15] * bid
    income = IncomeCurve(paid, spot[:, :15], (ceiling, withheld * bid / 50) if full else None)
    more = (
        spot[:, 15:],
        IncomeCurve(paid, np.minimum(spot[:, :15], 0)),
        replacements(np.array([2e5]), 12, life),
        0.06,
    )
    return Project(income, energy, paid / 4, *np.array([[bid], [1e6], [3e4]]), terms, *more * full)


def numbers(sheet):
    return {
        c.coordinate: c.value for row in sheet.iter_rows() for c in row if isinstance(c.value, int | float)
    }


@pytest.mark.slow
def test_the_formulas_give_the_engines_values_even_with_other_inputs(tmp_path, program):
    changed = replace(COLOMBIAN, inflation=0.07, debt_years=10, loss_years=12, tax_rate=0.3)
    projects = [project(PLAIN, full=False), project(COLOMBIAN), project(changed, 61.0), project(COLOMBIAN)]
    accounts = [account_of(each, 1, 0, f"={number}") for number, each in enumerate(projects)]
    write_accounts(accounts, Money("COP", "2025-12"), 2, tmp_path / "ours.xlsx", "en")
    live = openpyxl.load_workbook(tmp_path / "ours.xlsx")  # saving it drops the stored values
    for row in range(9, 27):
        live["=3"].cell(row, 2).value = live["=2"].cell(row, 2).value
    live.save(tmp_path / "live.xlsx")
    office = [program("soffice", "libreoffice"), f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"]
    command = [*office, "--headless", "--convert-to", "xlsx", "--outdir", "new", "live.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=240)

    stored, fresh = (
        openpyxl.load_workbook(tmp_path / f, data_only=True) for f in ("ours.xlsx", "new/live.xlsx")
    )
    for name in ("=0", "=1", "=2"):
        assert len(numbers(stored[name])) > 400
        assert numbers(fresh[name]) == pytest.approx(numbers(stored[name]), rel=1e-7, abs=1e-4)
    results = [[sheet.cell(row, 2).value for row in range(3, 7)] for sheet in (fresh["=3"], stored["=2"])]
    assert results[0] == pytest.approx(results[1])
    assert stored["=1"]["B3"].value == pytest.approx(1000 * projects[1].npv[1, 0])
