"""A scenario's plants with their hourly output, over the years that every needed series covers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from energia_base.fingerprint import fingerprint
from energia_base.text import Phrase
from resources import hours
from resources.files import ReadOptions
from resources.inputs import Inputs, load_inputs
from resources.provenance import Source, weather_notes
from resources.zones import STUDY_YEARS, ZONES, scale_to_capacity_factor
from simulations.own_series import own_index, own_output_mwh
from simulations.scenario.schema import Plant, Scenario

_GROUP_OF = {zone.number: zone.group for zone in ZONES}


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
    spot_cop_kwh: pd.Series = field(default_factory=pd.Series)

    @cached_property
    def years(self) -> list[int]:
        return self.spot_usd_mwh.index.year.unique().tolist()

    @cached_property
    def months(self) -> pd.DatetimeIndex:
        return hours.months_in(self.spot_usd_mwh)


def portfolio_key(scenario: Scenario) -> tuple[object, ...]:
    """Scenarios with equal keys can share a portfolio."""
    return (
        scenario.plants,
        scenario.of_today,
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
    folders, join = [Path(item) for item in data], scenario.of_today
    inputs = load_inputs(folders, options, typical_year=typical_year, progress=progress, join=join)
    return build_portfolio(scenario, inputs, options)


def build_portfolio(
    scenario: Scenario, inputs: Inputs, options: ReadOptions | None = None, replayed: range | None = None
) -> Portfolio:
    """With `replayed`, it holds those years' hours, an open year's too, for the plants as the scenario has them."""
    options, plants = options or ReadOptions(), tuple(plant for plant in scenario.plants if plant.capacity_mw)
    groups = {_GROUP_OF[plant.zone] for plant in plants if plant.zone}
    sources = [s for s in inputs.sources if s.key in groups or s.key not in _GROUP_OF.values()]
    notes, span = list(inputs.notes), scenario.history
    priced = hours.whole_years(inputs.spot_usd_mwh)
    wanted = [year for year in priced if (span.first_year or 0) <= year <= (span.last_year or 9999)]
    if not wanted:
        raise InputError(
            "[history] asks for no year that prices cover, which are {years}.", years=hours.year_spans(priced)
        )
    if unpriced := sorted({span.first_year, span.last_year} - {None, *priced}):  # type: ignore[type-var]
        notes.append(
            Phrase("Prices cover {years}, not {year}.", years=hours.year_spans(priced), year=unpriced[-1])
        )

    outputs, typical, digest = {}, set(inputs.typical_years if groups else ()), [inputs.fingerprint.encode()]
    zone_years = hours.whole_years(inputs.zone_output[1]) if groups else priced
    recorded = set(zone_years)
    for plant in plants:
        if not plant.zone:
            to_repeat = sorted({*_default_years(scenario, inputs, wanted), *(replayed or ())} & set(priced))
            output, source, said, repeated = own_output_mwh(
                plant, options, to_repeat if inputs.typical_year else ()
            )
            outputs[plant.name] = output
            sources.append(source)
            notes += said
            typical.update(repeated)
            recorded &= set(hours.count_by_year(output.index))
            digest.append(np.ascontiguousarray(output).tobytes() + str(output.index[0]).encode())
    years = _default_years(scenario, inputs, [year for year in wanted if year in recorded])
    if not years:
        spans = {name: list(hours.count_by_year(output.index)) for name, output in outputs.items()}
        spans |= {plant.name: zone_years for plant in plants if plant.zone}
        raise InputError(
            "No whole year has both prices ({years}) and every plant's generation ({spans}). Add data for "
            "the same years, or use --typical-year to repeat each plant's typical year.",
            years=hours.year_spans(wanted),
            spans="; ".join(f"{name}: {hours.year_spans(own)}" for name, own in spans.items()),
        )
    if lacking := set(_default_years(scenario, inputs, wanted)) - recorded:
        notes.append(
            Phrase(
                "Left out, because some plant has no generation for them: {years}. --typical-year would add them.",
                years=hours.year_spans(lacking),
            )
        )
    if later := [
        year
        for year in inputs.real_years["spot"]
        if year in recorded and year > years[-1] and not span.last_year
    ]:
        notes.append(
            Phrase("The study's years end in 2015. --to {year} would add the later ones.", year=later[-1])
        )

    # A zone's commitment and capacity factor rest on its whole record, which for the study ends with its years.
    record = [year for year in zone_years if scenario.of_today or year <= max(years[-1], STUDY_YEARS[-1])]
    spot_usd_mwh, spot_cop_kwh = _prices(
        inputs,
        years if replayed is None else [y for y in replayed if y in recorded],
        replayed if not outputs else None,
    )
    annual_mwh, generation = {}, np.empty((len(plants), len(spot_usd_mwh)))
    for plant, row in zip(plants, generation, strict=True):
        per_mw = inputs.zone_output[plant.zone] if plant.zone else outputs[plant.name] / plant.capacity_mw
        whole = hours.in_years(per_mw, record) if plant.zone else per_mw
        scale = scale_to_capacity_factor(whole, plant.capacity_factor) if plant.capacity_factor else None
        annual_mwh[plant.name] = _yearly(_output_mwh(whole, plant, scale))
        if plant.zone and spot_usd_mwh.index[-1] > per_mw.index[-1]:
            per_mw = pd.concat([per_mw, inputs.open_zone_output[plant.zone]])
        row[:] = _output_mwh(hours.in_months(per_mw, hours.months_in(spot_usd_mwh)), plant, scale)
    notes += weather_notes(inputs.zone_sources, groups, hours.count_by_year(spot_usd_mwh.index))
    index = None
    if scenario.contract.index_file:
        index, source = own_index(scenario.contract.index_file, options)
        sources.append(source)
        digest.append(index.to_csv().encode())
    return Portfolio(
        inputs,
        plants,
        pd.DataFrame(
            generation.T,
            spot_usd_mwh.index,
            pd.Index([plant.name for plant in plants], dtype=object),
            copy=False,
        ),
        spot_usd_mwh,
        annual_mwh,
        frozenset(typical),
        index,
        sources,
        notes,
        fingerprint(*digest, repr((years, inputs.typical_year))),
        spot_cop_kwh,
    )


def _default_years(scenario: Scenario, inputs: Inputs, years: list[int]) -> list[int]:
    """Scenarios of the study's kind stop in 2015, unless told otherwise or settled on the user's own series."""
    own_prices = bool(inputs.real_years["spot"])
    own_series = own_prices and (inputs.typical_year or not any(plant.zone for plant in scenario.plants))
    if scenario.of_today or scenario.history.last_year or own_series:
        return years
    return [year for year in years if year <= STUDY_YEARS[-1]] or years


def _prices(inputs: Inputs, years: list[int], open_in: range | None) -> tuple[pd.Series, pd.Series]:
    dollars, pesos, extra = (
        *(hours.in_years(s, years) for s in (inputs.spot_usd_mwh, inputs.spot_cop_kwh)),
        inputs.open_spot_cop_kwh,
    )
    if open_in and len(extra) and extra.index[0].year in open_in:
        rate = hours.by_hour(inputs.monthly["trm_cop_usd"].reindex(hours.months_in(extra)))
        dollars, pesos = pd.concat([dollars, 1000 * extra / rate]), pd.concat([pesos, extra])
    if dollars.empty:
        raise InputError(
            "None of those years has both prices and every plant's generation. Prices cover {years}.",
            years=hours.year_spans(hours.count_by_year(inputs.spot_usd_mwh.index.append(extra.index))),
        )
    return dollars, pesos


def _output_mwh(per_mw: pd.Series, plant: Plant, scale: float | None) -> pd.Series:
    return (per_mw if scale is None else (per_mw * scale).clip(upper=1.0)) * plant.capacity_mw


def _yearly(hourly: pd.Series) -> pd.Series:
    counts = hours.count_by_year(hourly.index)
    return pd.Series(np.add.reduceat(hourly.to_numpy(), np.cumsum([0, *counts.values()])[:-1]), list(counts))
