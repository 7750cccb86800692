"""A scenario: its tables, and the rules that span them. Each table's settings are declared in `tables`."""

from __future__ import annotations

from collections import Counter
from typing import Self

from pydantic import model_validator

from energia_base.errors import InputError
from energia_base.money import DOLLARS, Money
from energia_base.settings import Name, Settings, setting
from simulations.scenario.tables.auction import AuctionSettings
from simulations.scenario.tables.contract import ContractSettings, ReliabilitySettings
from simulations.scenario.tables.field import FieldSettings
from simulations.scenario.tables.finance import FinanceSettings
from simulations.scenario.tables.parties import Buyer, Plant
from simulations.scenario.tables.paths import HistorySettings, MonteCarloSettings
from simulations.scenario.tables.stress import StressSettings

MAX_PLANTS = 60
MAX_BUYERS = 500


class Scenario(Settings):
    name: Name = setting(..., "Scenario", "Its name in reports.")
    plants: tuple[Plant, ...] = setting(
        ..., "Projects", "Up to 60. Each makes one bid, and only winners are settled.", max_length=MAX_PLANTS
    )
    buyers: tuple[Buyer, ...] = setting((), "Buyers", "Up to 500.", max_length=MAX_BUYERS)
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
        FinanceSettings, "Finance", "Every default is illustrative: a round figure, taken from no project."
    )
    field: FieldSettings = setting(
        FieldSettings, "Bidders", "The illustrative fields that `auction compare` draws, uniformly."
    )

    @property
    def run_money(self) -> Money:
        """A price named by its stem, as a flag names it, goes to this money's key."""
        return DOLLARS

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        plants, buyers = [plant.name for plant in self.plants], [buyer.name for buyer in self.buyers]
        if not any(plant.capacity_mw for plant in self.plants):
            raise InputError("the scenario needs a plant with some capacity.")
        for names, used in ((plants, self.stress.late_plants), (buyers, [self.stress.default_buyer])):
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
        levels = self.monte_carlo.model_dump(include={"level_usd_mwh", "level_log_sd"}, exclude_none=True)
        if levels and self.monte_carlo.sampling == "years":
            raise InputError(
                'sampling = "years" keeps history\'s prices, so {key} does not apply.', key=next(iter(levels))
            )
        for plant in self.plants:
            if plant.block_shares and len(plant.block_shares) != len(self.contract.block_starts):
                raise InputError(
                    "{plant} needs one of block_shares for each of contract.block_starts.", plant=plant.name
                )
        return self
