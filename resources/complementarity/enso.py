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
    values = oni.to_numpy(float)
    sign = np.sign(values) * (np.abs(values) >= _THRESHOLD_C - 0.05)
    run = np.cumsum(np.diff(sign, prepend=np.nan) != 0)
    sign[np.bincount(run)[run] < _SHORTEST_EPISODE] = 0
    known = ~np.isnan(values)
    return pd.Series(np.array(STATES)[1 - sign[known].astype(int)], oni.index[known], name=oni.name)
