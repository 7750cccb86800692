"""Series that a scenario names by file: a plant's generation or weather, and a price index."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources import hours
from resources.files import ReadOptions, read_file
from resources.files.plausible import check_plant
from resources.observations import whole_years
from resources.plants import SolarPlant, WindPlant
from resources.provenance import Source
from resources.weather import plant_output, repeat_typical
from simulations.scenario.schema import Plant


def own_output_mwh(
    plant: Plant, options: ReadOptions, typical_years: Sequence[int] = ()
) -> tuple[pd.Series, Source, list[Phrase], list[int]]:
    """The plant's hours over its whole years, their source, notes, and the years that are only typical.

    Its mean year stands in for any of `typical_years` that it lacks.
    """
    path = plant.generation_file or plant.weather_file
    assert path is not None
    if plant.generation_file:
        output, notes, is_typical = _metered(plant, path, options, typical_years)
    else:
        model = plant.solar or plant.wind or (SolarPlant() if plant.technology == "solar" else WindPlant())
        result = plant_output(path, model, options, typical_years)
        output, notes, is_typical = (
            result.output_per_mw * plant.capacity_mw,
            list(result.notes),
            result.is_typical,
        )
    output = hours.in_years(output, hours.whole_years(output))
    if output.empty:
        raise DataError(
            "{path} holds no whole calendar year for {name}. If it stops a few hours short, use --fill-gaps.",
            path=path,
            name=plant.name,
        )
    if not output.sum() > 0:
        raise DataError(
            "{path}: {name} generates nothing, so it has no energy to offer.", path=path, name=plant.name
        )
    status = plant.status or ("observed" if plant.generation_file and not is_typical else "reconstructed")
    if lacking := sorted(set(typical_years) - set(hours.count_by_year(output.index))):
        mean_year = hours.typical(hours.month_by_hour(output), hours.months_of_years(lacking))
        output = pd.concat([output, hours.expand(mean_year)]).sort_index()
        status = "reconstructed" if status == "observed" else status
        notes.append(
            Phrase(
                "{plant} repeats its typical year in {years}, which understates its risk.",
                plant=plant.name,
                years=hours.year_spans(lacking),
            )
        )
    repeated = list(hours.count_by_year(output.index)) if is_typical else lacking
    return output, Source(plant.name, status, path.name), notes, repeated


def _metered(
    plant: Plant, path: Path, options: ReadOptions, typical_years: Sequence[int]
) -> tuple[pd.Series, list[Phrase], bool]:
    found = read_file(path, options, names=("generation",))
    if len(sites := sorted({series.key for series in found})) > 1:
        raise DataError(
            "{path} holds the generation of several plants: {plants}. Save the rows of one in a file of its own.",
            path=path,
            plants=", ".join(sites),
        )
    if len(found) != 1 or found[0].step != "hour":
        raise DataError(
            "{path} must hold one hourly series, in the columns timestamp and generation_mwh.", path=path
        )
    series, is_typical = found[0], found[0].basis == "typical"
    said = [*series.notes, *check_plant(path.name, plant.name, plant.capacity_mw, series.values)]
    if is_typical and typical_years:
        series = repeat_typical(series, sorted(typical_years))
        said.append(
            Phrase("The typical year is repeated over {years}.", years=hours.year_spans(typical_years))
        )
    output, part_years, notes = whole_years(series, options)
    if part_years:
        years = hours.year_spans(part_years)
        notes.append(Phrase("{file} covers only part of {years}: left out.", file=path.name, years=years))
    return output, [*said, *notes], is_typical


def own_index(path: Path, options: ReadOptions) -> tuple[pd.Series, Source]:
    found = [series for series in read_file(path, options) if series.step == "month"]
    if len(found) != 1:
        raise DataError(
            "{path} must hold exactly one monthly series to serve as an index; it holds {count}.",
            path=path,
            count=len(found),
        )
    return found[0].values, Source(Phrase("The contract's index"), "observed", path.name)
