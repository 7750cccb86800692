"""Charts of the Monte Carlo."""

from __future__ import annotations

from collections.abc import Sequence

from energia_base.text import Phrase
from energia_media.reports.model import Chart
from energia_media.reports.views.common import CASES
from energia_media.reports.views.units import Units
from simulations.monte_carlo.risk import Risk, Spread

_PERCENTILES = {"p5": Phrase("5th percentile"), "p50": Phrase("Median"), "p95": Phrase("95th percentile")}


def _names(risk: Risk) -> list[str]:
    return [contract.name for contract in risk.contracts]


def _by_percentile(spreads: Sequence[Spread | None]) -> dict[str, list[float | None]]:
    return {label: [getattr(spread, key, None) for spread in spreads] for key, label in _PERCENTILES.items()}


def cases(risk: Risk) -> Chart:
    series = {name: [c.case_probabilities[case] for c in risk.contracts] for case, name in enumerate(CASES)}
    return Chart(
        "How each contract's years close",
        "stacked",
        "Contract",
        "Share of years",
        _names(risk),
        series,
        True,
        roles=dict(zip(CASES, ("good", "neutral", "warning", "bad"), strict=True)),
    )


def prices(risk: Risk) -> Chart:
    series = {
        name: [getattr(spread, key) for key in _PERCENTILES]
        for name, spread in (
            (Phrase("With the contracts"), risk.consumer_price),
            (Phrase("At spot"), risk.spot_price),
        )
    }
    return Chart(
        "What consumers pay over the term",
        "bar",
        "Path",
        Units(risk.money, constant=True).price_unit,
        list(_PERCENTILES.values()),
        series,
        roles=dict(zip(series, ("consumers", "spot"), strict=True)),
    )


def guarantee_use(risk: Risk) -> Chart:
    series = {
        Phrase("Drawn"): [contract.drawn.per_year for contract in risk.contracts],
        Phrase("Exhausted"): [contract.exhausted.per_year for contract in risk.contracts],
    }
    return Chart(
        "How often the guarantee is used",
        "bar",
        "Contract",
        "Share of years",
        _names(risk),
        series,
        True,
        roles=dict(zip(series, ("warning", "bad"), strict=True)),
    )


def fund(risk: Risk) -> Chart:
    units = Units(risk.money, constant=True)
    series = {name: units.in_large(values) for name, values in _by_percentile(risk.fund_by_year).items()}
    years = list(range(1, risk.years + 1))
    return Chart("The demand trust over the term", "line", "Contract year", units.large_unit, years, series)


def returns(risk: Risk) -> Chart:
    series = _by_percentile(
        [contract.finance.irr if contract.finance else None for contract in risk.contracts]
    )
    return Chart("Return on equity", "bar", "Contract", "Real IRR", _names(risk), series, True)
