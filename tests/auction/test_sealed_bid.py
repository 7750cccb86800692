import pytest
from hypothesis import given
from hypothesis import strategies as st

from auction import AuctionError, Bid, SaleRules, clear_auctions, clear_sealed_bid

BIDS = [Bid("C", 50, 30), Bid("A", 40, 40), Bid("D", 55, 5), Bid("B", 45, 40), Bid("E", 60, 1)]


def won(bids, **rules):
    return [(a.bidder, a.energy_mwh) for a in clear_sealed_bid(bids, SaleRules(**rules)).awards]


@pytest.mark.parametrize(
    ("marginal", "last"), [("reject", []), ("split", [("C", 20)]), ("accept", [("C", 30)])]
)
def test_stops_at_the_first_bid_past_the_target_though_a_later_one_fits(marginal, last):
    assert won(BIDS, target_mwh=100, marginal=marginal) == [("A", 40), ("B", 40), *last]


@pytest.mark.parametrize("marginal", ["reject", "split", "accept"])
def test_a_target_met_exactly_takes_nothing_more(marginal):
    bids = [Bid("A", 1, 0.1), Bid("B", 2, 0.2), Bid("C", 3, 1)]
    assert won(bids, target_mwh=0.3, marginal=marginal) == [("A", 0.1), ("B", 0.2)]


def test_only_new_plants_strictly_below_the_reserve_count():
    bids = [*BIDS, Bid("Old", 1, 10, new_plant=False)]
    assert [name for name, _ in won(bids, reserve_price_usd_mwh=55)] == ["A", "B", "C"]


def test_ties_go_to_the_larger_energy_then_the_name():
    bids = [Bid("B", 40, 10), Bid("Z", 40, 20), Bid("A", 40, 10)]
    assert won(bids, target_mwh=30) == [("Z", 20), ("A", 10)]


@pytest.mark.parametrize(("pricing", "paid"), [("pay-as-bid", [40, 45]), ("uniform", [45, 45])])
def test_what_winners_are_paid(pricing, paid):
    sale = clear_sealed_bid(BIDS, SaleRules(100, pricing=pricing))
    assert [award.price_usd_mwh for award in sale.awards] == paid
    assert sale.mean_price_usd_mwh == sum(paid) / 2


def test_the_renewable_share_is_filled_first_and_no_further():
    bids = [Bid("Coal", 30, 50, renewable=False), Bid("Gas", 35, 50, renewable=False)]
    bids += [Bid("Sun", 50, 20), Bid("Wind", 55, 20), Bid("Tide", 90, 10)]
    assert won(bids, target_mwh=100) == [("Coal", 50), ("Gas", 50)]
    assert won(bids, target_mwh=100, renewable_share=0.3) == [("Coal", 50), ("Sun", 20), ("Wind", 20)]
    assert won([bids[0], Bid("Huge", 50, 101)], target_mwh=100, renewable_share=0.3) == [("Coal", 50)]


@pytest.mark.parametrize(
    ("bids", "message"),
    [
        ([], "no bids"),
        ([Bid("A", 60, 1)], "no bid is under the reserve price of 60"),
        ([Bid("A", 1, 1, new_plant=False)], "new plant"),
        ([Bid("A", 1, 500)], "larger than the target"),
    ],
)
def test_an_empty_auction_says_why(bids, message):
    assert clear_sealed_bid(bids, SaleRules(100, 60)).mean_price_usd_mwh is None
    with pytest.raises(AuctionError, match=message):
        clear_auctions(bids, SaleRules(100, 60))


def test_one_bidder_is_paid_its_bid_under_either_rule():
    for pricing in ("pay-as-bid", "uniform"):
        assert clear_auctions([Bid("A", 42, 10)], SaleRules(100, pricing=pricing)).clock.closing_usd_mwh == 42


@pytest.mark.parametrize(
    "make",
    [
        lambda: Bid("A", -1, 1),
        lambda: Bid("A", 1, 0),
        lambda: Bid("A", float("nan"), 1),
        lambda: SaleRules(),
        lambda: SaleRules(1, marginal="round"),
        lambda: SaleRules(None, 50, renewable_share=0.5),
    ],
)
def test_impossible_inputs_are_refused(make):
    with pytest.raises(AuctionError):
        make()


bid = st.builds(
    Bid,
    st.sampled_from("ABCD"),
    st.integers(1, 6),
    st.integers(1, 9),
    new_plant=st.booleans(),
    renewable=st.booleans(),
)


@given(
    st.lists(bid, max_size=14),
    st.integers(1, 40),
    st.sampled_from(["reject", "split", "accept"]),
    st.sampled_from([0, 0.25, 1]),
    st.randoms(),
)
def test_equals_a_plain_loop_in_any_order(bids, target, marginal, share, random):
    queue = [b for b in bids if b.new_plant and b.price_usd_mwh < 6]
    queue.sort(key=lambda b: (b.price_usd_mwh, -b.energy_mwh, b.bidder, not b.renewable))
    expected, total = [], 0
    for offer in [b for b in queue if b.renewable]:
        if total >= share * target or total + offer.energy_mwh > target:
            break
        expected.append((offer.bidder, offer.energy_mwh))
        total += offer.energy_mwh
        queue.remove(offer)
    for offer in queue:
        if total + offer.energy_mwh > target:
            if total < target and marginal != "reject":
                expected.append((offer.bidder, target - total if marginal == "split" else offer.energy_mwh))
            break
        expected.append((offer.bidder, offer.energy_mwh))
        total += offer.energy_mwh
    rules = {"target_mwh": target, "reserve_price_usd_mwh": 6, "marginal": marginal, "renewable_share": share}
    assert sorted(won(bids, **rules)) == sorted(expected)
    assert won(random.sample(bids, len(bids)), **rules) == won(bids, **rules)


@pytest.mark.parametrize("marginal", ["reject", "split", "accept"])
@pytest.mark.parametrize("second_mwh", [66666.666666, 66666.666668])
def test_a_residue_under_a_kilowatt_hour_neither_wins_nor_shuts_out(marginal, second_mwh):
    bids = [Bid("A", 40, 33333.333333), Bid("B", 41, second_mwh), Bid("C", 90, 5000)]
    sale = clear_sealed_bid(bids, SaleRules(100_000, marginal=marginal, pricing="uniform"))
    assert [(award.bidder, award.price) for award in sale.awards] == [("A", 41), ("B", 41)]
    assert sale.unfilled_mwh == 0


def test_a_residue_does_not_stretch_the_renewable_share():
    bids = [Bid("Coal", 30, 60, renewable=False), Bid("Sun", 50, 33.333333), Bid("Wind", 55, 20)]
    assert won(bids, target_mwh=100, renewable_share=1 / 3) == [("Coal", 60), ("Sun", 33.333333)]


def test_ties_ignore_case_and_accents():
    names = ["Águila", "alba", "Nube", "Ñandú", "Oso", "Zafiro"]
    assert [name for name, _ in won([Bid(name, 40, 100) for name in sorted(names)], target_mwh=600)] == names


def test_a_bid_just_over_the_target_is_shown_to_be_over_it():
    with pytest.raises(
        AuctionError, match=r"100,000\.4 MWh from A, is larger than the target of 100,000 MWh"
    ):
        clear_auctions([Bid("A", 40, 100_000.4)], SaleRules(100_000))
