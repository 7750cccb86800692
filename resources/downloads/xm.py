"""XM's public service."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any

from energia_base.errors import DataError
from resources.downloads.source import Row, Source, day_of, number

if TYPE_CHECKING:
    from resources.downloads.client import Client

_ENDPOINTS = {"hour": "hourly", "day": "daily", "month": "monthly", "list": "lists"}
_DAYS_PER_REQUEST = {"hourly": 30, "daily": 30, "monthly": 731}
_HOURS = [f"Hour{hour:02}" for hour in range(1, 25)]  # Hour01 is 00:00-01:00
_FIRST_DAY = date(2000, 1, 1)  # a window that starts earlier comes back empty, whatever else it holds
_LABELS = {"id", "code", "name", "date"}
_PLANT_FIELDS = (
    "Code",
    "Name",
    "Type",
    "Disp",
    "RecType",
    "CompanyCode",
    "EnerSource",
    "OperStartdate",
    "State",
)


def _expect(found: dict[str, Any], wanted: Sequence[str]) -> None:
    """A missing value may be absent. One under another name would pass for a gap, so it is refused."""
    others = [key for key in found if key not in wanted and key.lower() not in _LABELS and found[key]]
    if any(key in found for key in wanted):
        others = [key for key in others if key[-1:].isdigit()]  # Hour00, or Hour1
    if others:
        raise DataError(
            "it has a field {found}, where {name} is expected", found=others[0][:40], name=wanted[0]
        )


def _entities(text: str, endpoint: str) -> Iterator[tuple[Any, dict[str, Any]]]:
    array = {"lists": "List"}.get(endpoint, endpoint.title()) + "Entities"
    reply = json.loads(text) if text.strip() else {}
    # An empty period may come as nothing, {}, [], or null in place of any list.
    for item in (reply["Items"] if reply else None) or []:
        if not item.get(array):
            _expect({key: value for key, value in item.items() if key != array}, [array])
        for entity in item.get(array) or []:
            yield item.get("Date"), entity


def _rows(text: str, endpoint: str, entity_kind: str) -> list[Row]:
    rows: list[Row] = []
    for stamp, entity in _entities(text, endpoint):
        if endpoint == "lists":
            values = entity["Values"]
            rows.append([str(values["Code"]), *(str(values.get(key) or "") for key in _PLANT_FIELDS[1:])])
            continue
        day = day_of(stamp)
        if endpoint == "hourly":
            values = entity["Values"] or {}
            _expect(values, _HOURS)
            hours = [number(values.get(key)) for key in _HOURS]
            if entity_kind == "Sistema":
                rows += [[f"{day} {hour:02}:00", value] for hour, value in enumerate(hours)]
            else:
                rows.append([str(day), str(values["code"]), *hours])
        else:
            _expect(entity, ["Value"])
            # Plants go by their code in every other table, and rivers by their name.
            first, second = ("Name", "Code") if entity_kind == "Rio" else ("Code", "Name")
            name = [] if entity_kind == "Sistema" else [str(entity.get(first) or entity[second])]
            rows.append(
                [f"{day:%Y-%m}" if endpoint == "monthly" else str(day), *name, number(entity.get("Value"))]
            )
    return rows


def _get(
    metric: str, entity: str, endpoint: str, client: Client, first: date, last: date
) -> Iterator[list[Row]]:
    from resources.downloads.client import NoData

    body = {"MetricId": metric, "Entity": entity, "StartDate": str(first), "EndDate": str(last)}
    address = f"{client.connection.addresses.xm.rstrip('/')}/{endpoint}"
    with suppress(NoData):
        yield client.ask(address, partial(_rows, endpoint=endpoint, entity_kind=entity), body=body)


def _source(name: str, metric: str, entity: str, step: str, columns: tuple[str, ...], **more: Any) -> Source:
    endpoint = _ENDPOINTS[step]
    settings: dict[str, Any] = {"step": step, "title": metric, "keys": 1 if entity == "Sistema" else 2} | more
    get = partial(_get, metric, entity, endpoint)
    return Source(
        name,
        "XM",
        columns,
        get,
        days_per_request=_DAYS_PER_REQUEST.get(endpoint),
        earliest=_FIRST_DAY,
        **settings,
    )


def _system(name: str, metric: str, step: str, unit: str, **more: Any) -> Source:
    return _source(name, metric, "Sistema", step, ("timestamp", f"{name}_{unit}"), **more)


def _by_hour(name: str, metric: str, entity: str, title: str) -> Source:
    """A row for each day and plant or agent, as in XM's workbooks."""
    columns = ("Fecha", entity, *map(str, range(24)))
    return replace(_source(name, metric, entity, "hour", columns, title=title), step="day")


SYSTEM = (
    _system("spot", "PrecBolsNaci", "hour", "cop_kwh"),
    _system("cere", "CERE", "month", "cop_kwh"),
    _system("mc", "MC", "month", "cop_kwh"),
    _system("scarcity_price", "PrecEsca", "day", "cop_kwh"),
    _system("scarcity_activation_price", "PrecEscaAct", "day", "cop_kwh", begins=date(2017, 12, 1)),
    _system("scarcity_lower_price", "PrecEscaInf", "day", "cop_kwh", begins=date(2025, 3, 1)),
    _system("scarcity_upper_price", "PrecEscaSup", "day", "cop_kwh", begins=date(2025, 3, 1)),
    _system("demand", "DemaReal", "hour", "kwh", arrives_partial=True),
    _system("total_generation", "Gene", "hour", "kwh"),
    _system("inflow_energy", "AporEner", "day", "kwh"),
    _system("inflow_mean_energy", "AporEnerMediHist", "day", "kwh"),
    _system("stored_energy", "VoluUtilDiarEner", "day", "kwh"),
    _source("inflow_flow", "AporCaudal", "Rio", "day", ("timestamp", "river", "inflow_flow_m3_s")),
)
BY_PLANT = (
    _by_hour("offers", "PrecOferDesp", "Recurso", "Precio de Oferta de Despacho ($/kWh)"),
    _by_hour("availability", "DispoDeclarada", "Recurso", "Disponibilidad Declarada (kWh)"),
    _source(
        "capacity", "CapEfecNeta", "Recurso", "day", ("Fecha", "Recurso", "Capacidad Efectiva Neta (kW)")
    ),
    _by_hour("contracts", "VentContEner", "Agente", "Ventas en Contratos (kWh)"),
    _by_hour("plant_generation", "Gene", "Recurso", "Generación por Recurso (kWh)"),
    _source("plants", "ListadoRecursos", "Sistema", "list", ("Recurso", *_PLANT_FIELDS[1:])),
)
