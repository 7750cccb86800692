"""Standard errors for daily series, by a bootstrap of whole weeks."""

from __future__ import annotations

import numpy as np

BLOCK_DAYS = 7
REPLICATES = 200


def block_counts(days: int, seed: int) -> np.ndarray:
    """How often each replicate holds each day, `(replicate, day)`. Blocks wrap round the end."""
    starts = np.random.default_rng(seed).integers(days, size=(REPLICATES, -(-days // BLOCK_DAYS)))
    drawn = ((starts[..., None] + np.arange(BLOCK_DAYS)) % days).reshape(REPLICATES, -1)[:, :days]
    return np.array([np.bincount(row, minlength=days) for row in drawn], dtype=float)


def ratio_error(counts: np.ndarray, top: np.ndarray, bottom: np.ndarray) -> float:
    """The standard error of sum(top) / sum(bottom). Replicates with nothing below the line are left out."""
    tops, bottoms = counts @ top, counts @ bottom
    usable = bottoms > 0
    return float(np.std(tops[usable] / bottoms[usable], ddof=1)) if usable.sum() > 1 else np.nan
