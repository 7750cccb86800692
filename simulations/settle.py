"""Settling one contract over a user's own hours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from auction import Contract
from energia_base.errors import DataError, InputError
from energia_base.fingerprint import fingerprint
from energia_base.text import Phrase
from resources import hours
from resources.baseline import load_baseline
from resources.files import ReadOptions, Series, complete, read_file, read_folder, read_hourly
from resources.observations import monthly_figures
from settlement import Prices, Rules, Statement, hourly_ledger
from settlement.indexation import monthly_values
from simulations.history import far_from_generation
from simulations.own_series import own_index
from simulations.prices import contract_prices
from simulations.scenario.schema import ContractSettings, ReliabilitySettings

_DEAR_USD_MWH = 150  # a price above this was probably meant in pesos


@dataclass(frozen=True)
class SettledFile:
    statement: Statement
    notes: list[Phrase]
    fingerprint: str


def settle_hourly(
    frame: pd.DataFrame,
    *,
    energy_mwh: float,
    price_usd_mwh: float,
    rules: Rules | None = None,
    name: str = "plant",
    firm_mw: float = 0.0,
    block_shares: Sequence[float] | None = None,
    prices: Prices | None = None,
) -> Statement:
    """`frame` is indexed by hour, with generation_mwh, spot_usd_mwh and optionally commitment_spot_usd_mwh."""
    rules, contract = rules or Rules(), Contract(name, energy_mwh, price_usd_mwh, firm_mw)
    shares = None if block_shares is None else np.array(block_shares, dtype=float)[:, None]
    if shares is not None and (
        len(shares) != len(rules.block_starts) or not np.isclose(shares.sum(), 1) or shares.min() < 0
    ):
        raise InputError(
            "Give {count} block shares, none negative, that add up to 1.", count=len(rules.block_starts)
        )
    if shares is not None and not rules.terms.by_hour_block:
        raise InputError("Block shares apply only to the product pay-as-contracted.")
    elsewhere = frame.get("commitment_spot_usd_mwh")
    ledger = hourly_ledger(
        pd.DatetimeIndex(frame.index),
        frame[["generation_mwh"]].to_numpy(dtype=float),
        frame["spot_usd_mwh"].to_numpy(dtype=float),
        np.array([energy_mwh], dtype=float),
        rules,
        block_shares=None if shares is None else shares / shares.sum(),
        commitment_spot_usd_mwh=None if elsewhere is None else elsewhere.to_numpy(dtype=float),
    )
    return Statement(ledger, [contract], rules, prices)


def settle_file(
    path: Path,
    terms: ContractSettings,
    *,
    energy_mwh: float,
    price_usd_mwh: float,
    delta_usd_mwh: float = 0.0,
    firm_mw: float = 0.0,
    block_shares: Sequence[float] | None = None,
    data: Sequence[Path] = (),
    options: ReadOptions | None = None,
) -> SettledFile:
    """A spot price in `data` replaces the file's. Without a base year in `terms`, it is the file's first."""
    options, rules = options or ReadOptions(), terms.rules(delta_usd_mwh)
    folder = read_folder(data, options, names=("spot", "trm", "ppi")) if data else None
    found = folder.series if folder else {}
    if data and not found:
        raise DataError("{data} holds no spot price, TRM or PPI.", data=", ".join(map(str, data)))
    built_in = load_baseline().monthly
    monthly = monthly_figures(found).combine_first(built_in) if found.keys() - {"spot"} else built_in
    if "spot" in found:
        frame, notes = _priced_elsewhere(path, found["spot"], monthly["trm_cop_usd"], options)
    else:
        table = read_hourly(path, options)
        frame, notes = table.frame, list(table.notes)

    months = hours.month_of(frame.index).unique()
    if "base_year" not in terms.model_fields_set:
        terms = terms.model_copy(update={"base_year": months[0].year})
    if terms.index != "none" or terms.currency == "COP":
        notes.append(Phrase("The price is that of November {year}.", year=terms.base_year))
    if terms.index == "us-ppi" or terms.currency == "COP" or firm_mw:
        notes.append(Phrase("Any PPI or TRM that --data lacks comes from the built-in baseline."))
    index = own_index(terms.index_file, options)[0] if terms.index_file else None
    reliability = ReliabilitySettings() if firm_mw else None
    prices = contract_prices(months, monthly[["ppi", "trm_cop_usd"]], index, terms, reliability)
    statement = settle_hourly(
        frame,
        energy_mwh=energy_mwh,
        price_usd_mwh=price_usd_mwh,
        rules=rules,
        name=path.stem,
        firm_mw=firm_mw,
        block_shares=block_shares,
        prices=prices,
    )
    notes += far_from_generation(statement.contracts[0], 8760 * frame["generation_mwh"].mean())
    if terms.currency == "COP" or price_usd_mwh > _DEAR_USD_MWH:
        notes.append(
            Phrase(
                "The price is read as {price:,.2f} USD/MWh, whatever the contract's currency.",
                price=price_usd_mwh,
            )
        )
    settled = np.concatenate(
        [frame.to_numpy().ravel(), np.ravel(prices.factor), np.ravel(prices.cxc_usd_mwh)]
    )
    return SettledFile(statement, list(dict.fromkeys(notes)), fingerprint(settled.tobytes()))


def _priced_elsewhere(
    path: Path, spot: Series, trm_cop_usd: pd.Series, options: ReadOptions
) -> tuple[pd.DataFrame, list[Phrase]]:
    plant = read_file(path, options, names=("generation",))
    if len(plant) != 1 or plant[0].step != "hour" or spot.step != "hour":
        raise DataError(
            "{path} needs one hourly series of generation, and {source} an hourly price.",
            path=path,
            source=spot.sources[0],
        )
    first, last = plant[0].values.index[[0, -1]]
    (generation, filled), (price, priced) = (
        complete(series, first, last, options) for series in (plant[0], spot)
    )
    notes = [Phrase("The spot price is the one in --data, not any in {file}.", file=path.name)]
    if spot.unit != "USD/MWh":
        months = list(zip(price.index.year, price.index.month, strict=True))
        price = 1000 * price / monthly_values(trm_cop_usd, months, "The exchange rate (TRM)")
        notes.append(Phrase("Any PPI or TRM that --data lacks comes from the built-in baseline."))
    frame = pd.DataFrame({"generation_mwh": generation, "spot_usd_mwh": price})
    return frame, [*notes, *plant[0].notes, *spot.notes, *filled, *priced]
