"""How sure the answer is: its ranges and drivers, as charts, tables and JSON."""

from __future__ import annotations

from math import isfinite
from typing import Any

import numpy as np

from energia_base.money import Kind
from energia_base.text import Phrase
from energia_media.reports.json_text import plain
from energia_media.reports.model import Band, Block, Chart, Column, Mark, Role, Section, Table
from energia_media.reports.views.common import percent
from energia_media.reports.views.units import Units, about
from energia_media.reports.views.wording import between, odds, odds_within, rounded
from simulations.monte_carlo.ranges import Range
from simulations.simulation import Simulation

_PRICES = ("consumer_price", "spot_price", "consumer_net_price", "consumer_premium", "premium_over_contracts")
_KINDS = {"uncertainty": Phrase("What nobody knows"), "choice": Phrase("What a regulator can choose")}
_BARS_A_KIND = 4


def document(result: Simulation) -> dict[str, Any]:
    money = result.deal.money
    if not result.drivers:
        return {"history_range": None, "drivers": []}
    ranges = {
        money.key(name, Kind.PRICE if name in _PRICES else None): own._asdict()
        for name, own in result.ranges.items()
    }
    return {"history_range": ranges, "drivers": plain(result.drivers.changes, money)}


def charts(result: Simulation) -> list[Chart]:
    return [_bridge(result), _shortfall(result), *_drivers(result)] if result.deal.rules.terms.sells else []


def _bridge(result: Simulation) -> Chart:
    deal, risk, figures = result.deal, result.risk, result.headline
    per_mwh = deal.money.shown(deal.energy_mwh.sum() * risk.years)
    steps = {
        Phrase("Bid"): float(
            np.average([contract.price for contract in deal.contracts], weights=deal.energy_mwh)
        ),
        Phrase("Reliability charge (CERE)"): risk.cere and risk.cere.mean,
        Phrase("Premium for the trust"): deal.rules.delta,
        Phrase("Extra charges"): (risk.extra_charges.mean or 0.0) / per_mwh,
    }
    steps[Phrase("Bought at spot, and other")] = figures["consumer_price"] - sum(filter(None, steps.values()))
    shown = {
        name: step
        for name, step in steps.items()
        if abs(step or 0.0) > 0.002 * abs(figures["consumer_price"])
    }
    shown[total := Phrase("All in")] = figures["consumer_price"]
    return Chart(
        "From the bid to what consumers pay",
        "waterfall",
        "",
        Units(deal.money, constant=True).price_unit,
        list(shown),
        {Phrase("Price"): list(shown.values())},
        roles={Phrase("Bid"): "generators", total: "consumers"},
        marks=[Mark(Phrase("Spot market"), y=figures["spot_price"], role="spot")],
        decimals=0 if figures["consumer_price"] > 20 else 1,
    )


def _shortfall(result: Simulation) -> Chart:
    own, needed, spread = result.deal.rules.guarantee_months, result.guarantee_needed, result.history_range
    sizes = [result.risk.total.smallest_guarantee_months or 0.0, 1.5 * own, 3.0]
    sizes += [spread.smallest_guarantee_months.high] if spread else []
    months = np.linspace(0, np.ceil(1.1 * max(filter(isfinite, sizes))), 49).tolist()
    band = None
    if spread:
        band = Band(Phrase("Range that history allows"), *zip(*map(spread.exhausted_at, months), strict=True))
    return Chart(
        "The chance that a guarantee is exceeded, by its size",
        "xy",
        "Guarantee (months of contract value)",
        "Chance in the term",
        months,
        {(name := Phrase("Chance")): [float((needed > size).mean()) for size in months]},
        percent=True,
        roles={name: "bad"},
        band=band,
        marks=[
            Mark(Phrase("Tolerance"), y=result.risk.risk_tolerance),
            Mark(Phrase("This guarantee"), x=own),
        ],
    )


def _drivers(result: Simulation) -> list[Chart]:
    """On the guarantee, unless the changes move consumers' gain far more."""
    if not result.drivers:
        return []
    base = result.drivers.unchanged

    def moved(driver: Any, figure: str) -> float:
        return abs(getattr(driver, figure) - getattr(base, figure))

    figure, title = "exhausted_in_term", Phrase("The chance that a guarantee is exceeded, after one change")
    if sum(moved(d, "consumer_pays_less") - 2 * moved(d, figure) for d in result.drivers) > 0:
        figure, title = (
            "consumer_pays_less",
            Phrase("The chance that consumers pay less than spot, after one change"),
        )
    shown = [
        driver
        for kind in _KINDS
        for driver in sorted(result.drivers.of_kind(kind), key=lambda d: -moved(d, figure))[:_BARS_A_KIND]
        if moved(driver, figure) >= 0.01
    ]
    series = {
        label: [getattr(d, figure) if d.kind == kind else None for d in shown]
        for kind, label in _KINDS.items()
        if any(d.kind == kind for d in shown)
    }
    roles: dict[Any, Role] = {_KINDS["uncertainty"]: "neutral", _KINDS["choice"]: "trust"}
    names = [driver.name for driver in shown]
    chart = Chart(
        title,
        "ranked",
        "",
        "Chance in the term",
        names,
        series,
        True,
        roles,
        decimals=0,
        origin=getattr(base, figure),
    )
    return [chart] if shown else []


