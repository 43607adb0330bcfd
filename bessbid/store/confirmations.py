"""What the exchange really filled."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from bessbid.market.days import gate_closure
from bessbid.store.blocks import array_literal
from bessbid.store.connection import Connection, insert, query
from bessbid.trading.records import Bid

_COLUMNS = ("start_at", "end_at", "side", "volume_mw", "price_eur_mwh")


@dataclass(frozen=True)
class Confirmation:
    """The fills have their prices in place of limits."""

    origin: str
    fills: tuple[Bid, ...]


def latest_confirmation(db: Connection, decision_id: int) -> Confirmation | None:
    statement = "SELECT id, origin FROM confirmations WHERE decision_id = %s ORDER BY id DESC LIMIT 1"
    for latest in query(db, statement, (decision_id,)):
        rows = query(db, f"SELECT {', '.join(_COLUMNS)} FROM fills WHERE confirmation_id = %s", (latest["id"],))
        return Confirmation(latest["origin"], tuple(Bid(*row.values()) for row in rows))
    return None


def confirmed_fills(db: Connection, day: date) -> dict[str, str]:
    """The batteries whose fills have been confirmed since the day's gate, with the origin of the latest."""
    statement = """SELECT DISTINCT ON (d.asset) d.asset, c.origin
        FROM decisions d JOIN confirmations c ON c.decision_id = d.id
        WHERE d.run_id IS NULL AND d.delivery_day = %s AND c.imported_at >= %s ORDER BY d.asset, c.id DESC"""
    return {row["asset"]: row["origin"] for row in query(db, statement, (day, gate_closure(day)))}


def save_confirmation(
    db: Connection,
    decision_id: int,
    fills: Sequence[Bid],
    profit_eur: Decimal,
    origin: str,
    now: datetime,
    filled_blocks: list[int | None] | None = None,
) -> None:
    """The same fills again are no change, unless they were first given before the gate, when none could be known."""
    statement = "SELECT asset, delivery_day FROM decisions WHERE id = %s"
    ((asset, day),) = (row.values() for row in query(db, statement, (decision_id,)))
    counts = now < gate_closure(day) or asset in confirmed_fills(db, day)
    if counts and (latest := latest_confirmation(db, decision_id)) and Counter(latest.fills) == Counter(fills):
        return
    row = {"decision_id": decision_id, "profit_eur": profit_eur, "origin": origin, "imported_at": now}
    row["filled_blocks"] = array_literal(filled_blocks) if filled_blocks else None
    (id,) = insert(db, "confirmations", [row], "id")
    insert(
        db,
        "fills",
        [{"confirmation_id": id, **dict(zip(_COLUMNS, vars(fill).values(), strict=True))} for fill in fills],
    )


def latest_imports(db: Connection, since: datetime, before: date) -> dict[tuple[str, date], datetime]:
    """When each battery's fills for each earlier day were last confirmed, if that was since then."""
    statement = """SELECT d.asset, d.delivery_day, max(c.imported_at) AS imported_at
        FROM confirmations c JOIN decisions d ON d.id = c.decision_id
        WHERE c.imported_at >= %s AND d.delivery_day < %s GROUP BY 1, 2"""
    return {(row["asset"], row["delivery_day"]): row["imported_at"] for row in query(db, statement, (since, before))}
