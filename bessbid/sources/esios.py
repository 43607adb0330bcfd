"""Spain's morning forecasts of load, wind and photovoltaics, from Red Eléctrica's ESIOS."""

from datetime import UTC, date, datetime
from functools import partial
from typing import Any

from bessbid.config import SourceSettings
from bessbid.errors import SourceError
from bessbid.market.days import DAY, midnight
from bessbid.market.doubts import Arrival, Defect, sort_out
from bessbid.market.observations import Point
from bessbid.market.series import ESIOS_INDICATORS
from bessbid.market.zones import SPAIN
from bessbid.sources.feed import Feed
from bessbid.sources.http import Http, base_url
from bessbid.sources.json_reply import json_object, json_points

SOURCE = "esios"
_TITLE = "ESIOS"
_PENINSULA = 8741  # the `geo_id` of the bidding zone, which leaves out the islands
_DAYS_A_REQUEST = 92  # the newest piece alone is enough history for `blend`
_REQUESTS_A_MINUTE = 50  # no limit is published; three years of the three series take 39
_ACCEPT = {"Accept": "application/json; application/vnd.esios-api-v2+json"}


def feeds(zone: str, settings: SourceSettings, key: str) -> list[Feed]:
    """One for each indicator, so that one's failure costs no other."""
    url = base_url(SOURCE, "https://api.esios.ree.es")
    http = Http(_TITLE, url, settings, _REQUESTS_A_MINUTE, secret_headers={"x-api-key": key})
    fetch = _fetch if key.isascii() and key.isprintable() else _refuse_the_key
    return [
        Feed(SOURCE, (series,), partial(fetch, http, indicator), _DAYS_A_REQUEST)
        for indicator, series in ESIOS_INDICATORS.items()
        if zone == SPAIN
    ]


def _refuse_the_key(*_: object) -> list[Arrival]:
    raise SourceError("ESIOS_API_KEY holds a line break or a character that no key has, so paste it again")


def _fetch(http: Http, indicator: int, first: date, last: date) -> list[Arrival]:
    points, defects = list[Point](), list[Defect]()
    while first <= last:
        end = min(first + _DAYS_A_REQUEST * DAY, last + DAY)
        points += _points(_entries(http, indicator, midnight(first), midnight(end)), defects)
        first = end
    return sort_out(SPAIN, ESIOS_INDICATORS[indicator], points, defects)


def _entries(http: Http, indicator: int, begin: int, end: int) -> list[dict[str, Any]]:
    """At the indicator's own resolution, since `time_trunc` would add values up. `end_date` is inclusive."""
    span = {"start_date": _utc(begin), "end_date": _utc(end - 1)}
    reply = http.request("GET", f"/indicators/{indicator}", (401, 403), params=span, headers=_ACCEPT)
    if reply.status in (401, 403):
        raise SourceError(f"{_TITLE} refused the key (HTTP {reply.status}), so check ESIOS_API_KEY")
    found = json_object(reply.body, _TITLE).get("indicator")
    entries = found.get("values") if isinstance(found, dict) else None
    if not (isinstance(found, dict) and isinstance(entries, list) and all(isinstance(each, dict) for each in entries)):
        raise SourceError(f"{_TITLE} sent JSON of an unknown shape")
    if found.get("id", indicator) != indicator:
        raise SourceError(f"{_TITLE} sent another indicator than {indicator}")
    return entries


def _points(entries: list[dict[str, Any]], defects: list[Defect]) -> list[Point]:
    own = [each for each in entries if each.get("geo_id") == _PENINSULA]
    if entries and not own:
        raise SourceError(f"{_TITLE} sent values for another area than the peninsula")
    return json_points([_seconds(each) for each in own], [each.get("value") for each in own], _TITLE, defects)


def _seconds(entry: dict[str, Any]) -> float | None:
    try:
        moment = datetime.fromisoformat(entry["datetime_utc"])
    except (KeyError, TypeError, ValueError):
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _utc(seconds: int) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"
