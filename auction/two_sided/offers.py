"""What sellers, buyers and the regulator bring to the two-sided auction. Prices are in the run's money."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

from energia_base.errors import AuctionError, require_amount, require_choice

PACKAGE_MWH_DAY = 0.5
LINKS = ("simultaneous", "exclusive", "dependent")
NUMBERED_BLOCKS = {"1": (0, 7), "2": (7, 17), "3": (17, 24)}
# More than Colombia uses. Past it, the solver's tolerance would be worth a whole package.
MAX_TARGET_MWH_DAY = 400_000
_HOURS = re.compile(r"(\d\d?)(?::00|h)? ?(?:[-\u2013\u2014]|a|to) ?(\d\d?)(?::00)? ?h?")
_NUMBER = re.compile(r"(?:block|bloque|b)? ?([123])(?:[.,]0+)?")


@dataclass(frozen=True, slots=True)
class Block:
    """The hours from `start` up to `end`, which may be past midnight."""

    label: str
    start: int
    end: int

    @classmethod
    def parse(cls, text: object) -> Block:
        words = str(text).strip().lower()
        if number := _NUMBER.fullmatch(words):
            return cls(number[1], *NUMBERED_BLOCKS[number[1]])
        if hours := _HOURS.fullmatch(words):
            start, end = int(hours[1]), int(hours[2])
            if start < 24 and end <= 24 and start != end:
                return cls(f"{start:02}-{end or 24:02}", start, end or 24)
        raise AuctionError(
            "The block '{text}' is not 1, 2 or 3, nor hours such as 18-22. If a spreadsheet turned the hours into "
            "a date, type them as 06:00-18:00.",
            text=str(text),
        )

    @property
    def hours(self) -> tuple[int, ...]:
        return tuple(hour % 24 for hour in range(self.start, self.end + 24 * (self.end < self.start)))


@dataclass(frozen=True, slots=True)
class SaleOffer:
    """Packages of energy a day in one block. `link` binds it to each offer named in `linked_to`."""

    name: str
    seller: str
    block: Block
    price: float
    min_packages: int
    max_packages: int
    link: str = ""
    linked_to: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_amount(self.price, "The price of {bidder}", bidder=self.name)
        require_amount(self.min_packages, "The least packages of {offer}", offer=self.name)
        require_amount(self.max_packages, "The greatest packages of {offer}", offer=self.name, positive=True)
        for field in ("min_packages", "max_packages"):
            packages = getattr(self, field)
            if packages != int(packages):
                raise AuctionError(
                    "{offer} has {packages} under {column}, but packages are whole.",
                    offer=self.name,
                    packages=packages,
                    column=field,
                )
            object.__setattr__(self, field, int(packages))
        if self.min_packages > self.max_packages:
            raise AuctionError(
                "The least packages of {offer}, {least:,}, are above its greatest, {greatest:,}.",
                offer=self.name,
                least=self.min_packages,
                greatest=self.max_packages,
            )
        linked = self.linked_to
        object.__setattr__(
            self, "linked_to", tuple(filter(None, [linked] if isinstance(linked, str) else linked))
        )
        if self.link:
            require_choice(self.link, LINKS, "link")
        if bool(self.link) != bool(self.linked_to):
            raise AuctionError("{offer} needs both link and linked_to, or neither.", offer=self.name)
        if self.name in self.linked_to:
            raise AuctionError("{offer} is linked to itself.", offer=self.name)

    def require_links_among(self, names: Collection[str]) -> None:
        for other in self.linked_to:
            if other not in names:
                raise AuctionError(
                    "{offer} is linked to '{other}', but no offer has that name.",
                    offer=self.name,
                    other=other,
                )


@dataclass(frozen=True, slots=True)
class PurchaseOffer:
    """Energy a day that a buyer wants, in whole or in part, at a mean price up to its limit.

    `regulated` and `uncontracted_mwh_day` describe the buyer, and matter only in a second round.
    """

    buyer: str
    limit: float
    energy_mwh_day: float
    regulated: bool = False
    uncontracted_mwh_day: float = 0.0

    def __post_init__(self) -> None:
        require_amount(self.limit, "The limit price of {buyer}", buyer=self.buyer)
        require_amount(self.energy_mwh_day, "The energy of {buyer}", buyer=self.buyer)
        require_amount(self.uncontracted_mwh_day, "The uncontracted demand of {buyer}", buyer=self.buyer)


@dataclass(frozen=True, slots=True)
class MatchRules:
    """What the regulator sets. With `second_round_cap`, a second round fills the rest of the target."""

    target_mwh_day: float
    price_cap: float | None = None
    mean_price_cap: float | None = None
    seller_share: float | None = None
    second_round_cap: float | None = None

    def __post_init__(self) -> None:
        require_amount(self.target_mwh_day, "The target energy", positive=True)
        if self.target_mwh_day > MAX_TARGET_MWH_DAY:
            raise AuctionError(
                "The target is {target:,.0f} MWh a day; the limit is {limit:,}. It is a day's energy, not a year's.",
                target=self.target_mwh_day,
                limit=MAX_TARGET_MWH_DAY,
            )
        if self.price_cap is not None:
            require_amount(self.price_cap, "The price cap", positive=True)
        if self.mean_price_cap is not None:
            require_amount(self.mean_price_cap, "The mean-price cap", positive=True)
        if self.second_round_cap is not None:
            require_amount(self.second_round_cap, "The second round's cap", positive=True)
        if self.seller_share is not None and not 0 < self.seller_share <= 1:
            raise AuctionError(
                "A seller's share must be above 0 and at most 1, such as 0.4; it is {share:g}.",
                share=self.seller_share,
            )
