"""Bids, the two auctions and the contracts they award."""
