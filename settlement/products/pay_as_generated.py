"""Pay as generated: buyers take every MWh at the price, and so carry the weather (the study, section 6.2)."""

from energia_base.text import Phrase
from settlement.products.product import Product, register


@register
class PayAsGenerated(Product):
    name = "pay-as-generated"
    label = Phrase("pay as generated")
    rank = 2
    output_share = 1.0
