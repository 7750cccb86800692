"""Designs, or users' own scenarios, in order of what they cost consumers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np

from energia_base.errors import InputError
from energia_base.money import Kind, Money, Price, with_money
from energia_base.text import Phrase
from resources.files import ReadOptions
from settlement.rules import Array
from simulations.awards import award
from simulations.deal import Deal
from simulations.designs.candidates import Candidate, deals_of, with_bids
from simulations.designs.contest import Contest, part_of, shocked
from simulations.designs.trials import BID_PRECISION, Bidders, Bids, Plan
from simulations.monte_carlo.risk import Cost, Risk, smallest_enough, spread
from simulations.monte_carlo.run import Progress, check_size, risks_of
from simulations.monte_carlo.workers import Compute, open_pool
from simulations.monte_carlo.world import World
from simulations.portfolio import Portfolio, load_portfolio, portfolio_key
from simulations.scenario.load import load_scenario, with_settings
from simulations.scenario.schema import Scenario
from simulations.simulation import FEW_YEARS, warnings_of

MAX_SCENARIOS = 20
MAX_CONTRACT_PATHS = 1_500_000  # the ranking of more would take many minutes
_PATH_DESIGNS_WORTH_PROCESSES = 600_000
_SHOCKS: dict[str, tuple[Phrase, Callable[[World], World]]] = {
    "spot-lower": (
        Phrase("spot turns out 30% cheaper"),
        lambda world: shocked(world, spot_level=0.7 * world.shocks.spot_level),
    ),
    "spot-higher": (
        Phrase("spot turns out 30% dearer"),
        lambda world: shocked(world, spot_level=1.3 * world.shocks.spot_level),
    ),
    "outages": (
        Phrase("each plant's yearly chance of an outage is 5 points higher"),
        lambda world: shocked(world, outage_probability=min(world.shocks.outage_probability + 0.05, 1.0)),
    ),
}
_BIDDERS = {
    "return-lower": (Phrase("bidders accept 2 points less of return"), Bidders(-0.02)),
    "return-higher": (Phrase("bidders ask for 2 points more of return"), Bidders(0.02)),
    "lenders-count-all": (Phrase("lenders count spot gains too"), Bidders(contracted_only=False)),
}


@with_money
@dataclass(frozen=True)
class PlantBid:
    """The two bids that it needs are None for a user's own scenario, or where none is enough."""

    contract: str
    bid: Price
    bid_for_return: Annotated[float | None, Kind.PRICE] = None
    bid_for_cover: Annotated[float | None, Kind.PRICE] = None
    earns_more_at_spot: bool | None = None


@with_money
@dataclass(frozen=True)
class Design:
    """Prices are per unit of the common load. `exhausted` and `extra_charge` are chances over the term."""

    name: str
    label: str
    rank: int
    guarantee_months: float
    delta: Price
    bid: Price  # the mean, by energy
    committed_mwh: float
    term_years: int
    consumer_net_price: Cost
    consumer_worst_year: Cost
    over_best: Annotated[tuple[float, float], Kind.PRICE]  # 5% to 95%, over resampled histories
    tied_with: tuple[str, ...]
    exhausted: float
    extra_charge: float
    enough: bool  # its guarantee and delta keep within the tolerance, and any bids derived for it pay
    bids: tuple[PlantBid, ...]


@with_money
@dataclass(frozen=True)
class Driver:
    """What comes first if one assumption is changed, and how much less than the winner it then costs."""

    name: str
    label: str
    best: str
    saving: Price
    overturns: bool
    winner_over_spot: Price


@with_money
@dataclass(frozen=True)
class Yardstick:
    """Buying the whole load at spot."""

    consumer_net_price: Cost
    consumer_worst_year: Cost


@dataclass(frozen=True)
class Ranking:
    """`designs` go from the cheapest. `scenarios` has each as a scenario that can be saved and run."""

    designs: tuple[Design, ...]
    spot: Yardstick
    drivers: tuple[Driver, ...]
    load_mwh: float
    years: int
    money: Money
    scenarios: dict[str, Scenario]
    deals: dict[str, Deal]  # before bids respond
    thin_history: bool  # too few years to tell any two apart
    notes: list[Phrase]
    own: str | None = None  # the name of the scenario's own design
    risks: dict[str, Risk] | None = None  # of users' own scenarios, each on its own load and term

    @property
    def best(self) -> Design:
        return self.designs[0]

    @property
    def safer(self) -> Design | None:
        """The cheapest whose worst year is within 5% of the mildest, if the best's own is a fifth worse or more."""
        worst = {d.name: d.consumer_worst_year.p95 or 0.0 for d in self.designs if d.enough or d is self.best}
        mildest = min(worst.values())
        if worst[self.best.name] <= 1.2 * mildest:
            return None
        return next(
            d for d in self.designs if d.name in worst and worst[d.name] <= mildest + 0.05 * abs(mildest)
        )

    def winner(self, name: str = "") -> Scenario:
        """The best as a scenario. It takes `name`, unless its own decides its years of history."""
        if not self.best.enough and not self.risks:
            raise InputError(
                "No design is known to keep within the risk tolerance, so there is none to save."
            )
        scenario = self.scenarios[self.best.name]
        renamed = scenario.model_copy(update={"name": name[:100] or scenario.name})
        return renamed if renamed.of_today == scenario.of_today else scenario


