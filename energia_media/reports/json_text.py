"""Results as strict JSON: plain values, and null where a number does not exist."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Mapping
from datetime import date
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from energia_base.money import DOLLARS, Money, declared
from energia_media.reports.model import cell_value


def dumps(document: Any, indent: int | None = 2) -> str:
    return json.dumps(plain(document), indent=indent, allow_nan=False)


def plain(value: Any, money: Money = DOLLARS) -> Any:
    """`money` names the fields that declare a kind."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, Mapping):
        return {str(key): plain(item, money) for key, item in value.items()}
    if isinstance(value, np.ndarray | pd.Series | pd.Index):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item, money) for item in value]
    if declared(value):
        return {
            money.key(f.stem, f.kind): plain(getattr(value, f.name), money) for f in declared(value).values()
        }
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name), money) for field in dataclasses.fields(value)}
    if hasattr(value, "model_dump"):
        return plain(value.model_dump())
    if isinstance(value, PurePath):
        return str(value)
    value = cell_value(value)
    return value.isoformat() if isinstance(value, date) else value
