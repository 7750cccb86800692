"""Contract products, one a file. Every file here is loaded, so a new product needs no other change."""

from importlib import import_module
from pkgutil import iter_modules

from settlement.products.product import PRODUCTS, Product, register

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = ["PRODUCTS", "Product", "register"]
