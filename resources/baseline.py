"""The built-in baseline, as readable CSV: monthly figures, each month's mean day, and each day's means."""

from __future__ import annotations

import io
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from energia_base.errors import DataError
from energia_base.fingerprint import fingerprint
from energia_base.saving import check_writable, replacing
from energia_base.text import Phrase
from resources import hours
from resources.provenance import ORIGIN_PATTERN
from resources.published import DATA_FOLDER
from resources.zones import JEPIRACHI_FROM

BASELINE_FOLDER = DATA_FOLDER / "baseline"
MANIFEST = "baseline.toml"
FORMAT_VERSION = 2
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
    "ipp": 2,
    "mc_cop_kwh": 4,
    "scarcity_trigger_cop_kwh": 4,
    "scarcity_lower_cop_kwh": 4,
    "inflow_anomaly": 3,
}
ADDED_COLUMNS = tuple(MONTHLY_DECIMALS)[-5:]  # those that format 1 lacks
# The evening's price moves apart from the rest of the day, so a day's mean is kept in three parts.
SPOT_BLOCKS = {
    "spot_night_cop_kwh": [23, *range(8)],
    "spot_daytime_cop_kwh": list(range(8, 18)),
    "spot_evening_cop_kwh": list(range(18, 23)),
}
WEATHER_GROUPS = ("solar", "guajira_wind")
_DAILY_DECIMALS = dict.fromkeys(SPOT_BLOCKS, 2) | {f"{group}_per_mw": 4 for group in WEATHER_GROUPS}
_ROW_LABELS = {False: ("month", "%Y-%m"), True: ("day", "%Y-%m-%d")}  # by whether the table is daily
_HOURLY_DECIMALS = {"spot_cop_kwh": 2, "solar_per_mw": 5, "guajira_wind_per_mw": 5, "demand_mwh": 0}


