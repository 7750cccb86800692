"""The way into a run's money: prices of other dates and currencies, indexation, the reliability charge, CERE."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from energia_base.money import CURRENCIES, Kind, Money
from energia_base.text import Phrase
from resources.baseline import BASELINE_FOLDER
from settlement import Prices
from settlement.indexation import INDEX_MONTH, monthly_values
from settlement.rules import Array
from simulations.scenario.tables.contract import INDEX_OF, ContractSettings, ReliabilitySettings

PPI_NAME = Phrase("The US producer price index (PPI)")
_NAMES = {
    "ppi": PPI_NAME,
    "ipp": Phrase("Colombia's producer price index (IPP)"),
    "trm_cop_usd": Phrase("The exchange rate (TRM)"),
}
# No real bid has come near these. Between them, size cannot tell COP/kWh from USD/MWh.
_LEAST_COP_KWH, _MOST_COP_KWH, _DEAR_USD_MWH, _MOST_USD_MWH = 50, 5000, 150, 5000


@cache
def baseline_month() -> str:
    """The last month that the built-in baseline prices, whose pesos are today's."""
    return (BASELINE_FOLDER / "spot_cop_kwh.csv").read_text("utf-8").splitlines()[-1].partition(",")[0]


class Index(NamedTuple):
    """A monthly series. One that is `yearly` gives every month its year's November, as in the study."""

    series: pd.Series
    name: str
    yearly: bool = False

    def at(self, months: pd.DatetimeIndex) -> Array:
        pairs = zip(months.year, [INDEX_MONTH] * len(months) if self.yearly else months.month, strict=True)
        return monthly_values(self.series, list(pairs), self.name)

    def on(self, month: str) -> float:
        return float(monthly_values(self.series, [(int(month[:4]), int(month[5:]))], self.name)[0])

    def log_changes(self, months: pd.DatetimeIndex) -> Array:
        """Each month's change from the month before."""
        monthly = self._replace(yearly=False)
        return np.log(monthly.at(months) / monthly.at(months - pd.DateOffset(months=1)))


