"""`auction market basis`: a plant paid at its own bus, against a commitment valued at another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from energia_base.errors import DataError, InputError
from energia_base.text import Phrase
from market.network import dispatch_network, make_network
from resources.files import Field, ReadOptions, read_hourly, read_table
from resources.hours import month_of
from settlement import Rules, Statement
from simulations.settle import settle_hourly
from simulations.studies.network.cases import ieee24
from simulations.studies.network.nodal import SINGLE_PRICE_COLUMN, output_column, price_column
from simulations.studies.network.tables import Rows

OUTPUT, OWN, COMMITMENT = "generation_mwh", "spot_usd_mwh", "commitment_spot_usd_mwh"
EXAMPLE_PRICE_USD_MWH = 10.0  # close to the example's mean spot price
_EXAMPLE_MW, _EXAMPLE_BUS, _EXAMPLE_YEARS = 300, 7, slice("2012", "2015")
_APART_USD_MWH = 0.005
_YEAR_KEYS = [
    "case",
    "spot_balance_usd",
    "generator_income_usd",
    "demand_trust_change_usd",
    "guarantee_drawn_usd",
    "uncovered_usd",
]


@dataclass(frozen=True)
class TwoPrices:
    """A plant's hours: its output, its own bus's price and the price at which its commitment is valued."""

    name: str
    hours: pd.DataFrame
    status: str = "given"
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class BasisStudy:
    """The same contract settled twice. Without basis, the plant is paid the commitment's price too."""

    prices: TwoPrices
    without_basis: Statement
    with_basis: Statement
    notes: list[str]

    @cached_property
    def _hours(self) -> pd.DataFrame:
        hours = self.prices.hours
        gap = hours[OWN] - hours[COMMITMENT]
        return hours.assign(basis_usd_mwh=gap, basis_usd=gap * hours[OUTPUT])

    def _by(self, groups: Any, name: str) -> pd.DataFrame:
        sums, means = (self._hours.groupby(groups).agg(how) for how in ("sum", "mean"))
        weighted = sums["basis_usd"] / sums[OUTPUT].where(sums[OUTPUT] > 0)
        table = pd.concat([sums[[OUTPUT, "basis_usd"]], means[[OWN, COMMITMENT]]], axis=1)
        return table.assign(basis_usd_mwh=weighted).reset_index(names=name)

    @cached_property
    def months(self) -> pd.DataFrame:
        return self._by(self._hours.index.strftime("%Y-%m"), "month")

    @cached_property
    def hours_of_day(self) -> pd.DataFrame:
        return self._by(self._hours.index.hour, "hour")

    @cached_property
    def years(self) -> pd.DataFrame:
        """Each year's basis, and its close without and with it. A part year has no close."""
        years = self._by(self._hours.index.year, "year")
        for prefix, statement in (("without_", self.without_basis), ("with_", self.with_basis)):
            years = years.join(statement.annual.set_index("year")[_YEAR_KEYS].add_prefix(prefix), on="year")
        return years

    @cached_property
    def basis(self) -> dict[str, float]:
        """Negative when the plant's bus is the cheaper one. All but the plain mean weigh hours by output."""
        hours, monthly = self._hours, self.months["basis_usd_mwh"]
        return {
            "basis_usd_mwh": hours["basis_usd"].sum() / hours[OUTPUT].sum(),
            "basis_usd": hours["basis_usd"].sum(),
            "plain_mean_usd_mwh": hours["basis_usd_mwh"].mean(),
            "share_of_hours_apart": (hours["basis_usd_mwh"].abs() > _APART_USD_MWH).mean(),
            "monthly_deviation_usd_mwh": monthly.std(),
            "worst_month_usd_mwh": monthly.min(),
        }

    @cached_property
    def totals(self) -> pd.DataFrame:
        """Money over the closed years, without and with basis."""
        columns = {}
        for name, statement in (("without_basis", self.without_basis), ("with_basis", self.with_basis)):
            sums = statement.annual.loc[~statement.annual["open"], _YEAR_KEYS[1:]].sum(min_count=1)
            columns[name] = sums.to_dict() | {
                "extra_charge_usd": statement.fund["extra_charge_usd"].sum(min_count=1)
            }
        totals = pd.DataFrame(columns)
        return totals.assign(difference=totals["with_basis"] - totals["without_basis"]).reset_index(
            names="figure"
        )

    def hourly(self) -> pd.DataFrame:
        """In the columns that `auction settle` reads."""
        hours = self._hours[[OUTPUT, OWN, COMMITMENT, "basis_usd"]].round(6) + 0.0
        return hours.set_axis(hours.index.strftime("%Y-%m-%d %H:%M")).reset_index(names="timestamp")

    def document(self) -> dict[str, Any]:
        contract = self.with_basis.contracts[0]
        return {
            "plant": self.prices.name,
            "prices": self.prices.status,
            "energy_mwh": contract.energy_mwh,
            "price_usd_mwh": contract.price_usd_mwh,
            "rules": self.with_basis.rules,
            **self.basis,
            "totals": self.totals,
            "years": self.years,
            "months": self.months,
            "notes": self.notes,
        }


