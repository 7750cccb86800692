"""A ranking in words: what to choose, how sure that is, and what would overturn it."""

from __future__ import annotations

from energia_base.money import Kind
from energia_base.text import Phrase, Plural, joined
from energia_media.reports.model import Block, Paragraph
from energia_media.reports.views.units import Units, about
from simulations.designs.ranking import Design, Ranking, enough_paths

_NAMED_TIES = 3


def conclusion(ranking: Ranking) -> list[Phrase]:
    """Whom to choose, how sure that is, and what would overturn it."""
    if not all(map(enough_paths, ranking.scenarios.values())):
        return [Phrase("There are too few paths to size a guarantee, so nothing is recommended. Add paths.")]
    if not ranking.risks and not ranking.best.enough:
        return [Phrase("No design keeps within the risk tolerance at bids that pay, so none is recommended.")]
    return [
        _choice(ranking),
        _against_spot(ranking),
        _ties(ranking),
        _overturned(ranking),
        *_cautions(ranking),
    ]


def opening(ranking: Ranking) -> list[Block]:
    first, *rest = conclusion(ranking)
    return [Paragraph(first, "lead"), *rest, Paragraph(_basis(ranking), "note")]


def _price(ranking: Ranking, value: float | None, digits: int = 3) -> Phrase:
    digits -= digits > 2 and abs(value or 0.0) < 100
    return Phrase("{figure} {unit}", figure=about(value or 0.0, digits), unit=ranking.money.unit(Kind.PRICE))


def _choice(ranking: Ranking) -> Phrase:
    best = ranking.best
    if ranking.risks:
        return Phrase(
            "{name} costs consumers least: about {price}.",
            name=best.label,
            price=_price(ranking, best.consumer_net_price.mean),
        )
    return Phrase(
        "Recommended: {design}. It costs consumers least, about {price}, with bids of about {bid}, {guarantee} and "
        "{delta}.",
        design=best.label,
        price=_price(ranking, best.consumer_net_price.mean),
        bid=_price(ranking, best.bid),
        guarantee=Plural("a guarantee of {n:g} month", "a guarantee of {n:g} months", n=best.guarantee_months)
        if best.guarantee_months
        else Phrase("no guarantee"),
        delta=Phrase(
            "a premium (delta) of {price} for the buyers' trust", price=_price(ranking, best.delta, 2)
        )
        if best.delta
        else Phrase("no premium (delta) for a buyers' trust"),
    )


def _against_spot(ranking: Ranking) -> Phrase:
    best, spot = ranking.best, ranking.spot
    figures = {
        "price": _price(ranking, spot.consumer_net_price.mean),
        "worst": _price(ranking, spot.consumer_worst_year.p95, 2),
        "ours": _price(ranking, best.consumer_worst_year.p95, 2),
    }
    if (spot.consumer_net_price.mean or 0.0) < (best.consumer_net_price.mean or 0.0):
        return Phrase(
            "Buying at spot alone would be cheaper on average, about {price}. Its worst year could reach {worst}, "
            "against {ours}.",
            **figures,
        )
    return Phrase(
        "Buying at spot alone would cost about {price}. Its worst year could reach {worst}, against {ours}.",
        **figures,
    )


def _ties(ranking: Ranking) -> Phrase:
    best = ranking.best
    if ranking.thin_history:
        return Phrase("So few years of history cannot tell any two apart: treat the order as a tie.")
    tied = [design for design in ranking.designs if design.name in best.tied_with]
    if not tied:
        second = ranking.designs[1]
        return Phrase(
            "History tells it apart from the rest. The next ({design}) costs from {low} to {high} more.",
            design=second.label,
            low=about(second.over_best[0]),
            high=_price(ranking, second.over_best[1], 2),
        )
    names = [design.label for design in tied[:_NAMED_TIES]]
    names += [Phrase("and {n} more", n=len(tied) - _NAMED_TIES)] * (len(tied) > _NAMED_TIES)
    tie = Phrase(
        "It is a tie, since history cannot tell it apart from: {designs}.", designs=joined(names, "; ")
    )
    safest = min(tied, key=_risk)
    if _risk(safest) > 0.95 * _risk(best):
        return tie
    return Phrase(
        "{tie} Among these, the mildest worst year ({price}) is that of {design}.",
        tie=tie,
        price=_price(ranking, _risk(safest), 2),
        design=safest.label,
    )


