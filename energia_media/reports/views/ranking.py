"""Ranked designs, or scenarios side by side: the tables and the chart behind the recommendation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from energia_base.text import Phrase
from energia_media.reports.json_text import plain
from energia_media.reports.model import Block, Chart, Column, Report, Section, Table
from energia_media.reports.views.common import CONTRACT, gwh, named, percent, sources_table
from energia_media.reports.views.recommendation import conclusion, opening
from energia_media.reports.views.units import Units
from simulations.designs.contest import history_count
from simulations.designs.ranking import Design, Ranking, Yardstick

_SHORT_LIST = 8
_RANK, _DESIGN = Column("rank", "Rank", "", 0), Column("label", "Design")
_GUARANTEE = Column("guarantee_months", "Guarantee", "months", 1)
_SPOT = Phrase("spot alone (the yardstick)")


def document(ranking: Ranking) -> dict[str, Any]:
    keys = {
        "recommendation": conclusion(ranking),
        "designs": ranking.designs,
        "spot_alone": ranking.spot,
        "drivers": ranking.drivers,
        "load_mwh": ranking.load_mwh,
        "years": ranking.years,
        "money": ranking.money,
    }
    if ranking.risks:
        keys |= {"monte_carlo": ranking.risks, "notes": ranking.notes}
    return plain(keys, ranking.money)


def report(ranking: Ranking) -> Report:
    """On its own: for scenarios side by side, or for an app."""
    title = "Which costs consumers least?"
    first = next(iter(ranking.deals.values()))
    sources = {source: None for deal in ranking.deals.values() for source in deal.portfolio.sources}
    data = Section(
        "Sources", "Where the data came from", [*ranking.notes, sources_table(list(sources))], annex=True
    )
    settings = {name: s.model_dump() for name, s in ranking.scenarios.items()}
    return Report(
        title,
        summary(ranking),
        [*sections(ranking, title), data],
        settings if ranking.risks else settings[ranking.best.name],
        first.scenario.monte_carlo.seed,
        " ".join(dict.fromkeys(deal.portfolio.fingerprint for deal in ranking.deals.values())),
        details=details(ranking),
    )


def summary(ranking: Ranking) -> list[Block]:
    own = [_own_terms(ranking)] if ranking.risks else []
    return [*opening(ranking), _short_list(ranking), *own]


def details(ranking: Ranking) -> list[Block]:
    return [_all_designs(ranking), _drivers(ranking)]


def sections(ranking: Ranking, title: str, real_rounds: pd.DataFrame | None = None) -> list[Section]:
    bids: list[Block] = [*real_rounds_table(ranking, real_rounds), _bids(ranking)]
    return [
        Section("Summary", title, [*summary(ranking), _chart(ranking)]),
        Section("Designs", "Every design, and what would change the order", details(ranking)),
        Section("Bids by design", "What each plant would bid", bids),
    ]


def _rows(ranking: Ranking, designs: Sequence[Design]) -> list[dict[str, Any]]:
    def prices(of: Any) -> dict[str, Any]:
        return vars(of.consumer_net_price) | {"worst": of.consumer_worst_year.p95}

    def verdict(design: Design) -> Phrase:
        if not design.enough and not ranking.risks:
            return Phrase("does not work")
        if design is ranking.best:
            return Phrase("best")
        return Phrase("tie") if ranking.best.name in design.tied_with else Phrase("dearer")

    rows = [
        vars(design)
        | prices(design)
        | {"low": design.over_best[0], "high": design.over_best[1], "verdict": verdict(design)}
        for design in designs
    ]
    return [*rows, prices(ranking.spot) | {"label": _SPOT}]


def _listed(ranking: Ranking, design: Design) -> bool:
    return (
        design.rank <= _SHORT_LIST
        or design.name == ranking.own
        or design is ranking.safer
        or bool(ranking.risks)
    )


def _short_list(ranking: Ranking) -> Table:
    units = Units(ranking.money, constant=True)
    return Table(
        "From the cheapest for consumers",
        [
            _RANK,
            _DESIGN,
            _GUARANTEE,
            units.price("mean", "Net price", 1),
            units.price("worst", "Worst year", 0),
            Column("verdict", "Verdict"),
        ],
        _rows(ranking, [design for design in ranking.designs if _listed(ranking, design)]),
        "The worst year is the price that one future in twenty passes in its dearest year.",
        total_rows=1,
    )


def _all_designs(ranking: Ranking) -> Table:
    units = Units(ranking.money, constant=True)
    return Table(
        "Every design",
        [
            _RANK,
            _DESIGN,
            gwh("committed_mwh", "Committed", 0),
            units.price("bid", "Mean bid", 1),
            _GUARANTEE,
            units.price("delta", "Delta"),
            units.price("mean", "Net price", 1),
            units.price("p5", "5th percentile", 0),
            units.price("p95", "95th percentile", 0),
            units.price("worst", "Worst year", 0),
            units.price("low", "Over the best, from", 1),
            units.price("high", "Over the best, to", 1),
            Column("verdict", "Verdict"),
        ],
        _rows(ranking, ranking.designs),
        Phrase(
            "The difference from the best runs from 5% to 95% of {count} resampled histories, on the same draws. "
            "Where it may be zero, they tie.",
            count=history_count(),
        ),
        total_rows=1,
    )


def _own_terms(ranking: Ranking) -> Table:
    units, risks = Units(ranking.money, constant=True), ranking.risks or {}
    rows = [
        vars(design)
        | {
            "own": risks[design.name].consumer_net_price.mean,
            "needed": risks[design.name].total.smallest_guarantee_months,
        }
        for design in ranking.designs
    ]
    columns = [
        Column("label", "Scenario"),
        gwh("committed_mwh", "Committed", 0),
        Column("term_years", "Term", "years", 0),
        units.price("own", "Net price", 1),
        percent("exhausted", "Guarantee not enough", 0),
        Column("needed", "Guarantee needed", "months", 1),
    ]
    return Table("Each on its own energy and term", columns, rows)


def _drivers(ranking: Ranking) -> Table:
    units, labels = (
        Units(ranking.money, constant=True),
        {design.name: design.label for design in ranking.designs},
    )
    return Table(
        "What would overturn it",
        [
            Column("label", "If"),
            Column("first", "The cheapest is"),
            units.price("saving", "By", 1),
            units.price("winner_over_spot", "The best, over spot alone", 1),
        ],
        [vars(driver) | {"first": labels[driver.best]} for driver in ranking.drivers],
        "Prices and outages surprise the bidders, so bids stay. Guarantees and delta stay throughout.",
    )


def _bids(ranking: Ranking) -> Table:
    units = Units(ranking.money, constant=True)
    derived = [
        units.price("bid_for_return", "For the return", 1),
        units.price("bid_for_cover", "For the debt cover", 1),
        Column("earns_more_at_spot", "Earns more with no contract"),
    ]
    return Table(
        "What each plant would bid",
        [_RANK, _DESIGN, CONTRACT, units.price("bid", "Bid", 1), *([] if ranking.risks else derived)],
        [vars(bid) | {"rank": d.rank, "label": d.label} for d in ranking.designs for bid in d.bids],
        sheet="Plants' bids",
    )


def real_rounds_table(ranking: Ranking, real_rounds: pd.DataFrame | None) -> list[Table]:
    if real_rounds is None:
        return []
    units = Units(ranking.money, constant=True)
    rows = [row | {"status": named(row["status"])} for row in real_rounds.to_dict("records")]
    columns = [
        Column("round", "Round"),
        units.price("price_cop_kwh", "Real price", 0),
        units.price("bid_for_return_cop_kwh", "For the return", 0),
        units.price("bid_cop_kwh", "With the debt cover", 0),
        percent("gap", "Gap", 0),
        Column("status", "Status"),
    ]
    note = Phrase(
        "These plants, on that round's contract for 15 years, with this scenario's costs, tax and price outlook, "
        "not those of its day. Nothing is tuned to the real prices."
    )
    return [Table("Beside the real rounds", columns, rows, note)]


def _chart(ranking: Ranking) -> Chart:
    unit, designs, best = Units(ranking.money, constant=True).price_unit, ranking.designs, ranking.best
    leading, others = Phrase("The best, and its ties"), Phrase("The others")
    groups = [leading if d is best or d.name in best.tied_with else others for d in designs] + [_SPOT]
    points: list[Design | Yardstick] = [*designs, ranking.spot]
    return Chart(
        "Consumers' cost against their risk, by rank",
        "scatter",
        Phrase("Worst year ({unit})", unit=unit),
        Phrase("Net price ({unit})", unit=unit),
        [point.consumer_worst_year.p95 for point in points],
        {
            name: [
                p.consumer_net_price.mean if group is name else None
                for p, group in zip(points, groups, strict=True)
            ]
            for name in dict.fromkeys(groups)
        },
        roles={leading: "good", others: "neutral", _SPOT: "spot"},
        labels=[*(str(design.rank) * _listed(ranking, design) for design in designs), ""],
    )
