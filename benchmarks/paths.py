"""The cost of one path: against settling its hours with NumPy and, with finance, against NREL-PySAM.

The second part needs the extra `reference`.
"""

from dataclasses import replace
from operator import attrgetter

import numpy as np
from timing import best_seconds, show

from simulations.awards import award
from simulations.deal import Deal
from simulations.monte_carlo.financial import costs_of, project_of
from simulations.monte_carlo.fit import fit_world
from simulations.monte_carlo.paths import BLOCK_PATHS, Paths, draw_paths
from simulations.monte_carlo.run import risks_of, run_monte_carlo
from simulations.monte_carlo.settled import Settled
from simulations.monte_carlo.terms import terms_of
from simulations.portfolio import load_portfolio
from simulations.scenario.load import load_scenario, with_settings
from simulations.scenario.tables.finance import FINANCE_OF_TODAY

PATHS = 20_000
BUT_THE_BIDS = attrgetter("npv", "irr", "lcoe", "lowest_debt_cover")


def hours_of_path(deal: Deal, paths: Paths) -> list[tuple[np.ndarray, np.ndarray]]:
    """Each year of the first path as (contract, hour) generation and hourly prices. Not timed."""
    month_of_hour = (12 * (deal.times.year - 2000) + deal.times.month - 1).to_numpy()
    deflator, years = deal.exchange.deflator(deal.portfolio.months), []
    for months, level in zip(paths.months[..., 0], paths.level[:, 0], strict=True):
        hours = [np.flatnonzero(month_of_hour == month) for month in months]
        factors = level / (deflator * paths.world.line)[months]
        spot = [deal.spot[at] * factor for at, factor in zip(hours, factors, strict=True)]
        years.append((deal.generation_mwh[np.concatenate(hours)].T.copy(), np.concatenate(spot)))
    return years


def settle_hours(years: list, energy: np.ndarray, price: np.ndarray) -> np.ndarray:
    """The study's rulebook over the hours: spot trades, hourly payments and the year's close."""
    incomes = []
    for generation, spot in years:
        committed = energy[:, None] / len(spot)
        balance = ((generation - committed) * spot).sum(axis=1)
        to_date = generation.cumsum(axis=1)
        paid = np.minimum(to_date, committed * np.arange(1, len(spot) + 1))
        met = to_date[:, -1] >= energy
        incomes.append(paid[:, -1] * price + np.where(met == (balance >= 0), balance, 0))
    return np.array(incomes)


def singleowner_seconds(generation_mwh: np.ndarray, capacity_mw: float) -> float:
    """`generation_mwh` is one year of hours, which it repeats, or all twenty."""
    from PySAM import Singleowner

    model = Singleowner.default("WindPowerSingleOwner")
    model.FinancialParameters.analysis_period = 20
    model.FinancialParameters.system_capacity = model.SystemOutput.system_capacity = 1000 * capacity_mw
    model.SystemOutput.gen = model.SystemOutput.system_pre_curtailment_kwac = (1000 * generation_mwh).tolist()
    model.SystemOutput.annual_energy_pre_curtailment_ac = 1000 * generation_mwh[:8760].sum()
    model.SystemOutput.degradation = [0]
    model.Lifetime.system_use_lifetime_output = int(len(generation_mwh) > 8760)
    return best_seconds(model.execute, repeats=9)


def main() -> None:
    scenario = load_scenario("alto", {"monte_carlo.paths": PATHS})
    deal = award(scenario, load_portfolio(scenario))
    paths = draw_paths(fit_world(deal), 0)
    settled, years = Settled(paths, terms_of(deal)), hours_of_path(deal, paths)
    by_hours = lambda: settle_hours(years, settled.energy_mwh, settled.price)  # noqa: E731
    np.testing.assert_allclose(by_hours(), (settled.close.payment + settled.close.kept)[0], rtol=1e-9)

    # Ours is the whole run: fitting, drawing, closing, the fund, guarantees and the summaries.
    hourly = best_seconds(by_hours, repeats=30)
    path = best_seconds(lambda: list(run_monte_carlo([deal], with_finance=False))) / PATHS
    print(f"hours with NumPy: {hourly * 1e3:.2f} ms; our path: {path * 1e6:.1f} us; results equal")
    show("hours with NumPy / our path", hourly / path, at_least=500)
    drawing = best_seconds(lambda: draw_paths(paths.world, 0).sums, repeats=30) / BLOCK_PATHS
    show("  share of our path that draws and sums its months", drawing / path)

    # Every rule of Colombia's tax is on. The life is the term, as in Singleowner's run.
    rules = {f"finance.{key}": value for key, value in FINANCE_OF_TODAY.items() if "usd" not in key}
    taxed = award(with_settings(scenario, rules | {"finance.life_years": 20}), deal.portfolio)
    plain, contract_path = (
        best_seconds(lambda each=each: risks_of([each]), repeats=3) / PATHS / len(deal.contracts)
        for each in (deal, taxed)
    )
    try:
        wind = np.concatenate([generation[5, :8760] for generation, _ in years])
        sam, repeated = (singleowner_seconds(hours, deal.capacity_mw[5]) for hours in (wind, wind[:8760]))
    except ImportError:
        print("NREL-PySAM is not installed: its comparison was not run")
        return
    print(f"Singleowner: {sam * 1e3:.1f} ms; our contract-path with tax: {contract_path * 1e6:.1f} us")
    show("Singleowner on the path's 20 years / our contract-path", sam / contract_path, at_least=3000)
    project = project_of(Settled(paths, terms_of(taxed)), 2.0, costs_of(taxed))
    whole = best_seconds(lambda: replace(project).appraisal(), repeats=15)
    no_bids = best_seconds(lambda: BUT_THE_BIDS(replace(project)), repeats=15)
    solving = (whole - no_bids) / BLOCK_PATHS / len(deal.contracts)
    show("  share of ours that solves for the two bids", solving / contract_path)
    show("the same, with the study's simple tax", sam / plain)
    show("Singleowner on one year repeated / our contract-path", repeated / contract_path)


if __name__ == "__main__":
    main()
