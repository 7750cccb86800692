from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from energia_base.errors import MarketError
from market.network import dispatch_network, make_network
from market.network.areas import area_prices, area_table
from simulations.studies.network.cases import four_bus, ieee24


def build(demand, lines, units, **more):
    return make_network(
        pd.DataFrame({"bus": range(1, len(demand) + 1), "demand_mw": demand}),
        pd.DataFrame(lines, columns=["from_bus", "to_bus", "reactance_pu", "limit_mw"]),
        pd.DataFrame(units, columns=["unit", "bus", "max_mw", "price_usd_mwh"]),
        **more,
    )


def triangle(demand=150, limit=80):
    lines = [(1, 2, 0.1, None), (2, 3, 0.1, None), (1, 3, 0.1, limit)]
    return build([0, 0, demand], lines, [("cheap", 1, 200, 10), ("dear", 2, 200, 30)])


def cost_of_more(network, flow, step, reserve_mw=0.0):
    """Each bus's price the slow way: dispatch again with `step` MW more there."""
    periods = network.periods(["base", *map(str, network.buses["bus"])], reserve_mw=reserve_mw)
    periods.demand_mw[1:] += step * np.eye(len(network.buses))
    result = dispatch_network(network, periods, flow=flow)
    return result, (result.cost_usd[1:] - result.cost_usd[0]) / step


def test_a_congested_triangle_worked_by_hand():
    # Line 1-3 carries 2/3 of bus 1's output and 1/3 of bus 2's, so one more MW at 3 is -1 and +2.
    result = dispatch_network(triangle())
    assert result.output_mw[0] == pytest.approx([90, 60])
    assert result.price_usd_mwh[0] == pytest.approx([10, 30, 50])
    assert result.congestion_usd_mwh[0] == pytest.approx([0, 20, 40])
    assert result.cash().iloc[0].tolist() == pytest.approx([7500, 2700, 60 * 80, 0, 0])


@pytest.mark.parametrize("flow", ["none", "dc"])
def test_each_price_is_the_cost_of_one_more_mw_on_24_buses(flow):
    result, slow = cost_of_more(ieee24(), flow, 1.0, reserve_mw=470)
    assert result.price_usd_mwh[0] == pytest.approx(slow, abs=1e-6)


@st.composite
def round_networks(draw):
    """Round numbers, so that many solutions sit on corners where the dual is not unique."""
    count = draw(st.integers(2, 5))
    bus, size = st.integers(1, count), st.sampled_from([20, 40, 60, 100])
    ends = [(n, n + 1) for n in range(1, count)] + draw(st.lists(st.tuples(bus, bus), max_size=4))
    lines = [(a, b, draw(st.sampled_from([0.1, 0.2])), draw(size)) for a, b in ends if a != b]
    units = [(f"u{n}", draw(bus), draw(size), draw(st.sampled_from([0, 10, 20, 30]))) for n in range(4)]
    units += [(f"last{n}", n, 500, 100 + n) for n in range(1, count + 1)]
    return build([draw(st.sampled_from([0, 20, 40, 60])) for _ in range(count)], lines, units)


@pytest.mark.slow
@given(round_networks(), st.sampled_from(["none", "dc", "secure"]))
def test_each_price_is_the_cost_of_the_next_mw_even_on_corners(network, flow):
    result, slow = cost_of_more(network, flow, 0.01)
    assert result.price_usd_mwh[0] == pytest.approx(slow, abs=1e-3)
    if flow != "none":
        cash = result.cash().iloc[0]
        rent = cash["demand_pays_usd"] - cash["generators_receive_usd"]
        assert rent == pytest.approx(result.line_rent_usd()[0].sum(), abs=1e-6)
        assert rent == pytest.approx(cash["congestion_rent_usd"], abs=1e-6)


def test_at_full_capacity_the_price_is_that_of_the_last_mw_and_is_marked():
    result = dispatch_network(triangle(demand=400, limit=None))
    assert result.price_usd_mwh[0] == pytest.approx([30, 30, 30])
    assert result.exhausted.all()


def test_equal_offers_run_in_the_order_listed():
    network = build([0, 150], [(1, 2, 0.1, None)], [("b", 2, 100, 10), ("a", 1, 100, 10), ("c", 1, 100, 10)])
    for flow in ("none", "dc"):
        assert dispatch_network(network, flow=flow).output_mw[0] == pytest.approx([100, 50, 0])