def _risk(design: Design) -> float:
    return design.consumer_worst_year.p95 or 0.0


def _overturned(ranking: Ranking) -> Phrase:
    labels = {design.name: design.label for design in ranking.designs}
    changes = [
        Phrase(
            "if {change} (then {design} costs {price} less)",
            change=driver.label,
            design=labels[driver.best],
            price=_price(ranking, driver.saving, 2),
        )
        for driver in sorted(ranking.drivers, key=lambda driver: -driver.saving)
        if driver.overturns
    ]
    if changes:
        return Phrase("It would be overturned {changes}.", changes=joined(changes, "; "))
    tried = joined([driver.label for driver in ranking.drivers], "; ")
    return Phrase("None of the changes tried would overturn it: {changes}.", changes=tried)


def _cautions(ranking: Ranking) -> list[Phrase]:
    best, told = ranking.best, []
    if safer := ranking.safer:
        told.append(
            Phrase(
                "A safer choice is {design}: about {price} on average, with a worst year of {worst}.",
                design=safer.label,
                price=_price(ranking, safer.consumer_net_price.mean),
                worst=_price(ranking, _risk(safer), 2),
            )
        )
    if plants := [bid.contract for bid in best.bids if bid.earns_more_at_spot]:
        told.append(
            Phrase(
                "Plants that would earn more with no contract than at their bid, and so might not take part: {plants}.",
                plants=Phrase("all of them") if len(plants) == len(best.bids) > 1 else joined(plants),
            )
        )
    if alone := {name: risk.consumer_net_price.mean or 0.0 for name, risk in (ranking.risks or {}).items()}:
        cheapest = min(ranking.designs, key=lambda design: alone[design.name])
        if cheapest is not best:
            told.append(
                Phrase(
                    "The order comes from how much each contracts, and for how long. On its own energy and term, "
                    "{name} is the cheapest: about {price}, against {best}.",
                    name=cheapest.label,
                    price=_price(ranking, alone[cheapest.name]),
                    best=_price(ranking, alone[best.name]),
                )
            )
    if ranking.risks and (risky := [design.label for design in ranking.designs if not design.enough]):
        told.append(
            Phrase(
                "The guarantee or delta is not enough, at the risk tolerance, in: {names}.",
                names=joined(risky),
            )
        )
    if own := next((design for design in ranking.designs[1:] if design.name == ranking.own), None):
        told.append(
            Phrase(
                "The scenario's own design comes in place {rank} of {count}, at about {price}.",
                rank=own.rank,
                count=len(ranking.designs),
                price=_price(ranking, own.consumer_net_price.mean),
            )
        )
    return told


def _basis(ranking: Ranking) -> Phrase:
    common = Phrase(
        "Each serves {load:,.0f} GWh a year for {years} years, and buys at spot what it leaves uncontracted. Prices "
        "are in {money}, net of what the trust keeps and with any uncovered loss.",
        load=ranking.load_mwh / 1e3,
        years=ranking.years,
        money=Units(ranking.money, constant=True).basis,
    )
    if ranking.risks:
        return Phrase(
            "{common} Each scenario keeps its own bids and settings, which do not respond.", common=common
        )
    scenario = ranking.scenarios[ranking.best.name]
    return Phrase(
        "{common} Bids earn a real {target:.1%} over a life of {life} years, with a debt cover of {cover:g} on "
        "contracted income. Each design sets its own term, commitment, guarantee and delta. A cautious commitment "
        "is the energy exceeded nine years in ten.",
        common=common,
        target=scenario.finance.target_return,
        life=max(scenario.finance.life_years or 0, scenario.contract.term_years),
        cover=scenario.finance.target_debt_cover,
    )
