"""XM's public service."""

from __future__ import annotations

import json
from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import TYPE_CHECKING, Any

from resources.downloads.source import Row, Source, day_of, number

if TYPE_CHECKING:
    from resources.downloads.client import Client

_ENDPOINTS = {"hour": "hourly", "day": "daily", "month": "monthly", "list": "lists"}
_DAYS_PER_REQUEST = {"hourly": 30, "daily": 30, "monthly": 731}
_HOURS = [f"Hour{hour:02}" for hour in range(1, 25)]  # Hour01 is 00:00-01:00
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


def _entities(text: str, endpoint: str) -> Iterator[tuple[Any, dict[str, Any]]]:
    array = {"lists": "List"}.get(endpoint, endpoint.title()) + "Entities"
    reply = json.loads(text) if text.strip() else {}
    # An empty period may come as nothing, {}, [], or null in place of any list.
    for item in (reply["Items"] if reply else None) or []:
        if array not in item and any(key.endswith("Entities") and item[key] for key in item):
            raise KeyError(array)
        for entity in item.get(array) or []:
            yield item.get("Date"), entity


def _rows(text: str, endpoint: str, entity_kind: str) -> list[Row]:
    rows: list[Row] = []
    for stamp, entity in _entities(text, endpoint):
        if endpoint == "lists":
            rows.append([str(entity["Values"].get(key) or "") for key in _PLANT_FIELDS])
            continue
        day = day_of(stamp)
        if endpoint == "hourly":
            values = entity["Values"] or {}
            hours = [number(values.get(key)) for key in _HOURS]
            if entity_kind == "Sistema":
                rows += [[f"{day} {hour:02}:00", value] for hour, value in enumerate(hours)]
            else:
                rows.append([str(day), str(values["code"]), *hours])
        else:
            name = [] if entity_kind == "Sistema" else [str(entity.get("Name") or entity["Code"])]
            rows.append(
                [f"{day:%Y-%m}" if endpoint == "monthly" else str(day), *name, number(entity.get("Value"))]
            )
    return rows


def _get(
    metric: str, entity: str, endpoint: str, client: Client, first: date, last: date
) -> Iterator[list[Row]]:
    body = {"MetricId": metric, "Entity": entity, "StartDate": str(first), "EndDate": str(last)}
    address = f"{client.connection.addresses.xm.rstrip('/')}/{endpoint}"
    yield client.ask(address, partial(_rows, endpoint=endpoint, entity_kind=entity), body=body)


def _system(name: str, metric: str, step: str, column: str) -> Source:
    endpoint = _ENDPOINTS[step]
    get = partial(_get, metric, "Sistema", endpoint)
    return Source(name, "XM", ("timestamp", column), get, step, _DAYS_PER_REQUEST[endpoint], title=metric)


def _by_plant(name: str, metric: str, title: str) -> Source:
    columns = ("Fecha", "Recurso", *map(str, range(24)))
    get = partial(_get, metric, "Recurso", "hourly")
    return Source(name, "XM", columns, get, "day", _DAYS_PER_REQUEST["hourly"], keys=2, title=title)


SYSTEM = (
    _system("spot", "PrecBolsNaci", "hour", "spot_cop_kwh"),
    _system("cere", "CERE", "month", "cere_cop_kwh"),
    _system("scarcity_price", "PrecEsca", "day", "scarcity_price_cop_kwh"),
    _system("demand", "DemaReal", "hour", "demand_kwh"),
    _system("total_generation", "Gene", "hour", "total_generation_kwh"),
    _system("inflow_energy", "AporEner", "day", "inflow_energy_kwh"),
    _system("stored_energy", "VoluUtilDiarEner", "day", "stored_energy_kwh"),
    Source(
        "inflow_flow",
        "XM",
        ("timestamp", "river", "inflow_flow_m3_s"),
        partial(_get, "AporCaudal", "Rio", "daily"),
        days_per_request=_DAYS_PER_REQUEST["daily"],
        keys=2,
        title="AporCaudal",
    ),
)
BY_PLANT = (
    _by_plant("offers", "PrecOferDesp", "Precio de Oferta de Despacho ($/kWh)"),
    _by_plant("availability", "DispoDeclarada", "Disponibilidad Declarada (kWh)"),
    _by_plant("plant_generation", "Gene", "Generación por Recurso (kWh)"),
    Source(
        "plants",
        "XM",
        ("Recurso", *_PLANT_FIELDS[1:]),
        partial(_get, "ListadoRecursos", "Sistema", "lists"),
        "list",
        title="ListadoRecursos",
    ),
)
