"""Wanted against held: what to send, withdraw or report. No store, network or clock is touched here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from bessbid.market.days import gate_closure
from bessbid.orders.findings import Finding, findings
from bessbid.orders.position import Position
from bessbid.orders.pretrade import check, misfits
from bessbid.store.decisions import StoredDecision
from bessbid.store.holdings import Place

Action = Literal["send", "withdraw", "retire"]
"""Send the current revision; take away whatever is there; or note that an empty place is no longer used."""


@dataclass(frozen=True)
class Verdict:
    """`behind` gives the reason for each place that does not hold what it should.

    `decide_again` asks for a new revision. `must_stop` says why the bids have to be taken back if none comes.
    """

    position: Position
    actions: dict[Place, Action] = field(default_factory=dict)
    behind: dict[Place, str] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    decide_again: bool = False
    must_stop: str | None = None

    @property
    def problems(self) -> list[Finding]:
        return [each for each in self.findings if each.weight != "warning"]


def reconcile(positions: Sequence[Position], now: datetime, insisting: Sequence[str] = ()) -> dict[str, Verdict]:
    """A verdict for each battery, with names that have left the configuration first.

    An order that somebody changed at the exchange is left alone, except for the batteries that a person is
    `insisting` on.
    """
    left_behind = [each for each in positions if each.is_left_behind]
    ordered = sorted(positions, key=lambda each: not each.is_left_behind)
    return {each.name: _verdict(each, left_behind, now, each.name in insisting) for each in ordered}


def predecessors(position: Position, zone: str, left_behind: Sequence[Position]) -> list[Position]:
    """Those that may be this very battery under an old name. One that holds bids already is somebody else."""
    if position.entry is None or position.held_trades:
        return []
    return [old for old in left_behind if any(each.decision.asset.zone == zone for each in old.held_trades)]


def _verdict(position: Position, left_behind: Sequence[Position], now: datetime, insisting: bool) -> Verdict:
    current, entry, is_open = position.current, position.entry, now < gate_closure(position.day)
    if current is None:
        return Verdict(position, findings=tuple(findings(position, {}, {}, [], now)))
    unfit = _unfit(position)
    faults = check(current.decision, entry or current.decision.asset, position.start_soc)
    obstacle = _obstacle(position, current, faults, left_behind)
    behind = dict(_behind(position, current, obstacle, is_open))
    found = tuple(findings(position, behind, unfit, faults, now))
    if not is_open:
        return Verdict(position, {}, behind, found)
    actions = {
        place: action
        for place, action in _actions(position, current, obstacle, unfit)
        if insisting or not position.holding(place).altered
    }
    gives_way = current.decision.cause in ("no_forecast", "paused", "failed_check")
    decide_again = entry is not None and not position.paused and (gives_way or bool(position.changed_settings))
    # What can never be replaced at a place has to be taken back there, and so everywhere.
    stuck = [
        t.id
        for each in position.holdings
        if obstacle or position.refusal_at(each.place)
        for t in position.trades_at(each)
    ]
    return Verdict(
        position, actions, behind, found, decide_again, next((unfit[id] for id in stuck if id in unfit), None)
    )


def _unfit(position: Position) -> dict[int, str]:
    """The held revisions that the battery cannot deliver. Once there is a dispatch plan, that is judged instead."""
    if position.entry is None or position.is_planned:
        return {}
    found = {each.id: misfits(each.decision, position.entry, position.start_soc) for each in position.held_trades}
    return {id: why[0] for id, why in found.items() if why}


def _obstacle(position: Position, current: StoredDecision, faults: list[str], others: Sequence[Position]) -> str | None:
    """Why the current revision may go nowhere. Nothing keeps a stop back."""
    if current.mode != "live":
        return f"the current decision is {current.mode}"
    if not current.decision.has_orders:
        return None
    if position.entry is None and current.entry is not None:
        return "the battery has left the configuration"
    if current.entry is None and position.changed_settings:
        return "it was made with --zone, not for this battery"
    if faults:
        return f"it fails the pre-trade check: {faults[0]}"
    if position.paused:
        return "the battery is paused"
    if old := predecessors(position, current.decision.asset.zone, others):
        return f"{old[0].name} still has bids, so first run `bessbid withdraw {old[0].argument}`"
    return None


def _actions(
    position: Position, current: StoredDecision, obstacle: str | None, unfit: dict[int, str]
) -> Iterator[tuple[Place, Action]]:
    is_stop = current.mode == "live" and not current.decision.has_orders
    is_moving = obstacle is None and any(place.is_exchange for place in position.wanted)
    for holding in (each for each in position.holdings if each.place not in position.wanted):
        if not position.may_hold_bids(holding):
            # A webhook may still be in use, with its variable unset in this shell only.
            if holding.in_use and holding.place.channel != "webhook":
                yield holding.place, "retire"
        elif holding.place.is_exchange and (is_stop or is_moving):
            yield holding.place, "withdraw"
        elif holding.place.channel == "adapter" and holding.place.address and is_stop:
            yield holding.place, "send"
    for holding in map(position.holding, position.wanted):
        if obstacle or holding.has(current.id) or position.refusal_at(holding.place):
            continue
        if is_stop:
            yield holding.place, "send"
        elif holding.place.is_exchange and holding.failure and any(t.id in unfit for t in position.trades_at(holding)):
            yield holding.place, "withdraw"  # the exchange would not take what should replace it
        elif not position.in_the_way_of(holding.place):
            yield holding.place, "send"


def _behind(
    position: Position, current: StoredDecision, obstacle: str | None, is_open: bool
) -> Iterator[tuple[Place, str]]:
    """After the gate, a channel counts only if it was set up before."""
    if current.mode == "late" or (position.entry is None and obstacle and not position.held_trades):
        return
    known = [holding.place for holding in position.holdings]
    for place in dict.fromkeys([*(position.wanted if is_open or not known else ()), *known]):
        holding, is_wanted = position.holding(place), place in position.wanted
        is_empty = place.is_exchange and holding.has(None) and (holding.altered or not is_open)
        if holding in position.old_places and (is_open or not holding.in_use):
            cure = f"no longer set up, but it holds bids until `bessbid withdraw {position.argument}`"
            yield place, holding.failure or cure
        elif holding.has(current.id) or (is_empty and not current.decision.has_orders):
            continue
        elif not is_open and holding.in_use:
            yield place, holding.failure or ("not sent" if holding.sure else "sent, with no answer")
        elif is_open and is_wanted:
            old = position.in_the_way_of(place) if current.decision.has_orders else []
            waiting = f"{old[0].place} must be cleared first" if old else None
            yield (
                place,
                obstacle
                or position.refusal_at(place)
                or waiting
                or holding.failure
                or ("not sent" if holding.sure else "sent, with no answer"),
            )
        elif holding.in_use and place.channel == "webhook":
            yield place, "not set up here, so set BESSBID_WEBHOOK_URL, or make it empty if it is no longer used"
