"""MATPOWER case files (format version 2), as a network with stepped linear offers."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from energia_base.errors import DataError, MarketError
from market.network import Network, make_network
from market.network.model import listed

CURVE_STEPS = 10
MAX_BYTES = 20_000_000
_WIDTHS = {"bus": 13, "gen": 10, "branch": 11, "gencost": 5}
_REFERENCE, _ISOLATED = 3, 4
_PIECEWISE, _POLYNOMIAL = 1, 2


def read_matpower(path: Path) -> tuple[Network, list[str]]:
    """The network in a .m case file, and notes on what was approximated. The file is never run."""
    try:
        from matpowercaseframes.reader import parse_file
    except ImportError:
        raise DataError(
            "Reading {path} needs the extra `network`: pip install 'energia-media[network]'.", path=path
        ) from None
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
        notes.append("The case's direct-current links (mpc.dcline) are left out.")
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
        raise DataError("Cannot read {path}: {strerror}.", path=path, strerror=error.strerror) from None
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
            "Prices need the units' offers." if name == "gencost" else "Is it a MATPOWER case, version 2?"
        )
        raise DataError("{path} has no mpc.{name}. {needed}", path=path, name=name, needed=needed)
    width = max(map(len, rows))
    for number, row in enumerate(rows, 1):
        where = f"{path}, row {number} of mpc.{name}"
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
        raise MarketError(
            "mpc.gencost has {count} rows for {count2} units.", count=len(cost), count2=len(gen)
        )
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

    offers, curved = [], []
    for row in np.flatnonzero(gen[:, 7] > 0):
        name = f"g{row + 1}"
        steps = _steps(name, cost[row], low=gen[row, 9], high=gen[row, 8])
        curved += [name] if len(steps) > 1 and cost[row, 0] == _POLYNOMIAL else []
        most, least = np.clip(gen[row, 3:5], -9999, 9999) / len(steps)
        for block, (low, high, price) in enumerate(steps, 1):
            offers.append(
                (name, str(block) if len(steps) > 1 else "", gen[row, 0], low, high, price, least, most)
            )
    units = pd.DataFrame(
        offers, columns=["unit", "block", "bus", "min_mw", "max_mw", "price_usd_mwh", "min_mvar", "max_mvar"]
    )
    notes = []
    if curved:
        notes.append(f"Curved costs are offered in {CURVE_STEPS} equal steps, for {listed(curved, 4)}.")
    if branch.shape[1] > 12 and ((np.abs(branch[:, 11:13]) < 360) & (branch[:, 11:13] != 0)).any():
        notes.append("The case's limits on angle differences are not applied.")
    reference = next(iter(bus[bus[:, 1] == _REFERENCE, 0]), None)
    return make_network(buses, lines, units, reference_bus=reference, base_mva=case["baseMVA"]), notes


def _steps(name: str, cost: np.ndarray, *, low: float, high: float) -> list[tuple[float, float, float]]:
    """A cost curve as offers (minimum, maximum, price), each priced at the curve's mean slope over it."""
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
        edges = np.linspace(low, high, CURVE_STEPS + 1)
        prices = np.diff(np.polyval(terms, edges)) / np.diff(edges)
    # Published points are rounded, so a straight stretch may dip very slightly.
    if (np.diff(prices) < -1e-3 * np.abs(prices[:-1]) - 1e-9).any():
        raise MarketError(
            "The marginal cost of unit {name} falls as its output rises; offers must not.", name=name
        )
    later = [(0.0, width, price) for width, price in zip(np.diff(edges)[1:], prices[1:], strict=True)]
    return [(low, edges[1], prices[0]), *later]
