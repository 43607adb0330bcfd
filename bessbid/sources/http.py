"""HTTP for every service: timeouts, bounded retries, a rate limit, a cap on size, and no secret in any message."""

import logging
import math
import os
from collections.abc import Container, Mapping
from dataclasses import dataclass
from datetime import datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from time import monotonic, sleep
from typing import Any

import requests
import urllib3
from tenacity import RetryCallState, Retrying, retry_if_exception

from bessbid import clock
from bessbid.config import SourceSettings
from bessbid.errors import SourceError
from bessbid.sources.budget import seconds_left
from bessbid.sources.rate_limit import wait_for_turn
from bessbid.sources.server_time import note_reply

MAX_REPLY_BYTES = 32 * 2**20
MAX_RETRY_AFTER_SECONDS = 60
_FIRST_BACKOFF_SECONDS = 0.5  # it doubles with each attempt
_TIMEOUTS_FOR_A_BODY = 3  # the timeout is for each read, so a reply that trickles needs a limit of its own
_USER_AGENT = f"bessbid/{version('bessbid')}"  # OMIE answers some libraries' own with an error page
log = logging.getLogger(__name__)


class _WithoutUrls(logging.Filter):
    """urllib3 logs whole URLs, and a token or a webhook's secret may be part of one."""

    def filter(self, record: logging.LogRecord) -> bool:
        return not any(mark in record.getMessage() for mark in ("/", "?"))


for _logger in ("urllib3.connectionpool", "urllib3.connection", "urllib3.util.retry"):
    logging.getLogger(_logger).addFilter(_WithoutUrls())


class _Session(requests.Session):
    """Its secret headers do not follow a redirect to another host."""

    def __init__(self, secret_headers: Mapping[str, str]) -> None:
        super().__init__()
        self.headers.update(secret_headers)
        self._secret_names = tuple(secret_headers)

    def rebuild_auth(self, prepared_request: requests.PreparedRequest, response: requests.Response) -> None:
        super().rebuild_auth(prepared_request, response)
        if self.should_strip_auth(str(response.request.url), str(prepared_request.url)):
            for name in self._secret_names:
                prepared_request.headers.pop(name, None)


class _PassingError(SourceError):
    """A failure that may pass, and so is worth another attempt. `retry_after` is in seconds."""

    def __init__(self, message: str, retry_after: float = 0, may_have_arrived: bool = False) -> None:
        super().__init__(message)
        self.retry_after, self.may_have_arrived = retry_after, may_have_arrived


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes


def base_url(source: str, default: str) -> str:
    return (os.environ.get(f"BESSBID_{source.upper().replace('-', '_')}_URL") or default).rstrip("/")


