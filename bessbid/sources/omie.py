"""Spanish and Portuguese prices from OMIE, one file a day. It needs no token."""

import csv
from datetime import date
from functools import partial

from bessbid.config import SourceSettings
from bessbid.errors import BessbidError, SourceError
from bessbid.market.days import days_from
from bessbid.market.observations import Observations
from bessbid.market.series import PRICE
from bessbid.sources.feed import Feed
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.omie import ZONES
from bessbid.sources.files.reader import read_source
from bessbid.sources.files.table import Source
from bessbid.sources.http import Http, base_url

_ISSUES = (3, 2, 1)  # a reissue replaces the file before it, which may or may not still be there


def feeds(zone: str, settings: SourceSettings) -> list[Feed]:
    http = Http("OMIE", base_url("omie", "https://www.omie.es/es/file-download"), settings, per_minute=600)
    return [Feed("omie", (PRICE,), partial(_fetch, http, zone))] if zone in ZONES else []


def _fetch(http: Http, zone: str, first: date, last: date) -> list[Observations]:
    days = [each for day in days_from(first, last) for each in _day(http, zone, day)]
    return [
        Observations.of(
            zone, PRICE, (point for each in days for point in zip(each.start, each.minutes, each.value, strict=True))
        )
    ]


def _day(http: Http, zone: str, day: date) -> list[Observations]:
    for issue in _ISSUES:
        name = f"marginalpdbc_{day:%Y%m%d}.{issue}"
        reply = http.get(params={"parents[0]": "marginalpdbc", "filename": name}, accept=(404,))
        if reply.status != 404 and reply.body.strip():
            try:
                contents = read_source(Source(name, reply.body), Hints(zone=zone))
            except (BessbidError, csv.Error) as error:
                raise SourceError(f"OMIE sent a page or a damaged file as {name}: {error}") from None
            if (contents.format, found := contents.observations[0].first_day) != ("OMIE", day):
                raise SourceError(f"OMIE sent the prices of {found} as {name}")
            return contents.observations
    return []
