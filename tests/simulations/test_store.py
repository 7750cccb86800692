import numpy as np

from simulations.monte_carlo import store
from simulations.monte_carlo.run import run_monte_carlo


def test_outcomes_kept_on_disk_give_the_same_results(deal_of, monkeypatch):
    deal = deal_of({"monte_carlo.paths": 1200, "contract.term_years": 3})
    [(_, risk, in_memory)] = run_monte_carlo([deal])
    monkeypatch.setattr(store, "PATHS_IN_MEMORY", 1000)
    [(_, other, on_disk)] = run_monte_carlo([deal])
    assert all(np.array_equal(in_memory[name], on_disk[name], equal_nan=True) for name in in_memory)
    assert (other.total.exhausted, other.annual_spot.p95) == (risk.total.exhausted, risk.annual_spot.p95)


def test_blocks_may_arrive_in_any_order(monkeypatch):
    monkeypatch.setattr(store, "PATHS_IN_MEMORY", 0)
    kept, values = store.Store(5), np.arange(18.0).reshape(6, 3)
    for start in (4, 0, 2):
        kept.put(start, {"x": values[start : start + 2]})
    assert kept["x"].tolist() == values[:5].tolist()
