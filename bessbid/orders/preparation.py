"""What is put on record for a battery before anything is sent."""

import os
from dataclasses import replace
from datetime import date

from bessbid import clock
from bessbid.config import Config
from bessbid.market.days import DAY, gate_closure
from bessbid.orders.reconcile import Verdict
from bessbid.orders.stops import record_stop
from bessbid.orders.survey import WEBHOOK_VARIABLE, survey
from bessbid.store.alerts import raise_alert
from bessbid.store.connection import Connection, lock
from bessbid.store.holdings import Holding, Place, load_holdings, save_holding


def prepare(db: Connection, config: Config, day: date, name: str, by_hand: bool) -> Verdict:
    """Stop bids that the battery cannot deliver, and note every place before any is served."""
    with db:
        lock(db, "decision", name, day, False)  # False: not simulated, as in `record_decision`
        verdict = survey(db, config, day, [name])[name]
        if verdict.must_stop:
            reason = f"Its bids were withdrawn, because they no longer pass the pre-trade check: {verdict.must_stop}."
            record_stop(db, verdict.position, "failed_check", reason)
            raise_alert(db, day, "failed_check", f"{name} has no bids for {day}. {reason}", clock.now())
            verdict = survey(db, config, day, [name])[name]
        position = verdict.position
        if position.current is None or position.current.mode != "live" or clock.now() >= gate_closure(day):
            return verdict
        _note_places(db, verdict, by_hand)
    return verdict


def _note_places(db: Connection, verdict: Verdict, by_hand: bool) -> None:
    """Put each expected place on record while it is still empty, or the ledger would count the files as delivery."""
    position, url = verdict.position, os.environ.get(WEBHOOK_VARIABLE)
    name, day, webhook = position.name, position.day, Place("webhook")
    expected = [
        place
        for place in (() if position.for_show else position.wanted)
        if all(old.place.channel == place.channel for old in position.in_the_way_of(place))
    ]
    if by_hand and url is None and position.entry and position.current and not position.current.synthetic:
        yesterday = (each for held in load_holdings(db, day - DAY).values() for each in held)
        expected += [webhook] if any(each.place == webhook and each.decision_id for each in yesterday) else []
    retired = [place for place, action in verdict.actions.items() if action == "retire"]
    if (
        url == ""
        and position.holding(webhook) in position.holdings
        and not position.may_hold_bids(position.holding(webhook))
    ):
        retired += [webhook] if position.holding(webhook).in_use else []
    for holding in map(position.holding, expected):
        if holding not in position.holdings or not holding.in_use:
            save_holding(db, name, day, replace(holding, in_use=True), clock.now())
    for place in retired:
        save_holding(db, name, day, Holding(place, in_use=False), clock.now())
