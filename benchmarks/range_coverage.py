"""How often the range that history allows holds the truth, on invented histories whose truth is known.

One plant, in years that are independent. The truth is the same model's answer on 600 such years.
"""

import sys

import numpy as np

from auction import Contract
from settlement import Rules
from simulations.monte_carlo.fit import Fitted
from simulations.monte_carlo.headline import Question
from simulations.monte_carlo.paths import draw_paths
from simulations.monte_carlo.ranges import history_range
from simulations.monte_carlo.terms import Terms
from simulations.monte_carlo.world import Priced, Shocks, World
from simulations.scenario.load import load_scenario

FIGURES = ("exhausted_in_term", "smallest_guarantee_months", "consumer_pays_less")
SCENARIO = load_scenario("bajo", {"monte_carlo.level_log_sd": 0.3})
CONTRACT = Contract("plant", 12 * 1000.0, 45.0)
TERMS = Terms(Rules(block_starts=(0,)), (CONTRACT,), 20, (), 0.0, None, None, 0.0, 1, None, None, None)
QUESTION = Question(TERMS, delta=1.0, months=2.0, quantile=0.95)


def invented(random, years, calm_years=0.0, swing=1.0, seed=1):
    """Output varies 8% by year and 15% by month, and prices 20% and 20%. A calm year loses a further quarter."""

    def varying(by_year, by_month):
        noise = by_year * random.standard_normal((years, 1)) + by_month * random.standard_normal((years, 12))
        return np.exp(swing * noise)

    calm = random.random((years, 1)) < calm_years
    output = (1000 * varying(0.08, 0.15) * np.where(calm, 0.75, 1.0)).reshape(-1, 1)
    price, days = (45 * varying(0.2, 0.2)).reshape(-1, 1), np.full((12 * years, 1), 30.0)
    world = World(
        plants=("plant",),
        generation_mwh=output,
        deliveries=None,
        days=days,
        block_shares=np.ones(1),
        spot=Priced(output * price, days * price),
        unlowered=None,
        cere=Priced(0 * output, 0 * days),
        yearly_means=(),
        price_by_hour=(),
        shocks=Shocks(1.0, 0.0, 0.0, 0.0, 3, (0,), (False,), (), 0.0, ("",)),
        years=20,
        seed=seed,
        **dict.fromkeys(("line", "rows", "chain", "level")),
    )
    oni = np.repeat(random.standard_normal(years), 12)
    return Fitted(world, SCENARIO, np.arange(12 * years) / 12, price[:, 0], oni, (), None)


def coverage(trials, years=16, calm_years=0.0, truth_years=600):
    """The truth, and the share of trials whose range holds it or is under it, by figure."""
    random = np.random.default_rng(7)
    long = invented(random, truth_years, calm_years).on_years(np.arange(truth_years), strict=False)
    truth = QUESTION.figures(QUESTION.by_path(draw_paths(long, 0, 20_000)))
    ranges = [
        history_range(invented(random, years, calm_years, seed=n), QUESTION).figures for n in range(trials)
    ]
    return {
        name: (
            truth[name],
            np.mean([each[name].low <= truth[name] <= each[name].high for each in ranges]),
            np.mean([truth[name] > each[name].high for each in ranges]),
        )
        for name in FIGURES
    }


if __name__ == "__main__":
    trials = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    for label, calm_years in (("No rare years", 0.0), ("One year in ten is calm", 0.1)):
        for name, (truth, inside, above) in coverage(trials, calm_years=calm_years).items():
            print(
                f"{label}: {name} is {truth:.2f}; inside {inside:.0%} of ranges, above {above:.0%}",
                flush=True,
            )
