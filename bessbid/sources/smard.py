"""SMARD, the Bundesnetzagentur's market data for DE-LU (CC BY 4.0). It needs no token."""

from datetime import date
from functools import partial

from bessbid.config import SourceSettings
from bessbid.errors import SourceError
from bessbid.market.days import DAY, midnight
from bessbid.market.limits import FIRST_QUARTER_HOUR_DAY
from bessbid.market.observations import Observations, Point
from bessbid.market.series import LOAD, OFFSHORE, ONSHORE, PRICE, RENEWABLES, SOLAR
from bessbid.sources.feed import Feed
from bessbid.sources.http import Http, base_url
from bessbid.sources.json_reply import is_number, json_object, json_points

FILTERS = {PRICE: 4169, LOAD: 411, ONSHORE: 123, OFFSHORE: 3791, SOLAR: 125}
_ZONE = "DE-LU"
_WEEK_SECONDS = 7 * 24 * 3600 + 3600  # October's is an hour longer


def feeds(zone: str, settings: SourceSettings) -> list[Feed]:
    if zone != _ZONE:
        return []
    http = Http("SMARD", base_url("smard", "https://www.smard.de/app/chart_data"), settings, per_minute=600)
    return [Feed("smard", series, partial(_fetch, http, series)) for series in ((PRICE,), (LOAD,), RENEWABLES)]


def _fetch(http: Http, names: tuple[str, ...], first: date, last: date) -> list[Observations]:
    """Each day at the resolution of its auction."""
    spans = {
        "hour": (midnight(first), midnight(min(last + DAY, FIRST_QUARTER_HOUR_DAY))),
        "quarterhour": (midnight(max(first, FIRST_QUARTER_HOUR_DAY)), midnight(last + DAY)),
    }
    spans = {resolution: span for resolution, span in spans.items() if span[0] < span[1]}
    return [
        Observations.of(_ZONE, series, [point for each in spans for point in _points(http, series, each, *spans[each])])
        for series in names
    ]


def _points(http: Http, series: str, resolution: str, begin: int, end: int) -> list[Point]:
    number, region = FILTERS[series], "DE"  # its volumes leave out Luxembourg, about 1% of the zone's load
    weeks = json_object(http.get(f"/{number}/{region}/index_{resolution}.json").body, "SMARD").get("timestamps")
    if not isinstance(weeks, list) or not all(map(is_number, weeks)):
        raise SourceError("SMARD sent an index of an unknown shape")
    points = []
    for week in weeks:
        if begin - _WEEK_SECONDS < week // 1000 < end:
            points += read_week(http.get(f"/{number}/{region}/{number}_{region}_{resolution}_{week}.json").body, series)
    return [point for point in points if begin <= point[0] < end]


def read_week(body: bytes, series: str) -> list[Point]:
    """SMARD gives volumes as MWh per interval. They are returned as MW."""
    pairs = json_object(body, "SMARD").get("series")
    if not isinstance(pairs, list) or not all(
        isinstance(each, list) and len(each) == 2 and is_number(each[0]) for each in pairs
    ):
        raise SourceError("SMARD sent JSON of an unknown shape")
    points = json_points([each[0] / 1000 for each in pairs], [each[1] for each in pairs], "SMARD")
    return (
        points if series == PRICE else [(start, minutes, value * (60 // minutes)) for start, minutes, value in points]
    )