@dataclass(frozen=True)
class Baseline:
    """`daily` has a row per day, and none in format 1. The other tables have a row per month.

    The four hourly ones have the hours 0-23 as columns. `origins` says what each zone group's month was made
    from. The scales take Jepirachi's output, and the solar site's, to the study's mean energy. `wind_test`
    holds the errors of `proxies.wind_from_speed`, if it was used.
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
    daily: pd.DataFrame = field(default_factory=pd.DataFrame)
    origins: pd.DataFrame = field(default_factory=pd.DataFrame)
    wind_test: dict[str, float] = field(default_factory=dict)

    def hourly_spot_cop_kwh(self) -> pd.Series:
        days = [(block, self.daily[name]) for name, block in SPOT_BLOCKS.items() if name in self.daily]
        return hours.vary_by_day(self.spot_cop_kwh, days)

    def hourly_per_mw(self, group: str) -> pd.Series:
        name = f"{group}_per_mw"
        days = [(range(24), self.daily[name])] if name in self.daily else []
        return hours.under_nameplate(hours.vary_by_day(getattr(self, name), days))


def load_baseline(folder: Path = BASELINE_FOLDER) -> Baseline:
    texts: list[str] = []
    tables: dict[str, pd.DataFrame] = {}
    name = MANIFEST
    try:
        text = (folder / name).read_text(encoding="utf-8-sig")
        texts.append(text)
        manifest = tomllib.loads(text)
        version = manifest.get("format_version", 1)
        if version > FORMAT_VERSION:
            raise DataError(
                "{file} was written by a newer version of Energía Media. Upgrade it.", file=folder / name
            )
        latitude, longitude = map(float, manifest["solar_site"])
        wind_scale, solar_scale = float(manifest["wind_scale"]), float(manifest["solar_scale"])
        wind_test = {key: float(value) for key, value in dict(manifest.get("wind_test", {})).items()}
        for table in ("monthly", *_HOURLY_DECIMALS, *(("daily", "origins") if version > 1 else ())):
            name = f"{table}.csv"
            text = (folder / name).read_text(encoding="utf-8-sig")
            texts.append(text)
            tables[table] = _checked(_parse(text, table), table, tables, version)
    except DataError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise DataError(
            "{file} is missing or damaged ({cause}). Rebuild it with `auction data calibrate`.",
            file=folder / name,
            cause=error.args[0] if error.args and isinstance(error.args[0], Phrase) else str(error),
        ) from None
    if version == 1:
        tables["origins"] = _first_origins(tables)
    return Baseline(
        **tables,
        wind_scale=wind_scale,
        solar_scale=solar_scale,
        solar_site=(latitude, longitude),
        fingerprint=fingerprint(*texts),
        wind_test=wind_test,
    )


def _parse(text: str, table: str) -> pd.DataFrame:
    label, layout = _ROW_LABELS[table == "daily"]
    frame = pd.read_csv(io.StringIO(text), index_col=label)
    frame.index = pd.DatetimeIndex(pd.to_datetime(frame.index, format=layout), name=label).as_unit("ns")
    if not (frame.index.is_monotonic_increasing and frame.index.is_unique):
        raise ValueError(Phrase("its dates are out of order"))
    return frame if table == "origins" else frame.astype(float)


def _checked(frame: pd.DataFrame, table: str, read: dict[str, pd.DataFrame], version: int) -> pd.DataFrame:
    """A table with the columns of its kind. `read` holds the tables before it."""
    if table == "monthly":
        lacking = dict.fromkeys(ADDED_COLUMNS if version == 1 else (), np.nan)
        return frame.assign(**lacking)[list(MONTHLY_DECIMALS)]
    if table == "origins":
        for group in WEATHER_GROUPS:
            origins = frame[group].reindex(read[f"{group}_per_mw"].index).astype(str)
            if not origins.str.fullmatch(ORIGIN_PATTERN, na=False).all():
                raise ValueError(Phrase("a month's origin is unknown"))
        return frame[list(WEATHER_GROUPS)]
    if table == "daily":
        for column in _DAILY_DECIMALS:
            months = read["spot_cop_kwh" if column in SPOT_BLOCKS else column].index
            values = frame[column][hours.month_of(frame.index).isin(months)].to_numpy()
            if len(values) < months.days_in_month.to_numpy().sum():
                raise ValueError(Phrase("it lacks some days"))
            _check_cells(values)
        return frame
    _check_cells(frame.to_numpy())
    return frame.set_axis(range(24), axis=1)


def _check_cells(values: np.ndarray) -> None:
    if not (np.isfinite(values) & (values >= 0)).all():
        raise ValueError(Phrase("it has empty or negative cells"))


def _first_origins(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Format 1 knew one record for each group."""
    solar, wind = tables["solar_per_mw"].index, tables["guajira_wind_per_mw"].index
    jepirachi = pd.Series("jepirachi", wind).mask(wind < JEPIRACHI_FROM, "climatology")
    return pd.DataFrame({"solar": pd.Series("weather", solar), "guajira_wind": jepirachi})


def write_baseline(baseline: Baseline, folder: Path) -> list[Path]:
    """Write the tables and their manifest into `folder`, and return their paths."""
    tables = {"monthly": baseline.monthly.round(MONTHLY_DECIMALS)}
    tables |= {name: getattr(baseline, name).round(decimals) for name, decimals in _HOURLY_DECIMALS.items()}
    if has_days := not baseline.daily.empty:
        tables |= {"daily": baseline.daily.round(_DAILY_DECIMALS), "origins": baseline.origins}
    texts = {}
    for name, table in tables.items():
        label, layout = _ROW_LABELS[name == "daily"]
        texts[f"{name}.csv"] = table.to_csv(
            index_label=label, date_format=layout, float_format="%.10g", lineterminator="\n"
        )
    texts[MANIFEST] = (
        "# Written by `auction data calibrate`.\n"
        f"format_version = {FORMAT_VERSION if has_days else 1}\n"
        f"wind_scale = {baseline.wind_scale:.5f}\n"
        f"solar_scale = {baseline.solar_scale:.5f}\n"
        f"solar_site = [{baseline.solar_site[0]:g}, {baseline.solar_site[1]:g}]\n"
    )
    if baseline.wind_test:
        texts[MANIFEST] += "\n[wind_test]\n"
        texts[MANIFEST] += "".join(f"{key} = {value:.3g}\n" for key, value in baseline.wind_test.items())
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
