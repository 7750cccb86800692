"""The error that an impossible auction or contract raises."""


class AuctionError(ValueError):
    """Bids, buyers, contracts or rules cannot be used. The message names the cause."""
