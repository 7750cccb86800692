"""The prices of Colombia's real rounds, beside the bids that the ranked plants would need for those contracts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from energia_base.text import Phrase
from simulations.designs.ranking import Ranking


class Round(NamedTuple):
    label: Phrase
    month: str
    price_cop_kwh: float  # in pesos of its month
    technology: str
    design: str
    status: str
    source: str


# Those of 2019 are the winners' prices weighted by MW, since their energy is not public.
ROUNDS = (
    Round(
        Phrase("2019, wind"),
        "2019-10",
        96.65,
        "wind",
        "pay-as-contracted/15y",
        "second-hand",
        "estaciones.com.ar",
    ),
    Round(
        Phrase("2019, solar"),
        "2019-10",
        97.59,
        "solar",
        "pay-as-contracted/15y",
        "second-hand",
        "estaciones.com.ar",
    ),
    Round(Phrase("2021, solar"), "2021-10", 155.8, "solar", "pay-as-contracted/15y", "sourced", "PV Tech"),
    Round(
        Phrase("2026, solar"),
        "2026-07",
        246.13,
        "solar",
        "pay-as-contracted/solar/15y",
        "second-hand",
        "Panorama Regulatorio BESS",
    ),
    Round(
        Phrase("2026, hybrid"),
        "2026-07",
        315.87,
        "solar",
        "pay-as-contracted/hybrid/15y",
        "second-hand",
        "Panorama Regulatorio BESS",
    ),
)


def beside_real_rounds(ranking: Ranking) -> pd.DataFrame | None:
    """A row per round whose technology is among the plants, in the run's pesos. None in a run of dollars."""
    if ranking.money.currency != "COP":
        return None
    designs, rows = {design.name: design for design in ranking.designs}, []
    for real in ROUNDS:
        deal = ranking.deals[real.design]
        weights = deal.energy_mwh * [plant.technology == real.technology for plant in deal.plants]
        if not weights.any() or np.isnan(
            deal.portfolio.inputs.monthly["ipp"].get(f"{real.month}-01", np.nan)
        ):
            continue
        bids = np.array([(b.bid_for_return, b.bid) for b in designs[real.design].bids], dtype=float)[
            weights > 0
        ]
        for_return, needed = np.average(bids, axis=0, weights=weights[weights > 0])
        price = real.price_cop_kwh * deal.exchange.factor("COP", real.month)
        rows.append(
            {
                "round": real.label,
                "design": real.design,
                "price_then_cop_kwh": real.price_cop_kwh,
                "price_cop_kwh": price,
                "bid_for_return_cop_kwh": for_return,
                "bid_cop_kwh": needed,
                "gap": needed / price - 1,
                "status": real.status,
                "source": real.source,
            }
        )
    return pd.DataFrame(rows) if rows else None
