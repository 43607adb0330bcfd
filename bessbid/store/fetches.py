"""The log of what was asked of the services, and when."""

from datetime import date, datetime

from bessbid.market.days import DAY, days_from
from bessbid.market.series import publication_time
from bessbid.store.connection import Connection, Row, query


def log_fetch(
    db: Connection, zone: str, series: str, source: str, first: date, last: date, now: datetime, error: str | None
) -> None:
    query(
        db,
        "INSERT INTO fetches (zone, series, source, first_day, last_day, fetched_at, error) "
        "VALUES (%s, %s, %s, %s, %s, %s, %s)",
        (zone, series, source, first, last, now, error),
    )


def days_asked_when_due(db: Connection, zone: str, series: str, first: date, last: date) -> set[date]:
    """Days that a service answered about within a day after they were due. What it lacked then came late."""
    return {
        day
        for row in _answered(db, zone, series, first, last)
        for day in days_from(max(row["first_day"], first), min(row["last_day"], last))
        if row["fetched_at"] - DAY < publication_time(series, day) <= row["fetched_at"]
    }


def days_asked_since(
    db: Connection, zone: str, series: str, source: str, first: date, last: date, since: datetime
) -> set[date]:
    """Days that this source has answered about since that time."""
    return {
        day
        for row in _answered(db, zone, series, first, last, since)
        if row["source"] == source
        for day in days_from(row["first_day"], row["last_day"])
    }


def _answered(
    db: Connection, zone: str, series: str, first: date, last: date, since: datetime | None = None
) -> list[Row]:
    return query(
        db,
        "SELECT source, first_day, last_day, fetched_at FROM fetches "
        "WHERE zone = %s AND series = %s AND last_day >= %s AND first_day <= %s AND error IS NULL "
        "AND fetched_at >= coalesce(%s::timestamptz, '-infinity')",
        (zone, series, first, last, since),
    )
