"""Days that were set aside, and what became of them."""

import hashlib
from datetime import date, datetime

import numpy as np

from bessbid.market.doubts import Doubt
from bessbid.market.observations import Observations
from bessbid.store.connection import Connection, Row, query


def digest(values: Observations) -> str:
    return hashlib.sha256(np.column_stack([values.start, values.minutes, values.value + 0.0]).tobytes()).hexdigest()[
        :32
    ]


def save_doubt(db: Connection, doubt: Doubt, source: str, now: datetime, hidden_in: int | None = None) -> bool:
    """Whether it is new. The same values from the same source are set aside once."""
    values = doubt.values
    arrays = (
        [[], [], []] if values is None else [each.tolist() for each in (values.start, values.minutes, values.value)]
    )
    statement = """INSERT INTO set_aside
            (zone, series, day, source, reason, starts, minutes, "values", digest, set_aside_at, hidden_in)
        VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s)
        ON CONFLICT (zone, series, day, source, digest) DO UPDATE SET hidden_in = excluded.hidden_in
            WHERE excluded.hidden_in IS NOT NULL
        RETURNING id"""
    key = doubt.reason if values is None else digest(values)
    return bool(
        query(db, statement, (doubt.zone, doubt.series, doubt.day, source, doubt.reason, *arrays, key, now, hidden_in))
    )


def doubts_between(db: Connection, zone: str, series: str, first: date, last: date) -> list[Row]:
    statement = "SELECT * FROM set_aside WHERE zone = %s AND series = %s AND day BETWEEN %s AND %s ORDER BY id"
    return query(db, statement, (zone, series, first, last))


def doubts_for_a_model(db: Connection, zone: str, first: date, last: date) -> list[Row]:
    """The zone's and the fuels', without their values."""
    statement = """SELECT series, day, reason, hidden_in, accepted_in FROM set_aside
        WHERE zone IN (%s, '') AND day BETWEEN %s AND %s ORDER BY id"""
    return query(db, statement, (zone, first, last))


def hidden_days(db: Connection, zone: str, series: str, first: date, last: date) -> list[Row]:
    statement = """SELECT day, hidden_in FROM set_aside
        WHERE zone = %s AND series = %s AND day BETWEEN %s AND %s AND hidden_in IS NOT NULL"""
    return query(db, statement, (zone, series, first, last))


def find_doubts(db: Connection, zone: str | None, since: date, ids: list[int] | None = None) -> list[Row]:
    statement = """SELECT * FROM set_aside
        WHERE (%(zone)s::text IS NULL OR zone = %(zone)s) AND day >= %(since)s
            AND (%(ids)s::bigint[] IS NULL OR id = ANY(%(ids)s::bigint[]))
        ORDER BY day, zone, series, id"""
    return query(db, statement, {"zone": zone, "since": since, "ids": ids})


def mark_accepted(db: Connection, id: int, batch: int, now: datetime) -> None:
    query(db, "UPDATE set_aside SET accepted_in = %s, accepted_at = %s WHERE id = %s", (batch, now, id))


def values_of(row: Row) -> Observations | None:
    points = list(zip(row["starts"], row["minutes"], row["values"], strict=True))
    return Observations.of(row["zone"], row["series"], points) if points else None
