import ctypes
import os
import random
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

from auction import AuctionError
from auction.two_sided import Block, MatchRules, PurchaseOffer, SaleOffer, clear_two_sided, program
from auction.two_sided.book import Book
from auction.two_sided.check import broken_rules, broken_second_round_rules


def offer(name, price, least, most, link="", linked_to=(), seller=None):
    return SaleOffer(name, seller or name, Block.parse(2), price, least, most, link, linked_to)


OFFERS = [
    offer("A", 90, 4, 8),
    offer("B", 130, 4, 4, "simultaneous", "A"),
    offer("C", 100, 2, 6, "exclusive", "A"),
    offer("D", 170, 1, 4),
]
BIDS = [PurchaseOffer("X", 180, 4), PurchaseOffer("Y", 120, 3), PurchaseOffer("Z", 95, 5)]
RULES = MatchRules(8, 200, 160)
KEEN = [PurchaseOffer("X", 300, 100)]


def won(held):
    return {sold.offer.name: sold.packages for sold in held.awards}


def test_the_worked_example():
    match = clear_two_sided(OFFERS, BIDS, RULES)
    assert won(match.first) == {"A": 8, "B": 4}
    assert match.first.purchases == {"X": 4, "Y": 2}
    assert match.first.mean_price == pytest.approx(620 / 6)
    assert (match.surplus_day, match.first.proof.gap, match.void) == (340, 0, False)
    assert {name: (loss.reason, loss.rival) for name, loss in match.losses.items()} == {
        "C": ("exclusive", "A"),
        "D": ("buyers_limits", ""),
    }
    assert [(c.seller, c.buyer, c.energy_mwh_day, c.price) for c in match.first.contracts()] == [
        ("A", "X", pytest.approx(8 / 3), 90),
        ("A", "Y", pytest.approx(4 / 3), 90),
        ("B", "X", pytest.approx(4 / 3), 130),
        ("B", "Y", pytest.approx(2 / 3), 130),
    ]


def small_auction(seed):
    """Few prices, so that ties are common; every rule binds in some."""
    chance, offers = random.Random(seed), []
    for number in range(chance.randint(2, 5)):
        least = chance.randint(1, 6)
        link = chance.choice(["", "", "simultaneous", "exclusive", "dependent"]) if number else ""
        other = f"O{chance.randrange(number)}" if link else ()
        price, most = chance.choice([60, 90, 90, 100.1, 120, 150, 170]), least + chance.choice([0, 0, 1, 2])
        offers.append(offer(f"O{number}", price, least, most, link, other, chance.choice("PQRS")))
    bids = [
        PurchaseOffer(
            f"B{number}", chance.choice([70, 90, 100.1, 125, 160, 400]), chance.choice([0.7, 1, 2.5, 4])
        )
        for number in range(chance.randint(2, 4))
    ]
    caps = [chance.choice(own) for own in ([None, 120, 160], [None, 90, 110], [None, None, None, 0.5, 0.7])]
    return offers, bids, MatchRules(chance.choice([2, 4.2, 7, 20]), *caps, chance.choice([None, 120, 170]))


def typed(number):
    return Fraction(str(number))


def every_award(offers, rules):
    """Each award that keeps the rules on sellers, with its MWh and its cost."""
    for packages in product(*([0, *range(o.min_packages, o.max_packages + 1)] for o in offers)):
        award = dict(zip((o.name for o in offers), packages, strict=True))
        allowed = sum(packages) / 2 <= rules.target_mwh_day
        for o in offers:
            for other in o.linked_to:
                pair = award[o.name] > 0, award[other] > 0
                allowed &= (
                    pair
                    not in {
                        "simultaneous": [(True, False), (False, True)],
                        "exclusive": [(True, True)],
                        "dependent": [(True, False)],
                    }[o.link]
                )
            if allowed and rules.seller_share:
                own = sum(award[each.name] for each in offers if each.seller == o.seller)
                allowed &= own <= typed(rules.seller_share) * sum(packages)
        if allowed:
            yield award, Fraction(sum(packages), 2), sum(typed(o.price) * award[o.name] for o in offers) / 2


