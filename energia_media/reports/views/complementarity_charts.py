"""The charts of the complementarity report, and the names that it gives its series."""

from __future__ import annotations

import pandas as pd

from energia_base.text import Phrase
from energia_media.reports.model import Block, Chart, Role
from simulations.studies.complementarity import ALL_DAYS, Complementarity

NAMES: dict[str, str] = {
    "inflow-wind": Phrase("Inflow, wind"),
    "inflow-solar": Phrase("Inflow, sun"),
    "hydro-wind": Phrase("Hydro, wind"),
    "hydro-solar": Phrase("Hydro, solar"),
    "hydro-renewables": Phrase("Hydro, both"),
    "demand-wind": Phrase("Demand, wind"),
    "demand-solar": Phrase("Demand, solar"),
    "demand-renewables": Phrase("Demand, both"),
    "price-hydro": Phrase("Price, hydro"),
    "price-total": Phrase("Price, all three"),
    "el-nino": Phrase("El Niño"),
    "neutral": Phrase("Neutral"),
    "la-nina": Phrase("La Niña"),
    ALL_DAYS: Phrase("All days"),
    "inflow": Phrase("Inflow energy"),
    "hydro": Phrase("Hydro generation"),
    "wind": Phrase("Wind"),
    "solar": Phrase("Solar"),
    "renewables": Phrase("Wind and solar"),
    "demand": Phrase("Demand"),
}
_ROLES: dict[str, Role] = {
    NAMES["inflow"]: "hydro",
    NAMES["hydro"]: "hydro",
    NAMES["wind"]: "wind",
    NAMES["solar"]: "solar",
    NAMES["demand"]: "consumers",
    Phrase("Mean spot"): "spot",
}


def _lines(title: str, x_label: str, y_label: str, frame: pd.DataFrame) -> list[Block]:
    if frame.empty:
        return []
    series = {NAMES.get(name, name): frame[name].tolist() for name in frame}
    return [Chart(title, "line", x_label, y_label, frame.index.tolist(), series, percent=True, roles=_ROLES)]


def river_charts(result: Complementarity) -> list[Block]:
    charts = _lines(
        Phrase("The year's shape"), Phrase("Month"), Phrase("Share of the annual mean"), result.seasons
    )
    both = result.monthly[["inflow_gwh", "renewables_gwh"]].dropna()
    if len(both):
        points = {NAMES["renewables"]: both["renewables_gwh"].tolist()}
        x = both["inflow_gwh"].tolist()
        charts.append(
            Chart("Month by month", "scatter", "Inflow energy (GWh)", "Wind and solar (GWh)", x, points)
        )
    return charts


def mix_chart(result: Complementarity) -> list[Block]:
    return [
        Chart(
            Phrase("Swing by mix: {name}", name=NAMES[name]),
            "xy",
            "Wind's share of the energy (%)",
            "Swing of monthly supply",
            [round(100 * share) for share in mix.curve.index],
            {NAMES[name]: mix.curve.tolist()},
            percent=True,
        )
        for name, mix in result.mixes.items()
    ]


def day_chart(result: Complementarity) -> list[Block]:
    return _lines(
        Phrase("The day's shape"),
        Phrase("Hour beginning"),
        Phrase("Share of the daily mean"),
        result.mean_day,
    )


def price_charts(result: Complementarity) -> list[Block]:
    charts = _lines(
        Phrase("Capture price over mean spot price"), Phrase("Year"), Phrase("Ratio"), result.capture_by_year
    )
    if year := result.price_year:
        months = list(year.months.index.strftime("%Y-%m"))
        supply = {NAMES[name]: year.months[f"{name}_gwh"].tolist() for name in ("hydro", "renewables")}
        price: dict[str, list[float]] = {Phrase("Mean spot"): year.months["spot_usd_mwh"].tolist()}
        charts.append(Chart("2014: generation", "stacked", "Month", "GWh", months, supply, roles=_ROLES))
        charts.append(Chart("2014: spot price", "line", "Month", "USD/MWh", months, price, roles=_ROLES))
    return charts
