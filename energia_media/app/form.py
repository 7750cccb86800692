"""A scenario as text to edit, and that text as a scenario again. The fields follow from the declared settings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from energia_base.errors import InputError
from energia_base.language import Language
from energia_base.settings import FRACTION, Setting, settings_of, table_settings
from energia_base.text import Phrase, joined
from resources.files.numbers import read_cell
from simulations.scenario.checking import Location, dotted, validated
from simulations.scenario.load import with_settings
from simulations.scenario.schema import MAX_PLANTS, Plant, Scenario
from simulations.scenario.workbook.cells import meant, shown
from simulations.scenario.writing import plain, with_one_reading

MONEY = "money.currency"
_NEED_A_FILE = {"contract.index": "file", "technology": "other"}
_SLIDERS = {"contract.guarantee_months": (12, 0.5), "auction.delta_usd_mwh": (5, 0.25)}
_SLIDERS |= {"auction.delta_cop_kwh": (20, 1)}
_FIRST = (
    "contract.guarantee_months",
    "auction.delta",
    "contract.netting",
    "contract.product",
    "monte_carlo.outlook",
)


@dataclass(frozen=True)
class Entry:
    """One field of the form. A choice's text is its key, and a yes or no is "yes" or "no"."""

    own: Setting
    text: str

    @property
    def options(self) -> dict[str, Phrase]:
        own = self.own
        options = {c: own.choice_label(c) for c in own.choices if c != _NEED_A_FILE.get(own.key)}
        if own.type is bool:
            options = {"no": Phrase("no"), "yes": Phrase("yes")}
        may_be_empty = options and own.default is None and not own.required
        return {} if own.many else ({"": Phrase("")} if may_be_empty else {}) | options

    @property
    def slider(self) -> tuple[float, float] | None:
        """Its end and its step. A larger value can still be typed."""
        return _SLIDERS.get(self.own.key)


@dataclass
class Reading:
    """A scenario, or else its problems by the name of a field or a row. "" holds those of the whole."""

    scenario: Scenario | None = None
    problems: dict[str, list[Phrase]] = field(default_factory=dict)

    def refuse(self, name: str, problem: Phrase) -> None:
        self.problems.setdefault(name, []).append(problem)