def enough_paths(scenario: Scenario) -> bool:
    """To size a guarantee to the scenario's tolerance."""
    settings = scenario.monte_carlo
    return smallest_enough(np.zeros(settings.paths), settings.risk_tolerance) is not None


def rank_designs(
    scenario: Scenario | str | Path | Deal = "alto",
    *,
    data: Sequence[Path | str] = (),
    options: ReadOptions | None = None,
    typical_year: bool = False,
    compute: Compute | None = None,
    progress: Progress | None = None,
) -> Ranking:
    """Give each design the guarantee and delta that are enough and the bids that then pay, and rank them."""
    if not isinstance(scenario, Scenario | Deal):
        scenario = load_scenario(scenario)
    own = (
        scenario
        if isinstance(scenario, Deal)
        else award(scenario, load_portfolio(scenario, data, options, typical_year))
    )
    check_ranking_size(own)
    designs, own_name = deals_of(own)
    candidates, deals = zip(*designs.values(), strict=True)
    load_mwh = float(sum(own.portfolio.annual_mwh[plant.name].mean() for plant in own.plants))
    with open_pool(compute or Compute(), _worth_processes(deals)) as pool:
        contest = Contest(deals, load_mwh, pool, progress)
        (needed, sized), at_spot = contest.respond(), contest.merchant_npv()
        bids = [_plant_bids(own, plan, got, at_spot) for plan, got in zip(contest.plans, needed, strict=True)]
        enough = [
            fits and bool(got.enough.all()) and enough_paths(own.scenario)
            for fits, got in zip(sized, needed, strict=True)
        ]
        ranking = _ranked(contest, candidates, bids, enough)
    scenarios = {
        candidate.name: with_settings(
            with_bids(deal.scenario, deal.scenario.plants, plan.prices.tolist(), own),
            {"auction.delta": plan.delta, "contract.guarantee_months": plan.months},
        )
        for candidate, deal, plan in zip(candidates, deals, contest.plans, strict=True)
    }
    notes = [Phrase("A split award is ranked as its whole plant.")] * (min(own.plant_shares) < 1 - 1e-9)
    if own.scenario.stress.never_built:
        notes.append(
            Phrase(
                "The ranking leaves out stress.never_built, since such a plant would not bid. It counts "
                "stress.never_built_probability."
            )
        )
    return replace(ranking, scenarios=scenarios, notes=notes, own=own_name)


def _plant_bids(own: Deal, plan: Plan, bids: Bids, npv_at_spot: Array) -> tuple[PlantBid, ...]:
    def known(value: float) -> float | None:
        return None if np.isnan(value) else float(value)

    return tuple(
        PlantBid(
            plant.name,
            float(plan.prices[n]),
            known(bids.for_return[n]),
            known(bids.for_cover[n]),
            bool(bids.npv[n] < npv_at_spot[n]),
        )
        for n, plant in enumerate(own.plants)
    )


def rank_scenarios(
    scenarios: Sequence[Scenario | str | Path],
    *,
    data: Sequence[Path | str] = (),
    options: ReadOptions | None = None,
    typical_year: bool = False,
    compute: Compute | None = None,
    progress: Progress | None = None,
) -> Ranking:
    """Scenarios side by side, each with its own bids and settings, over the largest load and the longest term."""
    if not 1 < len(scenarios) <= MAX_SCENARIOS:
        raise InputError("Give from 2 to {most} scenarios to set side by side.", most=MAX_SCENARIOS)
    portfolios: dict[object, Portfolio] = {}
    deals: dict[str, Deal] = {}
    for number, given in enumerate(scenarios, 1):
        scenario = given if isinstance(given, Scenario) else load_scenario(given)
        if (key := portfolio_key(scenario)) not in portfolios:
            portfolios[key] = load_portfolio(scenario, data, options, typical_year)
        name = scenario.name
        while name in deals:
            name = f"{name} ({number})"
        deals[name] = award(scenario, portfolios[key])
    if len({deal.money for deal in deals.values()}) > 1:
        raise InputError(
            "The scenarios are in different money: {moneys}. Give them one, with --money cop for example.",
            moneys="; ".join(
                f"{name}: {deal.money.currency} {deal.money.month}" for name, deal in deals.items()
            ),
        )
    listed = list(deals.values())
    risks = risks_of(listed, compute, part_of(progress, 0, 0.5))
    bids = [tuple(PlantBid(contract.name, contract.price) for contract in deal.contracts) for deal in listed]
    enough = [max(r.total.exhausted.in_term, r.extra_charge.in_term) <= r.risk_tolerance for r in risks]
    with open_pool(compute or Compute(), _worth_processes(listed)) as pool:
        load_mwh = max(float(deal.energy_mwh.sum()) for deal in listed)
        contest = Contest(listed, load_mwh, pool, part_of(progress, 0.5, 1))
        ranking = _ranked(contest, [Candidate(name, name) for name in deals], bids, enough, signed=True)
    own = {name: warnings_of(deal) for name, deal in deals.items()}
    notes = [
        note
        if all(note in others for others in own.values())
        else Phrase("{name}: {note}", name=name, note=note)
        for name, told in own.items()
        for note in told
    ]
    return replace(ranking, notes=list(dict.fromkeys(notes)), risks=dict(zip(deals, risks, strict=True)))


