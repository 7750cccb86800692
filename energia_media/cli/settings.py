"""Flags that change a scenario's settings. Each is a short name for one key of the scenario file."""

from __future__ import annotations

import functools
import inspect
import tomllib
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from energia_base.errors import InputError

if TYPE_CHECKING:
    from simulations.scenario.schema import Scenario

Settings = dict[str, Any]  # flag -> its value; a list of them in a sweep


class Flag(NamedTuple):
    key: str
    kind: type
    metavar: str
    help: str
    panel: str | None = None


_CONTRACT, _RISK, _STRESS = "Contract", "Monte Carlo", "Stresses"
FLAGS = {
    "--delta": Flag(
        "auction.delta_usd_mwh",
        float,
        "USD",
        "Premium for the demand trust, USD/MWh. In an auction, it overrides the clock.",
    ),
    "--guarantee": Flag(
        "contract.guarantee_months", float, "MONTHS", "Guarantee, in months of contract value (2)."
    ),
    "--rules": Flag("contract.rulebook", str, "study|proposal", "Rulebook that closes a short year (study)."),
    "--product": Flag(
        "contract.product",
        str,
        "NAME",
        "mean-energy, pay-as-generated, pay-as-contracted or merchant.",
        _CONTRACT,
    ),
    "--term": Flag("contract.term_years", int, "YEARS", "Length of the contracts.", _CONTRACT),
    "--currency": Flag(
        "contract.currency", str, "USD|COP", "Currency in which the price is fixed.", _CONTRACT
    ),
    "--index": Flag(
        "contract.index",
        str,
        "NAME",
        "What indexes the price: us-ppi, none, or a FILE with a monthly series.",
        _CONTRACT,
    ),
    "--base-year": Flag(
        "contract.base_year", int, "YEAR", "The year whose November the price belongs to.", _CONTRACT
    ),
    "--spread": Flag(
        "contract.spread",
        str,
        "hours|months",
        "Share the year's energy evenly over its hours or its months.",
        _CONTRACT,
    ),
    "--fund": Flag(
        "contract.fund", str, "shared|separate", "One demand trust, or each contract's year alone.", _CONTRACT
    ),
    "--paths": Flag(
        "monte_carlo.paths", int, "N", "Paths to draw: 10,000 by default, 1,000,000 at most.", _RISK
    ),
    "--seed": Flag("monte_carlo.seed", int, "N", "Seed of the random draws.", _RISK),
    "--risk-tolerance": Flag(
        "monte_carlo.risk_tolerance",
        float,
        "P",
        "Accepted chance of an uncovered loss or extra charge in the term (0.05).",
        _RISK,
    ),
    "--spot-model": Flag(
        "history.spot_model",
        str,
        "NAME",
        "observed, or merit-order: the plants' own output lowers the price.",
        _RISK,
    ),
    "--spot-level": Flag(
        "stress.spot_level", float, "X", "Multiply the spot price: 1.3 is 30% dearer.", _STRESS
    ),
    "--spot-drift": Flag(
        "stress.spot_drift", float, "RATE", "Real growth of the spot price a year: 0.02 is 2%.", _STRESS
    ),
    "--el-nino": Flag("stress.el_nino", float, "X", "Multiply the share of El Niño months.", _STRESS),
    "--degradation": Flag(
        "stress.degradation", float, "RATE", "Output lost each year: 0.005 is 0.5%.", _STRESS
    ),
    "--outage-probability": Flag(
        "stress.outage_probability",
        float,
        "P",
        "Each plant's yearly chance of a long outage (3 months).",
        _STRESS,
    ),
    "--late-months": Flag("stress.late_months", int, "N", "Months by which the plants start late.", _STRESS),
    "--commitment": Flag("stress.commitment", float, "X", "Multiply the energy committed.", _STRESS),
    "--commitment-exceeded": Flag(
        "stress.commitment_exceeded",
        float,
        "P",
        "Commit the energy exceeded in this share of years: 0.9 is the trade's P90.",
        _STRESS,
    ),
    "--default-buyer": Flag("stress.default_buyer", str, "NAME", "A buyer that stops paying.", _STRESS),
}
_SET_HELP = "Any other key of a scenario file, such as stress.outage_months=6. May be repeated."

Workers = Annotated[
    int | None,
    typer.Option(
        "--workers",
        metavar="N",
        help="Processes. By default, every core where that pays.",
        rich_help_panel=_RISK,
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.", rich_help_panel=_RISK),
]


def option(name: str, **more: Any) -> Any:
    return typer.Option(name, metavar=FLAGS[name].metavar, help=FLAGS[name].help, **more)


def with_settings_flags(
    only: Collection[str] | None = None, without: Collection[str] = (), repeatable: bool = False
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Replace a command's parameter `settings` with flags. It receives those that were given."""
    options: dict[str, tuple[Any, Any]] = {
        name: (
            list[flag.kind] if repeatable else flag.kind,  # type: ignore[name-defined]
            option(name, rich_help_panel=flag.panel),
        )
        for name, flag in FLAGS.items()
        if name not in without and (only is None or name in only)
    }
    if only is None:
        options["--set"] = (
            list[str],
            typer.Option("--set", metavar="KEY=VALUE", help=_SET_HELP, rich_help_panel=_STRESS),
        )
    flag_of = {"setting" + name.replace("-", "_"): name for name in options}

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def with_flags(**named: Any) -> Any:
            given = {flag: named.pop(name, None) for name, flag in flag_of.items()}
            return command(settings={flag: v for flag, v in given.items() if v not in (None, [])}, **named)

        keyword, parameters = inspect.Parameter.KEYWORD_ONLY, []
        for parameter in inspect.signature(command, eval_str=True).parameters.values():
            if parameter.name != "settings":
                parameters.append(parameter.replace(kind=keyword))
                continue
            for name, flag in flag_of.items():
                annotation = Annotated[options[flag][0] | None, options[flag][1]]  # type: ignore[valid-type]
                parameters.append(inspect.Parameter(name, keyword, default=None, annotation=annotation))
        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_flags

    return decorate


def keys_of(flag: str, value: Any) -> dict[str, Any]:
    """The scenario keys that one use of a flag sets."""
    if flag == "--set":
        key, equals, text = value.partition("=")
        if not equals:
            raise InputError(
                "--set takes KEY=VALUE, such as stress.outage_months=6; it got '{value}'.", value=value
            )
        try:
            return {key.strip(): tomllib.loads(f"value = {text}")["value"]}
        except tomllib.TOMLDecodeError:
            return {key.strip(): text.strip()}
    if flag == "--index":
        if value in ("us-ppi", "none"):
            return {"contract.index": value, "contract.index_file": None}
        if not Path(value).is_file():
            raise InputError("--index is '{value}'. Choose us-ppi, none, or an existing file.", value=value)
        return {"contract.index": "file", "contract.index_file": Path(value)}
    return {FLAGS[flag].key: value}


def scenario_with(name: str, settings: Mapping[str, Any]) -> Scenario:
    from simulations.scenario.load import load_scenario, with_settings

    scenario = load_scenario(name)
    for flag, value in settings.items():
        keys = {
            k: v for item in (value if flag == "--set" else [value]) for k, v in keys_of(flag, item).items()
        }
        scenario = with_settings(scenario, keys, flag)
    return scenario
