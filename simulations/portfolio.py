"""A scenario's plants with their hourly output, over the years that every needed series covers."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from energia_base.text import Phrase
from resources import hours
from resources.files import ReadOptions
from resources.inputs import Inputs, load_inputs
from resources.plants import land_use_ha
from resources.provenance import Source
from resources.weather import generation_statistics
from simulations.own_series import own_index, own_output_mwh
from simulations.scenario.schema import Plant, Scenario

STUDY_YEARS = list(range(2000, 2016))
_ZONES_OF_SOURCE = {"solar": {1, 2, 3, 4}, "santander_wind": {5}, "guajira_wind": {6}}


@dataclass(frozen=True)
class Portfolio:
    """`generation_mwh` has a column per plant, and the same hours as `spot_usd_mwh`.

    `annual_mwh` covers each plant's whole record, which may be longer than the settled years.
    """

    inputs: Inputs
    plants: tuple[Plant, ...]
    generation_mwh: pd.DataFrame
    spot_usd_mwh: pd.Series
    annual_mwh: dict[str, pd.Series]
    typical_years: frozenset[int]  # in which some plant repeats its typical year
    index: pd.Series | None
    sources: list[Source]
    notes: list[Phrase]
    fingerprint: str

    @cached_property
    def years(self) -> list[int]:
        return self.spot_usd_mwh.index.year.unique().tolist()

    @cached_property
    def months(self) -> pd.DatetimeIndex:
        return hours.months_of_years(self.years)


def portfolio_key(scenario: Scenario) -> tuple[object, ...]:
    """Scenarios with equal keys can share a portfolio."""
    return (
        scenario.plants,
        scenario.history.first_year,
        scenario.history.last_year,
        scenario.contract.index_file,
    )


def load_portfolio(
    scenario: Scenario,
    data: Sequence[Path | str] = (),
    options: ReadOptions | None = None,
    typical_year: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Portfolio:
    options = options or ReadOptions()
    inputs = load_inputs([Path(item) for item in data], options, typical_year=typical_year, progress=progress)
    return build_portfolio(scenario, inputs, options)


def build_portfolio(scenario: Scenario, inputs: Inputs, options: ReadOptions | None = None) -> Portfolio:
    options = options or ReadOptions()
    plants = tuple(plant for plant in scenario.plants if plant.capacity_mw)
    zones = {plant.zone for plant in plants}
    sources = [s for s in inputs.sources if s.key not in _ZONES_OF_SOURCE or zones & _ZONES_OF_SOURCE[s.key]]
    notes = list(inputs.notes)
    digest = hashlib.sha256(inputs.fingerprint.encode())
    # The baseline's 2016 is there for the second El Niño window; its history is the study's.
    first = scenario.history.first_year or 0
    last = scenario.history.last_year or (9999 if inputs.real_years["spot"] else STUDY_YEARS[-1])
    priced = inputs.spot_usd_mwh.index.year.unique().tolist()
    wanted = [year for year in priced if first <= year <= last]
    if not wanted:
        raise InputError(
            "[history] asks for no year that prices cover, which are {years}.", years=hours.year_spans(priced)
        )

    outputs, annual_mwh, typical = {}, {}, set(inputs.typical_years if any(zones) else ())
    zone_annual = inputs.zone_output.groupby(inputs.zone_output.index.year).sum()
    zone_annual = zone_annual[zone_annual.index.isin([*STUDY_YEARS, *inputs.typical_years])]
    for plant in plants:
        if plant.zone:
            outputs[plant.name] = inputs.zone_output[plant.zone] * plant.capacity_mw
            annual_mwh[plant.name] = zone_annual[plant.zone] * plant.capacity_mw
            continue
        output, source, own_notes, repeated = own_output_mwh(
            plant, options, wanted if inputs.typical_year else ()
        )
        outputs[plant.name], annual_mwh[plant.name] = output, output.groupby(output.index.year).sum()
        sources.append(source)
        notes += own_notes
        typical.update(repeated)
        digest.update(np.ascontiguousarray(output).tobytes() + str(output.index[0]).encode())

    years = [year for year in wanted if all(year in annual.index for annual in annual_mwh.values())]
    spans = "; ".join(f"{name}: {hours.year_spans(annual.index)}" for name, annual in annual_mwh.items())
    if not years:
        raise InputError(
            "No whole year has both prices ({years}) and every plant's generation ({spans}). Add data for the "
            "same years, or use --typical-year to repeat each plant's typical year.",
            years=hours.year_spans(wanted),
            spans=spans,
        )
    if years != wanted:
        notes.append(
            Phrase(
                "Left out, because some plant has no generation for them: {years}. --typical-year would add them.",
                years=hours.year_spans(set(wanted) - set(years)),
            )
        )
    index = None
    if scenario.contract.index_file:
        index, source = own_index(scenario.contract.index_file, options)
        sources.append(source)
        digest.update(index.to_csv().encode())
    digest.update(repr((years, inputs.typical_year)).encode())
    spot = hours.in_years(inputs.spot_usd_mwh, years)
    generation = pd.DataFrame({name: output.reindex(spot.index) for name, output in outputs.items()})
    return Portfolio(
        inputs,
        plants,
        generation,
        spot,
        annual_mwh,
        frozenset(typical),
        index,
        sources,
        notes,
        digest.hexdigest()[:16],
    )


def plant_summary(portfolio: Portfolio) -> pd.DataFrame:
    """A row per plant and a total: capacity, land, and its monthly and annual energy over the settled years."""
    monthly = hours.monthly_sums(portfolio.generation_mwh)
    rows = []
    for plant in portfolio.plants:
        known = plant.technology != "other"
        land = land_use_ha(plant.technology, plant.capacity_mw) if known else (np.nan,) * 3
        rows.append((plant.name, plant.capacity_mw, *land))
    table = pd.DataFrame(rows, columns=["plant", "capacity_mw", "land_low_ha", "land_ha", "land_high_ha"])
    table = pd.concat([table, table.drop(columns="plant").sum(skipna=False).to_frame().T], ignore_index=True)
    table["plant"] = pd.Series([*monthly.columns, Phrase("Total")], dtype=object)
    energy = np.column_stack([monthly, monthly.sum(axis=1)])
    annual = pd.DataFrame(energy.reshape(-1, 12, energy.shape[1]).sum(axis=1))
    return table.assign(
        capacity_factor=energy.sum(axis=0) / len(portfolio.spot_usd_mwh) / table["capacity_mw"],
        annual_mean_mwh=annual.mean(),
        annual_sd_mwh=annual.std(),
        monthly_mean_mwh=energy.mean(axis=0),
        monthly_sd_mwh=energy.std(axis=0, ddof=1),
    )


def technology_statistics(portfolio: Portfolio) -> pd.DataFrame:
    """A row per technology and year, like Tables 8 and 10 of SER Colombia (2017): its months' statistics."""
    names: dict[str, list[str]] = {}
    for plant in portfolio.plants:
        names.setdefault(plant.technology, []).append(plant.name)
    tables = {
        kind: generation_statistics(portfolio.generation_mwh[own].sum(axis=1)) for kind, own in names.items()
    }
    return pd.concat(tables, names=["technology"]).reset_index(level=0).reset_index(drop=True)
