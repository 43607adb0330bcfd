"""Reading and writing market values, with every revision and when it became known."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from bessbid.market.days import DAY, FIRST_DAY, LAST_DAY, at, day_of, days_from, midnight
from bessbid.market.history import FUEL_LEAD_DAYS, History
from bessbid.market.observations import Observations
from bessbid.market.series import (
    EARLY_PRICE,
    FUELS,
    GERMAN_EARLY_PRICE,
    MORNING_FORECASTS,
    SERIES,
    publication_time,
    stood_in_for,
    zone_of,
)
from bessbid.market.timeline import Revisions, Timeline
from bessbid.market.zones import GERMANY
from bessbid.store import fetches
from bessbid.store.connection import Connection, Row, lock, query
from bessbid.store.long_reads import stored_rows
from bessbid.store.observation_rows import copy_in
from bessbid.store.set_aside import doubts_for_a_model, hidden_days
from forecasting.arrays import FloatArray, IntArray

FILE_SOURCES = ("file", "synthetic")


@dataclass(frozen=True)
class Changes:
    new: int = 0
    revised: int = 0
    unchanged: int = 0


def lock_observations(db: Connection) -> None:
    """Writers take turns, so that batch ids rise in commit order and one id pins the state of the whole table."""
    lock(db, "observations")


def latest_batch(db: Connection) -> int:
    return int(query(db, "SELECT coalesce(max(id), 0) AS id FROM batches")[0]["id"])


def load_history(db: Connection, zone: str, first: date, last: date, up_to_batch: int | None = None) -> History:
    if up_to_batch is None:
        up_to_batch = latest_batch(db)
    history = History.of(
        zone,
        first,
        last,
        lambda series, since, until: _revisions(db, zone, series, since, until, up_to_batch),
        None if zone == GERMANY else _revisions(db, GERMANY, EARLY_PRICE, first, last, up_to_batch),
    )
    doubts = doubts_for_a_model(db, zone, first - FUEL_LEAD_DAYS * DAY, last)
    if zone != GERMANY:
        german = doubts_for_a_model(db, GERMANY, first, last)
        doubts += [row | {"series": GERMAN_EARLY_PRICE} for row in german if row["series"] == EARLY_PRICE]
    accepted = [row for row in doubts if row["accepted_in"] and row["accepted_in"] <= up_to_batch]
    changes = [
        (row["series"], batch)
        for row in doubts
        for batch in (row["hidden_in"], row["accepted_in"])
        if batch and batch <= up_to_batch
    ]
    changes += [(name, int(each.revisions.batch.max(initial=0))) for name, each in history.timelines.items()]
    return replace(
        history,
        last_batch=max(batch for _, batch in changes),
        last_own_batch=max(batch for name, batch in changes if name != GERMAN_EARLY_PRICE),
        accepted=frozenset(
            (name, row["day"]) for row in accepted for name in (row["series"], stood_in_for(row["series"]))
        ),
        set_aside={(row["series"], row["day"]): row["reason"] for row in doubts if row not in accepted},
    )


def load_timeline(
    db: Connection, zone: str, series: str, first: date, last: date, up_to_batch: int | None = None
) -> Timeline:
    return Timeline(_revisions(db, zone, series, first, last, up_to_batch), first, last, daily=series in FUELS)


def load_published(db: Connection, zone: str, series: str, first: date, last: date) -> Timeline:
    """What a source's values are compared with. Of a morning forecast, that leaves out the issues of other vendors."""
    rows = _as_published(db, series, _revisions(db, zone, series, first, last), first, last)
    return Timeline(rows, first, last, daily=series in FUELS)


