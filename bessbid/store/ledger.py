"""Settlements, the ledger, and backtest runs."""

from collections.abc import Mapping
from datetime import date, datetime

from bessbid.battery.description import figures
from bessbid.settings import Asset
from bessbid.store.connection import Connection, Row, insert, query
from bessbid.trading.records import Settlement
from bessbid.version import code_version

_AMONG_THE_IDS = """decision_id = ANY(%(ids)s::bigint[])
    AND delivery_day = ANY(ARRAY(SELECT delivery_day FROM decisions WHERE id = ANY(%(ids)s::bigint[])))"""
"""Given the ids alone, the view works out every day's row before it knows which decision each one books."""


def save_settlements(db: Connection, by_decision: Mapping[int, Settlement], now: datetime) -> None:
    insert(
        db, "settlements", [{"decision_id": id, **vars(each), "settled_at": now} for id, each in by_decision.items()]
    )


def decisions_to_settle(db: Connection) -> list[int]:
    """The ledger's decisions, outside backtests, whose prices arrived after their last settlement, if any."""
    rows = query(
        db,
        """SELECT d.id FROM decisions d
        WHERE d.run_id IS NULL AND (
            SELECT max(o.batch_id) FROM observations o
            WHERE o.zone = d.zone AND o.series = 'price'
                AND o.start_at >= d.delivery_day::timestamp AT TIME ZONE 'Europe/Berlin'
                AND o.start_at < (d.delivery_day + 1)::timestamp AT TIME ZONE 'Europe/Berlin'
        ) > (SELECT coalesce(max(price_batch), 0) FROM settlements s WHERE s.decision_id = d.id)""",
    )
    if not rows:
        return []
    statement = f"SELECT decision_id FROM ledger WHERE run_id IS NULL AND {_AMONG_THE_IDS}"
    return [row["decision_id"] for row in query(db, statement, {"ids": [row["id"] for row in rows]})]


def ledger_rows(db: Connection, run_id: int | None = None, decision_ids: list[int] | None = None) -> list[Row]:
    """One backtest's ledger, or else that of the daily decisions."""
    return query(
        db,
        f"""SELECT * FROM ledger
        WHERE (run_id = %(run)s OR %(run)s IS NULL AND run_id IS NULL)
            AND (%(ids)s::bigint[] IS NULL OR {_AMONG_THE_IDS})
        ORDER BY delivery_day, asset, mode""",
        {"run": run_id, "ids": decision_ids},
    )


def booked_days(db: Connection, day: date, asset: str | None = None) -> dict[str, Row]:
    """Each battery's live or late row for that day."""
    statement = """SELECT * FROM ledger WHERE run_id IS NULL AND mode IN ('live', 'late')
        AND delivery_day = %(day)s AND (%(asset)s::text IS NULL OR asset = %(asset)s) ORDER BY asset"""
    return {row["asset"]: row for row in query(db, statement, {"day": day, "asset": asset})}


def booked_day(db: Connection, day: date, asset: str) -> Row | None:
    """The real row of a battery or a shadow."""
    statement = "SELECT * FROM ledger WHERE run_id IS NULL AND mode <> 'simulated' AND delivery_day = %s AND asset = %s"
    return next(iter(query(db, statement, (day, asset))), None)


def find_run(db: Connection, fingerprint: str) -> int | None:
    rows = query(db, "SELECT id FROM backtest_runs WHERE fingerprint = %s", (fingerprint,))
    return rows[0]["id"] if rows else None


def load_run(db: Connection, run_id: int) -> Row:
    return query(db, "SELECT * FROM backtest_runs WHERE id = %s", (run_id,))[0]


def run_days(db: Connection, run_id: int) -> set[date]:
    """The days that the run has decided so far."""
    return {row["delivery_day"] for row in query(db, "SELECT delivery_day FROM decisions WHERE run_id = %s", (run_id,))}


def save_run(
    db: Connection,
    fingerprint: str,
    asset: Asset,
    first: date,
    last: date,
    last_batch: int,
    now: datetime,
    last_limit_file: int = 0,
) -> int:
    row = {
        "fingerprint": fingerprint,
        "asset": asset.name,
        "zone": asset.zone,
        "first_day": first,
        "last_day": last,
        "settings": asset.model_dump_json(),
        "last_batch": last_batch,
        "code_version": code_version(),
        "created_at": now,
        "last_limit_file": last_limit_file,
    }
    return int(insert(db, "backtest_runs", [row], "id")[0])


def run_summary(db: Connection, run_id: int) -> Row:
    """The run's row of `backtest_summary`, and on how many days each input was missing."""
    (summary,) = query(db, "SELECT * FROM backtest_summary WHERE run_id = %s", (run_id,))
    missing = query(
        db,
        "SELECT name, count(*) FROM forecasts, unnest(missing_inputs) name WHERE run_id = %s GROUP BY 1 ORDER BY 1",
        (run_id,),
    )
    (coarse,) = query(
        db, "SELECT count(*) AS provisional_days FROM ledger WHERE run_id = %s AND provisional", (run_id,)
    )
    battery = {"battery": figures(Asset.from_stored(summary["settings"]))}
    return summary | coarse | battery | {"missing_inputs": {row["name"]: row["count"] for row in missing}}


def ledger_books(db: Connection, asset: str | None, run_id: int | None) -> list[Row]:
    """The ledgers that belong together: a battery's real days, its simulated ones, or one backtest. Real ones first."""
    return query(
        db,
        """SELECT asset, run_id, mode = 'simulated' AS simulated, array_agg(decision_id) AS decision_ids
        FROM ledger
        WHERE (%(asset)s::text IS NULL OR asset = %(asset)s) AND (%(run)s::bigint IS NULL OR run_id = %(run)s)
            AND (mode = 'simulated' OR shadow_of IS NULL OR asset = %(asset)s)
        GROUP BY 1, 2, 3 ORDER BY simulated, run_id DESC NULLS LAST, asset""",
        {"asset": asset, "run": run_id},
    )


def shadow_rows(db: Connection, asset: str) -> list[Row]:
    statement = """SELECT * FROM ledger
        WHERE run_id IS NULL AND mode <> 'simulated' AND shadow_of = %s ORDER BY delivery_day"""
    return query(db, statement, (asset,))
