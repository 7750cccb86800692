"""One declaration a setting, and what follows from it."""

import runpy
import subprocess
import sys
from pathlib import Path

import pytest

from energia_base.errors import InputError
from energia_base.money import Kind, Money
from energia_base.settings import Amount, Settings, setting, settings_of, table_settings, twin
from simulations.scenario.schema import Buyer, Plant, Scenario
from simulations.scenario.toml_files import validated

ROOT = Path(__file__).resolve().parents[2]


def test_the_manuals_table_is_current():
    script = runpy.run_path(str(ROOT / "scripts" / "settings_table.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"](), "Run python scripts/settings_table.py"


def test_every_setting_has_a_label_and_help():
    every = [*table_settings(Scenario).values(), *settings_of(Plant).values(), *settings_of(Buyer).values()]
    assert [own.key for own in every if not own.help or own.label == own.name] == []


def test_a_price_is_found_by_its_stem_in_either_money():
    class Table(Settings):
        fee_usd_mwh: Amount = setting(1.0, "Fee", "A fee.", kind=Kind.PRICE, flag="--fee")
        fee_cop_kwh: Amount | None = twin(fee_usd_mwh)

    dollars, pesos = settings_of(Table, "table").values()
    assert (dollars.stem, dollars.unit, dollars.default) == ("table.fee", "USD/MWh", 1)
    assert (pesos.stem, pesos.unit, pesos.default, pesos.flag) == ("table.fee", "COP/kWh", None, "--fee")
    assert dollars.key_in(Money("COP")) == pesos.key == "table.fee_cop_kwh"


def test_choices_may_grow_while_the_program_runs():
    known = {"a": 1}

    class Table(Settings):
        pick: str = setting("a", "Pick", "One of them.", choices=known)

    with pytest.raises(InputError, match="Choose one of: a"):
        validated({"pick": "b"}, Table, "file")
    known["b"] = 2
    assert Table(pick="b").pick == "b" and list(settings_of(Table)["pick"].choices) == ["a", "b"]


def test_help_loads_no_heavy_library():
    script = (
        "import atexit, sys; from energia_media.cli.main import main\n"
        "atexit.register(lambda: print({'pandas', 'numpy'} & set(sys.modules)))\n"
        "main(['--help'])"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.splitlines()[-1] == "set()"
