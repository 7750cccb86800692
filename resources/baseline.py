"""The built-in baseline: monthly figures, and each month's mean by hour of day, as readable CSV."""

from __future__ import annotations

import hashlib
import io
import tomllib
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from energia_base.errors import DataError
from energia_base.saving import check_writable, replacing
from resources.published import DATA_FOLDER

BASELINE_FOLDER = DATA_FOLDER / "baseline"
MANIFEST = "baseline.toml"
FORMAT_VERSION = 1
MONTHLY_DECIMALS = {
    "trm_cop_usd": 2,
    "cere_cop_kwh": 4,
    "scarcity_cop_kwh": 4,
    "ppi": 3,
    "oni": 2,
    "inflow_m3_s": 1,
    "inflow_gwh": 1,
    "stored_gwh": 1,
    "reservoir_capacity_gwh": 1,
    "hydro_gwh": 1,
    "thermal_gwh": 1,
    "generation_gwh": 1,
    "dni_w_m2": 1,
}
_HOURLY_DECIMALS = {"spot_cop_kwh": 2, "solar_per_mw": 5, "guajira_wind_per_mw": 5, "demand_mwh": 0}


@dataclass(frozen=True)
class Baseline:
    """Every table has a row per month; all but `monthly` have the hours 0-23 as columns.

    The scales take Jepirachi's output, and the solar site's, to the study's mean energy.
    """

    monthly: pd.DataFrame
    spot_cop_kwh: pd.DataFrame
    solar_per_mw: pd.DataFrame
    guajira_wind_per_mw: pd.DataFrame
    demand_mwh: pd.DataFrame
    wind_scale: float
    solar_scale: float
    solar_site: tuple[float, float]
    fingerprint: str = ""


def load_baseline(folder: Path = BASELINE_FOLDER) -> Baseline:
    digest = hashlib.sha256()
    tables = {}
    name = MANIFEST
    try:
        text = (folder / name).read_text(encoding="utf-8-sig")
        digest.update(text.encode())
        manifest = tomllib.loads(text)
        if manifest.get("format_version", 1) > FORMAT_VERSION:
            raise DataError(
                "{folder} was written by a newer version of Energía Media. Upgrade it.", folder=folder / name
            )
        latitude, longitude = map(float, manifest["solar_site"])
        wind_scale, solar_scale = float(manifest["wind_scale"]), float(manifest["solar_scale"])
        for table in ("monthly", *_HOURLY_DECIMALS):
            name = f"{table}.csv"
            text = (folder / name).read_text(encoding="utf-8-sig")
            digest.update(text.encode())
            tables[table] = _parse(text, table)
    except DataError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise DataError(
            "{folder} is missing or damaged ({error}). Rebuild it with `auction data calibrate`.",
            folder=folder / name,
            error=str(error),
        ) from None
    return Baseline(
        **tables,
        wind_scale=wind_scale,
        solar_scale=solar_scale,
        solar_site=(latitude, longitude),
        fingerprint=digest.hexdigest()[:16],
    )


def _parse(text: str, table: str) -> pd.DataFrame:
    frame = pd.read_csv(io.StringIO(text), index_col="month").astype(float)
    frame.index = pd.DatetimeIndex(pd.to_datetime(frame.index, format="%Y-%m"), name="month").as_unit("ns")
    if not (frame.index.is_monotonic_increasing and frame.index.is_unique):
        raise ValueError("its months are out of order")
    if table == "monthly":
        return frame[list(MONTHLY_DECIMALS)]
    if frame.isna().any(axis=None) or (frame < 0).any(axis=None):
        raise ValueError("it has empty or negative cells")
    return frame.set_axis(range(24), axis=1)


def write_baseline(baseline: Baseline, folder: Path) -> list[Path]:
    """Write the tables and their manifest into `folder`, and return their paths."""
    tables = {"monthly": baseline.monthly.round(MONTHLY_DECIMALS)}
    tables |= {name: getattr(baseline, name).round(decimals) for name, decimals in _HOURLY_DECIMALS.items()}
    texts = {
        f"{name}.csv": table.to_csv(
            index_label="month", date_format="%Y-%m", float_format="%.10g", lineterminator="\n"
        )
        for name, table in tables.items()
    }
    texts[MANIFEST] = (
        "# Written by `auction data calibrate`.\n"
        f"format_version = {FORMAT_VERSION}\n"
        f"wind_scale = {baseline.wind_scale:.5f}\n"
        f"solar_scale = {baseline.solar_scale:.5f}\n"
        f"solar_site = [{baseline.solar_site[0]:g}, {baseline.solar_site[1]:g}]\n"
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(
            "Cannot create the folder {folder}: {strerror}.", folder=folder, strerror=error.strerror
        ) from None
    for name in texts:
        check_writable(folder / name)
    for name, text in texts.items():
        with replacing(folder / name) as temporary:
            temporary.write_text(text, encoding="utf-8", newline="\n")
    return [folder / name for name in texts]
