"""Every pricing scheme under every scenario of renewables, on one system."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from energia_base.errors import InputError
from energia_base.fingerprint import fingerprint
from energia_base.text import Phrase, joined
from market.schemes import (
    SCENARIOS,
    SCHEMES,
    Indicators,
    PowerSystem,
    SchemeRun,
    run_scheme,
    yearly_indicators,
)
from market.schemes.findings import Finding, extreme_checks, scheme_findings
from market.schemes.run import RENEWABLES_ONLY
from simulations.studies.spot.system_file import SystemFile, load_system
from simulations.studies.spot.system_hours import hourly_system

RUNS = {
    f"{scheme}-{scenario}": (scheme, scenario)
    for scheme in SCHEMES
    for scenario in SCENARIOS
    if scenario != RENEWABLES_ONLY
} | {RENEWABLES_ONLY: ("lcoe", RENEWABLES_ONLY)}
_BUILT_IN_SOURCE = Phrase(
    "The built-in system takes its capacity, availability, demand, inflows and storage from XM's records "
    "(observed), and its thermal costs and the shapes of wind and sun from them and the baseline "
    "(reconstructed). Growth, new plants, levelised costs and emission factors are illustrative."
)


@dataclass(frozen=True)
class RunSummary:
    """One scheme under one scenario."""

    name: str
    scheme: str
    scenario: str
    total: Indicators
    years: dict[int, Indicators]
    price_by_hour_usd_mwh: np.ndarray
    generation_gwh: pd.DataFrame  # a row per year, a column per technology
    split: dict[str, float]  # the two markets' mean prices and the demand passed on; empty for other schemes


@dataclass(frozen=True)
class SchemeStudy:
    """All the runs, and the hours and months of the one that was chosen."""

    system: SystemFile
    source: str
    runs: dict[str, RunSummary]
    findings: list[Finding]
    chosen: str
    hourly_price: pd.Series
    months: pd.DataFrame

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.system.model_dump_json())

    def document(self) -> dict[str, Any]:
        return {
            "system": self.system.model_dump(mode="json"),
            "source": self.source,
            "runs": [
                {"name": run.name, "scheme": run.scheme, "scenario": run.scenario}
                | asdict(run.total)
                | run.split
                | {"years": [{"year": year} | asdict(found) for year, found in run.years.items()]}
                for run in self.runs.values()
            ],
            "findings": [asdict(finding) for finding in self.findings],
        }


def compare_schemes(
    path: Path | None = None, chosen: str = "cost-x1", advance: Callable[[int, int], None] | None = None
) -> SchemeStudy:
    """Run the built-in system, or the one in the TOML file at `path`."""
    if chosen not in RUNS:
        raise InputError(
            "There is no run '{chosen}'. Choose from: {runs}.", chosen=chosen, runs=", ".join(RUNS)
        )
    file = load_system(path)
    system = hourly_system(file)
    index = pd.DatetimeIndex(system.hours.astype("datetime64[s]"))
    runs = {}
    for name, (scheme, scenario) in RUNS.items():
        run = run_scheme(system, scheme, scenario)
        runs[name] = _summarise(name, system, run, index)
        if name == chosen:
            price, months = pd.Series(run.price_usd_mwh, index, name="spot_usd_mwh"), _months(system, run)
        if advance:
            advance(len(runs), len(RUNS))
    findings = extreme_checks(system) + scheme_findings({RUNS[name]: run.total for name, run in runs.items()})
    source = _BUILT_IN_SOURCE
    if path is not None:
        source = Phrase("The system is that of {file}.", file=path.name)
        if file.base == "built-in":
            source = joined([source, Phrase("What it leaves out is built in."), _BUILT_IN_SOURCE], " ")
    return SchemeStudy(file, source, runs, findings, chosen, price, months)


def _summarise(name: str, system: PowerSystem, run: SchemeRun, index: pd.DatetimeIndex) -> RunSummary:
    years = yearly_indicators(system, run)
    columns = ["hydro", *(technology.name for technology in system.technologies)]
    split = {}
    if len(run.market_prices_usd_mwh) == 2:
        split = {
            "regulated_price_usd_mwh": float(run.market_prices_usd_mwh[0].mean()),
            "unregulated_price_usd_mwh": float(run.market_prices_usd_mwh[1].mean()),
            "passed_on_mwh": float(run.passed_on_mw.sum()),
        }
    return RunSummary(
        name,
        scheme=RUNS[name][0],
        scenario=RUNS[name][1],
        total=Indicators.over(list(years.values())),
        years=years,
        price_by_hour_usd_mwh=run.price_usd_mwh.reshape(-1, 24).mean(axis=0),
        generation_gwh=pd.DataFrame(run.output_mw, columns=columns).groupby(index.year).sum() / 1000,
        split=split,
    )


def _months(system: PowerSystem, run: SchemeRun) -> pd.DataFrame:
    hourly = pd.DataFrame(
        {
            "price_usd_mwh": run.price_usd_mwh,
            "hydro_offer_usd_mwh": run.hydro_offer_usd_mwh,
            "inflow_gwh": system.reservoir.inflow_mw / 1000,
            "hydro_gwh": run.output_mw[:, 0] / 1000,
            "spill_gwh": run.spill_mwh / 1000,
            "stored_gwh": run.stored_mwh / 1000,
        }
    )
    how = dict(zip(hourly, ("mean", "mean", "sum", "sum", "sum", "last"), strict=True))
    months = system.hours.astype("datetime64[M]")
    table = hourly.groupby(months.astype(int)).agg(how)
    return table.assign(month=np.unique(months).astype(str)).reset_index(drop=True)
