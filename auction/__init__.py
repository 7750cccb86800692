"""Bids, the auctions and the contracts they award. Nothing here reads, writes or prints."""

from auction.bids import Award, Bid, Contract, DemandStep
from auction.clock import Clock, clear_clock
from auction.sealed_bid import Sale, SaleRules, clear_sealed_bid
from auction.sequence import Auctions, clear_auctions
from auction.two_sided import Block, Match, MatchRules, PurchaseOffer, SaleOffer, clear_two_sided
from energia_base.errors import AuctionError

__all__ = [
    "AuctionError",
    "Auctions",
    "Award",
    "Bid",
    "Block",
    "Clock",
    "Contract",
    "DemandStep",
    "Match",
    "MatchRules",
    "PurchaseOffer",
    "Sale",
    "SaleOffer",
    "SaleRules",
    "clear_auctions",
    "clear_clock",
    "clear_sealed_bid",
    "clear_two_sided",
]
