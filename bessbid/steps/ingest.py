"""Fetch from the services, each in turn for what those before it could not supply."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.market.days import DAY
from bessbid.market.observations import Observations
from bessbid.sources.feed import Feed
from bessbid.steps.cross_check import disagreements, unfilled
from bessbid.steps.wanted import Request, days_to_ask
from bessbid.store.connection import Connection
from bessbid.store.fetches import log_fetch
from bessbid.store.observations import Changes, load_timeline, lock_observations, record

log = logging.getLogger(__name__)
_BRIDGED_DAYS = 7  # asking again for a few stored days is cheaper than one more request


@dataclass(frozen=True)
class Fetched:
    source: str
    observations: Observations
    changes: Changes


@dataclass
class IngestReport:
    fetched: list[Fetched] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    disagreements: list[str] = field(default_factory=list)
    unserved: set[str] = field(default_factory=set)
    """Series that a source failed to serve and no later source made up for."""


def ingest(db: Connection, request: Request, feeds: Sequence[Feed]) -> IngestReport:
    """Each fetch is stored whole or not at all, and one that fails does not undo or prevent the others."""
    report, rank = IngestReport(), dict.fromkeys(request.series, 0)
    for feed in feeds:
        ranks = {series: rank[series] for series in feed.series if series in rank}
        with db:
            days = {day for series in ranks for day in days_to_ask(db, request, series, feed.source, ranks[series])}
        try:
            for first, last in reversed(_ranges(days, request.piece_days)):  # the newest days matter most
                _fetch(db, request.zone, feed, ranks, first, last, report)
            if not days or any(
                each.source == feed.source and each.observations.series in ranks for each in report.fetched
            ):
                report.unserved -= ranks.keys()
        except BessbidError as error:
            log.info("%s, for %s.", error, ", ".join(ranks))
            report.failures += [str(error)] if str(error) not in report.failures else []
            report.unserved |= {series for series in ranks if ranks[series] == 0}
        rank |= {series: ranks[series] + 1 for series in ranks}
    return report


def _ranges(days: Iterable[date], longest: int) -> list[tuple[date, date]]:
    ranges: list[tuple[date, date]] = []
    for day in sorted(days):
        if ranges and day - ranges[-1][1] <= _BRIDGED_DAYS * DAY and (day - ranges[-1][0]).days < longest:
            ranges[-1] = (ranges[-1][0], day)
        else:
            ranges.append((day, day))
    return ranges


def _fetch(
    db: Connection, zone: str, feed: Feed, ranks: dict[str, int], first: date, last: date, report: IngestReport
) -> None:
    """A series' first source may revise stored values. Later ones only fill its holes."""
    asked_at = clock.now()
    try:
        found = [each.between(first, last).as_cleared() for each in feed.fetch(first, last) if each.series in ranks]
    except BessbidError as error:
        with db:
            for series in ranks:
                log_fetch(db, zone, series, feed.source, first, last, asked_at, str(error))
        raise
    with db:
        lock_observations(db)
        for values in filter(len, found):
            stored = load_timeline(db, zone, values.series, first, last)
            report.disagreements += disagreements(db, stored, values, feed.source)
            accepted = unfilled(stored, values) if ranks[values.series] else values
            changes = record(db, accepted, feed.source, f"{first} to {last}", clock.now())
            report.fetched.append(Fetched(feed.source, values, changes))
            log.info(
                "%s from %s, %s to %s: %d new, %d revised, %d unchanged.",
                *(f"{zone} {values.series}".strip(), feed.source, values.first_day, values.last_day),
                *(changes.new, changes.revised, changes.unchanged),
            )
        for series in ranks:
            log_fetch(db, zone, series, feed.source, first, last, asked_at, None)
