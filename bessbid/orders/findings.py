"""What a person is told about a battery's orders."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from bessbid.market.days import at, gate_closure, results_deadline
from bessbid.orders.position import Position
from bessbid.store.alerts import AlertKind
from bessbid.store.holdings import Holding, Place
from bessbid.trading.records import Decision

_WITHOUT_BIDS: dict[str, AlertKind] = {
    "no_forecast": "no_forecast",
    "gate_closed": "late",
    "failed_check": "failed_check",
}


@dataclass(frozen=True)
class Finding:
    """A `problem` matters until the next day is due. A `lasting` one is about bids, and lasts until their day ends."""

    kind: AlertKind
    message: str
    weight: Literal["warning", "problem", "lasting"] = "problem"


def findings(
    position: Position, behind: Mapping[Place, str], unfit: Mapping[int, str], faults: Sequence[str], now: datetime
) -> Iterator[Finding]:
    """`unfit` has the held revisions that the battery cannot deliver. `faults` are those of the current one."""
    name, day, current = position.name, position.day, position.current
    is_open = now < gate_closure(day)
    if current is None:
        if position.entry is not None:
            yield Finding("no_decision", f"{name} has no decision for {day}.")
        return
    if position.is_left_behind:
        yield Finding("left_behind", left_behind(position, is_open), "lasting" if now < at(day) else "warning")
        return
    if position.entry is None:
        return
    if kind := _WITHOUT_BIDS.get(current.decision.cause):
        yield Finding(kind, f"{name} has no bids for {day}. {current.decision.reason}")
    if current.decision.breach:
        yield Finding("limit_breach", breach_message(current.decision), "warning")
    changed = ", ".join(position.changed_settings)
    if unfit:
        cure = (
            "The next pass replaces or withdraws them"
            if is_open
            else f"Run `bessbid collect --day {day}` for what to trade"
        )
        cause = next(iter(unfit.values()))
        message = f"{name}'s bids for {day} do not fit the battery as it is now: {cause}. {cure}."
        yield Finding("stale_bids" if changed else "failed_check", message, "lasting")
    elif changed and not kind and current.decision.cause != "paused":
        message = f"{name}'s decision for {day} was made before a change to its {changed}"
        if not is_open or position.paused:
            yield Finding("stale_bids", f"{message}, and stands.", "warning")
        else:
            yield Finding("stale_bids", f"{message}: `bessbid bid --asset {position.argument}` revises it now.")
    at_the_exchange = [each for each in position.holdings if each.place.is_exchange and position.trades_at(each)]
    if at_the_exchange and not position.is_confirmed and now >= results_deadline(day):
        message = f"{name}'s fills for {day} are not in: run `bessbid collect --day {day}`, or import them."
        yield Finding("no_results", message, "lasting")
    if behind and not position.is_confirmed:
        places = "; ".join(
            f"{place} ({why}; {held(position, position.holding(place))})" for place, why in behind.items()
        )
        at_stake = bool(current.decision.has_orders) or any(position.may_hold_bids(position.holding(p)) for p in behind)
        yield Finding(
            "failed_check" if faults and is_open else "not_delivered",
            f"{name}'s decision for {day} has not been delivered by: {places}.",
            "lasting" if at_stake else "problem",
        )


def breach_message(decision: Decision) -> str:
    return f"{decision.asset.name} will break a limit on {decision.day}. {decision.breach}"


def left_behind(position: Position, is_open: bool) -> str:
    places = ", ".join(str(each.place) for each in position.holdings if position.may_hold_bids(each))
    cure = (
        f"run `bessbid withdraw {position.argument}`, or put the name back"
        if is_open
        else "the gate has closed, so they are booked and planned under that name"
    )
    return f"{position.name} has left the configuration, but has bids for {position.day} at {places}: {cure}."


def held(position: Position, holding: Holding) -> str:
    """Such as `holds revision 1, or perhaps 2`."""
    known = position.revision(holding.decision_id)
    text = f"holds revision {known.revision}" if known else "holds nothing"
    if holding.sure:
        return text
    others = [str(each.revision) for each in position.revisions if each.id in holding.maybe_ids and each != known]
    if holding.place.is_exchange and any(each.decision.groups for each in position.trades_at(holding)):
        return "it may hold half a trade, as fixed orders and groups are placed apart"
    return f"{text}, or perhaps revision {' or '.join(others)}" if others else "what it holds is in doubt"
