"""The error that an impossible auction or contract raises."""


class AuctionError(ValueError):
    """Bids, buyers, contracts or rules cannot be used. The message names the cause."""


def require_amount(value: float, what: str, *, positive: bool = False) -> None:
    """Refuse a number that is negative, not finite or absurdly large; with `positive`, zero too."""
    if not 0 <= value < 1e15 or (positive and value == 0):
        bound = "greater than zero" if positive else "zero or more"
        raise AuctionError(f"{what} must be a finite number, {bound}; it is {value:g}.")


def require_choice(value: str, choices: tuple[str, ...], what: str) -> None:
    if value not in choices:
        raise AuctionError(f"Unknown {what} '{value}'. Choose one of: {', '.join(choices)}.")
