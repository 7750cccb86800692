"""The product that docs/architecture.md adds must work everywhere, with no other file touched."""

import re
from pathlib import Path

import pandas as pd
import pytest

from settlement.products import PRODUCTS

PAGE = Path(__file__).parents[2] / "docs" / "architecture.md"


@pytest.fixture
def half_and_half():
    exec(re.search(r"```python.*?\n(.*?)```", PAGE.read_text("utf-8"), re.S)[1], {})
    yield
    del PRODUCTS["half-and-half"]


def test_a_new_product_is_settled_drawn_and_reported(half_and_half, cli):
    def run(product, *more):
        words = ("simulate", "--scenario", "bajo", "--paths", 50, "--product", product, "--json")
        document = cli(*words, *(more or ["--no-report"])).json
        history = pd.DataFrame(document["history"]["summed"])["generator_income_usd"].sum()
        return history, document["monte_carlo"]["total"]["annual_income_usd"]["mean"]

    # Half of it is paid as generated, and half is a flat contract.
    generated = run("pay-as-generated")
    flat = run("pay-as-contracted", "--set", "contract.block_starts=[0]", "--no-report")
    halves = [(one + other) / 2 for one, other in zip(generated, flat, strict=True)]
    assert run("half-and-half", "--path-months", "path.csv") == pytest.approx(halves)
    assert "half-and-half" in cli("simulate", "--product", "other").err
