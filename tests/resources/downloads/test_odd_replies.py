"""What the services are reported to do, beyond what they document."""

import json
import re
import socket
import socketserver
import threading
from datetime import date, datetime, timedelta

import pytest

from energia_base.errors import DataError
from resources.files import read_folder
from resources.files.options import COLOMBIA

SITE = (11.5, -72.5)


def renamed(old, new):
    return lambda reply: re.sub(old, new, json.dumps(reply))


@pytest.mark.parametrize(
    "words", ["No existen datos", '"No existen datos."', {"Message": "No existen datos"}]
)
def test_a_period_without_data_does_not_lose_the_rest(download, server, words):
    server.script = [(400, words)]
    (outcome,) = download((date(2020, 1, 1), date(2020, 3, 31)))
    assert (outcome.error, outcome.missing) == ("", [(date(2020, 1, 1), date(2020, 1, 30))])


def test_another_refusal_in_plain_text_is_quoted(download, server):
    server.script = [(400, "Métrica no encontrada")]
    assert "400: Métrica no encontrada." in download()[0].error


def test_no_window_starts_before_its_series(download):
    (spot,) = download((date(1999, 12, 20), date(2000, 1, 10)))
    assert spot.missing == [(date(1999, 12, 20), date(1999, 12, 31))]
    (trigger,) = download((date(2017, 1, 1), date(2017, 12, 10)), ["scarcity_activation_price"])
    assert (trigger.requests, trigger.missing) == (1, [])


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("spot", "Hour(?=[0-2])", "Hora"),
        ("spot", '"Hour0', '"Hour'),
        ("spot", '"Hour24', '"Hour00'),
        ("spot", "HourlyEntities", "Horas"),
        ("spot", "Items", "Datos"),
        ("cere", '"Value"', '"Valor"'),
        ("offers", "Hour(?=[0-2])", "Hora"),
        ("plants", '"Code"', '"Codigo"'),
        ("trm", '"valor"', '"value"'),
        ("solar", "T2M", "TEMP"),
        ("wind", "wind_speed_100m", "windspeed_100m"),
    ],
)
def test_a_reply_in_an_unknown_form_is_no_gap(download, server, folder, name, old, new):
    server.script = [renamed(old, new)]
    (outcome,) = download(only=[name], site=SITE, retries=0)
    assert ("not in the expected form" in outcome.error, folder.exists()) == (True, False)


def test_the_command_exits_2_on_renamed_hours(cli, server):
    server.script = [renamed("Hour(?=[0-2])", "Hora")]
    run = cli(
        *["data", "fetch", "d", "--only", "spot", "--start", "2020-01", "--end", "2020-01", "--retries", "0"]
    )
    assert (run.code, "not in the expected form" in run.err, "Hora01" in run.err) == (2, True, True)


def scaled(shares):
    def edit(reply):
        for item in reply["Items"]:
            values = item["HourlyEntities"][0]["Values"]
            share = shares.get(date.fromisoformat(item["Date"]), 1)
            values |= {key: str(float(value) * share) for key, value in values.items() if key != "code"}
        return reply

    return edit


def test_partial_days_of_demand_are_left_out_until_they_arrive_whole(download, server, folder):
    today = datetime.now(COLOMBIA).date()
    span, holiday = (today - timedelta(2), today - timedelta(1)), today - timedelta(5)
    server.script = [scaled({span[0]: 0.25, span[1]: 0.25, holiday: 0.7})]
    assert download(span, ["demand"])[0].missing == [span]
    demand = read_folder([folder]).series["demand"]
    assert (demand.values.index[-1].date(), demand.gaps) == (today - timedelta(3), [])
    assert download(span, ["demand"])[0].missing == []
    server.script = [scaled({span[1]: 0.25})]
    download(span, ["demand"])
    assert read_folder([folder]).series["demand"].values[str(span[1])].min() > 7000


