"""The report of `auction validate --backtest`."""

from __future__ import annotations

from typing import Any

from energia_base.text import Phrase
from energia_media.reports.model import Block, Chart, Column, Report, Section, Table
from energia_media.reports.views.common import percent
from simulations.backtest import Backtest
from simulations.monte_carlo.outlook import MODELS, TODAY

_STUDY_MODEL = "all-history"
_MODEL = Column("model", "Model")


def answer(result: Backtest) -> list[Phrase]:
    scores = result.scores.set_index("model")
    ours, study, best = scores.loc[TODAY], scores.loc[_STUDY_MODEL], scores["crps"].round(2).idxmin()
    first = Phrase(
        "Real prices came out {ours:.1f} times what the outlook of scenarios in pesos would have forecast, and "
        "{study:.1f} times what that of the study's scenarios would.",
        ours=ours["outcome_over_forecast"],
        study=study["outcome_over_forecast"],
    )
    if round(ours["crps"], 2) > round(scores.at[best, "crps"], 2):
        second = Phrase(
            "Another model, {model}, scores better than the outlook in pesos, but the evidence is weak.",
            model=MODELS[best].label,
        )
    else:
        second = Phrase(
            "No model here scores clearly better than the outlook in pesos, but the evidence is weak."
        )
    return [first, second]


def weakness(result: Backtest) -> Phrase:
    own = result.forecasts[result.forecasts["model"] == TODAY]
    return Phrase(
        "The {forecasts} forecasts of each model overlap: they cover only {years} different years. The models' "
        "spreads were chosen after seeing this record, which flatters them, and cheap solar may break its trend.",
        forecasts=len(own),
        years=own["year"].nunique(),
    )


def document(result: Backtest) -> dict[str, Any]:
    return {
        "answer": {"sentences": answer(result)},
        "backtest": result.scores,
        "evidence": "weak",
        "money": {"currency": "COP", "month": result.month},
        "forecasts": result.forecasts,
        "notes": [weakness(result)],
    }


def report(result: Backtest, fingerprint: str = "") -> Report:
    forecasts = result.forecasts
    unit = Phrase("COP/kWh of {month}", month=result.month)
    method = Phrase(
        "Each model is fitted to the years up to an origin, {first} to {last}, and forecasts up to ten yearly mean "
        "spot prices in constant pesos. CRPS scores the whole forecast, on logarithms: lower is better. A sound "
        "range holds 90% of the years.",
        first=forecasts["origin"].min(),
        last=forecasts["origin"].max(),
    )
    columns = [
        Column("label", "Price level"),
        Column("model", "--outlook"),
        Column("crps", "CRPS", decimals=2),
        percent("years_inside", "Years inside 5-95%", 0),
        Column("outcome_over_forecast", "Real over forecast", decimals=2),
    ]
    uses = {
        TODAY: Phrase("{model} (scenarios in pesos)"),
        _STUDY_MODEL: Phrase("{model} (the study's scenarios)"),
    }
    rows = result.scores.to_dict("records")
    for row in rows:
        name, label = row["model"], MODELS[row["model"]].label
        row["label"] = Phrase(uses[name].template, model=label) if name in uses else label
    summary: list[Block] = [*answer(result), weakness(result), Table("Scores", columns, rows, method)]
    prices = [
        Column("outcome_cop_kwh", "Real price", unit, 0),
        Column("mean_cop_kwh", "Mean forecast", unit, 0),
        Column("p5_cop_kwh", "5th percentile", unit, 0),
        Column("p95_cop_kwh", "95th percentile", unit, 0),
    ]
    keys = [_MODEL, Column("origin", "Fitted up to"), Column("year", "Year")]
    every = Table("Every forecast", [*keys, *prices, Column("crps", "CRPS", decimals=2)], forecasts)
    sections = [
        Section("Backtest", "How the price outlook would have done", [*summary, _chart(result, unit)]),
        Section("Forecasts", "Every forecast", [every], annex=True),
    ]
    return Report("The price outlook, tested on the past", summary, sections, fingerprint=fingerprint)


def _chart(result: Backtest, unit: Phrase) -> Chart:
    """The latest origin that has a horizon of full length."""
    forecasts, real = result.forecasts, result.yearly_cop_kwh
    origin = int(forecasts["origin"].value_counts().sort_index(ascending=False).idxmax())
    series: dict[str, list[float]] = {Phrase("Real price"): real.tolist()}
    for name in (TODAY, _STUDY_MODEL):
        own = forecasts[(forecasts["origin"] == origin) & (forecasts["model"] == name)].set_index("year")
        series[MODELS[name].label] = own["mean_cop_kwh"].reindex(real.index).tolist()
    title = Phrase("Mean forecasts made at the end of {year}", year=origin)
    return Chart(
        title, "line", "Year", unit, real.index.tolist(), series, roles={Phrase("Real price"): "spot"}
    )
