"""MW and charge through one day of a ledger. A `day` is its row of the ledger together with its `day_details`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bessbid.market.days import clock_slots, gate_closure
from bessbid.market.limits import VOLUME_STEP_MW
from bessbid.store.connection import Row
from bessbid.trading.records import Start
from forecasting.arrays import FloatArray

Basis = Literal["fills", "undelivered", "settlement", "unknown"]
SAME_MW, SAME_SOC = 5e-4, 5e-4


@dataclass(frozen=True)
class Course:
    """Power is (quarter hour,), at the grid with sales positive. `soc` is at each edge, if its start is on record.

    `bid_mw` is what settlement takes the bids to run. Before it, that is the fixed ones and the likeliest blocks.
    """

    basis: Basis
    net_mw: FloatArray
    bid_mw: FloatArray
    soc: FloatArray | None


def course_of(day: Row) -> Course:
    basis, picks = _basis(day), day["accepted_blocks"] or [1] * len(day["groups"])
    bid_mw = legs_mw(day, (bid for bid in day["bids"] if not is_linked(day) or is_accepted(day, bid[4] or 1)))
    for group, block in zip(day["groups"], picks, strict=True):
        bid_mw += block_mw(day, group, block)
    net_mw = legs_mw(day, day["fills"]) if basis == "fills" else bid_mw * (basis != "undelivered")
    return Course(basis, net_mw, bid_mw, _soc(day, net_mw))


def _basis(day: Row) -> Basis:
    """As in the dispatch plan, fills from before the gate do not count."""
    if day["confirmed_at"] and day["confirmed_at"] >= gate_closure(day["delivery_day"]):
        return "fills"
    if day["delivered"] is False:
        return "undelivered"
    return "unknown" if day["profit_eur"] is None else "settlement"


def is_linked(day: Row) -> bool:
    return bool(day["battery"].order == "linked" and not day["must_trade"])


def is_accepted(day: Row, pair: int) -> bool:
    """By settlement. A day with a single pair may have no numbers for it."""
    if day["profit_eur"] is None:
        return False
    return bool(day["executed"]) if day["accepted_pairs"] is None else pair in day["accepted_pairs"]


def legs_mw(day: Row, legs: Iterable[Sequence[Any]]) -> FloatArray:
    net_mw = [0.0] * len(clock_slots(day["delivery_day"], 15))
    for start, end, mw, *_ in legs:
        for quarter in range(max(start, 0), min(end, len(net_mw))):
            net_mw[quarter] += mw
    return np.array(net_mw)


def block_mw(day: Row, group: Row, number: int) -> FloatArray:
    """Blocks are counted from 1."""
    (start, _, steps), net_mw = group["blocks"][number - 1], legs_mw(day, ())
    steps = np.repeat(steps, group["minutes"] // 15)
    net_mw[start : start + len(steps)] = steps * float(VOLUME_STEP_MW) * (1 if group["side"] == "sell" else -1)
    return net_mw


def _soc(day: Row, net_mw: FloatArray) -> FloatArray | None:
    """Not cut to what the battery holds, so that a missing leg shows."""
    battery, start = day["battery"], day["start_soc"]
    if start is None and day["outcome"] != "trade":
        return None
    if start is None:
        start = Start.assumed(battery, day["delivery_day"]).soc
    gain_mwh = -net_mw * np.where(net_mw < 0, battery.charge_efficiency, 1 / battery.discharge_efficiency) / 4
    return np.concatenate([[start], start + gain_mwh.cumsum() / battery.energy_mwh])


def differs(one_mw: FloatArray, other_mw: FloatArray) -> bool:
    return bool(np.abs(one_mw - other_mw).max() > SAME_MW)


def departs(plan: Row, course: Course) -> bool:
    """Whether the dispatch plan has other MW or another charge."""
    quarters = len(course.net_mw) // len(plan["net_mw"])
    if course.soc is None or differs(np.repeat(plan["net_mw"], quarters), course.net_mw):
        return True
    return bool(np.abs(course.soc[quarters::quarters] - plan["soc"]).max() > SAME_SOC)
