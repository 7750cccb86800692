"""What the lines connect, and how flows shift when one of them trips."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from energia_base.errors import MarketError
from market.network.model import Network

MAX_SECURE_LINES = 3_000  # outage factors are a dense lines x lines matrix


@dataclass(frozen=True)
class Grid:
    """The connected part of a network. `buses`, `lines` and `units` are rows of the network's tables;
    `reference`, `start`, `end` and `unit_bus` count within `buses`."""

    buses: np.ndarray
    lines: np.ndarray
    units: np.ndarray
    reference: int
    start: np.ndarray
    end: np.ndarray
    unit_bus: np.ndarray
    susceptance_pu: np.ndarray

    def incidence(self) -> sparse.csr_array:
        """Lines x buses: 1 where a line starts and -1 where it ends."""
        return selector(self.start, len(self.buses)) - selector(self.end, len(self.buses))


def selector(columns: np.ndarray, width: int) -> sparse.csr_array:
    """One row for each entry of `columns`, with a 1 in that column."""
    count = len(columns)
    return sparse.csr_array((np.ones(count), (np.arange(count), columns)), shape=(count, width))


def connected_grid(network: Network) -> Grid:
    """Keep the part with the most buses (on a tie, the reference's). The other buses are islanded."""
    lines, count = network.lines, len(network.buses)
    start, end = network.positions(lines["from_bus"]), network.positions(lines["to_bus"])
    unit_bus = network.positions(network.units["bus"])
    reference = network.positions([network.reference_bus])[0]
    _, part = connected_components(selector(start, count).T @ selector(end, count), directed=False)
    sizes = np.bincount(part)
    live = part == (part[reference] if sizes[part[reference]] == sizes.max() else sizes.argmax())
    renumbered = np.cumsum(live) - 1
    kept, units = np.flatnonzero(live[start]), np.flatnonzero(live[unit_bus])
    if not len(units):
        raise MarketError("No unit is connected to the main part of the network, so no bus has a price.")
    return Grid(
        buses=np.flatnonzero(live),
        lines=kept,
        units=units,
        reference=int(renumbered[reference if live[reference] else unit_bus[units[0]]]),
        start=renumbered[start[kept]],
        end=renumbered[end[kept]],
        unit_bus=renumbered[unit_bus[units]],
        susceptance_pu=1 / (lines["reactance_pu"] * lines["tap_ratio"]).to_numpy()[kept],
    )


def outage_factors(grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The share of line k's flow that moves to line l when k trips, as [l, k], and the radial lines.

    Losing a radial line splits the network, which no dispatch can prevent: its column is zero.
    """
    if len(grid.lines) > MAX_SECURE_LINES:
        raise MarketError(
            "The secure flow takes up to {limit:,} lines, not {count:,}.",
            limit=MAX_SECURE_LINES,
            count=len(grid.lines),
        )
    if not len(grid.lines):
        return np.zeros((0, 0)), np.zeros(0, dtype=bool)
    incidence = grid.incidence()[:, np.delete(np.arange(len(grid.buses)), grid.reference)]
    flows = sparse.diags_array(grid.susceptance_pu) @ incidence
    try:
        transfer = flows @ splu(sparse.csc_array(incidence.T @ flows)).solve(incidence.T.toarray())
    except RuntimeError:
        raise MarketError("The lines' reactances cancel out, so their flows are not defined.") from None
    elsewhere = 1 - np.diag(transfer)
    radial = np.abs(elsewhere) < 1e-8
    factors = transfer / np.where(radial, np.inf, elsewhere)
    np.fill_diagonal(factors, np.where(radial, 0.0, -1.0))
    return factors, radial
