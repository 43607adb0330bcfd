"""SMARD, the Bundesnetzagentur's market data (CC BY 4.0): all of DE-LU's, and 13 more zones' prices. No token."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Any

from bessbid.config import SourceSettings
from bessbid.errors import SourceError
from bessbid.market.days import DAY, midnight
from bessbid.market.doubts import Arrival, Defect, sort_out
from bessbid.market.limits import FIRST_QUARTER_HOUR_DAY
from bessbid.market.observations import Point
from bessbid.market.series import LOAD, OFFSHORE, ONSHORE, PRICE, RENEWABLES, SOLAR
from bessbid.sources.feed import Feed
from bessbid.sources.http import Http, base_url
from bessbid.sources.json_reply import is_number, json_object, json_points

FILTERS = {PRICE: 4169, LOAD: 411, ONSHORE: 123, OFFSHORE: 3791, SOLAR: 125}
"""A filter is SMARD's number for a series."""
PRICE_FILTERS = {
    "DE-LU": FILTERS[PRICE], "AT": 4170, "BE": 4996, "CZ": 261, "DK1": 252, "DK2": 253, "FR": 254, "HU": 262,
    "IT-NORD": 255, "NL": 256, "NO2": 4997, "PL": 257, "SE4": 258, "SI": 260,
}  # fmt: skip
_REGION = "DE"  # for every zone's prices too; its volumes leave out Luxembourg, about 1% of the zone's load
_MOST_FAILURES = 3
_WEEK_SECONDS = 7 * 24 * 3600 + 3600  # October's is an hour longer


def feeds(zone: str, settings: SourceSettings) -> list[Feed]:
    if zone not in PRICE_FILTERS:
        return []
    http = Http("SMARD", base_url("smard", "https://www.smard.de/app/chart_data"), settings, per_minute=600)
    offered = ((PRICE,), (LOAD,), RENEWABLES) if zone == "DE-LU" else ((PRICE,),)
    return [Feed("smard", series, partial(_fetch, http, zone, series)) for series in offered]


def _fetch(http: Http, zone: str, names: tuple[str, ...], first: date, last: date) -> list[Arrival]:
    """Each day at the resolution of its auction."""
    spans = {
        "hour": (midnight(first), midnight(min(last + DAY, FIRST_QUARTER_HOUR_DAY))),
        "quarterhour": (midnight(max(first, FIRST_QUARTER_HOUR_DAY)), midnight(last + DAY)),
    }
    found = []
    for series in names:
        number = PRICE_FILTERS[zone] if series == PRICE else FILTERS[series]
        points, defects, failures = list[Point](), list[Defect](), list[SourceError]()
        for resolution, (begin, end) in spans.items():
            for path in _weeks(http, number, resolution, begin, end) if begin < end else ():
                spoilt: list[Defect] = []
                try:
                    week = read_week(http.get(path).body, series, spoilt)
                except SourceError as error:
                    failures.append(error)
                    if len(failures) >= _MOST_FAILURES:
                        break
                    continue
                points += [point for point in week if begin <= point[0] < end]
                defects += [each for each in spoilt if each.day and begin <= midnight(each.day) < end]
        if failures and not points:
            raise failures[0]
        defects += [Defect(None, f"a week that failed: {error}") for error in failures[:1]]
        found += sort_out(zone, series, points, defects)
    return found


def _weeks(http: Http, number: int, resolution: str, begin: int, end: int) -> Iterator[str]:
    """The path of each week's file, the newest first. `begin` and `end` are Unix seconds, and SMARD's times ms."""
    weeks = json_object(http.get(f"/{number}/{_REGION}/index_{resolution}.json").body, "SMARD").get("timestamps")
    if not isinstance(weeks, list) or not all(map(is_number, weeks)):
        raise SourceError("SMARD sent an index of an unknown shape")
    for week in sorted(weeks, reverse=True):
        if begin - _WEEK_SECONDS < week // 1000 < end:
            yield f"/{number}/{_REGION}/{number}_{_REGION}_{resolution}_{week}.json"


def read_week(body: bytes, series: str, defects: list[Defect] | None = None) -> list[Point]:
    """SMARD gives volumes as MWh per interval. They are returned as MW."""
    entries = json_object(body, "SMARD").get("series")
    if not isinstance(entries, list):
        raise SourceError("SMARD sent JSON of an unknown shape")
    pairs: list[Any] = [each if isinstance(each, list) and len(each) == 2 else [None, None] for each in entries]
    seconds = [time / 1000 if is_number(time) else None for time, _ in pairs]
    points = json_points(seconds, [value for _, value in pairs], "SMARD", defects)
    return (
        points if series == PRICE else [(start, minutes, value * (60 // minutes)) for start, minutes, value in points]
    )
