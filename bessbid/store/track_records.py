"""Past days' best schedules, kept so that an `auto` stop rule replays each day only once."""

from collections.abc import Iterable
from datetime import date

from psycopg2.extras import Json

from bessbid.store.connection import Connection, Row, query


def load_track_record(db: Connection, fingerprints: Iterable[str]) -> dict[str, Row]:
    rows = query(db, "SELECT * FROM track_records WHERE fingerprint = ANY(%s)", (list(fingerprints),))
    return {row["fingerprint"]: row for row in rows}


def save_track_record(db: Connection, rows: Iterable[Row]) -> None:
    statement = """INSERT INTO track_records
        VALUES (%(fingerprint)s, %(delivery_day)s, %(shortfall)s, %(net_mw)s, %(cost_eur)s, %(groups)s)
        ON CONFLICT DO NOTHING"""
    for row in rows:
        query(db, statement, row | {"groups": row["groups"] and Json(row["groups"])})


def forget_track_records(db: Connection, before: date) -> None:
    query(db, "DELETE FROM track_records WHERE delivery_day < %s", (before,))
