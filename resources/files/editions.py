"""Files that overlap: a later edition of the same series, or the weather of another site."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from energia_base.text import Phrase, Plural
from resources.files.quantities import BY_RIVER, NATIONAL
from resources.files.series import FORMATS, Series, are_same, rounding_of

# How far a publisher's revision moves a month, as a share of its level (assumed). The TRM is never revised.
_REVISION = {
    **dict.fromkeys(("ppi", "ppi_all_commodities", "ipp_colombia"), 0.02),
    **dict.fromkeys(("spot", "cere", "mc", *NATIONAL), 0.03),
    **dict.fromkeys(BY_RIVER, 0.25),  # national sums change with the rivers counted
}
_ONI_REVISION_C = 0.4


def _shared(one: Series, other: Series) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The positions in each of the periods that both have, and which of those differ."""
    ours, theirs = one.values.index.to_numpy(), other.values.index.to_numpy()
    if ours[0] > theirs[-1] or theirs[0] > ours[-1]:
        return np.array([], int), np.array([], int), np.array([], bool)
    _, here, there = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)
    a, b = one.values.to_numpy(), other.values.to_numpy()
    return here, there, ~are_same(a[here], b[there], np.maximum(rounding_of(a)[here], rounding_of(b)[there]))


def latest_editions(parts: Sequence[Series]) -> tuple[list[Series], list[Phrase]]:
    """The parts without what a later edition revises: a file that reaches further, and differs only a little.

    Any other difference stays, to be refused as a conflict.
    """
    if parts[0].name not in (*_REVISION, "oni"):
        return list(parts), []
    ends = [part.values.index[-1] for part in parts]
    kept, notes = dict(enumerate(parts)), []
    newest_first = sorted(kept, key=ends.__getitem__, reverse=True)
    for place, old in enumerate(newest_first):
        for new in newest_first[:place]:
            if old not in kept or new not in kept or ends[new] == ends[old]:
                continue
            if revised := _revise(kept[old], kept[new]):
                kept[old] = revised[0]
                notes.append(revised[1])
                if kept[old].values.empty:
                    del kept[old]
    return list(kept.values()), notes


def _revise(old: Series, new: Series) -> tuple[Series, Phrase] | None:
    here, there, differs = _shared(old, new)
    open_ = np.ones(len(here), bool)
    if old.versions is not None and new.versions is not None:  # XM's own versions decide where they are given
        open_ = np.isnan(old.versions[here] + new.versions[there])
    if not (differs := differs & open_).any():
        return None
    before = old.values.iloc[here]
    change = (before - new.values.to_numpy()[there]).abs() * differs
    months = pd.DataFrame({"change": change, "level": before.abs()}).resample("MS").mean().dropna()
    allowed = _ONI_REVISION_C if old.name == "oni" else _REVISION[old.name] * months["level"]
    if (months["change"] > allowed).any():
        return None
    note = Plural(
        "{name}: {new} reaches further than {old} and was taken as its later edition. It revises {n:,} value, "
        "by {largest:.4g} {unit} ({when}).",
        "{name}: {new} reaches further than {old} and was taken as its later edition. It revises {n:,} values, "
        "by at most {largest:.4g} {unit} ({when}).",
        name=old.name,
        new=new.sources[0],
        old=old.sources[0],
        n=int(differs.sum()),
        largest=float(change.max()),
        unit=Phrase("points") if old.unit == "index" else old.unit,
        when=change.idxmax().strftime(FORMATS[old.step]),
    )
    stays = np.full(len(old.values), old.name != "oni")
    stays[here[open_]] = False
    if old.name == "oni":  # each edition measures every month from its own base period
        return replace(old, values=old.values[stays]), Phrase(
            "{revision} Editions of the ONI are never mixed, so {old} is not used.",
            revision=note,
            old=old.sources[0],
        )
    return replace(
        old, values=old.values[stays], versions=None if old.versions is None else old.versions[stays]
    ), note


def by_site(parts: Sequence[Series]) -> list[list[Series]]:
    """Weather that states no site, in groups: files that mostly differ at the same times are two sites."""
    sites: list[list[Series]] = []
    for part in sorted(parts, key=stem):
        alike_first = sorted(sites, key=lambda site: stem(site[-1]) != stem(part))
        home = next((site for site in alike_first if not any(_clash(part, other) for other in site)), None)
        if home is None:
            sites.append([part])
        else:
            home.append(part)
    return sites


def stem(series: Series) -> str:
    """The name of a series' file, without the numbers that tell one year's from another's."""
    return re.sub(r"[\W\d_]+", "", PurePath(series.sources[0]).stem).casefold()


def _clash(one: Series, other: Series) -> bool:
    here, _, differs = _shared(one, other)
    return bool(differs.sum() > max(1, np.count_nonzero(one.values.to_numpy()[here]) / 2))
