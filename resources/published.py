"""Figures published by SER Colombia, EY and Consultoría Regulatoria (2017), "the study"."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from energia_base.errors import DataError

DATA_FOLDER = Path(__file__).parent / "data"
_TABLES = ("annual_generation", "settlement_results", "case_years", "complementarity")


def published(name: str) -> pd.DataFrame:
    """One of the study's tables: annual_generation, settlement_results, case_years or complementarity."""
    if name not in _TABLES:
        raise DataError(
            "There is no published table '{name}'. Choose from: {tables}.",
            name=name,
            tables=", ".join(_TABLES),
        )
    return pd.read_csv(DATA_FOLDER / "published" / f"{name}.csv")
