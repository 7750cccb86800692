"""Turning a deal's history into the world that paths are drawn from, for history as it was or resampled."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from energia_base.errors import InputError
from energia_base.text import Phrase
from settlement.firm_energy import SortedMonths
from settlement.ledger import period_starts
from settlement.rules import Array
from simulations.deal import Deal
from simulations.monte_carlo import outlook
from simulations.monte_carlo.chain import Tilt, build_chain
from simulations.monte_carlo.outlook import Level, Line
from simulations.monte_carlo.paths import NEVER
from simulations.monte_carlo.world import Deliveries, Priced, Shocks, Stream, World, generator
from simulations.scenario.schema import Scenario

EL_NINO_ONI = 0.5  # NOAA's threshold, in degrees Celsius
_LOWEST = 0.2  # the share of months that count as dry, or as calm
_REGIONS = {1: "Santander", 2: "Santander", 3: "Guajira", 4: "Guajira", 5: "Santander", 6: "Guajira"}
_CONTRACT_STRESSES = {"commitment", "commitment_exceeded", "default_buyer", "default_from_year"}


def hours_key(deal: Deal) -> tuple[object, ...]:
    """Deals with equal keys have the same sums of history's hours."""
    scenario, rules = deal.scenario, deal.rules
    return (
        id(deal.portfolio),
        tuple(plant.name for plant in deal.plants),
        deal.plant_shares,
        deal.money,
        scenario.history.spot_model,
        scenario.monte_carlo.model_dump_json(include={"day_shape", "recent_months", "sampling"}),
        scenario.stress.midday_dip,
        rules.block_starts,
        rules.spread,
        rules.firm_energy and 1 + bool(rules.terms.output_share),
        (rules.product, deal.energy_mwh.tobytes(), deal.block_shares.tobytes()) if deal.batteries else None,
    )


def world_key(deal: Deal) -> tuple[object, ...]:
    """Deals with equal keys can be settled on one set of drawn paths."""
    scenario = deal.scenario
    stress = scenario.stress.model_dump_json(exclude=_CONTRACT_STRESSES)
    return (*hours_key(deal), scenario.monte_carlo, stress, scenario.contract.term_years)


@dataclass(frozen=True)
class Fitted:
    """A world, and the little more that is needed to fit it again to some of its years. It pickles."""

    world: World
    scenario: Scenario
    time: Array  # of each month, in years
    price: Array  # each month's mean, in constant money
    oni: Array
    tilts: tuple[Tilt, ...]
    centre: float | None

    def on_years(self, years: NDArray[np.intp], strict: bool = True) -> World:
        """The world of a history made of these of its years, by position. Each keeps its own date."""
        settings = self.scenario.monte_carlo
        rows = (12 * years[:, None] + np.arange(12)).ravel()
        level, run_months = Level(1.0, 0.0, 0.0), None
        line: Array = np.ones(len(self.time))
        if settings.sampling == "runs":
            fitted = Line.fitted(self.time[rows], self.price[rows], self.time[-1])
            if len(set(years)) == 1 < len(self.time) // 12:
                # One year's slope is its seasons, and must not reach others.
                fitted = replace(fitted, slope=0.0)
            line, run_months = fitted.at(self.time), settings.run_months
            level = outlook.MODELS[settings.outlook].level(fitted)
            level = replace(level, model=settings.outlook, persistence=settings.level_persistence)
            if self.centre:
                level = replace(level, centre=self.centre)
            if settings.level_log_sd is not None:
                level = replace(level, log_sd=settings.level_log_sd, walk_sd=0.0)
        tilts = [tilt._replace(months=tilt.months[rows]) for tilt in self.tilts]
        chain = build_chain(self.oni[rows].reshape(-1, 12), run_months, settings.oni_bandwidth, tilts, strict)
        return replace(self.world, rows=rows, line=line, level=level, chain=chain)

    def resampled(self, number: int) -> World:
        """History's years drawn again with replacement. The same seed and number give the same years."""
        count = len(self.time) // 12
        years = generator(self.world.seed, Stream.HISTORIES, number).integers(count, size=count)
        return self.on_years(years, strict=False)


def fit_world(deal: Deal) -> World:
    return fit(deal).world


