"""A year's spot balance from sums alone, which is exact and needs no hourly arrays."""

from __future__ import annotations

from dataclasses import dataclass

from settlement.rules import Array, Rules


@dataclass(frozen=True)
class YearSums:
    """Arrays of (path, year, contract), (path, year, block) or (path, year, 1)."""

    generation_mwh: Array
    generation_value: Array  # the sum of generation x spot
    block_spot: Array  # each block's mean over the year's hours
    block_monthly_spot: Array | None  # the plain mean of its twelve monthly means, where that is needed
    hours: Array

    def mean_spot(self, rules: Rules) -> Array:
        return _weighted(self.block_spot, rules.flat_shares)

    def delivered_value(self, energy_mwh: Array, block_shares: Array, rules: Rules) -> Array:
        """The sum over the year's hours of what is delivered x spot."""
        spot = self.block_spot if rules.spread == "hours" else self.block_monthly_spot
        assert spot is not None
        shares = block_shares if rules.terms.by_hour_block else rules.flat_shares
        return rules.terms.delivered(self.generation_value, _weighted(spot, shares) * energy_mwh)


def _weighted(block_values: Array, shares: Array) -> Array:
    # Not a matrix product: its rounding can depend on the number of threads.
    total = block_values[..., :1] * shares[0]
    for block in range(1, len(shares)):
        total += block_values[..., block : block + 1] * shares[block]
    return total
