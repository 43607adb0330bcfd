"""Signed-in requests. Only the calls that bessbid needs are possible: in particular, none deletes."""

import json
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Any, Literal, TypeVar
from urllib.parse import quote

from pydantic import TypeAdapter, ValidationError
from requests import PreparedRequest

from bessbid import clock, redaction
from bessbid.config import SourceSettings
from bessbid.errors import SourceError
from bessbid.orders.nordpool.login import Login
from bessbid.orders.nordpool.shapes import Token
from bessbid.sources.http import Http, Reply, base_url

ShapeT = TypeVar("ShapeT")
OrderKind = Literal["curveorders", "blockorders"]
_TITLE = "Nord Pool"
_REFUSALS = range(400, 500)
_LOOPBACK = re.compile(r"http://127\.0\.0\.1:\d+(/|$)")
_TOKEN_MARGIN = timedelta(seconds=30)


class Client:
    def __init__(self, system: str, settings: SourceSettings, login: Login | None = None) -> None:
        host = "nordpoolgroup.com" if system == "production" else "test.nordpoolgroup.com"
        api = base_url("nordpool", f"https://auctions-api.{host}/api/v1")
        sts = base_url("nordpool-token", f"https://sts.{host}/connect/token")
        self._api, self._sts = Http(_TITLE, api, settings), Http(f"{_TITLE}'s sign-in", sts, settings)
        self._is_false_mock = system == "mock" and not all(_LOOPBACK.match(url) for url in (api, sts))
        self._login = login or Login.from_environment()
        self._token: tuple[str, datetime] | None = None

    def read(self, shape: TypeAdapter[ShapeT], *path: str, **params: str) -> ShapeT:
        return _parse(shape, _accepted(self._call("GET", path, params=params)))

    def find(self, shape: TypeAdapter[ShapeT], absent: int, *path: str, **params: str) -> ShapeT | None:
        """None if the reply has the status `absent`."""
        reply = self._call("GET", path, params=params)
        return None if reply.status == absent else _parse(shape, _accepted(reply))

    def write(self, kind: OrderKind, order_id: str | None, body: dict[str, Any], gate: datetime) -> None:
        """Post an order, or replace its list. There is no idempotency key, so what may have arrived is not repeated."""
        method, path = ("POST", (kind,)) if order_id is None else ("PATCH", (kind, order_id))
        _accepted(self._call(method, path, gate=gate, repeatable=False, json=body))

    def sign_in(self) -> None:
        """Any call does this by itself."""
        self._signed_in()

    def _call(self, method: str, path: tuple[str, ...], **options: Any) -> Reply:
        address = "".join(f"/{quote(part, safe='')}" for part in path)
        for _ in range(2):  # once more with a new token, if the first is refused
            auth = _authorised(f"Bearer {self._signed_in()}")
            reply = self._api.request(method, address, _REFUSALS, auth=auth, allow_redirects=False, **options)
            if reply.status != 401:
                break
            self._token = None
        return reply

    def _signed_in(self) -> str:
        if self._token is not None and clock.now() < self._token[1]:
            return self._token[0]
        if self._is_false_mock:  # it would get bids that were made from synthetic data
            raise SourceError("A mock exchange needs BESSBID_NORDPOOL_URL and BESSBID_NORDPOOL_TOKEN_URL on 127.0.0.1")
        if missing := self._login.missing:
            raise SourceError(f"{_TITLE} needs {', '.join(missing)}, or in Airflow the connection `nordpool`")
        login = self._login
        form = {
            "grant_type": "password",
            "scope": "auction_api",
            "username": login.username,
            "password": login.password,
        }
        auth = _authorised(f"Basic {login.basic}")
        reply = self._sts.request("POST", "", _REFUSALS, data=form, auth=auth, allow_redirects=False)
        if reply.status in _REFUSALS:
            raise SourceError(f"{_TITLE} refused the sign-in with HTTP {reply.status}, so check the four credentials")
        token = _parse(TypeAdapter(Token), reply)
        redaction.keep_secret(token.access_token)
        self._token = token.access_token, clock.now() + timedelta(seconds=token.expires_in) - _TOKEN_MARGIN
        return token.access_token


def _authorised(header: str) -> Callable[[PreparedRequest], PreparedRequest]:
    """As `auth`, because a plain header would give way to an entry in ~/.netrc."""

    def sign(request: PreparedRequest) -> PreparedRequest:
        request.headers["Authorization"] = header
        return request

    return sign


def _accepted(reply: Reply) -> Reply:
    if reply.status not in _REFUSALS:
        return reply
    try:
        body = json.loads(reply.body)
        words = next(str(body[key]) for key in ("detail", "Message", "message", "errors", "title") if body.get(key))
    except (ValueError, RecursionError, AttributeError, StopIteration):
        words = ""
    raise SourceError(f"{_TITLE} answered HTTP {reply.status}: {redaction.quote(words)}".rstrip(": ."))


def _parse(shape: TypeAdapter[ShapeT], reply: Reply) -> ShapeT:
    try:
        return shape.validate_json(reply.body)
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"])) or "its top"
    raise SourceError(f"{_TITLE} sent a reply of an unknown shape, at {where}")  # not chained: that error quotes it
