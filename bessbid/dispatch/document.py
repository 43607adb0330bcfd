"""A battery's dispatch plan as JSON, from its fills or else from its delivered bids and the prices."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from bessbid import clock
from bessbid.battery.description import figures
from bessbid.battery.steering import SAME_SOC
from bessbid.dispatch.level import day_start
from bessbid.dispatch.plan import Plan, plan
from bessbid.dispatch.traded import traded
from bessbid.market.days import DAY, at, clock_time
from bessbid.market.limits import market_minutes
from bessbid.market.series import PRICE
from bessbid.orders.offer import Offer
from bessbid.orders.plant import Plant
from bessbid.report.documents import plain
from bessbid.settings import Asset
from bessbid.store.connection import Connection, Row
from bessbid.store.decisions import load_decision
from bessbid.store.file_limits import with_file_limits
from bessbid.store.measurements import latest_measurement
from bessbid.store.observations import holds_synthetic_data, load_timeline
from bessbid.trading.clearing import best_blocks, filled_blocks
from bessbid.trading.records import Bid, Decision, Start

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
    if (owed := traded(db, day, booked, decision)).basis == "bids":
        return None
    battery = with_file_limits(db, battery, day)
    plant, shift_mwh = _plant(battery, day, decision, day_start(db, battery, day, entry is not None))
    filled = filled_blocks(decision, owed.bids) if decision and owed.basis != "no_bids" else []
    planner = partial(
        _plan, market_minutes(battery.zone, day), owed.bids, _meant(db, decision, filled), decision, previous
    )
    found = planner(plant, shift_mwh)
    if off_mwh := _off_course_mwh(db, plant, found, battery):
        again = planner(replace(plant, start_mwh=plant.start_mwh + off_mwh), shift_mwh + abs(off_mwh))
        is_past = np.arange(len(found.soc)) < (clock.now() - at(day)) // timedelta(minutes=found.minutes)
        found = replace(again, soc=np.where(is_past, found.soc, again.soc))
    content = {
        "asset": battery.name,
        "zone": battery.zone,
        "delivery_day": day,
        "decision_id": booked["decision_id"] if booked else None,
        "basis": owed.basis,
        "fills_from": owed.fills_from,
        "in_doubt": bool(booked and booked["delivery_in_doubt"]),
        "synthetic": holds_synthetic_data(db),
        "battery": figures(battery),
        "start_soc": round(plant.start_mwh / battery.energy_mwh, 6),
        "deliverable": not found.to_trade_mw.any(),
        "unfilled_groups": [number for number, block in enumerate(filled, 1) if block is None],
        "to_trade": _trades(plant, found),
        "intervals": _intervals(plant, found),
    }
    return dict(json.loads(json.dumps(content, default=plain)))


def _battery(decision: Decision | None, entry: Asset | None, day: date) -> Asset | None:
    """As it is configured now, while that can still matter."""
    if decision is not None and (entry is None or entry.zone != decision.asset.zone or clock.now() >= at(day + DAY)):
        return decision.asset
    return entry


def _meant(db: Connection, decision: Decision | None, filled: Sequence[int | None]) -> Sequence[Bid]:
    """The fixed bids and a block of each group: the one that filled, or else the best at the auction's prices."""
    if decision is None or not decision.groups:
        return Offer.of(decision).fixed if decision else ()
    prices = load_timeline(db, decision.asset.zone, PRICE, decision.day, decision.day).latest_quarters(decision.day)
    best = best_blocks(decision, np.nan_to_num(prices))
    return decision.bids_with([own or other for own, other in zip(filled or best, best, strict=True)])


def _off_course_mwh(db: Connection, plant: Plant, found: Plan, battery: Asset) -> float:
    """How much more the battery held than planned, when it was last measured on a running day."""
    begin, now = at(plant.day), clock.now()
    measured = latest_measurement(db, battery.name, now) if begin < now < at(plant.day + DAY) else None
    if measured is None or measured.measured_at <= begin:
        return 0.0
    elapsed = (measured.measured_at - begin) / timedelta(minutes=found.minutes)
    socs = np.r_[plant.start_mwh / battery.energy_mwh, found.soc]
    off = measured.soc - float(np.interp(elapsed, np.arange(len(socs)), socs))
    return off * battery.energy_mwh if abs(off) > SAME_SOC else 0.0


def _plant(battery: Asset, day: date, decision: Decision | None, start: Start) -> tuple[Plant, float]:
    """The day should end where its bids would take it. Also how far its start has moved from theirs, in MWh."""
    planned = decision.start_soc if decision and (decision.start or decision.has_orders) else start.soc
    soc = planned if start.basis == "assumed" or abs(start.soc - planned) <= SAME_SOC else start.soc
    plant = Plant.of(battery, day, soc).as_found()
    end_mwh = (
        planned * battery.energy_mwh
        + plant.gain_mwh(plant.net_mw(decision.likeliest_bids if decision and not decision.pairs else ())).sum()
    )
    end_mwh = min(max(end_mwh, plant.lowest_mwh[-1]), plant.highest_mwh[-1])
    return replace(plant, end_mwh=end_mwh), abs(soc - planned) * battery.energy_mwh


def _plan(
    minutes: int,
    owed: Sequence[Bid],
    meant: Sequence[Bid],
    decision: Decision | None,
    previous: Document | None,
    plant: Plant,
    shift_mwh: float,
) -> Plan:
    """What was intended is the bids that were `meant` to fill, and each pair of which anything was filled."""
    traded_mw, offer = np.round(plant.net_mw(owed), 3), Offer.of(decision) if decision else Offer()
    begun = [bid for pair in offer.pairs if (traded_mw * plant.net_mw(pair)).any() for bid in pair]
    intended_mw = plant.net_mw([*meant, *begun])
    is_level = all(np.ptp(each.reshape(-1, minutes // 15), axis=1).max() == 0 for each in (traded_mw, intended_mw))
    leftover_mwh = plant.leftover_mwh(decision.asset.minutes(plant.day) if decision else minutes) + shift_mwh
    if decision is not None and decision.pairs:
        leftover_mwh = max(leftover_mwh, abs(plant.gain_mwh(intended_mw).sum()))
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
