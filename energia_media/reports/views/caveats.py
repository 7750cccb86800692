"""What page one warns of: what could undo the answer, and what it rests on."""

from __future__ import annotations

from energia_base.money import Kind
from energia_base.text import Phrase, Plural, joined
from energia_media.reports.views.ledgers import cash_sentence
from energia_media.reports.views.units import about
from energia_media.reports.views.wording import (
    odds,
    odds_within,
    rounded,
)
from simulations.answer import el_nino_months, losses_matter, unfinanced
from simulations.drivers import OTHER_FUND
from simulations.monte_carlo.outlook import MODELS
from simulations.simulation import Simulation

_NAMES_SHOWN = 3


def warnings(result: Simulation) -> list[Phrase]:
    """What could undo the answer, and results that run against intuition."""
    deal, risk, stress = result.deal, result.risk, result.deal.scenario.stress
    told = []
    if names := unfinanced(deal, risk):
        plants = (
            joined(names)
            if len(names) <= _NAMES_SHOWN
            else Phrase("{count} of the {all} plants", count=len(names), all=len(deal.contracts))
        )
        told.append(
            Phrase(
                "Warning: {plants} might not be financed, missing the target return or debt cover in most futures.",
                plants=plants,
            )
        )
    if risk.total.ended and risk.total.ended.in_term > risk.risk_tolerance:
        chance = odds_within(risk.total.ended.in_term, None)
        told.append(Phrase("The chance that some contract ends in default is {chance}.", chance=chance))
    if losses_matter(result.headline):
        told += [Phrase("The household's figures leave out sellers' unpaid losses.")] * bool(result.household)
    elif stress.never_built or stress.delays:
        told.append(
            Phrase(
                "Counting sellers' unpaid losses and what the trust keeps, consumers pay about {price} {unit}.",
                price=rounded(result.headline["consumer_net_price"], result.ranges.get("consumer_net_price")),
                unit=deal.money.unit(Kind.PRICE),
            )
        )
        if risk.consumer_pays_less < 0.5:
            told.append(
                Phrase("A missing plant can lower that only because its contract costs more than spot.")
            )
    if stress.el_nino != 1 and (warm := el_nino_months(result.fitted)) and warm.output > 1:
        told.append(
            Phrase(
                "More El Niño need not hurt: in its months these plants made {output:.0%} more, and spot was "
                "{price:.1f} times the usual. For droughts and calms, use --dry-months and --low-wind.",
                output=warm.output - 1,
                price=warm.price,
            )
        )
    # History is settled with every plant built.
    cash = [] if stress.never_built else cash_sentence(result.history, at_least_months=1.0)
    told += [
        Phrase(
            "Even with its battery, {contract} misses {missed}% of its delivery.",
            contract=own.contract,
            missed=about(100 * own.missed_share, 1),
        )
        for own in result.batteries
        if own.missed_share >= 0.005
    ][:_NAMES_SHOWN]
    return [*told, *extra_charges(result), *cash]


def extra_charges(result: Simulation) -> list[Phrase]:
    """The study's annex gives each contract's year its own trust, so its rulebook is shown both ways."""
    rules, own = result.deal.rules, result.risk.extra_charge.in_term
    other = result.drivers and result.drivers.by_key(OTHER_FUND)
    if other and rules.rulebook in rules.terms.rulebooks_with_separate_funds:
        shared, separate = (own, other.extra_charge_in_term)[:: 1 if rules.fund == "shared" else -1]
        return [
            Phrase(
                "The chance of an extra charge to consumers is {shared} with one shared trust, and {separate} with the "
                "study's separate ones.",
                shared=odds(shared),
                separate=odds(separate),
            )
        ]
    told = Phrase("The chance of an extra charge to consumers is {chance}.", chance=odds_within(own, None))
    return [told] if own > result.risk.risk_tolerance else []


def outlook(result: Simulation) -> Phrase:
    level, scenario, unit = result.risk.level, result.deal.scenario, result.deal.money.unit(Kind.PRICE)
    if level is None:
        return Phrase("Prices are history's own.")
    world, model = result.fitted.world, MODELS[level.model]
    if world.yearly_means or result.fitted.centre:
        return Phrase("The future spot price is the one that you gave.")
    values = {"model": model.label, "level": about(level.centre * world.mean_over_line), "unit": unit}
    told = [Phrase("Future spot is an assumption: it centres on {level} {unit}, {model}.", **values)]
    capped = result.deal.rules.firm_energy
    told.append(
        Phrase("The mean above is capped at the scarcity price.")
        if capped
        else Phrase("Dear years raise its mean.")
    )
    if len(result.spot_by_year) > 10 and scenario.of_today:
        recent = result.spot_by_year[result.deal.money.key("constant_spot", Kind.PRICE)][-10:].mean()
        told.append(Phrase("The last ten years averaged {recent}.", recent=about(recent)))
    if abs(model.outcome_over_forecast - 1) > 0.25:
        told.append(
            Phrase(
                "In tests, real prices came out {ratio:.1f} times its forecasts.",
                ratio=model.outcome_over_forecast,
            )
        )
    return joined(told, " ")


def caveat(result: Simulation) -> Phrase:
    told = [outlook(result)]
    if result.ranges:
        told.append(
            Plural(
                "Ranges are what {n} year of history allows; a worse year than any seen would need more.",
                "Ranges are what {n} years of history allow; a worse year than any seen would need more.",
                n=result.risk.history_years,
            )
        )
    if {source.status for source in result.deal.portfolio.sources} - {"observed"}:
        told.append(Phrase("Some series are reconstructed or illustrative: see Assumptions."))
    elif result.warnings:
        told.append(Phrase("This run has notes on its data or settings: read them under Assumptions."))
    return joined(told, " ")
