"""A run's money, and how a result declares which of its figures are money.

Engines name no currency. Their prices are in the run's unit of price, and their amounts are such prices times
MWh. A result leaves the engine through `Money.shown`, and takes its key and its unit from `Money` and `Kind`.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import wraps
from typing import Annotated, Any, Generic, TypeVar, get_args, get_origin

T = TypeVar("T")


class Kind(Enum):
    AMOUNT = "amount"
    PRICE = "price"  # of energy


@dataclass(frozen=True)
class Currency:
    """`index` and `per_usd` are columns of the monthly series. Prices are quoted for one `energy_unit`."""

    energy_unit: str
    units_per_mwh: float
    index: str
    per_usd: str | None


CURRENCIES = {
    "USD": Currency("MWh", 1.0, "ppi", None),
    "COP": Currency("kWh", 1000.0, "ipp", "trm_cop_usd"),
}


@dataclass(frozen=True)
class Money:
    """A currency, and the month ("2025-12") whose purchasing power its constant figures have."""

    currency: str = "USD"
    month: str | None = None

    def unit(self, kind: Kind) -> str:
        """USD or USD/MWh; COP or COP/kWh."""
        per = CURRENCIES[self.currency].energy_unit
        return self.currency if kind is Kind.AMOUNT else f"{self.currency}/{per}"

    def key(self, stem: str, kind: Kind | None = Kind.AMOUNT) -> str:
        """A figure's name in tables and JSON: payment_usd, price_cop_kwh."""
        return f"{stem}_{self.unit(kind).lower().replace('/', '_')}".lstrip("_") if kind else stem

    def shown(self, value: Any, kind: Kind | None = Kind.AMOUNT) -> Any:
        """An engine's figure in the unit of its key."""
        scale = CURRENCIES[self.currency].units_per_mwh
        return value * scale if kind is Kind.AMOUNT and scale != 1 else value

    def columns(self, figures: Mapping[str, Any], kinds: Mapping[str, Kind]) -> dict[str, Any]:
        """An engine's figures under their keys. Those that `kinds` leaves out are not money."""
        return {self.key(k, kinds.get(k)): self.shown(v, kinds.get(k)) for k, v in figures.items()}


DOLLARS = Money()
PRICE_KEYS = {currency: Money(currency).key("price", Kind.PRICE) for currency in CURRENCIES}
Price = Annotated[float, Kind.PRICE]
Amount = Annotated[float, Kind.AMOUNT]


@dataclass(frozen=True)
class Stem:
    """What a field's key starts with, where that is not the field's name."""

    text: str


class Bad(Enum):
    """The direction in which a figure gets worse. A figure that does not exist counts as the worst."""

    HIGH = float("inf")
    LOW = float("-inf")


@dataclass(frozen=True)
class Declared:
    name: str
    stem: str
    kind: Kind | None
    bad: Bad


def declared(result: Any) -> dict[str, Declared]:
    """What a `with_money` class says of each field, by the field's name. Empty for any other class."""
    return getattr(result, "__declared__", {})


class Alias(Generic[T]):
    """Another name for an attribute."""

    def __init__(self, name: str = "") -> None:
        self.name = name

    def __get__(self, instance: object, owner: type | None = None) -> T:
        return self if instance is None else getattr(instance, self.name)  # type: ignore[return-value]

    def __set__(self, instance: object, value: T) -> None:
        object.__setattr__(instance, self.name, value)  # unpickling sets fields by these names


def with_money(cls: type[T]) -> type[T]:
    """Read a dataclass's `Annotated[..., Kind, Stem, Bad]` fields, and give each one of money its dollar name.

    That is its released name, so it serves as an attribute, as a keyword, and in `fields`, `asdict` and `replace`.
    """
    found, renamed = {}, {}
    for name, hint in inspect.get_annotations(cls, eval_str=True).items():
        marks = {type(mark): mark for mark in get_args(hint)[1:]} if get_origin(hint) is Annotated else {}
        found[name] = Declared(
            name, marks.get(Stem, Stem(name)).text, marks.get(Kind), marks.get(Bad, Bad.LOW)
        )
        if Kind in marks:
            renamed[name] = DOLLARS.key(found[name].stem, marks[Kind])
            setattr(cls, renamed[name], Alias(name))
    target: Any = cls
    for field in target.__dataclass_fields__.values():
        field.name = renamed.get(field.name, field.name)
    target.__dataclass_fields__ = {field.name: field for field in target.__dataclass_fields__.values()}
    target.__declared__, target.__init__ = found, _taking(renamed, target.__init__)
    return cls


def _taking(renamed: Mapping[str, str], start: Callable[..., None]) -> Callable[..., None]:
    @wraps(start)
    def with_both_names(*arguments: Any, **named: Any) -> None:
        for name, released in renamed.items() if named else ():
            if released in named:
                named.setdefault(name, named.pop(released))  # `replace` passes the released one unasked
        start(*arguments, **named)

    signature = inspect.signature(start)
    parameters = [p.replace(name=renamed.get(p.name, p.name)) for p in signature.parameters.values()]
    with_both_names.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return with_both_names
