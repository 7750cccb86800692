"""Saving a model's hourly price in the form that --data reads."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from energia_base.saving import write_csv


def save_hourly_price(price: pd.Series, path: Path | None) -> None:
    """Write `timestamp` (hour beginning) and the series, under its name: spot_usd_mwh or spot_cop_kwh."""
    if path is not None:
        stamps = np.char.replace(np.datetime_as_string(price.index.to_numpy(), unit="m"), "T", " ")
        write_csv(pd.DataFrame({"timestamp": stamps, price.name: price.to_numpy().round(4)}), path)