def surplus_of(award, energy, cost, offers, bids, rules):
    """None if the award breaks a rule on prices, or finds no buyers."""
    if any(award[o.name] and o.price > (rules.price_cap or 1e9) for o in offers):
        return None
    left, value = energy, 0
    for bid in sorted(bids, key=lambda bid: -bid.limit):
        if cost <= typed(bid.limit) * energy:
            taken = min(left, typed(bid.energy_mwh_day))
            left, value = left - taken, value + taken * typed(bid.limit)
    return None if left or cost > (rules.mean_price_cap or 10**9) * energy else value - cost


@pytest.mark.parametrize(
    "seeds",
    [
        [*range(40), 109],  # the last is the first in which the price cap alone decides
        [1204, 1452],  # HiGHS's presolve calls these two infeasible
        pytest.param(range(40, 250), marks=pytest.mark.slow),
    ],
)
def test_equals_trying_every_award_in_any_order_of_rows(seeds):
    for seed in seeds:
        offers, bids, rules = small_auction(seed)
        match = clear_two_sided(offers, bids, rules)
        awards = list(every_award(offers, rules))
        scored = [(surplus_of(*each, offers, bids, rules), each[1], each[0]) for each in awards]
        best = max((surplus, energy) for surplus, energy, _ in scored if surplus is not None)
        first = dict.fromkeys((o.name for o in offers), 0) | won(match.first)
        assert (*best, first) in scored, seed
        assert (match.surplus_day, match.first.proof.gap) == (float(best[0]), 0)
        assert sum(match.first.purchases.values()) == pytest.approx(float(best[1]))
        assert set(match.losses) == {name for name, packages in first.items() if not packages}
        if match.second:
            both = {name: packages + won(match.second).get(name, 0) for name, packages in first.items()}
            cap = rules.second_round_cap
            later = [
                (energy, -cost, award)
                for award, energy, cost in awards
                if all(award[o.name] >= first[o.name] for o in offers)
                and all(award[o.name] == first[o.name] for o in offers if o.price > cap)
            ]
            assert (*max(each[:2] for each in later), both) in later, seed
        if seed % 4 == 0:
            assert clear_two_sided(offers[::-1], bids[::-1], rules) == match


@pytest.mark.parametrize(
    ("offers", "bids", "rules", "award", "held_back_by", "losses"),
    [
        ([offer("A", 90, 1, 8), offer("B", 95, 1, 4)], KEEN, (4,), {"A": 8}, "target", {"B": "target"}),
        (
            [offer("A", 90, 1, 8), offer("B", 95, 1, 4)],
            [PurchaseOffer("X", 300, 2.2)],
            (40,),
            {"A": 4},
            "demand",
            {"B": "demand"},
        ),
        (
            [offer("A", 90, 1, 2), offer("B", 201, 1, 4)],
            KEEN,
            (9, 200),
            {"A": 2},
            "price_cap",
            {"B": "price_cap"},
        ),
        ([offer("A", 200, 1, 2)], KEEN, (9, 200, 200), {"A": 2}, "supply", {}),
        (
            [offer("A", 90, 2, 2), offer("B", 120, 2, 4)],
            KEEN,
            (9, None, 100),
            {"A": 2},
            "mean_price_cap",
            {"B": "mean_price_cap"},
        ),
        (
            [offer("A", 90, 1, 9), offer("B", 95, 1, 2)],
            KEEN,
            (9, None, None, 0.5),
            {"A": 2, "B": 2},
            "seller_share",
            {},
        ),
        (
            [offer("A", 90, 4, 4), offer("B", 95, 3, 3)],
            KEEN,
            (3,),
            {"A": 4},
            "least_packages",
            {"B": "least_packages"},
        ),
        ([offer("A", 90, 4, 4), offer("B", 95, 6, 6)], KEEN, (3,), {"B": 6}, "target", {"A": "no_gain"}),
        # B would add surplus, but the mean price would pass the limit of Y, who would have to buy.
        (
            [offer("B", 110, 4, 4)],
            [PurchaseOffer("X", 300, 1.5), PurchaseOffer("Y", 100, 5)],
            (9,),
            {},
            "buyers_limits",
            {"B": "buyers_limits"},
        ),
        (
            [offer("A", 90, 1, 1, "simultaneous", "B"), offer("B", 90, 1, 1, "exclusive", "A")],
            KEEN,
            (9,),
            {},
            "supply",
            {"A": "links", "B": "links"},
        ),
        ([offer("A", 90, 1, 1)], KEEN, (0.4,), {}, "target", {"A": "target"}),
        ([offer("A", 90, 1, 1)], [], (9,), {}, "demand", {"A": "demand"}),
        ([], KEEN, (9,), {}, "supply", {}),
    ],
)
def test_says_why_each_loser_lost_and_what_held_it_back(offers, bids, rules, award, held_back_by, losses):
    match = clear_two_sided(offers, bids, MatchRules(*rules))
    assert (won(match.first), match.held_back_by, match.void) == (award, held_back_by, not award)
    assert {name: loss.reason for name, loss in match.losses.items()} == losses
    assert award or (match.surplus_day, match.first.mean_price, match.first.proof.gap) == (0, None, 0)


