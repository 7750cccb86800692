"""Computing the baseline from a folder of real files."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources import hours
from resources.baseline import Baseline
from resources.files import ReadOptions, read_folder
from resources.observations import MONTHLY, SERIES_USED, close_gaps, in_pesos, monthly_figures, whole_years
from resources.reconstruction import real_solar, real_wind
from resources.zones import STUDY_YEARS

FIRST_MONTH = pd.Timestamp("1999-01-01")  # the price index's base year
SETTLEMENT_COLUMNS = ("trm_cop_usd", "cere_cop_kwh", "ppi", "oni")


def calibrate(
    folders: Sequence[Path],
    options: ReadOptions | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> tuple[Baseline, list[Phrase]]:
    """The baseline of files that cover at least 2000-2015, and notes on them. Nothing falls back."""
    options = options or ReadOptions()
    folder = read_folder(list(folders), options, progress, SERIES_USED)
    found, notes = folder.series, list(folder.notes)
    needed = ["spot", "wind_generation", "ghi", *(MONTHLY[column][0] for column in SETTLEMENT_COLUMNS)]
    if missing := [name for name in needed if name not in found]:
        raise DataError(
            "A baseline needs these series, which the files lack: {missing}.", missing=", ".join(missing)
        )
    if found["spot"].unit != "COP/kWh" or found["spot"].step != "hour":
        raise DataError("A baseline needs the hourly spot price in COP/kWh.")
    spot, _, said = whole_years(found["spot"], options)
    wind, solar = real_wind(found, STUDY_YEARS, options), real_solar(found, STUDY_YEARS, options)
    notes += [*said, *wind.notes, *solar.notes]
    for label, values in (
        ("spot price", spot),
        ("wind output", wind.per_mw),
        ("solar weather", solar.per_mw),
    ):
        if lacking := set(STUDY_YEARS) - set(hours.whole_years(values)):
            raise DataError(
                "A baseline needs every hour of 2000-2015; the {label} lacks {years}.",
                label=label,
                years=hours.year_spans(lacking),
            )
    assert wind.scale and solar.scale and solar.site

    months = pd.date_range(FIRST_MONTH, spot.index[-1], freq="MS", unit="ns", name="month")
    monthly = monthly_figures(found).reindex(months)
    for column in SETTLEMENT_COLUMNS:
        name = MONTHLY[column][0]
        needed_months = hours.months_of_years(range(STUDY_YEARS[0] - (column == "ppi"), STUDY_YEARS.stop))
        monthly[column], said = close_gaps(monthly[column], found[name], needed_months, options)
        notes += said
        if lacking := set(needed_months[monthly.loc[needed_months, column].isna()].year):
            raise DataError(
                "A baseline needs {name} in every month of {years}.",
                name=name,
                years=hours.year_spans(lacking),
            )

    demand = found["demand"].values if "demand" in found and found["demand"].step == "hour" else spot[:0]
    baseline = Baseline(
        monthly=in_pesos(monthly, found, monthly["trm_cop_usd"]),
        spot_cop_kwh=hours.month_by_hour(spot),
        solar_per_mw=hours.month_by_hour(solar.per_mw),
        guajira_wind_per_mw=hours.month_by_hour(wind.per_mw),
        demand_mwh=hours.month_by_hour(demand[demand.index <= spot.index[-1]]),
        wind_scale=wind.scale,
        solar_scale=solar.scale,
        solar_site=solar.site,
        fingerprint=folder.fingerprint,
    )
    return baseline, notes
