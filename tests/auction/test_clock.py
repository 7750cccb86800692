import pytest
from hypothesis import given
from hypothesis import strategies as st

from auction import AuctionError, Bid, DemandStep, SaleRules, clear_auctions, clear_clock

BOOK = [DemandStep("A", 65, 50), DemandStep("B", 62, 40), DemandStep("C", 62, 40), DemandStep("D", 61, 30)]


def served(clock):
    return {allocation.buyer: allocation.energy_mwh for allocation in clock.allocations}


def test_worked_example():
    clock = clear_clock(BOOK, 100, 60, increment_usd_mwh=1)
    assert (clock.closing_usd_mwh, clock.delta_usd_mwh, clock.delta_imposed) == (62, 2, False)
    assert served(clock) == {"A": 50, "B": 25, "C": 25, "D": 0}
    assert [(r.price_usd_mwh, r.demand_mwh) for r in clock.rounds] == [
        (60, 160),
        (61, 160),
        (62, 130),
        (63, 50),
    ]


def test_opens_at_the_weighted_mean_plus_cere():
    auctions = clear_auctions([Bid("A", 40, 75), Bid("B", 60, 25)], SaleRules(100), BOOK, cere_usd_mwh=15)
    assert auctions.clock.opening_usd_mwh == 60


def test_what_is_left_goes_to_regulated_retailers_pro_rata():
    book = [
        DemandStep("A", 65, 10, True, 300),
        DemandStep("B", 1, 50, True, 100),
        DemandStep("C", 70, 10, False, 999),
    ]
    clock = clear_clock(book, 100, 60)
    assert (served(clock), clock.delta_usd_mwh, clock.unallocated_mwh) == ({"A": 70, "B": 20, "C": 10}, 0, 0)
    assert clear_clock(BOOK, 200, 60).unallocated_mwh == 40
    assert clear_clock([], 200, 60).unallocated_mwh == 200


def test_an_imposed_delta_shares_the_supply_among_those_still_in():
    clock = clear_clock(BOOK, 65, 60, delta_usd_mwh=2)
    assert (clock.closing_usd_mwh, clock.delta_imposed) == (62, True)
    assert served(clock) == {"A": 25, "B": 20, "C": 20, "D": 0}
    assert clear_clock(BOOK, 65, 60, delta_usd_mwh=3).unallocated_mwh == 15


def test_a_limit_equal_to_a_noisy_opening_price_stays_in():
    clock = clear_clock([DemandStep("A", 0.3, 200)], 100, 0.1 + 0.2)
    assert (served(clock), clock.delta_usd_mwh) == ({"A": 100}, 0)


def test_a_tiny_increment_keeps_only_the_rounds_that_matter():
    assert [r.demand_mwh for r in clear_clock(BOOK, 100, 60, increment_usd_mwh=1e-6).rounds] == [160, 130, 50]


def test_refusals():
    with pytest.raises(AuctionError, match="Delta"):
        clear_clock(BOOK, 100, 60, delta_usd_mwh=-1)
    with pytest.raises(AuctionError, match="two figures"):
        clear_clock([DemandStep("A", 61, 1, True, 5), DemandStep("A", 62, 1, True, 6)], 100, 60)


steps = st.lists(
    st.tuples(st.sampled_from("ABCD"), st.integers(116, 130), st.floats(0, 80)).map(
        lambda t: DemandStep(t[0], t[1] / 2, t[2], t[0] in "AB", 10.0 * ord(t[0]))
    ),
    max_size=10,
)


@given(steps, st.floats(1, 200), st.floats(0.001, 9), st.none() | st.floats(0, 6), st.randoms())
def test_energy_is_conserved_whatever_the_order_and_increment(book, supply, increment, delta, random):
    clock = clear_clock(book, supply, 60, delta_usd_mwh=delta)
    other = clear_clock(
        random.sample(book, len(book)), supply, 60, increment_usd_mwh=increment, delta_usd_mwh=delta
    )
    assert sum(served(clock).values()) + clock.unallocated_mwh == pytest.approx(supply)
    assert (other.closing_usd_mwh, other.allocations) == (clock.closing_usd_mwh, clock.allocations)
    if delta is None:
        assert sum(s.energy_mwh for s in book if s.limit_usd_mwh > clock.closing_usd_mwh) <= supply + 1e-9
        assert other.rounds[-1].demand_mwh <= supply + 1e-9
        assert all(r.demand_mwh > supply for r in other.rounds[:-1])


@pytest.mark.parametrize("second_mwh", [66666.666666, 66666.666668])
def test_a_residue_under_a_kilowatt_hour_neither_raises_the_price_nor_is_left_over(second_mwh):
    clock = clear_clock([DemandStep("A", 90, 33333.333333), DemandStep("B", 80, second_mwh)], 100_000, 50)
    assert (clock.closing, clock.unallocated_mwh) == (50, 0)
    assert sum(own.energy_mwh for own in clock.allocations) == pytest.approx(100_000, abs=1e-9)
