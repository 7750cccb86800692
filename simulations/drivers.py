"""What the answer turns on: one change at a time, on the run's own first paths, with the bids held fixed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from math import ceil
from typing import Any, Literal

import numpy as np

from energia_base.errors import BadInput
from energia_base.money import Price, with_money
from energia_base.text import Phrase, Plural, joined
from settlement import Statement
from settlement.products import PRODUCTS
from simulations.awards import award
from simulations.deal import Deal
from simulations.monte_carlo.fit import Fitted, fit, hours_key, world_key
from simulations.monte_carlo.headline import Question
from simulations.monte_carlo.outlook import Line
from simulations.monte_carlo.paths import BLOCK_PATHS, Paths, draw_paths
from simulations.monte_carlo.risk import Risk
from simulations.monte_carlo.run import Progress
from simulations.monte_carlo.world import World
from simulations.scenario.load import with_settings

LARGER_GUARANTEE, OTHER_FUND, DRY_MONTHS = "guarantee", "fund", "dry-months"
_NEW_BIDS = ("commitment", "product")
Change = tuple[str, Phrase, dict[str, Any]]


@with_money
@dataclass(frozen=True)
class Driver:
    """The answer after one change. `effect` is the larger of its moves in the two chances."""

    name: Phrase
    kind: Literal["uncertainty", "choice"]
    key: str
    exhausted_in_term: float
    smallest_guarantee_months: float
    consumer_pays_less: float
    extra_charge_in_term: float
    consumer_net_price: Price
    effect: float


@dataclass(frozen=True)
class Drivers:
    """`unchanged` is the run itself on the same paths. Each kind is ranked by effect."""

    unchanged: Driver
    changes: tuple[Driver, ...]

    def __iter__(self) -> Iterator[Driver]:
        return iter(self.changes)

    def of_kind(self, kind: str) -> list[Driver]:
        return [driver for driver in self.changes if driver.kind == kind]

    def by_key(self, key: str) -> Driver | None:
        return next((driver for driver in self.changes if driver.key == key), None)


def drivers_of(
    deal: Deal, fitted: Fitted, risk: Risk, history: Statement, progress: Progress | None = None
) -> Drivers:
    count = min(risk.paths, BLOCK_PATHS)

    def draw(world: World) -> list[Paths]:
        return draw_paths(world, 0).pieces(count)

    def figures(changed: Deal, blocks: list[Paths]) -> dict[str, float]:
        question = Question.of(changed)
        return question.figures(question.by_pieces(blocks))

    own_paths = draw(fitted.world)
    base = figures(deal, own_paths)

    def driver(name: Phrase, kind: Any, key: str, found: dict[str, float]) -> Driver:
        chances = ("exhausted_in_term", "consumer_pays_less")
        kept = (*chances, "smallest_guarantee_months", "extra_charge_in_term", "consumer_net_price")
        effect = max(abs(found[chance] - base[chance]) for chance in chances)
        return Driver(name, kind, key, **{figure: found[figure] for figure in kept}, effect=effect)

    found = []
    changes = [("uncertainty", *change) for change in _uncertainties(deal, fitted)]
    changes += [("choice", *change) for change in _choices(deal, risk)]
    for done, (kind, key, name, settings) in enumerate(changes):
        if progress:
            progress(done, len(changes))
        with suppress(BadInput):  # these years, or this auction, do not allow the change
            scenario = with_settings(deal.scenario, settings)
            changed = (
                award(scenario, deal.portfolio) if key in _NEW_BIDS else replace(deal, scenario=scenario)
            )
            blocks = own_paths
            if world_key(changed) != world_key(deal):
                blocks = draw(fit(changed, fitted if hours_key(changed) == hours_key(deal) else None).world)
            found.append(driver(name, kind, key, figures(changed, blocks)))
    if len(worst := _worst_years(history)):
        name = Phrase("History without {years}", years=joined(history.years[worst].tolist(), ", "))
        with suppress(BadInput):
            world = fitted.on_years(np.setdiff1d(np.arange(len(history.years)), worst), strict=False)
            found.append(driver(name, "uncertainty", "worst-years", figures(deal, draw(world))))
    months = base["smallest_guarantee_months"]
    found.sort(
        key=lambda d: (
            d.kind == "choice",
            -round(d.effect, 2),
            -np.nan_to_num(abs(d.smallest_guarantee_months - months)),
        )
    )
    return Drivers(driver(Phrase("As it is"), "choice", "", base), tuple(found))


def _worst_years(history: Statement) -> np.ndarray:
    """The places of the two years in which some seller owed most, for its contract's size."""
    close = history.close
    owed = np.divide(
        close.owed, close.nominal_value, out=np.zeros(close.case.shape), where=close.nominal_value > 0
    )
    worst = owed[0].max(axis=1)
    return np.sort(
        [place for place in np.argsort(-worst, kind="stable")[:2] if worst[place] > 0 and len(worst) > 4]
    ).astype(int)


