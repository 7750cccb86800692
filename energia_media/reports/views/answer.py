"""Page one: the conclusion, what was assumed, what it turns on, and three charts, all built from the results."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from energia_base.errors import BadInput
from energia_base.money import Kind
from energia_base.text import Phrase, Plural, joined
from energia_media.reports.model import Block, Paragraph, Section
from energia_media.reports.views import auctions, certainty, ledgers
from energia_media.reports.views.caveats import caveat, warnings
from energia_media.reports.views.common import settings_in_force
from energia_media.reports.views.units import Units, about, month_name
from energia_media.reports.views.wording import (
    months_within,
    odds,
    odds_within,
    pesos_a_month,
    rounded,
    signed,
)
from resources.hours import year_spans
from simulations.answer import losses_matter, sets_the_guarantee
from simulations.drivers import DRY_MONTHS, LARGER_GUARANTEE, Driver
from simulations.prices import Exchange, baseline_month
from simulations.simulation import Simulation

_CLEARLY = 2.0  # one side carries the risk if its bad year is this many times the other's
_ALSO_MOVES = 0.25  # a change that moves both chances this far is told with both


def title(result: Simulation) -> Phrase:
    return Phrase(
        "If we auction {years}-year contracts this way, who pays, who carries the risk, and is the guarantee "
        "enough?",
        years=result.risk.years,
    )


def document(result: Simulation) -> dict[str, Any]:
    return {"guarantee": result.verdict.word, "sentences": conclusion(result)}


def first_page(result: Simulation) -> Section:
    *text, caveat = terminal(result)
    return Section("Summary", title(result), [*text, *certainty.charts(result), caveat])


def terminal(result: Simulation) -> list[Block]:
    blocks: list[Block] = [Paragraph(sentence, "lead") for sentence in conclusion(result)]
    blocks += [*household(result), Paragraph(joined(assumed(result), " "), "note")]
    blocks += [joined(told, " ") for told in (awarded(result), turns_on(result), warnings(result)) if told]
    return [*blocks, Paragraph(caveat(result), "note")]


def conclusion(result: Simulation) -> list[Phrase]:
    return [_who_pays(result), _who_carries_the_risk(result), _guarantee(result)]


def _who_pays(result: Simulation) -> Phrase:
    figures, ranges, unit = result.headline, result.ranges, result.deal.money.unit(Kind.PRICE)
    spot = rounded(figures["spot_price"], ranges.get("spot_price"))
    if not result.deal.rules.terms.sells:
        return Phrase(
            "With no contract, consumers pay the spot price: about {spot} {unit}.", spot=spot, unit=unit
        )
    price = rounded(figures["consumer_price"], ranges.get("consumer_price"))
    if losses_matter(result.headline):
        return Phrase(
            "Counting the losses that sellers leave unpaid, consumers would pay about {net} {unit}, against {spot} on "
            "the spot market; the contracts alone show {price}.",
            net=rounded(figures["consumer_net_price"], ranges.get("consumer_net_price")),
            unit=unit,
            spot=spot,
            price=price,
        )
    chance, spread = figures["consumer_pays_less"], ranges.get("consumer_pays_less")
    low, high = (
        (min(spread.low, chance), max(spread.high, chance)) if spread else (chance - 0.25, chance + 0.25)
    )
    opening = Phrase("It is not clear that consumers would pay more, or less, than on the spot market")
    if low > 0.5:
        opening = Phrase("Consumers would probably pay less than on the spot market")
    elif high < 0.5:
        opening = Phrase("Consumers would probably pay more than on the spot market")
    return Phrase(
        "{opening}: about {price} {unit} against {spot}, and the chance of paying less is {chance}.",
        opening=opening,
        price=price,
        unit=unit,
        spot=spot,
        chance=odds_within(chance, spread),
    )


def _who_carries_the_risk(result: Simulation) -> Phrase:
    fall, rise = result.headline["generator_fall"], result.headline["consumer_rise"]
    opening = Phrase("Generators and consumers share the risk")
    if losses_matter(result.headline):
        opening = Phrase("The market carries what failed sellers cannot pay")
    elif min(fall, 1) > _CLEARLY * rise:  # past all their income, generators default
        opening = Phrase("Generators carry most of the risk")
    elif rise > _CLEARLY * fall:
        opening = Phrase("Consumers carry most of the risk")

    def moved(share: float, name: str) -> Phrase:
        spread = result.ranges.get(name)
        in_points = spread._replace(low=100 * spread.low, high=100 * spread.high) if spread else None
        return (
            odds(0)
            if share < 0.005
            else Phrase(
                "about {figure}%", figure=rounded(round(100 * share), in_points, 5 if share > 0.1 else 1)
            )
        )

    return Phrase(
        "{opening}: in a very bad year generators {income}, and consumers' price rises by {rise}.",
        opening=opening,
        income=Phrase("lose {fall} of their income", fall=moved(fall, "generator_fall"))
        if fall < 1
        else Phrase("lose more than all their income"),
        rise=moved(rise, "consumer_rise"),
    )


def _guarantee(result: Simulation) -> Phrase:
    verdict, risk, size = result.verdict, result.risk, ledgers.months(result.deal.rules.guarantee_months)
    if not result.deal.rules.terms.sells:
        return Phrase("A plant with no contract promises nothing, and posts no guarantee.")
    if result.deal.rules.terms.output_share == 1:
        return Phrase("A seller promises only what it generates, so it needs no guarantee.")
    if verdict.doubt == "paths":
        return Phrase(
            "The guarantee of {size} is too close to call with so few simulations: raise --paths.", size=size
        )
    opening = Phrase("The guarantee of {size} is not enough", size=size)
    if verdict.word == "enough":
        opening = Phrase("The guarantee of {size} is enough", size=size)
    elif verdict.doubt:
        doubts = {
            "history": Phrase("history cannot settle it"),
            "years": Phrase("there are too few real years to say"),
            "skipped": Phrase("its range was not computed"),
        }
        values = {"size": size, "doubt": doubts[verdict.doubt]}
        opening = (
            Phrase("The guarantee of {size} looks enough, but {doubt}", **values)
            if verdict.leans_enough
            else Phrase("The guarantee of {size} looks too small, but {doubt}", **values)
        )
    needed = Phrase("no number of months would do")
    if (months := risk.total.smallest_guarantee_months) is not None:
        needed = Phrase(
            "it takes {months}", months=months_within(months, result.ranges.get("smallest_guarantee_months"))
        )
        if (contract := sets_the_guarantee(result.deal, risk)) and verdict.word != "enough":
            needed = Phrase("{needed}, because of {contract}", needed=needed, contract=contract)
    return Phrase(
        "{opening}: the chance that a seller's loss exceeds it at least once is {chance}; to keep that under "
        "{tolerance:g}%, {needed}.",
        opening=opening,
        chance=odds_within(risk.total.exhausted.in_term, result.ranges.get("exhausted_in_term")),
        tolerance=100 * risk.risk_tolerance,
        needed=needed,
    )


def household(result: Simulation) -> list[Phrase]:
    bill = result.household
    if not (bill and bill.against_spot_cop_kwh and result.deal.rules.terms.sells):
        return []
    changes = [
        Phrase(
            "{typical} than with {instead} ({low} to {high}; {tariff} COP/kWh on the tariff's G)",
            typical=pesos_a_month(month.p50),
            instead=instead,
            # A peso or two a month must not show as no change in the tariff.
            tariff=Phrase("{change:+z.1f}" if abs(tariff.p50) > 0.1 else "{change:+z.2f}", change=tariff.p50),
            low=signed(month.p5),
            high=signed(month.p95),
        )
        for instead, tariff, month in (
            (Phrase("spot purchases"), bill.against_spot_cop_kwh, bill.against_spot_cop_month),
            (Phrase("ordinary contracts"), bill.against_contracts_cop_kwh, bill.against_contracts_cop_month),
        )
        if tariff and month
    ]
    return [
        Phrase(
            "A household using {kwh:g} kWh a month would pay about {changes}.",
            kwh=bill.kwh_month,
            changes=joined(changes, "; "),
        )
    ]


def assumed(result: Simulation) -> list[Phrase]:
    deal, money = result.deal, Units(result.deal.money, constant=True).basis
    if deal.money.currency == "USD":
        with suppress(BadInput):  # an old baseline does not reach today
            today = Exchange.of(
                deal.exchange.monthly, "COP", deal.scenario.contract.base_year, baseline_month()
            )
            money = Phrase(
                "{money} (consumers' price is about {price} COP/kWh of {month})",
                money=money,
                price=about(result.headline["consumer_price"] * today.factor("USD")),
                month=month_name(today.month),
            )
    told = Phrase(
        "Assumed ({name}): {capacity:,.0f} MW and {energy:,.0f} GWh a year, {product}, for {term}; the history of "
        "{years}; {money}.",
        name=deal.scenario.name,
        capacity=deal.capacity_mw.sum(),
        energy=deal.energy_mwh.sum() / 1e3,
        product=deal.rules.terms.label,
        term=Plural("{n} year", "{n} years", n=result.risk.years),
        years=year_spans(deal.portfolio.years),
        money=money,
    )
    return [told, *settings_in_force(deal.scenario)]


def awarded(result: Simulation) -> list[Phrase]:
    """The auction's result, if it left out a bid or missed its target."""
    held = result.deal.auctions
    missed = [] if held.match else auctions.missed_target(held.sale)
    if held.match or missed or len(held.sale.awards) < len(held.sale.bids):
        return [auctions.sentences(held)[0], *missed]
    return []


