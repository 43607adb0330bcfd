"""Every revision of each dispatch plan, and whether it has been published."""

import json
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from bessbid.store.connection import Connection, insert, lock, query


@dataclass(frozen=True)
class StoredPlan:
    id: int
    revision: int
    document: dict[str, Any]
    posted_at: datetime | None = None
    failure: str | None = None


def latest_plans(db: Connection, day: date, asset: str | None = None) -> dict[str, StoredPlan]:
    statement = """SELECT DISTINCT ON (asset) asset, id, revision, document, posted_at, failure FROM dispatch_plans
        WHERE delivery_day = %(day)s AND (%(asset)s::text IS NULL OR asset = %(asset)s) ORDER BY asset, revision DESC"""
    return {row.pop("asset"): StoredPlan(**row) for row in query(db, statement, {"day": day, "asset": asset})}


def planned_names(db: Connection, day: date) -> set[str]:
    return {row["asset"] for row in query(db, "SELECT asset FROM dispatch_plans WHERE delivery_day = %s", (day,))}


def was_meant_for_a_url(db: Connection, asset: str, day: date) -> bool:
    """Whether any revision of the battery's plan has been sent to one, with or without success."""
    statement = "SELECT id FROM dispatch_plans WHERE asset = %s AND delivery_day = %s AND has_url"
    return bool(query(db, statement, (asset, day)))


def save_plan(db: Connection, asset: str, day: date, document: dict[str, Any], now: datetime) -> StoredPlan:
    """The same plan again is no change."""
    lock(db, "plan", asset, day)
    latest = latest_plans(db, day, asset).get(asset)
    if latest is not None and latest.document == document:
        return latest
    revision = 1 if latest is None else latest.revision + 1
    row = {"asset": asset, "delivery_day": day, "revision": revision, "document": json.dumps(document), "made_at": now}
    return StoredPlan(insert(db, "dispatch_plans", [row], "id")[0], revision, document)


def note_publication(db: Connection, plan: StoredPlan, has_url: bool) -> None:
    statement = "UPDATE dispatch_plans SET posted_at = %s, failure = %s, has_url = %s WHERE id = %s"
    query(db, statement, (plan.posted_at, plan.failure, has_url, plan.id))
