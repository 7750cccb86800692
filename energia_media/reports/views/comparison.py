"""Products and auction rules side by side."""

from __future__ import annotations

from typing import Any

from energia_base.text import Phrase
from energia_media.reports.model import Block, Chart, Column, HeatMap, Report, Section, Table
from energia_media.reports.views import auctions
from energia_media.reports.views.common import (
    CONTRACT,
    chance,
    gwh,
    millions,
    named,
    percent,
    price,
    settings_in_force,
    sources_table,
)
from resources.hours import year_spans
from simulations.comparison import Comparison
from simulations.studies.bidder_fields import Fields

_PRODUCT = Column("product", "Product")
_GUARANTEE = Column("smallest_guarantee_months", "Guarantee needed", "months", 1)
# measure: its label, and what multiplies it
_MEASURES = {
    "price_usd_mwh": (Phrase("Price (USD/MWh)"), 1),
    "volume_mwh": (Phrase("Volume (GWh)"), 1e-3),
    "wind_share": (Phrase("Wind share (%)"), 100),
    "delta_usd_mwh": (Phrase("Delta (USD/MWh)"), 1),
    "hhi": (Phrase("HHI (0-10,000)"), 1),
    "pivotal_bidders": (Phrase("Pivotal bidders"), 1),
}


def document(result: Comparison) -> dict[str, Any]:
    fields = result.fields
    return {
        "products": result.products,
        "bids_needed": result.bids,
        "monte_carlo": result.risks,
        "auctions": vars(fields) | {"example": fields.example and auctions.document(fields.example)},
        "sources": result.deal.portfolio.sources,
        "notes": [_markup_rule(result), _cere(result), *result.warnings],
    }


def report(result: Comparison) -> Report:
    scenario, risk = result.deal.scenario, next(iter(result.risks.values()))
    rows = [row | {"product": named(row["product"])} for row in result.products.to_dict("records")]
    names = [row["product"] for row in rows]

    def table(title: str, *columns: Column, note: str = "") -> Table:
        return Table(title, [_PRODUCT, *columns], rows, note)

    def series(**labels: str) -> dict[str, list[Any]]:
        return {label: [row[key] for row in rows] for key, label in labels.items()}

    basis = Phrase(
        "Scenario {name}: the same plants, prices and {paths:,} paths of {years} years under each product, in "
        "{currency}. Money is in constant {base} dollars per committed MWh. "
        "{history} years of history bound what this can tell.",
        name=scenario.name,
        paths=risk.paths,
        years=risk.years,
        currency=scenario.contract.currency,
        base=risk.base_year,
        history=risk.history_years,
    )
    generators = table(
        "Generators",
        price("income_p50_usd_mwh", "Median income", 1),
        price("income_tail_usd_mwh", "Mean of the lowest 5%", 1),
        price("bid_for_return_p50_usd_mwh", "Bid for the return", 1),
        price("bid_for_cover_p50_usd_mwh", "Bid for the debt cover", 1),
        _GUARANTEE,
        note=Phrase(
            "Bids are the median path's, on illustrative costs, weighted by energy. The guarantee keeps the chance of "
            "any uncovered loss under {tolerance:g}%.",
            tolerance=100 * risk.risk_tolerance,
        ),
    )
    consumers = table(
        "Consumers' all-in price",
        price("consumer_p5_usd_mwh", "5th percentile", 1),
        price("consumer_p50_usd_mwh", "Median", 1),
        price("consumer_p95_usd_mwh", "95th percentile", 1),
        price("consumer_net_p50_usd_mwh", "Median, less what the trust keeps", 1),
    )
    moved = table(
        "Where the risk moved",
        price("income_range_usd_mwh", "Generators' range", 1),
        price("consumer_range_usd_mwh", "Consumers' range", 1),
        price("uncovered_p95_usd_mwh", "Market's uncovered loss", 1),
        note="A range runs from the 5th to the 95th percentile of paths. The uncovered loss is the 95th percentile.",
    )
    short = table(
        "What each MWh missing in a short year costs the generator",
        price("missing_bought_usd_mwh", "Bought at spot", 1),
        price("missing_unpaid_usd_mwh", "Payment withheld", 1),
        note="Under mean energy the generator buys the missing energy at spot, delivers it, and is still not paid for "
        "it. Under pay as contracted it buys it and is paid. Purchases are valued at the year's mean price.",
    )
    gains = table(
        Phrase(
            "Net cash in history, {years}, in current dollars", years=year_spans(result.deal.portfolio.years)
        ),
        millions("history_generators_usd", "Generators"),
        millions("history_buyers_usd", "Buyers and their trust"),
        millions("history_spot_market_usd", "Spot market"),
        millions("history_sum_usd", "Sum"),
    )
    charts = [
        Chart(
            moved.title,
            "bar",
            "Product",
            "USD/MWh",
            names,
            series(
                income_range_usd_mwh=Phrase("Generators' range"),
                consumer_range_usd_mwh=Phrase("Consumers' range"),
                uncovered_p95_usd_mwh=Phrase("Market's uncovered loss"),
            ),
        ),
        Chart(
            "The cost of a missing MWh",
            "stacked",
            "Product",
            "USD/MWh",
            names,
            series(
                missing_bought_usd_mwh=Phrase("Bought at spot"),
                missing_unpaid_usd_mwh=Phrase("Payment withheld"),
            ),
        ),
    ]
    bids = Table(
        "The bid that each plant needs",
        [
            _PRODUCT,
            CONTRACT,
            price("bid_usd_mwh", "Bid"),
            price("bid_for_return_p50_usd_mwh", "For the return, median"),
            price("bid_for_return_p95_usd_mwh", "For the return, 95th percentile"),
            price("bid_for_cover_p50_usd_mwh", "For the debt cover, median"),
            price("bid_for_cover_p95_usd_mwh", "For the debt cover, 95th percentile"),
            _GUARANTEE,
        ],
        [row | {"product": named(row["product"])} for row in result.bids.to_dict("records")],
        "A dash means that there is no bid, or that none is enough.",
    )
    fields = _field_blocks(result)
    title = "Compared with what? Contract products and auction rules"
    sections = [
        Section(
            "Summary",
            title,
            [basis, *settings_in_force(scenario), generators, consumers, moved, *charts, _cere(result)],
        ),
        Section("Short years", "Short years, and who gained in history", [short, gains]),
        Section("Bids needed", bids.title, [bids]),
        Section("Auctions", "The auctions under uncertainty", [*fields, *_field_details(result.fields)]),
        Section(
            "Sources",
            "Where the data came from",
            [*result.warnings, sources_table(result.deal.portfolio.sources)],
        ),
    ]
    summary = [
        basis,
        *settings_in_force(scenario),
        generators,
        consumers,
        moved,
        short,
        _cere(result),
        *fields,
    ]
    return Report(
        title, summary, sections, scenario.model_dump(), risk.seed, result.deal.portfolio.fingerprint
    )


