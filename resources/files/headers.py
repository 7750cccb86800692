"""Column names, compared whatever their language, case, accents and word order."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from resources.files.units import Unit, split_unit

_FILLERS = {"de", "del", "la", "el", "en", "of", "the", "in", "y", "and", "a", "at", "$"}
_CAMEL = re.compile(r"(?<=[a-záéíóú]{2})(?=[A-Z][a-z])(?!Wh|Wp)")
_ENGLISH = {
    "ano": "year",
    "anio": "year",
    "anual": "annual",
    "aporte": "inflow",
    "aportes": "inflow",
    "bolsa": "spot",
    "capacidad": "capacity",
    "caudal": "flow",
    "comprador": "buyer",
    "compromiso": "commitment",
    "demanda": "demand",
    "dia": "day",
    "energia": "energy",
    "eolica": "wind",
    "escasez": "scarcity",
    "fecha": "date",
    "gen": "generation",
    "generacion": "generation",
    "hidraulica": "hydro",
    "hora": "hour",
    "inflows": "inflow",
    "limite": "limit",
    "mes": "month",
    "minuto": "minute",
    "nacional": "national",
    "nombre": "name",
    "oferente": "bidder",
    "precio": "price",
    "precios": "price",
    "prices": "price",
    "presion": "pressure",
    "tecnologia": "technology",
    "temperatura": "temperature",
    "termica": "thermal",
    "unidad": "unit",
    "valor": "value",
    "velocidad": "speed",
    "viento": "wind",
}


@dataclass(frozen=True)
class Header:
    """A column's name: as written, as a set of English words, run together, and its unit."""

    text: str
    words: frozenset[str]
    joined: str
    unit: Unit | None

    def is_any(self, names: Iterable[str]) -> bool:
        others = map(header, names)
        return bool(self.words) and any(self.words == o.words or self.joined == o.joined for o in others)


@lru_cache(maxsize=4096)
def header(text: str) -> Header:
    rest, unit = split_unit(_CAMEL.sub(" ", text))
    words = [word for word in rest.split() if word not in _FILLERS] or rest.split()
    return Header(" ".join(text.split()), frozenset(_ENGLISH.get(w, w) for w in words), "".join(words), unit)


def cell_text(cell: object) -> str:
    """A cell as its owner sees it: a whole number has no decimals."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip()
