"""A scenario's plants and buyers in the two-sided auction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from auction import Auctions, Bid, Block, Contract, DemandStep, MatchRules
from auction.two_sided.annual import ALL_DAY, DAYS, OfferTerms, match_annual_bids
from energia_base.errors import InputError
from energia_base.text import Phrase
from resources.files.units import plain
from simulations.prices import Exchange
from simulations.scenario.schema import Plant, Scenario


def matched(
    scenario: Scenario,
    bids: Sequence[Bid],
    offers: Mapping[str, Contract],
    steps: Sequence[DemandStep],
    cere: float,
    exchange: Exchange,
) -> tuple[Auctions, list[Phrase]]:
    """The result, and notes on what it assumed. `offers` are the contracts that the plants would sign."""
    settings, notes = scenario.auction, []
    admitted = {bid.bidder for bid in bids if bid.new_plant}
    plants = [plant for plant in scenario.plants if plant.name in admitted]
    _require_known_names(plants)
    if not any(step.energy_mwh for step in steps) and not exchange.price(settings, "second_round_cap"):
        raise InputError(
            "The two-sided auction needs buyers who bid. Give a buyer steps, each with a limit and an energy."
        )
    target_mwh_day = settings.target_mwh_day or (settings.target_mwh or 0.0) / DAYS
    if not target_mwh_day:
        target_mwh_day = sum(bid.energy_mwh for bid in bids) / DAYS
        notes.append(
            Phrase("The auction has no target of its own, so its target is all that the plants bid.")
        )
    price_cap, mean_price_cap, second_round_cap = (
        exchange.price(settings, stem) for stem in ("price_cap", "mean_price_cap", "second_round_cap")
    )
    rules = MatchRules(target_mwh_day, price_cap, mean_price_cap, settings.seller_share, second_round_cap)
    terms = {
        plant.name: OfferTerms(
            plant.seller or "",
            plant.least_share,
            plant.link or "",
            plant.linked_to,
            _block(offers[plant.name]),
        )
        for plant in plants
    }
    delta = exchange.price(settings, "delta")
    return match_annual_bids(bids, terms, steps, rules, cere=cere, delta=delta, money=exchange.money), notes


def _block(offer: Contract) -> Block:
    """The span of its lots. It only labels the offer: the contract keeps its own hours."""
    hours = {hour for lot in offer.lots for hour in lot.hours}
    starts = [hour for hour in hours if (hour - 1) % 24 not in hours]
    ends = [hour + 1 for hour in hours if (hour + 1) % 24 not in hours]
    return Block.parse(f"{min(starts)}-{max(ends)}") if starts and min(starts) != max(ends) else ALL_DAY


def _require_known_names(plants: Sequence[Plant]) -> None:
    names, spelling = {plant.name for plant in plants}, dict[str, str]()
    for plant in plants:
        for other in plant.linked_to:
            if other not in names:
                raise InputError(
                    "{plant} is linked to '{other}', but no new plant with some capacity has that name.",
                    plant=plant.name,
                    other=other,
                )
        if plant.seller and spelling.setdefault(plain(plant.seller), plant.seller) != plant.seller:
            raise InputError(
                "'{name}' and '{other}' look like one seller. Spell them alike, or make them clearly different.",
                name=spelling[plain(plant.seller)],
                other=plant.seller,
            )
