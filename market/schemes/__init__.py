"""Pricing schemes under growing renewables, after Vargas Mejía (2019)."""

from market.schemes.indicators import Indicators, yearly_indicators
from market.schemes.run import SCENARIOS, SCHEMES, SchemeRun, run_scheme
from market.schemes.system import PowerSystem, Reservoir, Technology

__all__ = [
    "SCENARIOS",
    "SCHEMES",
    "Indicators",
    "PowerSystem",
    "Reservoir",
    "SchemeRun",
    "Technology",
    "run_scheme",
    "yearly_indicators",
]
