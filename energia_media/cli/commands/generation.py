"""auction generation"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from energia_base.errors import InputError
from energia_media.cli.job import Result, job
from energia_media.cli.options import (
    LATITUDE_HELP,
)
from resources.files import ReadOptions


def _solar(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(
        flag, metavar=metavar, help=text, rich_help_panel="Solar (the study's plant by default)"
    )


def _wind(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Wind")


Number = float | None


# A plant's parameters carry the names of its settings, and are collected by those names.
@job()
def command(
    *,
    context: typer.Context,
    weather: Annotated[
        Path | None, typer.Argument(metavar="WEATHER", help="An hourly weather file, or a folder of them.")
    ] = None,
    technology: Annotated[
        str | None, typer.Option(metavar="solar|wind", help="Needed if the file holds both sun and wind.")
    ] = None,
    capacity: Annotated[
        float, typer.Option(metavar="MW", help="Capacity; for solar, the modules' (DC).")
    ] = 1.0,
    losses: Annotated[Number, typer.Option(metavar="FRACTION", help="Default: solar 0.1408, wind 0.")] = None,
    latitude: Annotated[Number, _solar("--latitude", "DEG", LATITUDE_HELP)] = None,
    longitude: Annotated[Number, _solar("--longitude", "DEG", "Negative in Colombia.")] = None,
    mount: Annotated[str | None, _solar("--mount", "fixed|tracker", "Default fixed.")] = None,
    tilt_deg: Annotated[Number, _solar("--tilt", "DEG", "Default 39.")] = None,
    azimuth_deg: Annotated[Number, _solar("--azimuth", "DEG", "Default 180, south.")] = None,
    tracker_limit_deg: Annotated[Number, _solar("--tracker-limit", "DEG", "Default 45.")] = None,
    ground_cover: Annotated[Number, _solar("--ground-cover", "FRACTION", "Of the rows. Default 0.4.")] = None,
    dc_ac_ratio: Annotated[Number, _solar("--dc-ac", "RATIO", "Default 1.1.")] = None,
    inverter_efficiency: Annotated[
        Number, _solar("--inverter", "FRACTION", "Efficiency. Default 0.96.")
    ] = None,
    degradation_per_year: Annotated[
        Number, _solar("--degradation", "FRACTION", "Output lost each year, from the second: 0.005 is 0.5%.")
    ] = None,
    temperature_coefficient_per_c: Annotated[
        Number, _solar("--heat-coefficient", "FRACTION", "Default -0.0037 per °C.")
    ] = None,
    albedo: Annotated[Number, _solar("--albedo", "FRACTION", "Default 0.2.")] = None,
    cooling_wind_m_s: Annotated[Number, _solar("--cooling-wind", "M/S", "Default 1.")] = None,
    air_temperature_c: Annotated[
        Number, _solar("--air-temperature", "°C", "If the file has none. Default 25.")
    ] = None,
    turbine: Annotated[str | None, _wind("--turbine", "NAME", "Default V90/3000; also V136/3450.")] = None,
    list_turbines: Annotated[bool, _wind("--list-turbines", "", "Name every turbine, and stop.")] = False,
    power_curve: Annotated[
        Path | None, _wind("--power-curve", "FILE", "Your own: wind_speed_m_s, power_kw.")
    ] = None,
    method: Annotated[str | None, _wind("--method", "NAME", "power_curve (default) or rayleigh.")] = None,
    rotor_diameter_m: Annotated[Number, _wind("--rotor-diameter", "M", "For rayleigh.")] = None,
    hub_height_m: Annotated[Number, _wind("--hub-height", "M", "Default 80.")] = None,
    measurement_height_m: Annotated[
        Number, _wind("--measurement-height", "M", "Default: the file's.")
    ] = None,
    shear_exponent: Annotated[Number, _wind("--shear", "EXPONENT", "Default 1/7.")] = None,
    air_density_kg_m3: Annotated[Number, _wind("--air-density", "KG/M3", "Default 1.225.")] = None,
    typical_year: bool,
    data: Sequence[Path],
    hourly: Path | None,
    options: ReadOptions,
) -> Result:
    """Turn a weather file into a solar or wind plant's hourly output and capacity factors.

    --hourly saves a file that `auction settle` and scenario files accept.
    """
    from pydantic import ValidationError

    from energia_media.reports.views import generation as view
    from resources.wind import turbine_library
    from simulations.studies.generation import PLANTS, choose_technology, generate

    if list_turbines:
        return Result(*view.turbines(turbine_library()))
    if weather is None:
        raise InputError("Name a weather file: auction generation WEATHER.")
    if technology is not None and technology not in PLANTS:
        raise InputError("--technology takes solar or wind, not '{technology}'.", technology=technology)

    names = {name for model in PLANTS.values() for name in model.model_fields}
    settings = {name: value for name, value in context.params.items() if name in names and value is not None}
    technology = technology or choose_technology(weather, settings, options)
    try:
        plant = PLANTS[technology](**settings)
    except ValidationError as error:
        problem = error.errors()[0]
        flags = {option.name: f"{option.opts[0]}: " for option in context.command.params}
        flag = flags.get(str(problem["loc"][0]), "") if problem["loc"] else ""
        text = (
            f"not a setting of a {technology} plant"
            if problem["type"] == "extra_forbidden"
            else problem["msg"]
        )
        raise InputError(
            "{flag}{removeprefix}.", flag=flag, removeprefix=text.removeprefix("Value error, ")
        ) from None

    result = generate(weather, plant, capacity, data, options, typical_year)
    tables = {hourly: lambda: result.hourly.round({"generation_mwh": 6, "spot_usd_mwh": 4})}
    return Result(view.report(result), view.document(result), tables=tables)