def check_ranking_size(deal: Deal) -> None:
    check_size(deal)
    paths, most = deal.scenario.monte_carlo.paths, MAX_CONTRACT_PATHS // len(deal.contracts)
    if paths > most:
        raise InputError(
            "Designs are ranked on at most {most:,} paths for these plants, not {paths:,}.",
            most=most,
            paths=paths,
        )


def _worth_processes(deals: Sequence[Deal]) -> bool:
    return sum(deal.scenario.monte_carlo.paths for deal in deals) > _PATH_DESIGNS_WORTH_PROCESSES


def _ranked(
    contest: Contest,
    candidates: Sequence[Candidate],
    bids: Sequence[tuple[PlantBid, ...]],
    enough: Sequence[bool],
    signed: bool = False,
) -> Ranking:
    """A derived design that cannot be made to work goes last. Scenarios with `signed` bids go by price alone."""
    outcomes, deals, names = contest.outcomes(), contest.deals, [candidate.name for candidate in candidates]
    prices = np.array([each["net"].mean() for each in outcomes])
    eligible = np.array(enough) | signed | (not any(enough))
    order = np.lexsort((prices.round(9), ~eligible)).tolist()
    best, noise = order[0], 0.0 if signed else BID_PRECISION * abs(prices[order[0]])
    real_years = [set(deal.portfolio.years) - deal.portfolio.typical_years for deal in deals]
    thin = min(map(len, real_years)) < FEW_YEARS
    histories = prices + contest.on_other_histories()
    low, high = np.quantile(histories[:, :, None] - histories[:, None], (0.05, 0.95), axis=0)
    # A lopsided resampling may leave out the difference that history itself gives.
    low, high = np.minimum(low, prices[:, None] - prices), np.maximum(high, prices[:, None] - prices)
    tied = ((low <= noise + 1e-9) & (high >= -noise - 1e-9)) | thin

    def design(rank: int, n: int) -> Design:
        plan, figures = contest.plans[n], outcomes[n]
        return Design(
            names[n],
            candidates[n].label,
            rank,
            plan.months,
            plan.delta,
            float(np.average(plan.prices, weights=deals[n].energy_mwh)),
            float(deals[n].energy_mwh.sum()),
            plan.terms.years,
            spread(figures["net"]),
            spread(figures["worst_year"]),
            (float(low[n, best]), float(high[n, best])),
            tuple(names[other] for other in order if other != n and tied[n, other] and eligible[other]),
            float(figures["exhausted"].mean()),
            float(figures["extra_charge"].mean()),
            enough[n],
            bids[n],
        )

    bidders = {} if signed else _BIDDERS
    moves = contest.if_changed(
        [shock for _, shock in _SHOCKS.values()], [kind for _, kind in bidders.values()]
    )
    drivers = []
    for (name, (label, _)), move in zip((_SHOCKS | bidders).items(), moves, strict=True):
        changed = prices + move[:, 0]
        first = min(np.flatnonzero(eligible), key=lambda n: (round(changed[n], 9), order.index(n)))
        saving, spot = float(changed[best] - changed[first]), outcomes[best]["spot"].mean() + move[best, 1]
        drivers.append(
            Driver(name, label, names[first], saving, saving > noise + 1e-9, float(changed[best] - spot))
        )
    return Ranking(
        designs=tuple(design(rank, n) for rank, n in enumerate(order, 1)),
        spot=Yardstick(spread(outcomes[best]["spot"]), spread(outcomes[best]["spot_worst_year"])),
        drivers=tuple(drivers),
        load_mwh=contest.load_mwh,
        years=contest.years,
        money=deals[0].money,
        scenarios={name: deal.scenario for name, deal in zip(names, deals, strict=True)},
        deals=dict(zip(names, deals, strict=True)),
        thin_history=thin,
        notes=[],
    )
