"""The ENTSO-E Transparency Platform. entsoe-py builds the queries; the transport and the reading are ours.

The client never holds the token, which it would put in its log and its exceptions.
"""

from collections import defaultdict
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

import pandas as pd
import requests
from entsoe import Area, EntsoeRawClient

from bessbid.config import SourceSettings
from bessbid.errors import SourceError
from bessbid.market.days import DAY, at
from bessbid.market.doubts import Arrival, Defect, sort_out
from bessbid.market.observations import Point
from bessbid.market.series import EARLY_PRICE, LOAD, PRICE, RENEWABLES
from bessbid.market.zones import EARLY_AUCTION_ZONES
from bessbid.sources.entsoe_document import read_document, refusal_reason
from bessbid.sources.feed import Feed
from bessbid.sources.http import Http, base_url

_PAGE_SIZE, _MAX_PAGES = 100, 10
_REQUESTS_A_MINUTE = 350
_SLOWNESS = 5  # times the usual timeout: a correct reply can take 90 seconds
_DAYS_A_REQUEST = 28  # within the month that some document types allow


def area(zone: str) -> Area:
    name = zone.replace("-", "_")
    return Area[f"{name[:-1]}_{name[-1]}" if name[-1].isdigit() else name]


def feeds(zone: str, settings: SourceSettings, token: str) -> list[Feed]:
    url = base_url("entsoe", "https://web-api.tp.entsoe.eu/api")
    transport = _Transport(Http("ENTSO-E", url, settings, _REQUESTS_A_MINUTE, _SLOWNESS), token)
    client = EntsoeRawClient(api_key="withheld", session=transport, retry_count=1)
    requests_by_series = {
        (PRICE, EARLY_PRICE) if zone in EARLY_AUCTION_ZONES else (PRICE,): ("A44", client.query_day_ahead_prices),
        (LOAD,): ("A65", client.query_load_forecast),
        RENEWABLES: ("A69", client.query_wind_and_solar_forecast),
    }
    return [
        Feed("entsoe", series, partial(_fetch, transport, query, kind, zone), _DAYS_A_REQUEST)
        for series, (kind, query) in requests_by_series.items()
    ]


class _Transport:
    """Stands where the client expects a requests session, and keeps the reply's bytes."""

    def __init__(self, http: Http, token: str) -> None:
        self.headers: dict[str, str] = {}
        self.offset, self.body = 0, b""
        self._http, self._token = http, token

    def get(self, params: dict[str, Any], **_: Any) -> requests.Response:
        params = params | {"securityToken": self._token} | ({"offset": self.offset} if self.offset else {})
        reply = self._http.get(params=params, accept=(400, 401, 403))
        self.body = reply.body.replace(self._token.encode(), b"***") if b"<Reason>" in reply.body else reply.body
        if reply.status in (401, 403):
            raise SourceError(f"ENTSO-E refused the token (HTTP {reply.status}), so check ENTSOE_API_KEY")
        if reply.status == 400 and b"No matching data" not in self.body:
            raise SourceError(f"ENTSO-E answered HTTP 400: {refusal_reason(self.body)}")
        response = requests.Response()
        response.status_code = 200
        return response


def _fetch(
    transport: _Transport, query: Callable[..., str], kind: str, zone: str, first: date, last: date
) -> list[Arrival]:
    points: dict[str, list[Point]] = defaultdict(list)
    defects: dict[str, list[Defect]] = defaultdict(list)
    while first <= last:
        end = min(first + _DAYS_A_REQUEST * DAY, last + DAY)
        for page in range(_MAX_PAGES):
            transport.offset = page * _PAGE_SIZE
            query(area(zone), start=pd.Timestamp(at(first)), end=pd.Timestamp(at(end)))
            document = read_document(transport.body, kind, zone, area(zone).code, defects)
            for series, found in document.points.items():
                points[series] += found
            if document.time_series < _PAGE_SIZE:
                break
        else:
            raise SourceError(f"ENTSO-E sent more than {_MAX_PAGES} pages for one request")
        first = end
    return [
        each for series in {**points, **defects} for each in sort_out(zone, series, points[series], defects[series])
    ]
