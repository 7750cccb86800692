"""MATPOWER case files (format version 2), as a network with stepped linear offers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from energia_base.errors import DataError, MarketError
from energia_base.extras import missing_extra
from energia_base.text import Phrase, listed
from market.network import Network, make_network
from market.network.model import SLOPE

# A curved cost becomes steps of at most this height, or as fine as the case's allowance of steps permits.
STEP_USD_MWH, MOST_STEPS = 0.1, 3_000
_BLOCKS = 10
MAX_BYTES = 20_000_000
_WIDTHS = {"bus": 13, "gen": 10, "branch": 11, "gencost": 5}
_REFERENCE, _ISOLATED = 3, 4
_PIECEWISE, _POLYNOMIAL = 1, 2

Step = tuple[float, float, float]  # minimum, maximum, price


def read_matpower(path: Path) -> tuple[Network, list[str]]:
    """The network in a .m case file, and notes on what was approximated. The file is never run."""
    try:
        from matpowercaseframes.reader import parse_file
    except ImportError:
        raise DataError(missing_extra("network", Phrase("Reading {path}", path=path)).phrase) from None
    text = _statements(path)
    case = {name: _matrix(path, name, parse_file(name, text)) for name in _WIDTHS}
    base = parse_file("baseMVA", text)
    if not base or len(base[0]) != 1 or isinstance(base[0][0], str):
        raise DataError("{path} needs a number in mpc.baseMVA.", path=path)
    try:
        network, notes = network_from_case(case | {"baseMVA": base[0][0]})
    except MarketError as error:
        raise DataError("{path}: {error}", path=path, error=str(error)) from None
    if parse_file("dcline", text):
        notes.append(Phrase("The case's direct-current links (mpc.dcline) are left out."))
    return network, notes


def _statements(path: Path) -> str:
    """The file without comments, and with one matrix row a line, as the parser needs."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise DataError(
                "{path} is larger than {limit} MB, the limit for a case file.",
                path=path,
                limit=MAX_BYTES // 1000000,
            )
        raw = path.read_bytes()
    except OSError as error:
        raise DataError("Cannot read {path}: {cause}.", path=path, cause=error.strerror) from None
    # Only numbers are read, so the code page of the comments does not matter.
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    text = re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$", "", "\n".join(text.splitlines()))
    text = re.sub(r"\.\.\..*\n", " ", re.sub(r"%.*", "", text))
    assigned = re.findall(r"mpc\.(bus|gen|branch|gencost|baseMVA)\s*(=|\([^=\n;]*=(?!=))", text)
    names = [name for name, _ in assigned]
    for name, how in assigned:
        if how != "=" or names.count(name) > 1:
            raise DataError(
                "{path} changes mpc.{name} with MATLAB code, which is not run here. Load the case in MATPOWER "
                "and write it out with savecase.",
                path=path,
                name=name,
            )
    return re.sub(r"\[([^\[\]]*)\]", lambda m: "[" + m[1].replace(",", " ").replace(";", "\n") + "];", text)


def _matrix(path: Path, name: str, rows: list[list[Any]] | None) -> np.ndarray:
    if not rows:
        needed = (
            Phrase("Prices need the units' offers.")
            if name == "gencost"
            else Phrase("Is it a MATPOWER case, version 2?")
        )
        raise DataError("{path} has no mpc.{name}. {needed}", path=path, name=name, needed=needed)
    width = max(map(len, rows))
    for number, row in enumerate(rows, 1):
        where = Phrase("{path}, row {row} of mpc.{name}", path=path, row=number, name=name)
        if bad := [cell for cell in row if isinstance(cell, str) or cell != cell]:
            raise DataError("{where}: {bad} is not a number.", where=where, bad=repr(bad[0]))
        needed_width = _WIDTHS[name] if name == "gencost" else max(width, _WIDTHS[name])
        if len(row) < needed_width:
            raise DataError(
                "{where}: it has {count} values and needs {needed_width}.",
                where=where,
                count=len(row),
                needed_width=needed_width,
            )
    return np.array([row + [np.nan] * (width - len(row)) for row in rows], dtype=float)


