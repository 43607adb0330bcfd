"""What a person should be told. Steps raise alerts here, and Airflow's notifiers send them on."""

import logging
from datetime import date, datetime, timedelta
from typing import Literal

from bessbid.store.connection import Connection, Row, query

AlertKind = Literal[
    "source_failed", "sources_disagree", "data_rejected", "input_missing", "file_rejected", "no_forecast",
    "late", "loss_limit", "not_delivered", "no_decision", "task_failed", "stale_bids", "failed_check", "left_behind",
    "no_results", "cannot_deliver", "plan_not_published", "measurement_unused", "limit_breach", "clean_failed",
]  # fmt: skip
log = logging.getLogger(__name__)


def raise_alert(db: Connection, day: date, kind: AlertKind, message: str, now: datetime) -> None:
    """The same alert for the same delivery day is raised once."""
    log.warning("%s", message)
    query(
        db,
        "INSERT INTO alerts (delivery_day, kind, message, raised_at) VALUES (%s, %s, %s, %s) ON CONFLICT DO NOTHING",
        (day, kind, message, now),
    )


def alerts_since(db: Connection, since: datetime) -> list[Row]:
    return query(db, "SELECT * FROM alerts WHERE raised_at >= %s ORDER BY id", (since,))


def claim_unsent(db: Connection, now: datetime) -> list[Row]:
    """Mark the unsent alerts of the last three days as sent. If the transaction rolls back, they are unsent again."""
    statement = "UPDATE alerts SET sent_at = %s WHERE sent_at IS NULL AND raised_at > %s RETURNING *"
    rows = query(db, statement, (now, now - timedelta(days=3)))
    return sorted(rows, key=lambda row: row["id"])