def test_a_loser_names_its_partner_only_if_that_is_why_it_lost():
    offers = [offer("A", 90, 1, 1, "simultaneous", "B"), offer("B", 900, 1, 1), offer("C", 95, 1, 1)]
    losses = clear_two_sided(offers, KEEN, MatchRules(9)).losses
    assert (losses["A"].partners, losses["B"].partners) == (("B",), ())


def test_a_tie_goes_to_more_energy_then_to_the_name():
    offers = [offer(name, 100, 1, 4) for name in ("Zafiro", "alba", "Águila")]
    match = clear_two_sided(offers, [PurchaseOffer("X", 100, 3)], MatchRules(9))
    assert (won(match.first), match.surplus_day) == ({"Águila": 4, "alba": 2}, 0)
    assert match.losses["Zafiro"].reason == "tie"


def test_buyers_with_equal_limits_share_pro_rata():
    bids = [PurchaseOffer("X", 150, 1), PurchaseOffer("Y", 120, 6), PurchaseOffer("X", 120, 2)]
    assert clear_two_sided([offer("A", 90, 1, 10)], bids, MatchRules(9)).first.purchases == {"X": 2, "Y": 3}


def test_the_second_round_fills_the_target_for_regulated_retailers():
    bids = [
        replace(BIDS[0], regulated=True, uncontracted_mwh_day=30),
        replace(BIDS[1], uncontracted_mwh_day=500),
        replace(BIDS[2], regulated=True, uncontracted_mwh_day=10),
    ]
    match = clear_two_sided(OFFERS, bids, replace(RULES, second_round_cap=170))
    assert won(match.first) == {"A": 8, "B": 4}
    assert (won(match.second), match.second.purchases) == ({"D": 4}, {"X": 1.5, "Z": 0.5})
    assert clear_two_sided(OFFERS, BIDS, replace(RULES, second_round_cap=170)).second.unallocated_mwh_day == 2
    assert not clear_two_sided(OFFERS, bids, replace(RULES, second_round_cap=169)).second.awards


def test_rules_hold_to_the_last_digit_where_the_solver_would_round():
    offers = [offer("A", 90, 1, 1), offer("B", 110.0000001, 1, 1)]
    assert won(clear_two_sided(offers, KEEN, MatchRules(9, None, 100)).first) == {"A": 1}
    offers[1] = offer("B", 110 + 1e-14, 1, 1)  # a spreadsheet's 110
    assert won(clear_two_sided(offers, KEEN, MatchRules(9, None, 100)).first) == {"A": 1, "B": 1}
    thirds = [offer(name, 90, 1, 1) for name in "ABC"]
    assert clear_two_sided(thirds, KEEN, MatchRules(9, seller_share=0.3333333)).void
    assert len(clear_two_sided(thirds, KEEN, MatchRules(9, seller_share=0.3333334)).first.awards) == 3


