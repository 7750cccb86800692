"""The linear program for energy and reserve, with or without DC flows.

    minimise    price x output + reserve price x reserve
    subject to  output - flows out + flows in = demand       at each bus (or once, without the network)
                sum of reserve = requirement
                flow = base x (angle difference - shift) / (reactance x tap),   |flow| <= limit
                output >= minimum,   output + reserve <= maximum,   0 <= reserve <= reserve offered

After Arteaga Hernández and Gómez Jaimes (2021), section 4.3.2.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from market.network.grid import Grid, outage_factors, selector
from market.network.linear import TOLERANCE, Programs, Solutions, break_ties, solve
from market.network.model import Network, Periods


class DispatchProgram:
    """Variables, in order: outputs, reserves, angles, flows. Equalities: balances, reserve, flows."""

    def __init__(self, network: Network, grid: Grid, periods: Periods, *, flows: bool, secure: bool) -> None:
        self.grid = grid
        self.lines = network.lines.iloc[grid.lines if flows else []]
        self.base_mva = network.base_mva
        self.balances = len(grid.buses) if flows else 1
        self.has_reserve = bool(periods.reserve_mw.any())
        offered = periods.reserve_max_mw[:, grid.units].any(axis=0) & self.has_reserve
        self.holders = np.flatnonzero(offered)  # units that may hold reserve

        edges = np.cumsum([0, len(grid.units), len(self.holders), self.balances, len(self.lines)])
        self.output, self.reserve, self.angle, self.flow = (np.arange(*edges[i : i + 2]) for i in range(4))
        self.size = int(edges[-1])
        output, reserve, angle, flow = (
            selector(part, self.size) for part in (self.output, self.reserve, self.angle, self.flow)
        )
        at_bus = selector(grid.unit_bus * flows, self.balances).T
        incidence = grid.incidence() if flows else sparse.csr_array((0, 1))
        self.susceptance = grid.susceptance_pu[: len(self.lines)]
        self.reference = grid.reference * flows
        self.a_eq = sparse.vstack(
            [
                at_bus @ output - incidence.T @ flow,
                sparse.csr_array(np.ones((int(self.has_reserve), len(self.holders)))) @ reserve,
                # Angles are kept as radians x base power, which scales the rows well.
                flow - sparse.diags_array(self.susceptance) @ incidence @ angle,
            ],
            format="csr",
        )
        self.a_ub = output[self.holders] + reserve
        self.factors: np.ndarray | None = None
        self.radial: np.ndarray = np.zeros(0, dtype=bool)
        if secure:
            self.factors, self.radial = outage_factors(grid)
        self.watched: list[tuple[int, int, int]] = []  # line, tripped line, direction

    def solve(self, periods: Periods) -> tuple[Programs, Solutions, np.ndarray]:
        """The programs, their solutions, and each one's variables with ties broken."""
        # Units listed first go first, for energy and then for reserve.
        preference = np.zeros(self.size)
        preference[self.output] = np.arange(len(self.output))
        preference[self.reserve] = self.holders / (len(self.output) + 1)
        base = self._programs(periods)
        while True:
            programs = self._with_outages(base)
            found = solve(programs)
            if self._watch_overloads(found.x):
                continue
            x = break_ties(programs, found, preference)
            if not self._watch_overloads(x):
                return programs, found, x

    def _programs(self, periods: Periods) -> Programs:
        units, count = self.grid.units, len(periods)
        holders = units[self.holders]
        cost, low, high = (np.full((count, self.size), value) for value in (0.0, -np.inf, np.inf))
        cost[:, self.output] = periods.price_usd_mwh[:, units]
        cost[:, self.reserve] = periods.reserve_price_usd_mwh[:, holders]
        low[:, self.output], high[:, self.output] = periods.min_mw[:, units], periods.max_mw[:, units]
        high[:, self.holders] = np.inf  # their limit is the row they share with their reserve
        low[:, self.reserve], high[:, self.reserve] = 0.0, periods.reserve_max_mw[:, holders]
        low[:, self.angle[self.reference]] = high[:, self.angle[self.reference]] = 0.0
        high[:, self.flow] = self.lines["limit_mw"].to_numpy()
        low[:, self.flow] = -high[:, self.flow]

        demand = periods.demand_mw[:, self.grid.buses]
        shift = -self.susceptance * np.radians(self.lines["shift_deg"].to_numpy()) * self.base_mva
        b_eq = np.hstack(
            [
                demand.sum(axis=1, keepdims=True) if self.balances == 1 else demand,
                periods.reserve_mw[:, None][:, : int(self.has_reserve)],
                np.tile(shift, (count, 1)),
            ]
        )
        return Programs(self.a_eq, self.a_ub, cost, low, high, b_eq, periods.max_mw[:, holders])

    def _with_outages(self, programs: Programs) -> Programs:
        if self.factors is None or not self.watched:
            return programs
        line, tripped, direction = np.array(self.watched).T
        moved = sparse.diags_array(self.factors[line, tripped]) @ selector(self.flow[tripped], self.size)
        rows = sparse.diags_array(direction * 1.0) @ (selector(self.flow[line], self.size) + moved)
        limits = np.tile(self.lines["emergency_limit_mw"].to_numpy()[line], (len(programs.cost), 1))
        a_ub = sparse.vstack([programs.a_ub, rows], format="csr")
        return replace(programs, a_ub=a_ub, b_ub=np.hstack([programs.b_ub, limits]))

    def _watch_overloads(self, x: np.ndarray) -> bool:
        """Add the outage limits that these flows reach or break. Most of the lines x lines never matter."""
        if self.factors is None or self.radial.all():
            return False
        limits = self.lines["emergency_limit_mw"].to_numpy()
        known = set(self.watched)
        new: set[tuple[int, int, int]] = set()
        for flow in x[~np.isnan(x[:, 0])][:, self.flow]:
            after = flow[:, None] + self.factors * flow
            excess = np.abs(after) - limits[:, None]
            excess[:, self.radial] = -np.inf
            worst = excess.argmax(axis=1)
            lines = np.flatnonzero(excess.max(axis=1) > TOLERANCE)
            # A limit met exactly binds the next MW, and so the price.
            met = np.argwhere(np.abs(excess) <= TOLERANCE)
            for line, tripped in [*zip(lines, worst[lines], strict=True), *met]:
                new.add((int(line), int(tripped), int(np.sign(after[line, tripped]))))
        self.watched += sorted(new - known)
        return bool(new - known)
