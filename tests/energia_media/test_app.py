"""The app without a browser: its form, a tab's work, and who may reach it."""

import json
import socket
import warnings
from base64 import b64decode, b64encode
from html import unescape
from threading import Event

import openpyxl
import pytest

from energia_base.language import Language
from energia_media.app import work
from energia_media.app.form import Form
from energia_media.app.tab import Tab
from energia_media.app.uploads import MAX_UPLOAD_BYTES
from simulations.designs import candidates
from simulations.scenario.load import NAMES, load_scenario

SMALL = """name = "mine"
[[plants]]
name = "<img src=x onerror=alert(1)>"
technology = "wind"
capacity_mw = 100
zone = 6
price_usd_mwh = 45
[auction]
delta_usd_mwh = 1
[contract]
term_years = 3
[history]
first_year = 2012
[monte_carlo]
paths = 200
"""


class Page:
    """What a browser would hold."""

    def __init__(self, text=SMALL):
        self.sent, self.problems, self.on_send = [], {}, lambda kind, content: None
        self.tab = Tab(self.receive)
        self.upload("mine.toml", text.encode())

    def receive(self, kind, content):
        self.sent.append((kind, content))
        if kind == "problems":
            self.problems[content["place"]] = content["problems"]
        self.on_send(kind, content)

    def do(self, action, **given):
        self.tab.handle({"do": action} | given)
        while (job := self.tab.last_job) and (job.result(120) or job is not self.tab.last_job):
            pass

    def upload(self, name, content):
        self.do("upload", name=name, content=b64encode(content).decode())

    def change(self, settings):
        self.do("change", serial=1, settings=settings)

    def all(self, wanted):
        return [content for kind, content in self.sent if kind == wanted]

    def last(self, wanted):
        return self.all(wanted)[-1]

    def download(self, kind, folder):
        self.do("download", kind=kind)
        path = folder / self.last("file")["name"]
        path.write_bytes(b64decode(self.last("file")["content"]))
        return path


@pytest.fixture
def page(monkeypatch):
    monkeypatch.setattr(work, "FIRST_PATHS", 100)
    page = Page()
    yield page
    page.tab.close()


def typed_again(form):
    """Every field as if typed anew: a space is added, so that none counts as untouched."""
    settings = {key: entry.text + " " for key, entry in form.settings.items()}
    rows = [
        (row, {name: entry.text + " " for name, entry in cells.items()}) for row, cells in form.rows.items()
    ]
    return settings, rows


@pytest.mark.parametrize("name", NAMES)
def test_a_form_gives_its_scenario_back(name):
    scenario = load_scenario(name)
    form = Form(scenario, Language("en"))
    assert form.read({}, None).scenario == scenario
    assert form.read(*typed_again(form)).scenario == scenario


def test_fields_take_decimal_commas_percentages_and_defaults():
    form = Form(load_scenario("hoy", {"contract.guarantee_months": 2.5}), Language("es"))
    assert form.settings["contract.guarantee_months"].text == "2,5"
    assert form.settings["monte_carlo.risk_tolerance"].text == "5"
    typed = {
        "auction.delta_cop_kwh": "",
        "contract.guarantee_months": "3,25",
        "contract.netting": "yes",
        "monte_carlo.risk_tolerance": "2,5",
        "stress.degradation": "0.5%",
        "stress.delay_months": "0; 12",
    }
    new = {"name": "Sol", "technology": "solar", "capacity_mw": "19,9", "zone": "3", "price_cop_kwh": "180"}
    scenario = form.read(typed, [("5", {"capacity_factor": "45"}), ("new1", new)]).scenario
    assert (scenario.auction.delta_cop_kwh, scenario.contract.guarantee_months) == (None, 3.25)
    assert (scenario.monte_carlo.risk_tolerance, scenario.stress.degradation) == (0.025, 0.005)
    assert scenario.contract.netting and scenario.stress.delay_months == (0, 12)
    assert [(p.name, p.capacity_mw, p.capacity_factor) for p in scenario.plants] == [
        ("6 Guajira wind", 1500, 0.45),
        ("Sol", 19.9, None),
    ]


