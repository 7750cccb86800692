"""The series that we know: their units, and the names that files give them."""

from __future__ import annotations

import re
from dataclasses import dataclass

from resources.files.headers import Header, header


@dataclass(frozen=True)
class Quantity:
    """A column is this quantity if it has one of `names`, apart from words that change nothing."""

    name: str
    unit: str
    names: tuple[str, ...] = ()


def _quantity(name: str, unit: str, names: str = "") -> tuple[str, Quantity]:
    return name, Quantity(name, unit, (name, *filter(None, names.split(", "))))


QUANTITIES = dict(
    [
        _quantity(
            "spot", "COP/kWh", "spot price, spot price energy, precbolsnaci, pb nal, preciobolsanacional"
        ),
        _quantity("weighted_spot", "COP/kWh", "spot price ponderado, price ponderado"),
        _quantity(
            "cere", "COP/kWh", "costo equivalente energy, costo equivalente energy cargo por confiabilidad"
        ),
        _quantity("scarcity_price", "COP/kWh", "precesca, scarcity"),
        _quantity("scarcity_activation_price", "COP/kWh", "precescaact, scarcity price activacion"),
        _quantity("scarcity_marginal_price", "COP/kWh", "precescamarg"),
        _quantity("scarcity_lower_price", "COP/kWh", "precescainf, scarcity price inferior"),
        _quantity("scarcity_upper_price", "COP/kWh", "precescasup, scarcity price superior"),
        _quantity("mc", "COP/kWh"),
        _quantity(
            "trm",
            "COP/USD",
            "tcrm, tasa representativa mercado, tasa representativa mercado trm, tasa cambio, exchange rate, "
            "tasa cambio representativa mercado, tasa cambio representativa mercado trm",
        ),
        _quantity("ppi", "index", "wpufd41312, ppi wpufd41312, us ppi"),
        _quantity("ppi_all_commodities", "index", "ppiaco"),
        _quantity("ipp_colombia", "index", "ipp, ipp oferta interna, indice precios productor"),
        _quantity("oni", "°C", "oceanic nino index"),
        _quantity("demand", "MWh", "demand energy, demareal, demasin, demand comercial, demacome"),
        _quantity("hydro_generation", "MWh", "hydro"),
        _quantity("thermal_generation", "MWh", "thermal"),
        _quantity("wind_generation", "MWh", "eolica, jepirachi"),
        _quantity("solar_generation", "MWh"),
        _quantity("total_generation", "MWh", "gene, geneidea"),
        _quantity(
            "generation",
            "MWh",
            "electricity, energy generada, produccion, production, output, e grid, "
            "ac system output, system power generated",
        ),
        _quantity("inflow_flow", "m3/s", "inflow, flow, aporcaudal"),
        _quantity("inflow_energy", "MWh", "aporener"),
        _quantity(
            "inflow_mean_energy",
            "MWh",
            "media historica energy, inflow media historica energy, aporenermedihist",
        ),
        _quantity(
            "stored_energy",
            "MWh",
            "volumen util energy, volumen util, volumen util embalses, voluutildiarener, reservas",
        ),
        _quantity("reservoir_capacity", "MWh", "capacity util energy, capautildiarener"),
        _quantity(
            "ghi",
            "W/m2",
            "allsky sfc sw dwn, shortwave radiation, global horizontal irradiance, irradiancia, irradiance, "
            "irradiancia global, irradiancia global horizontal, radiacion global, radiacion solar, "
            "rad solar, globhor, irradiance ghi from weather file",
        ),
        _quantity("dni", "W/m2", "allsky sfc sw dni, direct normal irradiance, irradiancia directa normal"),
        _quantity(
            "dhi",
            "W/m2",
            "allsky sfc sw diff, diffuse radiation, diffuse horizontal irradiance, irradiancia difusa, diffhor, "
            "diffuse horizontal irradiance dif",
        ),
        _quantity("poa_global", "W/m2", "plane of array irradiance, globinc"),
        _quantity(
            "temp_air",
            "°C",
            "temperature, t2m, air temperature, temperature aire, temperature ambiente, temp, t amb, "
            "ambient temperature, dry bulb, weather file ambient temperature",
        ),
        _quantity("pressure", "Pa", "ps, surface pressure, pressure atmosferica"),
        _quantity("albedo", "", "surface albedo, allsky srf alb"),
        _quantity("wind_speed", "m/s", "ws, viento, vel viento, speed, wspd"),
    ]
)
SUNLIGHT = ("ghi", "dni", "dhi", "poa_global")
WEATHER = (*SUNLIGHT, "temp_air", "pressure", "albedo", "wind_speed")
NATIONAL = (
    "demand",
    "hydro_generation",
    "thermal_generation",
    "wind_generation",
    "solar_generation",
    "total_generation",
)
MONTHLY_PRICES = ("cere", "mc", *(name for name in QUANTITIES if name.startswith("scarcity")))
BY_RIVER = ("inflow_flow", "inflow_energy", "inflow_mean_energy", "stored_energy", "reservoir_capacity")

_IDLE = {
    *(
        "national",
        "sin",
        "sistema",
        "system",
        "real",
        "ideal",
        "historico",
        "colombia",
        "xm",
        "value",
        "total",
    ),
    *("hourly", "horario", "horaria", "daily", "diario", "diaria", "monthly", "mensual", "utc", "hidricos"),
}
_HEIGHT = re.compile(r"(?<![0-9])(\d{1,3}) ?m(?![a-z0-9]|[/ _]s\b)", re.IGNORECASE)


def height_m(column: Header) -> float | None:
    match = _HEIGHT.search(column.text.replace("_", " "))
    return float(match[1]) if match else None


def identify(column: Header) -> Quantity | None:
    """The quantity that a column's name, or a table's title, stands for."""
    found = _lookup(column)
    if found is None and height_m(column):
        found = _lookup(header(_HEIGHT.sub(" ", column.text.replace("_", " "))))
        found = found if found in ("wind_speed", "temp_air") else None
    base = column.unit.base if column.unit else ""
    if found is None and column.words == {"price"} and base.endswith("Wh"):
        found = "spot"
    if found in ("wind_generation", "wind_speed") and column.words == {"wind"}:
        is_energy = base in ("MWh", "MW") or (not base and "eolica" in column.joined)
        found = "wind_generation" if is_energy else "wind_speed"
    if found == "inflow_flow" and base.startswith("MWh"):
        found = "inflow_energy"
    if found is None or base in ("%", "Mm3"):
        return None
    return QUANTITIES[found]


def _lookup(column: Header) -> str | None:
    words = {word for word in column.words - _IDLE if not re.fullmatch(r"(19|20)\d\d", word)}
    for quantity in QUANTITIES.values():
        if column.is_any(quantity.names):
            return quantity.name
    for quantity in QUANTITIES.values():
        # A name may be followed by its abbreviation: Global Horizontal Irradiance (GHI).
        if words and any(header(name).words in (words, words - {quantity.name}) for name in quantity.names):
            return quantity.name
    return None
