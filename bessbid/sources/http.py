"""HTTP for every service: timeouts, bounded retries, a rate limit, a cap on size, and no secret in any message."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from time import monotonic, sleep
from typing import Any

import requests
import urllib3
from tenacity import RetryCallState, Retrying, retry_if_exception_type, stop_after_attempt

from bessbid import clock
from bessbid.config import SourceSettings
from bessbid.errors import SourceError
from bessbid.sources.rate_limit import wait_for_turn

MAX_REPLY_BYTES = 32 * 2**20
MAX_RETRY_AFTER_SECONDS = 60
log = logging.getLogger(__name__)


class _WithoutUrls(logging.Filter):
    """urllib3 logs whole URLs, and a token or a webhook's secret may be part of one."""

    def filter(self, record: logging.LogRecord) -> bool:
        return not any(mark in record.getMessage() for mark in ("/", "?"))


for _logger in ("urllib3.connectionpool", "urllib3.connection", "urllib3.util.retry"):
    logging.getLogger(_logger).addFilter(_WithoutUrls())


class _PassingError(SourceError):
    def __init__(self, message: str, retry_after: float = 0) -> None:
        super().__init__(message)
        self.retry_after = retry_after


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes


def base_url(source: str, default: str) -> str:
    return (os.environ.get(f"BESSBID_{source.upper().replace('-', '_')}_URL") or default).rstrip("/")


class Http:
    """Requests to one service. `title` names it in messages, which never quote a URL."""

    def __init__(self, title: str, url: str, settings: SourceSettings, per_minute: int | None = None) -> None:
        self.title, self._url, self._settings, self._per_minute = title, url, settings, per_minute
        self._session = requests.Session()
        self._is_hanging = False  # then each further request gets one attempt, to leave time for other sources

    def get(self, path: str = "", params: Mapping[str, Any] | None = None, accept: tuple[int, ...] = ()) -> Reply:
        """A reply with a 2xx status or one of `accept`."""
        return self._request("GET", path, accept, params=params)

    def post(self, body: bytes, headers: Mapping[str, str]) -> Reply:
        """Retried like any request, so the receiver must tell repeats apart. A redirect would lose the body."""
        return self._request("POST", "", (), data=body, headers=headers, allow_redirects=False)

    def _request(self, method: str, path: str, accept: tuple[int, ...], **options: Any) -> Reply:
        retrying = Retrying(
            retry=retry_if_exception_type(_PassingError),
            stop=stop_after_attempt(1 if self._is_hanging else self._settings.attempts),
            wait=_backoff,
            sleep=sleep,
            before_sleep=lambda state: log.info("%s; trying again in %.1f s.", _error(state), state.upcoming_sleep),
            reraise=True,
        )
        reply = retrying(self._attempt, method, self._url + path, options)
        if not 200 <= reply.status < 300 and reply.status not in accept:
            raise SourceError(f"{self.title} answered HTTP {reply.status}")
        return reply

    def _attempt(self, method: str, url: str, options: dict[str, Any]) -> Reply:
        if self._per_minute:
            wait_for_turn(self._url, self._per_minute)
        timeout, self._is_hanging = self._settings.timeout_seconds, False
        try:
            with self._session.request(method, url, timeout=timeout, stream=True, **options) as response:
                if response.status_code == 429 or response.status_code >= 500:
                    raise self._refusal(response)
                return Reply(response.status_code, self._read(response, monotonic() + 3 * timeout))
        except (requests.Timeout, urllib3.exceptions.TimeoutError, TimeoutError):
            problem, self._is_hanging = f"did not answer within {timeout:g} s", True
        except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
            problem = f"could not be reached, or broke off ({type(error).__name__})"
        # Raised out here, so that the library's exception, which quotes the URL, is not chained to it.
        raise _PassingError(f"{self.title} {problem}")

    def _refusal(self, response: requests.Response) -> SourceError:
        message = f"{self.title} answered HTTP {response.status_code}"
        wait = _retry_after(response.headers.get("Retry-After", ""))
        if wait > MAX_RETRY_AFTER_SECONDS:
            return SourceError(f"{message} and asked for a pause of {wait:.0f} s")
        return _PassingError(message, wait)

    def _read(self, response: requests.Response, deadline: float) -> bytes:
        body = bytearray()
        while chunk := response.raw.read1(2**16, decode_content=True):
            body += chunk
            if len(body) > MAX_REPLY_BYTES:
                raise SourceError(f"{self.title} sent a reply larger than {MAX_REPLY_BYTES // 2**20} MB")
            if monotonic() > deadline:
                raise TimeoutError
        return bytes(body)


def _error(state: RetryCallState) -> Any:
    return state.outcome.exception() if state.outcome else None


def _backoff(state: RetryCallState) -> float:
    return float(max(0.5 * 2 ** (state.attempt_number - 1), _error(state).retry_after))


def _retry_after(header: str) -> float:
    """Seconds, from either spelling of the header."""
    try:
        return float(header) if header.isdecimal() else (parsedate_to_datetime(header) - clock.now()).total_seconds()
    except (TypeError, ValueError):
        return 0
