"""Whether a scenario's wind and sun fill in for the rivers, follow demand and meet high prices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from energia_base.money import DOLLARS, Kind, Money
from energia_base.text import Phrase
from resources import hours
from resources.complementarity.correlation import Correlation, NoCorrelation, Pair
from resources.complementarity.enso import STATES, enso_states
from resources.complementarity.firming import DryMonths, Mix, dry_months, steadiest_mix
from resources.complementarity.windows import STUDY_DAYS, STUDY_WINDOWS, Window, parse_day, parse_window
from resources.published import published
from resources.zones import JEPIRACHI_FROM, STUDY_YEARS, ZONES

if TYPE_CHECKING:
    from resources.inputs import Source
    from simulations.portfolio import Portfolio

ALL_DAYS = "all-days"
PRICE_YEAR = 2014
_GUAJIRA_WIND, _GUAJIRA_SOLAR = 6, 3
_SECOND_NINO_END = slice("2016-01", "2016-03")  # the study's last window runs past its years
# The study's section 3.3.2, for alto.
_PUBLISHED_2014 = {
    "hydro_gwh": 3728.0,
    "dip": -0.089,
    "total_gwh": 4406.0,
    "dip_total_gwh": 4159.0,
    "dip_gain": 0.224,
}


@dataclass(frozen=True)
class Finding:
    """One pair in one window. Where `plain` or `adjusted` is None, `reason` says why."""

    pair: str
    window: str
    plain: Correlation | None = None
    adjusted: Correlation | None = None  # season and trend removed
    published: float | None = None  # the study's, for alto
    climatology: bool = False  # some of its wind is a mean of later years, not an observation
    reason: str = ""


@dataclass(frozen=True)
class PriceYear:
    """The study's comparison for 2014. Its dip is April to June; figures are monthly means."""

    months: pd.DataFrame
    figures: dict[str, float]
    published: dict[str, float]


@dataclass(frozen=True)
class Complementarity:
    """What the data do not allow is None or empty, and `notes` says why."""

    findings: list[Finding]
    monthly: pd.DataFrame
    seasons: pd.DataFrame  # each calendar month's mean power over the series' mean
    mean_day: pd.DataFrame  # the same by hour of day
    dry: DryMonths | None
    mixes: dict[str, Mix]  # steadying "hydro" generation, and "inflow" energy
    capture: pd.DataFrame
    capture_by_year: pd.DataFrame
    price_year: PriceYear | None
    sources: list[Source]
    data_notes: list[Phrase]  # on the files, which the main report already shows
    notes: list[Phrase]
    fingerprint: str
    money: Money = DOLLARS  # of the capture prices


def analyse(
    portfolio: Portfolio,
    windows: Sequence[str] = (),
    days: Sequence[str] = (),
    *,
    brief: bool = False,
    money: Money = DOLLARS,
) -> Complementarity:
    """Correlations in the study's windows and days and in those named, and the measures that go past them.

    `brief` keeps to what the main report shows: it leaves out the hourly comparison with demand.
    """
    named = [parse_window(text) for text in windows]
    all_days = list(dict.fromkeys([*STUDY_DAYS, *map(parse_day, days)]))
    inputs = portfolio.inputs
    notes: list[Phrase] = []
    zones = {plant.zone for plant in portfolio.plants} - {None}
    hourly = _by_technology(portfolio, notes)
    monthly = _monthly(portfolio, hourly)
    power = monthly.filter(like="_gwh").div(monthly.index.days_in_month * 24 / 1000, axis=0)
    power.columns = power.columns.str.removesuffix("_gwh")

    findings = list(_river_findings(portfolio, monthly, power, named))
    mean_day = pd.DataFrame()
    if not brief:
        findings += _demand_findings(portfolio, hourly, all_days, notes)
        both = hourly.join(inputs.demand_mwh.rename("demand"), how="inner")
        mean_day = _over_mean(both.groupby(both.index.hour).mean())
    price_year = _price_year(monthly)
    if price_year:
        findings += _price_findings(monthly)
    study = published("complementarity").set_index(["pair", "window"])["pearson_alto"].to_dict()
    findings = [replace(found, published=study.get((found.pair, found.window))) for found in findings]

    settled = hours.in_years(power, portfolio.years)
    dry = None
    try:
        dry = dry_months(settled["inflow"], settled["renewables"])
    except NoCorrelation as error:
        notes.append(Phrase("The driest months cannot be studied: {reason}.", reason=error.reason))
    if 5 in zones:
        notes.append(Phrase("Santander's wind (zone 5) is assumed to have no seasons and an evening peak."))
    if zones & {1, 2, 3, 4}:
        notes.append(Phrase("Zones 1-4 keep the study's steep tilt, which favours dry December to February."))
    keys = {"inflow", "hydro"} | (set() if brief else {"demand"})
    others = [source for source in inputs.system_sources if source.key in keys]
    seasons = settled.filter(["inflow", "wind", "solar"]).groupby(settled.index.month).mean()
    return Complementarity(
        findings,
        monthly,
        _over_mean(seasons),
        mean_day,
        dry,
        _mixes(portfolio, settled, notes),
        *_capture_prices(portfolio, money),
        price_year,
        [*portfolio.sources, *others],
        portfolio.notes,
        notes,
        portfolio.fingerprint,
        money,
    )


