"""Products and auction rules side by side."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from energia_base.money import Kind
from energia_base.text import Phrase
from energia_media.reports.json_text import plain
from energia_media.reports.model import Block, Chart, Column, Heading, HeatMap, Report, Section, Table
from energia_media.reports.views import auctions, ranking
from energia_media.reports.views.common import (
    CONTRACT,
    chance,
    gwh,
    named,
    percent,
    settings_in_force,
    sources_table,
)
from energia_media.reports.views.finance import terms_table
from energia_media.reports.views.units import Units
from resources.hours import year_spans
from simulations.comparison import Comparison
from simulations.studies.bidder_fields import Fields

_PRODUCT = Column("product", "Product")
_GUARANTEE = Column("smallest_guarantee_months", "Guarantee needed", "months", 1)
# measure: its label, its unit (None for a price) and what multiplies it
_MEASURES = {
    "price": (Phrase("Price"), None, 1),
    "volume_mwh": (Phrase("Volume"), "GWh", 1e-3),
    "wind_share": (Phrase("Wind share"), "%", 100),
    "delta": (Phrase("Delta"), None, 1),
    "hhi": (Phrase("HHI"), Phrase("0-10,000"), 1),
    "pivotal_bidders": (Phrase("Pivotal bidders"), Phrase("firms"), 1),
}


class _Keyed(Units):
    """Constant money, in tables whose keys name it."""

    def key(self, stem: str, kind: Kind = Kind.AMOUNT) -> str:
        return self.money.key(stem, kind)


def document(result: Comparison) -> dict[str, Any]:
    fields, money = result.fields, result.deal.money
    example = fields.example and auctions.document(fields.example)
    keys = {
        "products": result.products,
        "bids_needed": result.bids,
        "monte_carlo": result.risks,
        "auctions": plain(replace(fields, example=None), money) | {"example": example},
        "sources": result.deal.portfolio.sources,
        "notes": [_markup_rule(result), *_cere(result), *result.warnings],
    }
    keys |= {} if result.real_rounds is None else {"real_rounds": result.real_rounds}
    return (ranking.document(result.ranking) if result.ranking else {}) | plain(keys, money)


def report(result: Comparison) -> Report:
    scenario, risk = result.deal.scenario, next(iter(result.risks.values()))
    money, units = result.deal.money, _Keyed(result.deal.money, constant=True)
    rows = [row | {"product": named(row["product"])} for row in result.products.to_dict("records")]
    names = [row["product"] for row in rows]

    def table(title: str, *columns: Column, note: str = "") -> Table:
        return Table(title, [_PRODUCT, *columns], rows, note)

    def series(**labels: str) -> dict[str, list[Any]]:
        return {label: [row[units.key(key, Kind.PRICE)] for row in rows] for key, label in labels.items()}

    basis = Phrase(
        "Scenario {name}: the same plants, prices and {paths:,} paths of {years} years under each product, in "
        "{currency}. Money is in {base}, per unit of the energy committed. "
        "{history} years of history bound what this can tell.",
        name=scenario.name,
        paths=risk.paths,
        years=risk.years,
        currency=scenario.contract.currency,
        base=units.basis,
        history=risk.history_years,
    )
    generators = table(
        "Generators",
        units.price("income_p50", "Median income", 1),
        units.price("income_tail", "Mean of the lowest 5%", 1),
        units.price("bid_for_return_p50", "Bid for the return", 1),
        units.price("bid_for_cover_p50", "Bid for the debt cover", 1),
        _GUARANTEE,
        note=Phrase(
            "Bids are the median path's, weighted by energy. The guarantee keeps the chance of "
            "any uncovered loss under {tolerance:g}%.",
            tolerance=100 * risk.risk_tolerance,
        ),
    )
    consumers = table(
        "Consumers' all-in price",
        units.price("consumer_p5", "5th percentile", 1),
        units.price("consumer_p50", "Median", 1),
        units.price("consumer_p95", "95th percentile", 1),
        units.price("consumer_net_p50", "Median, less what the trust keeps", 1),
    )
    moved = table(
        "Where the risk moved",
        units.price("income_range", "Generators' range", 1),
        units.price("consumer_range", "Consumers' range", 1),
        units.price("uncovered_p95", "Market's uncovered loss", 1),
        note="A range runs from the 5th to the 95th percentile of paths. The uncovered loss is the 95th percentile.",
    )
    short = table(
        "What each MWh missing in a short year costs the generator",
        units.price("missing_bought", "Bought at spot", 1),
        units.price("missing_unpaid", "Payment withheld", 1),
        note="Under mean energy the generator buys the missing energy at spot, delivers it, and is still not paid for "
        "it. Under pay as contracted it buys it and is paid. Purchases are valued at the year's mean price.",
    )
    gains = table(
        Phrase(
            "Net cash in history, {years}, in {money}",
            years=year_spans(result.deal.portfolio.years),
            money=Units(money).basis,
        ),
        Units(money).large("history_generators", "Generators"),
        Units(money).large("history_buyers", "Buyers and their trust"),
        Units(money).large("history_spot_market", "Spot market"),
        Units(money).large("history_sum", "Sum"),
    )
    charts = [
        Chart(
            moved.title,
            "bar",
            "Product",
            units.price_unit,
            names,
            series(
                income_range=Phrase("Generators' range"),
                consumer_range=Phrase("Consumers' range"),
                uncovered_p95=Phrase("Market's uncovered loss"),
            ),
        ),
        Chart(
            "The cost of a missing MWh",
            "stacked",
            "Product",
            units.price_unit,
            names,
            series(
                missing_bought=Phrase("Bought at spot"),
                missing_unpaid=Phrase("Payment withheld"),
            ),
        ),
    ]
    bids = Table(
        "The bid that each plant needs",
        [
            _PRODUCT,
            CONTRACT,
            units.price("bid", "Bid"),
            units.price("bid_for_return_p50", "For the return, median"),
            units.price("bid_for_return_p95", "For the return, 95th percentile"),
            units.price("bid_for_cover_p50", "For the debt cover, median"),
            units.price("bid_for_cover_p95", "For the debt cover, 95th percentile"),
            _GUARANTEE,
        ],
        [row | {"product": named(row["product"])} for row in result.bids.to_dict("records")],
        "A dash means that there is no bid, or that none is enough.",
    )
    fields = _field_blocks(result)
    heading = "Each product at the scenario's own bids"
    in_force = settings_in_force(scenario)
    opening = [basis, *in_force]
    ranked, title = result.ranking, "Which design costs consumers least?" if result.ranking else heading
    costs = [terms_table(ranked.deals[ranked.best.name] if ranked else result.deal)]
    sections = [
        *(ranking.sections(ranked, title, result.real_rounds) if ranked else []),
        Section("Products", heading, [*opening, generators, consumers, moved, *charts, *_cere(result)]),
        Section("Short years", "Short years, and who gained in history", [short, gains]),
        Section("Bids needed", bids.title, [bids]),
        Section(
            "Auctions", "The auctions under uncertainty", [*fields, *_field_details(result.fields, units)]
        ),
        Section(
            "Sources",
            "Where the data came from",
            [*result.warnings, sources_table(result.deal.portfolio.sources), *costs],
        ),
    ]
    if ranked:
        sections[0] = replace(sections[0], blocks=[*sections[0].blocks, *in_force])
    products = [Heading(heading), *opening, generators, consumers, moved, short, *_cere(result), *fields]
    return Report(
        title,
        [*ranking.summary(ranked), *in_force, *ranking.real_rounds_table(ranked, result.real_rounds)]
        if ranked
        else products,
        sections,
        scenario.model_dump(),
        risk.seed,
        result.deal.portfolio.fingerprint,
        details=[*ranking.details(ranked), *products] if ranked else (),
    )


def _cere(result: Comparison) -> list[Phrase]:
    overstated = Phrase(
        "A real generator hands back the CERE inside the spot price, about {cere:,.1f} {unit}. Without --obligation "
        "that is not modelled, so income at spot is overstated by about that much.",
        cere=result.mean_cere,
        unit=result.deal.money.unit(Kind.PRICE),
    )
    return [] if result.deal.rules.firm_energy else [overstated]


def _markup_rule(result: Comparison) -> Phrase:
    settings = result.deal.scenario.field
    return Phrase(
        "The comparison of pricing rules rests on an assumed markup rule. At a uniform price, a project bids its cost "
        "plus {markup:.1%}. Paid as bid, it also moves {shading:.0%} of the way up to the price it expects to clear.",
        markup=settings.markup,
        shading=settings.shading,
    )


def _field_blocks(result: Comparison) -> list[Block]:
    fields, units = result.fields, _Keyed(result.deal.money, constant=True)
    rows = []
    for stem, (name, unit, factor) in _MEASURES.items():
        key = stem if unit else units.key(stem, Kind.PRICE)
        label = Phrase("{label} ({unit})", label=name, unit=unit or units.price_unit)
        for pricing, figures in fields.distribution.items():
            spread = (
                {name: value * factor for name, value in vars(figures[key]).items()} if figures[key] else {}
            )
            rows.append(spread | {"what": label, "pricing": named(pricing)})
    columns = [
        Column(key, label, "", 1)
        for key, label in (("p5", "5th percentile"), ("p50", "Median"), ("p95", "95th percentile"))
    ]
    targets, reserves = (
        fields.grid[key].unique().tolist() for key in ("target_mwh", units.key("reserve_price", Kind.PRICE))
    )
    unfilled = (
        fields.grid[fields.grid["pricing"] == "uniform"]["unfilled"].to_numpy().reshape(len(targets), -1)
    )
    return [
        Phrase(
            "{draws:,} illustrative fields of {projects} projects bid for {target:,.0f} GWh a year under a reserve "
            "price of {reserve:,.1f} {unit}. Admitted bids fall short of the target in {unfilled} of them.",
            draws=fields.draws,
            projects=result.deal.scenario.field.projects,
            target=fields.target_mwh / 1e3,
            reserve=fields.reserve_price,
            unit=units.price_unit,
            unfilled=chance(fields.unfilled),
        ),
        *[Phrase("They clear in the study's two auctions, not the two-sided one.")]
        * bool(result.deal.auctions.match),
        _markup_rule(result),
        Table(
            "What the auctions give", [Column("what", "Figure"), Column("pricing", "Pricing"), *columns], rows
        ),
        HeatMap(
            "Chance that the target goes unfilled",
            "Target (GWh)",
            Phrase("Reserve ({unit})", unit=units.price_unit),
            [round(target / 1e3, 1) for target in targets],
            [round(reserve, 2) for reserve in reserves],
            unfilled.tolist(),
            "%",
        ),
    ]


def _field_details(fields: Fields, units: Units) -> list[Block]:
    columns = [
        Column("pricing", "Pricing"),
        gwh("target_mwh", "Target", 0),
        units.price("reserve_price", "Reserve price", 1),
        percent("unfilled", "Unfilled"),
        units.price("price", "Price"),
        gwh("volume_mwh", "Volume", 0),
        percent("wind_share", "Wind share", 0),
        units.price("delta", "Delta"),
        Column("hhi", "HHI", "", 0),
        Column("pivotal_bidders", "Pivotal bidders", "", 0),
    ]
    rows = [row | {"pricing": named(row["pricing"])} for row in fields.grid.to_dict("records")]
    blocks: list[Block] = [Table("Medians, by target and reserve price", columns, rows)]
    if fields.example:
        blocks += ["The field with the median price, paid as bid:", *auctions.charts(fields.example)]
    return blocks
