from dataclasses import replace

import numpy as np
import pytest

from market.network import dispatch_network
from simulations.studies.network.cases import four_bus
from simulations.studies.network.matpower import network_from_case

api = pytest.importorskip("pypower.api")
QUIET = api.ppoption(VERBOSE=0, OUT_ALL=0)
LAM_P = 13


def linear(case, limit_mw=None):
    case["gencost"][:, 4] = 0
    case["gencost"][:, 5] += 0.13 * np.arange(len(case["gen"]))
    if limit_mw:
        case["branch"][:, 5] = limit_mw
    return case


def shifted(case):
    case["branch"][[10, 40], 9] = 3, -2
    return case


@pytest.mark.parametrize(
    "case",
    [
        linear(api.case118()),
        linear(api.case118(), 200),
        shifted(linear(api.case118(), 200)),
        linear(api.case300()),
    ],
    ids=["118", "118 congested", "118 with phase shifters", "300 with shunts"],
)
def test_dc_prices_and_flows_equal_pypowers(case):
    ours, theirs = dispatch_network(network_from_case(case)[0]), api.rundcopf(case, QUIET)
    assert theirs["success"]
    assert ours.price_usd_mwh[0] == pytest.approx(theirs["bus"][:, LAM_P], abs=1e-5)
    assert ours.flow_mw[0] == pytest.approx(theirs["branch"][:, 13], abs=1e-3)


@pytest.mark.parametrize(
    ("name", "flow", "within"), [("case9", "dc", 0.05), ("case118", "dc", 0.27), ("case9", "ac", 0.002)]
)
def test_quadratic_costs_give_pypowers_prices_within_the_stated_error(name, flow, within):
    network, notes = network_from_case(getattr(api, name)())
    ours = dispatch_network(network, flow=flow)
    theirs = (api.opf if flow == "ac" else api.rundcopf)(getattr(api, name)(), QUIET)
    assert ours.price_usd_mwh[0] == pytest.approx(theirs["bus"][:, LAM_P], abs=within)
    assert flow == "ac" or f"within {within} USD/MWh" in notes[0]
    if name == "case9":
        assert network.by_unit(ours.output_mw).iloc[0].tolist() == pytest.approx(theirs["gen"][:, 1], abs=0.5)
        assert ours.cost_usd[0] == pytest.approx(theirs["f"] - fixed_cost(api.case9()), abs=2)


def fixed_cost(case):
    """What offers leave out: the constant, and the curve's departure from a line below the minimum output."""
    (square, _, constant), low = case["gencost"][:, 4:7].T, case["gen"][:, 9]
    return (constant - square * low**2).sum()


def test_between_two_full_lines_we_give_the_next_mw_and_pypower_a_point_below_it():
    case = linear(api.case118(), 175)
    network = network_from_case(case)[0]
    ours, theirs = dispatch_network(network).price_usd_mwh[0], api.rundcopf(case, QUIET)
    assert np.flatnonzero(np.abs(ours - theirs["bus"][:, LAM_P]) > 1e-4).tolist() == [8]
    case["bus"][8, 2] += 1
    assert ours[8] == pytest.approx(api.rundcopf(case, QUIET)["f"] - theirs["f"], abs=1e-3)


def test_four_bus_ac_prices_match_table_1_and_only_losses_separate_them():
    result = dispatch_network(four_bus(), flow="ac")
    assert result.price_usd_mwh[0] == pytest.approx([13, 13.08, 13.17, 12.86], abs=0.01)
    assert result.output_mw[0] == pytest.approx([186.141, 318], abs=0.25)
    assert result.congestion_usd_mwh[0] == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("outages", [[], ["2-4"]])
@pytest.mark.slow
def test_each_ac_price_is_the_cost_of_more_demand_and_cash_balances(outages):
    network = four_bus().without(outages)
    result = dispatch_network(network, flow="ac")
    for bus in range(4):
        demand = network.buses["demand_mw"] + 0.05 * np.eye(4)[bus]
        more = dispatch_network(replace(network, buses=network.buses.assign(demand_mw=demand)), flow="ac")
        assert (more.cost_usd - result.cost_usd) / 0.05 == pytest.approx(
            result.price_usd_mwh[0, bus], abs=2e-3
        )
    cash = result.cash().iloc[0]
    kept = cash["congestion_rent_usd"] + cash["loss_surplus_usd"]
    assert cash["demand_pays_usd"] - cash["generators_receive_usd"] == pytest.approx(kept)
    assert result.line_rent_usd().sum() == pytest.approx(kept, abs=1e-3)
    assert (cash["congestion_rent_usd"] > 100) == bool(outages)


@pytest.mark.slow
def test_ac_prices_equal_pypowers_on_a_case_with_taps_and_several_units_a_bus():
    case = linear(api.case24_ieee_rts())
    for name in ("gen", "gencost"):
        case[name] = case[name][::-1].copy()
    ours, theirs = dispatch_network(network_from_case(case)[0], flow="ac"), api.opf(case, QUIET)
    assert ours.price_usd_mwh[0] == pytest.approx(theirs["bus"][:, LAM_P], abs=0.01)
    assert ours.output_mw[0] == pytest.approx(theirs["gen"][:, 1], abs=0.5)


def test_the_ac_flow_works_without_line_limits():
    network = four_bus()
    free = replace(network, lines=network.lines.assign(limit_mw=np.inf))
    assert dispatch_network(free, flow="ac").price_usd_mwh[0, 2] == pytest.approx(13.17, abs=0.01)


def test_an_ac_flow_that_does_not_converge_has_no_price():
    network = four_bus()
    result = dispatch_network(replace(network, units=network.units.assign(max_mvar=50.0)), flow="ac")
    assert "did not converge" in result.failures[0]
    assert np.isnan(result.price_usd_mwh).all()
