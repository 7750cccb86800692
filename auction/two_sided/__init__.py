"""The two-sided auction, modelled on Colombia's round of October 2019. docs/two-sided.md gives its rules."""

from auction.two_sided.clearing import clear_two_sided
from auction.two_sided.offers import PACKAGE_MWH_DAY, Block, MatchRules, PurchaseOffer, SaleOffer
from auction.two_sided.reasons import Reason
from auction.two_sided.result import Match

__all__ = [
    "PACKAGE_MWH_DAY",
    "Block",
    "Match",
    "MatchRules",
    "PurchaseOffer",
    "Reason",
    "SaleOffer",
    "clear_two_sided",
]
