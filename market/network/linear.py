"""Many linear programs that share their matrices, solved together by HiGHS."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from energia_base.errors import MarketError

TOLERANCE = 1e-6
_INFEASIBLE = 2


@dataclass(frozen=True)
class Programs:
    """Minimise cost x, with a_eq x = b_eq, a_ub x <= b_ub and low <= x <= high. One row a program."""

    a_eq: sparse.csr_array
    a_ub: sparse.csr_array
    cost: np.ndarray
    low: np.ndarray
    high: np.ndarray
    b_eq: np.ndarray
    b_ub: np.ndarray

    def take(self, rows: Any) -> Programs:
        vectors = (self.cost, self.low, self.high, self.b_eq, self.b_ub)
        return Programs(self.a_eq, self.a_ub, *(vector[rows] for vector in vectors))


@dataclass(frozen=True)
class Solutions:
    """One row a program; all NaN where it is infeasible."""

    x: np.ndarray
    eq_duals: np.ndarray
    ub_duals: np.ndarray

    @property
    def feasible(self) -> np.ndarray:
        return ~np.isnan(self.x[:, 0])


def solve(programs: Programs, tight: np.ndarray | None = None) -> Solutions:
    """Solve the programs as one block-diagonal program. `tight` marks inequalities to hold as equalities."""
    count = len(programs.cost)
    blocks = sparse.eye_array(count)
    a_eq, a_ub = (sparse.kron(blocks, matrix, format="csr") for matrix in (programs.a_eq, programs.a_ub))
    b_ub = programs.b_ub.ravel()
    if tight is not None:
        held = np.flatnonzero(tight)
        a_ub, b_ub = sparse.vstack([a_ub, -a_ub[held]]), np.concatenate([b_ub, -b_ub[held]])
    bounds = np.column_stack([programs.low.ravel(), programs.high.ravel()])
    found = linprog(programs.cost.ravel(), a_ub, b_ub, a_eq, programs.b_eq.ravel(), bounds, method="highs-ds")
    if found.success:
        ub_duals = found.ineqlin.marginals[: programs.b_ub.size].reshape(programs.b_ub.shape)
        return Solutions(found.x.reshape(count, -1), found.eqlin.marginals.reshape(count, -1), ub_duals)
    if count == 1:
        if found.status != _INFEASIBLE and _has_solution(a_ub, b_ub, a_eq, programs.b_eq[0], bounds):
            raise MarketError("The solver could not finish: {message}", message=found.message)
        return Solutions(*(np.full(v.shape, np.nan) for v in (programs.cost, programs.b_eq, programs.b_ub)))
    # One infeasible program spoils the whole; halving finds it and saves the rest.
    halves = [
        solve(programs.take(rows), None if tight is None else tight[rows])
        for rows in (slice(count // 2), slice(count // 2, None))
    ]
    return Solutions(
        *(np.vstack([getattr(h, name) for h in halves]) for name in ("x", "eq_duals", "ub_duals"))
    )


def _has_solution(a_ub: Any, b_ub: np.ndarray, a_eq: Any, b_eq: np.ndarray, bounds: np.ndarray) -> bool:
    """The simplex method can stall on an infeasible network; the interior-point method then settles it."""
    found = linprog(np.zeros(len(bounds)), a_ub, b_ub, a_eq, b_eq, bounds, method="highs-ipm")
    return bool(found.status != _INFEASIBLE)


def break_ties(programs: Programs, found: Solutions, preference: np.ndarray) -> np.ndarray:
    """Among solutions of equal cost, choose the one that minimises `preference`.

    Left to the solver, units with equal offers swap output from one dispatch to the next, and the swaps
    would be settled as trades.
    """
    reduced = programs.cost - found.eq_duals @ programs.a_eq - found.ub_duals @ programs.a_ub
    settled, tight = np.abs(reduced) > TOLERANCE, np.abs(found.ub_duals) > TOLERANCE
    at_low, at_high, active = _at_limits(programs, found.x)
    tied = ((at_low != at_high) & ~settled).any(axis=1) | (active & ~tight).any(axis=1)
    x = found.x.copy()
    if tied.any():
        face = replace(
            programs,
            cost=np.broadcast_to(preference, x.shape),
            low=np.where(settled, x, programs.low),
            high=np.where(settled, x, programs.high),
        )
        chosen = solve(face.take(tied), tight[tied])
        x[np.flatnonzero(tied)[chosen.feasible]] = chosen.x[chosen.feasible]
    return x


def marginal_costs(programs: Programs, found: Solutions, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The cost of one more unit in each of the first `rows` equalities, and where no more can be had.

    That is the dual, unless the solution sits exactly on a corner (demand equal to the end of an offer):
    the solver may then return anything from the last unit's cost to the next one's. Where no more can be
    had, the last unit's cost is given; where nothing can move either way, NaN.
    """
    costs = found.eq_duals[:, :rows].copy()
    exhausted = np.zeros(costs.shape, dtype=bool)
    at_low, at_high, active = _at_limits(programs, found.x)
    slack = (~at_low & ~at_high).sum(axis=1) - active.sum(axis=1) - programs.a_eq.shape[0]
    for row in np.flatnonzero(found.feasible & (slack < 0)):
        # The moves that stay feasible from this solution.
        moves = Programs(
            programs.a_eq,
            programs.a_ub[np.flatnonzero(active[row])],
            programs.cost[[row]],
            np.where(at_low[[row]], 0.0, -np.inf),
            np.where(at_high[[row]], 0.0, np.inf),
            np.zeros((1, programs.a_eq.shape[0])),
            np.zeros((1, active[row].sum())),
        )
        costs[row], exhausted[row] = _corner_costs(moves, rows, one_freedom=slack[row] == -1)
    return costs, exhausted


def _corner_costs(moves: Programs, rows: int, *, one_freedom: bool) -> tuple[np.ndarray, np.ndarray]:
    def duals(directions: np.ndarray) -> np.ndarray:
        b_eq = np.zeros((len(directions), moves.b_eq.shape[1]))
        b_eq[:, :rows] = directions
        return solve(replace(moves.take([0] * len(directions)), b_eq=b_eq)).eq_duals[:, :rows]

    # Uneven weights, so that two rows' differences cannot cancel.
    weights = 1 + np.sqrt(np.arange(2, rows + 2)) % 1
    more, less = duals(np.array([weights, -weights]))
    costs, exhausted = np.maximum(more, less), np.zeros(rows, dtype=bool)
    if one_freedom and not np.isnan(costs).any():
        return costs, exhausted  # the duals form a segment, and these are its two ends
    for row in np.flatnonzero(~(np.abs(more - less) <= TOLERANCE)):
        step = np.eye(1, rows, int(row))
        costs[row] = duals(step)[0, row]
        if np.isnan(costs[row]):
            costs[row], exhausted[row] = duals(-step)[0, row], True
    return costs, exhausted


def _at_limits(programs: Programs, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    room = programs.b_ub - x @ programs.a_ub.T
    return x - programs.low < TOLERANCE, programs.high - x < TOLERANCE, room < TOLERANCE
