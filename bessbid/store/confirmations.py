"""What the exchange really filled."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from bessbid.store.connection import Connection, insert, query
from bessbid.trading.records import Bid

_COLUMNS = ("start_at", "end_at", "side", "volume_mw", "price_eur_mwh")


def save_confirmation(
    db: Connection, decision_id: int, fills: Sequence[Bid], profit_eur: Decimal, origin: str, now: datetime
) -> None:
    """The same fills again are no change."""
    (latest,) = query(db, "SELECT max(id) AS id FROM confirmations WHERE decision_id = %s", (decision_id,))
    before = query(db, f"SELECT {', '.join(_COLUMNS)} FROM fills WHERE confirmation_id = %s", (latest["id"],))
    if latest["id"] is not None and Counter(Bid(*row.values()) for row in before) == Counter(fills):
        return
    row = {"decision_id": decision_id, "profit_eur": profit_eur, "origin": origin, "imported_at": now}
    (id,) = insert(db, "confirmations", [row], "id")
    insert(
        db,
        "fills",
        [{"confirmation_id": id, **dict(zip(_COLUMNS, vars(fill).values(), strict=True))} for fill in fills],
    )