@dataclass(frozen=True)
class Exchange:
    """Turns settings and series into constant `money`. A setting's figure is of its currency's month in `typed`."""

    monthly: pd.DataFrame
    money: Money
    typed: dict[str, str]

    @classmethod
    def of(cls, monthly: pd.DataFrame, currency: str, base_year: int, peso_month: str) -> Exchange:
        typed = {"USD": f"{base_year}-{INDEX_MONTH}", "COP": peso_month}
        return cls(monthly, Money(currency, typed[currency]), typed)

    @property
    def month(self) -> str:
        return self.typed[self.money.currency]

    def index(self, column: str) -> Index:
        return Index(self.monthly[column], _NAMES[column], yearly=column == CURRENCIES["USD"].index)

    @property
    def run_index(self) -> Index:
        return self.index(CURRENCIES[self.money.currency].index)

    def deflator(self, months: pd.DatetimeIndex) -> Array:
        """Each month's current money per unit of the constant one."""
        return self.run_index.at(months) / self.run_index.on(self.month)

    def rate(self, currency: str, months: pd.DatetimeIndex) -> Array:
        """The run's prices per unit of price in `currency`, at each month's last day."""

        def per_usd_mwh(code: str) -> Array:
            own = CURRENCIES[code]
            return (
                self.index(own.per_usd).at(months) if own.per_usd else np.ones(len(months))
            ) / own.units_per_mwh

        same = currency == self.money.currency
        return np.ones(len(months)) if same else per_usd_mwh(self.money.currency) / per_usd_mwh(currency)

    def factor(self, currency: str, month: str | None = None) -> float:
        """From a price of `month`: along its own currency's index to the run's month, then at that month's rate.

        It serves amounts of dollars too, since an engine's amounts are prices times MWh.
        """
        index, month = self.index(CURRENCIES[currency].index), month or self.typed[currency]
        carried = 1.0 if month == self.month else index.on(self.month) / index.on(month)
        return carried * float(self.rate(currency, pd.DatetimeIndex([self.month]))[0])

    def price(self, table: Any, stem: str, month: str | None = None) -> Any:
        """A price setting, from whichever of its keys is given, or None. Dollars come last: they hold the defaults."""
        for currency in reversed(CURRENCIES):
            value = getattr(table, Money(currency).key(stem, Kind.PRICE), None)
            if value not in (None, ()):
                factor = self.factor(currency, month)
                return tuple(factor * each for each in value) if isinstance(value, tuple) else factor * value
        return None

    def current(self, stem: str, months: pd.DatetimeIndex) -> Array:
        """A price that XM publishes each month, in the run's currency of its date. NaN where unknown."""
        if (key := self.money.key(stem, Kind.PRICE)) in self.monthly:
            return self.monthly[key].reindex(months).to_numpy()
        return self.monthly[f"{stem}_cop_kwh"].reindex(months).to_numpy() * self.rate("COP", months)

    def contract_index(self, contract: ContractSettings, own: pd.Series | None) -> Index | None:
        if own is not None:
            return Index(own, str(contract.index_file), self.run_index.yearly)
        columns = {name: CURRENCIES[currency].index for currency, name in INDEX_OF.items()}
        return self.index(columns[contract.index]) if contract.index in columns else None

    def contract_prices(
        self,
        months: pd.DatetimeIndex,
        contract: ContractSettings,
        own_index: pd.Series | None,
        reliability: ReliabilitySettings | None,
        with_cere: bool = True,
    ) -> Prices:
        """Prices for the settled `months`. The reliability charge is set in dollars, and follows the US PPI."""
        factor: Array = np.ones(len(months))
        cxc: Array = np.zeros(len(months))
        if index := self.contract_index(contract, own_index):
            factor = self._to_date(index, months) / index.on(self.month)
        if contract.currency != self.money.currency:
            factor *= self._exchanged(contract.currency, months)
        if reliability is not None and reliability.price_usd_mwh:
            ppi = self.index("ppi")
            charge_usd_mwh = reliability.price_usd_mwh / ppi.on(f"{reliability.base_year}-{INDEX_MONTH}")
            cxc = charge_usd_mwh * self._to_date(ppi, months) * self.rate("USD", months)
        return Prices(factor, cxc, self.current("cere", months) if with_cere else 0.0)

    def _exchanged(self, currency: str, months: pd.DatetimeIndex) -> Array:
        """What a price fixed in another currency is worth. A run indexed yearly takes each year's twelve rates."""
        base = self.rate(currency, pd.DatetimeIndex([self.month]))
        if not self.run_index.yearly:
            return self.rate(currency, months) / base
        last = self.monthly[CURRENCIES["COP"].per_usd].last_valid_index()
        whole = {year: pd.date_range(str(year), periods=12, freq="MS") for year in months.year.unique()}
        means = {
            year: self.rate(currency, own[own <= max(last, months[-1])]).mean() for year, own in whole.items()
        }
        return months.year.map(means).to_numpy() / base

    @staticmethod
    def _to_date(index: Index, months: pd.DatetimeIndex) -> Array:
        """An open year whose November is still to come takes the last month that is known."""
        last = index.series.last_valid_index()
        if index.yearly and last is not None and last.year == months[-1].year and last.month < INDEX_MONTH:
            november = pd.Series(index.series[last], [pd.Timestamp(last.year, INDEX_MONTH, 1)])
            index = index._replace(series=pd.concat([index.series[:last], november]))
        return index.at(months)


def check_currency(
    price: float, currency: str, run: Money, what: str, other: str, aged: float = 1.0
) -> list[Phrase]:
    """Refuse a bid that is plainly in the other currency, or warn of one that may be.

    `other` is the key or flag to use instead, and `aged` the inflation since the bid's month.
    """
    unit = Money(currency).unit(Kind.PRICE)
    values = {"what": what, "price": price, "unit": unit, "other": other}
    if currency == "COP" and price > _MOST_COP_KWH:
        raise InputError(
            "{what} is {price:,.10g} {unit}, which looks like pesos a MWh. Divide it by 1,000.", **values
        )
    if currency == "COP" and 0 < price * aged < _LEAST_COP_KWH:
        raise InputError(
            "{what} is {price:,.10g} {unit}, which looks like USD/MWh. If it is, use {other}.", **values
        )
    if currency == "USD" and price > _DEAR_USD_MWH:
        doubt = Phrase(
            "{what} is {price:,.10g} {unit}, which looks like pesos. For COP/kWh, use {other}.", **values
        )
        if price > _MOST_USD_MWH or run.currency != currency:
            raise InputError(doubt)
        return [doubt]
    return []
