"""What a scenario's contracts would have done in named real years, as written: none ends, and no path is drawn."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from energia_base.money import Kind
from energia_base.text import Phrase
from resources.files import ReadOptions
from resources.hours import year_spans
from resources.inputs import load_inputs
from settlement import Statement
from settlement.fund import run_fund
from settlement.rules import Array
from simulations.awards import award
from simulations.deal import Deal
from simulations.portfolio import build_portfolio
from simulations.scenario.load import load_scenario
from simulations.scenario.notes import scenario_notes
from simulations.scenario.schema import Scenario

DEFAULT_YEARS = 4
_KINDS = dict.fromkeys(("bid", "all_in", "spot"), Kind.PRICE)
_KINDS |= dict.fromkeys(("bill", "buyers_saving", "buyers_saving_capped"), Kind.AMOUNT)


@dataclass(frozen=True)
class Replay:
    """Money is that of each date. `unbuilt` is the same contracts with no plant behind them."""

    deal: Deal
    statement: Statement
    unbuilt: Statement
    notes: list[Phrase]

    @cached_property
    def months(self) -> pd.DataFrame:
        """Buyers' months. Their saving is against the full spot price, and `capped` against the scarcity price."""
        return self._table("month", self.deal.portfolio.months, self._sums)

    @cached_property
    def years(self) -> pd.DataFrame:
        statement = self.statement
        first = np.searchsorted(self.deal.portfolio.months.year, statement.years)
        sums = {name: np.add.reduceat(values, first) for name, values in self._sums.items()}
        return self._table("year", statement.years, sums).assign(open=~statement.closed)

    @cached_property
    def _sums(self) -> dict[str, Array]:
        statement, months = self.statement, self.deal.portfolio.months
        ledger, by_month = statement.ledger.summed("M"), statement.by_month
        assert ledger.at_spot is not None
        extra = np.zeros(len(months))
        extra[months.month == 12] = run_fund(statement.close, statement.rules.delta).extra_charge[0]
        return {
            "hours": ledger.hours,
            "energy_mwh": ledger.delivered_mwh.sum(axis=1),
            "value": by_month["contract_value"].sum(axis=1),
            "bill": by_month["demand_bill"].sum(axis=1) + extra,
            "spot": ledger.at_spot.spot[:, 0],
            "at_spot": ledger.at_spot.delivered.sum(axis=1),
            "excess": ledger.at_spot.delivered_excess.sum(axis=1),
        }

    def _table(self, key: str, periods: Sequence[object], sums: dict[str, Array]) -> pd.DataFrame:
        energy = np.where(sums["energy_mwh"] > 0, sums["energy_mwh"], np.nan)
        figures = {
            key: periods,
            "energy_mwh": sums["energy_mwh"],
            "bid": sums["value"] / energy,
            "all_in": sums["bill"] / energy,
            "spot": sums["spot"] / sums["hours"],
            "bill": sums["bill"],
            "buyers_saving": sums["at_spot"] - sums["bill"],
            "buyers_saving_capped": sums["at_spot"] - sums["excess"] - sums["bill"],
        }
        return pd.DataFrame(self.deal.money.columns(figures, _KINDS))


def replay(
    scenario: Scenario | str | Path = "subasta-2019",
    first_year: int | None = None,
    last_year: int | None = None,
    *,
    data: Sequence[Path | str] = (),
    options: ReadOptions | None = None,
    typical_year: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Replay:
    """By default the last four years. Prices in `data` are joined to the baseline's, and a part year stays open."""
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    options, folders = options or ReadOptions(), [Path(item) for item in data]
    inputs = load_inputs(folders, options, typical_year=typical_year, progress=progress, join=True)
    priced = inputs.spot_usd_mwh.index.append(inputs.open_spot_cop_kwh.index)
    last = last_year or priced[-1].year
    first = first_year or max(last - DEFAULT_YEARS + 1, priced[0].year)
    if first_year and last_year and first > last:
        raise InputError("The first year, {first}, is after the last, {last}.", first=first, last=last)
    if not priced[0].year <= first <= last <= priced[-1].year:
        raise InputError(
            "Cannot replay from {first} to {last}: prices cover {start}-{end}. Add later ones with --data.",
            first=first,
            last=last,
            start=priced[0].year,
            end=priced[-1].year,
        )
    signed = award(scenario, build_portfolio(scenario, inputs, options))
    deal = replace(signed, portfolio=build_portfolio(scenario, inputs, options, range(first, last + 1)))
    vars(deal)["block_shares"] = signed.block_shares  # the hours were promised before these years were known
    no_plants = replace(deal, contracts=tuple(replace(contract, firm_mw=0.0) for contract in deal.contracts))
    notes = [*scenario_notes(scenario), *deal.portfolio.notes, *deal.notes]
    if lacking := set(range(first, last + 1)) - set(deal.portfolio.years):
        notes.append(
            Phrase(
                "Left out, for lack of prices or of some plant's generation: {years}.",
                years=year_spans(lacking),
            )
        )
    if scenario.stress.model_dump(exclude_defaults=True, exclude={"commitment", "commitment_exceeded"}):
        notes.append(Phrase("Stresses act on paths, and a replay draws none."))
    return Replay(
        deal, deal.settle(deal.ledger(with_scarcity=True)), no_plants.settle(deal.ledger(built=False)), notes
    )