def _by_technology(portfolio: Portfolio, notes: list[Phrase]) -> pd.DataFrame:
    """Hourly MWh of wind, solar and both, in the years that had weather of their own."""
    inputs, plants = portfolio.inputs, portfolio.plants
    generation = portfolio.generation_mwh
    years = set(portfolio.years)
    if any(plant.zone for plant in plants) and (typical := years & set(inputs.typical_years)):
        generation = hours.in_years(generation, years - typical)
        notes.append(
            Phrase(
                "Typical years have no weather of their own: {years} left out.",
                years=hours.year_spans(typical),
            )
        )
    generation = _without_copied_weather(generation, portfolio, notes)
    if inputs.typical_year and not all(plant.zone for plant in plants):
        notes.append(Phrase("Where your own plants repeat a typical year, only their seasons are compared."))
    if (
        all(plant.zone for plant in plants)
        and len(generation)
        and generation.index[-1].year == STUDY_YEARS[-1]
    ):
        after = inputs.zone_record[_SECOND_NINO_END]
        extra = pd.DataFrame({plant.name: after[plant.zone] * plant.capacity_mw for plant in plants})
        generation = pd.concat([generation, extra])
    totals = {
        technology: sum(generation[name] for name in names)
        for technology in ("wind", "solar")
        if (names := [plant.name for plant in plants if plant.technology == technology])
    }
    if any(plant.technology == "other" for plant in plants):
        notes.append(Phrase("Plants that are neither wind nor solar appear only in the capture prices."))
    return pd.DataFrame({**totals, "renewables": sum(totals.values(), 0.0)}, index=generation.index)


def _without_copied_weather(
    generation: pd.DataFrame, portfolio: Portfolio, notes: list[Phrase]
) -> pd.DataFrame:
    """Months with no record copy one with a similar El Niño index, which would build in the relation sought."""
    sources = portfolio.inputs.zone_sources
    groups = {zone.group for zone in ZONES if any(plant.zone == zone.number for plant in portfolio.plants)}
    copied = set(sources["year"][sources["group"].isin(groups) & (sources["stand_in_months"] > 0)])
    months = hours.months_in(generation)
    left_out = months.year.isin(copied) & ~STUDY_WINDOWS[-1].holds(months)
    if not left_out.any():
        return generation
    notes.append(
        Phrase(
            "Some of their weather is copied from other years, so these are left out of the correlations: {years}.",
            years=hours.year_spans(set(months.year[left_out])),
        )
    )
    return hours.in_months(generation, months[~left_out])


def _monthly(portfolio: Portfolio, hourly: pd.DataFrame) -> pd.DataFrame:
    generation = hours.monthly_sums(hourly).add_suffix("_gwh") / 1000
    system = portfolio.inputs.monthly
    spot = hours.monthly_sums(portfolio.spot_usd_mwh)
    return generation.join(system[["inflow_m3_s", "inflow_gwh", "hydro_gwh", "dni_w_m2", "oni"]]).assign(
        spot_usd_mwh=spot / (24 * spot.index.days_in_month),
        state=enso_states(system["oni"]),
    )