def _uncertainties(deal: Deal, fitted: Fitted) -> Iterator[Change]:
    scenario, stress = deal.scenario, deal.scenario.stress
    yield "spot-dearer", Phrase("Spot 30% dearer"), {"stress.spot_level": 1.3 * stress.spot_level}
    yield "spot-cheaper", Phrase("Spot 30% cheaper"), {"stress.spot_level": 0.7 * stress.spot_level}
    if scenario.monte_carlo.sampling == "runs" and not fitted.world.yearly_means and len(fitted.time) > 120:
        level = Line.fitted(fitted.time, fitted.price).recent()
        yield "recent-level", Phrase("Spot at the last ten years' level"), {"monte_carlo.level": level}
    if fitted.world.level.log_sd or fitted.world.level.walk_sd:
        yield "steady-level", Phrase("A price level that never drifts"), {"monte_carlo.level_log_sd": 0.0}
    yield DRY_MONTHS, Phrase("Twice as many dry months"), {"stress.dry_months": 2 * stress.dry_months}
    solar = np.array([plant.technology == "solar" for plant in deal.plants])
    if any(plant.technology == "wind" for plant in deal.plants):
        yield "low-wind", Phrase("Twice as many months of low wind"), {"stress.low_wind": 2 * stress.low_wind}
    if deal.energy_mwh @ solar > deal.energy_mwh.sum() / 2 and not stress.midday_dip:
        yield "midday-dip", Phrase("Midday prices 30% lower"), {"stress.midday_dip": 0.3}
    if not stress.outage_probability:
        settings = {"stress.outage_probability": 0.05, "stress.outage_months": 3}
        yield "outages", Phrase("A 5% yearly chance of a three-month outage"), settings
    if not stress.delay_months:
        yield "delay", Phrase("Plants up to a year late"), {"stress.delay_months": (0, 12)}
    if not stress.never_built_probability:
        yield (
            "never-built",
            Phrase("A 10% chance that a plant is never built"),
            {"stress.never_built_probability": 0.1},
        )
    if (
        deal.rules.firm_energy
        and scenario.reliability.scarcity == "trigger"
        and deal.portfolio.years[-1] >= 2025
    ):
        settings = {"reliability.scarcity": "lower", "reliability.scarcity_price": None}  # type: ignore[dict-item]
        yield "lower-scarcity", Phrase("The lower scarcity price applies"), settings


def _choices(deal: Deal, risk: Risk) -> Iterator[Change]:
    rules, stress = deal.rules, deal.scenario.stress
    if not rules.terms.sells:
        return
    months = max(ceil(risk.total.smallest_guarantee_months or 0), ceil(rules.guarantee_months) + 1)
    name: Phrase = Plural("A guarantee of {n} month", "A guarantee of {n} months", n=months)
    yield LARGER_GUARANTEE, name, {"contract.guarantee_months": months}
    if stress.commitment_exceeded or any(plant.energy_mwh or plant.lots for plant in deal.plants):
        yield "commitment", Phrase("Commit 10% less energy"), {"stress.commitment": 0.9 * stress.commitment}
    else:
        yield (
            "commitment",
            Phrase("Commit only what nine years in ten exceed"),
            {"stress.commitment_exceeded": 0.9},
        )
    if not rules.terms.rulebooks:
        for product in PRODUCTS.values():
            if product.output_share == 1 and product is not rules.terms:
                yield (
                    "product",
                    Phrase("Product: {product}", product=product.label),
                    {"contract.product": product.name},
                )
        return
    name = Phrase("No netting") if rules.netting else Phrase("Net withheld payments against the loss")
    yield "netting", name, {"contract.netting": not rules.netting}
    for rulebook in rules.terms.rulebooks:
        if rulebook != rules.rulebook:
            yield "rulebook", Phrase("The study's other rulebook"), {"contract.rulebook": rulebook}
    fund, name = (
        ("separate", Phrase("A separate trust for each contract's year"))
        if rules.fund == "shared"
        else ("shared", Phrase("One trust for all contracts and years"))
    )
    yield OTHER_FUND, name, {"contract.fund": fund}