@pytest.mark.parametrize(
    "settings, cells, field, words",
    [
        ({"contract.guarantee_months": "dos"}, {}, "contract.guarantee_months", "'dos' is not a number"),
        ({"contract.guarantee_months": "-1"}, {}, "contract.guarantee_months", "Guarantee is -1"),
        ({"monte_carlo.paths": "10.000"}, {}, "monte_carlo.paths", "may be 10 or 10000"),
        ({"stress.degradation": "150"}, {}, "stress.degradation", "1 stands for 100%"),
        ({}, {"capacity_mw": ""}, "plants.2.capacity_mw", "Project 2: Capacity is missing"),
        ({}, {"zone": "6"}, "plants.2", "zone 6 is not solar"),
        ({}, {"name": "1 Santander solar"}, "", "2 are named"),
    ],
)
def test_a_problem_names_its_field(settings, cells, field, words):
    reading = Form(load_scenario("alto"), Language("en")).read(settings, [("0", {}), ("2", cells)])
    assert reading.scenario is None and list(reading.problems) == [field]
    assert words in reading.problems[field][0]


def test_no_field_names_a_file():
    form = Form(load_scenario("alto"), Language("en"))
    rows = [(row, {"generation_file": "own.csv"}) for row in form.rows]
    assert form.read({"contract.index_file": "own.csv"}, rows).scenario == form.scenario


def test_the_answer_and_the_downloads_equal_the_commands(page, cli, tmp_path):
    page.sent.clear()
    page.change({"contract.guarantee_months": "3", "contract.netting": "yes"})
    stages = [html.split('data-stage="')[1].split('"')[0] for html in page.all("answer")]
    assert stages == ["first", "all-paths", "complete"]
    assert "Not final: 100 of 200 futures" in page.all("answer")[0] and "Not final" not in page.last("answer")

    (tmp_path / "typed.toml").write_text(SMALL)
    flags = ("--guarantee", 3, "--netting", "--out", "typed.xlsx", "--json")
    for sentence in cli("simulate", "--scenario", "typed.toml", *flags).json["answer"]["sentences"]:
        assert sentence in unescape(page.last("answer"))
    expected = load_scenario("typed.toml", {"contract.guarantee_months": 3, "contract.netting": True})
    for kind in ("scenario.xlsx", "scenario.toml"):
        assert load_scenario(page.download(kind, tmp_path)) == expected
    ours, theirs = (
        {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path, read_only=True)}
        for path in (page.download("report.xlsx", tmp_path), tmp_path / "typed.xlsx")
    )
    assert "auction simulate --scenario mine.xlsx --lang en" in str(ours.pop("Record"))
    assert ours == {name: rows for name, rows in theirs.items() if name != "Record"}


def test_pinning_stopping_and_going_on(page):
    page.do("pin", pinned=True)
    stopped = Event()

    def stop_at_the_first_answer(kind, _):
        if kind == "answer" and not stopped.is_set():
            stopped.set()
            page.tab.on_stop()

    page.on_send = stop_at_the_first_answer
    page.change({"contract.guarantee_months": "6"})
    assert page.last("status")["state"] == "stopped" and 'data-stage="first"' in page.last("answer")
    page.do("resume")
    assert page.last("status")["state"] == "done" and 'data-stage="complete"' in page.last("answer")
    assert "Guarantee: 2 → 6" in page.last("answer")
    page.do("pin", pinned=False)
    assert "pinned" not in page.last("answer")


def test_bad_input_leaves_the_form_and_the_scenario(page, tmp_path):
    assert "<img" not in "".join(content for _, content in page.sent if isinstance(content, str))
    assert "&lt;img src=x" in page.last("projects")
    scenario = page.tab.work.scenario
    page.sent.clear()
    (tmp_path / "base.toml").write_text(SMALL)
    for name, content, words in [
        ("a.toml", f"extends = {json.dumps(str(tmp_path / 'base.toml'))}", "cannot name a file"),
        ("a.toml", SMALL.replace("zone = 6", 'generation_file = "own.csv"'), "cannot name a file"),
        ("a.toml", "name = ", "a.toml"),
        ("a.csv", "x" * (MAX_UPLOAD_BYTES + 1), "limit of 5 MB"),
        ("a.pdf", "x", "none of these kinds"),
    ]:
        page.upload(name, content.encode())
        told = page.problems["upload"]["upload"]
        assert words in told and (words != "a.toml" or told.startswith("a.toml"))
    assert page.tab.work.scenario is scenario
    page.do("change", serial=1, settings={"contract.guarantee_months": "x"})
    assert list(page.problems["form"]) == ["contract.guarantee_months"]
    page.do("download", kind="scenario.toml")
    page.do("change", serial=1, settings={"auction.reserve_price_usd_mwh": "5"})
    assert not page.problems["form"] and page.problems["run"] and page.last("status")["state"] == "refused"
    assert not {"settings", "projects", "answer", "file"} & {kind for kind, _ in page.sent}


