"""One declaration a setting. Flags, the manual's table, the scenario workbook and the app's form follow from it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field
from pydantic.fields import FieldInfo

from energia_base.errors import InputError
from energia_base.money import CURRENCIES, Kind, Money
from energia_base.text import Phrase

FRACTION = "fraction"  # the unit of shares and rates: 0.05 is 5%


class Settings(BaseModel):
    """A group of settings that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def _not_text(value: object) -> object:
    # "1.500" is fifteen hundred to a Colombian, and pydantic would read one and a half.
    if isinstance(value, str | bool):
        raise InputError(
            "{value} is not a number. Write it without quotes, with a point for decimals.", value=repr(value)
        )
    return value


Number = Annotated[float, BeforeValidator(_not_text)]
Whole = Annotated[int, BeforeValidator(_not_text)]
Amount = Annotated[Number, Field(ge=0, le=1e12)]
Positive = Annotated[Number, Field(gt=0, le=1e12)]
Share = Annotated[Number, Field(ge=0, le=1)]
Year = Annotated[Whole, Field(ge=1950, le=2100)]
Name = Annotated[str, Field(min_length=1, max_length=100)]


@dataclass(frozen=True, eq=False)
class Setting:
    """What `setting` declares. `settings_of` fills in the fields from `name` on."""

    label: Phrase
    help: Phrase
    unit: str = ""
    kind: Kind | None = None
    blank: str = ""
    plausible: tuple[float, float] | None = None
    choices: Collection[str] = ()
    flag: str = ""
    panel: str = ""
    main: bool = False
    needs: str | Callable[[Any], Phrase | None] = ""
    name: str = ""
    key: str = ""  # with its table: "auction.delta_usd_mwh"
    currency: str = ""  # of a setting that has a kind
    default: Any = None
    required: bool = False
    type: Any = None  # float, int, bool, str, Path or a group of settings; of the items, if `many`
    many: bool = False

    @property
    def stem(self) -> str:
        """The key without its money: "auction.delta"."""
        return self.key.removesuffix("_" + Money(self.currency).key("", self.kind)) if self.kind else self.key

    def key_in(self, money: Money) -> str:
        return money.key(self.stem, self.kind)

    @property
    def is_group(self) -> bool:
        return issubclass(self.type, BaseModel)


def setting(
    default: Any,
    label: str,
    help: str,
    *,
    unit: str = "",
    kind: Kind | None = None,
    blank: str = "",
    plausible: tuple[float, float] | None = None,
    choices: Collection[str] = (),
    flag: str = "",
    panel: str = "",
    main: bool = False,
    needs: str | Callable[[Any], Phrase | None] = "",
    **limits: Any,
) -> Any:
    """Declare a field of a `Settings` class. The default `...` makes it required; a class makes it a table.

    kind       of money. The name then ends in its unit, such as `_usd_mwh`, and `unit` follows from that.
    blank      what leaving it empty means.
    plausible  a value outside it gets a note; one outside `limits` (ge, gt, le, lt, max_length) is refused.
    choices    for a list that can grow while the program runs. Otherwise annotate with a Literal.
    main       it is among the few that matter most.
    needs      it has no effect unless "table.key" is set, "table.key=a|b" or "table.key!=a". Or a function of
               the scenario that returns why it has none.
    """
    start: Any = {"default_factory": default} if isinstance(default, type) else {"default": default}
    field = Field(**start, **limits)
    texts = Phrase(label), Phrase(help)
    field.metadata.append(Setting(*texts, unit, kind, blank, plausible, choices, flag, panel, main, needs))
    if choices:
        field.metadata.append(AfterValidator(lambda value: _one_of(value, choices)))
    return field


def twin(original: Any, default: Any = None, plausible: tuple[float, float] | None = None) -> Any:
    """The same setting in another money: `delta_cop_kwh: Amount | None = twin(delta_usd_mwh)`."""
    field = Field(default)
    field.metadata.append(replace(_declared(original), plausible=plausible))
    return field


def _one_of(value: str, choices: Collection[str]) -> str:
    if value not in choices:
        raise InputError(
            "'{value}' is unknown. Choose one of: {choices}.", value=value, choices=", ".join(choices)
        )
    return value


@cache
def settings_of(group: type[BaseModel], table: str = "") -> dict[str, Setting]:
    """A group's own settings by name, in their order."""
    found = {}
    for name, field in group.model_fields.items():
        own, parts = _declared(field, name), list(_parts(field.annotation))
        words = [part for part in parts if isinstance(part, str)]
        endings = {code: "_" + Money(code).key("", own.kind) for code in CURRENCIES if own.kind}
        currency = next((code for code, ending in endings.items() if name.endswith(ending)), "")
        found[name] = replace(
            own,
            name=name,
            key=f"{table}.{name}".lstrip("."),
            unit=Money(currency).unit(own.kind) if own.kind else own.unit,
            choices=own.choices or tuple(words),
            currency=currency,
            default=None if field.is_required() or field.default_factory else field.default,
            required=field.is_required(),
            type=str if words else next(part for part in parts if part is not tuple),
            many=parts[0] is tuple,
        )
    return found


def table_settings(model: type[BaseModel]) -> dict[str, Setting]:
    """The settings of all the model's tables by dotted key. Lists, such as its plants, are left out."""
    tables = [table for table in settings_of(model).values() if table.is_group and not table.many]
    return {own.key: own for table in tables for own in settings_of(table.type, table.name).values()}


def _declared(field: FieldInfo, name: str = "") -> Setting:
    plain = Setting(Phrase("{name}", name=name), Phrase(""))
    return next((mark for mark in field.metadata if isinstance(mark, Setting)), plain)


def _parts(annotation: Any) -> Iterator[Any]:
    """The types in an annotation, and the words of its Literals."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is None and annotation not in (type(None), ...):
        yield annotation
    if origin is tuple:
        yield tuple
    if origin is Literal:
        yield from arguments
        return
    for argument in arguments[:1] if origin is Annotated else arguments:
        yield from _parts(argument)