def _cere(result: Comparison) -> Phrase:
    return Phrase(
        "A real generator hands back the CERE inside the spot price, about {cere:,.1f} USD/MWh. That is not modelled, "
        "so merchant income is overstated by about that much.",
        cere=result.mean_cere_usd_mwh,
    )


def _markup_rule(result: Comparison) -> Phrase:
    settings = result.deal.scenario.field
    return Phrase(
        "The comparison of pricing rules rests on an assumed markup rule. At a uniform price, a project bids its cost "
        "plus {markup:.1%}. Paid as bid, it also moves {shading:.0%} of the way up to the price it expects to clear.",
        markup=settings.markup,
        shading=settings.shading,
    )


def _field_blocks(result: Comparison) -> list[Block]:
    fields = result.fields
    rows = []
    for key, (label, factor) in _MEASURES.items():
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
        fields.grid[key].unique().tolist() for key in ("target_mwh", "reserve_price_usd_mwh")
    )
    unfilled = (
        fields.grid[fields.grid["pricing"] == "uniform"]["unfilled"].to_numpy().reshape(len(targets), -1)
    )
    return [
        Phrase(
            "{draws:,} illustrative fields of {projects} projects bid for {target:,.0f} GWh a year under a reserve "
            "price of {reserve:,.1f} USD/MWh. Admitted bids fall short of the target in {unfilled} of them.",
            draws=fields.draws,
            projects=result.deal.scenario.field.projects,
            target=fields.target_mwh / 1e3,
            reserve=fields.reserve_price_usd_mwh,
            unfilled=chance(fields.unfilled),
        ),
        _markup_rule(result),
        Table(
            "What the auctions give", [Column("what", "Figure"), Column("pricing", "Pricing"), *columns], rows
        ),
        HeatMap(
            "Chance that the target goes unfilled",
            "Target (GWh)",
            "Reserve (USD/MWh)",
            [round(target / 1e3, 1) for target in targets],
            [round(reserve, 2) for reserve in reserves],
            unfilled.tolist(),
            "%",
        ),
    ]


def _field_details(fields: Fields) -> list[Block]:
    columns = [
        Column("pricing", "Pricing"),
        gwh("target_mwh", "Target", 0),
        price("reserve_price_usd_mwh", "Reserve price", 1),
        percent("unfilled", "Unfilled"),
        price("price_usd_mwh", "Price"),
        gwh("volume_mwh", "Volume", 0),
        percent("wind_share", "Wind share", 0),
        price("delta_usd_mwh", "Delta"),
        Column("hhi", "HHI", "", 0),
        Column("pivotal_bidders", "Pivotal bidders", "", 0),
    ]
    rows = [row | {"pricing": named(row["pricing"])} for row in fields.grid.to_dict("records")]
    blocks: list[Block] = [Table("Medians, by target and reserve price", columns, rows)]
    if fields.example:
        blocks += ["The field with the median price, paid as bid:", *auctions.charts(fields.example)]
    return blocks
