"""The two-sided auction in sentences: its answer, what held it back, and why each loser lost."""

from __future__ import annotations

from auction.two_sided import PACKAGE_MWH_DAY, Match, Reason
from auction.two_sided.reasons import Loss
from auction.two_sided.result import MatchRound
from energia_base.money import Kind, Money
from energia_base.text import Phrase, Plural, joined

_LOST = {
    Reason.PRICE_CAP: Phrase("priced above the cap"),
    Reason.LINKS: Phrase("the links contradict each other"),
    Reason.TARGET: Phrase("better offers fill the target"),
    Reason.DEMAND: Phrase("better offers cover all that buyers want"),
    Reason.LEAST: Phrase("the least size does not fit in what is left"),
    Reason.NO_GAIN: Phrase("making room for it would not raise the surplus"),
    Reason.TIE: Phrase("lost a tie with a winner at the same price"),
    Reason.MEAN_PRICE_CAP: Phrase("the mean price would pass its cap"),
    Reason.LIMITS: Phrase("too dear for the buyers who are left"),
    Reason.SELLER_SHARE: Phrase("its seller would pass its share"),
}
_HELD_BACK = {
    Reason.TARGET: Phrase("The target held it back: no further package fits."),
    Reason.DEMAND: Phrase("Demand held it back: buyers asked for no further package."),
    Reason.PRICE_CAP: Phrase("The price cap held it back: buyers would pay for an offer above it."),
    Reason.MEAN_PRICE_CAP: Phrase(
        "The mean-price cap held it back: the next offer would lift the mean past it."
    ),
    Reason.LIMITS: Phrase("Buyers' limits held it back: those left will not pay for the next offer."),
    Reason.SELLER_SHARE: Phrase("The limit on a seller's share held it back: the next offer would pass it."),
    Reason.LEAST: Phrase("The offers' least sizes held it back: the next one does not fit in what is left."),
    Reason.SUPPLY: Phrase("Supply held it back: every offer that the links allow won in full."),
}
_SMALLEST_GAP_SHOWN = 1e-5


def answer(match: Match, money: Money, *, brief: bool = False) -> list[Phrase]:
    """The result and its reason, the surplus unless `brief`, and the second round."""
    first, unit = match.first, money.unit(Kind.PRICE)
    if match.void:
        told = [
            Phrase("The first round is void: {reason}.", reason=match.why_void)
            if match.second and match.second.awards
            else Phrase("The auction is void: {reason}.", reason=match.why_void)
        ]
    elif not first.awards:
        told = [Phrase("No award was found in the time allowed.")]
    else:
        told = [
            Phrase(
                "{energy} MWh a day are awarded at a mean of {price:,.2f} {unit}, {share} of the target: {sellers} "
                "and {buyers}.",
                energy=_energy(first.energy_mwh_day),
                price=first.mean_price,
                unit=unit,
                share=_share(first.energy_mwh_day / match.rules.target_mwh_day),
                sellers=Plural(
                    "{n:,} seller", "{n:,} sellers", n=len({s.offer.seller for s in first.awards})
                ),
                buyers=Plural("{n:,} buyer", "{n:,} buyers", n=len(first.purchases)),
            ),
            _HELD_BACK[match.held_back_by],
        ]
    if first.awards and not first.proof.stopped and not brief:
        surplus = {"surplus": money.shown(match.surplus_day), "currency": money.currency}
        told.append(
            Phrase(
                "The surplus is {surplus:,.0f} {currency} a day, proved to be within {gap} of the greatest.",
                **surplus,
                gap=_gap(first),
            )
            if first.proof.gap
            else Phrase(
                "The surplus is {surplus:,.0f} {currency} a day, proved to be the greatest.", **surplus
            )
        )
    if match.rules.second_round_cap is not None:
        told += _second_round(match, unit)
    return [*told, *stops(match)]


def stops(match: Match) -> list[Phrase]:
    told = []
    if match.first.proof.stopped:
        told.append(
            Phrase(
                "The time limit stopped the search: the surplus may be up to {gap} short of the greatest. Raise "
                "--time-limit to go on.",
                gap=_gap(match.first),
            )
            if match.first.proof.gap
            else Phrase(
                "The surplus is the greatest, but the time limit stopped the search among tied awards."
            )
        )
    if match.second and match.second.proof.stopped:
        told.append(
            Phrase(
                "The time limit stopped the second round's search, at a gap of {gap}.", gap=_gap(match.second)
            )
        )
    return told


def why_lost(loss: Loss) -> Phrase:
    if loss.reason is Reason.EXCLUSIVE:
        reason = Phrase("exclusive with {rival}, which won", rival=loss.rival)
    else:
        reason = _LOST[loss.reason]
    if loss.reason is Reason.PRICE_CAP and loss.partners:
        reason = Phrase("one is priced above the cap")
    if not loss.partners:
        return reason
    partners = joined([*loss.partners[:3], *["…"] * (len(loss.partners) > 3)])
    return Phrase("needs {partners} to win too; together, {reason}", partners=partners, reason=reason)


def why_unserved(match: Match, limit: float) -> Phrase:
    mean = match.first.mean_price
    if mean is None:
        return Phrase("nothing was awarded")
    return (
        Phrase("its limit is below the mean price")
        if limit < mean
        else Phrase("higher limits took all that was sold")
    )


def _second_round(match: Match, unit: str) -> list[Phrase]:
    second, cap = match.second, match.rules.second_round_cap
    if second is None:
        return [Phrase("The target is met, so there is no second round.")]
    if not second.awards:
        return [Phrase("The second round adds nothing at up to {cap:,.2f} {unit}.", cap=cap, unit=unit)]
    figures = {
        "energy": _energy(second.energy_mwh_day),
        "price": second.mean_price,
        "unit": unit,
        "share": _share((match.first.energy_mwh_day + second.energy_mwh_day) / match.rules.target_mwh_day),
    }
    return [
        Phrase(
            "A second round adds {energy} MWh a day at {price:,.2f} {unit}, reaching {share} of the target.",
            **figures,
        ),
        Phrase("That energy is unallocated: no regulated retailer states uncontracted demand.")
        if second.unallocated_mwh_day
        else Phrase("Regulated retailers must take it, pro rata to their uncontracted demand."),
    ]


def _energy(mwh_day: float) -> Phrase:
    is_whole = not round(mwh_day / PACKAGE_MWH_DAY) % 2
    return Phrase("{energy:,.0f}", energy=mwh_day) if is_whole else Phrase("{energy:,.1f}", energy=mwh_day)


def _share(share: float) -> Phrase:
    """Never rounded up to all of it."""
    return (
        Phrase("over {bound:.0%}", bound=0.99) if 0.995 <= share < 1 else Phrase("{share:.0%}", share=share)
    )


def _gap(held: MatchRound) -> Phrase:
    return Phrase("{share:.3%}", share=max(held.proof.gap, _SMALLEST_GAP_SHOWN))
