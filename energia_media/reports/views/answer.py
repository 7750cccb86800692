"""The first page and the terminal summary: the question, and the answer in a few sentences."""

from __future__ import annotations

from energia_base.text import Phrase, joined
from energia_media.reports.model import Block, Column, Fact, Facts, Heading, Section, Table
from energia_media.reports.views import auctions, ledgers, risk_charts
from energia_media.reports.views.common import (
    CONTRACT,
    chance,
    gwh,
    percent,
    settings_in_force,
    sources_table,
)
from energia_media.reports.views.history import entry_table
from energia_media.reports.views.risk import contract_rows
from resources.hours import year_spans
from simulations.simulation import Simulation


def title(result: Simulation) -> Phrase:
    return Phrase(
        "If we auction {years}-year contracts this way, who pays, who carries the risk, and is the guarantee "
        "enough?",
        years=result.risk.years,
    )


def first_page(result: Simulation) -> Section:
    risk, sale = result.risk, result.deal.auctions.sale
    facts = [
        Fact("Energy contracted", sale.energy_mwh / 1e3, "GWh a year", 0),
        Fact("Mean contract price", sale.mean_price_usd_mwh, "USD/MWh", 2),
        Fact("Consumers' all-in price, median path", risk.consumer_price_usd_mwh.p50, "USD/MWh", 2),
        Fact("Spot price, median path", risk.spot_price_usd_mwh.p50, "USD/MWh", 2),
        Fact("Chance that a guarantee is drawn in the term", risk.total.drawn.in_term, "%", 1),
        Fact("Chance that a guarantee is exhausted in the term", risk.total.exhausted.in_term, "%", 1),
        Fact("Chance of an extra charge to demand in the term", risk.extra_charge.in_term, "%", 1),
        Fact("Smallest guarantee that is enough", risk.total.smallest_guarantee_months, "months", 2),
    ]
    blocks: list[Block] = [
        *_setting(result),
        *_answer(result),
        Facts("Key figures", facts),
        risk_charts.cases(risk),
        risk_charts.prices(risk),
        risk_charts.guarantee_needed(risk),
        limits(result),
        _standing(result),
    ]
    if result.warnings:
        blocks.append("This run has notes on its data or settings: read them under Assumptions.")
    return Section("Summary", title(result), blocks)


def terminal(result: Simulation) -> list[Block]:
    deal, risk = result.deal, result.risk
    totals = [row | {"cases": _case_years(row)} for row in result.totals.to_dict("records")]
    money = {
        "generator_income_usd": "Income",
        "demand_trust_change_usd": "To the trust",
        "guarantee_drawn_usd": "Drawn",
        "uncovered_usd": "Not covered",
    }
    history = Table(
        Phrase("History, {years} (million current USD)", years=year_spans(deal.portfolio.years)),
        [
            CONTRACT,
            Column("cases", "Years in case 1/2/3/4", "", 0),
            *(Column(deal.money.key(k[:-4]), v, "", 1, 1e6) for k, v in money.items()),
        ],
        totals,
        total_rows=2,
    )
    odds = Table(
        Phrase(
            "Risk over {years} years, {paths:,} paths (income in million {base} USD a year)",
            years=risk.years,
            paths=risk.paths,
            base=risk.base_year,
        ),
        [
            CONTRACT,
            *(percent(f"case_{case}", Phrase("Case {case}", case=case), 0) for case in (1, 2, 3, 4)),
            *(
                Column(f"annual_income.{p}", Phrase("Income {percentile}", percentile=p), "", 1, 1e6)
                for p in ("p5", "p50")
            ),
            percent("drawn.in_term", "Drawn", 0),
            percent("exhausted.in_term", "Not enough", 0),
        ],
        contract_rows(risk),
        "Cases: 1 energy met, spot gain; 2 met, loss; 3 short, gain; 4 short, loss. The last two columns are the "
        "chances that, at least once in the term, the guarantee is drawn and that it is not enough.",
        total_rows=1,
    )
    plants = Table(
        "Plants",
        [
            Column("plant", "Plant"),
            Column("capacity_mw", "Capacity", "MW", 1),
            Column("land_ha", "Land", "ha", 0),
            gwh("annual_mean_mwh", "Annual mean", 0),
            gwh("annual_sd_mwh", "Annual s.d."),
            gwh("monthly_mean_mwh", "Monthly mean"),
            gwh("monthly_sd_mwh", "Monthly s.d."),
        ],
        result.plants,
        total_rows=1,
    )
    illustrative = any(buyer.illustrative for buyer in deal.scenario.buyers)
    blocks: list[Block] = [
        *_setting(result),
        *auctions.sentences(deal.auctions, illustrative),
        plants,
        history,
        odds,
    ]
    if result.at_observed_prices:
        blocks.append(entry_table(result))
    return [*blocks, *_answer(result), limits(result), sources_table(deal.portfolio.sources, notes=False)]


def _case_years(row: dict[str, object]) -> str:
    return "/".join(str(row[f"case_{case}_years"]) for case in (1, 2, 3, 4))


