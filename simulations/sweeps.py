"""A grid of Monte Carlo runs on common random numbers, which resumes where it stopped."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import pandas as pd

from energia_base.errors import InputError
from energia_base.money import DOLLARS, Kind, Money
from energia_base.saving import replacing
from energia_base.text import Phrase
from energia_base.version import VERSION
from resources.files import ReadOptions
from resources.inputs import Inputs, load_inputs
from simulations.awards import award
from simulations.deal import Deal
from simulations.monte_carlo.outcomes import Outcomes
from simulations.monte_carlo.risk import Risk
from simulations.monte_carlo.run import Progress, run_monte_carlo
from simulations.monte_carlo.workers import Compute
from simulations.neighbours import deltas_around, guarantees_around
from simulations.portfolio import Portfolio, build_portfolio, portfolio_key
from simulations.scenario.load import BUILT_IN, key_of, load_scenario, with_settings
from simulations.scenario.schema import Scenario
from simulations.warnings import warnings_of

DELTA, GUARANTEE = "auction.delta", "contract.guarantee_months"
MAX_CELLS = 2000
MAX_CELL_PATHS = 200_000_000
RESUME_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Sweep:
    """`cells` has a row per cell: its settings, named in `axes`, then its results for all contracts."""

    axes: dict[str, list[Any]]
    cells: pd.DataFrame
    scenarios: tuple[Scenario, ...]
    portfolios: tuple[Portfolio, ...]
    warnings: list[Phrase]
    resumed: int
    money: Money = DOLLARS


def column_of(setting: str) -> str:
    """A setting's column in the tidy table."""
    short = setting.startswith(DELTA) or setting in (GUARANTEE, "contract.rulebook")
    return setting.split(".")[1] if short else setting


