"""The structural model from end to end: beliefs, costs, and the entry of new wind and solar."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from energia_base.text import Phrase, joined
from market.beliefs import BANDWIDTH, DRAWS, Beliefs, form_beliefs
from market.costs import Costs, Margin, estimate_costs, markups_by_fuel
from market.entry import Entry, simulate_entry
from market.fit import Fit, price_fit
from market.spot_market import FUEL_NAMES, FUELS
from simulations.studies.spot.case import MarketCase

MOST_NEW_MW = 20_000
PURCHASE_SHARES = (0.0, 0.1, 0.25)
# For 2018, from "The electricity spot price and inclusion of non-conventional renewable energies: evidence
# for Colombia", Tables 6 and 7. Another year and fuller data: to compare with, not to match.
PUBLISHED_MARKUPS_COP_KWH = {"hydro": 30.22, "coal": 5.47, "gas": 10.05, "liquids": 17.53}
PUBLISHED_EFFECTS_COP_KWH = {"merit_order": -6.0, "strategic": -6.66, "total": -12.66}
_INSTRUMENTS = {
    "demand": Phrase("demand"),
    "weekend": Phrase("weekend"),
    "stored energy": Phrase("stored energy"),
    "inflow": Phrase("inflow"),
    "trm": "TRM",
}
_SLOPES = {"output_mw": "per_mw", "ramp_mw": "per_mw_of_ramp", "stored_gwh": "per_stored_gwh"}


@dataclass(frozen=True)
class ImpactSettings:
    """The entrants, the assumption on contract purchases (a share of sales), and the bootstrap."""

    wind_mw: float = 700.0
    solar_mw: float = 300.0
    purchases_share: float = 0.0
    draws: int = DRAWS
    bandwidth: float = BANDWIDTH
    seed: int = 0

    def __post_init__(self) -> None:
        for name, mw in ((Phrase("wind"), self.wind_mw), (Phrase("solar"), self.solar_mw)):
            if not 0 <= mw <= MOST_NEW_MW:
                raise InputError(
                    "New {name} must be from 0 to {most_new_mw:,} MW, not {mw:g}.",
                    name=name,
                    most_new_mw=MOST_NEW_MW,
                    mw=mw,
                )
        if not 0 <= self.purchases_share <= 1:
            raise InputError(
                "Purchases are a share of sales, from 0 to 1, not {purchases_share:g}.",
                purchases_share=self.purchases_share,
            )


@dataclass(frozen=True)
class Impact:
    """What the entrants change, and the estimates behind it."""

    case: MarketCase
    settings: ImpactSettings
    fit: Fit | None
    costs: Costs
    entry: Entry
    added_gwh: float
    prices: dict[str, float]
    belief_days: int
    effects: pd.DataFrame
    fuels: pd.DataFrame
    plants: pd.DataFrame
    purchases: pd.DataFrame
    generation: pd.DataFrame
    months: pd.DataFrame
    days: pd.DataFrame
    limits: tuple[str, ...]

    @property
    def hourly_price(self) -> pd.Series:
        return self.case.hourly_price(self.entry.revised_offers.price_cop_kwh)

    def document(self) -> dict[str, Any]:
        tables = ("fuels", "plants", "purchases", "generation", "months", "days")
        return (
            {"effects": self.effects.set_index("effect").to_dict("index"), "mean_price": self.prices}
            | self.case.describe()
            | {"settings": asdict(self.settings), "fit": asdict(self.fit) if self.fit else None}
            | {"added_gwh": self.added_gwh, "belief_days": self.belief_days}
            | {"instruments": list(self.costs.instruments), "limits": list(self.limits)}
            | {name: getattr(self, name).to_dict("records") for name in tables}
        )


def estimate_impact(
    case: MarketCase, settings: ImpactSettings, advance: Callable[[int, int], None] | None = None
) -> Impact:
    """Estimate costs and markups, then let the new plants in."""
    market, seed = case.market, settings.seed
    added = settings.wind_mw * case.wind_per_mw + settings.solar_mw * case.solar_per_mw
    days = len(market.days)

    def beliefs(added_mw: np.ndarray | float, done: int) -> Beliefs:
        return form_beliefs(
            market,
            added_mw=added_mw,
            draws=settings.draws,
            bandwidth=settings.bandwidth,
            seed=seed,
            on_day=(lambda day: advance(done + day, 2 * days)) if advance else None,
        )

    before = beliefs(0.0, 0)
    costs = estimate_costs(
        market,
        before,
        instruments=case.instruments,
        stored_gwh=case.stored_gwh,
        purchases_share=settings.purchases_share,
        seed=seed,
    )
    if not costs.plants:
        raise InputError(
            "In these {days} days no plant is near the price often enough to estimate its cost. Give at least "
            "a month of offers.",
            days=days,
        )
    after = beliefs(added, days)
    entries = {
        share: simulate_entry(market, added, before, after, purchases_share=share, seed=seed)
        for share in sorted({*PURCHASE_SHARES, settings.purchases_share})
    }
    entry = entries[settings.purchases_share]
    purchases = [
        {"purchases_share": share, "strategic_cop_kwh": found.strategic.price_cop_kwh.value}
        | {f"{fuel}_markup_cop_kwh": value for fuel, value in markups_by_fuel(market, before, share).items()}
        for share, found in entries.items()
    ]
    stages = {
        "before": entry.before,
        "same_offers": entry.same_offers,
        "revised_offers": entry.revised_offers,
    }
    daily = {f"{name}_cop_kwh": stage.price_cop_kwh.mean(axis=1) for name, stage in stages.items()}
    generation = pd.DataFrame(
        {"fuel": [*FUELS, "price takers and entrants", "unserved"]}
        | {
            f"{name}_gwh": np.r_[s.output_mwh.sum(axis=0), s.price_taker_mwh.sum(), s.unserved_mwh.sum()]
            / 1000
            for name, s in stages.items()
        }
    )
    by_month = pd.DataFrame(daily).groupby(market.days.astype("datetime64[M]").astype(str)).mean()
    changes = by_month.diff(axis=1).iloc[:, 1:].set_axis(["merit_order_cop_kwh", "strategic_cop_kwh"], axis=1)
    observed = np.isfinite(case.observed_cop_kwh).all(axis=1).any()
    return Impact(
        case=case,
        settings=settings,
        fit=price_fit(entry.before.price_cop_kwh, case.observed_cop_kwh) if observed else None,
        costs=costs,
        entry=entry,
        added_gwh=float(added.sum() / 1000),
        prices={name: float(values.mean()) for name, values in daily.items()},
        belief_days=int(before.marginal_hours.any(axis=1).sum()),
        effects=_effects(entry, case.synthetic),
        fuels=_fuels(case, costs),
        plants=_plants(case, costs),
        purchases=pd.DataFrame(purchases),
        generation=generation[generation.drop(columns="fuel").any(axis=1)],
        months=changes.reset_index(names="month"),
        days=pd.DataFrame({"day": market.days.astype(str)} | daily),
        limits=_limits(case, settings, costs, purchases),
    )


def _effects(entry: Entry, synthetic: bool) -> pd.DataFrame:
    rows = []
    for name, published in PUBLISHED_EFFECTS_COP_KWH.items():
        effect = getattr(entry, name)
        rows.append(
            {
                "effect": name,
                "price_cop_kwh": effect.price_cop_kwh.value,
                "error_cop_kwh": effect.price_cop_kwh.error,
                "savings_cop": effect.savings_cop,
                "co2_avoided_t": effect.co2_avoided_t,
            }
            | ({} if synthetic else {"published_2018_cop_kwh": published})
        )
    return pd.DataFrame(rows)


def _margin(margin: Margin, case: MarketCase, weights: np.ndarray) -> dict[str, float]:
    row = {
        "offer_cop_kwh": margin.offer_cop_kwh,
        "cost_cop_kwh": margin.cost_cop_kwh.value,
        "cost_error_cop_kwh": margin.cost_cop_kwh.error,
        "markup_cop_kwh": margin.markup_cop_kwh.value,
        "markup_error_cop_kwh": margin.markup_cop_kwh.error,
    }
    if case.true_cost_cop_kwh is not None:
        row["true_cost_cop_kwh"] = float(np.average(case.true_cost_cop_kwh, weights=weights))
    return row


def _fuels(case: MarketCase, costs: Costs) -> pd.DataFrame:
    rows = [
        {"fuel": fuel}
        | _margin(margin, case, costs.weights * (case.market.fuel == FUELS.index(fuel)))
        | ({} if case.synthetic else {"published_2018_markup_cop_kwh": PUBLISHED_MARKUPS_COP_KWH.get(fuel)})
        for fuel, margin in costs.fuels.items()
    ]
    return pd.DataFrame(rows)


def _plants(case: MarketCase, costs: Costs) -> pd.DataFrame:
    market, rows = case.market, []
    main_fuel = market.main_fuel
    for found in costs.plants:
        plant = found.plant
        row: dict[str, Any] = {
            "plant": market.plants[plant],
            "firm": market.firms[market.owner[plant]],
            "fuel": FUELS[main_fuel[plant]],
            "days": found.days,
        }
        row |= _margin(found.margin, case, costs.weights * (np.arange(len(market.plants)) == plant))
        for term, name in _SLOPES.items():
            slope = found.slopes.get(term)
            row[f"cost_{name}"], row[f"cost_{name}_error"] = (
                (slope.value, slope.error) if slope else [np.nan] * 2
            )
        rows.append(row | {"first_stage_f": found.first_stage_f})
    return pd.DataFrame(rows)


def _limits(
    case: MarketCase, settings: ImpactSettings, costs: Costs, purchases: list[dict[str, float]]
) -> tuple[str, ...]:
    fuel = next(iter(costs.fuels))
    low, high = purchases[0], purchases[-1]
    contracts = Phrase(
        "The files hold contract sales but not purchases, which are taken as {share:.0%} of sales.",
        share=settings.purchases_share,
    )
    if case.synthetic:
        contracts = Phrase("These firms buy no contracts, so their positions are known in full.")
    return (
        Phrase(
            "{contracts} Missed purchases make markups too low and costs too high. From none to {share:.0%} of "
            "sales, the {fuel} markup goes from {markup:.1f} to {new_markup:.1f} COP/kWh, and the strategic effect "
            "from {effect:.2f} to {new_effect:.2f}. The merit-order effect does not depend on them.",
            contracts=contracts,
            share=high["purchases_share"],
            fuel=FUEL_NAMES[fuel],
            markup=low[f"{fuel}_markup_cop_kwh"],
            new_markup=high[f"{fuel}_markup_cop_kwh"],
            effect=low["strategic_cop_kwh"],
            new_effect=high["strategic_cop_kwh"],
        ),
        Phrase(
            "The instruments are: {instruments}. Temperature, fuel prices, river flows by plant and the demand "
            "forecast are missing. Only the costs' slopes depend on instruments, not mean costs, markups or "
            "effects. They are weak (F under 10) for {weak} of the {sloped} plants with slopes: do not rely on "
            "those slopes.",
            instruments=joined(_INSTRUMENTS.get(name, name) for name in costs.instruments),
            weak=costs.weak_plants,
            sloped=sum(bool(np.isfinite(plant.first_stage_f)) for plant in costs.plants),
        ),
        Phrase(
            "Costs, water values included, are held fixed, and firms respond once. Water that hydro saves is not "
            "used later, so the fall in price and in CO2 is likely to be understated. Savings value all demand at "
            "the spot price, though most of it is under contract. Errors cover sampling only."
        ),
    )
