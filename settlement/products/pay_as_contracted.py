"""Pay as contracted, as in Colombia's rounds of 2019, 2021 and 2026.

The generator is paid for fixed hourly amounts, and buys or sells the difference at spot.
"""

from energia_base.text import Phrase
from settlement.products.product import Product, register


@register
class PayAsContracted(Product):
    name = "pay-as-contracted"
    label = Phrase("pay as contracted")
    rank = 3
    fixed_share = 1.0
    by_hour_block = True
