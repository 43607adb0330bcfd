"""Measured states of charge."""

from dataclasses import dataclass
from datetime import datetime

from bessbid.store.connection import Connection, insert, query


@dataclass(frozen=True)
class Measurement:
    """`origin` is the file that it came in, if any."""

    asset: str
    measured_at: datetime
    soc: float
    origin: str | None = None


def save_measurement(db: Connection, measurement: Measurement, now: datetime) -> None:
    """Of two for the same moment, the later one holds."""
    if latest_measurement(db, measurement.asset, measurement.measured_at) != measurement:
        insert(db, "measurements", [vars(measurement) | {"recorded_at": now}])


def latest_measurement(db: Connection, asset: str, until: datetime) -> Measurement | None:
    statement = """SELECT asset, measured_at, soc, origin FROM measurements
        WHERE asset = %s AND measured_at <= %s ORDER BY measured_at DESC, id DESC LIMIT 1"""
    return next((Measurement(**row) for row in query(db, statement, (asset, until))), None)


def latest_records(db: Connection, since: datetime) -> dict[str, datetime]:
    """When each battery's last measurement was recorded, if that was since then."""
    statement = "SELECT asset, max(recorded_at) AS recorded_at FROM measurements WHERE recorded_at >= %s GROUP BY asset"
    return {row["asset"]: row["recorded_at"] for row in query(db, statement, (since,))}
