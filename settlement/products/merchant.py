"""Merchant: no contract, so everything is sold at spot."""

from energia_base.text import Phrase
from settlement.products.product import Product, register


@register
class Merchant(Product):
    name = "merchant"
    label = Phrase("merchant")
    rank = 4
