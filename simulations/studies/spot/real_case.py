"""A market from users' folders: XM's records by plant, with the national series that go with them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from energia_base.text import Phrase
from market.spot_market import UNSERVED_COP_KWH
from resources import hours
from resources.baseline import MANIFEST, Baseline, load_baseline
from resources.files import ReadOptions, Series, complete, read_folder
from resources.files.cache import digest
from resources.files.options import DEFAULTS
from resources.observations import SERIES_USED, in_pesos, monthly_figures
from resources.offers import KINDS, read_plant_records
from resources.provenance import Source, describe
from resources.reconstruction import zone_output, zone_record
from simulations.studies.spot.case import MarketCase, synthetic_case
from simulations.studies.spot.plant_market import SMALL_PLANTS_SHARE, build_market, offer_days

_FOR_DISPATCH = ("spot", "demand", "cere", "trm")
_GUAJIRA_WIND, _GUAJIRA_SOLAR = 6, [3, 4]
_RECORDS = {
    "offers": Phrase("Offers"),
    "availability": Phrase("Availability"),
    "capacity": Phrase("Capacity and fuel"),
    "contracts": Phrase("Contract sales"),
}
_INSTRUMENTS = {"inflow": "inflow_gwh", "trm": "trm_cop_usd"}


def load_case(
    folders: Sequence[Path] = (),
    options: ReadOptions = DEFAULTS,
    *,
    structural: bool = False,
    small_plants_share: float = SMALL_PLANTS_SHARE,
    unserved_cop_kwh: float = UNSERVED_COP_KWH,
    progress: Callable[[int, int], None] | None = None,
) -> MarketCase:
    """The market in `folders`, or the synthetic one if there are none.

    `structural` adds what the structural model needs: contracts, instruments and the entrants' output.
    """
    if not 0 <= small_plants_share <= 1:
        raise InputError(
            "Small plants run at a share of capacity from 0 to 1, not {small_plants_share:g}.",
            small_plants_share=small_plants_share,
        )
    if not folders:
        return synthetic_case(unserved_cop_kwh)
    calibrated = [Path(folder) for folder in folders if (Path(folder) / MANIFEST).is_file()]
    if len(calibrated) > 1:
        raise InputError(
            "{first} and {second} each hold a baseline. Give only one.",
            first=calibrated[0],
            second=calibrated[1],
        )
    records = read_plant_records([f for f in folders if Path(f) not in calibrated], options, progress)
    kinds = [kind for kind in KINDS if structural or kind != "contracts"]
    days = offer_days(records.tables, kinds)
    folder = read_folder(records.other_paths, options, progress, SERIES_USED if structural else _FOR_DISPATCH)
    series = _National(folder.series, load_baseline(*calibrated), days, options)

    market, mismatches = build_market(
        {kind: records.tables[kind] for kind in kinds},
        days,
        series.demand_mw(),
        series.cere_cop_kwh(),
        small_plants_share=small_plants_share,
        unserved_cop_kwh=unserved_cop_kwh,
    )
    nothing = np.zeros_like(market.demand_mw)
    case = MarketCase(
        market, series.spot_cop_kwh(), nothing, nothing, (), small_plants_share=small_plants_share
    )
    if structural:
        wind, solar = series.entrants_per_mw()
        known = {name: series.monthly(name, column) for name, column in _INSTRUMENTS.items()}
        case = replace(
            case,
            wind_per_mw=wind,
            solar_per_mw=solar,
            instruments={name: values for name, values in known.items() if values is not None},
            # Firms know the level at the end of the month before, not of the one in which they offer.
            stored_gwh=series.monthly("reservoirs", "stored_gwh", months_back=1),
        )
    sources = [Source(_RECORDS[kind], "observed", Phrase("Your files")) for kind in kinds]
    sources.append(
        Source(
            Phrase("Small plants' output"),
            "illustrative",
            Phrase("{share:.0%} of capacity", share=small_plants_share),
        )
    )
    return replace(
        case,
        sources=(*sources, *series.sources),
        notes=tuple(dict.fromkeys([*series.notes, *mismatches, *records.notes, *folder.notes])),
        fingerprint=digest((records.fingerprint + folder.fingerprint + series.baseline.fingerprint).encode())[
            :16
        ],
    )


class _National:
    """National series on the offers' days, from the files or else the baseline. It records which."""

    def __init__(
        self, found: Mapping[str, Series], baseline: Baseline, days: np.ndarray, options: ReadOptions
    ):
        self.found, self.baseline, self.options = found, baseline, options
        self.days = pd.DatetimeIndex(days.astype("datetime64[ns]"))
        self.hours = pd.DatetimeIndex((self.days.to_numpy()[:, None] + np.arange(24).astype("m8[h]")).ravel())
        own = monthly_figures(found)
        self.trm = own["trm_cop_usd"].combine_first(baseline.monthly["trm_cop_usd"])
        self.own_monthly = in_pesos(own, found, self.trm.reindex(own.index))
        self.sources: list[Source] = []
        self.notes: list[str] = []

    def demand_mw(self) -> np.ndarray:
        own = self._hourly("demand")
        if own is None:
            values = self._from_baseline("demand", Phrase("Hourly demand"), self.baseline.demand_mwh)
            if np.isnan(values).any():
                raise InputError(self._lacking(Phrase("hourly demand")))
            return values
        runs = np.split(self.days, np.flatnonzero(np.diff(self.days) > pd.Timedelta(days=1)) + 1)
        parts = [
            complete(own, run[0], run[-1] + pd.Timedelta(hours=23), self.options)
            for run in map(pd.DatetimeIndex, runs)
        ]
        self.notes += [note for _, said in parts for note in said]
        return self._by_day(pd.concat([values for values, _ in parts]))

    def spot_cop_kwh(self) -> np.ndarray:
        own = self._hourly("spot")
        if own is None:
            return self._from_baseline("spot", Phrase("The observed price"), self.baseline.spot_cop_kwh)
        values = self._by_day(own.values)
        if own.unit == "USD/MWh":
            values = values * self.trm.reindex(hours.month_of(self.days)).to_numpy()[:, None] / 1000
        if lacking := int(np.isnan(values).any(axis=1).sum()):
            self.notes.append(
                Phrase(
                    "Days left out of the fit, since their observed price lacks an hour: {count}.",
                    count=lacking,
                )
            )
        return values

    def cere_cop_kwh(self) -> np.ndarray:
        values = self.monthly("cere", "cere_cop_kwh")
        if values is None:
            raise InputError(self._lacking("CERE"))
        if self.sources[-1].origin != describe("cere", own=True, built_in=False).origin:
            self.notes.append(Phrase("CERE is not in your files for every month, so the baseline's is used."))
        return values

    def monthly(self, key: str, column: str, months_back: int = 0) -> np.ndarray | None:
        """A monthly figure for each day, or None if neither the files nor the baseline cover them all."""
        months = hours.month_of(self.days) - pd.DateOffset(months=months_back)
        for own, table in ((True, self.own_monthly), (False, self.baseline.monthly)):
            values = table[column].reindex(months).to_numpy()
            if np.isfinite(values).all():
                self.sources.append(describe(key, own=own, built_in=not own))
                return values
        return None

    def entrants_per_mw(self) -> tuple[np.ndarray, np.ndarray]:
        """La Guajira's wind and sun, where the study places the new plants."""
        years = sorted(set(self.days.year))
        said: list[Phrase] = []
        record, real_years = zone_record(self.found, self.baseline, years, self.options, said)
        output, _ = zone_output(record, self.baseline, years, said)
        self.notes += said
        for key, name in (("guajira_wind", "wind"), ("solar", "solar")):
            real = set(years) & set(real_years[name])
            self.sources.append(describe(key, own=bool(real), built_in=real != set(years)))
        return self._by_day(output[_GUAJIRA_WIND]), self._by_day(output[_GUAJIRA_SOLAR].mean(axis=1))

    def _hourly(self, name: str) -> Series | None:
        series = self.found.get(name)
        if series is None or series.step != "hour" or not series.values.index.isin(self.hours).any():
            return None
        self.sources.append(describe(name, own=True, built_in=False))
        return series

    def _from_baseline(self, key: str, label: str, table: pd.DataFrame) -> np.ndarray:
        values = table.reindex(hours.month_of(self.days)).to_numpy()
        if np.isnan(values).all():
            self.notes.append(
                Phrase("{series}: in neither your files nor the baseline for these days.", series=label)
            )
            return values
        self.sources.append(describe(key, own=False, built_in=True))
        self.notes.append(
            Phrase(
                "{series}: not in your files for these days, so the baseline's is used: each month's mean by hour "
                "of day. That makes the daily fit look worse than it is. Add the hourly series with another --data.",
                series=label,
            )
        )
        return values

    def _by_day(self, hourly: pd.Series) -> np.ndarray:
        return hourly.reindex(self.hours).to_numpy(float).reshape(-1, 24)

    def _lacking(self, name: str) -> str:
        return Phrase(
            "Neither your files nor the baseline have {series} for all of {first:%Y-%m-%d} to {last:%Y-%m-%d}. Add "
            "it with another --data, or get it with `auction data fetch`.",
            series=name,
            first=self.days[0],
            last=self.days[-1],
        )
