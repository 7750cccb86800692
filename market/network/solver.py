"""Dispatch a network over many periods and price each bus."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from energia_base.errors import MarketError
from energia_base.text import Phrase
from market.network.model import Network, Periods, check_periods
from market.network.result import Dispatch, Flow

if TYPE_CHECKING:
    from market.network.grid import Grid

Advance = Callable[[int, int], None]

# Larger batches save calls to the solver, but its time grows faster than their size.
_BATCH_VARIABLES = 3_000


def dispatch_network(
    network: Network, periods: Periods | None = None, *, flow: Flow = "dc", advance: Advance | None = None
) -> Dispatch:
    """Meet each period's demand and reserve at least cost. A bus's price is the cost of one more MW there.

    `flow` is "none" (the ideal dispatch, with one price), "dc", "secure" (a DC flow that stays within limits
    if any one line trips) or "ac". Periods are independent: there are no ramps or start-up costs.
    """
    from market.network.grid import connected_grid

    if flow not in get_args(Flow):
        raise MarketError(
            "Unknown flow {flow}: choose {flows}.", flow=repr(flow), flows=", ".join(get_args(Flow))
        )
    periods = network.periods() if periods is None else periods
    check_periods(network, periods)
    grid = connected_grid(network)

    # Typical days repeat, so equal periods are solved once.
    columns = (values.reshape(len(periods), -1) for values in periods.arrays().values())
    varying = [np.zeros(len(periods)), *(values[:, np.ptp(values, axis=0) > 0] for values in columns)]
    _, first, copies = np.unique(np.column_stack(varying), axis=0, return_index=True, return_inverse=True)
    distinct = periods.take(first)
    if flow != "ac":  # without voltages, a shunt's consumption is plain demand
        distinct = replace(distinct, demand_mw=distinct.demand_mw + network.buses["shunt_mw"].to_numpy())
    result = _blank(network, grid, distinct, flow)
    if flow == "ac":
        from market.network.ac import fill_ac

        fill_ac(result, grid, advance)
    else:
        _fill_linear(result, grid, advance)

    arrays: dict[str, Any] = {
        f.name: value for f in fields(result) if isinstance(value := getattr(result, f.name), np.ndarray)
    }
    for values in arrays.values():
        values[list(result.failures)] = False if values.dtype == bool else np.nan
    failures = {row: result.failures[copy] for row, copy in enumerate(copies) if copy in result.failures}
    return replace(result, periods=periods, failures=failures, **{k: v[copies] for k, v in arrays.items()})


def _blank(network: Network, grid: Grid, periods: Periods, flow: Flow) -> Dispatch:
    """A result to fill in, with the periods that no network could serve already marked."""
    labels = network.buses["bus"]
    live = np.isin(np.arange(len(labels)), grid.buses)
    by_bus = np.tile(np.where(live, 0.0, np.nan), (len(periods), 1))
    by_line = np.full((len(periods), len(network.lines)), np.nan if flow == "none" else 0.0)
    return Dispatch(
        network,
        periods,
        flow,
        reference_bus=labels.iloc[grid.buses[grid.reference]],
        islanded_buses=labels[~live].tolist(),
        price_usd_mwh=by_bus.copy(),
        losses_usd_mwh=by_bus.copy(),
        reserve_price_usd_mwh=np.zeros(len(periods)),
        demand_mw=periods.demand_mw * live,
        output_mw=np.zeros(periods.max_mw.shape),
        reserve_mw=np.zeros(periods.max_mw.shape),
        flow_mw=by_line.copy(),
        delivered_mw=by_line.copy(),
        loading=by_line.copy(),
        exhausted=np.zeros(by_bus.shape, dtype=bool),
        failures=_shortfalls(grid, periods, lossless=flow != "ac"),
    )


def _shortfalls(grid: Grid, periods: Periods, *, lossless: bool) -> dict[int, str]:
    demand, reserve = periods.demand_mw[:, grid.buses].sum(axis=1), periods.reserve_mw
    low, high = periods.min_mw[:, grid.units].sum(axis=1), periods.max_mw[:, grid.units].sum(axis=1)
    held = np.minimum(periods.reserve_max_mw, periods.max_mw - periods.min_mw)[:, grid.units].sum(axis=1)
    failures: dict[int, str] = {}
    for need, have, cause in (
        (demand, high, Phrase("infeasible: demand of {need:,.1f} MW exceeds the {have:,.1f} MW offered")),
        (
            low if lossless else demand,
            demand,
            Phrase("infeasible: minimum outputs of {need:,.1f} MW exceed demand of {have:,.1f} MW"),
        ),
        (
            reserve,
            held,
            Phrase("infeasible: reserve of {need:,.1f} MW exceeds the {have:,.1f} MW of reserve offered"),
        ),
        (
            demand + reserve,
            high,
            Phrase("infeasible: demand and reserve of {need:,.1f} MW exceed the {have:,.1f} MW offered"),
        ),
    ):
        for row in np.flatnonzero(need > have + 1e-7):
            failures.setdefault(int(row), Phrase(cause.template, need=need[row], have=have[row]))
    return failures


def _fill_linear(result: Dispatch, grid: Grid, advance: Advance | None) -> None:
    from market.network.linear import marginal_costs
    from market.network.program import DispatchProgram

    network, periods, secure = result.network, result.periods, result.flow == "secure"
    program = DispatchProgram(network, grid, periods, flows=result.flow != "none", secure=secure)
    result.radial_lines.extend(network.lines["line"].iloc[grid.lines[np.flatnonzero(program.radial)]])
    cause = Phrase("infeasible: no dispatch keeps the lines within their limits")
    if secure:
        cause = Phrase(
            "infeasible: no dispatch keeps the lines within their limits under every single outage"
        )
    pending = np.setdiff1d(np.arange(len(periods)), list(result.failures))
    step = max(1, _BATCH_VARIABLES // program.size)
    for done in range(0, len(pending), step):
        rows = pending[done : done + step]
        programs, found, x = program.solve(periods.take(rows))
        prices, exhausted = marginal_costs(programs, found, program.balances + program.has_reserve)
        result.failures.update(dict.fromkeys(rows[~found.feasible].tolist(), cause))
        result.price_usd_mwh[np.ix_(rows, grid.buses)] = prices[:, : program.balances] + 0.0
        result.exhausted[np.ix_(rows, grid.buses)] = exhausted[:, : program.balances]
        if program.has_reserve:
            result.reserve_price_usd_mwh[rows] = prices[:, -1]
        result.output_mw[np.ix_(rows, grid.units)] = x[:, program.output]
        result.reserve_mw[np.ix_(rows, grid.units[program.holders])] = x[:, program.reserve]
        if result.flow != "none":
            cells = np.ix_(rows, grid.lines)
            result.flow_mw[cells] = result.delivered_mw[cells] = x[:, program.flow]
            result.loading[cells] = np.abs(x[:, program.flow]) / program.lines["limit_mw"].to_numpy()
        if advance:
            advance(done + len(rows), len(pending))
