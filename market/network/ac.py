"""The AC optimal power flow, through PYPOWER, and the part of each price that losses explain."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import spsolve

from energia_base.errors import MarketError
from energia_base.extras import missing_extra
from energia_base.text import Phrase
from market.network.grid import Grid
from market.network.model import SLOPE
from market.network.result import Dispatch

MAX_AC_CELLS = 200_000  # distinct periods x buses


def needs_extra() -> MarketError:
    return MarketError(missing_extra("network", Phrase("The AC flow")).phrase)


def ac_available() -> bool:
    return find_spec("pypower") is not None


def fill_ac(result: Dispatch, grid: Grid, advance: Callable[[int, int], None] | None) -> None:
    """Solve each period (Cañaveral Osorio, 2018, equations 2 and 4) and write it into `result`."""
    try:
        from pypower.idx_brch import PF, PT, QF, QT
        from pypower.idx_bus import LAM_P
        from pypower.idx_gen import PG
    except ImportError:
        raise needs_extra() from None

    count = len(result.periods)
    if result.periods.reserve_mw.any():
        raise MarketError("The AC flow does not schedule reserve. Use the DC flow, or no reserve.")
    if not len(grid.lines):
        raise MarketError("The AC flow needs at least one line. Use the DC flow.")
    if count * len(grid.buses) > MAX_AC_CELLS:
        most = MAX_AC_CELLS // len(grid.buses)
        raise MarketError(
            "On this network the AC flow takes up to {most:,} periods, not {count:,}.", most=most, count=count
        )
    limits = result.network.lines["limit_mw"].to_numpy()[grid.lines]
    # PYPOWER sorts units by bus; handing them over sorted keeps both orders the same.
    order = np.argsort(grid.unit_bus, kind="stable")
    for row in range(count):
        if advance:
            advance(row, count)
        if row in result.failures:
            continue
        steps = _steps(result, grid, order, row)
        solved = _optimise(result, grid, steps, row)
        if solved is None:
            result.failures[row] = Phrase(
                "the AC flow did not converge; voltage, reactive or line limits may be too tight"
            )
            continue
        prices, branch = solved["bus"][:, LAM_P], solved["branch"]
        result.price_usd_mwh[row, grid.buses] = prices
        result.losses_usd_mwh[row, grid.buses] = prices[grid.reference] * (_delivery(solved, grid) - 1)
        below_mw = steps.groupby("generator")["max_mw"].cumsum() - steps["max_mw"]
        output = solved["gen"][steps["generator"], PG] - below_mw
        result.output_mw[row, grid.units[order]] = output.clip(steps["min_mw"], steps["max_mw"])
        result.flow_mw[row, grid.lines], result.delivered_mw[row, grid.lines] = branch[:, PF], -branch[:, PT]
        apparent = np.maximum(np.hypot(branch[:, PF], branch[:, QF]), np.hypot(branch[:, PT], branch[:, QT]))
        result.loading[row, grid.lines] = apparent / limits


def _steps(result: Dispatch, grid: Grid, order: np.ndarray, row: int) -> pd.DataFrame:
    """The period's offers, each with its `generator`. The steps of an unchanged quadratic cost share one,
    since PYPOWER takes the curve itself, exactly and far faster."""
    offers = grid.units[order]
    usual = result.network.units.iloc[offers]
    now = {name: getattr(result.periods, name)[row, offers] for name in ("min_mw", "max_mw", "price_usd_mwh")}
    on_curve = (usual[SLOPE] > 0) & (usual[list(now)] == np.column_stack(list(now.values()))).all(axis=1)
    curved = on_curve.groupby(usual["unit"]).transform("all")
    starts = ~curved | (usual["unit"] != usual["unit"].shift())
    return usual.assign(
        **now, at=grid.unit_bus[order], slope=usual[SLOPE] * curved, generator=starts.cumsum() - 1
    )


def _optimise(result: Dispatch, grid: Grid, steps: pd.DataFrame, row: int) -> dict[str, Any] | None:
    from pypower.opf import opf
    from pypower.ppoption import ppoption

    # PYPOWER's own tolerance leaves prices a tenth of a cent off, so a tighter one is tried first.
    for tolerance in (1e-9, 1e-6):
        options = ppoption(VERBOSE=0, OUT_ALL=0, PDIPM_GRADTOL=tolerance, PDIPM_COMPTOL=tolerance)
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # a diverging flow overflows, and is reported as a failure
            solved = opf(_case(result, grid, steps, row), options)
        if solved["success"]:
            return dict(solved)
    return None


def _case(result: Dispatch, grid: Grid, steps: pd.DataFrame, row: int) -> dict[str, Any]:
    """One period as a PYPOWER case, with buses numbered from zero."""
    from pypower import idx_brch as br
    from pypower import idx_bus as bu
    from pypower import idx_gen as ge

    network, periods = result.network, result.periods
    buses, lines = network.buses.iloc[grid.buses], network.lines.iloc[grid.lines]

    bus = np.zeros((len(buses), bu.VMIN + 1))
    bus[:, bu.BUS_I] = np.arange(len(buses))
    bus[:, [bu.BUS_TYPE, bu.BUS_AREA, bu.VM, bu.BASE_KV, bu.ZONE]] = 1
    bus[grid.unit_bus, bu.BUS_TYPE] = bu.PV
    bus[grid.reference, bu.BUS_TYPE] = bu.REF
    demand, usual = periods.demand_mw[row, grid.buses], buses["demand_mw"].to_numpy()
    bus[:, bu.PD] = demand
    # Demand keeps its power factor as it moves.
    bus[:, bu.QD] = buses["demand_mvar"] * np.divide(demand, usual, out=np.ones(len(usual)), where=usual != 0)
    bus[:, [bu.GS, bu.BS, bu.VMIN, bu.VMAX]] = buses[
        ["shunt_mw", "shunt_mvar", "min_voltage_pu", "max_voltage_pu"]
    ]

    first = steps.drop_duplicates("generator")
    gen = np.zeros((len(first), ge.APF + 1))
    gen[:, ge.GEN_BUS] = first["at"]
    gen[:, [ge.VG, ge.MBASE, ge.GEN_STATUS]] = 1, network.base_mva, 1
    limits = steps.groupby("generator")[["min_mvar", "max_mvar", "min_mw", "max_mw"]].sum()
    gen[:, [ge.QMIN, ge.QMAX, ge.PMIN, ge.PMAX]] = limits
    # PYPOWER takes a unit that can only consume for a load with a fixed power factor, and then refuses it.
    gen[(gen[:, ge.PMIN] < 0) & (gen[:, ge.PMAX] == 0), ge.PMAX] = 1e-9
    cost = np.tile([2.0, 0, 0, 3, 0, 0, 0], (len(first), 1))  # a polynomial of three terms
    cost[:, 4] = first["slope"] / 2
    cost[:, 5] = first["price_usd_mwh"] - first["slope"] * (first["min_mw"] + first["max_mw"]) / 2

    branch = np.zeros((len(lines), br.ANGMAX + 1))
    branch[:, br.F_BUS], branch[:, br.T_BUS] = grid.start, grid.end
    columns = ["resistance_pu", "reactance_pu", "charging_pu", "tap_ratio", "shift_deg"]
    branch[:, [br.BR_R, br.BR_X, br.BR_B, br.TAP, br.SHIFT]] = lines[columns]
    branch[:, [br.BR_STATUS, br.ANGMIN, br.ANGMAX]] = 1, -360, 360
    branch[:, br.RATE_A] = lines["limit_mw"].replace(np.inf, 0.0)
    if not branch[:, br.RATE_A].any():  # PYPOWER fails without any limit, so one is set out of reach
        branch[0, br.RATE_A] = 10 * (np.abs(bus[:, [bu.PD, bu.QD]]).sum() + network.base_mva)
    return {
        "version": "2",
        "baseMVA": network.base_mva,
        "bus": bus,
        "gen": gen,
        "branch": branch,
        "gencost": cost,
    }


def _delivery(solved: dict[str, Any], grid: Grid) -> np.ndarray:
    """MW that the reference bus must send for one more MW at each bus, from the power flow's Jacobian.

    Buses whose units have reactive power to spare hold their voltage. With that choice the energy and
    loss parts add up to the whole price unless a line or voltage limit binds.
    """
    from pypower.dSbus_dV import dSbus_dV
    from pypower.idx_bus import VA, VM
    from pypower.idx_gen import GEN_BUS, QG, QMAX, QMIN
    from pypower.makeYbus import makeYbus

    bus, gen = solved["bus"], solved["gen"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        admittance = makeYbus(solved["baseMVA"], bus, solved["branch"])[0]
        by_magnitude, by_angle = dSbus_dV(admittance, bus[:, VM] * np.exp(1j * np.radians(bus[:, VA])))
    spare = np.minimum(gen[:, QMAX] - gen[:, QG], gen[:, QG] - gen[:, QMIN]) > 1e-2
    holding = gen[spare, GEN_BUS].astype(int) if spare.any() else [grid.reference]
    count = len(bus)
    others = np.delete(np.arange(count), grid.reference)
    free = np.concatenate([others, count + np.setdiff1d(np.arange(count), holding)])
    jacobian = sparse.csr_array(
        sparse.bmat([[by_angle.real, by_magnitude.real], [by_angle.imag, by_magnitude.imag]])
    )[:, free]
    factors = spsolve(sparse.csc_array(jacobian[free].T), -jacobian[[grid.reference]].toarray().ravel())
    return np.insert(factors[: len(others)], grid.reference, 1.0)
