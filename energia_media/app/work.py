"""What is known so far about one scenario, computed in steps by the functions that the commands call."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from energia_base.text import Phrase
from energia_media.reports import files
from energia_media.reports.model import Report
from simulations.awards import award
from simulations.deal import Deal
from simulations.monte_carlo.run import Progress
from simulations.portfolio import Portfolio, load_portfolio, portfolio_key
from simulations.scenario.load import with_settings
from simulations.scenario.schema import Scenario
from simulations.simulation import Simulation, simulate_deal

FIRST_PATHS = 1000
Doing = Callable[[Phrase], Progress]  # announces a step, and gives what reports its progress


@dataclass
class Work:
    """`result` is the best answer yet: from the first paths, then from all, then with its ranges."""

    scenario: Scenario
    portfolios: dict[object, Portfolio] = field(default_factory=dict)  # the last one, shared within a tab
    result: Simulation | None = None

    @property
    def has_all_paths(self) -> bool:
        return self.result is not None and self.result.risk.paths == self.scenario.monte_carlo.paths

    @property
    def is_complete(self) -> bool:
        return self.result is not None and self.result.with_ranges

    def deal(self, paths: int | None = None) -> Deal:
        if (key := portfolio_key(self.scenario)) not in self.portfolios:
            self.portfolios.clear()
            self.portfolios[key] = load_portfolio(self.scenario)
        scenario = with_settings(self.scenario, {"monte_carlo.paths": paths} if paths else {})
        return award(scenario, self.portfolios[key])

    def steps(self, doing: Doing) -> Iterator[Simulation]:
        """Each better answer that is still missing."""
        if self.result is None:
            progress = doing(Phrase("Computing a first answer"))
            first = self.deal(min(self.scenario.monte_carlo.paths, FIRST_PATHS))
            self.result = simulate_deal(first, progress=progress, ranges=False)
            yield self.result
        if not self.has_all_paths:
            progress = doing(
                Phrase("Simulating all {paths:,} futures", paths=self.scenario.monte_carlo.paths)
            )
            self.result = simulate_deal(self.deal(), progress=progress, ranges=False)
            yield self.result
        if not self.is_complete:
            turns_on = doing(Phrase("Finding what the answer turns on"))
            self.result = self.result.completed(doing(Phrase("Finding the ranges")), turns_on)
            yield self.result

    @property
    def stem(self) -> str:
        """For the names of its files."""
        return re.sub(r"[^0-9A-Za-zÀ-ÿ_]+", "-", self.scenario.name).strip("-") or "scenario"

    def report_bytes(self, report: Report, suffix: str, lang: str, words: list[str]) -> bytes:
        """Its record names the command that makes it again from the downloaded scenario."""
        command = ["auction", *words, "--scenario", self.stem + ".xlsx", "--lang", lang]
        with TemporaryDirectory() as folder:
            path = Path(folder, "report" + suffix)
            files.save_report(report, path, lang=lang, command=command)
            return path.read_bytes()
