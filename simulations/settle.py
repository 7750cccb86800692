"""Settling one contract over a user's own hours."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from auction.bids import Contract, Lot
from energia_base.errors import DataError, InputError
from energia_base.fingerprint import fingerprint
from energia_base.money import CURRENCIES, DOLLARS, Kind, Money
from energia_base.text import Phrase
from resources import hours
from resources.baseline import load_baseline
from resources.battery import Battery
from resources.files import ReadOptions, Series, complete, read_file, read_folder, read_hourly
from resources.observations import monthly_figures
from settlement import Prices, Rules, Statement, hourly_ledger
from settlement.indexation import INDEX_MONTH
from settlement.ledger import committed_by_hour_mwh, generation_block_shares
from settlement.lots import block_starts, delivery_hours, share_by_hour
from simulations.batteries import BatteryStudy, study_battery
from simulations.history import far_from_generation
from simulations.own_series import own_index
from simulations.prices import Exchange, check_currency
from simulations.scenario.tables.contract import DAYS_MET, INDEX_OF, ContractSettings, ReliabilitySettings

_FROM_THE_BASELINE = Phrase("Any price index or TRM that --data lacks comes from the built-in baseline.")


@dataclass(frozen=True)
class Offer:
    """One plant's side of a contract, with its prices in the run's money."""

    energy_mwh: float
    price: float
    firm_mw: float = 0.0
    block_shares: Sequence[float] | None = None
    delivery: str | None = None
    scarcity: float | None = None  # given, the firm capacity bears its obligation
    battery: Battery | None = None
    days_met: float = DAYS_MET


@dataclass(frozen=True)
class SettledFile:
    statement: Statement
    notes: list[Phrase]
    fingerprint: str
    battery: BatteryStudy | None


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
    offer = Offer(energy_mwh, price_usd_mwh, firm_mw, block_shares)
    return _settled(frame, name, offer, rules or Rules(), prices, DOLLARS)[0]


def _settled(
    frame: pd.DataFrame, name: str, offer: Offer, rules: Rules, prices: Prices | None, money: Money
) -> tuple[Statement, BatteryStudy | None]:
    contract, product = Contract(name, offer.energy_mwh, offer.price, offer.firm_mw), rules.terms
    times, output = pd.DatetimeIndex(frame.index), frame[["generation_mwh"]].to_numpy(dtype=float)
    shares = None if offer.block_shares is None else np.array(offer.block_shares, dtype=float)[:, None]
    if shares is not None and (
        len(shares) != len(rules.block_starts) or not np.isclose(shares.sum(), 1) or shares.min() < 0
    ):
        raise InputError(
            "Give {count} block shares, none negative, that add up to 1.", count=len(rules.block_starts)
        )
    if (shares is not None or offer.delivery) and not product.by_hour_block:
        raise InputError("Block shares and delivery hours apply only to the product pay-as-contracted.")
    if offer.delivery:
        if shares is not None:
            raise InputError("Give delivery hours or block shares, not both.")
        contract = replace(
            contract, lots=(Lot(delivery_hours(offer.delivery), offer.energy_mwh, offer.price),)
        )
        rules = replace(rules, block_starts=block_starts([contract], rules.block_starts))
        shares = np.add.reduceat(share_by_hour(contract), rules.block_starts)[:, None]
    if product.by_hour_block:
        shares = generation_block_shares(times, output, rules) if shares is None else shares / shares.sum()
    energy_mwh, study = np.array([offer.energy_mwh], dtype=float), None
    if offer.battery:
        if not product.fixed_share:
            raise InputError(
                "A battery serves a fixed delivery, and {product} has none.", product=product.label
            )
        committed = committed_by_hour_mwh(times, product.fixed_share * energy_mwh, rules, shares)[:, 0]
        study = study_battery(name, offer.battery, times, output[:, 0], committed, offer.days_met)
        output = offer.battery.reshaped_mwh(output[:, 0], committed)[:, None]
    spot, elsewhere = (frame.get(money.key(stem, Kind.PRICE)) for stem in ("spot", "commitment_spot"))
    if spot is None:
        raise InputError("The table has no column {column}.", column=money.key("spot", Kind.PRICE))
    ledger = hourly_ledger(
        times,
        output,
        spot.to_numpy(dtype=float),
        energy_mwh,
        rules,
        block_shares=shares,
        commitment_spot_usd_mwh=None if elsewhere is None else elsewhere.to_numpy(dtype=float),
        scarcity=offer.scarcity,
    )
    return Statement(ledger, [contract], rules, prices, money, obligation=offer.scarcity is not None), study


def settle_file(
    path: Path,
    terms: ContractSettings,
    offer: Offer,
    *,
    delta: float = 0.0,
    currency: str = "USD",
    price_month: str | None = None,
    data: Sequence[Path] = (),
    options: ReadOptions | None = None,
) -> SettledFile:
    """A spot price in `data` replaces the file's. Prices are of the file's first year or month, unless told."""
    options, unit = options or ReadOptions(), Money(currency).unit(Kind.PRICE)
    other = "--money " + next(code for code in CURRENCIES if code != currency).lower()
    notes = check_currency(offer.price, currency, Money(currency), "--price", other)
    if offer.scarcity is not None and not (offer.firm_mw and 0 < offer.scarcity < 1e6):
        raise InputError(
            "--scarcity-price must be above zero, and needs --firm-mw: the capacity that is obliged."
        )
    folder = read_folder(data, options, names=("spot", "trm", "ppi", "ipp_colombia")) if data else None
    found = folder.series if folder else {}
    if data and not found:
        raise DataError("{data} holds no spot price, TRM or price index.", data=", ".join(map(str, data)))
    built_in = load_baseline().monthly
    monthly = monthly_figures(found).combine_first(built_in) if found.keys() - {"spot"} else built_in
    exchange = Exchange.of(monthly, currency, terms.base_year, "")
    if "spot" in found or currency != "USD":
        frame, said = _in_any_money(path, found.get("spot"), exchange, options)
    else:
        frame, said = _in_dollars(path, options)

    months = hours.month_of(frame.index).unique()
    base_year = terms.base_year if "base_year" in terms.model_fields_set else months[0].year
    stated = f"{base_year}-{INDEX_MONTH}" if "base_year" in terms.model_fields_set else f"{months[0]:%Y-%m}"
    exchange = Exchange.of(monthly, currency, base_year, price_month or stated)
    moves = terms.index != "none" or terms.currency != currency
    if price_month and not (moves and currency == "COP"):
        raise InputError(
            "--price-month dates a price in pesos that follows an index: add --money cop --index ipp."
        )
    notes += said
    if moves:
        notes.append(Phrase("The price is that of {month}.", month=exchange.month))
    if terms.index in INDEX_OF.values() or terms.currency != currency or offer.firm_mw:
        notes.append(_FROM_THE_BASELINE)
    if terms.currency != currency:
        notes.append(
            Phrase(
                "The price is read as {price:,.2f} {unit}, whatever the contract's currency.",
                price=offer.price,
                unit=unit,
            )
        )
    index = own_index(terms.index_file, options)[0] if terms.index_file else None
    prices = exchange.contract_prices(
        months, terms, index, ReliabilitySettings() if offer.firm_mw else None, False
    )
    statement, battery = _settled(frame, path.stem, offer, terms.rules(delta), prices, exchange.money)
    notes += far_from_generation(statement.contracts[0], 8760 * frame["generation_mwh"].mean())
    settled = np.concatenate([frame.to_numpy().ravel(), np.ravel(prices.factor), np.ravel(prices.cxc)])
    return SettledFile(statement, list(dict.fromkeys(notes)), fingerprint(settled.tobytes()), battery)


def _in_dollars(path: Path, options: ReadOptions) -> tuple[pd.DataFrame, list[Phrase]]:
    try:
        table = read_hourly(path, options)
    except DataError as error:
        if "is in COP/" not in error.phrase:
            raise
        raise DataError("{cause} Or settle in pesos, with --money cop.", cause=error.phrase) from None
    return table.frame, list(table.notes)


def _in_any_money(
    path: Path, spot: Series | None, exchange: Exchange, options: ReadOptions
) -> tuple[pd.DataFrame, list[Phrase]]:
    """The file's generation beside `spot`, or its own price, converted at each month's TRM where it must be."""
    notes = [Phrase("The spot price is the one in --data, not any in {file}.", file=path.name)] * bool(spot)
    own = read_file(path, options, names=("generation",) if spot else ("generation", "spot"))
    plants, prices = (
        [series for series in own if series.name.startswith(name)] for name in ("generation", "spot")
    )
    prices = [spot] if spot else prices
    if len(plants) != 1 or len(prices) != 1 or {plants[0].step, prices[0].step} != {"hour"}:
        raise DataError(
            "{path} needs one hourly series of generation, and one hourly spot price in it or in --data. Name its "
            "columns timestamp, generation_mwh and {spot}.",
            path=path,
            spot=exchange.money.key("spot", Kind.PRICE),
        )
    first, last = plants[0].values.index[[0, -1]]
    (generation, filled), (price, priced) = (complete(s, first, last, options) for s in (*plants, *prices))
    if (currency := prices[0].unit[:3]) != exchange.money.currency:
        price = price * exchange.rate(currency, price.index)
        notes += [
            Phrase("The spot price is in {unit}, and is converted at each month's TRM.", unit=prices[0].unit),
            _FROM_THE_BASELINE,
        ]
    frame = pd.DataFrame({"generation_mwh": generation, exchange.money.key("spot", Kind.PRICE): price})
    return frame, [*notes, *plants[0].notes, *prices[0].notes, *filled, *priced]
