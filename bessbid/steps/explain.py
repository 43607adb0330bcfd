"""Explain a stored decision, on the data as it then stood."""

from datetime import date
from typing import Any

from bessbid.errors import BessbidError
from bessbid.settings import Asset
from bessbid.steps.bid import bid
from bessbid.steps.job import is_simulation, tomorrow
from bessbid.steps.reproduce import recall
from bessbid.store.connection import Connection
from bessbid.store.decisions import StoredDecision, current_decision
from bessbid.trading import explanation


def find_decision(db: Connection, asset: Asset, day: date | None) -> int:
    """The day's real decision, or else a simulated one. Asking for an explanation never makes a live bid."""
    day = day or tomorrow()
    with db:
        real = current_decision(db, asset.name, day, simulated=False)
    if real is not None and (real.mode != "late" or not is_simulation(day)):
        return real.id
    if not is_simulation(day):
        raise BessbidError(f"{asset.name} has no decision for {day} yet: run `bessbid bid`, or pass an earlier --day.")
    return bid(db, asset, day).id


def explain(db: Connection, decision_id: int) -> tuple[StoredDecision, dict[str, Any]]:
    stored, forecast, history = recall(db, decision_id)
    return stored, explanation.explain(history, stored.decision.asset, forecast.view, stored.decision.start)
