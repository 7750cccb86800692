"""From XM's records by plant to a market that can be dispatched."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from energia_base.text import Phrase, joined, listed
from market.spot_market import FUELS, SpotMarket
from resources.files.units import plain
from resources.offers import HOURS, KINDS

# XM publishes no offers for plants under 20 MW. An assumption, not fitted to any price.
SMALL_PLANTS_SHARE = 0.55
MOST_DAYS, MOST_PLANTS = 3700, 500
# In order: a gas and jet-fuel mix is a gas plant with a liquid in reserve.
_FUEL_WORDS = {
    "hydro": ("agua", "water", "hydro"),
    "coal": ("carbon", "coal"),
    "gas": ("gas", "glp", "gni"),
    "liquids": ("acpm", "combustoleo", "jet", "querosene", "crudo", "diesel", "oil", "liquids"),
}
_DAY_PLANT = ["day", "plant"]

Tables = Mapping[str, pd.DataFrame]


def offer_days(tables: Tables, needed: list[str]) -> np.ndarray:
    """The days of the offers, once every `needed` kind of record is known to cover them."""
    if missing := [KINDS[kind] for kind in needed if kind not in tables]:
        raise InputError(
            "The --data folders hold no {missing}. Add XM's files, or get them with `auction data fetch --only "
            "market`. Without --data, a synthetic market runs.",
            missing=joined(missing, "; "),
        )
    days = np.unique(tables["offers"].dropna(subset="offer_cop_kwh")["day"].to_numpy("datetime64[D]"))
    if not 0 < len(days) <= MOST_DAYS:
        raise InputError(
            "The offers cover {count:,} days; from 1 to {most_days:,} can be dispatched.",
            count=len(days),
            most_days=MOST_DAYS,
        )
    for kind in needed:
        lacking = np.setdiff1d(days, tables[kind]["day"].to_numpy("datetime64[D]"))
        if len(lacking):
            raise InputError(
                "{files}: there is no {kind} for {count:,} of the offers' days: {days}.",
                files=listed(tables[kind]["file"].unique().tolist(), 3),
                kind=KINDS[kind],
                count=len(lacking),
                days=listed(lacking.astype(str).tolist(), 4),
            )
    return days


def build_market(
    tables: Tables,
    days: np.ndarray,
    demand_mw: np.ndarray,
    cere_cop_kwh: np.ndarray,
    *,
    small_plants_share: float,
    unserved_cop_kwh: float,
) -> tuple[SpotMarket, list[str]]:
    """The market on `days`, and notes on records that did not match one another."""
    index = pd.DatetimeIndex(days.astype("datetime64[s]"))
    on_days = {kind: table[table["day"].isin(index)] for kind, table in tables.items()}
    offers = on_days["offers"].dropna(subset="offer_cop_kwh")[[*_DAY_PLANT, "agent", "offer_cop_kwh"]]
    # A dual-fuel plant is listed once per fuel, and counts once, with the fuel that gives it most capacity.
    capacity = (
        on_days["capacity"].sort_values("capacity_mw", kind="stable").drop_duplicates(_DAY_PLANT, keep="last")
    )
    declared = on_days["availability"]

    rows = offers.merge(declared[[*_DAY_PLANT, *HOURS]], how="left")
    rows = rows.merge(capacity[[*_DAY_PLANT, "fuel"]], how="left")
    notes: list[str] = []
    if len(lacking := rows["plant"][rows[HOURS[0]].isna()]):
        notes.append(
            Phrase(
                "Offers with no availability on their day, taken as unavailable: {count:,} ({plants}).",
                count=len(lacking),
                plants=listed(lacking.unique().tolist(), 4),
            )
        )
    if len(lacking := rows["plant"][rows["fuel"].isna()]):
        notes.append(
            Phrase(
                "Offers with no capacity record on their day, whose fuel is shown as other: {count:,} ({plants}).",
                count=len(lacking),
                plants=listed(lacking.unique().tolist(), 4),
            )
        )
    if rows[HOURS[0]].isna().all():
        raise InputError("No plant of the offers has the same name in the availability file.")
    plant, pairs = pd.MultiIndex.from_frame(rows[["plant", "agent"]]).factorize(sort=True)
    if len(pairs) > MOST_PLANTS:
        raise InputError(
            "The offers name {count:,} plants, and the limit is {most_plants}.",
            count=len(pairs),
            most_plants=MOST_PLANTS,
        )
    owner, firms = pd.factorize(pairs.get_level_values(1), sort=True)
    at = index.get_indexer(rows["day"]), plant

    prices = np.full((len(days), len(pairs)), np.nan)
    prices[at] = rows["offer_cop_kwh"]
    available = np.zeros((*prices.shape, 24))
    available[at] = rows[HOURS].fillna(0.0)
    fuel = np.full(prices.shape, np.nan)
    fuel[at] = rows["fuel"].fillna("").map({text: _fuel(text) for text in {"", *capacity["fuel"]}})

    def by_firm(table: pd.DataFrame) -> np.ndarray:
        sums = table.groupby(["day", "agent"])[HOURS].sum()
        sums = sums.reindex(pd.MultiIndex.from_product([index, firms]), fill_value=0.0)
        return sums.to_numpy(float).reshape(len(days), len(firms), 24)

    small = _without(capacity[~capacity["central"]], offers)
    small = small.assign(**dict.fromkeys(HOURS, small_plants_share * small["capacity_mw"]))
    # Run-of-river plants and plants under test declare their output and make no offer.
    must_run = _without(_without(declared, offers), small)
    if len(must_run):
        mean_mw = (must_run.groupby("plant")[HOURS].sum().mean(axis=1) / len(days)).sort_values(
            ascending=False
        )
        notes.append(
            Phrase(
                "Plants that are available with no offer run first: {power:,.0f} MW on average ({plants}).",
                power=mean_mw.sum(),
                plants=listed(mean_mw.index.tolist(), 4),
            )
        )
    if "contracts" in on_days:
        firm_days = offers[["day", "agent"]].drop_duplicates()
        unsold = _without(firm_days, on_days["contracts"], ["day", "agent"])
        if len(unsold):
            notes.append(
                Phrase(
                    "Days on which a firm has offers and no row of contract sales, taken as none sold: {count:,} "
                    "({firms}).",
                    count=len(unsold),
                    firms=listed(unsold["agent"].unique().tolist(), 4),
                )
            )
    takers = pd.concat([small, must_run]).fillna({"agent": ""})
    market = SpotMarket(
        days=days,
        plants=tuple(pairs.get_level_values(0)),
        firms=tuple(firms),
        owner=owner,
        fuel=pd.DataFrame(fuel).ffill().bfill().to_numpy(int),
        offers_cop_kwh=prices,
        available_mw=available,
        price_taker_mw=takers.groupby("day")[HOURS].sum().reindex(index, fill_value=0.0).to_numpy(float),
        demand_mw=demand_mw,
        cere_cop_kwh=cere_cop_kwh,
        firm_price_taker_mw=by_firm(takers),
        contracts_mw=by_firm(on_days["contracts"]) if "contracts" in on_days else None,
        unserved_cop_kwh=unserved_cop_kwh,
    )
    return market, notes


def _without(table: pd.DataFrame, others: pd.DataFrame, by: list[str] = _DAY_PLANT) -> pd.DataFrame:
    keys, known = (pd.MultiIndex.from_frame(frame[by]) for frame in (table, others))
    return table[~keys.isin(known)]


def _fuel(text: str) -> int:
    words = set(plain(text).split())
    return FUELS.index(next((fuel for fuel, names in _FUEL_WORDS.items() if words & set(names)), "other"))
