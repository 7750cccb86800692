"""The Monte Carlo's sheets: cases, trusts, guarantees, risk and finance."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any

from energia_base.text import Phrase, Plural
from energia_media.reports.model import Block, Column, Fact, Facts, Section, Table
from energia_media.reports.views import ledgers, risk_charts
from energia_media.reports.views.common import CONTRACT, gwh, percent
from energia_media.reports.views.units import Units
from simulations.monte_carlo.financial import financing_of, life_years
from simulations.monte_carlo.risk import Finance, Risk
from simulations.simulation import Simulation

_STATISTICS = {
    "mean": "Mean",
    "p5": "5th percentile",
    "p50": "Median",
    "p95": "95th percentile",
    "low_tail": "Mean of the lowest 5%",
    "high_tail": "Mean of the highest 5%",
}


def contract_rows(risk: Risk) -> list[dict[str, Any]]:
    """A flat row per contract and the total, with keys such as "drawn.in_term"."""
    rows = [_flat(contract) | {"contract": contract.name} for contract in (*risk.contracts, risk.total)]
    rows[-1]["contract"] = Phrase("All contracts")
    for row in rows:
        for case in (1, 2, 3, 4):
            row[f"case_{case}"] = row["case_probabilities"][case - 1]
            row[f"case_{case}_error"] = row["case_errors"][case - 1]
    return rows


def _flat(value: Any, prefix: str = "") -> dict[str, Any]:
    row: dict[str, Any] = {}
    for key, item in vars(value).items():
        row |= _flat(item, f"{prefix}{key}.") if is_dataclass(item) else {prefix + key: item}
    return row


def _spread(key: str, column: Callable[[str, str], Column], *statistics: str) -> list[Column]:
    return [column(key + name, _STATISTICS[name]) for name in statistics or _STATISTICS]


def _basis(risk: Risk) -> Phrase:
    return Phrase(
        "Monte Carlo figures are over {paths:,} paths of {years}, in constant {money}.",
        paths=risk.paths,
        years=Plural("{n} year", "{n} years", n=risk.years),
        money=Units(risk.money, constant=True).basis,
    )


def cases_section(result: Simulation) -> Section:
    risk, numbers = result.risk, (1, 2, 3, 4)
    labels = {case: Phrase("Case {case}", case=case) for case in numbers}
    meaning = (
        "Case 1: the energy is met and the spot balance is a gain, which the generator keeps. Case 2: it is met "
        "with a loss, which the demand trust pays. Case 3: the year is short and the balance is a gain, which goes "
        "to the demand trust. Case 4: it is short with a loss, which the generator pays. Under the proposal's "
        "rulebook, a short year keeps gains up to its withheld payment, and is case 4 until it reaches it."
    )
    if not result.deal.rules.terms.rulebooks:
        meaning = "Under this product the cases only describe a year: nothing moves between the trusts."
    columns = [percent(f"case_{case}", labels[case]) for case in numbers]
    errors = [percent(f"case_{case}_error", Phrase("Error of case {case}", case=case), 2) for case in numbers]
    blocks: list[Block] = [
        meaning,
        Table(
            "Monte Carlo: the chance of each case in a year",
            [CONTRACT, *columns, *errors],
            contract_rows(risk),
            "Errors are standard errors from the number of paths. A short history is the larger doubt.",
            "Case chances",
            total_rows=1,
        ),
        risk_charts.cases(risk),
        Table(
            "History: years in each case",
            [CONTRACT, *(Column(f"case_{case}_years", labels[case], "years", 0) for case in numbers)],
            result.totals,
            sheet="Case years",
            total_rows=2,
        ),
    ]
    return Section("Cases", "The four ways in which a year can close", blocks)


def trusts_section(result: Simulation) -> Section:
    units = Units(result.risk.money, constant=True)
    risk = result.risk
    facts = [
        Fact("Chance in a year", risk.extra_charge.per_year, "%", 2),
        Fact("Chance in the term", risk.extra_charge.in_term, "%", 2),
        Fact("Its standard error", risk.extra_charge.in_term_error, "%", 2),
    ]
    by_year = [vars(spread) | {"year": year} for year, spread in enumerate(risk.fund_by_year, 1)]
    blocks: list[Block] = [
        "The demand trust pays case 2 from delta, then from case 3 transfers, then from withheld payments. What it "
        "cannot pay is an extra charge to demand.",
        _basis(risk),
        ledgers.fund_chart(result.history),
        risk_charts.fund(risk),
        Facts("Extra charges", facts),
        Table(
            "Monte Carlo: what each contract adds to the demand trust over the term",
            [CONTRACT, *_spread("demand_trust_change.", units.large)],
            contract_rows(risk),
            sheet="Trust by contract",
            total_rows=1,
        ),
        Table(
            "Monte Carlo: the demand trust's closing balance",
            [Column("year", "Contract year"), *_spread("", units.large, "mean", "p5", "p50", "p95")],
            by_year,
            sheet="Trust by year",
        ),
        ledgers.fund_table(result.history),
    ]
    return Section("Trusts", "The demand trust", blocks)


def guarantees_section(result: Simulation) -> Section:
    units = Units(result.risk.money, constant=True)
    risk, rows = result.risk, contract_rows(result.risk)
    use = [
        CONTRACT,
        percent("drawn.per_year", "Drawn, in a year"),
        percent("drawn.in_term", "Drawn, in the term"),
        percent("exhausted.per_year", "Exhausted, in a year"),
        percent("exhausted.in_term", "Exhausted, in the term"),
        percent("exhausted.in_term_error", "Its standard error", 2),
        *[percent("ended.in_term", "Ends in default")] * bool(risk.total.ended),
        units.large("guarantee_drawn.mean", "Mean drawn"),
        units.large("uncovered.mean", "Mean uncovered"),
        units.large("uncovered.high_tail", "Uncovered, mean of the highest 5%"),
        Column(
            "smallest_guarantee_months",
            Phrase("Enough at {tolerance:g}%", tolerance=100 * risk.risk_tolerance),
            "months",
            1,
        ),
    ]
    sized = [
        {"tolerance": tolerance, "months": months, "delta": risk.smallest_delta_by_tolerance[tolerance]}
        for tolerance, months in risk.total.smallest_guarantee_by_tolerance.items()
    ]
    blocks: list[Block] = [
        "A guarantee is exhausted when a year's loss is larger than it. The rest is uncovered: the generator still "
        "owes it, and the market carries that credit risk.",
        _basis(risk),
        risk_charts.guarantee_use(risk),
        Table(
            "Use of the guarantee",
            use,
            rows,
            "In the last row an event counts if it befalls any contract. Money is summed over the term.",
            "Guarantee by contract",
            total_rows=1,
        ),
        Table(
            "The smallest guarantee and delta",
            [
                percent("tolerance", "Accepted chance in the term"),
                Column("months", "Guarantee against uncovered loss", "months", 1),
                units.price("delta", "Delta against extra charges"),
            ],
            sized,
            "Each holds with 99% confidence, given the number of paths. A dash means too few paths to tell.",
        ),
    ]
    return Section("Guarantees", "Is the guarantee enough?", blocks)


def risk_section(result: Simulation) -> Section:
    units = Units(result.risk.money, constant=True)
    risk, rows = result.risk, contract_rows(result.risk)

    def figures(title: str, column: Callable[[str, str], Column], note: str = "", **spreads: str) -> Table:
        cells = [vars(getattr(risk, key)) | {"what": label} for key, label in spreads.items()]
        return Table(title, [Column("what", "Figure"), *_spread("", column)], cells, note)

    blocks: list[Block] = [
        _basis(risk),
        "The mean of the worst 5% of paths is the expected shortfall: lowest for an income, highest for a cost.",
        Table(
            "Generator income: a path's yearly mean",
            [CONTRACT, *_spread("annual_income.", lambda key, label: units.large(key, label, 2))],
            rows,
            sheet="Income",
            total_rows=1,
        ),
        Table(
            "Generator income: a path's worst year",
            [CONTRACT, *_spread("worst_year_income.", lambda key, label: units.large(key, label, 2))],
            rows,
            sheet="Worst year",
            total_rows=1,
        ),
        *[
            Table(
                "Firm-energy obligation over the term",
                [CONTRACT, *_spread("obligation.", units.large)],
                rows,
                sheet="Obligation",
                total_rows=1,
            )
        ]
        * bool(risk.total.obligation),
        figures(
            "Consumers' price",
            units.price,
            "All in: the contract's price, delta, CERE and extra charges, for an even load of the committed energy.",
            consumer_price=Phrase("All in, over the term"),
            consumer_net_price=Phrase("Less what the trust keeps, plus uncovered losses"),
            consumer_worst_year=Phrase("All in, dearest year"),
            spot_price=Phrase("At spot, over the term"),
            annual_spot=Phrase("At spot, in a year"),
            consumer_premium=Phrase("All in, less spot"),
        ),
        figures(
            "Over the term",
            units.large,
            extra_charges=Phrase("Extra charges"),
            withheld=Phrase("Withheld payments"),
            unpaid=Phrase("Unpaid by a buyer"),
        ),
        risk_charts.prices(risk),
    ]
    return Section("Risk", "Monte Carlo: who carries the risk", blocks)


def shortfall_table(risk: Risk) -> list[Table]:
    units = Units(risk.money, constant=True)
    columns = [
        CONTRACT,
        gwh("shortfall_mwh.mean", "Missed, mean"),
        units.large("shortfall_cost.mean", "At spot, mean"),
        units.large("shortfall_cost.p95", "At spot, 95th percentile"),
    ]
    note = Phrase("Over the term, hour by hour, and before any degradation.")
    return [
        Table(
            "Monte Carlo: the delivery missed",
            columns,
            contract_rows(risk),
            note,
            "Missed delivery",
            total_rows=1,
        )
    ]


def finance_section(result: Simulation) -> Section:
    risk, deal, units = result.risk, result.deal, Units(result.risk.money, constant=True)
    rows, terms = contract_rows(risk), financing_of(deal)
    plants = [
        row | {"bid": contract.price, "both": _bid_for_both(own.finance, bool(terms.debt_share))}
        for row, contract, own in zip(rows[:-1], deal.contracts, risk.contracts, strict=True)
    ]

    def table(title: str, columns: list[Column], note: str = "") -> Table:
        return Table(title, [CONTRACT, *columns], plants, note)

    middle = ("p5", "p50", "p95")
    later = life_years(deal.scenario) - deal.scenario.contract.term_years
    blocks: list[Block] = [
        Phrase(
            "The target is a real return on equity of {target:.1%} after tax, with {debt:.0%} debt for {years}. "
            "{after} Costs and tax are among the assumptions.",
            target=terms.target_return,
            debt=terms.debt_share,
            years=Plural("{n} year", "{n} years", n=terms.debt_years),
            after=Phrase(
                "After the contract, the plants sell at spot to year {life}.", life=life_years(deal.scenario)
            )
            if later
            else Phrase("Nothing is earned after the term."),
        ),
        _basis(risk),
        Table(
            "Net present value of equity",
            [
                CONTRACT,
                *_spread("finance.npv.", units.large, "mean", *middle),
                percent("finance.npv_negative", "Chance below zero"),
            ],
            rows,
            total_rows=1,
        ),
        table(
            "Return on equity",
            [
                *_spread("finance.irr.", percent, *middle),
                percent("finance.irr.share_missing", "Paths with no IRR"),
            ],
            "Where no rate brings the cash flows to zero there is no IRR. Those paths rank lowest and show a dash.",
        ),
        risk_charts.returns(risk),
        table(
            "Lowest debt cover",
            _spread("finance.lowest_debt_cover.", lambda key, label: Column(key, label, "times", 2), *middle),
            "Cash after tax over debt service, in the path's worst year.",
        ),
        table(
            "Cost, and the bid needed",
            [
                units.price("bid", "Bid", 1),
                units.price("finance.lcoe.p50", "Levelised cost, median", 1),
                units.price("finance.bid_for_return.p50", "For the return, median", 1),
                units.price("finance.bid_for_return.p95", "For the return, 95th percentile", 1),
                units.price("finance.bid_for_cover.p50", "For the debt cover, median", 1),
                units.price("finance.bid_for_cover.p95", "For the debt cover, 95th percentile", 1),
                units.price("both", "For both, median", 1),
            ],
            Phrase(
                "The debt cover sought is {cover:.2f} times in every year. A dash means that no bid is enough.",
                cover=terms.target_debt_cover,
            ),
        ),
    ]
    return Section("Finance", "Can the plants be financed?", blocks)


def _bid_for_both(finance: Finance | None, with_debt: bool) -> float | None:
    needs = [finance.bid_for_return, *[finance.bid_for_cover] * with_debt] if finance else [None]
    medians = [need.p50 for need in needs if need and need.p50 is not None]
    return max(medians) if len(medians) == len(needs) else None
