"""A battery's dispatch plan as JSON, from its fills or else from its delivered bids and the prices."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import Any

import numpy as np

from bessbid import clock
from bessbid.dispatch.plan import Plan, plan
from bessbid.market.days import DAY, at
from bessbid.market.limits import market_minutes
from bessbid.market.series import PRICE
from bessbid.orders.offer import Offer
from bessbid.orders.plant import Plant, clock_time
from bessbid.report.documents import plain
from bessbid.settings import Asset
from bessbid.store.confirmations import confirmed_fills, latest_confirmation
from bessbid.store.connection import Connection, Row
from bessbid.store.decisions import load_decision
from bessbid.store.observations import holds_synthetic_data, load_timeline
from bessbid.trading.records import Bid, Decision
from bessbid.trading.settlement import accepted_bids

Document = dict[str, Any]


def plan_document(
    db: Connection, day: date, booked: Row | None, entry: Asset | None, previous: Document | None
) -> Document | None:
    """`booked` is the battery's row of the ledger. None until it is known what the auction took.

    On a running day, what has passed stays as the `previous` plan had it.
    """
    decision = load_decision(db, booked["decision_id"]).decision if booked else None
    if (battery := _battery(decision, entry, day)) is None:
        return None
    is_confirmed = booked is not None and battery.name in confirmed_fills(db, day)
    confirmation = latest_confirmation(db, booked["decision_id"]) if booked and is_confirmed else None
    traded: Sequence[Bid] = ()
    if confirmation is not None:
        basis, traded = "fills", confirmation.fills
    elif not (booked and decision and decision.bids and booked["delivered"]):
        basis = "no_bids"
    elif np.isnan(prices := load_timeline(db, battery.zone, PRICE, day, day).latest_quarters(day)).any():
        return None
    else:
        basis, traded = "prices", accepted_bids(decision, prices)
    plant = Plant.of(battery, day)
    if decision is not None and decision.bids:  # the day starts, and ends, where its bids took it to
        level_mwh = min(Plant.of(decision.asset, day).start_mwh, battery.max_soc * battery.energy_mwh)
        plant = replace(plant, start_mwh=level_mwh, end_mwh=level_mwh)
        plant = replace(plant, lowest_mwh=np.minimum(plant.lowest_mwh, level_mwh))
    found = _plan(plant, market_minutes(battery.zone, day), traded, decision, previous)
    content = {
        "asset": battery.name,
        "zone": battery.zone,
        "delivery_day": day,
        "decision_id": booked["decision_id"] if booked else None,
        "basis": basis,
        "fills_from": confirmation.origin if confirmation else None,
        "in_doubt": bool(booked and booked["delivery_in_doubt"]),
        "synthetic": holds_synthetic_data(db),
        "start_soc": round(plant.start_mwh / battery.energy_mwh, 6),
        "deliverable": not found.to_trade_mw.any(),
        "to_trade": _trades(plant, found),
        "intervals": _intervals(plant, found),
    }
    return dict(json.loads(json.dumps(content, default=plain)))


def _battery(decision: Decision | None, entry: Asset | None, day: date) -> Asset | None:
    """As it is configured now, while that can still matter."""
    if decision is not None and (entry is None or entry.zone != decision.asset.zone or clock.now() >= at(day + DAY)):
        return decision.asset
    return entry


def _plan(
    plant: Plant, minutes: int, traded: Sequence[Bid], decision: Decision | None, previous: Document | None
) -> Plan:
    """What was intended is the fixed bids, and each pair of which anything was filled."""
    traded_mw, offer = np.round(plant.net_mw(traded), 3), Offer.of(decision) if decision else Offer()
    begun = [bid for pair in offer.pairs if (traded_mw * plant.net_mw(pair)).any() for bid in pair]
    intended_mw = plant.net_mw([*offer.fixed, *begun])
    is_level = all(np.ptp(each.reshape(-1, minutes // 15), axis=1).max() == 0 for each in (traded_mw, intended_mw))
    leftover_mwh = plant.leftover_mwh(decision.asset.minutes(plant.day) if decision else minutes)
    minutes, run_mw = minutes if is_level else 15, None
    if previous is not None:
        run_mw = np.repeat(
            [each["net_mw"] for each in previous["intervals"]], len(traded_mw) // len(previous["intervals"])
        )
    is_running = at(plant.day) <= clock.now() < at(plant.day + DAY)
    elapsed = (clock.now() - at(plant.day)) // timedelta(minutes=minutes) if is_running else 0
    return plan(plant, minutes, traded_mw, intended_mw, leftover_mwh, elapsed, run_mw)


def _span(plant: Plant, found: Plan, first: int, last: int) -> dict[str, datetime]:
    quarters = found.minutes // 15
    return {"start": plant.time(first * quarters), "end": plant.time((last + 1) * quarters)}


def _intervals(plant: Plant, found: Plan) -> list[Row]:
    columns = np.round(np.column_stack([found.traded_mw, found.net_mw, found.soc.clip(0, 1)]), 6) + 0.0
    return [
        _span(plant, found, n, n) | dict(zip(("traded_mw", "net_mw", "soc"), row, strict=True))
        for n, row in enumerate(columns.tolist())
    ]


def _trades(plant: Plant, found: Plan) -> list[Row]:
    """Neighbouring intervals with the same volume are one trade."""
    runs = ((mw, [n for n, _ in run]) for mw, run in groupby(enumerate(found.to_trade_mw.tolist()), lambda x: x[1]))
    return [
        {**_span(plant, found, run[0], run[-1]), "side": "sell" if mw > 0 else "buy", "volume_mw": abs(mw)}
        for mw, run in runs
        if mw
    ]


def trades_in_words(content: Document) -> str:
    return "; ".join(
        f"{trade['side']} {trade['volume_mw']:g} MW from "
        + " to ".join(clock_time(datetime.fromisoformat(trade[edge])) for edge in ("start", "end"))
        for trade in content["to_trade"]
    )
