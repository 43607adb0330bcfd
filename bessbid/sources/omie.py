"""Spanish and Portuguese prices from OMIE, one file a day. It needs no token."""

import codecs
import csv
from collections.abc import Sequence
from datetime import date
from functools import partial

from bessbid import clock
from bessbid.config import SourceSettings
from bessbid.errors import BessbidError, SourceError
from bessbid.market.days import DAY, day_of, days_from
from bessbid.market.doubts import Arrival, Defect, sort_out
from bessbid.market.observations import Point
from bessbid.market.series import PRICE
from bessbid.sources.feed import Feed
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.omie import ZONES
from bessbid.sources.files.reader import read_source
from bessbid.sources.files.table import Source
from bessbid.sources.http import Http, base_url

_ISSUES = (3, 2, 1)  # a reissue replaces the file before it, which may or may not still be there
_REISSUE_DAYS = 8
_FAILURES_IN_A_ROW = 2


def feeds(zone: str, settings: SourceSettings) -> list[Feed]:
    http = Http("OMIE", base_url("omie", "https://www.omie.es/es/file-download"), settings, per_minute=600)
    return [Feed("omie", (PRICE,), partial(_fetch, http, zone), skims_long_ranges=True)] if zone in ZONES else []


def _fetch(http: Http, zone: str, first: date, last: date) -> list[Arrival]:
    """Reissues are looked for on recent days and in short ranges. Otherwise a first issue that is there is taken."""
    points, defects, failures, pages = list[Point](), list[Defect](), list[SourceError](), 0
    days, recent = list(days_from(first, last))[::-1], day_of(clock.now()) - _REISSUE_DAYS * DAY
    for day in days:
        try:
            name, body = _file(http, day, _ISSUES if len(days) <= _REISSUE_DAYS or day > recent else (1, 3, 2))
        except SourceError as error:
            defects.append(Defect(None, f"a failure on {day}: {error}"))
            failures.append(error)
            if len(failures) >= _FAILURES_IN_A_ROW:
                break
            continue
        failures.clear()
        pages += _is_a_page(body)
        if body and not _is_a_page(body):
            try:
                points += _points(Source(name, body), zone, day)
            except (BessbidError, csv.Error) as error:
                defects.append(Defect(day, f"a damaged file, {name}: {str(error).rstrip('.')}"))
    if failures and not points:
        raise failures[0]
    if pages == len(days) > 1:
        raise SourceError("OMIE sent a page in place of every file")
    return sort_out(zone, PRICE, points, defects)


def _file(http: Http, day: date, issues: Sequence[int]) -> tuple[str, bytes]:
    """The first of these issues that exists. One that does not comes as a 404, an empty body or a page."""
    for issue in issues:
        name = f"marginalpdbc_{day:%Y%m%d}.{issue}"
        try:
            reply = http.get(params={"parents": "marginalpdbc", "filename": name}, accept=(404,))
        except SourceError:
            if issue == max(_ISSUES):  # there is so rarely one that the others are worth having
                continue
            raise
        if (body := b"" if reply.status == 404 else reply.body.strip()) and not _is_a_page(body):
            break
    return name, body


def _is_a_page(body: bytes) -> bool:
    return body.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"<")


def _points(source: Source, zone: str, day: date) -> list[Point]:
    if b"marginalpdbc" not in source.content[:100].lower():
        raise SourceError("it is not one of OMIE's price files")
    (values,) = read_source(source, Hints(zone=zone)).observations
    if values.first_day != day:
        raise SourceError(f"it holds the prices of {values.first_day}")
    return list(zip(values.start.tolist(), values.minutes.tolist(), values.value.tolist(), strict=True))
