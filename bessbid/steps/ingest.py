"""Fetch from the services, each in turn for what those before it could not supply."""

import logging
import math
from collections.abc import Iterable, Sequence
from datetime import date

from bessbid.errors import BessbidError
from bessbid.intake.judge import TOO_EARLY
from bessbid.intake.review import set_aside_stored
from bessbid.intake.usual import Usual
from bessbid.market.days import DAY
from bessbid.market.series import PRICE, VENDOR_SERIES
from bessbid.sources.budget import BusyError, seconds_left, time_limit
from bessbid.sources.feed import Feed
from bessbid.steps.fetching import Fetched, IngestReport, SetAside, fetch_piece
from bessbid.steps.wanted import HOLE_RETRY, Needs, Request, days_to_check
from bessbid.store.connection import Connection

__all__ = ["Fetched", "IngestReport", "ingest"]
log = logging.getLogger(__name__)
_BRIDGED = HOLE_RETRY + DAY
"""Asking again for a few days is cheaper than one more request. Old holes that fall due together are this far apart."""
_REVIEWED = 27 * DAY  # stored days this close to the last one are judged again
_FAILURES_IN_A_ROW = 2  # one may be a reply that is always damaged; two are an outage
_RESERVE_SECONDS = 20  # kept for each later feed, and the most that a cross-check gets


def ingest(db: Connection, request: Request, feeds: Sequence[Feed], seconds: float = math.inf) -> IngestReport:
    """Every source is asked for prices before any is for a forecast, and all within that many seconds.

    A fetch that fails stores nothing, and does not undo or prevent the others. A doubtful day costs only itself.
    """
    report, rank, usual = IngestReport(), dict.fromkeys(request.series, 0), Usual(db)
    for series in (each for each in request.series if each not in VENDOR_SERIES):  # those hold others' issues too
        with db:
            doubts = set_aside_stored(
                db, request.zone, series, max(request.first, request.last - _REVIEWED), request.last, usual
            )
        report.set_aside += [SetAside("the store", each, is_new=True) for each in doubts]
    feeds = sorted(
        (each for each in feeds if rank.keys() & set(each.series)), key=lambda each: PRICE not in each.series
    )
    needs = Needs(db, request)
    with time_limit(seconds):
        for position, feed in enumerate(feeds):
            ranks = {series: rank[series] for series in feed.series if series in rank}
            with db:
                needed = {day for series in ranks for day in needs.days(series, feed.source, ranks[series])}
            _ask(db, request, feed, ranks, needed, _share(feed, feeds[position + 1 :]), usual, report)
            rank |= {series: ranks[series] + 1 for series in ranks}
    return report


def _share(feed: Feed, later: Sequence[Feed]) -> float:
    """Of the time left. The sources of prices share it evenly; a forecast leaves a little for each later one."""
    left = seconds_left()
    if PRICE in feed.series:
        return left / (1 + sum(PRICE in each.series for each in later))
    return max(left - _RESERVE_SECONDS * len(later), left / (1 + len(later)))


def _ask(
    db: Connection,
    request: Request,
    feed: Feed,
    ranks: dict[str, int],
    needed: set[date],
    seconds: float,
    usual: Usual,
    report: IngestReport,
) -> None:
    days = needed | {day for series in ranks for day in days_to_check(request, series, ranks[series])}
    piece_days = feed.piece_days if request.in_pieces else request.piece_days
    fetched, doubted, failed, in_a_row = len(report.fetched), len(report.set_aside), False, 0
    # A mere cross-check must not keep the bids waiting.
    with time_limit(seconds) if needed else time_limit(min(seconds, _RESERVE_SECONDS), may_queue=False):
        for first, last in _ranges(days, piece_days):
            known_failures = len(report.failures)
            try:
                fetch_piece(db, request.zone, feed, ranks, first, last, usual, report)
                in_a_row = 0
            except BusyError:
                log.info("%s is busy, so it checks no prices this time.", feed.source)
            except BessbidError as error:
                log.info("%s, for %s from %s to %s.", error, ", ".join(ranks), first, last)
                report.failures += [str(error)] if str(error) not in report.failures else []
                in_a_row += 1
            if not needed and seconds_left() <= 0:  # like a busy source, a slow one checks less, and that is no failure
                del report.failures[known_failures:]
                break
            failed |= in_a_row > 0
            if in_a_row and (in_a_row >= _FAILURES_IN_A_ROW or seconds_left() <= 0):
                break
    served = any(each.observations.series in ranks for each in report.fetched[fetched:])
    if failed:
        report.unserved |= {series for series in ranks if ranks[series] == 0}
    elif served or not days:
        report.unserved -= ranks.keys()
    else:
        lost = (each.doubt for each in report.set_aside[doubted:] if each.doubt.reason != TOO_EARLY)
        report.unserved |= {each.series for each in lost if ranks[each.series] == 0}


def _ranges(days: Iterable[date], longest: int) -> list[tuple[date, date]]:
    """The newest first, since they matter most."""
    ranges: list[tuple[date, date]] = []
    for day in sorted(days, reverse=True):
        if ranges and ranges[-1][0] - day <= _BRIDGED and (ranges[-1][1] - day).days < longest:
            ranges[-1] = (day, ranges[-1][1])
        else:
            ranges.append((day, day))
    return ranges
