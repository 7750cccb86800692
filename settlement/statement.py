"""A ledger in money: the hourly, monthly and annual tables, the fund and the buyers' bills."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import pandas as pd

from auction import Contract
from energia_base.money import DOLLARS, Alias, Kind, Money, with_money
from settlement.close import YearClose, close_year, pool
from settlement.fund import ACCOUNTS, run_fund
from settlement.ledger import Ledger
from settlement.rules import Array, Rules

_AMOUNTS = """contract_value payment withheld cxc spot_balance delta cere demand_bill kept generator_income
demand_trust_change guarantee guarantee_drawn uncovered claims extra_charge closing_balance bill""".split()  # noqa: SIM905
_AMOUNTS += [f"{name}_{part}" for name in ACCOUNTS for part in ("inflow", "account")]
KINDS = dict.fromkeys(_AMOUNTS, Kind.AMOUNT) | {"price": Kind.PRICE}  # of the tables' columns


@with_money
@dataclass(frozen=True)
class Prices:
    """What turns energy into money. The first two have a value per year of the ledger, the last per month."""

    factor: Array | float = 1.0  # on price, delta and guarantee
    cxc: Annotated[Array | float, Kind.PRICE] = 0.0
    cere: Annotated[Array | float, Kind.PRICE] = 0.0

    if TYPE_CHECKING:
        cxc_usd_mwh = cere_usd_mwh = Alias[Array | float]()

        def __init__(
            self,
            factor: Array | float = 1.0,
            cxc_usd_mwh: Array | float = 0.0,
            cere_usd_mwh: Array | float = 0.0,
        ) -> None: ...


class Statement:
    """Contracts settled over a ledger. Whole calendar years are closed; a part year stays open.

    Its tables name their money: payment_usd and price_usd_mwh, or payment_cop and price_cop_kwh.
    """

    def __init__(
        self,
        ledger: Ledger,
        contracts: Sequence[Contract],
        rules: Rules,
        prices: Prices | None = None,
        money: Money = DOLLARS,
    ) -> None:
        prices = prices or Prices()
        self.ledger, self.contracts, self.rules, self.money = ledger, tuple(contracts), rules, money
        self._months = ledger.summed("M")
        self._years = self._months.summed("Y")
        self.years = self._years.starts.year.to_numpy()
        self.closed = self._years.hours == 24 * (365 + self._years.starts.is_leap_year)
        self._factor = np.broadcast_to(prices.factor, self.years.shape)
        self._cxc = np.broadcast_to(prices.cxc, self.years.shape)
        self._cere = np.broadcast_to(prices.cere, self._months.hours.shape)
        self._energy_mwh = np.array([contract.energy_mwh for contract in contracts], dtype=float)
        self._price = np.array([contract.price for contract in contracts], dtype=float)
        self._firm_mw = np.array([contract.firm_mw for contract in contracts], dtype=float)

    @cached_property
    def close(self) -> YearClose:
        """The close of the whole years, as one path."""
        years, whole = self._years, self.closed
        return close_year(
            years.generation_mwh[None, whole],
            years.spot_balance[None, whole],
            self._energy_mwh,
            self._price,
            self.rules,
            price_factor=self._factor[whole, None],
            cxc_usd=(self._cxc * years.hours)[whole, None] * self._firm_mw,
        )

    @cached_property
    def annual(self) -> pd.DataFrame:
        """A row per contract and year. An open year has its sums to date, and no case or result."""
        columns = self._sums(self._years)
        price = self._factor[:, None] * self._price
        posted = self.rules.guarantee_months / 12 * self.rules.terms.sells
        columns |= {"price": price, "guarantee": posted * self._energy_mwh * price}
        columns["price_factor"] = np.broadcast_to(self._factor[:, None], price.shape)
        for name, values in self._results(self.close).items():
            columns[name] = np.array(columns.get(name, np.full(price.shape, np.nan)))
            columns[name][self.closed] = values
        frame = self._long("year", self.years, columns)
        frame["case"] = frame["case"].astype("Int64")
        frame["open"] = frame["case"].isna()
        return frame

    @cached_property
    def summed(self) -> pd.DataFrame:
        """A row per closed year: the plain sum of the contracts, each closed on its own."""
        return (
            self.annual[~self.annual["open"]]
            .groupby("year")[list(self.pooled)[1:]]
            .sum()
            .drop(columns="case")
            .reset_index()
        )

    @cached_property
    def pooled(self) -> pd.DataFrame:
        """A row per closed year, with one case for all contracts together."""
        results = self._results(pool(self.close, self._energy_mwh))
        return self._by_year({name: values[:, 0] for name, values in results.items()})

    @cached_property
    def fund(self) -> pd.DataFrame:
        """A row per closed year of the demand trust."""
        fund = run_fund(self.close, self.rules.delta)
        columns = {f"{name}_inflow": v for name, v in zip(ACCOUNTS, fund.inflows, strict=True)}
        columns |= {"claims": fund.claims, "extra_charge": fund.extra_charge}
        columns |= {f"{name}_account": v for name, v in zip(ACCOUNTS, fund.accounts, strict=True)}
        columns["closing_balance"] = fund.closing_balance
        return self._by_year({name: values[0] for name, values in columns.items()})

    @cached_property
    def monthly(self) -> pd.DataFrame:
        """A row per contract and month."""
        return self._long("month", self._months.starts, self._sums(self._months, with_bill=True))

    def hourly(self) -> pd.DataFrame:
        """A row per contract and hour."""
        return self._long("timestamp", self.ledger.starts, self._sums(self.ledger, with_bill=True))

    def bills(self, shares: Mapping[str, float], trm_cop_usd: Array | float = np.nan) -> pd.DataFrame:
        """Each buyer's monthly bill for its share of the energy. Extra charges fall in December's."""
        money = self._sums(self._months, with_bill=True)
        months = self._months.starts
        extra_by_year = dict(
            zip(self.fund["year"], run_fund(self.close, self.rules.delta).extra_charge[0], strict=True)
        )
        extra = np.array([extra_by_year.get(month.year, 0.0) * (month.month == 12) for month in months])
        totals = {
            "energy_mwh": self._months.delivered_mwh.sum(axis=1),
            **{key: money[key].sum(axis=1) for key in ("contract_value", "delta", "cere")},
            "extra_charge": extra,
            "bill": money["demand_bill"].sum(axis=1) + extra,
        }
        totals = self.money.columns(totals, KINDS)
        totals.setdefault("bill_cop", totals[self.money.key("bill")] * trm_cop_usd)
        return pd.concat(
            [
                pd.DataFrame({"buyer": buyer, "month": months} | {k: v * share for k, v in totals.items()})
                for buyer, share in shares.items()
            ],
            ignore_index=True,
        )

    def _sums(self, ledger: Ledger, with_bill: bool = False) -> dict[str, Array]:
        year = np.searchsorted(self.years, ledger.starts.year)
        factor = self._factor[year, None]
        value = ledger.delivered_mwh * factor * self._price
        payment = ledger.paid_mwh * factor * self._price
        money = {
            "generation_mwh": ledger.generation_mwh,
            "committed_mwh": ledger.delivered_mwh,
            "contract_value": value,
            "payment": payment,
            "withheld": value - payment,
            "cxc": (self._cxc[year] * ledger.hours)[:, None] * self._firm_mw,
            "spot_balance": ledger.spot_balance,
            "delta": ledger.delivered_mwh * factor * self.rules.delta,
        }
        if with_bill:
            month = self._months.starts.searchsorted(ledger.starts, side="right") - 1
            money["cere"] = ledger.delivered_mwh * self._cere[month, None]
            money["demand_bill"] = value + money["delta"] + money["cere"]
        return money

    def _results(self, close: YearClose) -> dict[str, Any]:
        drawn, uncovered = close.guarantee_use(self.rules.guarantee_months)
        results: dict[str, Any] = {
            "generation_mwh": close.generation_mwh,
            "committed_mwh": close.delivered_mwh,
            "contract_value": close.value,
            "payment": close.payment,
            "withheld": close.withheld,
            "cxc": close.cxc,
            "spot_balance": close.spot_balance,
            "case": close.case,
            "kept": close.kept,
            "generator_income": close.generator_income,
            "demand_trust_change": close.demand_trust_change(self.rules.delta),
            "guarantee": close.guarantee(self.rules.guarantee_months),
            "guarantee_drawn": drawn,
            "uncovered": uncovered,
        }
        return {name: values[0] + 0 for name, values in results.items()}  # adding 0 turns -0.0 into 0.0

    def _by_year(self, columns: Mapping[str, Array]) -> pd.DataFrame:
        return pd.DataFrame({"year": self.years[self.closed]} | self.money.columns(columns, KINDS))

    def _long(self, key: str, periods: Any, columns: Mapping[str, Array]) -> pd.DataFrame:
        names = np.array([contract.name for contract in self.contracts], dtype=object)
        labels = {"contract": np.repeat(names, len(periods)), key: np.tile(periods, len(names))}
        return pd.DataFrame(labels | self.money.columns({k: v.T.ravel() for k, v in columns.items()}, KINDS))
