"""`auction market nodal`: bus prices over one or many periods, beside the single price."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from energia_base.text import Phrase, listed
from market.network import Dispatch, dispatch_network
from market.network.ac import ac_available, needs_extra
from market.network.areas import area_prices, area_table
from market.network.result import Flow
from resources.files import ReadOptions
from simulations.studies.network.cases import FOUR_BUS_PUBLISHED, four_bus
from simulations.studies.network.periods import read_periods
from simulations.studies.network.tables import FOUR_BUS, load_network

SINGLE_PRICE_COLUMN = "single_price_usd_mwh"
ALL_PERIODS = Phrase("All periods")
_AT_LIMIT = 0.9999


def price_column(bus: object) -> str:
    return f"bus_{bus}_usd_mwh"


def output_column(unit: str) -> str:
    return f"unit_{unit}_mwh"


@dataclass(frozen=True)
class NodalStudy:
    """Prices and MW are means over the periods that have prices; money is their sum, at one hour each."""

    name: str
    nodal: Dispatch
    ideal: Dispatch
    keys: pd.DataFrame  # a row a period: whichever of offer_set, level, day and timestamp it has
    outages: Sequence[str]
    scarcity_usd_mwh: float | None
    published: pd.DataFrame | None
    notes: list[str]

    def _mean(self, values: Any) -> pd.Series:
        return pd.DataFrame(values)[self.nodal.solved].mean()

    def _total(self, values: Any) -> pd.Series:
        return pd.DataFrame(values)[self.nodal.solved].sum(min_count=1)

    @cached_property
    def buses(self) -> pd.DataFrame:
        nodal, network = self.nodal, self.nodal.network
        price = self._mean(nodal.price_usd_mwh)
        energy = np.where(np.isnan(nodal.price_usd_mwh), np.nan, nodal.energy_usd_mwh[:, None])
        at_bus = self._mean(nodal.output_mw).groupby(network.positions(network.units["bus"])).sum(min_count=1)
        return network.buses[["bus", "area"]].assign(
            price=price,
            energy=self._mean(energy),
            losses=self._mean(nodal.losses_usd_mwh),
            congestion=self._mean(nodal.congestion_usd_mwh).round(6) + 0.0,
            deviation=pd.DataFrame(nodal.price_usd_mwh).std(),
            demand_mw=self._mean(nodal.demand_mw),
            generation_mw=at_bus.reindex(price.index, fill_value=0.0 if nodal.solved.any() else np.nan),
        )

    @cached_property
    def units(self) -> pd.DataFrame:
        nodal, by_unit = self.nodal, self.nodal.network.by_unit
        at_single_price = nodal.output_mw * self.ideal.energy_usd_mwh[:, None]
        return pd.DataFrame(
            {
                "bus": nodal.network.units.drop_duplicates("unit").set_index("unit")["bus"],
                "output_mw": self._mean(by_unit(nodal.output_mw)),
                "ideal_output_mw": self._mean(by_unit(self.ideal.output_mw)),
                "reserve_mw": self._mean(by_unit(nodal.reserve_mw)),
                "income_usd": self._total(by_unit(nodal.unit_income_usd())),
                "income_at_single_price_usd": self._total(by_unit(at_single_price)),
            }
        ).reset_index(names="unit")

    @cached_property
    def lines(self) -> pd.DataFrame:
        nodal = self.nodal
        return nodal.network.lines[["line", "limit_mw"]].assign(
            flow_mw=self._mean(nodal.flow_mw),
            losses_mw=self._mean(nodal.flow_mw - nodal.delivered_mw),
            highest_loading=pd.DataFrame(nodal.loading).max(),
            share_at_limit=self._mean(nodal.loading > _AT_LIMIT),
            rent_usd=self._total(nodal.line_rent_usd()),
        )

    @cached_property
    def totals(self) -> dict[str, float]:
        nodal, single = self.nodal, self.ideal.energy_usd_mwh
        return {
            "single_price": self._mean(single)[0],
            "reserve_price": self._mean(nodal.reserve_price_usd_mwh)[0],
            "cost_usd": self._total(nodal.cost_usd)[0],
            "ideal_cost_usd": self._total(self.ideal.cost_usd)[0],
            "demand_pays_at_single_price_usd": self._total(nodal.demand_mw.sum(axis=1) * single)[0],
        }

    @cached_property
    def cash(self) -> dict[str, float]:
        return {str(key): round(value, 4) + 0.0 for key, value in self._total(self.nodal.cash()).items()}

    @cached_property
    def area_prices(self) -> pd.DataFrame:
        return area_prices(self.nodal, self.ideal.energy_usd_mwh)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """The offer set and demand level of each period, and a name for the pair."""
        groups = self.keys[[key for key in ("offer_set", "level") if key in self.keys]]
        return groups.assign(group=[", ".join(row) or ALL_PERIODS for row in groups.to_numpy()])

    @cached_property
    def areas(self) -> pd.DataFrame:
        return area_table(self.area_prices, self.groups, self.scarcity_usd_mwh)

    @cached_property
    def failures(self) -> list[dict[str, str]]:
        names = self.nodal.periods.names
        return [{"period": names[row], "cause": cause} for row, cause in self.nodal.failures.items()]

    def hourly(self) -> pd.DataFrame:
        """A row a period: every price and every unit's output. `auction market basis` reads it."""
        nodal = self.nodal
        prices = pd.DataFrame(nodal.price_usd_mwh, columns=[price_column(b) for b in self.buses["bus"]])
        prices.insert(0, SINGLE_PRICE_COLUMN, self.ideal.energy_usd_mwh)
        outputs = nodal.network.by_unit(nodal.output_mw).rename(columns=output_column)
        return pd.concat([self.keys, pd.concat([prices, outputs], axis=1).round(6) + 0.0], axis=1)

    def document(self) -> dict[str, Any]:
        nodal = self.nodal
        return {
            "network": self.name,
            "flow": nodal.flow,
            "outages": list(self.outages),
            "reference_bus": nodal.reference_bus,
            "periods": len(nodal.periods),
            "priced_periods": nodal.solved.sum(),
            **self.totals,
            "scarcity_price": self.scarcity_usd_mwh,
            "buses": self.buses,
            "units": self.units,
            "lines": self.lines,
            "cash": self.cash,
            "areas": self.areas,
            "published": [] if self.published is None else self.published,
            "islanded_buses": nodal.islanded_buses,
            "unsecured_lines": nodal.radial_lines,
            "failures": self.failures,
            "notes": self.notes,
        }


