"""The Shiny application, and who may reach it: this machine's browser, on the app's own page."""

from __future__ import annotations

import asyncio
import mimetypes
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import uvicorn
from shiny import App, Inputs, Outputs, Session, reactive, render, ui
from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from energia_base.language import Language
from energia_media.app import panes
from energia_media.app.tab import PANES, Tab
from energia_media.app.uploads import MAX_UPLOAD_BYTES
from energia_media.reports import html

_HERE = Path(__file__).parent
# The browser itself then refuses any request elsewhere, and any script that a text might hold.
# The hash is that of the one line that Shiny writes into the page.
_POLICY = (
    "default-src 'none'; script-src 'self' 'sha256-erP5hScmId9gRru9k52QQl/lSJmUl8NfFAiLNMbPtcg='; "
    "style-src 'self' 'unsafe-inline'; img-src data: blob:; "
    "connect-src ws://{host}; frame-ancestors 'none'; form-action 'none'; base-uri 'none'"
)


def language_of(request: Request) -> str:
    """?lang=, or else the first of the browser's languages that the app has."""
    wanted = [request.query_params.get("lang", ""), *request.headers.get("accept-language", "").split(",")]
    return next((code for each in wanted if (code := each.strip()[:2].lower()) in ("es", "en")), "en")


def _page(request: Request) -> Any:
    return ui.page_html(panes.page(Language(language_of(request))))


def _session(input: Inputs, output: Outputs, session: Session) -> None:
    loop, outbox = asyncio.get_running_loop(), asyncio.Queue[tuple[str, Any]]()
    contents = {pane: reactive.value("") for pane in PANES}

    def show(pane: str) -> None:
        @output(id=pane, suspend_when_hidden=False)
        @render.ui
        def _() -> ui.HTML:
            return ui.HTML(contents[pane]())

    def send(kind: str, content: Any) -> None:
        with suppress(RuntimeError):  # the server has ended
            loop.call_soon_threadsafe(outbox.put_nowait, (kind, content))

    async def deliver() -> None:
        while True:
            kind, content = await outbox.get()
            if kind not in contents:
                await session.send_custom_message(kind, content)
                continue
            async with reactive.lock():
                contents[kind].set(str(content))
                await reactive.flush()

    for pane in PANES:
        show(pane)
    tab, delivering = Tab(send), loop.create_task(deliver())

    @reactive.effect
    @reactive.event(input.action)
    def _() -> None:
        tab.handle(input.action())

    def end() -> None:
        tab.close()
        delivering.cancel()

    session.on_ended(end)


class OwnPageOnly:
    """Refuses another Host, which is how a website would reach a local port, and another page's Origin.

    Everything that changes anything travels by the websocket, so only GET is served.
    """

    def __init__(self, app: ASGIApp, port: int) -> None:
        endings = [f":{port}", *[""] * (port == 80)]
        self.app, self.hosts = app, {name + end for name in ("127.0.0.1", "localhost") for end in endings}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers, is_socket = Headers(scope=scope), scope["type"] == "websocket"
        host = headers.get("host", "").lower()
        origins = {f"http://{host}"} if is_socket else {f"http://{host}", None}
        if host not in self.hosts or headers.get("origin") not in origins:
            if is_socket:
                return await send({"type": "websocket.close", "code": 1008})
            return await PlainTextResponse("Forbidden", 403)(scope, receive, send)
        if not is_socket and scope["method"] != "GET":
            return await Response(None, 405, {"Allow": "GET"})(scope, receive, send)

        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["Content-Security-Policy"] = _POLICY.format(host=host)
            await send(message)

        await self.app(scope, receive, with_policy)


def application(port: int) -> ASGIApp:
    def asset(path: str, kind: str, make: Callable[[], str]) -> Route:
        made = cache(make)
        return Route(path, lambda _: Response(made(), media_type=kind, headers={"Cache-Control": "no-cache"}))

    # Windows' registry can give these another type, and browsers then ignore Shiny's own files.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    routes = [
        asset("/app.css", "text/css", lambda: html.stylesheet() + (_HERE / "app.css").read_text("utf-8")),
        asset("/app.js", "text/javascript", lambda: (_HERE / "app.js").read_text("utf-8")),
        asset("/charts.js", "text/javascript", html.script),
        Mount("/", App(_page, _session, test_mode=False)),
    ]
    return OwnPageOnly(Starlette(routes=routes), port)


def server_for(listener: socket.socket) -> uvicorn.Server:
    """Run it with `.run([listener])`."""
    config = uvicorn.Config(
        application(listener.getsockname()[1]),
        lifespan="off",
        log_level="error",
        proxy_headers=False,
        ws_max_size=MAX_UPLOAD_BYTES * 3 // 2,  # an upload travels in base64
        ws_per_message_deflate=False,
        ws_ping_interval=None,  # a laptop may sleep
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(config)
