"""El Niño, neutral and La Niña months."""

from __future__ import annotations

import numpy as np
import pandas as pd

STATES = ("el-nino", "neutral", "la-nina")
_THRESHOLD_C = 0.5
_SHORTEST_EPISODE = 5


def enso_states(oni: pd.Series) -> pd.Series:
    """NOAA's rule: an episode is five or more months in a row with the ONI, to a tenth, at 0.5 or beyond."""
    oni = oni.asfreq("MS")
    sign = np.sign(oni) * (oni.abs() >= _THRESHOLD_C - 0.05)
    length = sign.groupby((sign != sign.shift()).cumsum()).transform("size")
    return sign.where(length >= _SHORTEST_EPISODE, 0.0)[oni.notna()].map(
        dict(zip((1, 0, -1), STATES, strict=True))
    )
