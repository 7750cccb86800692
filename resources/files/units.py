"""Units, as people write them in headers, titles and cells."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Any


@dataclass(frozen=True)
class Unit:
    """A value in this unit, times `factor`, plus `offset`, is in the unit `base`."""

    label: str
    base: str
    factor: float = 1.0
    offset: float = 0.0

    def to_base(self, values: Any) -> Any:
        # Dividing by 1000 is exact where multiplying by 0.001 is not.
        whole = round(1 / self.factor)
        is_fraction = whole > 1 and abs(whole * self.factor - 1) < 1e-12
        return (values / whole if is_fraction else values * self.factor) + self.offset


_MWH = {"wh": 1e-6, "kwh": 1e-3, "mwh": 1.0, "gwh": 1e3, "twh": 1e6}
_CURRENCIES = {
    "USD": r"usd(?: \$)?|us \$|u \$ s|dolar(?:es)?|dollars?",
    "COP": r"cop(?: \$)?|col \$|\$ cop|pesos?",
    "EUR": r"eur|euros?|€",
    "GBP": r"gbp|£",
    "$": r"\$",
}
_PER = r" (?:por |per )?"


def _spelled(energy: str) -> str:
    return energy.upper().replace("K", "k").replace("H", "h")


def _prices() -> list[tuple[str, Unit]]:
    units = []
    for currency, pattern in _CURRENCIES.items():
        for energy in ("kwh", "mwh", "gwh"):
            # In Colombia "$/kWh" is always pesos; "$/MWh" is written for either currency.
            money = "COP" if (currency, energy) == ("$", "kwh") else currency
            per = "kwh" if money == "COP" else "mwh"
            unit = Unit(f"{money}/{_spelled(energy)}", f"{money}/{_spelled(per)}", _MWH[per] / _MWH[energy])
            units.append((f"(?:{pattern}){_PER}{energy}", unit))
    return units


def _energies() -> list[tuple[str, Unit]]:
    units = []
    for energy, factor in _MWH.items():
        label = _spelled(energy)
        units += [
            (f"{energy}{_PER}(?:dia|day|d)", Unit(f"{label}/day", "MWh/day", factor)),
            (f"{energy}{_PER}(?:mes|month)", Unit(f"{label}/month", "MWh/month", factor)),
            (f"{energy}(?: (?:por |per |al )?(?:ano|year|yr))?", Unit(label, "MWh", factor)),
        ]
    return units


# In order: a longer spelling comes before any that it contains.
_UNITS = [
    (rf"(?<!\S)(?:{pattern})(?!\S)", unit)
    for pattern, unit in [
        *_prices(),
        (r"(?:cop|pesos|\$)" + _PER + "(?:usd|dolar)", Unit("COP/USD", "COP/USD")),
        (r"w m ?2", Unit("W/m2", "W/m2")),
        (r"wh m ?2(?: day| dia)?", Unit("Wh/m2", "W/m2")),
        (r"kwh? (?:hr )?m ?2(?: day| dia)?", Unit("kWh/m2", "W/m2", 1e3)),
        (r"mj (?:hr|m ?2)(?: day| dia)?", Unit("MJ/m2", "W/m2", 1e6 / 3600)),
        *_energies(),
        (r"kwp?", Unit("kW", "MW", 1e-3)),
        (r"mwp?", Unit("MW", "MW")),
        (r"gw", Unit("GW", "MW", 1e3)),
        (r"wp?$|watts?|vatios?", Unit("W", "MW", 1e-6)),
        (r"m ?3 ?s(?:eg)?", Unit("m3/s", "m3/s")),
        (r"mm3|hm3", Unit("Mm3", "Mm3")),
        (r"m ?s|mps", Unit("m/s", "m/s")),
        (r"km ?h|kph", Unit("km/h", "m/s", 1 / 3.6)),
        (r"knots?|nudos?|kn|kts?", Unit("knots", "m/s", 1852 / 3600)),
        (r"mph|mp h", Unit("mph", "m/s", 0.44704)),
        (r"(?:°|deg) ?c|celsius", Unit("°C", "°C")),
        (r"(?:°|deg) ?f|fahrenheit", Unit("°F", "°C", 5 / 9, -160 / 9)),
        (r"kelvin", Unit("K", "°C", 1.0, -273.15)),
        (r"hpa|mbar", Unit("hPa", "Pa", 100.0)),
        (r"kpa", Unit("kPa", "Pa", 1e3)),
        (r"pa", Unit("Pa", "Pa")),
        (r"%", Unit("%", "%")),
        *((pattern, Unit(currency, currency)) for currency, pattern in _CURRENCIES.items()),
    ]
]


def plain(text: object) -> str:
    """Lower-case words with no accents or punctuation, one space apart."""
    letters = unicodedata.normalize("NFKD", str(text).replace("º", "°")).lower()
    return " ".join(re.findall(r"[^\W_]+|[$€£%°]", re.sub("[\u0300-\u036f]", "", letters)))


@lru_cache(maxsize=4096)
def split_unit(text: str) -> tuple[str, Unit | None]:
    """The plain words of a text without its unit, and that unit."""
    words = re.sub(r"\b([kmg]) wh\b|\b([kmg]?)w h\b", r"\1\2wh", plain(text))  # "kW-h" is energy
    if re.search(r"temp|bulb|t2m|\bt amb", words):  # only a temperature's lone letter is a unit
        words = re.sub(r"(?<!°)(?<!deg) ([cf])$", r" ° \1", re.sub(r" k$", " kelvin", words))
    for pattern, unit in _UNITS:
        if re.search(pattern, words):
            return " ".join(re.sub(pattern, " ", words).split()), unit
    return words, None


def parse_unit(text: str) -> Unit | None:
    """The unit that a text spells, if it says nothing else."""
    rest, unit = split_unit(text)
    return None if rest else unit


def named(text: str) -> Unit:
    return parse_unit(text) or Unit(text, text)


def fits(unit: Unit, base: str) -> bool:
    """Whether a unit can be read as `base`. A bare currency says only which money it is."""
    if unit.base == base:
        return True
    money, _, per = base.partition("/")
    return money in _CURRENCIES and unit.base in (money, "$", f"$/{per}")