def study_nodal(
    source: str = FOUR_BUS,
    *,
    flow: Flow | None = None,
    outages: Sequence[str] = (),
    offers: Path | None = None,
    demand: Path | None = None,
    reserve_mw: float = 0.0,
    scarcity_usd_mwh: float | None = None,
    options: ReadOptions | None = None,
    advance: Callable[[int, int], None] | None = None,
) -> NodalStudy:
    """Price a network. The default flow is DC, but AC for the four-bus example, as published."""
    if scarcity_usd_mwh is not None and not 0 < scarcity_usd_mwh < np.inf:
        raise InputError(
            "--scarcity-price must be above zero, not {scarcity_usd_mwh:g}.",
            scarcity_usd_mwh=scarcity_usd_mwh,
        )
    network, notes = load_network(source, options)
    example = source == FOUR_BUS and offers is None and demand is None and not reserve_mw
    if flow is None:
        flow = "ac" if example and ac_available() else "dc"
        if example and flow == "dc":
            notes.append(
                Phrase(
                    "The published example is an AC flow; this is the DC flow. {advice}",
                    advice=str(needs_extra()),
                )
            )
    if flow == "ac" and not network.lines["resistance_pu"].any():
        notes.append(Phrase("The lines have no resistance, so the AC flow has no losses."))
    network = network.without(outages)
    periods, keys, read_notes = read_periods(network, offers, demand, reserve_mw, options)
    nodal = dispatch_network(network, periods, flow=flow, advance=advance)
    ideal = dispatch_network(network, periods, flow="none")
    published = _beside_published(flow) if example and flow != "secure" else None
    notes += read_notes + dispatch_notes(nodal)
    return NodalStudy(source, nodal, ideal, keys, outages, scarcity_usd_mwh, published, notes)


def dispatch_notes(result: Dispatch) -> list[str]:
    """What has no price, and why."""
    notes: list[str] = []
    labels, names = result.network.buses["bus"], result.periods.names
    if result.islanded_buses:
        cut_off = result.periods.demand_mw[:, result.network.positions(result.islanded_buses)].sum(axis=1)
        notes.append(
            Phrase(
                "Islanded, with no price: bus {buses}. Demand there (up to {demand:,.1f} MW) and units there are "
                "left out.",
                buses=listed(result.islanded_buses),
                demand=cut_off.max(),
            )
        )
    if result.reference_bus != result.network.reference_bus:
        notes.append(
            Phrase("The reference bus is islanded, so bus {bus} takes its place.", bus=result.reference_bus)
        )
    for row, cause in list(result.failures.items())[:3]:
        notes.append(Phrase("No price for {period}: {cause}.", period=names[row], cause=cause))
    if (count := len(result.failures)) > 3:
        notes.append(
            Phrase("{count:,} periods in all have no price; the report and JSON name them.", count=count)
        )
    if radial := result.radial_lines:
        notes.append(
            Phrase("Not secured, since losing one splits the network: line {lines}.", lines=listed(radial))
        )
    if result.exhausted.any():
        notes.append(
            Phrase(
                "No further MW can reach bus {buses} in {periods}: the price is that of the last MW, and there is "
                "none where no unit can move.",
                buses=listed(labels[result.exhausted.any(axis=0)]),
                periods=listed(
                    [names[row] for row in np.flatnonzero(result.exhausted.any(axis=1)).tolist()], 3
                ),
            )
        )
    return notes


def _beside_published(flow: Flow) -> pd.DataFrame:
    rows = []
    for case, (outages, prices, outputs) in FOUR_BUS_PUBLISHED.items():
        result = dispatch_network(four_bus().without(outages), flow=flow)
        figures = [(Phrase("Price at bus {bus}", bus=bus), "USD/MWh") for bus in range(1, 5)]
        figures += [(Phrase("Output of {unit}", unit=unit), "MW") for unit in result.network.units["unit"]]
        ours = [*result.price_usd_mwh[0], *result.output_mw[0]]
        for (figure, unit), published, value in zip(figures, [*prices, *outputs], ours, strict=True):
            rows.append((case, figure, unit, published, value, value - published))
    table = pd.DataFrame(
        rows, columns=["case", "figure", "unit", "published", "ours", "difference"], dtype=object
    )
    return table.astype(dict.fromkeys(["published", "ours", "difference"], float))