def test_replay_equals_the_commands(page, cli, tmp_path):
    page.do("view", view="replay", years=["2013", "20x4"])
    assert "'20x4' is not a year" in page.problems["replay"]["replay"]
    page.do("view", view="replay", years=["2013", "2014"])
    (tmp_path / "typed.toml").write_text(SMALL)
    printed = cli("replay", "--scenario", "typed.toml", "--from", 2013, "--to", 2014, "--no-report").out
    lead = unescape(page.last("replay").split('class="lead">')[1].split("</p>")[0])
    assert not page.problems["replay"] and lead in " ".join(printed.split())
    assert page.download("replay.xlsx", tmp_path).name == "replay-mine.xlsx"


@pytest.mark.slow
def test_the_ranking_equals_the_commands(page, cli, tmp_path, monkeypatch):
    few = list(candidates.candidates())[::12]
    monkeypatch.setattr(candidates, "candidates", lambda: few)
    page.do("rank")
    scenario = page.download("scenario.toml", tmp_path)
    cli("compare", "--scenario", scenario, "--set", "field.draws=2", "--save-best", "best.toml")
    assert not page.problems["ranking"] and page.last("state") == {"winner": True}
    page.do("adopt")
    best, adopted = load_scenario("best.toml"), page.tab.work.scenario
    assert best.model_dump(exclude={"name", "field"}) == adopted.model_dump(exclude={"name", "field"})


@pytest.fixture(scope="module")
def client():
    pytest.importorskip("shiny")
    with warnings.catch_warnings(action="ignore"):  # it would rather have httpx2
        from starlette.testclient import TestClient

    from energia_media.app.server import application

    return TestClient(application(8765), base_url="http://127.0.0.1:8765")  # in this process: no socket


def test_the_page_follows_the_browsers_language(client):
    for address, accepted, code in [
        ("/", "fr,es-CO;q=0.9,en;q=0.8", "es"),
        ("/", "de", "en"),
        ("/?lang=en", "es", "en"),
    ]:
        reply = client.get(address, headers={"accept-language": accepted})
        assert f'<html lang="{code}">' in reply.text and "://" not in reply.text
        assert "default-src 'none'" in reply.headers["content-security-policy"]


def test_only_its_own_page_is_served(client):
    from starlette.websockets import WebSocketDisconnect

    own, address = {"origin": "http://127.0.0.1:8765"}, "ws://127.0.0.1:8765/websocket/"
    assert client.get("/", headers=own).status_code == 200
    assert client.get("/app.js", headers={"host": "localhost:8765"}).status_code == 200
    assert client.post("/", content=b"x").status_code == 405
    others = [{"host": "other.invalid:8765", "origin": "http://other.invalid:8765"}]
    others += [{"origin": origin} for origin in ("http://other.invalid", "http://127.0.0.1:8766", "null")]
    assert [client.get("/", headers=headers).status_code for headers in others] == [403] * 4
    for headers in [*others, {}]:
        with pytest.raises(WebSocketDisconnect), client.websocket_connect(address, headers=headers):
            pass
    with client.websocket_connect(address, headers=own) as connection:
        assert "config" in connection.receive_json()


def test_the_command_listens_on_loopback(cli, monkeypatch):
    pytest.importorskip("shiny")
    bound, opened = [], []
    monkeypatch.setattr("uvicorn.Server.run", lambda _, sockets: bound.append(sockets[0].getsockname()))
    monkeypatch.setattr("webbrowser.open", opened.append)
    url = cli("app", "--port", 0, "--no-browser", "--json").json["url"]
    assert url == "http://{}:{}/".format(*bound[0]) and bound[0][0] == "127.0.0.1" and not opened
    with socket.create_server(("127.0.0.1", 0)) as taken:
        run = cli("app", "--port", taken.getsockname()[1])
    assert run.code == 2 and "is in use" in run.err


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setattr("energia_media.cli.commands.app.find_spec", lambda name: None)
    run = cli("app")
    assert run.code == 2 and '".[app]"' in run.err