class Http:
    """Requests to one service. `title` names it in messages, which never quote a URL."""

    def __init__(
        self,
        title: str,
        url: str,
        settings: SourceSettings,
        per_minute: int | None = None,
        slowness: float = 1,
        secret_headers: Mapping[str, str] | None = None,
    ) -> None:
        """A service that is known to be slow gets `slowness` times the timeout, and after that no second attempt."""
        self.title, self._url, self._settings, self._per_minute = title, url, settings, per_minute
        self._slowness, self._session = slowness, _Session(secret_headers or {})
        self._session.headers["User-Agent"] = _USER_AGENT
        self._is_hanging = False  # then each further request gets one attempt, to leave time for other sources

    def get(self, path: str = "", params: Mapping[str, Any] | None = None, accept: tuple[int, ...] = ()) -> Reply:
        """A reply with a 2xx status or one of `accept`."""
        return self.request("GET", path, accept, params=params)

    def post(self, body: bytes, headers: Mapping[str, str], gate: datetime | None = None) -> Reply:
        """Retried like any request, so the receiver must tell repeats apart. A redirect would lose the body."""
        return self.request("POST", "", (), gate, data=body, headers=headers, allow_redirects=False)

    def request(
        self,
        method: str,
        path: str = "",
        accept: Container[int] = (),
        gate: datetime | None = None,
        repeatable: bool = True,
        **options: Any,
    ) -> Reply:
        """No attempt starts once `gate` has come. Unless `repeatable`, none follows one that may have arrived."""
        attempts, doubts = 1 if self._is_hanging else self._settings.attempts, []

        def attempt() -> Reply:
            try:
                reply = self._attempt(method, self._url + path, gate, options)
                if not 200 <= reply.status < 300 and reply.status not in accept:
                    refusal = SourceError(f"{self.title} answered HTTP {reply.status}")
                    refusal.may_have_arrived = reply.status < 400
                    raise refusal
            except SourceError as error:
                doubts.append(error.may_have_arrived)
                error.may_have_arrived = any(doubts)
                raise
            return reply

        retrying = Retrying(
            retry=retry_if_exception(lambda e: isinstance(e, _PassingError) and (repeatable or not e.may_have_arrived)),
            stop=lambda state: (
                state.attempt_number >= attempts
                or (self._is_hanging and self._slowness > 1)
                or _backoff(state) >= min(_seconds_until(gate), seconds_left())
            ),
            wait=_backoff,
            sleep=sleep,
            before_sleep=lambda state: log.info("%s; trying again in %.1f s.", _error(state), state.upcoming_sleep),
            reraise=True,
        )
        return retrying(attempt)

    def _attempt(self, method: str, url: str, gate: datetime | None, options: dict[str, Any]) -> Reply:
        if self._per_minute:
            wait_for_turn(self._url, self._per_minute)
        if (left := _seconds_until(gate)) <= 0:
            raise SourceError(f"{self.title} had not taken it when the gate closed")
        if (timeout := min(self._settings.timeout_seconds * self._slowness, seconds_left())) <= 0:
            raise SourceError(f"{self.title} had used up its share of the time")
        until, self._is_hanging = monotonic() + seconds_left(), False
        connecting = min(self._settings.timeout_seconds, timeout, left)
        patience = connecting, timeout  # a connection that opens after the gate would carry the request
        try:
            with self._session.request(method, url, timeout=patience, stream=True, **options) as response:
                note_reply(self.title, response.headers)
                if response.status_code == 429 or response.status_code >= 500:
                    raise self._refusal(response)
                deadline = min(monotonic() + _TIMEOUTS_FOR_A_BODY * timeout, until)
                return Reply(response.status_code, self._read(response, deadline))
        except (requests.Timeout, urllib3.exceptions.TimeoutError, TimeoutError) as error:
            problem, self._is_hanging, sent = f"did not answer within {timeout:.3g} s", True, _was_sent(error)
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            problem, sent = f"could not be reached, or broke off ({type(error).__name__})", _was_sent(error)
        # Raised out here, so that the library's exception, which quotes the URL, is not chained to it.
        raise _PassingError(f"{self.title} {problem}", may_have_arrived=sent)

    def _refusal(self, response: requests.Response) -> SourceError:
        message = f"{self.title} answered HTTP {response.status_code}"
        wait = _retry_after(response.headers.get("Retry-After", ""))
        error: SourceError = _PassingError(message, wait)
        if wait > MAX_RETRY_AFTER_SECONDS:
            error = SourceError(f"{message} and asked for a pause of {wait:.0f} s")
        error.may_have_arrived = response.status_code != 429
        return error

    def _read(self, response: requests.Response, deadline: float) -> bytes:
        body = bytearray()
        while chunk := response.raw.read1(2**16, decode_content=True):
            body += chunk
            if len(body) > MAX_REPLY_BYTES:
                error = SourceError(f"{self.title} sent a reply larger than {MAX_REPLY_BYTES // 2**20} MB")
                error.may_have_arrived = True
                raise error
            if monotonic() > deadline:
                raise TimeoutError
        return bytes(body)


def pause(seconds: float) -> None:
    """Between two requests."""
    sleep(seconds)


def _was_sent(error: Exception) -> bool:
    """False only if no connection was ever open."""
    reason = getattr(error.args[0], "reason", None) if error.args else None
    unusable_url = isinstance(error, requests.RequestException) and isinstance(error, ValueError)
    return not (unusable_url or isinstance(reason, urllib3.exceptions.ConnectTimeoutError))


def _seconds_until(gate: datetime | None) -> float:
    return math.inf if gate is None else (gate - clock.now()).total_seconds()


def _error(state: RetryCallState) -> Any:
    return state.outcome.exception() if state.outcome else None


def _backoff(state: RetryCallState) -> float:
    return float(max(_FIRST_BACKOFF_SECONDS * 2 ** (state.attempt_number - 1), _error(state).retry_after))


def _retry_after(header: str) -> float:
    """Seconds, from either spelling of the header."""
    try:
        return float(header) if header.isdecimal() else (parsedate_to_datetime(header) - clock.now()).total_seconds()
    except (TypeError, ValueError):
        return 0
