"""A scenario: its tables, and the rules that span them. Each table's settings are declared in `tables`."""

from __future__ import annotations

from collections import Counter
from typing import Any, Self

from pydantic import model_validator

from energia_base.errors import InputError
from energia_base.money import CURRENCIES, Money
from energia_base.settings import Name, Settings, setting, settings_of, table_settings
from simulations.monte_carlo.outlook import TODAY
from simulations.scenario.tables.auction import AuctionSettings
from simulations.scenario.tables.contract import (
    INDEX_OF,
    STUDY_BASE_YEAR,
    ContractSettings,
    ReliabilitySettings,
)
from simulations.scenario.tables.field import FIELD_OF_TODAY, FieldSettings
from simulations.scenario.tables.finance import FINANCE_OF_TODAY, FinanceSettings
from simulations.scenario.tables.money import Evidence, HouseholdSettings, MoneySettings
from simulations.scenario.tables.parties import Buyer, Plant
from simulations.scenario.tables.paths import HistorySettings, MonteCarloSettings
from simulations.scenario.tables.stress import StressSettings

MAX_PLANTS = 60
MAX_BUYERS = 500
STUDY_SCENARIOS = ("alto", "medio", "bajo")


class Scenario(Settings):
    name: Name = setting(..., "Scenario", "Its name in reports.")
    plants: tuple[Plant, ...] = setting(
        ..., "Projects", "Up to 60. Each makes one bid, and only winners are settled.", max_length=MAX_PLANTS
    )
    buyers: tuple[Buyer, ...] = setting((), "Buyers", "Up to 500.", max_length=MAX_BUYERS)
    money: MoneySettings = setting(MoneySettings, "Money", "A scenario with bids in pesos runs in pesos.")
    auction: AuctionSettings = setting(
        AuctionSettings, "Auction", "With neither a target nor a reserve price, every bid is accepted."
    )
    contract: ContractSettings = setting(ContractSettings, "Contract", "")
    reliability: ReliabilitySettings = setting(
        ReliabilitySettings, "Reliability charge", "A plant that is late or stopped earns none."
    )
    history: HistorySettings = setting(HistorySettings, "History", "")
    monte_carlo: MonteCarloSettings = setting(MonteCarloSettings, "Monte Carlo", "")
    stress: StressSettings = setting(
        StressSettings,
        "Stresses",
        "They act on the Monte Carlo alone, except the two on the commitment, which change the bids.",
    )
    finance: FinanceSettings = setting(
        FinanceSettings,
        "Finance",
        "These defaults are illustrative. Beside bids in pesos they are Colombia's of today.",
    )
    field: FieldSettings = setting(
        FieldSettings,
        "Bidders",
        "The illustrative fields that `auction compare` draws, uniformly.",
        command="compare",
    )

    household: HouseholdSettings = setting(HouseholdSettings, "Household", "For the bill in runs of pesos.")
    sources: tuple[Evidence, ...] = setting(
        (), "Sources", "Where the figures come from, for the report.", max_length=100
    )

    @property
    def run_money(self) -> Money:
        """A price named by its stem, as a flag names it, goes to this money's key."""
        return Money(self.money.currency)

    @property
    def of_today(self) -> bool:
        """Whether it runs on all of history by default. The study's scenarios and dollars stop in 2015."""
        in_pesos = self.money.currency == "COP" and self.name not in STUDY_SCENARIOS
        return in_pesos or any(plant.in_pesos for plant in self.plants)

    @property
    def dollars_of_today(self) -> bool:
        """Beside bids in pesos, costs in dollars are of the run's month unless a base year is given."""
        undated = self.contract.base_year == STUDY_BASE_YEAR and self.money.currency == "COP"
        return undated and any(plant.in_pesos for plant in self.plants)

    def named(self, names: tuple[str, ...]) -> set[str]:
        """The plants that a stress names: by their own names, or by their technology in either language."""
        own, technology = {plant.name for plant in self.plants}, settings_of(Plant)["technology"]
        kinds = {name if name in own else technology.choice(name) for name in names}
        return {plant.name for plant in self.plants if plant.name in names or plant.technology in kinds}

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_the_money(cls, keys: Any) -> Any:
        tables = ("money", "contract", "monte_carlo", "finance", "field")
        if not isinstance(keys, dict) or not all(isinstance(keys.get(table, {}), dict) for table in tables):
            return keys
        money, contract, paths, finance, field = (keys.get(table, {}) for table in tables)
        of_today = _bids_pesos(keys.get("plants"))
        currency = str(money.get("currency", "COP" if of_today else "USD")).upper()
        if not (of_today or currency == "COP"):
            return keys
        if of_today:
            keys = keys | {"finance": FINANCE_OF_TODAY | finance, "field": FIELD_OF_TODAY | field}
        if currency == "USD" and "base_year" not in contract:  # or today's costs would be read as 1999's
            from simulations.prices import baseline_month

            contract = contract | {"base_year": int(baseline_month()[:4])}
        index = INDEX_OF.get(str(contract.get("currency", currency)).upper(), INDEX_OF["COP"])
        return keys | {
            "money": money | {"currency": currency},
            "contract": {"currency": currency, "index": index} | contract,
            "monte_carlo": {"outlook": TODAY, "day_shape": "recent"} | paths,
        }

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        plants, buyers = [plant.name for plant in self.plants], [buyer.name for buyer in self.buyers]
        if not any(plant.capacity_mw for plant in self.plants):
            raise InputError("the scenario needs a plant with some capacity.")
        stressed = [
            name for name in (*self.stress.late_plants, *self.stress.never_built) if not self.named((name,))
        ]
        for names, used in ((plants, stressed), (buyers, [self.stress.default_buyer])):
            for name, count in Counter(names).items():
                if count > 1:
                    raise InputError("{n} are named '{name}'. Give each its own name.", n=count, name=name)
            for named in used:
                if named and named not in names:
                    raise InputError(
                        "the stress names '{name}', but there are: {names}.",
                        name=named,
                        names=", ".join(names),
                    )
        if self.stress.default_from_year > self.contract.term_years:
            raise InputError("stress.default_from_year counts contract years, and is past the term.")
        levels = self.monte_carlo.model_dump(
            include={"level_usd_mwh", "level_cop_kwh", "level_log_sd"}, exclude_none=True
        )
        if levels and self.monte_carlo.sampling == "years":
            raise InputError(
                'sampling = "years" keeps history\'s prices, so {key} does not apply.', key=next(iter(levels))
            )
        prices = [own for own in table_settings(Scenario).values() if own.kind and own.currency != "USD"]
        for own in prices:
            table = getattr(self, own.key.partition(".")[0])
            keys = [own.key_in(Money(currency)).partition(".")[2] for currency in CURRENCIES]
            if len(table.model_dump(include=set(keys), exclude_defaults=True)) > 1:
                raise InputError("{keys} are one setting in two currencies. Give one.", keys=", ".join(keys))
        for plant in self.plants:
            if plant.block_shares and len(plant.block_shares) != len(self.contract.block_starts):
                raise InputError(
                    "{plant} needs one of block_shares for each of contract.block_starts.", plant=plant.name
                )
        return self


def _bids_pesos(items: Any) -> bool:
    """Whether plants or lots, as they are typed, have a price in pesos."""
    return isinstance(items, list | tuple) and any(
        item.get("price_cop_kwh") is not None or _bids_pesos(item.get("lots"))
        if isinstance(item, dict)
        else getattr(item, "in_pesos", False)
        for item in items
    )
