"""The whole commands: the main job, the sweep, the comparison, and how they scale."""

import random
import sys
from statistics import median

from timing import MAIN_JOB, best_seconds, command_seconds, run_auction, run_python, show

from auction import Bid, SaleRules, clear_sealed_bid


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


def main() -> None:
    pandas = best_seconds(lambda: run_python("-c", "import pandas"), repeats=7)
    single = command_seconds(*MAIN_JOB, repeats=7)
    print(f"import pandas: {pandas:.2f} s; main job: {single:.2f} s")
    show("main job / import pandas", single / pandas, at_most=8)
    show("main job, peak MB", run_auction(*MAIN_JOB), at_most=1000)
    show("48-cell sweep / main job", command_seconds("sweep") / single, at_most=6)
    show("comparison / main job", command_seconds("compare", "--out", "c.xlsx") / single, at_most=5)
    show("page with selectors / main job", command_seconds(*MAIN_JOB, "--out", "r.html", repeats=1) / single)
    show_clearing("clearing 100,000 / 10,000 bids", "mean_price_usd_mwh", at_most=12)
    show_clearing("the same, also making an object of every award", "awards")
    if "--quick" in sys.argv:
        return
    one_core, peaks = (*MAIN_JOB, "--workers", 1, "--no-report", "--paths"), []
    million = best_seconds(lambda: peaks.append(run_auction(*one_core, 1_000_000)), repeats=1)
    show("1,000,000 / 100,000 paths, one core", million / command_seconds(*one_core, 100_000), at_most=11)
    show("1,000,000 paths, peak MB", peaks[0], at_most=2000)
    show(
        "1,000,000 paths, one core / all cores",
        million / command_seconds(*MAIN_JOB, "--no-report", "--paths", 1_000_000, repeats=1),
    )


if __name__ == "__main__":
    main()
