"""The running service's state: pauses, deliveries, and its live track record."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from bessbid.store.connection import Connection, Row, insert, query

PauseState = Literal["paused", "loss_limit", "resumed"]


def latest_pause(db: Connection, asset: str) -> Row | None:
    rows = query(db, "SELECT * FROM pauses WHERE asset = %s ORDER BY id DESC LIMIT 1", (asset,))
    return rows[0] if rows else None


def last_forgiven(db: Connection, asset: str) -> datetime | None:
    """When the battery was last resumed after its loss limit had paused it."""
    statement = """SELECT changed_at FROM pauses WHERE asset = %(asset)s AND state = 'resumed' AND id > (
            SELECT max(id) FROM pauses WHERE asset = %(asset)s AND state = 'loss_limit'
        ) ORDER BY id LIMIT 1"""
    rows = query(db, statement, {"asset": asset})
    return rows[0]["changed_at"] if rows else None


def paused_names(db: Connection) -> set[str]:
    rows = query(db, "SELECT DISTINCT ON (asset) asset, state FROM pauses ORDER BY asset, id DESC")
    return {row["asset"] for row in rows if row["state"] != "resumed"}


def save_pause(db: Connection, asset: str, state: PauseState, reason: str, now: datetime) -> None:
    insert(db, "pauses", [{"asset": asset, "state": state, "reason": reason, "changed_at": now}])


def live_profit_eur(db: Connection, asset: str, first: date) -> Decimal:
    statement = """SELECT sum(coalesce(confirmed_profit_eur, profit_eur)) FROM ledger
        WHERE mode IN ('live', 'late') AND run_id IS NULL AND asset = %s AND delivery_day >= %s"""
    return query(db, statement, (asset, first))[0]["sum"] or Decimal(0)


def real_ledger(db: Connection, asset: str) -> list[Row]:
    """The live or shadow days of a strategy, and the late ones."""
    statement = "SELECT * FROM ledger WHERE run_id IS NULL AND mode <> 'simulated' AND asset = %s ORDER BY delivery_day"
    return query(db, statement, (asset,))


def decided_days(db: Connection, asset: str) -> set[date]:
    """The days of `real_ledger`, without the cost of working out its rows."""
    statement = "SELECT delivery_day FROM decisions WHERE run_id IS NULL AND mode <> 'simulated' AND asset = %s"
    return {row["delivery_day"] for row in query(db, statement, (asset,))}


def delivered_channels(db: Connection, decision_id: int) -> set[str]:
    return {
        row["channel"] for row in query(db, "SELECT channel FROM deliveries WHERE decision_id = %s", (decision_id,))
    }


def save_delivery(db: Connection, decision_id: int, channel: str, now: datetime) -> None:
    statement = "INSERT INTO deliveries (decision_id, channel, delivered_at) VALUES (%s, %s, %s) ON CONFLICT DO NOTHING"
    query(db, statement, (decision_id, channel, now))


def recently_missing_inputs(db: Connection, zone: str, before: date, days: int) -> list[list[str]]:
    """What the zone's live forecasts did without, on each of its last days."""
    rows = query(
        db,
        """SELECT DISTINCT ON (delivery_day) missing_inputs FROM forecasts
        WHERE information = 'live' AND zone = %s AND delivery_day < %s AND failure IS NULL
        ORDER BY delivery_day DESC, id LIMIT %s""",
        (zone, before, days),
    )
    return [row["missing_inputs"] for row in rows]