def fit(deal: Deal, like: Fitted | None = None) -> Fitted:
    """`like` was fitted to a deal with the same `hours_key`, and saves summing the hours again."""
    scenario, months = deal.scenario, deal.portfolio.months
    time = (months.year + (months.month - 1) / 12).to_numpy()
    world, price = (like.world, like.price) if like else _summed(deal, time)
    world = replace(
        world,
        yearly_means=deal.exchange.price(scenario.monte_carlo, "yearly_prices") or (),
        shocks=_shocks(deal),
        years=scenario.contract.term_years,
        seed=scenario.monte_carlo.seed,
    )
    oni = deal.portfolio.inputs.monthly["oni"].reindex(months).to_numpy()
    centre = deal.exchange.price(scenario.monte_carlo, "level")
    fitted = Fitted(world, scenario, time, price, oni, _tilts(deal, world, oni), centre)
    return replace(fitted, world=fitted.on_years(np.arange(len(months) // 12)))


def _summed(deal: Deal, time: Array) -> tuple[World, Array]:
    """A world that has only history's sums, and each month's mean price."""
    settings, months, rules = deal.scenario.monte_carlo, deal.portfolio.months, deal.rules
    starts, days = period_starts(deal.times, "M"), months.days_in_month.to_numpy(dtype=float)
    deflator = deal.exchange.deflator(months)
    by_hour = np.repeat(deflator, 24 * days.astype(int))
    spot: Array = deal.spot / by_hour
    price = np.add.reduceat(spot, starts) / (24 * days)
    line: Array = np.ones(len(months))
    if settings.sampling == "runs":
        if (price <= 0).any():
            raise InputError(
                "The mean spot price of {month:%Y-%m} is not above zero, so no price level can be fitted.",
                month=months[int(np.argmax(price <= 0))],
            )
        line = Line.fitted(time, price).at(time)
    output = np.ascontiguousarray(deal.generation_mwh.T)

    def monthly(hourly: Array) -> Array:
        return np.add.reduceat(hourly, starts, axis=-1).T

    def priced(spot: Array) -> tuple[Priced, Array]:
        if settings.day_shape == "recent" or deal.scenario.stress.midday_dip:
            spot = _with_future_days(deal, spot, starts, line * np.mean(price / line))
        by_hour_of_day = np.add.reduceat(spot.reshape(-1, 24), starts // 24)
        ordered = None
        if rules.firm_energy:
            in_block = (
                rules.block_of_hour == np.arange(len(rules.block_starts))[:, None]
            ) / rules.block_hours[:, None]
            weights = [np.tile(in_block, len(spot) // 24), *[output] * bool(rules.terms.output_share)]
            ordered = SortedMonths.of(spot, starts, np.vstack(weights))
        by_block = np.add.reduceat(by_hour_of_day, rules.block_starts, axis=1) / rules.block_hours
        return Priced(np.column_stack([monthly(plant * spot) for plant in output]), by_block, ordered), spot

    lowered, spot = priced(spot)
    shape = (np.add.reduceat(spot.reshape(-1, 24), starts // 24) / line[:, None]).sum(axis=0)
    deliveries = None
    if deal.batteries:
        owed = deal.committed_mwh.T
        met = np.minimum(owed, output)
        deliveries = Deliveries(*map(monthly, (owed, met, owed * spot, met * spot)))
    cere = (deal.exchange.current("cere", months) / deflator)[:, None]
    generation, later = (
        monthly(output),
        dict.fromkeys(("rows", "chain", "level", "yearly_means", "shocks", "years", "seed")),
    )
    world = World(
        plants=tuple(plant.name for plant in deal.plants),
        generation_mwh=generation,
        deliveries=deliveries,
        days=days[:, None],
        block_shares=rules.flat_shares[:, 0],
        spot=lowered,
        unlowered=None
        if deal.scenario.history.spot_model == "observed"
        else priced(deal.observed_spot / by_hour)[0],
        cere=Priced(generation * cere, np.tile(cere * days[:, None], len(rules.block_starts))),
        line=line,
        spread_by_month=rules.spread == "months",
        price_by_hour=tuple((shape / shape.mean()).tolist()),
        **later,  # type: ignore[arg-type]
    )
    return world, price


def _with_future_days(deal: Deal, spot: Array, starts: NDArray[np.intp], level: Array) -> Array:
    settings, dip = deal.scenario.monte_carlo, deal.scenario.stress.midday_dip
    recent = outlook.day_shape(spot[starts[-min(settings.recent_months, len(starts))] :])
    return outlook.reshaped(
        spot,
        starts,
        level,
        lambda own: outlook.with_midday_dip(recent if settings.day_shape == "recent" else own, dip),
    )


def _shocks(deal: Deal) -> Shocks:
    scenario, stress = deal.scenario, deal.scenario.stress
    never, late = scenario.named(stress.never_built), scenario.named(stress.late_plants)
    at_risk = tuple(plant.name in late or not late for plant in deal.plants)
    return Shocks(
        spot_level=stress.spot_level,
        spot_drift=stress.spot_drift,
        degradation=stress.degradation,
        outage_probability=stress.outage_probability,
        outage_months=stress.outage_months,
        late_months=tuple(
            NEVER if plant.name in never else stress.late_months * risk
            for plant, risk in zip(deal.plants, at_risk, strict=True)
        ),
        at_risk=at_risk,
        delay_months=stress.delay_months,
        never_built_probability=stress.never_built_probability,
        regions=tuple(_REGIONS.get(plant.zone or 0, plant.name) for plant in deal.plants),
    )


def _tilts(deal: Deal, world: World, oni: Array) -> tuple[Tilt, ...]:
    stress, tilts = deal.scenario.stress, []
    if stress.el_nino != 1:
        tilts.append(Tilt(Phrase("El Niño months"), oni >= EL_NINO_ONI, stress.el_nino))
    if stress.dry_months != 1:
        inflow = deal.portfolio.inputs.monthly["inflow_anomaly"].reindex(deal.portfolio.months).to_numpy()
        tilts.append(Tilt(Phrase("dry months"), _lowest(inflow), stress.dry_months))
    if stress.low_wind != 1:
        wind = (world.generation_mwh @ [plant.technology == "wind" for plant in deal.plants]) / world.days[
            :, 0
        ]
        usual = np.tile(wind.reshape(-1, 12).mean(axis=0), len(wind) // 12)
        tilts.append(Tilt(Phrase("months of low wind"), _lowest(wind - usual), stress.low_wind))
    return tuple(tilts)


def _lowest(values: Array) -> NDArray[np.bool_]:
    return values < np.nanquantile(values, _LOWEST) if np.isfinite(values).any() else values < 0
