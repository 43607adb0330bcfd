"""Spanish and Portuguese prices from OMIE, one file a day. It needs no token."""

from datetime import date
from functools import partial

from bessbid.config import SourceSettings
from bessbid.errors import BessbidError, SourceError
from bessbid.market.days import days_from
from bessbid.market.observations import Observations, Point
from bessbid.market.series import PRICE
from bessbid.sources.feed import Feed
from bessbid.sources.files.omie import ZONES, read_marginal_prices
from bessbid.sources.http import Http, base_url

_ISSUES = (3, 2, 1)  # a reissue replaces the file before it, which may or may not still be there


def feeds(zone: str, settings: SourceSettings) -> list[Feed]:
    http = Http("OMIE", base_url("omie", "https://www.omie.es/es/file-download"), settings, per_minute=600)
    return [Feed("omie", (PRICE,), partial(_fetch, http, zone))] if zone in ZONES else []


def _fetch(http: Http, zone: str, first: date, last: date) -> list[Observations]:
    return [Observations.of(zone, PRICE, [point for day in days_from(first, last) for point in _day(http, zone, day)])]


def _day(http: Http, zone: str, day: date) -> list[Point]:
    for issue in _ISSUES:
        name = f"marginalpdbc_{day:%Y%m%d}.{issue}"
        reply = http.get(params={"parents[0]": "marginalpdbc", "filename": name}, accept=(404,))
        if reply.status != 404 and reply.body.strip():
            try:
                found_day, points = read_marginal_prices(reply.body.decode("latin-1"))
            except BessbidError as error:
                raise SourceError(f"OMIE sent a page or a damaged file as {name}: {error}") from None
            if found_day != day:
                raise SourceError(f"OMIE sent the prices of {found_day} as {name}")
            return points[zone]
    return []
