"""What the reader must know about a run's data and settings."""

from __future__ import annotations

import numpy as np

from energia_base.text import Phrase, Plural
from simulations.deal import UNALLOCATED, Deal
from simulations.history import far_from_generation
from simulations.scenario.notes import scenario_notes

FEW_YEARS = 8


def warnings_of(deal: Deal) -> list[Phrase]:
    notes, years, stress = (
        [*scenario_notes(deal.scenario), *deal.portfolio.notes, *deal.notes],
        len(deal.portfolio.years),
        deal.scenario.stress,
    )
    if years < FEW_YEARS:
        notes.append(
            Plural(
                "Paths are drawn from only {n} year: they understate the risk.",
                "Paths are drawn from only {n} years: they understate the risk.",
                n=years,
            )
        )
    if list(deal.buyer_shares) == [UNALLOCATED]:
        notes.append(Phrase("Nobody buys any of the energy. Results assume that someone pays for it."))
    elif UNALLOCATED in deal.buyer_shares:
        notes.append(
            Phrase(
                "{share:.1%} of the energy finds no buyer. Results assume that someone pays for it.",
                share=deal.buyer_shares[UNALLOCATED],
            )
        )
    if stress.commitment_exceeded is not None and any(plant.energy_mwh for plant in deal.portfolio.plants):
        notes.append(Phrase("commitment_exceeded replaces the energy_mwh that plants state."))
    if deal.batteries and (stress.degradation or stress.outage_probability or stress.delays):
        notes.append(
            Phrase(
                "A stress scales what a plant and its battery deliver together, which only approximates it."
            )
        )
    if stress.commitment_exceeded is not None:
        for plant in deal.plants:
            if (
                len(set(deal.portfolio.annual_mwh[plant.name].index) - deal.portfolio.typical_years)
                < FEW_YEARS
            ):
                notes.append(
                    Phrase(
                        "{plant} has too few real years for commitment_exceeded to mean much.",
                        plant=plant.name,
                    )
                )
    if deal.rules.firm_energy and np.isnan(deal.scarcity).all():
        notes.append(
            Phrase(
                "These years had no scarcity price, so history has no obligation. Unless you give one, paths take "
                "the first there was."
            )
        )
    for contract, plant, share in zip(deal.contracts, deal.plants, deal.plant_shares, strict=True):
        notes += far_from_generation(contract, share * deal.portfolio.annual_mwh[plant.name].mean())
    notes += _beyond_capacity(deal)
    if stress.default_buyer and stress.default_buyer not in deal.buyer_shares:
        notes.append(
            Phrase("{buyer} bought nothing, so its default changes nothing.", buyer=stress.default_buyer)
        )
    return notes


def _beyond_capacity(deal: Deal) -> list[Phrase]:
    """By default a plant commits all that it generates, which a few delivery hours cannot take."""
    if not deal.rules.terms.by_hour_block:
        return []
    peak_mw = (deal.block_shares / deal.rules.block_hours[:, None]).max(axis=0) * deal.energy_mwh / 365
    most_mw = [
        mw + (deal.batteries[place].power_mw if place in deal.batteries else 0.0)
        for place, mw in enumerate(deal.capacity_mw)
    ]
    return [
        Phrase(
            "{name} commits {peak:,.0f} MW in its delivery hours, and could give {most:,.0f} MW at most. Give it "
            "less energy_mwh, or more hours.",
            name=contract.name,
            peak=peak,
            most=most,
        )
        for contract, peak, most in zip(deal.contracts, peak_mw, most_mw, strict=True)
        if round(peak) > round(most)
    ]
