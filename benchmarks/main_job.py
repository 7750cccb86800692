"""The whole commands: the main job, the sweep, and how they scale."""

import os
import random
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median
from unittest.mock import patch

from timing import MAIN_JOB, best_seconds, command_seconds, in_turns, run_auction, run_python, show

from auction import Bid, SaleRules, clear_sealed_bid
from simulations.scenario.load import load_scenario
from simulations.scenario.writing import save_scenario

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = [marker.parent.name for marker in ROOT.glob("*/py.typed")]


def clearing_seconds(bids: list[Bid], result: str) -> float:
    rules = SaleRules(25 * len(bids), 65)
    return best_seconds(lambda: getattr(clear_sealed_bid(bids, rules), result))


def show_clearing(label: str, result: str, at_most: float | None = None) -> None:
    """Times this short are noisy, so the two sizes alternate and the median ratio counts."""
    chance = random.Random(1)
    few, many = (
        [Bid(f"Bidder {n}", chance.uniform(30, 70), chance.uniform(1, 100)) for n in range(count)]
        for count in (10_000, 100_000)
    )
    ratios = [clearing_seconds(many, result) / clearing_seconds(few, result) for _ in range(21)]
    show(label, median(ratios), at_most=at_most)
    print(f"  single rounds: {min(ratios):.1f} to {max(ratios):.1f}")


def first_run() -> None:
    """Our own files are compiled again. Libraries' are not, since pip compiles them when it installs."""
    with tempfile.TemporaryDirectory() as folder:
        for package in PACKAGES:
            shutil.copytree(
                ROOT / package, Path(folder, package), ignore=shutil.ignore_patterns("__pycache__")
            )
        with patch.dict(os.environ, PYTHONPATH=folder, AUCTION_CACHE_DIR=f"{folder}/cache"):
            run_auction(*MAIN_JOB)


def battery_ratio() -> float:
    with_battery = load_scenario("subasta-2026")
    plants = tuple(
        p.model_copy(update={"battery_mw": None, "battery_mwh": None}) for p in with_battery.plants
    )
    with tempfile.TemporaryDirectory() as folder:
        save_scenario(
            with_battery.model_copy(update={"plants": plants}), without := Path(folder, "without.toml")
        )
        runs = (partial(run_auction, "simulate", "--scenario", name) for name in ("subasta-2026", without))
        own, other = in_turns(*runs, rounds=2)
    return own / other


def hourly_peak_mb() -> float:
    """Sixty plants' hours, over sixteen years."""
    plant = '[[plants]]\nname = "{}"\ntechnology = "wind"\ncapacity_mw = 10\nzone = 6\n'
    with tempfile.TemporaryDirectory() as folder:
        (sixty := Path(folder, "sixty.toml")).write_text("".join(map(plant.format, range(60))))
        return run_auction(
            "simulate", "--scenario", sixty, "--paths", 200, "--no-report", "--no-ranges", "--hourly", "h.csv"
        )


def main() -> None:
    commands = (MAIN_JOB, (*MAIN_JOB, "--no-ranges"), ("simulate", "--scenario", "hoy"))
    pandas, single, plain, today, first = in_turns(
        partial(run_python, "-c", "import pandas"),
        *(partial(run_auction, *words) for words in commands),
        first_run,
    )
    print(f"import pandas: {pandas:.2f} s; main job: {single:.2f} s")
    show("main job with --no-ranges / import pandas", plain / pandas, at_most=4.5)
    show("main job / import pandas", single / pandas, at_most=7)
    show("the same on a first run, with no cache or bytecode", first / pandas)
    show("main job, peak MB", run_auction(*MAIN_JOB), at_most=1000)
    show("hoy / main job", today / single, at_most=1.5)
    show("a scenario with a battery / the same without", battery_ratio(), at_most=1.5)
    show("default sweep / main job", command_seconds("sweep", repeats=1) / single, at_most=6)
    show("page with selectors / main job", command_seconds(*MAIN_JOB, "--out", "r.html", repeats=1) / single)
    show_clearing("clearing 100,000 / 10,000 bids", "mean_price_usd_mwh", at_most=12)
    show_clearing("the same, also making an object of every award", "awards")
    if "--quick" in sys.argv:
        return
    show("--hourly for 60 plants, peak MB", hourly_peak_mb(), at_most=500)
    paths, peaks = (*MAIN_JOB, "--no-report", "--no-ranges", "--paths"), []
    tenth, one_core, all_cores = in_turns(
        partial(run_auction, *paths, 100_000, "--workers", 1),
        lambda: peaks.append(run_auction(*paths, 1_000_000, "--workers", 1)),
        lambda: peaks.append(run_auction(*paths, 1_000_000)),
        rounds=3,
    )
    show("1,000,000 / 100,000 paths, one core", one_core / tenth, at_most=11)
    show("1,000,000 paths, peak MB of the largest process", max(peaks), at_most=700)
    show("1,000,000 paths, one core / all cores", one_core / all_cores, at_least=1.7)


if __name__ == "__main__":
    main()