def _river_findings(
    portfolio: Portfolio, monthly: pd.DataFrame, power: pd.DataFrame, named: list[Window]
) -> Iterator[Finding]:
    plants = portfolio.plants
    series = {}
    if "wind" in power:
        series["inflow-wind"] = monthly["inflow_m3_s"], power["wind"]
    if "solar" in power:
        # The study sets inflows against direct irradiance, which is known only for the built-in zones.
        built_in = all(plant.zone for plant in plants if plant.technology == "solar")
        series["inflow-solar"] = monthly["inflow_m3_s"], monthly["dni_w_m2"] if built_in else power["solar"]
    for name in ("wind", "solar", "renewables"):
        if name in power:
            series[f"hydro-{name}"] = monthly["hydro_gwh"], monthly[f"{name}_gwh"]

    for name, (x, y) in series.items():
        pair = Pair(x, y)
        guajira = not name.endswith("solar") and any(plant.zone == _GUAJIRA_WIND for plant in plants)
        early = np.asarray(pair.index < JEPIRACHI_FROM) & guajira
        is_settled = np.isin(pair.index.year, portfolio.years)
        settled = pair.index[is_settled]
        windows = []
        for window in STUDY_WINDOWS:
            if (held := int(window.holds(pair.index).sum())) == window.months:
                windows.append(window)
            else:
                reason = Phrase(
                    "the data hold {held} of its {months} months", held=held, months=window.months
                )
                yield Finding(name, window.name, reason=reason)
        if len(settled) and (STUDY_WINDOWS[0] not in windows or len(settled) > STUDY_WINDOWS[0].months):
            windows.insert(0, Window.between(settled[0], settled[-1]))
        if early.any() and len(settled) and settled[-1] >= JEPIRACHI_FROM:
            windows.insert(1, Window.between(JEPIRACHI_FROM, settled[-1]))
        masks = {window.name: window.holds(pair.index) for window in [*windows, *named]}
        state = monthly["state"].reindex(pair.index).to_numpy(object)
        masks |= {value: (state == value) & is_settled for value in STATES}
        for label, mask in masks.items():
            yield replace(_finding(name, label, pair, mask), climatology=bool(early[mask].any()))


def _finding(name: str, window: str, pair: Pair, mask: np.ndarray) -> Finding:
    found = Finding(name, window)
    try:
        found = replace(found, plain=pair.plain(mask))
        return replace(found, adjusted=pair.adjusted(mask))
    except NoCorrelation as error:
        return replace(found, reason=error.reason)


def _demand_findings(
    portfolio: Portfolio, hourly: pd.DataFrame, days: list[date], notes: list[Phrase]
) -> Iterator[Finding]:
    inputs = portfolio.inputs
    real = set(inputs.real_years["demand"])
    for plant in portfolio.plants:
        if plant.zone and plant.zone != 5:
            real &= set(inputs.real_years[plant.technology])
    both = hourly.join(inputs.demand_mwh.rename("demand"), how="inner")
    both = hours.in_years(both, portfolio.years)
    mean_days = not real & set(both.index.year.unique())
    if mean_days:
        months = hours.month_of(both.index)
        both = both.groupby(months + pd.to_timedelta(both.index.hour, unit="h")).mean()
        if len(both):
            notes.append(
                Phrase(
                    "Demand is compared on each month's mean day, which hides day-to-day noise and so "
                    "overstates the hourly correlation. Give real hours with --data."
                )
            )
    else:
        both = hours.in_years(both, real)
    for name in hourly:
        pair = Pair(both["demand"], both[name], hourly=True, mean_days=mean_days)
        yield _finding(f"demand-{name}", ALL_DAYS, pair, np.ones(len(pair.index), dtype=bool))
        for day in days:
            if mean_days:
                reason = Phrase("a named day needs real hours, not the baseline's monthly means: use --data")
                yield Finding(f"demand-{name}", day.isoformat(), reason=reason)
            else:
                mask = pair.index.to_numpy().astype("datetime64[D]") == np.datetime64(day)
                yield _finding(f"demand-{name}", day.isoformat(), pair, mask)


