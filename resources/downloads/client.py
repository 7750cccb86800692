"""One request, with a deadline, a limit of size and retries."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from email.utils import parsedate_to_datetime
from typing import Any, TypeVar

import httpx
import tenacity

from energia_base.errors import DataError
from resources.downloads.settings import Connection

MAX_REPLY_BYTES = 100_000_000
LONGEST_WAIT_SECONDS = 120.0

T = TypeVar("T")


class ServiceError(DataError):
    """The service refused the request, and would again."""


class PassingError(ServiceError):
    """A failure that may pass. `wait_seconds` is how long the service asked us to wait."""

    def __init__(self, message: str, wait_seconds: float = 0.0, **values: Any) -> None:
        super().__init__(message, **values)
        self.wait_seconds = wait_seconds


class Unreachable(PassingError):
    """No reply at all, so other series from the same service need not be tried."""


class Client:
    def __init__(self, connection: Connection, on_retry: Callable[[str], object] | None = None) -> None:
        self.connection = connection
        self._on_retry = on_retry
        self._next_request = 0.0
        self._http = httpx.Client(
            timeout=httpx.Timeout(connection.timeout_seconds, connect=min(connection.timeout_seconds, 15)),
            follow_redirects=True,
            headers={"User-Agent": "energia-media"},
        )

    def close(self) -> None:
        self._http.close()

    def ask(
        self,
        address: str,
        parse: Callable[[str], T],
        *,
        query: dict[str, Any] | None = None,
        body: Any = None,
    ) -> T:
        """GET, or POST if there is a `body`. An unreadable reply may be cut short, so it is retried."""
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(PassingError),
            stop=tenacity.stop_after_attempt(self.connection.retries + 1),
            wait=self._wait_seconds,
            before_sleep=self._announce,
            reraise=True,
        )
        return retrying(self._attempt, address, parse, query, body)

    def _wait_seconds(self, state: tenacity.RetryCallState) -> float:
        backoff = tenacity.wait_exponential(self.connection.backoff_seconds, max=LONGEST_WAIT_SECONDS)(state)
        return max(backoff, getattr(state.outcome and state.outcome.exception(), "wait_seconds", 0.0))

    def _announce(self, state: tenacity.RetryCallState) -> None:
        if self._on_retry and state.outcome:
            self._on_retry(f"{state.outcome.exception()} Trying again in {state.upcoming_sleep:g} s.")

    def _attempt(self, address: str, parse: Callable[[str], T], query: dict[str, Any] | None, body: Any) -> T:
        time.sleep(max(0.0, self._next_request - time.monotonic()))
        url = httpx.URL(address).copy_merge_params(query or {})
        try:
            reply, text = self._read(url, body)
        except httpx.TimeoutException:
            raise Unreachable(
                "{host} did not reply within {timeout_seconds:g} s.",
                host=url.host,
                timeout_seconds=self.connection.timeout_seconds,
            ) from None
        except (httpx.ConnectError, httpx.ProxyError) as error:
            raise Unreachable("Cannot reach {host} ({error}).", host=url.host, error=str(error)) from None
        except httpx.HTTPError as error:
            raise PassingError(f"The connection to {url.host} failed ({error}).") from None
        finally:
            self._next_request = time.monotonic() + self.connection.pause_seconds
        reason = _reason(text)
        if reply.is_error or reason:
            message = (
                f"{url.host} answered {reply.status_code}: {(reason or reply.reason_phrase).rstrip('.')}."
            )
            wait = _retry_after(reply)
            if wait > LONGEST_WAIT_SECONDS:
                raise ServiceError(
                    "{message} It asks to wait {wait:.0f} minutes.", message=message, wait=wait / 60
                )
            is_passing = reply.status_code in (408, 429) or reply.is_server_error
            raise PassingError(message, wait) if is_passing else ServiceError(message)
        try:
            return parse(text)
        except ServiceError:
            raise
        except (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError) as error:
            detail = f"{type(error).__name__}: {str(error)[:80]}"
            raise PassingError(f"The reply of {url.host} is not in the expected form ({detail}).") from None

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


def _reason(text: str) -> str:
    """The service's own words, if the reply is an error object."""
    try:
        reply = json.loads(text) if len(text) < 20_000 else None
    except (ValueError, RecursionError):
        return ""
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
