"""A server on loopback that speaks each service's documented form. No test uses any other address."""

import json
import os
import re
import threading
import time
from dataclasses import replace
from datetime import date, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from resources.downloads import Addresses, Connection, fetch

SERVICES = ("xm", "trm", "ppi", "oni", "power", "open_meteo")
LEVELS = {
    "PrecBolsNaci": 200,
    "CERE": 50,
    "MC": 280,
    "PrecEsca": 300,
    "PrecEscaAct": 900,
    "PrecEscaInf": 350,
    "PrecEscaSup": 800,
    "AporEnerMediHist": 2e8,
    "AporEner": 1e8,
    "AporCaudal": 10,
    "VoluUtilDiarEner": 1e10,
}
# Code: name, owner, fuel, dispatch, offer in COP/kWh, and kW.
PLANTS = {
    "GVIO": ("=GUAVIO", "ENDG", "AGUA", "DESPACHADO CENTRALMENTE", 100, 4e6),
    "CHVR": ("CHIVOR", "CHVG", "AGUA", "DESPACHADO CENTRALMENTE", 150, 2.5e6),
    "TBSA": ("TEBSA", "TBSG", "GAS", "DESPACHADO CENTRALMENTE", 400, 2e6),
    "2QBW": ("EL POPAL", "ISGG", "AGUA", "NO DESPACHADO CENTRALMENTE", None, 2e4),
}


def days(first, last):
    first, last = date.fromisoformat(first), date.fromisoformat(last)
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def utc_hours(first, last):
    return [datetime(day.year, day.month, day.day, hour) for day in days(first, last) for hour in range(24)]


def by_plant(metric, day):
    if metric == "CapEfecNeta":
        return [{"Id": "Recurso", "Code": code, "Value": str(plant[5])} for code, plant in PLANTS.items()]
    values = {code: plant[4 if metric == "PrecOferDesp" else 5] for code, plant in PLANTS.items() if plant[4]}
    if metric == "VentContEner":
        values = {plant[1]: plant[5] / 2 for plant in PLANTS.values()}
    return [
        {"Values": {"code": code} | {f"Hour{hour:02}": str(value + day.day) for hour in range(1, 25)}}
        for code, value in values.items()
    ]


def xm(endpoint, body):
    if endpoint == "lists":
        fields = ("Code", "Name", "CompanyCode", "EnerSource", "Disp")
        plants = [
            {"Values": dict(zip(fields, (code, *plant), strict=False))} for code, plant in PLANTS.items()
        ]
        return {"Items": [{"Date": "2020-01-01", "ListEntities": plants}]}
    asked, level = days(body["StartDate"], body["EndDate"]), LEVELS.get(body["MetricId"], 7e6)
    if asked[0].year < 2000:
        return 400, "No existen datos"
    if len(asked) > (731 if endpoint == "monthly" else 30):
        return 400, {"Message": "El rango supera el máximo permitido"}
    codes = {"Sistema": ["Sistema"], "Rio": ["NARE", "BATA"]}.get(body["Entity"])
    items = []
    for day in asked:
        if not codes:
            entities = by_plant(body["MetricId"], day)
        elif endpoint == "hourly":
            hours = {f"Hour{hour + 1:02}": str(level + day.day + hour / 100) for hour in range(24)}
            entities = [{"Id": body["Entity"], "Values": {"code": code, **hours}} for code in codes]
        else:
            entities = [{"Name": code, "Value": str(level + day.day)} for code in codes]
        if endpoint != "monthly" or day.day == 1:
            items.append({"Date": str(day), f"{endpoint.title()}Entities": entities})
    return {"Items": items}


def trm(query):
    year = int(re.search(r"\d{4}", query["$where"])[0])
    span = ("2019-12-01", "2021-12-31") if year < 2025 else ("2025-12-02", "2027-12-31")
    records = [
        {
            "valor": str(3000 + day.day),
            "vigenciadesde": f"{day}T00:00:00.000",
            "vigenciahasta": f"{day + timedelta(1)}T00:00:00.000",
        }
        for day in days(*span)[::2]
    ]
    return records[int(query["$offset"]) :][: min(int(query["$limit"]), 10)]


def power(query):
    stamps = utc_hours(query["start"], query["end"])
    column = {f"{stamp:%Y%m%d%H}": 10.0 + stamp.hour for stamp in stamps}
    parameters = {name: dict(column) for name in query["parameters"].split(",")}
    return {
        "header": {"fill_value": -999.0, "time_standard": query["time-standard"]},
        "properties": {"parameter": parameters},
    }


def open_meteo(query):
    stamps = utc_hours(query["start_date"], query["end_date"])
    unit, factor = ("m/s", 1) if query.get("wind_speed_unit") == "ms" else ("km/h", 3.6)
    hourly = {
        "time": [f"{s:%Y-%m-%dT%H:%M}" for s in stamps],
        "wind_speed_100m": [factor * s.hour / 2 for s in stamps],
    }
    return {"utc_offset_seconds": 0, "hourly_units": {"wind_speed_100m": unit}, "hourly": hourly}


def documented(path, asked):
    service, _, endpoint = path.strip("/").partition("/")
    if service == "ppi":
        return f"observation_date,{asked['id']}\n2019-12-01,180.5\n2020-01-01,181.0\n2020-02-01,.\n"
    if service == "oni":
        return " SEAS  YR   TOTAL   ANOM\n  NDJ 2019  27.1   0.55\n  DJF 2020  27.0   0.50\n"
    return (
        xm(endpoint, asked)
        if service == "xm"
        else {"trm": trm, "power": power, "open_meteo": open_meteo}[service](asked)
    )


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.answer(dict(parse_qsl(urlsplit(self.path).query)))

    def do_POST(self):
        self.answer(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))

    def answer(self, asked):
        path = urlsplit(self.path).path
        self.server.requests.append((path, asked))
        self.server.agents.add(self.headers["User-Agent"])
        reply = documented(path, asked)
        if self.server.script:
            change = self.server.script.pop(0)
            reply = change(reply) if callable(change) else reply if change is None else change
        status, content, headers = (*reply, {})[:3] if isinstance(reply, tuple) else (200, reply, {})
        data = (content if isinstance(content, str) else json.dumps(content)).encode()
        try:
            self.send_response(status)
            for name, value in ({"Content-Length": len(data)} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            step = 20 if "Trickle" in headers else max(len(data), 1)
            for start in range(0, len(data), step):
                self.wfile.write(data[start : start + step])
                time.sleep(headers.get("Trickle", 0))
        except OSError:
            pass  # the client gave up

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    """`server.script` changes the next replies: None keeps one, a function edits it, anything else replaces it."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.script, server.agents = [], [], set()
        urls = {name: f"http://127.0.0.1:{server.server_port}/{name}" for name in SERVICES}
        for name, url in urls.items():
            monkeypatch.setenv(f"AUCTION_{name.upper()}_URL", url)
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            monkeypatch.delenv(name)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        server.connection = Connection(
            Addresses(**urls), 20, retries=2, backoff_seconds=0.01, pause_seconds=0
        )
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "data"


@pytest.fixture
def download(server, folder):
    def download(
        span=(date(2020, 1, 1), date(2020, 1, 30)), only=("spot",), site=None, notify=None, **settings
    ):
        server.requests.clear()
        connection = replace(server.connection, **settings)
        return fetch(folder, *span, only=only, site=site, connection=connection, notify=notify)

    return download


@pytest.fixture
def waits(monkeypatch):
    """The seconds of every wait, none of which is really spent."""
    asked = []
    monkeypatch.setattr(time, "sleep", asked.append)
    return asked