def _as_published(db: Connection, series: str, rows: Revisions, first: date, last: date) -> Revisions:
    """A value without an issue time of its own is known either when it was due or when it arrived."""
    if series not in MORNING_FORECASTS or not len(rows.start):
        return rows
    days, (batches, batch) = list(days_from(first, last)), np.unique(rows.batch, return_inverse=True)
    due = np.array([publication_time(series, day).timestamp() for day in days])
    day = np.searchsorted([midnight(each) for each in days], rows.start, side="right") - 1
    recorded = query(db, "SELECT recorded_at FROM batches WHERE id = ANY(%s) ORDER BY id", (batches.tolist(),))
    arrived = np.array([row["recorded_at"].timestamp() for row in recorded])
    return rows.take(np.flatnonzero((rows.known_at == due[day]) | (np.abs(rows.known_at - arrived[batch]) < 1e-3)))


def current_values(
    db: Connection, zone: str, series: str, first: date = FIRST_DAY, last: date = LAST_DAY
) -> Observations:
    """The series as it stands, each stretch at the finest resolution stored."""
    rows = _revisions(db, zone, series, first, last)
    if len(rows.start):
        winners = rows.winners(rows.start[0], rows.start[-1] + 3600)
        rows = rows.take(np.flatnonzero(np.bincount(winners[winners >= 0])))
        # An hour that shows through a hole in its quarters would repeat their timestamp.
        rows = rows.take(np.flatnonzero(np.append(True, np.diff(rows.start) > 0)))
    return Observations(zone_of(series, zone), series, rows.start, rows.minutes, rows.value)


def stored_days(db: Connection, zone: str, series: str) -> tuple[date, date] | None:
    """The first and last day that hold a value."""
    statement = "SELECT min(start_at), max(start_at) FROM observations WHERE zone = %s AND series = %s"
    (row,) = query(db, statement, (zone_of(series, zone), series))
    return (day_of(row["min"]), day_of(row["max"])) if row["min"] else None


def has_finer_values(db: Connection, values: Observations) -> bool:
    """Whether any of their longest intervals lies where the store has shorter ones."""
    if (longest := int(values.minutes.max())) == 15 or values.series in FUELS:
        return False
    starts = values.start[values.minutes == longest]
    statement = """SELECT 1 FROM observations WHERE zone = %s AND series = %s AND minutes < %s
        AND start_at BETWEEN to_timestamp(%s) AND to_timestamp(%s) LIMIT 1"""
    return bool(query(db, statement, (values.zone, values.series, longest, int(starts[0]), int(starts[-1]))))


def batch_sources(db: Connection, batches: Iterable[int]) -> dict[int, str]:
    rows = query(db, "SELECT id, source FROM batches WHERE id = ANY(%s)", ([int(batch) for batch in batches],))
    return {row["id"]: row["source"] for row in rows}


def recent_sources(db: Connection, zone: str, first: date, last: date) -> dict[str, str]:
    """For each of the zone's series, the sources of its values on those days."""
    rows = query(
        db,
        """SELECT series, string_agg(DISTINCT source, ', ') AS sources FROM latest_observations
        WHERE zone = %s AND series = ANY(%s) AND start_at >= %s AND start_at < %s GROUP BY series ORDER BY series""",
        (zone, list(SERIES), at(first), at(last + DAY)),
    )
    return {row["series"]: row["sources"] for row in rows}


def series_health(db: Connection, zone: str, series: str) -> Row:
    """The hours without a value between the first and the last, the number of revised values, and the sources."""
    statement = """SELECT count(*) - count(DISTINCT (start_at, minutes)) AS revisions,
            string_agg(DISTINCT source, ', ') AS sources,
            CASE WHEN min(minutes) <= 60 THEN 1 - count(DISTINCT date_trunc('hour', start_at, 'UTC'))
                + floor(extract(epoch FROM max(start_at) - min(start_at)) / 3600)::bigint END AS missing_hours
        FROM observations JOIN batches ON id = batch_id WHERE zone = %s AND series = %s"""
    return query(db, statement, (zone, series))[0]


def holds_synthetic_data(db: Connection) -> bool:
    return bool(query(db, "SELECT holds_synthetic_data() AS answer")[0]["answer"])


