"""Decisions and their bids."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from bessbid.errors import UsageError
from bessbid.settings import Asset
from bessbid.store.connection import Connection, Row, insert, query
from bessbid.trading.records import Bid, Decision, Mode
from bessbid.version import code_version


@dataclass(frozen=True)
class StoredDecision:
    id: int
    decision: Decision
    mode: Mode
    revision: int
    forecast_id: int | None
    information: str | None
    missing_inputs: tuple[str, ...]
    code_version: str
    synthetic: bool


def save_decisions(
    db: Connection,
    decisions: Sequence[Decision],
    forecast_ids: Sequence[int | None],
    mode: Mode,
    now: datetime,
    revision: int = 1,
    run_id: int | None = None,
) -> list[int]:
    shared = {"run_id": run_id, "mode": mode, "revision": revision, "code_version": code_version(), "decided_at": now}
    rows = [_row(each) | shared | {"forecast_id": id} for each, id in zip(decisions, forecast_ids, strict=True)]
    ids = insert(db, "decisions", rows, "id")
    insert(db, "bids", [_bid_row(id, bid) for id, each in zip(ids, decisions, strict=True) for bid in each.bids])
    return ids


def current_decision(db: Connection, asset: str, day: date, simulated: bool) -> StoredDecision | None:
    """The battery's decision for the day, outside any backtest. Simulated ones are kept apart from real ones."""
    rows = query(
        db,
        "SELECT decision_id FROM current_decisions "
        "WHERE run_id IS NULL AND asset = %s AND delivery_day = %s AND (mode = 'simulated') = %s",
        (asset, day, simulated),
    )
    return load_decision(db, rows[0]["decision_id"]) if rows else None


def load_decision(db: Connection, id: int) -> StoredDecision:
    if found := load_decisions(db, [id]):
        return found[0]
    raise UsageError(f"There is no decision {id}: the `ledger` view lists their ids.")


def load_decisions(db: Connection, ids: list[int]) -> list[StoredDecision]:
    bids = defaultdict(list)
    for row in query(db, "SELECT * FROM bids WHERE decision_id = ANY(%s) ORDER BY start_at", (ids,)):
        bid = Bid(row["start_at"], row["end_at"], row["side"], row["volume_mw"], row["limit_eur_mwh"])
        bids[row["decision_id"]].append(bid)
    rows = query(
        db,
        """SELECT d.*, f.information, f.missing_inputs, (SELECT holds_synthetic_data()) AS synthetic
        FROM decisions d LEFT JOIN forecasts f ON f.id = d.forecast_id
        WHERE d.id = ANY(%s) ORDER BY d.delivery_day, d.asset, d.id""",
        (ids,),
    )
    return [_stored(row, tuple(bids[row["id"]])) for row in rows]


def _row(decision: Decision) -> Row:
    return {
        "asset": decision.asset.name,
        "zone": decision.asset.zone,
        "delivery_day": decision.day,
        "outcome": decision.outcome,
        "cause": decision.cause,
        "reason": decision.reason,
        "loss_probability": decision.loss_probability,
        "expected_profit_eur": decision.expected_profit_eur,
        "cost_eur": decision.cost_eur,
        "settings": decision.asset.model_dump_json(),
    }


def _bid_row(decision_id: int, bid: Bid) -> Row:
    return {
        "decision_id": decision_id,
        "start_at": bid.start,
        "end_at": bid.end,
        "side": bid.side,
        "volume_mw": bid.volume_mw,
        "limit_eur_mwh": bid.limit_eur_mwh,
    }


def _stored(row: Row, bids: tuple[Bid, ...]) -> StoredDecision:
    expected = row["expected_profit_eur"]
    decision = Decision(
        asset=Asset.from_stored(row["settings"]),
        day=row["delivery_day"],
        outcome=row["outcome"],
        cause=row["cause"],
        reason=row["reason"],
        loss_probability=row["loss_probability"],
        expected_profit_eur=None if expected is None else float(expected),
        bids=bids,
        cost_eur=float(row["cost_eur"]),
    )
    plain = ("id", "mode", "revision", "forecast_id", "information", "code_version", "synthetic")
    missing = tuple(row["missing_inputs"] or ())
    return StoredDecision(decision=decision, missing_inputs=missing, **{name: row[name] for name in plain})
