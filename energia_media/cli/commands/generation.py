"""`auction generation`: a plant's output from weather."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from energia_base.errors import InputError
from energia_base.text import Phrase
from energia_media.cli.job import Result, job
from resources.files import ReadOptions

if TYPE_CHECKING:
    from energia_base.settings import Setting


def _plant_settings() -> dict[str, Setting]:
    from dataclasses import replace

    from energia_base.settings import settings_of
    from resources.plants import SolarPlant, WindPlant

    found: dict[str, Setting] = {}
    for plant, panel in ((SolarPlant, Phrase("Solar plant")), (WindPlant, Phrase("Wind plant"))):
        for own in settings_of(plant).values():
            found.setdefault(own.flag, replace(own, panel=panel))
    return found


@job(declared=_plant_settings)
def command(
    *,
    weather: Annotated[
        Path | None, typer.Argument(metavar="[WEATHER]", help="An hourly weather file, or a folder of them.")
    ] = None,
    technology: Annotated[
        str | None, typer.Option(metavar="solar|wind", help="Needed if the file holds both sun and wind.")
    ] = None,
    capacity: Annotated[
        float, typer.Option(metavar="MW", help="Capacity; for solar, the modules' (DC).")
    ] = 1.0,
    list_turbines: Annotated[
        bool, typer.Option("--list-turbines", help="Name every turbine, and stop.")
    ] = False,
    settings: dict[str, Any],
    typical_year: bool,
    data: Sequence[Path],
    hourly: Path | None,
    options: ReadOptions,
) -> Result:
    """Turn a weather file into a solar or wind plant's hourly output and capacity factors.

    The defaults are the study's plants. --hourly saves a file that `auction settle` and scenario files accept.
    """
    from energia_media.reports.views import generation as view
    from resources.wind import turbine_library
    from simulations.scenario.checking import validated
    from simulations.studies.generation import PLANTS, choose_technology, generate

    if list_turbines:
        return Result(*view.turbines(turbine_library()))
    if weather is None:
        raise InputError("Name a weather file: auction generation WEATHER.")
    if technology is not None and technology not in PLANTS:
        raise InputError("--technology takes solar or wind, not '{technology}'.", technology=technology)

    flag_of = {own.name: flag for flag, own in _plant_settings().items() if flag in settings}
    keys = {name: settings[flag] for name, flag in flag_of.items()}
    technology = technology or choose_technology(weather, keys, options)
    model: Any = PLANTS[technology]
    for name in sorted(keys.keys() - model.model_fields.keys()):
        raise InputError(
            "{flag} is not a setting of a {kind} plant.", flag=flag_of[name], kind=Phrase(technology)
        )
    plant = validated(keys, model, "", lambda at: flag_of[str(at[0])] if at else "")
    result = generate(weather, plant, capacity, data, options, typical_year)
    tables = {hourly: lambda: result.hourly.round({"generation_mwh": 6, "spot_usd_mwh": 4})}
    return Result(view.report(result), view.document(result), tables=tables)
