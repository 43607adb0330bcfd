"""What the exchange really filled."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from bessbid.market.days import gate_closure
from bessbid.store.connection import Connection, insert, query
from bessbid.trading.records import Bid

_COLUMNS = ("start_at", "end_at", "side", "volume_mw", "price_eur_mwh")


@dataclass(frozen=True)
class Confirmation:
    """The fills have their prices in place of limits."""

    origin: str
    fills: tuple[Bid, ...]


def latest_confirmation(db: Connection, decision_id: int, origin: str | None = None) -> Confirmation | None:
    """Of any origin, or of that one."""
    statement = """SELECT id, origin FROM confirmations
        WHERE decision_id = %s AND origin = coalesce(%s, origin) ORDER BY id DESC LIMIT 1"""
    for latest in query(db, statement, (decision_id, origin)):
        rows = query(db, f"SELECT {', '.join(_COLUMNS)} FROM fills WHERE confirmation_id = %s", (latest["id"],))
        return Confirmation(latest["origin"], tuple(Bid(*row.values()) for row in rows))
    return None


def confirmed_fills(db: Connection, day: date) -> dict[str, tuple[Bid, ...]]:
    """For each battery, the latest fills that were confirmed after the day's gate."""
    statement = """SELECT DISTINCT ON (d.asset) d.asset, d.id
        FROM decisions d JOIN confirmations c ON c.decision_id = d.id
        WHERE d.run_id IS NULL AND d.delivery_day = %s AND c.imported_at >= %s ORDER BY d.asset, c.id DESC"""
    latest = {
        row["asset"]: latest_confirmation(db, row["id"]) for row in query(db, statement, (day, gate_closure(day)))
    }
    return {name: each.fills for name, each in latest.items() if each}


def save_confirmation(
    db: Connection, decision_id: int, fills: Sequence[Bid], profit_eur: Decimal, origin: str, now: datetime
) -> None:
    """The same fills again are no change."""
    if (latest := latest_confirmation(db, decision_id)) and Counter(latest.fills) == Counter(fills):
        return
    row = {"decision_id": decision_id, "profit_eur": profit_eur, "origin": origin, "imported_at": now}
    (id,) = insert(db, "confirmations", [row], "id")
    insert(
        db,
        "fills",
        [{"confirmation_id": id, **dict(zip(_COLUMNS, vars(fill).values(), strict=True))} for fill in fills],
    )