class Form:
    """A field that was not touched keeps its exact value, and a project keeps what the table does not show."""

    def __init__(self, scenario: Scenario, language: Language) -> None:
        self.scenario, self.language = scenario, language
        keys = plain(scenario.model_dump(), None)
        values = {key: keys[key.partition(".")[0]].get(own.name) for key, own in _declared().items()}
        used = {key for key, value in values.items() if value not in (None, [], _declared()[key].default)}
        self.settings = {"name": Entry(settings_of(Scenario)["name"], scenario.name)} | {
            own.key: self._entry(own, values[own.key]) for own in self._one_money(_declared(), used)
        }
        columns = {name: own for name, own in settings_of(Plant).items() if _can_be_typed(own)}
        used = {name for plant in keys["plants"] for name in plant}
        self.columns = sorted(self._one_money(columns, used), key=lambda own: not own.main)
        self.rows = {
            str(number): {own.name: self._entry(own, plant.get(own.name)) for own in self.columns}
            for number, plant in enumerate(keys["plants"])
        }

    @property
    def main(self) -> list[Entry]:
        entries = [entry for entry in self.settings.values() if entry.own.main]
        return sorted(
            entries, key=lambda e: _FIRST.index(e.own.stem) if e.own.stem in _FIRST else len(_FIRST)
        )

    @property
    def tables(self) -> list[tuple[Setting, list[Entry]]]:
        others = [entry for entry in self.settings.values() if not entry.own.main]
        tables = [
            (table, [entry for entry in others if entry.own.key.startswith(table.name + ".")])
            for table in settings_of(Scenario).values()
        ]
        return [(table, entries) for table, entries in tables if entries]

    def read(self, settings: Mapping[str, str], rows: list[tuple[str, Mapping[str, str]]] | None) -> Reading:
        """`rows` has each project's place in this form, or any other name if it is new, and its cells."""
        reading, base = Reading(), self.scenario
        if settings.get(MONEY) in self.settings[MONEY].options.keys() - {base.money.currency}:
            try:
                base = with_settings(base, {MONEY: settings[MONEY]})
            except InputError as error:
                reading.refuse(MONEY, error.phrase)
        keys = base.model_dump()
        for key, entry in self.settings.items():
            if settings.get(key, entry.text) != entry.text:
                table = keys[key.partition(".")[0]] if "." in key else keys
                _put(table, entry.own, settings[key], key, reading)
        rows = [(row, {}) for row in self.rows] if rows is None else rows[: MAX_PLANTS + 1]
        plants = []
        for row, cells in rows:
            plants.append(dict(keys["plants"][int(row)]) if row in self.rows else {})
            for own in self.columns:
                before = self.rows[row][own.name].text if row in self.rows else ""
                if cells.get(own.name, before) != before:
                    _put(plants[-1], own, cells[own.name], ".".join(["plants", row, own.name]), reading)
        if not reading.problems:
            self._validate(keys | {"plants": plants}, [row for row, _ in rows], reading)
        return reading

    def changes_from(self, earlier: Form) -> list[Phrase]:
        changes = [
            Phrase("{label}: {before} → {after}", label=now.own.label, before=self._told(before), after=self._told(now))
            for key, now in self.settings.items()
            if (before := earlier.settings.get(key)) and before.text != now.text
        ]  # fmt: skip
        lists = [own for own in settings_of(Scenario).values() if own.name in ("plants", "buyers")]
        return changes + [
            own.label
            for own in lists
            if getattr(self.scenario, own.name) != getattr(earlier.scenario, own.name)
        ]

    def _told(self, entry: Entry) -> str:
        return entry.options.get(entry.text) or entry.text or Phrase(entry.own.blank or "–")

    def _validate(self, keys: dict[str, Any], rows: list[str], reading: Reading) -> None:
        names = []

        def place(location: Location) -> str:
            parts, own = [str(part) for part in location], None
            if parts[:1] == ["plants"] and len(parts) > 1:
                own = settings_of(Plant).get(parts[2]) if len(parts) > 2 else None
                name = ".".join(["plants", rows[int(parts[1])], *parts[2:3]])
                words: str = Phrase("Project {number}", number=int(parts[1]) + 1)
                words = joined([words, own.label], ": ") if own else words
            else:
                name = ".".join(parts[:2])
                own = table_settings(Scenario).get(name) or settings_of(Scenario).get(name)
                words = own.label if own else dotted(location)
            names.append((name, bool(own and own.unit == FRACTION)))
            return words

        try:
            reading.scenario = validated(keys, Scenario, "", place)
            if reading.scenario.plants == self.scenario.plants:  # what was assumed of them still holds
                reading.scenario.noting(self.scenario.reading_notes)
        except InputError as error:
            problems = list(error.phrase.values.values())
            for (name, is_share), problem in zip(
                names[-len(problems) :] or [("", False)], problems, strict=False
            ):
                in_percent = Phrase("{problem} Here 1 stands for 100%.", problem=problem)
                reading.refuse(name, in_percent if is_share else problem)

    def _one_money(self, declared: Mapping[str, Setting], used: set[str]) -> list[Setting]:
        """Of a price in two moneys: those in use, else the one with a default, else the run's."""

        def wanted(own: Setting) -> bool:
            twins = [other for other in declared.values() if other.kind and other.stem == own.stem]
            chosen = [t for t in twins if t.key in used] or [t for t in twins if t.default]
            return len(twins) < 2 or (
                own in chosen if chosen else own.currency == self.scenario.money.currency
            )

        return [own for own in declared.values() if not own.kind or wanted(own)]

    def _entry(self, own: Setting, value: Any) -> Entry:
        def one(item: Any) -> str:
            if isinstance(item, bool):
                return "yes" if item else "no"
            if isinstance(item, str):
                return self.language.name(item) if own.key in ("name", "source") else item
            text = str(item) if own.type is int else f"{item * (100 if own.unit == FRACTION else 1):.12g}"
            return with_one_reading(text).replace(".", "," if self.language.code == "es" else ".")

        if isinstance(value, list):
            return Entry(
                own, "; ".join(map(one, value)) if own.unit == FRACTION else shown(value, own, self.language)
            )
        return Entry(own, "" if value is None else one(value))


def _declared() -> dict[str, Setting]:
    """Tables that only another command reads are left out."""
    tables = settings_of(Scenario)
    return {
        key: own
        for key, own in table_settings(Scenario).items()
        if _can_be_typed(own) and not tables[key.partition(".")[0]].command
    }


def _can_be_typed(own: Setting) -> bool:
    """No field names a file on the disk."""
    return not own.is_group and own.type is not Path


def _put(keys: dict[str, Any], own: Setting, text: str, name: str, reading: Reading) -> None:
    try:
        if text.strip():
            keys[own.name] = _value(text.strip(), own)
        else:
            keys.pop(own.name, None)
    except InputError as error:
        reading.refuse(name, Phrase("{place}: {cause}", place=own.label, cause=error.phrase))


def _value(text: str, own: Setting) -> Any:
    if own.type not in (int, float):
        return meant(text, own, None)
    values = []
    for item in filter(None, map(str.strip, text.split(";"))) if own.many else [text]:
        if item.startswith("["):  # a workbook's cell may hold TOML; a field may not
            raise InputError("'{text}' is not a number.", text=item[:60])
        if (cell := read_cell(item)).is_ambiguous:
            raise InputError(
                "'{text}' may be {point:g} or {comma:g}. Leave out the mark of thousands, or add a zero to the "
                "decimals.",
                text=item,
                point=cell.point,
                comma=cell.comma,
            )
        value = meant(item, own, None)
        values += value if isinstance(value, list) else [value]
        if own.unit == FRACTION:  # typed in percent, with or without the sign
            values[-1] = round(values[-1] / (1 if "%" in item else 100), 14)
    return values if own.many else values[0]
