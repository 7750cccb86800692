"""One declaration a setting. Flags, the manual's table, the scenario workbook and the app's form follow from it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field
from pydantic.fields import FieldInfo

from energia_base.amounts import PLAUSIBLE
from energia_base.errors import InputError
from energia_base.language import Language, folded
from energia_base.money import CURRENCIES, Kind, Money
from energia_base.text import Phrase

FRACTION = "fraction"  # the unit of shares and rates: 0.05 is 5%
_CHOICE_LABELS = {"uniform": Phrase("uniform price"), "us-ppi": Phrase("US PPI")}
_SYNONYMS = {
    "solar": (
        "fotovoltaica",
        "fotovoltaico",
        "solar fotovoltaica",
        "solar fv",
        "solar pv",
        "fv",
        "pv",
        "sol",
    ),
    "wind": ("eólica", "eólico", "viento", "onshore wind"),
    "other": ("otra", "otro"),
}
_COP_KWH_PER_USD_MWH = 4  # roughly: it only scales a plausible range


class _Notes(tuple[Phrase, ...]):
    """How settings were read is no part of what they are."""

    def __eq__(self, other: object) -> bool:
        return True


class Settings(BaseModel):
    """A group of settings that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
    _notes: _Notes = _Notes()

    @property
    def reading_notes(self) -> tuple[Phrase, ...]:
        return tuple(self._notes)

    def noting(self, notes: Iterable[Phrase]) -> Self:
        self._notes = _Notes(dict.fromkeys([*notes, *self._notes]))
        return self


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
    command: str = ""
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
        return isinstance(self.type, type) and issubclass(self.type, BaseModel)

    def choice_label(self, choice: str) -> Phrase:
        """A choice as reports name it."""
        named = self.choices[choice] if isinstance(self.choices, Mapping) else None
        return getattr(named, "label", None) or _CHOICE_LABELS.get(choice) or Phrase(choice.replace("-", " "))

    def choice(self, text: str) -> str:
        """The choice that a text names, in any case and in either language; otherwise the text."""
        if text in self.choices:
            return text
        for code in ("en", "es"):
            for choice in self.choices:
                words = (choice, Language(code).text(self.choice_label(choice)), *_SYNONYMS.get(choice, ()))
                if folded(text) in map(folded, words):
                    return choice
        return text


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
    command: str = "",
    **limits: Any,
) -> Any:
    """Declare a field of a `Settings` class. The default `...` makes it required; a class makes it a table.

    kind       of money. The name then ends in its unit, such as `_usd_mwh`, and `unit` follows from that.
    blank      what leaving it empty means.
    plausible  a value outside it gets a note; one outside `limits` (ge, gt, le, lt, max_length) is refused.
    choices    for a list that can grow while the program runs. Otherwise annotate with a Literal.
    main       it is among the few that matter most.
    needs      it has no effect unless "table.key" is set, "table.key=a|b" or "table.key!=a". Or a function of
               the scenario that returns why it has none: a clause, or a whole sentence.
               A key with no table is in the setting's own group.
    command    the only command that reads it.
    """
    start: Any = {"default_factory": default} if isinstance(default, type) else {"default": default}
    field = Field(**start, **limits)
    texts = Phrase(label), Phrase(help)
    field.metadata.append(
        Setting(*texts, unit, kind, blank, plausible, choices, flag, panel, main, needs, command)
    )
    if choices:
        field.metadata.append(AfterValidator(lambda value: _one_of(value, choices)))
    return field


def twin(original: Any, default: Any = None, plausible: tuple[float, float] | None = None) -> Any:
    """The same setting in pesos: `delta_cop_kwh: Amount | None = twin(delta_usd_mwh)`."""
    field, own = Field(default), _declared(original)
    if own.plausible and not plausible:
        plausible = own.plausible[0] * _COP_KWH_PER_USD_MWH, own.plausible[1] * _COP_KWH_PER_USD_MWH
    field.metadata.append(replace(own, plausible=plausible))
    return field


def _one_of(value: str, choices: Collection[str]) -> str:
    if value not in choices:
        raise InputError(
            "'{value}' is unknown. Choose one of: {choices}.", value=value, choices=", ".join(choices)
        )
    return value


@lru_cache(maxsize=4096)
def settings_of(group: type[BaseModel], table: str = "") -> dict[str, Setting]:
    """A group's own settings by name, in their order."""
    found = {}
    for name, field in group.model_fields.items():
        own, parts = _declared(field, name), list(_parts(field.annotation))
        words = [part for part in parts if isinstance(part, str)]
        endings = {code: "_" + Money(code).key("", own.kind) for code in CURRENCIES if own.kind}
        currency = next((code for code, ending in endings.items() if name.endswith(ending)), "")
        unit = Money(currency).unit(own.kind) if own.kind else own.unit
        found[name] = replace(
            own,
            name=name,
            key=f"{table}.{name}".lstrip("."),
            unit=unit,
            plausible=own.plausible or PLAUSIBLE.get(unit.upper()),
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
