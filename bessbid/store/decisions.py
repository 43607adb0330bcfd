"""Decisions and their bids."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import zip_longest
from typing import Literal

from bessbid.errors import UsageError
from bessbid.settings import Asset
from bessbid.store.blocks import array_literal, block_rows, load_groups
from bessbid.store.connection import Connection, Row, insert, query
from bessbid.trading.records import Bid, Decision, Group, Mode, Start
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
    entry: Asset | None = None
    """The battery's entry in `bessbid.toml` when this was decided, without options on top. None under `--zone`."""
    decided_at: datetime | None = None


def save_decisions(
    db: Connection,
    decisions: Sequence[Decision],
    forecast_ids: Sequence[int | None],
    mode: Mode,
    now: datetime,
    revision: int = 1,
    run_id: int | None = None,
    entry: Asset | Literal["same"] | None = "same",
) -> list[int]:
    shared = {"run_id": run_id, "mode": mode, "revision": revision, "code_version": code_version(), "decided_at": now}
    if entry != "same":
        shared["entry"] = "{}" if entry is None else entry.model_dump_json()
    rows = [_row(each) | shared | {"forecast_id": id} for each, id in zip(decisions, forecast_ids, strict=True)]
    ids = insert(db, "decisions", rows, "id")
    bids = [
        _bid_row(id, bid) | {"pair": pair}
        for id, each in zip(ids, decisions, strict=True)
        for bid, pair in zip_longest(each.bids, each.pair_numbers)
    ]
    insert(db, "bids", bids)
    insert(db, "blocks", [row for id, each in zip(ids, decisions, strict=True) for row in block_rows(id, each.groups)])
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


def booked_decision(db: Connection, asset: str, day: date) -> StoredDecision | None:
    """The real decision that the ledger books: the last revision that went out, or else the current one."""
    rows = query(
        db,
        "SELECT decision_id FROM ledger WHERE run_id IS NULL AND asset = %s AND delivery_day = %s "
        "AND mode <> 'simulated'",
        (asset, day),
    )
    return load_decision(db, rows[0]["decision_id"]) if rows else None


def real_decisions(db: Connection, day: date, assets: Sequence[str]) -> list[StoredDecision]:
    """Every revision of these batteries' day that is no simulation, the oldest first."""
    statement = """SELECT id FROM decisions
        WHERE run_id IS NULL AND mode <> 'simulated' AND delivery_day = %s AND asset = ANY(%s)"""
    return load_decisions(db, [row["id"] for row in query(db, statement, (day, list(assets)))])


def decided_names(db: Connection, day: date) -> list[str]:
    """The batteries with a live or late decision for that day."""
    statement = """SELECT DISTINCT asset FROM decisions
        WHERE run_id IS NULL AND mode IN ('live', 'late') AND delivery_day = %s ORDER BY asset"""
    return [row["asset"] for row in query(db, statement, (day,))]


def decision_before(db: Connection, asset: str, day: date) -> StoredDecision | None:
    """The last real decision for an earlier day that says where its day started."""
    statement = """SELECT id FROM decisions
        WHERE run_id IS NULL AND asset = %s AND mode <> 'simulated' AND delivery_day < %s
            AND (start_soc IS NOT NULL OR outcome = 'trade')
        ORDER BY delivery_day DESC, revision DESC LIMIT 1"""
    return next((load_decision(db, row["id"]) for row in query(db, statement, (asset, day))), None)


def load_decision(db: Connection, id: int) -> StoredDecision:
    if found := load_decisions(db, [id]):
        return found[0]
    raise UsageError(f"There is no decision {id}: the `ledger` view lists their ids.")


def load_decisions(db: Connection, ids: list[int]) -> list[StoredDecision]:
    bids = defaultdict(list)
    for row in query(db, "SELECT * FROM bids WHERE decision_id = ANY(%s) ORDER BY start_at", (ids,)):
        bids[row["decision_id"]].append(row)
    rows = query(
        db,
        """SELECT d.*, f.information, f.missing_inputs, (SELECT holds_synthetic_data()) AS synthetic
        FROM decisions d LEFT JOIN forecasts f ON f.id = d.forecast_id
        WHERE d.id = ANY(%s) ORDER BY d.delivery_day, d.asset, d.id""",
        (ids,),
    )
    groups = load_groups(db, [row["id"] for row in rows if row["if_fixed"] is not None])
    return [_stored(row, bids[row["id"]], groups.get(row["id"], ())) for row in rows]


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
        "track_record_days": decision.track_record_days,
        **{f"start_{part}": getattr(decision.start, part, None) for part in ("soc", "basis", "note")},
        "start_trail": json.dumps(decision.start.trail) if decision.start and decision.start.trail else None,
        "must_trade": decision.must_trade,
        "breach": decision.breach,
        "if_fixed": None if decision.if_fixed is None else array_literal(decision.if_fixed),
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


def _stored(row: Row, bids: Sequence[Row], groups: tuple[Group, ...]) -> StoredDecision:
    expected, trail = row["expected_profit_eur"], tuple(map(tuple, row["start_trail"] or ()))
    decision = Decision(
        asset=Asset.from_stored(row["settings"]),
        day=row["delivery_day"],
        outcome=row["outcome"],
        cause=row["cause"],
        reason=row["reason"],
        loss_probability=row["loss_probability"],
        expected_profit_eur=None if expected is None else float(expected),
        bids=tuple(Bid(b["start_at"], b["end_at"], b["side"], b["volume_mw"], b["limit_eur_mwh"]) for b in bids),
        cost_eur=float(row["cost_eur"]),
        pair_numbers=tuple(bid["pair"] for bid in bids if bid["pair"]),
        track_record_days=row["track_record_days"],
        start=None
        if row["start_soc"] is None
        else Start(row["start_soc"], row["start_basis"], row["start_note"], trail),
        must_trade=row["must_trade"],
        breach=row["breach"],
        groups=groups,
        if_fixed=None if row["if_fixed"] is None else tuple(row["if_fixed"]),
    )
    if row["entry"] is None:  # `bid --zone` names its battery after the zone
        entry = None if row["asset"] == row["zone"] else decision.asset
    else:
        entry = Asset.from_stored(row["entry"]) if row["entry"] else None
    plain = ("id", "mode", "revision", "forecast_id", "information", "code_version", "synthetic", "decided_at")
    missing = tuple(row["missing_inputs"] or ())
    return StoredDecision(decision=decision, missing_inputs=missing, entry=entry, **{name: row[name] for name in plain})