def plain_flows(network, injection_mw):
    start, end = network.positions(network.lines["from_bus"]), network.positions(network.lines["to_bus"])
    incidence = np.eye(len(injection_mw))[start] - np.eye(len(injection_mw))[end]
    weighted = incidence / network.lines[["reactance_pu"]].to_numpy()
    return weighted @ np.linalg.pinv(incidence.T @ weighted) @ injection_mw


def test_the_secure_dispatch_survives_every_outage_and_the_plain_one_does_not():
    network = ieee24()
    network = replace(network, buses=network.buses.assign(demand_mw=network.buses["demand_mw"] * 0.9))
    worst = {}
    for flow in ("dc", "secure"):
        result, slow = cost_of_more(network, flow, 0.01)
        assert result.price_usd_mwh[0] == pytest.approx(slow, abs=1e-3)
        injection = -result.demand_mw[0]
        np.add.at(injection, network.positions(network.units["bus"]), result.output_mw[0])
        after = [network.without([line]) for line in network.lines["line"] if line != "7-8"]
        worst[flow] = max((np.abs(plain_flows(n, injection)) / n.lines["limit_mw"]).max() for n in after)
    assert result.radial_lines == ["7-8"]
    assert worst["dc"] > 1.05
    assert worst["secure"] == pytest.approx(1)  # on a limit: no dearer than it needs to be


def test_an_islanded_bus_is_named_and_has_no_price_even_if_it_was_the_reference():
    result = dispatch_network(triangle(limit=None).without(["2-1", "1-3"]))
    assert (result.islanded_buses, result.reference_bus) == ([1], 2)
    assert result.price_usd_mwh[0] == pytest.approx([np.nan, 30, 30], nan_ok=True)
    assert result.cash().iloc[0]["demand_pays_usd"] == pytest.approx(4500)


def test_infeasible_periods_are_named_and_spoil_no_others():
    network = triangle()
    periods = network.periods(list("abcde"))
    periods.demand_mw[:, 2] = [150, 500, 60, 300, 500]
    result = dispatch_network(network, periods)
    assert sorted(result.failures) == [1, 3, 4]
    assert "500.0 MW exceeds the 400.0 MW" in result.failures[1]
    assert "lines within their limits" in result.failures[3]
    assert result.price_usd_mwh[:, 2] == pytest.approx([50, np.nan, 10, np.nan, np.nan], nan_ok=True)


def test_the_area_table_against_plain_arithmetic():
    network = triangle()
    network = replace(network, buses=network.buses.assign(area=["North", "North", "South"]))
    periods = network.periods(list("abc"))
    periods.demand_mw[:, 2] = [150, 60, 300]
    single = dispatch_network(network, periods, flow="none").energy_usd_mwh
    prices = area_prices(dispatch_network(network, periods), single)
    table = area_table(prices, pd.DataFrame({"level": ["peak"] * 3}), 25.0).set_index("name")
    assert table["mean_usd_mwh"].tolist() == pytest.approx([20, 30, 10, 15, 30])
    assert table.loc["Area South", "deviation_usd_mwh"] == pytest.approx(np.std([50, 10], ddof=1))
    assert table.loc["Area South", ["periods", "share_above_scarcity"]].tolist() == [2, 0.5]


@pytest.mark.parametrize(
    ("lines", "units", "message"),
    [
        ([(1, 9, 0.1, 10)], [("a", 1, 1, 1)], "Line 1-9 ends at a bus not listed"),
        ([(1, 2, 0, 10)], [("a", 1, 1, 1)], "has no reactance"),
        ([(1, 2, 0.1, 0)], [("a", 1, 1, 1)], "leave it empty"),
        ([(1, 2, 0.1, 10)], [("a", 1, 1, 1), ("a", 1, 1, 1)], "Unit a is listed twice"),
        ([(1, 2, 0.1, 10)], [("a", 1, -1, 1)], "unit a has min_mw above max_mw"),
        ([(1, 2, 0.1, 10)], [("a", 1, 1, None)], "needs price_usd_mwh"),
    ],
)
def test_a_bad_network_is_refused(lines, units, message):
    with pytest.raises(MarketError, match=message):
        build([0, 1], lines, units)


def test_an_outage_must_name_one_line():
    with pytest.raises(MarketError, match="no line 1-4"):
        four_bus().without(["1-4"])
    double = build([0, 1], [(1, 2, 0.1, 5), (2, 1, 0.1, 5)], [("a", 1, 9, 1)])
    with pytest.raises(MarketError, match="1-2#1, 2-1#2"):
        double.without(["1-2"])
    assert double.without(["2-1#2"]).lines["line"].tolist() == ["1-2#1"]
