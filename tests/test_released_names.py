"""Fields of money have neutral names. Their released dollar names must serve in every way that they did."""

import pickle
from dataclasses import asdict, replace

from auction import Bid
from settlement import Rules


def test_a_dollar_name_is_a_keyword_an_attribute_and_a_field():
    bid = Bid(bidder="A", price_usd_mwh=40, energy_mwh=5)
    assert (bid.price, bid.price_usd_mwh, asdict(bid)["price_usd_mwh"]) == (40, 40, 40)
    assert replace(bid, price_usd_mwh=41) == replace(bid, price=41) == Bid("A", 41, 5)
    assert replace(Rules(delta_usd_mwh=2), fund="separate").delta == 2
    assert pickle.loads(pickle.dumps(bid)) == bid
