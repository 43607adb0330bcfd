"""Stops that take bids back. They rest on no forecast, so they work when nothing else does."""

from bessbid import clock
from bessbid.errors import BessbidError
from bessbid.market.days import gate_closure
from bessbid.orders.position import Position
from bessbid.store.connection import Connection
from bessbid.store.decisions import save_decisions
from bessbid.trading.records import Cause, Decision


def record_stop(db: Connection, position: Position, cause: Cause, reason: str) -> None:
    """A new revision without bids. The caller holds the lock on the battery's decision."""
    last_live = next((each for each in reversed(position.revisions) if each.mode == "live"), None)
    asset = last_live.decision.asset if last_live else position.entry
    if asset is None or (now := clock.now()) >= gate_closure(position.day):
        raise BessbidError(f"The gate for {position.day} has closed, so its bids can no longer be withdrawn.")
    entry = position.entry or next((each.entry for each in position.revisions if each.entry), None)
    revision = position.current.revision + 1 if position.current else 1
    save_decisions(
        db, [Decision(asset, position.day, "stop", cause, reason)], [None], "live", now, revision, entry=entry
    )
