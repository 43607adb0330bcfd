"""The verdicts as plain data, for `bessbid orders`."""

from datetime import date
from typing import Any

from bessbid import clock
from bessbid.config import Config
from bessbid.market.days import gate_closure
from bessbid.orders.reconcile import Verdict
from bessbid.orders.survey import survey
from bessbid.store.connection import Connection
from bessbid.store.decisions import decided_names
from bessbid.store.holdings import Place
from bessbid.store.observations import holds_synthetic_data
from bessbid.trading.records import groups_document


def overview(db: Connection, config: Config, day: date) -> dict[str, Any]:
    verdicts = survey(db, config, day, [*config.assets, *decided_names(db, day)]).values()
    return {
        "delivery_day": day,
        "gate_open": clock.now() < gate_closure(day),
        "synthetic": holds_synthetic_data(db),
        "problems": [found.message for each in verdicts for found in each.problems],
        "warnings": [found.message for each in verdicts for found in each.findings if found.weight == "warning"],
        "assets": [battery_overview(each) for each in verdicts],
    }


def battery_overview(verdict: Verdict) -> dict[str, Any]:
    position, current = verdict.position, verdict.position.current
    used = [each.place for each in position.holdings if each.in_use or position.may_hold_bids(each)]
    places = [place for place in position.wanted if place in used or place in verdict.behind or current is None]
    return {
        "asset": position.name,
        "configured": position.entry is not None,
        "paused": position.paused,
        "decision_id": current.id if current else None,
        "revision": current.revision if current else None,
        "outcome": current.decision.outcome if current else None,
        "cause": current.decision.cause if current else None,
        "changed_settings": position.changed_settings,
        "channels": [_channel(verdict, place) for place in dict.fromkeys([*places, *used])],
    }


def _channel(verdict: Verdict, place: Place) -> dict[str, Any]:
    position = verdict.position
    holding = position.holding(place)
    held = position.revision(holding.decision_id)
    return {
        "channel": place.channel,
        "address": place.address,
        "revision": held.revision if held else None,
        "sure": holding.sure,
        "maybe_revisions": [each.revision for each in position.revisions if each.id in holding.maybe_ids],
        "order_ids": list(holding.order_ids),
        "action": verdict.actions.get(place),
        "behind": verdict.behind.get(place),
        "bids": list(held.decision.bids) if held else [],
        "groups": groups_document(held.decision.groups if held else ()),
    }
