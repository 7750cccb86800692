"""How the spot price forms. Nothing here reads, writes or prints.

`market.schemes`, `market.network` and `market.short_term` are imported by their own names.
"""

from energia_base.errors import MarketError
from market.merit_order import dispatch
from market.response import lowered_spot_usd_mwh

__all__ = ["MarketError", "dispatch", "lowered_spot_usd_mwh"]
