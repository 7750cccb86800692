"""The error that a bad market description raises."""


class MarketError(ValueError):
    """A market or network cannot be solved as described. The message names the cause."""
