"""The limit of an `auto` stop rule, from a track record that is kept from day to day."""

import logging
import math
from dataclasses import dataclass
from datetime import date
from time import monotonic

import numpy as np

from bessbid import clock
from bessbid.market.days import DAY, gate_closure
from bessbid.market.history import LIVE, History, View
from bessbid.market.series import GERMAN_EARLY_PRICE
from bessbid.settings import Asset
from bessbid.steps.fingerprint import fingerprint
from bessbid.store.connection import Connection, Row
from bessbid.store.observations import load_history
from bessbid.store.track_records import forget_track_records, load_track_record, save_track_record
from bessbid.trading.decision import Proposal
from bessbid.trading.model_inputs import TRACK_RECORD_DAYS, history_days, learns_its_limit, model_days
from bessbid.trading.schedule import Schedule
from bessbid.trading.simulation import information_to_learn_from, limit_after, past_proposals

LIVE_BUDGET_SECONDS = 60.0
"""The longest that a live decision spends on days that its track record lacks."""
_SHARE_OF_TIME_LEFT = 0.25
_DAYS_AT_A_TIME = 12
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StopLimit:
    """`days` is set if there was time to learn from only that many of the latest days."""

    limit: float
    days: int | None = None


def stop_limit(db: Connection, history: History, asset: Asset, view: View, keep: bool = True) -> StopLimit:
    """Learned from a year, or from as much of it as a live decision has time for."""
    seconds = math.inf
    if view.is_live:
        left = (gate_closure(view.day) - clock.now()).total_seconds()
        seconds = min(LIVE_BUDGET_SECONDS, _SHARE_OF_TIME_LEFT * left)
    proposals = _proposals(db, history, asset, view, seconds, keep)
    return StopLimit(
        limit_after(history, asset, proposals, view.day), len(proposals) if len(proposals) < TRACK_RECORD_DAYS else None
    )


def prepare_track_records(db: Connection, assets: list[Asset], day: date) -> None:
    """Replay, at leisure, what the live decisions for that day will learn from."""
    for asset in filter(learns_its_limit, assets):
        with db:
            forget_track_records(db, day - (TRACK_RECORD_DAYS + 1) * DAY)
            history = load_history(db, asset.zone, day - history_days(asset) * DAY, day)
        _proposals(db, history, asset, View(day, clock.now(), LIVE), math.inf, keep=True)


def _proposals(
    db: Connection, history: History, asset: Asset, view: View, seconds: float, keep: bool
) -> dict[date, Proposal | None]:
    """The latest days first, as far back as they run without a hole."""
    until, information = monotonic() + seconds, information_to_learn_from(asset, view)
    settings, keys = asset.forecast_settings.model_copy(update={"resolution": None}), {}
    unseen = () if asset.information == "early-auction" else (GERMAN_EARLY_PRICE,)
    for day in (view.day - n * DAY for n in range(1, TRACK_RECORD_DAYS + 1)):
        state = history.state(View.simulated(day, information), model_days(asset), unseen)
        keys[day] = fingerprint(settings, asset.meaning(day), day, information, state)
    with db:
        rows = load_track_record(db, keys.values())
    missing = [day for day, key in keys.items() if key not in rows]
    log.info("%s's track record lacks %d days.", asset.name, len(missing))
    while missing and monotonic() < until:
        some, missing = missing[:_DAYS_AT_A_TIME], missing[_DAYS_AT_A_TIME:]
        found = past_proposals(history, asset, some, information)
        new = {keys[day]: _row(keys[day], day, each) for day, each in zip(some, found, strict=True)}
        with db:
            save_track_record(db, new.values() if keep else ())
        rows |= new
    return {day: _proposal(rows[key], asset) for day, key in keys.items() if not missing or day > missing[0]}


def _row(key: str, day: date, proposal: Proposal | None) -> Row:
    row: Row = {
        "fingerprint": key,
        "delivery_day": day,
        "shortfall": None,
        "net_mw": None,
        "cost_eur": None,
        "groups": None,
    }
    if proposal is not None:
        schedule = proposal.at_stake.likeliest
        row |= {
            "shortfall": proposal.shortfall,
            "net_mw": schedule.net_mw.tolist(),
            "cost_eur": float(schedule.cost_eur),
            "groups": [each.tolist() for each in proposal.groups] or None,
        }
    return row


def _proposal(row: Row, asset: Asset) -> Proposal | None:
    if row["shortfall"] is None:
        return None
    schedule = Schedule(asset.minutes(row["delivery_day"]), np.array(row["net_mw"]), row["cost_eur"])
    return Proposal(schedule, None, row["shortfall"], math.nan, groups=tuple(map(np.array, row["groups"] or ())))