def _setting(result: Simulation) -> list[Phrase]:
    scenario = result.deal.scenario
    heading = Phrase(
        "Scenario {name}. {rules}", name=scenario.name, rules=ledgers.rules_sentence(result.history)
    )
    return [heading, *settings_in_force(scenario)]


def _answer(result: Simulation) -> list[Block]:
    risk = result.risk
    income, consumer, spot = (
        risk.total.annual_income_usd,
        risk.consumer_price_usd_mwh,
        risk.spot_price_usd_mwh,
    )
    return [
        Heading("Who pays"),
        Phrase(
            "Consumers pay {price:,.1f} USD/MWh all in on the median path, against {spot:,.1f} at spot, "
            "and pay less than spot on {cheaper} of paths. The demand trust ends with {fund:,.1f} million USD; "
            "counting what it keeps, they pay {net:,.1f}. {extra}",
            price=consumer.p50,
            spot=spot.p50,
            cheaper=chance(risk.consumer_pays_less),
            fund=(risk.fund_by_year_usd[-1].p50 or 0.0) / 1e6,
            net=risk.consumer_net_price_usd_mwh.p50,
            extra=_extra_charges(result),
        ),
        Heading("Who carries the risk"),
        Phrase(
            "On nine paths in ten, consumers pay from {low:,.1f} to {high:,.1f} USD/MWh "
            "(at spot, {spot_low:,.1f} to {spot_high:,.1f}) and generators earn from {poor:,.1f} to {rich:,.1f} "
            "million USD a year. On one path in twenty, their worst year brings {worst:,.1f} million or less.",
            low=consumer.p5,
            high=consumer.p95,
            spot_low=spot.p5,
            spot_high=spot.p95,
            poor=(income.p5 or 0.0) / 1e6,
            rich=(income.p95 or 0.0) / 1e6,
            worst=(risk.total.worst_year_income_usd.p5 or 0.0) / 1e6,
        ),
        Heading("Is the guarantee enough?"),
        _guarantee(result),
    ]


def _extra_charges(result: Simulation) -> Phrase:
    risk = result.risk
    told = Phrase(
        "The chance of an extra charge in the term is {chance}.", chance=chance(risk.extra_charge.in_term)
    )
    if risk.extra_charge.in_term <= risk.risk_tolerance or risk.smallest_delta_usd_mwh is None:
        return told
    return Phrase(
        "{told} A delta of {delta:,.2f} USD/MWh keeps it under {tolerance:g}%.",
        told=told,
        delta=risk.smallest_delta_usd_mwh,
        tolerance=100 * risk.risk_tolerance,
    )


def _guarantee(result: Simulation) -> Phrase:
    risk, total = result.risk, result.risk.total
    if not result.deal.rules.terms.sells:
        return Phrase("A merchant plant promises nothing, and posts none.")
    verdict = Phrase("No") if total.exhausted.in_term > risk.risk_tolerance else Phrase("Too close to call")
    size = Phrase("There are too few paths to size it.")
    if total.smallest_guarantee_months is not None:
        if total.smallest_guarantee_months <= result.deal.rules.guarantee_months:
            verdict = Phrase("Too little history to say") if result.thin_history else Phrase("Yes")
        size = Phrase(
            "The smallest guarantee that keeps this under {tolerance:g}% is {months:,.2f} months.",
            tolerance=100 * risk.risk_tolerance,
            months=total.smallest_guarantee_months,
        )
    return Phrase(
        "{verdict}, at a tolerance of {tolerance:g}%: on {in_term} of paths some "
        "generator's loss exceeds it at least once ({per_year} of years). {size}",
        verdict=verdict,
        tolerance=100 * risk.risk_tolerance,
        in_term=chance(total.exhausted.in_term),
        per_year=chance(total.exhausted.per_year),
        size=size,
    )


def limits(result: Simulation) -> Phrase:
    risk = result.risk
    level = Phrase("Prices are history's own.")
    if risk.level:
        level = Phrase(
            "The future spot price is an assumption: it moves around {level:,.0f} USD/MWh, with no trend.",
            level=risk.level.usd_mwh,
        )
        if result.deal.scenario.stress.model_dump(
            include={"spot_level", "spot_drift"}, exclude_defaults=True
        ):
            level = Phrase("{level} The stress acts on top of that.", level=level)
    return Phrase(
        "A path is one simulated life of the contracts, in constant {base} dollars. {years} years of history, not "
        "the number of paths ({paths:,}), bound what these figures can tell. {level}",
        level=level,
        base=risk.base_year,
        paths=risk.paths,
        years=risk.history_years,
    )


def _standing(result: Simulation) -> Phrase:
    """Which series are not observations."""
    sources = result.deal.portfolio.sources
    told = [
        Phrase("{status}: {series}.", status=label, series=joined(series, "; "))
        for status, label in (
            ("reconstructed", Phrase("Reconstructed")),
            ("illustrative", Phrase("Illustrative")),
        )
        if (series := [source.series for source in sources if source.status == status])
    ]
    if any(plant.zone for plant in result.deal.plants):
        told.append(Phrase("Read trust and guarantee figures as orders of magnitude: see Validation."))
    return Phrase("{told}", told=joined(told, " ")) if told else Phrase("Every series is observed.")
