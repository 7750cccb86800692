"""The keys of a scenario file, their defaults and their limits. docs/scenarios.md describes each."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from auction import SaleRules
from resources.plants import SolarPlant, WindPlant
from settlement import Rules
from settlement.indexation import RELIABILITY_BASE_YEAR, RELIABILITY_PRICE_USD_MWH
from simulations.scenario.toml_files import Settings

MAX_PATHS = 1_000_000
MAX_PLANTS = 60
MAX_TERM_YEARS = 40


def _not_text(value: object) -> object:
    # "1.500" is fifteen hundred to a Colombian, and pydantic would read one and a half.
    if isinstance(value, str | bool):
        raise ValueError(f"{value!r} is not a number. Write it without quotes, with a point for decimals.")
    return value


Number = Annotated[float, BeforeValidator(_not_text)]
Whole = Annotated[int, BeforeValidator(_not_text)]
Amount = Annotated[Number, Field(ge=0, le=1e12)]
Positive = Annotated[Number, Field(gt=0, le=1e12)]
Share = Annotated[Number, Field(ge=0, le=1)]
Year = Annotated[Whole, Field(ge=1950, le=2100)]
Name = Annotated[str, Field(min_length=1, max_length=100)]


class AuctionSettings(Settings):
    target_mwh: Positive | None = None
    reserve_price_usd_mwh: Positive | None = None
    marginal: Literal["reject", "split", "accept"] = "reject"
    renewable_share: Share = 0.0
    pricing: Literal["pay-as-bid", "uniform"] = "pay-as-bid"
    solar_base_usd_mwh: Amount = 45.0
    wind_base_usd_mwh: Amount = 50.0
    cere_usd_mwh: Amount | None = None
    increment_usd_mwh: Positive = 0.25
    delta_usd_mwh: Amount | None = None

    def sale_rules(self, offered_mwh: float) -> SaleRules:
        """With neither a target nor a reserve price, everything offered is bought."""
        unlimited = self.target_mwh is None and self.reserve_price_usd_mwh is None
        target_mwh = offered_mwh if unlimited else self.target_mwh
        return SaleRules(
            target_mwh, self.reserve_price_usd_mwh, self.marginal, self.renewable_share, self.pricing
        )


class ContractSettings(Settings):
    product: Literal["mean-energy", "pay-as-generated", "pay-as-contracted", "merchant"] = "mean-energy"
    rulebook: Literal["study", "proposal"] = "study"
    term_years: Whole = Field(default=20, ge=1, le=MAX_TERM_YEARS)
    guarantee_months: Number = Field(default=2.0, ge=0, le=1200)
    spread: Literal["hours", "months"] = "hours"
    fund: Literal["shared", "separate"] = "shared"
    block_starts: tuple[Whole, ...] = (0, 7, 17)
    currency: Literal["USD", "COP"] = "USD"
    index: Literal["us-ppi", "none", "file"] = "us-ppi"
    index_file: Path | None = None
    base_year: Year = 1999

    def rules(self, delta_usd_mwh: float) -> Rules:
        return Rules(
            self.rulebook,
            self.product,
            delta_usd_mwh,
            self.guarantee_months,
            self.spread,
            self.fund,
            self.block_starts,
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.rules(0.0)
        if (self.index == "file") != (self.index_file is not None):
            raise ValueError('index = "file" and index_file go together: give both or neither.')
        return self


class ReliabilitySettings(Settings):
    price_usd_mwh: Amount = RELIABILITY_PRICE_USD_MWH
    base_year: Year = RELIABILITY_BASE_YEAR
    solar_firm_share: Share = 0.08
    wind_firm_share: Share = 0.12


class HistorySettings(Settings):
    first_year: Year | None = None
    last_year: Year | None = None
    spot_model: Literal["observed", "merit-order"] = "observed"


class MonteCarloSettings(Settings):
    paths: Whole = Field(default=10_000, ge=1, le=MAX_PATHS)
    seed: Whole = Field(default=1, ge=0)
    sampling: Literal["runs", "years"] = "runs"
    run_months: Number = Field(default=24.0, ge=1)
    oni_bandwidth: Number = Field(default=0.5, ge=0.05)
    level_usd_mwh: Positive | None = None
    level_log_sd: Annotated[Number, Field(ge=0, le=2)] | None = None
    level_persistence: Share = 0.9
    risk_tolerance: Number = Field(default=0.05, gt=0, lt=1)


class StressSettings(Settings):
    spot_level: Number = Field(default=1.0, gt=0, le=100)
    spot_drift: Number = Field(default=0.0, ge=-0.5, le=0.5)
    el_nino: Number = Field(default=1.0, gt=0)
    degradation: Number = Field(default=0.0, ge=0, le=0.2)
    outage_probability: Share = 0.0
    outage_months: Whole = Field(default=3, ge=1, le=120)
    late_months: Whole = Field(default=0, ge=0, le=12 * MAX_TERM_YEARS)
    late_plants: tuple[str, ...] = ()
    commitment: Number = Field(default=1.0, gt=0, le=10)
    commitment_exceeded: Annotated[Number, Field(gt=0, lt=1)] | None = None
    default_buyer: str | None = None
    default_from_year: Whole = Field(default=1, ge=1, le=MAX_TERM_YEARS)


class FinanceSettings(Settings):
    """Every default here is illustrative: round figures, in the same constant dollars as the bids."""

    solar_capex_usd_kw: Positive = 750.0
    solar_opex_usd_kw_year: Amount = 12.0
    wind_capex_usd_kw: Positive = 1400.0
    wind_opex_usd_kw_year: Amount = 40.0
    debt_share: Number = Field(default=0.6, ge=0, lt=1)
    debt_rate: Share = 0.05
    debt_years: Whole = Field(default=15, ge=1)
    tax_rate: Number = Field(default=0.35, ge=0, lt=1)
    depreciation_years: Whole = Field(default=15, ge=1)
    target_return: Share = 0.08
    target_debt_cover: Number = Field(default=1.2, gt=0, le=10)
    guarantee_cost_rate: Share = 0.02
    balancing_cost_usd_mwh: Amount = 0.0


class FieldSettings(Settings):
    """The illustrative fields of bidders that `auction compare` draws. A pair is a range, drawn uniformly."""

    draws: Whole = Field(default=1000, ge=1, le=100_000)
    projects: Whole = Field(default=30, ge=0, le=2000)
    firms: Whole = Field(default=10, ge=1, le=2000)
    wind_share: Share = 0.5
    solar_mw: tuple[Positive, Positive] = (20.0, 200.0)
    wind_mw: tuple[Positive, Positive] = (50.0, 300.0)
    solar_capacity_factor: tuple[Share, Share] = (0.15, 0.22)
    wind_capacity_factor: tuple[Share, Share] = (0.30, 0.50)
    cost_multiplier: tuple[Positive, Positive] = (0.8, 1.2)
    markup: Amount = 0.03
    shading: Share = 0.5
    target_mwh: Positive | None = None
    reserve_price_usd_mwh: Positive | None = None

    @model_validator(mode="after")
    def _ranges_rise(self) -> Self:
        for name, value in self:
            if isinstance(value, tuple) and not 0 < value[0] <= value[1]:
                raise ValueError(f"{name} must be [lowest, highest], both above zero; it is {list(value)}.")
        if self.draws * self.projects > 5_000_000:
            raise ValueError("draws x projects is past the limit of 5,000,000 bids.")
        return self


class Plant(Settings):
    name: Name
    technology: Literal["solar", "wind", "other"]
    capacity_mw: Number = Field(ge=0, le=1e6)
    zone: Annotated[Whole, Field(ge=1, le=6)] | None = None
    generation_file: Path | None = None
    weather_file: Path | None = None
    solar: SolarPlant | None = None
    wind: WindPlant | None = None
    status: Literal["observed", "reconstructed", "illustrative"] | None = None
    price_usd_mwh: Amount | None = None
    energy_mwh: Positive | None = None
    new_plant: bool = True
    renewable: bool | None = None
    firm_share: Share | None = None
    block_shares: tuple[Share, ...] | None = None
    capex_usd_kw: Positive | None = None
    opex_usd_kw_year: Amount | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if [self.zone, self.generation_file, self.weather_file].count(None) != 2:
            raise ValueError("give exactly one of zone, generation_file and weather_file.")
        if self.zone and self.technology != ("solar" if self.zone <= 4 else "wind"):
            raise ValueError(
                f"zones 1-4 are solar and 5-6 are wind, so zone {self.zone} is not {self.technology}."
            )
        for kind in ("solar", "wind"):
            if getattr(self, kind) and (self.technology != kind or not self.weather_file):
                raise ValueError(f"[plants.{kind}] is only for a {kind} plant with a weather_file.")
        if self.technology == "other":
            needed = ("generation_file", "price_usd_mwh", "capex_usd_kw", "opex_usd_kw_year")
            if any(getattr(self, key) is None for key in needed):
                raise ValueError(f"a plant of another technology needs {', '.join(needed)}.")
        if self.block_shares is not None and abs(sum(self.block_shares) - 1) > 1e-6:
            raise ValueError(f"block_shares must add up to 1; they add up to {sum(self.block_shares):g}.")
        return self


class Step(Settings):
    limit_usd_mwh: Amount
    energy_mwh: Amount


class Buyer(Settings):
    name: Name
    steps: tuple[Step, ...] = ()
    regulated: bool = False
    uncontracted_mwh: Amount = 0.0
    illustrative: bool = False


class Scenario(Settings):
    name: Name
    plants: tuple[Plant, ...] = Field(max_length=MAX_PLANTS)
    buyers: tuple[Buyer, ...] = Field(default=(), max_length=500)
    auction: AuctionSettings = Field(default_factory=AuctionSettings)
    contract: ContractSettings = Field(default_factory=ContractSettings)
    reliability: ReliabilitySettings = Field(default_factory=ReliabilitySettings)
    history: HistorySettings = Field(default_factory=HistorySettings)
    monte_carlo: MonteCarloSettings = Field(default_factory=MonteCarloSettings)
    stress: StressSettings = Field(default_factory=StressSettings)
    finance: FinanceSettings = Field(default_factory=FinanceSettings)
    field: FieldSettings = Field(default_factory=FieldSettings)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        plants, buyers = [plant.name for plant in self.plants], [buyer.name for buyer in self.buyers]
        if not any(plant.capacity_mw for plant in self.plants):
            raise ValueError("the scenario needs a plant with some capacity.")
        for kind, names, used in (
            ("plant", plants, self.stress.late_plants),
            ("buyer", buyers, filter(None, [self.stress.default_buyer])),
        ):
            for name, count in Counter(names).items():
                if count > 1:
                    raise ValueError(f"{count} {kind}s are named '{name}'. Give each its own name.")
            for name in used:
                if name not in names:
                    raise ValueError(
                        f"the stress names the {kind} '{name}', but there are: {', '.join(names)}."
                    )
        if self.stress.default_from_year > self.contract.term_years:
            raise ValueError("stress.default_from_year counts contract years, and is past the term.")
        levels = self.monte_carlo.model_dump(include={"level_usd_mwh", "level_log_sd"}, exclude_none=True)
        if levels and self.monte_carlo.sampling == "years":
            raise ValueError(
                f'sampling = "years" keeps history\'s prices, so {next(iter(levels))} does not apply.'
            )
        for plant in self.plants:
            if plant.block_shares and len(plant.block_shares) != len(self.contract.block_starts):
                raise ValueError(f"{plant.name} needs one of block_shares for each of contract.block_starts.")
        return self