def network_from_case(case: Mapping[str, Any]) -> tuple[Network, list[str]]:
    """Convert MATPOWER's or PYPOWER's arrays. Units are named g1, g2... after their rows."""
    bus, branch, gen, cost = (np.asarray(case[name], float) for name in ("bus", "branch", "gen", "gencost"))
    if len(cost) < len(gen):
        raise MarketError("mpc.gencost has {rows} rows for {units} units.", rows=len(cost), units=len(gen))
    buses = pd.DataFrame(
        bus[:, [0, 2, 3, 4, 5, 11, 12]],
        columns=[
            "bus",
            "demand_mw",
            "demand_mvar",
            "shunt_mw",
            "shunt_mvar",
            "max_voltage_pu",
            "min_voltage_pu",
        ],
    ).assign(area=[f"{area:g}" for area in bus[:, 6]])
    branch = branch[(branch[:, 10] > 0) & ~np.isin(branch[:, :2], bus[bus[:, 1] == _ISOLATED, 0]).any(axis=1)]
    zero_is_empty = ["limit_mw", "emergency_limit_mw", "tap_ratio"]
    lines = pd.DataFrame(
        branch[:, [0, 1, 2, 3, 4, 9, 5, 7, 8]],
        columns=[
            "from_bus",
            "to_bus",
            "resistance_pu",
            "reactance_pu",
            "charging_pu",
            "shift_deg",
            *zero_is_empty,
        ],
    )
    lines[zero_is_empty] = lines[zero_is_empty].replace(0, np.nan)

    running = np.flatnonzero(gen[:, 7] > 0).tolist()
    blocks = {row: _steps(f"g{row + 1}", cost[row], low=gen[row, 9], high=gen[row, 8]) for row in running}
    curves = {
        row: _terms(cost[row]) for row in running if len(blocks[row]) > 1 and cost[row, 0] == _POLYNOMIAL
    }
    rise = sum(np.ptp(np.polyval(np.polyder(terms), gen[row, 8:10])) for row, terms in curves.items())
    height, error, offers = max(STEP_USD_MWH, rise / MOST_STEPS), 0.0, []
    for row in running:
        steps = {str(n) if len(blocks[row]) > 1 else "": step for n, step in enumerate(blocks[row], 1)}
        if row in curves:
            steps, off = _refined(curves[row], gen[row, 9], gen[row, 8], height)
            error = max(error, off)
        most, least = np.clip(gen[row, 3:5], -9999, 9999) / len(steps)
        terms = np.trim_zeros(curves.get(row, np.zeros(0)), "f")
        shared = least, most, 2 * terms[0] if len(terms) == 3 else 0.0
        offers += [(f"g{row + 1}", block, gen[row, 0], *step, *shared) for block, step in steps.items()]
    units = pd.DataFrame(
        offers,
        columns=["unit", "block", "bus", "min_mw", "max_mw", "price_usd_mwh", "min_mvar", "max_mvar", SLOPE],
    )
    notes: list[str] = []
    if curves:
        notes.append(
            Phrase(
                "Curved costs are offered in steps, each within {error:.2g} USD/MWh of its curve, for {units}. The AC "
                "flow takes quadratic costs as they are.",
                error=error,
                units=listed((f"g{row + 1}" for row in curves), 4),
            )
        )
    if branch.shape[1] > 12 and ((np.abs(branch[:, 11:13]) < 360) & (branch[:, 11:13] != 0)).any():
        notes.append(Phrase("The case's limits on angle differences are not applied."))
    reference = next(iter(bus[bus[:, 1] == _REFERENCE, 0]), None)
    return make_network(buses, lines, units, reference_bus=reference, base_mva=case["baseMVA"]), notes


def _terms(cost: np.ndarray) -> np.ndarray:
    return cost[4 : 4 + int(cost[3])]


def _refined(terms: np.ndarray, low: float, high: float, height: float) -> tuple[dict[str, Step], float]:
    """A polynomial's blocks, each cut into steps named 3.1, 3.2..., and their furthest price from the curve."""
    slope, corners = np.polyder(terms), np.linspace(low, high, _BLOCKS + 1)
    counts = np.ceil(np.abs(np.diff(np.polyval(slope, corners))) / height - 1e-9).astype(int).clip(1)
    edges = np.interp(np.arange(counts.sum() + 1), np.r_[0, counts.cumsum()], corners)
    prices, marginal = np.diff(np.polyval(terms, edges)) / np.diff(edges), np.polyval(slope, edges)
    names = [
        f"{block}.{part}" if count > 1 else str(block)
        for block, count in enumerate(counts, 1)
        for part in range(1, count + 1)
    ]
    error = np.abs([prices - marginal[:-1], prices - marginal[1:]]).max()
    return dict(zip(names, _as_offers(edges, prices), strict=True)), float(error)


def _as_offers(edges: np.ndarray, prices: np.ndarray) -> list[Step]:
    later = [(0.0, width, price) for width, price in zip(np.diff(edges)[1:], prices[1:], strict=True)]
    return [(edges[0], edges[1], prices[0]), *later]


def _steps(name: str, cost: np.ndarray, *, low: float, high: float) -> list[Step]:
    """A cost curve as offers, each priced at the curve's mean slope over it."""
    if not -np.inf < low <= high < np.inf:
        raise MarketError("Unit {name} needs finite limits, with PMIN no higher than PMAX.", name=name)
    piecewise = cost[0] == _PIECEWISE
    count = cost[3] * (2 if piecewise else 1)
    terms = cost[4 : 4 + int(count)] if 1 <= count <= len(cost) else cost[:0]
    if cost[0] not in (_PIECEWISE, _POLYNOMIAL) or len(terms) != count or not np.isfinite(terms).all():
        raise MarketError(
            "The row of mpc.gencost for unit {name} is incomplete or of an unknown model.", name=name
        )
    if piecewise:
        mw, usd = terms[::2], terms[1::2]
        if len(mw) < 2 or (np.diff(mw) <= 0).any():
            raise MarketError("The cost of unit {name} needs two or more points, in rising MW.", name=name)
        corners = mw[1:-1]
        edges = np.array([low, *corners[(corners > low) & (corners < high)], high])
        prices = (np.diff(usd) / np.diff(mw))[np.searchsorted(corners, edges[:-1], side="right")]
    elif low == high or not terms[:-2].any():
        return [(low, high, float(np.polyval(np.polyder(terms), low)))]
    else:
        edges = np.linspace(low, high, _BLOCKS + 1)
        prices = np.diff(np.polyval(terms, edges)) / np.diff(edges)
    # Published points are rounded, so a straight stretch may dip very slightly.
    if (np.diff(prices) < -1e-3 * np.abs(prices[:-1]) - 1e-9).any():
        raise MarketError(
            "The marginal cost of unit {name} falls as its output rises; offers must not.", name=name
        )
    return _as_offers(edges, prices)
