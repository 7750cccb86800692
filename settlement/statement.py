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
from settlement.close import TOLERANCE, YearClose, close_year, pool
from settlement.fund import ACCOUNTS, run_fund
from settlement.ledger import Ledger, period_starts
from settlement.lots import price_by_hour
from settlement.rules import Array, Rules

_AMOUNTS = """contract_value payment withheld cxc spot_balance delta cere demand_bill kept generator_income
demand_trust_change guarantee guarantee_drawn uncovered claims extra_charge closing_balance bill
obligation cere_returned shortfall_cost cash_needed""".split()  # noqa: SIM905
_AMOUNTS += [f"{name}_{part}" for name in ACCOUNTS for part in ("inflow", "account")]
KINDS = dict.fromkeys(_AMOUNTS, Kind.AMOUNT) | {"price": Kind.PRICE}  # of the tables' columns


@with_money
@dataclass(frozen=True)
class Prices:
    """What turns energy into money. Each has one value, or one for each year or each month of the ledger."""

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
    `obligation` charges the firm-energy obligation even where the rules leave the spot balance as it is.
    """

    def __init__(
        self,
        ledger: Ledger,
        contracts: Sequence[Contract],
        rules: Rules,
        prices: Prices | None = None,
        money: Money = DOLLARS,
        *,
        obligation: bool = False,
    ) -> None:
        prices = prices or Prices()
        self.ledger, self.contracts, self.rules, self.money = ledger, tuple(contracts), rules, money
        self._months = ledger.summed("M")
        self._years = self._months.summed("Y")
        self.years = self._years.starts.year.to_numpy()
        self.closed = self._years.hours == 24 * (365 + self._years.starts.is_leap_year)
        self._obliged = obligation or rules.firm_energy
        self._year_starts = period_starts(self._months.starts, "Y")
        self._factor, self._cxc, self._cere = map(self._by_month, (prices.factor, prices.cxc, prices.cere))
        self._energy_mwh = np.array([contract.energy_mwh for contract in contracts], dtype=float)
        self._price = np.array([contract.price for contract in contracts], dtype=float)
        self._firm_mw = np.array([contract.firm_mw for contract in contracts], dtype=float)

    @cached_property
    def by_month(self) -> dict[str, Array]:
        """The engine's own figures by (month, contract), under neutral names."""
        return self._sums(self._months, self._price)

    @cached_property
    def _yearly(self) -> dict[str, Array]:
        sums = {name: np.add.reduceat(values, self._year_starts) for name, values in self.by_month.items()}
        # A price indexed each month has, for the year, its mean over the energy delivered.
        weights = self._months.delivered_mwh + TOLERANCE * self._months.hours[:, None]
        total, weight = (np.add.reduceat(v, self._year_starts) for v in (weights * self._factor, weights))
        return sums | {"price_factor": total / weight}

    @cached_property
    def close(self) -> YearClose:
        """The close of the whole years, as one path."""
        years = {name: values[None, self.closed] for name, values in self._yearly.items()}
        return close_year(
            years["generation_mwh"],
            years["spot_balance"],
            self._energy_mwh,
            self._price,
            self.rules,
            price_factor=years["price_factor"],
            cxc_usd=years["cxc"],
            obligation=years.get("obligation", 0.0),
        )

    @cached_property
    def annual(self) -> pd.DataFrame:
        """A row per contract and year. An open year has its sums to date, and no case or result."""
        columns = {k: v for k, v in self._yearly.items() if k not in ("cere", "demand_bill", "price_factor")}
        price = self._yearly["price_factor"] * self._price
        posted = self.rules.guarantee_months / 12 * self.rules.terms.sells
        columns |= {"price": price, "guarantee": posted * self._energy_mwh * price}
        columns["price_factor"] = self._yearly["price_factor"]
        for name, values in self._results(self.close).items():
            columns[name] = np.array(columns.get(name, np.full(price.shape, np.nan)))
            columns[name][self.closed] = values
        with_the_market = self.by_month["spot_balance"] - self.by_month.get("obligation", 0.0)
        by_year = np.split(with_the_market, self._year_starts[1:])
        columns["cash_needed"] = np.array([worst_run(balance) for balance in by_year])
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
        return self._long("month", self._months.starts, self.by_month)

    def hourly(self, place: int | None = None) -> pd.DataFrame:
        """A row per contract and hour, or per hour of the contract at `place`."""
        if place is not None:
            ledger, prices = (
                self.ledger.of_contract(place),
                Prices(self._factor[:, 0], self._cxc[:, 0], self._cere[:, 0]),
            )
            return Statement(
                ledger, [self.contracts[place]], self.rules, prices, self.money, obligation=self._obliged
            ).hourly()
        by_hour = np.column_stack([price_by_hour(contract) for contract in self.contracts])
        return self._long(
            "timestamp", self.ledger.starts, self._sums(self.ledger, by_hour[self.ledger.starts.hour])
        )

    def bills(self, shares: Mapping[str, float], trm_cop_usd: Array | float = np.nan) -> pd.DataFrame:
        """Each buyer's monthly bill for its share of the energy. Extra charges fall in December's."""
        money = self.by_month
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

    def _by_month(self, values: Array | float) -> Array:
        """(month, 1), from one value or one a year or a month."""
        months = self._months.starts
        if np.shape(values) == self.years.shape:
            values = np.asarray(values)[np.searchsorted(self.years, months.year)]
        return np.broadcast_to(values, months.shape)[:, None]

    def _sums(self, ledger: Ledger, price: Array) -> dict[str, Array]:
        month = self._months.starts.searchsorted(ledger.starts, side="right") - 1
        delivered, factor, cere = ledger.delivered_mwh, self._factor[month], self._cere[month]
        value = delivered * factor * price
        payment = _payments(ledger, value)
        sums = {
            "generation_mwh": ledger.generation_mwh,
            "committed_mwh": delivered,
            "contract_value": value,
            "payment": payment,
            "withheld": value - payment,
            "cxc": self._cxc[month] * ledger.hours[:, None] * self._firm_mw,
            "spot_balance": ledger.spot_balance,
            "delta": delivered * factor * self.rules.delta,
            "cere": delivered * cere,
        }
        sums["demand_bill"] = value + sums["delta"] + sums["cere"]
        if values := ledger.at_spot:
            if self.rules.terms.by_hour_block:
                sums |= {"shortfall_mwh": values.shortfall_mwh, "shortfall_cost": values.shortfall_cost}
            if self._obliged:
                sums["obligation"] = values.excess * self._firm_mw
            if self.rules.firm_energy:
                sums["cere_returned"] = cere * (delivered - ledger.generation_mwh)
                sums["spot_balance"] = ledger.spot_balance + values.delivered_excess + sums["cere_returned"]
        return sums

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
        if self._obliged:
            results["obligation"] = close.obligation
        return {name: values[0] + 0 for name, values in results.items()}  # adding 0 turns -0.0 into 0.0

    def _by_year(self, columns: Mapping[str, Array]) -> pd.DataFrame:
        return pd.DataFrame({"year": self.years[self.closed]} | self.money.columns(columns, KINDS))

    def _long(self, key: str, periods: Any, columns: Mapping[str, Array]) -> pd.DataFrame:
        names = np.array([contract.name for contract in self.contracts], dtype=object)
        labels = {"contract": np.repeat(names, len(periods)), key: np.tile(periods, len(names))}
        return pd.DataFrame(labels | self.money.columns({k: v.T.ravel() for k, v in columns.items()}, KINDS))


def worst_run(balance: Array) -> Array:
    """The most that any run of periods loses: the cash that a generator needs before the year is closed."""
    to_date = np.vstack([np.zeros_like(balance[:1]), balance.cumsum(axis=0)])
    return (np.maximum.accumulate(to_date) - to_date).max(axis=0)


def _payments(ledger: Ledger, value: Array) -> Array:
    """The energy paid for to date is worth the mean price to date, whenever a shortfall was made up."""
    payments = []
    cuts = period_starts(ledger.starts, "Y")[1:]
    for year in zip(
        *(np.split(a, cuts) for a in (ledger.paid_mwh, ledger.delivered_mwh, value)), strict=True
    ):
        paid, delivered, worth = (values.cumsum(axis=0) for values in year)
        unpaid = np.divide(delivered - paid, delivered, out=np.zeros_like(paid), where=delivered > 0)
        payments.append(year[2] - np.diff(worth * unpaid * (unpaid > TOLERANCE), axis=0, prepend=0.0))
    return np.vstack(payments)