def sweep(
    scenarios: Sequence[Scenario | str | Path] = BUILT_IN,
    axes: Mapping[str, Sequence[Any]] | None = None,
    *,
    data: Sequence[Path | str] = (),
    options: ReadOptions | None = None,
    typical_year: bool = False,
    compute: Compute | None = None,
    resume_file: Path | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run every combination. `axes` maps a setting, such as "stress.spot_level", to its values.

    Unless given, delta and the guarantee take the study's values and the scenarios' own, and the guarantee goes on
    to one that is enough. Finished cells are kept in `resume_file`.
    """
    loaded = tuple(item if isinstance(item, Scenario) else load_scenario(item) for item in scenarios)
    names = [scenario.name for scenario in loaded]
    if len(set(names)) < len(names):
        raise InputError(
            "Each scenario of a sweep needs its own name; these are {names}.", names=", ".join(names)
        )
    if len({scenario.money for scenario in loaded}) > 1 or "money.currency" in (axes or {}):
        raise InputError("A sweep has one money. Give --money once, or scenarios that share theirs.")
    delta = key_of(DELTA, loaded[0]) if loaded else DELTA
    given = {delta: deltas_around(loaded), GUARANTEE: guarantees_around(loaded)}
    given |= {key_of(key, loaded[0]) if loaded else key: list(values) for key, values in (axes or {}).items()}
    grid = dict(sorted(given.items(), key=lambda item: item[0] in (delta, GUARANTEE)))
    portfolios: dict[object, Portfolio] = {}
    done = _read_resume(resume_file)
    before = set(done)

    @cache
    def inputs(join: bool) -> Inputs:
        folders = list(map(Path, data))
        return load_inputs(
            folders, options or ReadOptions(), typical_year=typical_year, progress=progress, join=join
        )

    def run() -> tuple[list[Deal], list[str]]:
        cells = _cells(loaded, grid)
        for cell in cells:
            if portfolio_key(cell) not in portfolios:
                portfolios[portfolio_key(cell)] = build_portfolio(cell, inputs(cell.of_today), options)
        deals = [award(cell, portfolios[portfolio_key(cell)]) for cell in cells]
        keys = [_identity(deal) for deal in deals]
        left = [position for position, key in enumerate(keys) if key not in done]
        for place, risk, outcomes in run_monte_carlo(
            [deals[position] for position in left], compute, progress
        ):
            done[keys[left[place]]] = _results(deals[left[place]], risk, outcomes)
            if resume_file:
                with replacing(resume_file) as temporary:
                    temporary.write_text(json.dumps({"format_version": RESUME_FORMAT_VERSION, "cells": done}))
        return deals, keys

    deals, keys = run()
    if GUARANTEE not in (axes or {}):
        grid[GUARANTEE] = guarantees_around(loaded, [done[key]["smallest_guarantee_months"] for key in keys])
        deals, keys = run()
    resumed = len(before.intersection(keys))

    rows = [_settings(deal, list(grid)) | done[key] for deal, key in zip(deals, keys, strict=True)]
    table = pd.DataFrame(rows)
    columns = ["scenario", *map(column_of, grid)]
    return Sweep(
        axes={column: list(dict.fromkeys(row[column] for row in rows)) for column in columns},
        cells=table,
        scenarios=loaded,
        portfolios=tuple(portfolios.values()),
        warnings=list(dict.fromkeys(note for deal in deals for note in warnings_of(deal))),
        resumed=resumed,
        money=deals[0].money,
    )


def _cells(scenarios: Sequence[Scenario], grid: Mapping[str, Sequence[Any]]) -> list[Scenario]:
    count = len(scenarios) * prod(map(len, grid.values()))
    if not 0 < count <= MAX_CELLS:
        raise InputError(
            "The sweep has {count:,} cells; it needs from 1 to the limit of {limit:,}.",
            count=count,
            limit=MAX_CELLS,
        )
    cells = dict.fromkeys(
        with_settings(scenario, dict(zip(grid, values, strict=True)), Phrase("The sweep"))
        for scenario in scenarios
        for values in product(*grid.values())
    )
    if sum(cell.monte_carlo.paths for cell in cells) > MAX_CELL_PATHS:
        raise InputError(
            "Cells x paths is past the limit of {limit:,}. Use fewer of either.", limit=MAX_CELL_PATHS
        )
    return list(cells)


def _identity(deal: Deal) -> str:
    text = VERSION + deal.scenario.model_dump_json(warnings=False) + deal.portfolio.fingerprint
    return hashlib.sha256(text.encode()).hexdigest()


def _read_resume(path: Path | None) -> dict[str, dict[str, Any]]:
    if path is None or not path.exists():
        return {}
    try:
        saved = json.loads(path.read_text())
        if saved["format_version"] == RESUME_FORMAT_VERSION:
            return {key: dict(row) for key, row in saved["cells"].items()}
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    raise InputError(
        "{path} is not a sweep that this release can resume. Delete it to start again.", path=path
    )


def _settings(deal: Deal, varied: Sequence[str]) -> dict[str, Any]:
    row: dict[str, Any] = {"scenario": deal.scenario.name, "rulebook": deal.rules.rulebook}
    for setting in varied:
        table, key = setting.split(".")
        value = getattr(getattr(deal.scenario, table), key)
        row[column_of(setting)] = value if isinstance(value, int | float | None) else str(value)
    return row


def _results(deal: Deal, risk: Risk, outcomes: Outcomes) -> dict[str, Any]:
    total, key = risk.total, risk.money.key
    assert total.finance is not None
    trouble = (outcomes["exhausted_years"][:, -1] > 0) | (outcomes["extra_charge_years"] > 0)
    return {
        "paths": risk.paths,
        "committed_mwh": float(deal.energy_mwh.sum()),
        **{f"case_{case}_probability": chance for case, chance in enumerate(total.case_probabilities, 1)},
        "drawn_per_year": total.drawn.per_year,
        "drawn_in_term": total.drawn.in_term,
        "exhausted_per_year": total.exhausted.per_year,
        "exhausted_in_term": total.exhausted.in_term,
        "extra_charge_per_year": risk.extra_charge.per_year,
        "extra_charge_in_term": risk.extra_charge.in_term,
        "exhausted_or_extra_charge_in_term": float(trouble.mean()),
        key("uncovered_mean"): total.uncovered.mean,
        key("uncovered_p95"): total.uncovered.p95,
        key("extra_charge_mean"): risk.extra_charges.mean,
        key("annual_income_p5"): total.annual_income.p5,
        key("annual_income_p50"): total.annual_income.p50,
        key("final_fund_p5"): risk.fund_by_year[-1].p5,
        key("final_fund_p50"): risk.fund_by_year[-1].p50,
        key("consumer_price_p50", Kind.PRICE): risk.consumer_price.p50,
        key("consumer_net_price_mean", Kind.PRICE): risk.consumer_net_price.mean,
        key("spot_price_p50", Kind.PRICE): risk.spot_price.p50,
        key("npv_p50"): total.finance.npv.p50,
        "npv_negative": total.finance.npv_negative,
        "smallest_guarantee_months": total.smallest_guarantee_months,
        key("smallest_delta", Kind.PRICE): risk.smallest_delta,
    }