def test_a_partial_day_at_new_year_is_judged_by_december(download, server):
    server.script = [scaled({date(2020, 1, 1): 0.25})]
    (outcome,) = download((date(2019, 12, 20), date(2020, 1, 1)), ["demand"])
    assert outcome.missing == [(date(2020, 1, 1), date(2020, 1, 1))]


def test_a_file_of_version_1_is_continued_and_loses_its_partial_day(download, server, folder):
    hours = [
        f"2020-01-{day:02} {hour:02}:00,{kwh}" for day, kwh in ((1, 8e6), (2, 2e6)) for hour in range(24)
    ]
    head = [
        "# energia-media download: format_version = 1",
        "# source: XM (Colombian time; each period is dated by its beginning)",
        "# DemaReal",
        "# final: 2020-01-01/2020-01-01",
        "timestamp,demand_kwh",
    ]
    (folder / "demand").mkdir(parents=True)
    (folder / "demand/demand_2020.csv").write_text("\n".join([*head, *hours, ""]), "utf-8-sig")
    server.script = [scaled({date(2020, 1, 2): 0.25})]
    (outcome,) = download((date(2020, 1, 1), date(2020, 1, 3)), ["demand"])
    assert (server.requests[0][1]["StartDate"], outcome.missing_days) == ("2020-01-02", 1)
    assert read_folder([folder]).series["demand"].values["2020-01-01 05:00"] == 8000


def test_fred_gets_no_user_agent_of_ours_and_its_file_can_be_saved_by_hand(download, server, folder):
    server.script = [(503, "")]
    (outcome,) = download(only=["ppi"], retries=0)
    assert "fredgraph.csv?id=WPUFD41312 in a browser" in outcome.error
    assert [agent.split("/")[0] for agent in server.agents] == ["python-httpx"]
    folder.mkdir()
    (folder / "WPUFD41312.csv").write_text("observation_date,WPUFD41312\n2020-01-01,181\n2020-02-01,182\n")
    assert read_folder([folder]).series["ppi"].values.tolist() == [181, 182]


def test_open_meteo_gets_its_minute_and_is_not_waited_on_for_an_hour(download, server, waits):
    server.script = [(429, {"error": True, "reason": "Minutely API request limit exceeded."})]
    assert (download(only=["wind"], site=SITE)[0].error, max(waits)) == ("", 60)
    server.script = [(429, {"error": True, "reason": "Please try again in the next hour."})]
    (outcome,) = download((date(2021, 1, 1), date(2021, 1, 2)), ["wind"], SITE)
    assert ("wait 60 minutes" in outcome.error, len(server.requests)) == (True, 1)


class Socks(socketserver.BaseRequestHandler):
    """SOCKS5 with no password. Whatever is asked for, the test's own server answers."""

    def handle(self):
        self.request.recv(3)
        self.request.sendall(self.server.greeting)
        if self.request.recv(300):
            self.request.sendall(b"\x05\x00\x00\x01" + bytes(6))
            self.server.used = True
            self.server.behind.finish_request(self.request, self.client_address)


@pytest.mark.parametrize(("greeting", "works"), [(b"\x05\x00", True), (b"HTTP/1.1 400", False)])
def test_a_socks_proxy_is_used_or_named_as_unreachable(download, server, monkeypatch, greeting, works):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Socks) as proxy:
        proxy.greeting, proxy.behind, proxy.used, proxy.daemon_threads = greeting, server, False, True
        threading.Thread(target=proxy.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.delenv("no_proxy")
        monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{proxy.server_address[1]}")
        (outcome,) = download(retries=0)
        proxy.shutdown()
    assert (proxy.used, outcome.missing == [], "Cannot reach" in outcome.error) == (works, works, not works)


def test_a_proxy_of_another_kind_is_refused_without_its_password(download, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("ALL_PROXY", f"socks4://me:secret@127.0.0.1:{closed.getsockname()[1]}")
        with pytest.raises(DataError, match="socks5://") as refusal:
            download()
    assert "secret" not in str(refusal.value)