def section(result: Simulation) -> Section:
    units, figures, ranges = Units(result.deal.money, constant=True), result.headline, result.ranges

    def chance(name: str, label: Phrase) -> dict[str, Any]:
        spread = ranges.get(name)
        return {
            "what": label,
            "value": odds(figures[name]),
            "range": spread and odds_within(figures[name], spread),
        }

    def figure(name: str, label: Phrase, unit: Phrase, scale: float = 1.0) -> dict[str, Any]:
        value, spread = scale * figures[name], ranges.get(name)
        spread = Range(scale * spread.low, scale * spread.high) if spread and isfinite(sum(spread)) else None
        told = (
            {"value": rounded(value, spread), "range": spread and between(spread, value)}
            if isfinite(value)
            else {}
        )
        return {"what": Phrase("{label} ({unit})", label=label, unit=unit)} | told

    rows = [
        figure("consumer_price", Phrase("Consumers' all-in price"), units.price_unit),
        figure(
            "consumer_net_price", Phrase("Less what the trust keeps, plus uncovered losses"), units.price_unit
        ),
        figure("spot_price", Phrase("Spot price"), units.price_unit),
        chance("consumer_pays_less", Phrase("Chance that consumers pay less than spot")),
        chance("extra_charge_in_term", Phrase("Chance of an extra charge to consumers")),
        figure("consumer_rise", Phrase("Rise of consumers' price in a very bad year"), Phrase("%"), 100),
        figure("generator_fall", Phrase("Fall of generators' income in a very bad year"), Phrase("%"), 100),
        chance("exhausted_in_term", Phrase("Chance that some guarantee is exceeded")),
        figure("smallest_guarantee_months", Phrase("Guarantee that would be enough"), Phrase("months")),
    ]
    if bill := result.household:
        for name, label in (
            ("consumer_premium", Phrase("A household's bill, against spot purchases")),
            ("premium_over_contracts", Phrase("A household's bill, against ordinary contracts")),
        ):
            scale = bill.share_of_regulated_demand * bill.kwh_month
            row = figure(name, label, Phrase("pesos a month"), scale)
            if "value" in row:
                row["value"] = about(scale * figures[name])  # as on page one
            rows.append(row)
    blocks: list[Block] = [
        Table(
            "The headline figures",
            [
                Column("what", "Figure"),
                Column("value", "Estimate", "", 0),
                Column("range", "Range that history allows", "", 0),
            ],
            rows,
            "History's years are drawn again with replacement, and everything is refitted: the range holds nine in "
            "ten of those histories. It cannot hold a worse year than any seen: on invented histories, the guarantee "
            "truly needed was above its range more than half the time. A very bad year is the worst of one future in "
            "twenty. Prices are means over futures; consumers break even if spot averages their all-in price.",
        )
    ]
    if result.drivers:
        columns = [
            Column("name", "Change"),
            percent("exhausted_in_term", "Guarantee exceeded", 0),
            Column("smallest_guarantee_months", "Guarantee needed", "months", 1),
            percent("consumer_pays_less", "Consumers pay less", 0),
            percent("extra_charge_in_term", "Extra charge", 0),
            units.price("consumer_net_price", "Net price", 0),
        ]
        note = Phrase(
            "One change at a time, on the same futures and at the same bids. `auction compare` lets bids respond."
        )
        for kind, label in _KINDS.items():
            changes = [vars(driver) for driver in (result.drivers.unchanged, *result.drivers.of_kind(kind))]
            blocks += [Table(label, columns, changes, note)] * (len(changes) > 1)
        dry = result.drivers.by_key("dry-months")
        if dry and dry.exhausted_in_term < result.drivers.unchanged.exhausted_in_term - 0.02:
            blocks.append(
                Phrase(
                    "Dry months make the guarantee safer here, because these plants had their worst losses in "
                    "other months."
                )
            )
    return Section("How sure", "How sure is the answer, and what does it turn on?", blocks)
