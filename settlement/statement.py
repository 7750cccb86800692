"""A ledger in money: the hourly, monthly and annual tables, the fund and the buyers' bills."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from auction import Contract
from settlement.close import YearClose, close_year, pool
from settlement.fund import ACCOUNTS, run_fund
from settlement.ledger import Ledger
from settlement.rules import Array, Rules


@dataclass(frozen=True)
class Prices:
    """What turns energy into money. The first two have a value per year of the ledger, the last per month."""

    factor: Array | float = 1.0  # on price, delta and guarantee
    cxc_usd_mwh: Array | float = 0.0
    cere_usd_mwh: Array | float = 0.0


class Statement:
    """Contracts settled over a ledger. Whole calendar years are closed; a part year stays open."""

    def __init__(
        self, ledger: Ledger, contracts: Sequence[Contract], rules: Rules, prices: Prices | None = None
    ) -> None:
        prices = prices or Prices()
        self.ledger, self.contracts, self.rules = ledger, tuple(contracts), rules
        self._months = ledger.summed("M")
        self._years = self._months.summed("Y")
        self.years = self._years.starts.year.to_numpy()
        self.closed = self._years.hours == 24 * (365 + self._years.starts.is_leap_year)
        self._factor = np.broadcast_to(prices.factor, self.years.shape)
        self._cxc_usd_mwh = np.broadcast_to(prices.cxc_usd_mwh, self.years.shape)
        self._cere_usd_mwh = np.broadcast_to(prices.cere_usd_mwh, self._months.hours.shape)
        self._energy_mwh = np.array([contract.energy_mwh for contract in contracts], dtype=float)
        self._price_usd_mwh = np.array([contract.price_usd_mwh for contract in contracts], dtype=float)
        self._firm_mw = np.array([contract.firm_mw for contract in contracts], dtype=float)

    @cached_property
    def close(self) -> YearClose:
        """The close of the whole years, as one path."""
        years, whole = self._years, self.closed
        return close_year(
            years.generation_mwh[None, whole],
            years.spot_balance_usd[None, whole],
            self._energy_mwh,
            self._price_usd_mwh,
            self.rules,
            price_factor=self._factor[whole, None],
            cxc_usd=(self._cxc_usd_mwh * years.hours)[whole, None] * self._firm_mw,
        )

    @cached_property
    def annual(self) -> pd.DataFrame:
        """A row per contract and year. An open year has its sums to date, and no case or result."""
        columns = self._money(self._years)
        price = self._factor[:, None] * self._price_usd_mwh
        posted = self.rules.guarantee_months / 12 * (self.rules.product != "merchant")
        columns |= {"price_usd_mwh": price, "guarantee_usd": posted * self._energy_mwh * price}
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
        return pd.DataFrame({"year": self.years[self.closed]} | {k: v[:, 0] for k, v in results.items()})

    @cached_property
    def fund(self) -> pd.DataFrame:
        """A row per closed year of the demand trust."""
        fund = run_fund(self.close, self.rules.delta_usd_mwh)
        columns = {f"{name}_inflow_usd": v for name, v in zip(ACCOUNTS, fund.inflows_usd, strict=True)}
        columns |= {"claims_usd": fund.claims_usd, "extra_charge_usd": fund.extra_charge_usd}
        columns |= {f"{name}_account_usd": v for name, v in zip(ACCOUNTS, fund.accounts_usd, strict=True)}
        columns["closing_balance_usd"] = fund.closing_balance_usd
        return pd.DataFrame({"year": self.years[self.closed]} | {k: v[0] for k, v in columns.items()})

    @cached_property
    def monthly(self) -> pd.DataFrame:
        """A row per contract and month."""
        return self._long("month", self._months.starts, self._money(self._months, with_bill=True))

    def hourly(self) -> pd.DataFrame:
        """A row per contract and hour."""
        return self._long("timestamp", self.ledger.starts, self._money(self.ledger, with_bill=True))

    def bills(self, shares: Mapping[str, float], trm_cop_usd: Array | float = np.nan) -> pd.DataFrame:
        """Each buyer's monthly bill for its share of the energy. Extra charges fall in December's."""
        money = self._money(self._months, with_bill=True)
        months = self._months.starts
        extra_by_year = dict(zip(self.fund["year"], self.fund["extra_charge_usd"], strict=True))
        extra = np.array([extra_by_year.get(month.year, 0.0) * (month.month == 12) for month in months])
        totals = {
            "energy_mwh": self._months.delivered_mwh.sum(axis=1),
            **{key: money[key].sum(axis=1) for key in ("contract_value_usd", "delta_usd", "cere_usd")},
            "extra_charge_usd": extra,
            "bill_usd": money["demand_bill_usd"].sum(axis=1) + extra,
        }
        totals["bill_cop"] = totals["bill_usd"] * trm_cop_usd
        return pd.concat(
            [
                pd.DataFrame({"buyer": buyer, "month": months} | {k: v * share for k, v in totals.items()})
                for buyer, share in shares.items()
            ],
            ignore_index=True,
        )

    def _money(self, ledger: Ledger, with_bill: bool = False) -> dict[str, Array]:
        year = np.searchsorted(self.years, ledger.starts.year)
        factor = self._factor[year, None]
        value = ledger.delivered_mwh * factor * self._price_usd_mwh
        payment = ledger.paid_mwh * factor * self._price_usd_mwh
        money = {
            "generation_mwh": ledger.generation_mwh,
            "committed_mwh": ledger.delivered_mwh,
            "contract_value_usd": value,
            "payment_usd": payment,
            "withheld_usd": value - payment,
            "cxc_usd": (self._cxc_usd_mwh[year] * ledger.hours)[:, None] * self._firm_mw,
            "spot_balance_usd": ledger.spot_balance_usd,
            "delta_usd": ledger.delivered_mwh * factor * self.rules.delta_usd_mwh,
        }
        if with_bill:
            month = self._months.starts.searchsorted(ledger.starts, side="right") - 1
            money["cere_usd"] = ledger.delivered_mwh * self._cere_usd_mwh[month, None]
            money["demand_bill_usd"] = value + money["delta_usd"] + money["cere_usd"]
        return money

    def _results(self, close: YearClose) -> dict[str, Any]:
        drawn, uncovered = close.guarantee_use_usd(self.rules.guarantee_months)
        results: dict[str, Any] = {
            "generation_mwh": close.generation_mwh,
            "committed_mwh": close.delivered_mwh,
            "contract_value_usd": close.value_usd,
            "payment_usd": close.payment_usd,
            "withheld_usd": close.withheld_usd,
            "cxc_usd": close.cxc_usd,
            "spot_balance_usd": close.spot_balance_usd,
            "case": close.case,
            "kept_usd": close.kept_usd,
            "generator_income_usd": close.generator_income_usd,
            "demand_trust_change_usd": close.demand_trust_change_usd(self.rules.delta_usd_mwh),
            "guarantee_usd": close.guarantee_usd(self.rules.guarantee_months),
            "guarantee_drawn_usd": drawn,
            "uncovered_usd": uncovered,
        }
        return {name: values[0] + 0 for name, values in results.items()}  # adding 0 turns -0.0 into 0.0

    def _long(self, key: str, periods: Any, columns: Mapping[str, Array]) -> pd.DataFrame:
        names = np.array([contract.name for contract in self.contracts], dtype=object)
        labels = {"contract": np.repeat(names, len(periods)), key: np.tile(periods, len(names))}
        return pd.DataFrame(labels | {name: values.T.ravel() for name, values in columns.items()})
