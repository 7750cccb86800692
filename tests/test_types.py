"""What docs/python.md promises is typed, for a user's type checker."""

import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("auction", "resources", "resources.files", "market", "settlement", "simulations", "energia_media")
# An ignore that is not needed is an error, so each one shows that the checker knows that type.
RELEASED_NAMES = """
from auction import Contract
from settlement import Prices

Bid("Wind", price_usd_mwh=40, energy_mwh=75)
Bid("Wind", price_usd_mwh="40", energy_mwh=75)  # type: ignore[arg-type]
DemandStep("A", limit_usd_mwh=65, energy_mwh=50)
SaleRules(reserve_price_usd_mwh=60)
Contract("Wind", energy_mwh=75, price_usd_mwh=40)
Rules(delta_usd_mwh=1)
Prices(cxc_usd_mwh=14, cere_usd_mwh=15)
word: str = bids[0].price_usd_mwh  # type: ignore[assignment]
word = result.risk.total.exhausted.in_term  # type: ignore[assignment]
word = result.risk.total.annual_income_usd.p50  # type: ignore[assignment]
"""


@pytest.mark.slow
def test_the_examples_and_every_public_name_are_typed(tmp_path):
    pytest.importorskip("mypy")
    examples = re.findall(r"^```python\n(.*?)^```", (ROOT / "docs/python.md").read_text("utf-8"), re.M | re.S)
    names = [f"{package}.{name}" for package in PACKAGES for name in import_module(package).__all__]
    program = tmp_path / "program.py"
    lines = [
        f"import {', '.join(PACKAGES)}",
        *examples,
        RELEASED_NAMES,
        *map("reveal_type({})".format, names),
    ]
    program.write_text("\n".join(lines), "utf-8")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "--warn-unused-ignores", str(program)]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, [line for line in run.stdout.splitlines() if ": error:" in line] or run.stderr
    types = dict(zip(names, re.findall(r'Revealed type is "(.*)"', run.stdout), strict=True))
    assert [name for name, kind in types.items() if kind == "Any"] == []
