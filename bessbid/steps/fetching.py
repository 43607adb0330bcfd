"""One fetch from one service, on its way into the store."""

import logging
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from bessbid import clock
from bessbid.errors import BessbidError, SourceError
from bessbid.intake.admission import Intake
from bessbid.intake.precedence import admissible, refinement, uncorrected
from bessbid.intake.usual import Usual
from bessbid.market.doubts import Arrival, Doubt
from bessbid.market.observations import Observations
from bessbid.sources.budget import BusyError
from bessbid.sources.feed import Feed
from bessbid.steps.cross_check import disagreements
from bessbid.store.connection import Connection
from bessbid.store.fetches import log_fetch
from bessbid.store.observations import Changes, load_published, record

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SetAside:
    source: str
    doubt: Doubt
    is_new: bool

    def __str__(self) -> str:
        return f"From {self.source}, {self.doubt}, and is set aside."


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
    set_aside: list[SetAside] = field(default_factory=list)


def fetch_piece(
    db: Connection,
    zone: str,
    feed: Feed,
    ranks: dict[str, int],
    first: date,
    last: date,
    usual: Usual,
    report: IngestReport,
) -> None:
    asked_at = clock.now()
    try:
        found = [each for each in feed.fetch(first, last) if each.series in ranks]
        if feed.skims_long_ranges and first < last:
            found = [each for arrival in found for each in _looked_at_closely(db, feed, arrival)]
    except BusyError:
        raise
    except BessbidError as error:
        with db:
            for series in ranks:
                log_fetch(db, zone, series, feed.source, first, last, asked_at, str(error))
        raise
    unplaced = [f"{feed.source}: {each}" for each in found if isinstance(each, Doubt) and each.day is None]
    with db:
        intake = Intake(db, feed.source, clock.now(), usual)
        for each in found:
            if isinstance(each, Observations):
                store_fetched(db, intake, each.between(first, last), feed.source, ranks[each.series] == 0, report)
            elif each.day is not None and first <= each.day <= last:
                intake.doubt(each)
        report.set_aside += [
            SetAside(feed.source, each, any(each is new for new in intake.new)) for each in intake.set_aside
        ]
        for series in ranks:
            log_fetch(db, zone, series, feed.source, first, last, asked_at, next(iter(unplaced), None))
    report.failures += [each for each in unplaced if each not in report.failures]
    if unplaced and not any(isinstance(each, Observations) and len(each) for each in found):
        raise SourceError(unplaced[0])


def _looked_at_closely(db: Connection, feed: Feed, arrival: Arrival) -> list[Arrival]:
    """Each day that would change a stored value is fetched again alone."""
    if isinstance(arrival, Doubt) or not len(arrival):
        return [arrival]
    with db:
        timeline = load_published(db, arrival.zone, arrival.series, arrival.first_day, arrival.last_day)
    days = list(arrival.where(np.abs(timeline.latest_at(arrival.start) - arrival.value) > 0).by_day())
    return [arrival.without(days), *(each for day in days for each in feed.fetch(day, day))]


def store_fetched(
    db: Connection, intake: Intake, values: Observations, source: str, may_revise: bool, report: IngestReport
) -> None:
    """Store what is sound and may take its place."""
    if not len(values := intake.sound(values)):
        return
    first, last = values.first_day, values.last_day
    stored = load_published(db, values.zone, values.series, first, last)
    changes = Changes()
    if len(news := uncorrected(db, stored, values, source)):
        # A first source's means were reported when finer prices took their place.
        if len(compared := news.where(refinement(stored, news) >= 0) if may_revise else news):
            report.disagreements += disagreements(db, stored, compared, source)
        changes = record(db, admissible(stored, news, may_revise), source, f"{first} to {last}", clock.now())
    report.fetched.append(Fetched(source, values, changes))
    log.info(
        "%s from %s, %s to %s: %d new, %d revised, %d unchanged.",
        *(f"{values.zone} {values.series}".strip(), source, first, last),
        *(changes.new, changes.revised, changes.unchanged),
    )