def study_basis(
    prices: TwoPrices, *, price_usd_mwh: float, energy_mwh: float | None = None, rules: Rules | None = None
) -> BasisStudy:
    """Unless `energy_mwh` is given, the plant commits its mean yearly output."""
    hours, notes = prices.hours, list(prices.notes)
    if not hours[OUTPUT].sum() > 0:
        raise DataError("{name} has no generation, so it has no basis.", name=prices.name)
    if energy_mwh is None:
        years = (1 / (24 * (365 + hours.index.is_leap_year))).sum()
        energy_mwh = float(hours[OUTPUT].sum() / years)
        notes.append(Phrase("The commitment is the plant's mean yearly output; --energy sets another."))
    without, with_basis = (
        settle_hourly(frame, energy_mwh=energy_mwh, price_usd_mwh=price_usd_mwh, rules=rules)
        for frame in (hours.assign(**{OWN: hours[COMMITMENT]}), hours)
    )
    if not with_basis.closed.all():
        notes.append(
            Phrase("A part year stays open: it has a basis, but no case and no place in the totals.")
        )
    return BasisStudy(prices, without, with_basis, notes)


def read_two_prices(
    path: Path, *, unit: str | None, bus: str | None, commitment_bus: str | None, options: ReadOptions
) -> TwoPrices:
    """The file that `auction settle` reads or, given a unit and its bus, one saved by `market nodal`."""
    if unit is None and bus is None and commitment_bus is None:
        try:
            table = read_hourly(path, options)
        except DataError as error:
            if "missing column" not in str(error):
                raise
            raise DataError(
                "{error} For a file from `auction market nodal`, give --plant and --bus.", error=str(error)
            ) from None
        if COMMITMENT not in table.frame:
            raise DataError(
                "{name}: missing column {commitment}, the price where the commitment is valued.",
                name=path.name,
                commitment=COMMITMENT,
            )
        return TwoPrices(path.name, table.frame, notes=table.notes)
    if unit is None or bus is None:
        raise InputError("Give both --plant and --bus: the plant's name and the bus whose price it is paid.")
    against = SINGLE_PRICE_COLUMN if commitment_bus is None else price_column(commitment_bus)
    columns = {OUTPUT: output_column(unit), OWN: price_column(bus), COMMITMENT: against}
    fields = [Field("timestamp", "timestamp"), *map(Field, dict.fromkeys(columns.values()))]
    try:
        table = read_table(path, fields, options)
    except DataError as error:
        if "value is missing" not in str(error):
            raise
        raise DataError(
            "{error} An infeasible hour or an islanded bus has no price, and so cannot be settled.",
            error=str(error),
        ) from None
    rows = Rows(path.name, table.frame, [])
    rows.refuse(
        rows.frame["timestamp"].duplicated(),
        Phrase("{timestamp} is listed twice; save one offer set at a time"),
    )
    rows.refuse(rows.frame[columns[OUTPUT]] < 0, Phrase("generation cannot be negative"))
    saved = rows.frame.set_index("timestamp").sort_index()
    title = Phrase("{unit} at bus {bus}, against the single price", unit=unit, bus=bus)
    if commitment_bus is not None:
        title = Phrase("{unit} at bus {bus}, against bus {other}", unit=unit, bus=bus, other=commitment_bus)
    hours = pd.DataFrame({name: saved[column] for name, column in columns.items()})
    return TwoPrices(title, hours, notes=table.notes)


def example_prices() -> TwoPrices:
    """A wind farm at the end of the IEEE 24-bus system's only radial line, against the single price."""
    from resources.inputs import load_inputs

    inputs, base = load_inputs(), ieee24()
    wind_mw, demand = inputs.zone_output[6][_EXAMPLE_YEARS] * _EXAMPLE_MW, inputs.demand_mwh[_EXAMPLE_YEARS]
    # Each month's mean day, so that a thousand periods are solved, not 35,000.
    wind_mw, demand = (
        s.groupby([month_of(s.index), s.index.hour]).transform("mean") for s in (wind_mw, demand)
    )
    farm = pd.DataFrame([{"unit": "wind", "bus": _EXAMPLE_BUS, "max_mw": _EXAMPLE_MW, "price_usd_mwh": 0}])
    network = make_network(
        base.buses, base.lines, pd.concat([base.units, farm]), reference_bus=base.reference_bus
    )
    periods = network.periods(wind_mw.index.astype(str).tolist())
    periods.max_mw[:, -1] = wind_mw
    periods = replace(periods, demand_mw=periods.demand_mw * (demand / demand.max()).to_numpy()[:, None])
    nodal, ideal = (dispatch_network(network, periods, flow=flow) for flow in ("dc", "none"))
    hours = {
        OUTPUT: np.maximum(nodal.output_mw[:, -1], 0),
        OWN: nodal.price_usd_mwh[:, network.positions([_EXAMPLE_BUS])[0]],
        COMMITMENT: ideal.energy_usd_mwh,
    }
    note = Phrase(
        "Illustrative, and not Colombia's grid: {capacity} MW shaped like zone 6's wind on the IEEE 24-bus system, "
        "with DC flows. Its line turns away {share:.1%} of the wind, which is not counted as basis.",
        capacity=_EXAMPLE_MW,
        share=1 - hours[OUTPUT].sum() / wind_mw.sum(),
    )
    name = Phrase("Wind at bus {bus}, against the single price", bus=_EXAMPLE_BUS)
    return TwoPrices(name, pd.DataFrame(hours, index=wind_mw.index), "illustrative", [note])
