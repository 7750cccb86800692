"""`auction app`: the simulator in a browser."""

from __future__ import annotations

import socket
import sys
from contextlib import suppress
from importlib.util import find_spec
from typing import Annotated

import typer

from energia_base.errors import InputError
from energia_base.extras import missing_extra
from energia_base.text import Phrase
from energia_media.cli import output
from energia_media.cli.job import Result, job

LOOPBACK, USUAL_PORT = "127.0.0.1", 8765
Port = Annotated[
    int | None, typer.Option(metavar="N", help="By default 8765, or any free port if that is taken.")
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the address.")]


@job(report=False)
def command(*, port: Port = None, no_browser: NoBrowser = False) -> Result:
    """Open the simulator in your browser: edit projects and rules, and see the answer change.

    Only this computer can reach it, and it needs no internet.
    """
    from energia_media.reports.model import Report

    if not find_spec("shiny"):
        raise missing_extra("app", Phrase("The app"))
    listener = listen(port)
    # The page follows the browser's language, unless Spanish was asked for.
    url = f"http://{LOOPBACK}:{listener.getsockname()[1]}/" + "?lang=es" * (output.language.get() == "es")

    def serve() -> None:
        import threading
        import webbrowser

        sys.stdout.flush()
        with listener, suppress(KeyboardInterrupt):
            from energia_media.app.server import server_for

            server = server_for(listener)
            if not no_browser:
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            server.run([listener])

    told = [Phrase("The app is at {url}", url=url), Phrase("Keep this window open. Ctrl+C ends the app.")]
    return Result(Report(Phrase("{name}", name="Energía Media"), told, []), {"url": url}, then=serve)


def listen(port: int | None) -> socket.socket:
    if port is not None and not 0 <= port <= 65535:
        raise InputError("--port must be from 0 to 65535; it is {port}.", port=port)
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError:
        if port is None:
            return listen(0)
        raise InputError(
            "Port {port} is in use, or not allowed. Choose another, or leave out --port.", port=port
        ) from None