def turns_on(result: Simulation) -> list[Phrase]:
    if not result.drivers:
        return []
    drivers, base = result.drivers, result.drivers.unchanged

    def then(driver: Driver) -> Phrase:
        figures = {
            "name": driver.name,
            "short": odds(driver.exhausted_in_term),
            "less": odds(driver.consumer_pays_less),
        }
        short = abs(driver.exhausted_in_term - base.exhausted_in_term)
        if min(short, abs(driver.consumer_pays_less - base.consumer_pays_less)) >= _ALSO_MOVES:
            return Phrase("{name} (guarantee exceeded: {short}; chance of paying less: {less})", **figures)
        if short >= driver.effect:
            if driver.key == DRY_MONTHS and driver.exhausted_in_term < base.exhausted_in_term:
                figures["name"] = Phrase("{name}, in which these plants do well", name=driver.name)
            return Phrase("{name} (guarantee exceeded: {short})", **figures)
        return Phrase("{name} (chance of paying less: {less})", **figures)

    told = []
    if most := [driver for driver in drivers.of_kind("uncertainty") if driver.effect >= 0.02][:2]:
        told.append(Phrase("The answer turns most on: {changes}.", changes=joined(map(then, most), "; ")))
    rules = [driver for driver in drivers.of_kind("choice") if driver.key != LARGER_GUARANTEE]
    safer = sorted(
        (d for d in rules if d.exhausted_in_term < 0.75 * base.exhausted_in_term),
        key=lambda d: d.exhausted_in_term,
    )
    cheaper = min(rules, key=lambda driver: driver.consumer_net_price, default=base)
    if safer and result.verdict.word != "enough":
        changes = [
            Phrase("{name} (guarantee exceeded: {short})", name=d.name, short=odds(d.exhausted_in_term))
            for d in safer[:2]
        ]
        told.append(Phrase("What helps most, at the same bids: {changes}.", changes=joined(changes, "; ")))
    elif (saving := base.consumer_net_price - cheaper.consumer_net_price) > 0.005 * abs(
        base.consumer_net_price
    ):
        unit = result.deal.money.unit(Kind.PRICE)
        told.append(
            Phrase(
                "What helps most, at the same bids: {name} (consumers save about {saving} {unit}).",
                name=cheaper.name,
                saving=about(saving, 1),
                unit=unit,
            )
        )
    elif rules:
        told.append(Phrase("No change of rule that was tried helps much."))
    return told
