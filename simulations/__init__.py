"""What users run: scenarios, history, Monte Carlo, sweeps, comparisons, validation and reports.

Names load on first use, so that the command starts quickly.
"""

from __future__ import annotations

from resources.lazy import exports

__all__, __getattr__ = exports(
    __name__,
    {
        "Compute": "monte_carlo.workers",
        "InputError": "errors",
        "Scenario": "scenario_schema",
        "Simulation": "simulation",
        "analyse": "complementarity",
        "compare": "comparison",
        "load_network": "network.tables",
        "load_portfolio": "portfolio",
        "load_scenario": "scenario",
        "save_report": "main_report",
        "settle_hourly": "settle",
        "simulate": "simulation",
        "sweep": "sweeps",
        "validate": "validation",
    },
)
