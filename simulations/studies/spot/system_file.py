"""The TOML description of a power system: the built-in one, and a user's changes to it."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from energia_base.errors import InputError
from energia_base.text import Phrase
from simulations.scenario.toml_files import Settings, read_toml, validated

BUILT_IN = Path(__file__).with_name("system.toml")
MOST_YEARS = 40
MOST_TECHNOLOGIES = 20

Amount = Annotated[float, Field(ge=0, le=1e9, strict=True)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Year = Annotated[int, Field(ge=1900, le=2200)]
ByMonth = Annotated[list[Amount], Field(min_length=12, max_length=12)]
ByHour = Annotated[list[Amount], Field(min_length=24, max_length=24)]
# One number, or `{ 2016 = 18, 2023 = 500 }`: each value holds from its year on; the first, before it too.
ByYear = Annotated[
    dict[Year, Amount],
    Field(min_length=1),
    BeforeValidator(lambda value: value if isinstance(value, dict) else {1900: value}),
]


class Shaped(Settings):
    """A series whose months and hours differ in these proportions. Only their ratios matter."""

    by_month: ByMonth = Field(default=[1.0] * 12)
    by_hour: ByHour = Field(default=[1.0] * 24)

    @model_validator(mode="after")
    def _not_all_zero(self) -> Self:
        if not (any(self.by_month) and any(self.by_hour)):
            raise InputError("by_month and by_hour each need a value above zero.")
        return self


class Demand(Shaped):
    mean_mw: Amount
    mean_year: Year
    growth: Annotated[float, Field(ge=-0.2, le=0.2, strict=True)] = 0.0
    regulated_share: Share = 0.67


class Hydro(Settings):
    capacity_mw: ByYear
    availability: Share = 1.0
    storage_gwh: ByYear
    initial_share: Share = 1.0
    inflow_gwh_day: ByMonth
    inflow_scale: ByYear = Field(default={1900: 1.0})
    surprise: dict[Year, Amount] = Field(default={})
    floor_usd_mwh: Amount = 22.93
    empty_usd_mwh: Amount = 279.23088
    fall_usd_mwh_per_mwh: Amount = 0.00002


class Plants(Shaped):
    renewable: bool = False
    capacity_mw: ByYear
    availability: Share = 1.0
    cost_usd_mwh: ByYear
    lcoe_usd_mwh: ByYear
    co2_t_mwh: Amount = 0.0


class SystemFile(Settings):
    """A whole system. A user's file changes the built-in one, unless it says `base = "none"`."""

    base: Literal["built-in", "none"] = "built-in"
    name: str = "Your system"
    first_year: Year
    last_year: Year
    unserved_usd_mwh: Amount = 500.0
    demand: Demand
    hydro: Hydro
    technologies: dict[str, Plants] = Field(default={}, max_length=MOST_TECHNOLOGIES)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 0 <= self.last_year - self.first_year < MOST_YEARS:
            raise InputError("first_year to last_year must span from 1 to {most} years.", most=MOST_YEARS)
        if outside := [year for year in self.hydro.surprise if not self.first_year <= year <= self.last_year]:
            raise InputError(
                "hydro.surprise names {year}, which is outside first_year to last_year.", year=outside[0]
            )
        if "hydro" in self.technologies:
            raise InputError("reservoir hydro goes under [hydro]; give technologies.hydro another name.")
        return self


def load_system(path: Path | None = None) -> SystemFile:
    """The built-in system, with the changes of the file at `path` if one is given."""
    if path is None:
        return validated(read_toml(BUILT_IN), SystemFile, Phrase("The built-in system"))
    keys = read_toml(path)
    if keys.get("base") != "none":
        keys = _changed(read_toml(BUILT_IN) | {"name": path.stem}, keys)
    return validated(keys, SystemFile, str(path))


def _changed(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """Sections merge key by key. A value by year is one value, so it is replaced whole."""
    merged = base | changes
    for key, old in base.items():
        by_year = isinstance(old, dict) and all(name.isdigit() for name in old)
        if isinstance(old, dict) and not by_year and isinstance(changes.get(key), dict):
            merged[key] = _changed(old, changes[key])
    return merged