def _price_year(monthly: pd.DataFrame) -> PriceYear | None:
    year = hours.in_years(monthly, [PRICE_YEAR])[["hydro_gwh", "renewables_gwh", "spot_usd_mwh"]].dropna()
    if len(year) < 12 or year["hydro_gwh"].min() <= 0:
        return None
    year["total_gwh"] = year["hydro_gwh"] + year["renewables_gwh"]
    whole, dip = year.mean(), year.iloc[3:6].mean()
    figures = {
        "hydro_gwh": whole["hydro_gwh"],
        "dip": dip["hydro_gwh"] / whole["hydro_gwh"] - 1,
        "total_gwh": whole["total_gwh"],
        "dip_total_gwh": dip["total_gwh"],
        "dip_gain": dip["renewables_gwh"] / dip["hydro_gwh"],
    }
    return PriceYear(year, figures, dict(_PUBLISHED_2014))


def _price_findings(monthly: pd.DataFrame) -> Iterator[Finding]:
    hydro = monthly["hydro_gwh"]
    for name, supply in (("price-hydro", hydro), ("price-total", hydro + monthly["renewables_gwh"])):
        pair = Pair(monthly["spot_usd_mwh"], supply)
        yield _finding(name, str(PRICE_YEAR), pair, np.asarray(pair.index.year == PRICE_YEAR))


def _mixes(portfolio: Portfolio, power: pd.DataFrame, notes: list[Phrase]) -> dict[str, Mix]:
    """A technology that the scenario lacks is offered as La Guajira's zone."""
    per_mw, capacity_mw = {}, {}
    for technology, zone in (("wind", _GUAJIRA_WIND), ("solar", _GUAJIRA_SOLAR)):
        capacity_mw[technology] = sum(p.capacity_mw for p in portfolio.plants if p.technology == technology)
        if capacity_mw[technology]:
            per_mw[technology] = power[technology] / capacity_mw[technology]
        else:
            output = portfolio.inputs.zone_record[zone]
            per_mw[technology] = output.groupby(hours.month_of(output.index)).mean()
            notes.append(
                Phrase("The steadiest mix may use zone {zone}, which the scenario lacks.", zone=zone)
            )
    try:
        return {
            name: steadiest_mix(
                power[name], per_mw["wind"], per_mw["solar"], capacity_mw["wind"], capacity_mw["solar"]
            )
            for name in ("hydro", "inflow")
        }
    except NoCorrelation as error:
        notes.append(Phrase("The steadiest mix cannot be found: {reason}.", reason=error.reason))
        return {}


def _capture_prices(portfolio: Portfolio, money: Money) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each plant's generation-weighted spot price; and, by year, that price over the plain mean."""
    generation = portfolio.generation_mwh
    counts = pd.Series(hours.count_by_year(generation.index)).rename_axis("year")
    starts = (counts.cumsum() - counts).to_numpy()
    spot = (portfolio.spot_cop_kwh if money.currency == "COP" else portfolio.spot_usd_mwh).to_numpy()
    energy, value = (
        pd.DataFrame(
            {name: np.add.reduceat(generation[name].to_numpy() * weight, starts) for name in generation},
            counts.index,
        )
        for weight in (1.0, spot)
    )
    by_year = (value / energy.where(energy > 0)).div(np.add.reduceat(spot, starts) / counts, axis=0)
    price = value.sum() / energy.sum().where(energy.sum() > 0)
    capture = pd.DataFrame(
        {
            money.key("capture", Kind.PRICE): price,
            money.key("mean_spot", Kind.PRICE): spot.mean(),
            "capture_rate": price / spot.mean(),
            "lowest_year_rate": by_year.min(),
            "highest_year_rate": by_year.max(),
        }
    )
    return capture.rename_axis("name").reset_index(), by_year


def _over_mean(frame: pd.DataFrame) -> pd.DataFrame:
    return (frame / frame.mean()).dropna(axis=1, how="all")
