"""Which month of history follows which: runs that keep the calendar, and jumps between similar El Niño states."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from energia_base.errors import InputError
from settlement.rules import Array

_MAX_LOG_TILT = 4.0


@dataclass(frozen=True)
class Chain:
    """`start` is the cumulative chance of each January. `onward[month, k]` is the cumulative chance of going
    from that month of history to the next calendar month, k years after the month that really followed."""

    start: Array
    onward: Array

    def draw(
        self, generator: np.random.Generator, months: int, paths: int, rows: NDArray[np.intp]
    ) -> NDArray[np.intp]:
        """The `rows` at the positions drawn, as (month, path). A shorter term gets the start of the same paths."""
        chance = generator.random((months, paths))
        history = len(self.onward)
        # A path is at (shift + step) in history, and only a jump changes its shift. Jumps are rare, so every
        # path's first is taken at once, then every path's second, and so on.
        shift = 12 * np.searchsorted(self.start, chance[0], side="right")
        moves = np.ones((months, paths), dtype=np.intp)
        moves[0] = shift
        places = np.flatnonzero(self.onward[:, 0].min() <= chance[1:]) + paths
        path = (places % paths).astype(np.int16)
        places = places[np.argsort(path, kind="stable")]
        count = np.bincount(path, minlength=paths)
        busiest = np.argsort(-count)
        first, shift = (np.cumsum(count) - count)[busiest], shift[busiest]
        step, drawn, jumps = places // paths - 1, chance.take(places), np.empty_like(places)
        for turn, jumping in enumerate(paths - np.bincount(count).cumsum()[:-1]):
            which = first[:jumping] + turn
            ahead = self.onward.take((shift[:jumping] + step[which]) % history, axis=0)
            jumps[which] = jump = 12 * (drawn[which, None] < ahead).argmax(axis=1)
            shift[:jumping] += jump
        moves.ravel()[places] += jumps
        for month in range(1, months):
            moves[month] += moves[month - 1]
        return np.resize(rows, moves[-1].max() + 1).take(moves)


class Tilt(NamedTuple):
    """A stress that draws some of history's months `factor` times as often."""

    what: str
    months: NDArray[np.bool_]
    factor: float


def build_chain(
    oni: Array, run_months: float | None, bandwidth: float, tilts: Sequence[Tilt] = (), strict: bool = True
) -> Chain:
    """`oni` is (year, month). With no `run_months`, whole years are drawn independently.

    Every month of history is equally likely in the long run, so the paths' means are history's. For that,
    the last December is followed by the first January. Unless `strict`, a tilt goes as far as these years allow, and
    the chances are computed to fewer digits.
    """
    years = len(oni)
    # steps[m][i, j]: from month m of year i to the next calendar month of year j
    if run_months is None:
        steps = [*[np.eye(years)] * 11, np.full((years, years), 1 / years)]
    else:
        jumps = np.roll(_similar_years(oni, bandwidth, 1e-12 if strict else 1e-3), -1, axis=0)
        steps = list((1 - 1 / run_months) * np.eye(years) + jumps / run_months)
        steps[11] = np.roll(steps[11], -1, axis=0)
    start = np.full(years, 1 / years)
    for tilt in tilts:
        start, steps = _tilted(steps, tilt, strict)
    year, month = np.divmod(np.arange(12 * years)[:, None], 12)
    onward = np.array(steps)[month, year, (np.arange(years) + year + (month == 11)) % years]
    return Chain(_cumulative(start), _cumulative(onward))


def _cumulative(chances: Array) -> Array:
    total = chances.cumsum(axis=-1)
    return total / total[..., -1:]


def _similar_years(oni: Array, bandwidth: float, precision: float) -> Array:
    """By month, a Gaussian kernel between different years, scaled (Sinkhorn) so that rows and columns add up to 1."""
    if len(oni) == 1:
        return np.ones((12, 1, 1))
    kernel = np.exp(-0.5 * ((oni.T[:, :, None] - oni.T[:, None]) / bandwidth) ** 2) + 1e-6
    kernel *= 1 - np.eye(len(oni))
    scale = np.ones((12, len(oni), 1))
    for _ in range(300):
        scale, before = np.sqrt(scale / (kernel @ scale)), scale
        if np.abs(scale / before - 1).max() < precision:
            break
    kernel *= scale.transpose(0, 2, 1)
    return kernel / kernel.sum(axis=2, keepdims=True)


def _tilted(steps: list[Array], tilt: Tilt, strict: bool) -> tuple[Array, list[Array]]:
    """The chain closest to the original, in relative entropy, that draws the tilt's months as often as it asks."""
    chosen = tilt.months.reshape(-1, 12)

    def tilted(log_tilt: float) -> tuple[float, Array, list[Array]]:
        weights = np.exp(log_tilt * np.roll(chosen, -1, axis=1).T)
        weighted = [step * weight for step, weight in zip(steps, weights, strict=True)]
        ahead, result = _leading_vector(reduce(np.matmul, weighted)), list[Array]()
        for step in reversed(weighted):
            step, ahead = step * ahead, step @ ahead
            result.insert(0, step / ahead[:, None])
        start = state = _leading_vector(reduce(np.matmul, result).T)
        share = 0.0
        for month, step in enumerate(result):
            share += float(state @ chosen[:, month]) / 12
            state = state @ step
        return share, start, result

    usual, low, high = chosen.mean(), -_MAX_LOG_TILT, _MAX_LOG_TILT
    least, most, wanted = tilted(low)[0], tilted(high)[0], tilt.factor * usual
    if strict and not usual:
        raise InputError("The stress on {what} needs some, and the settled years have none.", what=tilt.what)
    if strict and not least <= wanted <= most:
        raise InputError(
            "The stress on {what} is {factor:g}, but these years allow only {least:.2g} to {most:.2f} times "
            "their share, which is {usual:.0%}.",
            what=tilt.what,
            factor=tilt.factor,
            least=1.05 * least / usual,
            most=most / usual - 0.005,
            usual=usual,
        )
    if not least < wanted < most:
        return tilted(low if wanted <= least else high)[1:]
    # False position, with the Illinois rule. SciPy's solvers take longer to import than the whole search.
    gap_low, gap_high = least - wanted, most - wanted
    for _ in range(60):
        middle = (low * gap_high - high * gap_low) / (gap_high - gap_low)
        share, start, result = tilted(middle)
        if abs(share - wanted) < (1e-10 if strict else 1e-3):
            break
        low, gap_low = (high, gap_high) if (share - wanted) * gap_high < 0 else (low, gap_low / 2)
        high, gap_high = middle, share - wanted
    return start, result


def _leading_vector(matrix: Array) -> Array:
    # Repeated squaring keeps every entry positive, which an eigenvalue solver does not when they differ widely.
    for _ in range(20):
        matrix = matrix / matrix.max()
        matrix = matrix @ matrix
    return matrix.sum(axis=1) / matrix.sum()
