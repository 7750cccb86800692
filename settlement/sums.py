"""A year's spot balance from sums alone, which is exact and needs no hourly arrays."""

from __future__ import annotations

from dataclasses import dataclass

from settlement.rules import Array, Rules


@dataclass(frozen=True)
class YearSums:
    """Arrays of (path, year, contract), (path, year, block) or (path, year, 1)."""

    generation_mwh: Array
    generation_value_usd: Array  # the sum of generation x spot
    block_spot_usd_mwh: Array  # each block's mean over the year's hours
    block_monthly_spot_usd_mwh: Array  # the plain mean of each block's twelve monthly means
    hours: Array

    def mean_spot_usd_mwh(self, rules: Rules) -> Array:
        return _weighted(self.block_spot_usd_mwh, rules.block_hours[:, None] / 24)

    def spot_balance_usd(self, energy_mwh: Array, block_shares: Array, rules: Rules) -> Array:
        """The sum over the year's hours of (generation - delivered) x spot."""
        if rules.product == "pay-as-generated":
            return 0.0 * self.generation_value_usd
        if rules.product == "merchant":
            return self.generation_value_usd
        spot = self.block_spot_usd_mwh if rules.spread == "hours" else self.block_monthly_spot_usd_mwh
        shares = block_shares if rules.product == "pay-as-contracted" else rules.block_hours[:, None] / 24
        return self.generation_value_usd - _weighted(spot, shares) * energy_mwh


def _weighted(block_values: Array, shares: Array) -> Array:
    # Not a matrix product: its rounding can depend on the number of threads.
    total = block_values[..., :1] * shares[0]
    for block in range(1, len(shares)):
        total += block_values[..., block : block + 1] * shares[block]
    return total
