"""Which days to ask a source for."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import islice

from bessbid import clock
from bessbid.market.days import DAY, day_of, days_from, gate_closure
from bessbid.market.history import FUEL_LEAD_DAYS
from bessbid.market.limits import market_minutes
from bessbid.market.series import EARLY_PRICE, FUELS, NO_ZONE, OFFSHORE, PRICE, ZONE_SERIES
from bessbid.store.connection import Connection
from bessbid.store.fetches import days_asked_since
from bessbid.store.observations import load_published

REVISION_DAYS = 7
"""A live run fetches this many past days again, in case they were revised."""
HOLE_RETRY = 7 * DAY


@dataclass(frozen=True)
class Request:
    """Days `first` to `last` of a zone's series, or of the fuels. From `refresh_from` on, stored days count too."""

    zone: str
    series: tuple[str, ...]
    first: date
    last: date
    refresh_from: date = date.max
    cross_check: bool = False
    piece_days: int = 100_000
    """The most days to fetch and store in one go."""
    in_pieces: bool = False
    """Whether each feed says how many that is instead."""

    @classmethod
    def for_bidding(cls, zone: str, day: date, history_days: int, simulated: bool, cross_check: bool) -> "Request":
        """What the model needs for a delivery day. A first run that is cut short keeps the pieces that it got."""
        first = day - (history_days + (FUEL_LEAD_DAYS if zone == NO_ZONE else 0)) * DAY
        refresh_from = date.max if simulated else day - REVISION_DAYS * DAY
        return cls(
            zone,
            FUELS if zone == NO_ZONE else ZONE_SERIES,
            first,
            day,
            refresh_from,
            cross_check and not simulated,
            in_pieces=True,
        )


class Needs:
    """The days that one request still lacks. A day that is found whole is not read again for the next source."""

    def __init__(self, db: Connection, request: Request) -> None:
        self._db, self._request = db, request
        self._whole: defaultdict[str, set[date]] = defaultdict(set)

    def days(self, series: str, source: str, rank: int) -> set[date]:
        """Missing days, and for a series' first source (rank 0) those that may have been revised.

        A hole that is older than that is asked for at most once a week.
        """
        request, now = self._request, clock.now()
        days = [day for day in days_from(request.first, request.last) if _may_exist(series, day)]
        wanted, recent = self._missing(series, days), min(request.refresh_from, day_of(now) - REVISION_DAYS * DAY)
        if old := {day for day in wanted if day < recent}:
            since = now - HOLE_RETRY
            wanted -= old & days_asked_since(self._db, request.zone, series, source, min(old), max(old), since)
        return wanted | {day for day in days if rank == 0 and day >= request.refresh_from}

    def _missing(self, series: str, days: list[date]) -> set[date]:
        """Prices that are coarser than the market's count as missing."""
        request, whole = self._request, self._whole[series]
        if not (days := [day for day in days if day not in whole]):
            return set()
        stored = load_published(self._db, request.zone, series, days[0], days[-1])
        has_none = not whole and not len(stored.revisions.start)
        comes_along = series == OFFSHORE or (series == EARLY_PRICE and PRICE in request.series)
        if comes_along and has_none and request.refresh_from > request.first:
            return set()  # the zone may have none; if it has, it comes along with the rest of its feed
        whole |= {
            day
            for day in stored.whole_days().intersection(days)
            if not (series == PRICE and stored.is_coarser_than(day, market_minutes(request.zone, day)))
        }
        return {*days} - whole


def days_to_ask(db: Connection, request: Request, series: str, source: str, rank: int) -> set[date]:
    return Needs(db, request).days(series, source, rank) | days_to_check(request, series, rank)


def days_to_check(request: Request, series: str, rank: int) -> set[date]:
    """The second source of prices is also asked for the latest day, to check the first."""
    if rank != 1 or series != PRICE or not request.cross_check:
        return set()
    latest = (request.last - n * DAY for n in range((request.last - request.first).days + 1))
    return set(islice((day for day in latest if _may_exist(series, day)), 1))


def _may_exist(series: str, day: date) -> bool:
    if series in FUELS:
        return day.weekday() < 5 and day < day_of(clock.now())
    return series != PRICE or gate_closure(day) <= clock.now()
