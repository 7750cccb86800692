"""Bids, the two auctions and the contracts they award. Nothing here reads, writes or prints."""

from auction.bids import Award, Bid, Contract, DemandStep
from auction.clock import Clock, clear_clock
from auction.sealed_bid import Sale, SaleRules, clear_sealed_bid
from auction.sequence import Auctions, clear_auctions
from energia_base.errors import AuctionError

__all__ = [
    "AuctionError",
    "Auctions",
    "Award",
    "Bid",
    "Clock",
    "Contract",
    "DemandStep",
    "Sale",
    "SaleRules",
    "clear_auctions",
    "clear_clock",
    "clear_sealed_bid",
]