def record(db: Connection, incoming: Observations, source: str, origin: str, now: datetime) -> Changes:
    """Add the values that are new or changed, as one batch."""
    if not len(incoming):
        return Changes()
    lock_observations(db)
    stored = _revisions(db, incoming.zone, incoming.series, incoming.first_day, incoming.last_day)
    if incoming.issued_at is None:
        stored = _as_published(db, incoming.series, stored, incoming.first_day, incoming.last_day)
    previous = _latest_rows(stored, incoming)
    changed = np.append(stored.value, np.nan)[previous] != incoming.value
    if changed.any():
        known_at = (
            _known_at(db, incoming, source, stored, previous, now) if incoming.issued_at is None else incoming.issued_at
        )
        copy_in(db, incoming.where(changed), known_at[changed], new_batch(db, source, origin, now))
    new = int((previous < 0).sum())
    return Changes(new, int(changed.sum()) - new, int((~changed).sum()))


def new_batch(db: Connection, source: str, origin: str, now: datetime) -> int:
    """The caller holds the lock on the observations."""
    statement = "INSERT INTO batches (source, origin, recorded_at) VALUES (%s, %s, %s) RETURNING id"
    return int(query(db, statement, (source, origin, now))[0]["id"])


def _known_at(
    db: Connection, incoming: Observations, source: str, stored: Revisions, previous: IntArray, now: datetime
) -> FloatArray:
    """When each value became known: when it was due, or when it arrived if that is earlier or says more.

    Arrival says more for a revision, and for a value that a service was seen to lack after it was due. A file that
    corrects another file is still history, and keeps the schedule. Nothing is known before the value it replaces.
    """
    if source in FILE_SOURCES:
        fetched = [id for id, name in batch_sources(db, np.unique(stored.batch)).items() if name not in FILE_SOURCES]
        on_arrival = np.isin(np.append(stored.batch, 0)[previous], fetched)
    else:
        on_arrival = previous >= 0
    if source not in FILE_SOURCES or incoming.series in MORNING_FORECASTS:  # their downloads are the same service's
        days = list(days_from(incoming.first_day, incoming.last_day))
        overdue = fetches.days_asked_when_due(db, incoming.zone, incoming.series, days[0], days[-1])
        on_arrival |= (previous < 0) & np.array([day in overdue for day in days])[incoming.day_numbers()]
    known_at = np.where(on_arrival, now.timestamp(), np.minimum(incoming.due_at(), now.timestamp()))
    return np.maximum(known_at, np.append(stored.known_at, 0)[previous])


def _latest_rows(stored: Revisions, incoming: Observations) -> IntArray:
    """For each incoming value, the latest stored row of the same interval, and for a vendor the same issue; or -1."""
    # One sortable key: the quarter hour, the length, and in the low 33 bits a vendor's issue time.
    keys, wanted = ((each.start // 900 * 128 + each.minutes // 15) << 33 for each in (stored, incoming))
    if incoming.issued_at is not None:
        keys, wanted = keys + stored.known_at.astype(np.int64), wanted + incoming.issued_at.astype(np.int64)
    rows = np.searchsorted(keys, wanted, side="right") - 1
    return np.where(np.append(keys, -1)[rows] == wanted, rows, -1)


def _revisions(
    db: Connection, zone: str, series: str, first: date, last: date, up_to_batch: int | None = None
) -> Revisions:
    """Without the rows that were set aside by then."""
    rows = stored_rows(db, zone_of(series, zone), series, first, last, up_to_batch)
    for hidden in hidden_days(db, zone_of(series, zone), series, first, last):
        if up_to_batch is None or hidden["hidden_in"] <= up_to_batch:
            on_that_day = (rows.start >= midnight(hidden["day"])) & (rows.start < midnight(hidden["day"] + DAY))
            rows = rows.take(np.flatnonzero(~on_that_day | (rows.batch > hidden["hidden_in"])))
    return rows
