"""What users run: scenarios, history, Monte Carlo, sweeps, comparisons, validation and reports.

Names load on first use, so that the command starts quickly.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

_MODULES = {
    "Compute": "monte_carlo.workers",
    "InputError": "errors",
    "Scenario": "scenario_schema",
    "Simulation": "simulation",
    "compare": "comparison",
    "load_scenario": "scenario",
    "save_report": "main_report",
    "settle_hourly": "settle",
    "simulate": "simulation",
    "sweep": "sweeps",
    "validate": "validation",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
