"""Colombian income tax on a company that owns one plant, year by year, in current money."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from settlement.finance.terms import Financing
from settlement.rules import Array


class TaxYear(NamedTuple):
    tax: Array
    losses: Array  # carried into the next year
    deduction_left: Array


def tax_years(
    profits: Iterable[Array], timing_gaps: Array, investment: Array, terms: Financing
) -> Iterator[TaxYear]:
    """`profits` are after interest and tax depreciation; `timing_gaps` are that depreciation less the books'."""
    losses, left = np.zeros(1), terms.deduction_share * investment
    all_losses = [losses]  # the running total of every loss made, used or not
    for year, (profit, gap) in enumerate(zip(profits, timing_gaps, strict=False), 1):
        # Estatuto Tributario, art. 147: losses offset later profits, oldest first, until they expire.
        net = profit - losses
        taxable = np.maximum(net, 0.0)
        losses = np.subtract(taxable, net, out=net)
        if terms.loss_years is not None:
            all_losses.append(all_losses[-1] - np.minimum(profit, 0.0))
            if year > terms.loss_years:
                np.minimum(losses, all_losses[year] - all_losses[year - terms.loss_years], out=losses)

        # Art. 240, par. 6: tax is at least a share of the books' profit, less the losses just offset.
        floor = np.zeros(1)
        if terms.minimum_tax_rate:
            floor = np.minimum(profit, taxable)
            floor += gap
            floor *= terms.minimum_tax_rate

        # Ley 1715 de 2014, art. 11. The company keeps for later what the minimum tax would waste.
        if (
            terms.deduction_share
            and terms.tax_rate
            and 1 < year <= 1 + terms.deduction_years
            and taxable.any()
        ):
            taken = np.minimum(taxable * terms.deduction_cap, left)
            if terms.minimum_tax_rate:
                np.minimum(taken, np.maximum(taxable - floor / terms.tax_rate, 0.0), out=taken)
            left = left - taken
            taxable -= taken

        taxable *= terms.tax_rate
        yield TaxYear(
            np.maximum(taxable, floor, out=taxable) if terms.minimum_tax_rate else taxable, losses, left
        )
