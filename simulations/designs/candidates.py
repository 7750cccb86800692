"""The designs that are compared: every product that sells something, in each of its forms."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product as combinations
from typing import Any

from energia_base.money import PRICE_KEYS
from energia_base.text import Phrase, Plural, joined
from settlement.finance.colombia import in_force
from settlement.lots import PRESETS, delivery_hours
from settlement.products import PRODUCTS, Product
from simulations.awards import award
from simulations.deal import Deal
from simulations.scenario.load import with_settings
from simulations.scenario.schema import Plant, Scenario

TERMS_YEARS = (15, 20)
CAUTIOUS = 0.9  # a cautious commitment is the energy exceeded in this share of years
_EVENING = set(delivery_hours("evening"))
_WITH_BATTERY = ("hybrid", "evening")  # the 2026 round asked for one
_HOURS = {
    "flat": Phrase("flat"),
    "solar": Phrase("solar hours"),
    "hybrid": Phrase("day and evening, with a battery"),
    "evening": Phrase("evening, with a battery"),
}
_PLAIN = {
    "contract.rulebook": "study",
    "contract.netting": False,
    "contract.delivery": None,
    "stress.commitment": 1.0,
    "stress.commitment_exceeded": None,
}
_UNLINKED = {"seller": None, "least_share": 0.0, "link": None, "linked_to": ()}
_UNSHAPED: dict[str, Any] = {"lots": ()} | dict.fromkeys(
    ("energy_mwh", "delivery", "block_shares", "battery_mw", "battery_mwh")
)


@dataclass(frozen=True)
class Candidate:
    """With no `settings`, it is the scenario's own design."""

    name: str
    label: str
    settings: Mapping[str, Any] = field(default_factory=dict)


def candidates() -> list[Candidate]:
    return [
        Candidate(
            "/".join([product.name, *form.name.split(), f"{years}y"]),
            joined(
                [product.label, *[form.label] * bool(form.label), Plural("{n} year", "{n} years", n=years)]
            ),
            _PLAIN | {"contract.product": product.name, "contract.term_years": years, **form.settings},
        )
        for product in PRODUCTS.values()
        if product.sells
        for form, years in combinations(_forms(product), TERMS_YEARS)
    ]


def _forms(product: Product) -> Iterator[Candidate]:
    rules = [Candidate("", "")]
    if product.rulebooks:
        rules = [
            Candidate("study", Phrase("study's rules")),
            Candidate("netting", Phrase("netting"), {"contract.netting": True}),
            Candidate("proposal", Phrase("proposal's rules"), {"contract.rulebook": "proposal"}),
        ]
    for form in rules:
        yield form
        if product.fixed_share:
            label = joined([*[form.label] * bool(form.label), Phrase("cautious")])
            yield Candidate(
                f"{form.name} cautious", label, {**form.settings, "stress.commitment_exceeded": CAUTIOUS}
            )
    for hours in PRESETS if product.by_hour_block else ():
        yield Candidate(hours, _HOURS[hours], {"contract.delivery": hours})


def deals_of(own: Deal) -> tuple[dict[str, tuple[Candidate, Deal]], str | None]:
    """Every design on the plants that won. Also the name of the scenario's own, which may be one more."""
    scenario, stress = own.scenario, own.scenario.stress
    kept = {name for plant in own.plants for name in (plant.name, plant.technology)}
    late = tuple(name for name in stress.late_plants if name in kept)
    no_delays = {"stress.late_months": 0, "stress.delay_months": (), "stress.never_built_probability": 0.0}
    buyers_side = {key: value for key, value in scenario.auction if key.startswith(("cere", "delta"))}
    # The same plants must win at any bid, and a 15-year contract must not have to repay a whole plant.
    base = with_settings(
        scenario.model_copy(update={"auction": type(scenario.auction)(**buyers_side)}),
        (no_delays if stress.late_plants and not late else {})
        | {
            "stress.late_plants": late,
            "stress.never_built": (),  # no bid pays for a plant that is known never to start
            "finance.life_years": scenario.finance.life_years or in_force()["life_years"].value,
            "finance.lenders_count": "contracted",
        },
    )
    prices = [contract.price for contract in own.contracts]

    def deal_of(candidate: Candidate) -> Deal:
        plants = tuple(plant.model_copy(update=_UNLINKED) for plant in own.plants)
        settings = dict(candidate.settings)
        if settings:
            plants = tuple(_shaped(plant, settings["contract.delivery"], own) for plant in plants)
            settings["stress.default_from_year"] = min(
                stress.default_from_year, settings["contract.term_years"]
            )
        chosen = with_bids(with_settings(base, settings), plants, prices, own)
        return replace(award(chosen, replace(own.portfolio, plants=chosen.plants)), portfolio=own.portfolio)

    deals = {candidate.name: (candidate, deal_of(candidate)) for candidate in candidates()}
    if not own.rules.terms.sells:
        return deals, None
    given = Candidate("as-given", Phrase("the scenario's own design"))
    deal = deal_of(given)
    same = next((name for name, (_, other) in deals.items() if other.scenario == deal.scenario), None)
    return (deals, same) if same else (deals | {given.name: (given, deal)}, given.name)


def _shaped(plant: Plant, delivery: str | None, own: Deal) -> Plant:
    """It commits its mean output. Where the hours need a battery, that holds one evening's delivery."""
    battery = {}
    if delivery in _WITH_BATTERY:
        hours = delivery_hours(delivery)
        power_mw = float(f"{own.portfolio.annual_mwh[plant.name].mean() / 365.25 / len(hours):.3g}")
        battery = {"battery_mw": power_mw, "battery_mwh": power_mw * len(_EVENING.intersection(hours))}
    return plant.model_copy(update=_UNSHAPED | battery)


def with_bids(scenario: Scenario, plants: Sequence[Plant], prices: Sequence[float], own: Deal) -> Scenario:
    """These plants at these prices of the run's money. A plant's lots all take its price.

    They are written in the currency that `own` bids in, since that decides its years and its dollars' date.
    """
    currency = "COP" if any(plant.in_pesos for plant in own.scenario.plants) else "USD"

    def priced(plant: Plant, price: float) -> Plant:
        bid = dict.fromkeys(PRICE_KEYS.values())
        bid[PRICE_KEYS[currency]] = round(price / own.exchange.factor(currency), 4)
        lots = tuple(lot.model_copy(update=bid) for lot in plant.lots)
        return plant.model_copy(update=({"lots": lots} if lots else bid) | {"price_month": None})

    return scenario.model_copy(update={"plants": tuple(map(priced, plants, prices))})
