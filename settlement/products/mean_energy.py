"""Mean energy (energía media): a yearly promise, whose hourly differences two trusts share.

SER Colombia, EY and Consultoría Regulatoria (2017). The rulebook "study" is annex 8.1.3, and "proposal" is
section 4.3. G is the year's generation, E its commitment, T the generator's trust and W its withheld payment.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from energia_base.text import Phrase
from settlement.products.product import IncomeCurve, Product, Year, register

if TYPE_CHECKING:
    from settlement.close import YearClose
    from settlement.rules import Array, Rules


@register
class MeanEnergy(Product):
    name = "mean-energy"
    label = Phrase("mean energy")
    rank = 1
    fixed_share = 1.0
    rulebooks = ("study", "proposal")
    rulebooks_with_separate_funds = ("study",)

    def paid_to_date_mwh(self, generated_mwh: Array, delivered_mwh: Array) -> Array:
        """Annex 8.1.3: the lesser of the two, so a later surplus makes up an earlier shortfall."""
        return np.minimum(generated_mwh, delivered_mwh)

    def close(self, year: Year, rules: Rules) -> tuple[NDArray[np.bool_], Array]:
        short, balance = year.short, year.balance
        # Annex 8.1.3 tests T against zero. Section 4.3 tests it against W, which a short year may recover.
        bar = year.withheld * short if rules.rulebook == "proposal" else 0.0
        gained = year.gained(bar)
        # 1: energy met, spot gain: the generator keeps it
        # 2: energy met, spot loss: demand's trust pays it
        # 3: short, spot gain: what passes the bar goes to demand's trust
        # 4: short, spot loss: the generator bears it, and the guarantee covers it
        kept = balance * (gained != short)
        if rules.rulebook == "proposal":
            kept += bar * gained
        if rules.netting:  # in neither text: the withheld payment first pays the loss
            kept += np.clip(-balance, 0.0, year.withheld) * short
        kept += 0.0  # a loss times zero is -0.0
        return gained, kept

    def income_curve(self, close: YearClose) -> IncomeCurve:
        curve = super().income_curve(close)
        gains, losses = close.rules.rulebook == "proposal", close.rules.netting
        if not (gains or losses):
            return curve
        ceiling = np.maximum(close.spot_balance * gains, -close.spot_balance * losses) * close.short
        fixed = curve.fixed - np.minimum(ceiling, close.withheld)
        return replace(curve, fixed=fixed, capped=(ceiling, close.withheld))

    def formulas(self) -> dict[str, str]:
        return super().formulas() | {
            "withheld": "IF({short},({energy_mwh}-{generation_mwh})*{price},0)",
            "bar": 'IF({rulebook}="proposal",{withheld},0)',
            "kept": "IF({short},MIN({spot_balance},{bar})+IF({netting},MEDIAN(0,-{spot_balance},{withheld}),0),"
            "MAX({spot_balance},0))",
        }
