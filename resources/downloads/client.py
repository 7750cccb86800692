"""One request, with a deadline, a limit of size and retries."""

from __future__ import annotations

import json
import re
import time
from collections.abc import Callable
from email.utils import parsedate_to_datetime
from typing import Any, TypeVar

import httpx
import socksio
import tenacity

from energia_base.errors import DataError
from energia_base.text import Phrase
from resources.downloads.settings import Connection

MAX_REPLY_BYTES = 100_000_000
LONGEST_WAIT_SECONDS = 120.0

_NO_DATA = re.compile("no existen datos", re.IGNORECASE)
# Open-Meteo gives its wait in words, with no Retry-After.
_WAITS_SECONDS = {"in the next hour": 3600.0, "tomorrow": 86_400.0}

T = TypeVar("T")


class ServiceError(DataError):
    """The service refused the request, and would again."""


class PassingError(ServiceError):
    """A failure that may pass. `wait_seconds` is how long the service asked us to wait."""

    def __init__(self, message: str, /, wait_seconds: float = 0.0, **values: Any) -> None:
        super().__init__(message, **values)
        self.wait_seconds = wait_seconds


class Unreachable(PassingError):
    """No reply at all, so other series from the same service need not be tried."""


class NoData(ServiceError):
    """XM's way of saying that a period is empty."""


class Client:
    def __init__(self, connection: Connection, on_retry: Callable[[str], object] | None = None) -> None:
        self.connection = connection
        self._on_retry = on_retry
        self._next_request = 0.0
        timeout = httpx.Timeout(connection.timeout_seconds, connect=min(connection.timeout_seconds, 15))
        try:
            # No User-Agent of our own: FRED is reported to leave one unanswered.
            self._http = httpx.Client(timeout=timeout, follow_redirects=True)
        except (ValueError, httpx.InvalidURL):
            # The address is not repeated, since it may hold a password.
            raise DataError(
                "The proxy named in HTTPS_PROXY, HTTP_PROXY, ALL_PROXY or the system's settings cannot be used. "
                "Its address must start with http://, https:// or socks5://."
            ) from None
        except OSError as error:
            raise DataError(
                "The certificates named in SSL_CERT_FILE or SSL_CERT_DIR cannot be read: {cause}.",
                cause=error.strerror,
            ) from None

    def close(self) -> None:
        self._http.close()

    def ask(
        self,
        address: str,
        parse: Callable[[str], T],
        *,
        query: dict[str, Any] | None = None,
        body: Any = None,
        busy_seconds: float = 0.0,
    ) -> T:
        """GET, or POST if there is a `body`. An unreadable reply may be cut short, so it is retried.

        `busy_seconds` is the least wait after HTTP 429.
        """
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(PassingError),
            stop=tenacity.stop_after_attempt(self.connection.retries + 1),
            wait=self._wait_seconds,
            before_sleep=self._announce,
            reraise=True,
        )
        return retrying(self._attempt, address, parse, query, body, busy_seconds)

    def _wait_seconds(self, state: tenacity.RetryCallState) -> float:
        backoff = tenacity.wait_exponential(self.connection.backoff_seconds, max=LONGEST_WAIT_SECONDS)(state)
        return max(backoff, getattr(state.outcome and state.outcome.exception(), "wait_seconds", 0.0))

    def _announce(self, state: tenacity.RetryCallState) -> None:
        if self._on_retry and state.outcome:
            error, seconds = str(state.outcome.exception()), self._wait_seconds(state)
            self._on_retry(Phrase("{error} Trying again in {seconds:g} s.", error=error, seconds=seconds))

    def _attempt(
        self,
        address: str,
        parse: Callable[[str], T],
        query: dict[str, Any] | None,
        body: Any,
        busy_seconds: float,
    ) -> T:
        time.sleep(max(0.0, self._next_request - time.monotonic()))
        url = httpx.URL(address).copy_merge_params(query or {})
        try:
            reply, text = self._read(url, body)
        except httpx.TimeoutException:
            raise Unreachable(
                "{host} did not reply within {seconds:g} s.",
                host=url.host,
                seconds=self.connection.timeout_seconds,
            ) from None
        except (httpx.ConnectError, httpx.ProxyError, socksio.SOCKSError) as error:
            raise Unreachable("Cannot reach {host} ({error}).", host=url.host, error=str(error)) from None
        except httpx.HTTPError as error:
            raise PassingError(
                "The connection to {host} failed ({error}).", host=url.host, error=str(error)
            ) from None
        finally:
            self._next_request = time.monotonic() + self.connection.pause_seconds
        if (reason := _reason(reply, text)) or reply.is_error:
            raise _refusal(url.host, reply, reason, busy_seconds)
        try:
            return parse(text)
        except ServiceError:
            raise
        except (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError) as error:
            ours = isinstance(error, DataError)
            raise PassingError(
                "The reply of {host} is not in the expected form ({detail}).",
                host=url.host,
                detail=str(error) if ours else f"{type(error).__name__}: {str(error)[:80]}",
            ) from None

    def _read(self, url: httpx.URL, body: Any) -> tuple[httpx.Response, str]:
        # httpx times each read apart, so a reply that trickles in needs a deadline of its own.
        deadline = time.monotonic() + self.connection.timeout_seconds
        data = bytearray()
        with self._http.stream("GET" if body is None else "POST", url, json=body) as reply:
            for chunk in reply.iter_bytes():
                data += chunk
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("too slow")
                if len(data) > MAX_REPLY_BYTES:
                    raise ServiceError(
                        "The reply of {host} is larger than {limit:,} bytes.",
                        host=url.host,
                        limit=MAX_REPLY_BYTES,
                    )
        return reply, data.decode("utf-8-sig", errors="replace")


def _refusal(host: str, reply: httpx.Response, reason: str, busy_seconds: float) -> ServiceError:
    status = reply.status_code
    words = (reason or reply.reason_phrase).rstrip(".")
    message = Phrase("{host} answered {status}: {words}.", host=host, status=status, words=words)
    if status in (200, 400) and _NO_DATA.search(reason):
        return NoData(message)
    wait = _retry_after(reply)
    if status == 429:
        wait = max(wait, busy_seconds, *(s for asked, s in _WAITS_SECONDS.items() if asked in reason))
    if wait > LONGEST_WAIT_SECONDS:
        return ServiceError(
            "{error} It asks to wait {minutes:,.0f} minutes.", error=message, minutes=wait / 60
        )
    is_passing = status in (408, 429) or reply.is_server_error
    return PassingError(message, wait) if is_passing else ServiceError(message)


def _reason(response: httpx.Response, text: str) -> str:
    """The service's own words, if the reply is an error object, or an error in plain text."""
    try:
        reply = json.loads(text) if len(text) < 20_000 else None
    except (ValueError, RecursionError):
        reply = text
    if isinstance(reply, str) and "<" not in reply and (response.is_error or _NO_DATA.search(reply)):
        reply = {"Message": reply}
    if not isinstance(reply, dict) or any(reply.get(key) for key in ("Items", "properties", "hourly")):
        return ""
    words = next(
        (reply[key] for key in ("Message", "message", "reason", "messages", "detail") if reply.get(key)), ""
    )
    return " ".join(str(words).split())[:300]


def _retry_after(reply: httpx.Response) -> float:
    value = reply.headers.get("Retry-After", "0")
    try:
        return float(value) if value.isdigit() else parsedate_to_datetime(value).timestamp() - time.time()
    except ValueError:
        return 0.0
