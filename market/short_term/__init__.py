"""The day-ahead market, intraday sessions, balancing, and the cost of forecast error."""

from market.short_term.balancing import RealTime
from market.short_term.day import TradingDay, trade_day
from market.short_term.forecast import ImbalancePrices

__all__ = ["ImbalancePrices", "RealTime", "TradingDay", "trade_day"]
