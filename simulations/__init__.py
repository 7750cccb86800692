"""The questions that can be asked of a scenario: history, Monte Carlo, sweeps, comparisons, validation.

Names load on first use, so that the command starts quickly.
"""

from typing import TYPE_CHECKING

from energia_base.lazy import exports

if TYPE_CHECKING:
    from energia_base.errors import InputError
    from energia_media.reports.main_report import save_report
    from simulations.comparison import compare
    from simulations.designs.ranking import rank_designs, rank_scenarios
    from simulations.monte_carlo.workers import Compute
    from simulations.portfolio import load_portfolio
    from simulations.replaying import replay
    from simulations.scenario.load import load_scenario
    from simulations.scenario.schema import Scenario
    from simulations.settle import settle_hourly
    from simulations.simulation import Simulation, simulate
    from simulations.studies.complementarity import analyse
    from simulations.studies.network.tables import load_network
    from simulations.sweeps import sweep
    from simulations.validation import validate
else:
    __getattr__ = exports(
        __name__,
        {
            "Compute": ".monte_carlo.workers",
            "InputError": "energia_base.errors",
            "Scenario": ".scenario.schema",
            "Simulation": ".simulation",
            "analyse": ".studies.complementarity",
            "compare": ".comparison",
            "load_network": ".studies.network.tables",
            "load_portfolio": ".portfolio",
            "load_scenario": ".scenario.load",
            "rank_designs": ".designs.ranking",
            "rank_scenarios": ".designs.ranking",
            "replay": ".replaying",
            "save_report": "energia_media.reports.main_report",
            "settle_hourly": ".settle",
            "simulate": ".simulation",
            "sweep": ".sweeps",
            "validate": ".validation",
        },
    )

__all__ = [
    "Compute",
    "InputError",
    "Scenario",
    "Simulation",
    "analyse",
    "compare",
    "load_network",
    "load_portfolio",
    "load_scenario",
    "rank_designs",
    "rank_scenarios",
    "replay",
    "save_report",
    "settle_hourly",
    "simulate",
    "sweep",
    "validate",
]