@pytest.mark.parametrize(
    ("award", "rules", "broken"),
    [
        ({"A": 8, "B": 4}, {}, []),
        ({"C": 1}, {}, ["whole packages or nothing"]),
        ({"C": 7}, {}, ["whole packages or nothing"]),
        ({"A": 8}, {}, ["both or neither"]),
        ({"A": 4, "B": 4, "C": 2}, {}, ["at most one"]),
        ({"E": 1}, {}, ["only if the other wins"]),
        ({"C": 6}, {"target_mwh_day": 2.9}, ["within the target"]),
        ({"C": 6, "D": 1}, {"price_cap": 169}, ["no winner is above the cap"]),
        ({"D": 1}, {}, ["the mean price is within its cap"]),
        ({"C": 6, "D": 4}, {}, ["the mean price is within every limit"]),
        ({"A": 8, "B": 4}, {"seller_share": 0.66}, ["no seller passes its share"]),
        ({"C": 2, "E": 30}, {"target_mwh_day": 99}, ["bought equals sold"]),
    ],
)
def test_the_check_names_the_broken_rule(award, rules, broken):
    book = Book([*OFFERS, offer("E", 10, 1, 30, "dependent", "C")], BIDS, replace(RULES, **rules))
    assert broken_rules(book, [award.get(o.name, 0) for o in book.offers]) == broken


def test_the_check_of_the_second_round():
    book = Book([offer("A", 90, 1, 4), offer("B", 120, 1, 4)], BIDS, MatchRules(9, second_round_cap=100))
    assert broken_second_round_rules(book, [2, 1], [4, 1]) == []
    assert broken_second_round_rules(book, [2, 1], [1, 1]) == ["the first round stands"]
    assert broken_second_round_rules(book, [2, 1], [2, 2]) == ["no winner is above the cap"]


def test_an_award_that_breaks_a_rule_is_never_reported(monkeypatch):
    monkeypatch.setattr(program, "links_hold", lambda _: None)
    match = clear_two_sided(OFFERS, BIDS, RULES)
    assert not {"A", "C"} <= set(won(match.first)) and match.first.proof.gap > 0


def test_a_search_that_is_stopped_gives_a_valid_award_and_its_gap():
    offers = [offer("A", 90, 4, 4), offer("B", 95, 6, 6)]
    match = clear_two_sided(offers, KEEN, MatchRules(3), time_limit_seconds=1e-9)
    assert (won(match.first), match.first.proof.stopped) == ({"A": 4}, True)
    assert match.first.proof.gap == pytest.approx(1 - 4 * 210 / (4 * 210 + 2 * 205))


@pytest.mark.skipif(sys.platform == "win32", reason="prints through the C library of Unix")
def test_what_the_solver_prints_from_c_never_reaches_stdout(capfd, monkeypatch):
    libc, solve = ctypes.CDLL(None), program.milp
    monkeypatch.setattr(program, "milp", lambda *a, **k: (libc.printf(b"a trace"), solve(*a, **k))[1])
    clear_two_sided(OFFERS, BIDS, RULES)
    libc.fflush(None)
    os.write(1, b"ours")
    assert capfd.readouterr().out == "ours"


@pytest.mark.parametrize(
    ("text", "label", "hours"),
    [
        (1, "1", range(7)),
        ("Bloque 3", "3", range(17, 24)),
        ("18-22", "18-22", range(18, 22)),
        ("6:00 a 18:00", "06-18", range(6, 18)),
        ("0-24", "00-24", range(24)),
        ("22-02", "22-02", [22, 23, 0, 1]),
    ],
)
def test_blocks(text, label, hours):
    assert (Block.parse(text).label, Block.parse(text).hours) == (label, tuple(hours))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Block.parse("4"), "not 1, 2 or 3"),
        (lambda: Block.parse("18-25"), "not 1, 2 or 3"),
        (lambda: offer("A", 90, 5, 4), "above its greatest"),
        (lambda: offer("A", 90, 1, 4.5), "whole"),
        (lambda: offer("A", 90, 1, 4, "exclusive"), "both link and linked_to"),
        (lambda: offer("A", 90, 1, 4, "exclusive", "A"), "itself"),
        (lambda: MatchRules(4_398_432), "not a year's"),
        (lambda: MatchRules(9, seller_share=40), "such as 0.4"),
        (lambda: clear_two_sided(OFFERS[1:], BIDS, RULES), "linked to 'A'"),
        (lambda: clear_two_sided(OFFERS * 2, BIDS, RULES), "2 offers are named 'A'"),
        (lambda: clear_two_sided(OFFERS * 1251, BIDS, RULES), "the limit is 5,000"),
    ],
)
def test_impossible_inputs_are_refused(make, message):
    with pytest.raises(AuctionError, match=message):
        make()
