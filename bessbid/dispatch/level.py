"""The charge that a real day starts with: the last one known, run on through what has been traded since."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from typing import Literal

import numpy as np

from bessbid import clock
from bessbid.dispatch.plan import runnable
from bessbid.dispatch.traded import traded
from bessbid.market.days import DAY, MARKET_TIME, at, day_of, days_from, run_time
from bessbid.orders.plant import QUARTER, Plant
from bessbid.settings import Asset
from bessbid.store.confirmations import latest_imports
from bessbid.store.connection import Connection
from bessbid.store.decisions import StoredDecision, decision_before, load_decision
from bessbid.store.dispatch_plans import latest_plans
from bessbid.store.file_limits import latest_limit_file_at, with_file_limits
from bessbid.store.ledger import booked_day
from bessbid.store.measurements import Measurement, latest_measurement, latest_records
from bessbid.trading.records import Bid, Start

_TRAIL = timedelta(days=10)
"""How far back fills that come late still change the charge."""
_MENTIONED = timedelta(days=7)
"""For how long a measurement that has gone stale is spoken of."""
UNUSED = "and is not used"
Point = tuple[float, float]
"""(Unix seconds, state of charge)"""


def day_start(db: Connection, asset: Asset, day: date, is_configured: bool = True) -> Start:
    """A battery that is not configured continues only from days that were bid with the same settings."""
    measured = latest_measurement(db, asset.name, at(day)) if is_configured and not asset.shadow_of else None
    last = decision_before(db, asset.name, day)
    if last and not is_configured and last.decision.asset.with_file_limits(()) != asset.with_file_limits(()):
        last = None
    if measured is not None and not is_stale(measured, asset, day):
        start = _run_on(db, asset, last, [(measured.measured_at.timestamp(), measured.soc)], day)
        return replace(start, basis="measurement", note=f"from {_said(measured)}, run on through what was traded since")
    trail = _trail(db, last) if last else []
    if measured is not None and last is not None:
        point, last_day = (measured.measured_at.timestamp(), measured.soc), last.decision.day
        if point in trail:
            measured = None
        elif measured.measured_at <= at(last_day) and not is_stale(measured, asset, last_day):
            trail, measured = [point], None  # it was fresh for that day, whose plan started from it
    start = _run_on(db, asset, last, trail, day) if trail else Start.assumed(asset, day)
    unused = stale_measurement(measured, asset, day)
    return replace(start, note=f"{start.note}; {unused}") if unused else start


def is_stale(measured: Measurement, asset: Asset, day: date) -> bool:
    """Its age is taken at the day's run time, so that it does not expire between one revision and the next."""
    return run_time(day) - measured.measured_at > timedelta(hours=asset.soc_max_age_hours)


def stale_measurement(measured: Measurement | None, asset: Asset, day: date) -> str | None:
    """What to say of the battery's latest measurement, if that has lately become too old."""
    if measured is None or not is_stale(measured, asset, day) or is_stale(measured, asset, day - _MENTIONED):
        return None
    return f"{_said(measured)} is older than soc_max_age_hours ({asset.soc_max_age_hours:g}), {UNUSED}"


def fresh_starts(
    db: Connection, entries: Mapping[str, Asset], decided: Sequence[StoredDecision], day: date
) -> dict[str, Start]:
    """The day's start for those batteries of which anything has been heard since their decision."""
    made = {each.decision.asset.name: (each, each.decided_at) for each in decided if each.decided_at}
    if not made:
        return {}
    since = min(moment for _, moment in made.values())
    news = [
        *latest_records(db, since).items(),
        *((name, moment) for (name, _), moment in latest_imports(db, since, day).items()),
    ]
    limits_at = latest_limit_file_at(db)
    return {
        name: day_start(db, entries[name], day)
        for name, (stored, then) in made.items()
        if any(other == name and moment >= then for other, moment in news)
        or (limits_at is not None and limits_at >= then)
        or stored.entry != entries[name].with_file_limits(())
    }


def _trail(db: Connection, last: StoredDecision) -> list[Point]:
    """What the last decision knew, up to the first day of which there may be news.

    It was made while the day before its own was still running, so that day is always gone through again.
    """
    made = last.decision
    late = latest_imports(db, last.decided_at, made.day) if last.decided_at else {}
    first = at(min([made.day - DAY, *(day for name, day in late if name == made.asset.name)])).timestamp()
    points = [*(made.start.trail if made.start else ()), (at(made.day).timestamp(), made.start_soc)]
    return [each for each in points if each[0] <= first] or points[:1]


def _run_on(db: Connection, asset: Asset, last: StoredDecision | None, trail: Sequence[Point], day: date) -> Start:
    """From the trail's last point to that day's midnight. What the battery cannot do is not done."""
    basis: Literal["idle", "bids", "fills"] = "idle"
    points, moment, soc = list(trail), datetime.fromtimestamp(trail[-1][0], UTC), trail[-1][1]
    for each in days_from(day_of(moment), day - DAY):
        points += [(at(each).timestamp(), soc)] if at(each) > moment else []
        booked = booked_day(db, each, asset.name)
        found = traded(db, each, booked, load_decision(db, booked["decision_id"]).decision if booked else None)
        basis = "fills" if found.basis == "fills" else "bids" if found.bids else "idle"
        if found.bids:
            battery = asset
            if last is not None and each < last.decision.day:  # as it was on that day, with the outages entered since
                then = last.entry or last.decision.asset
                battery = then.model_copy(update={"outages": then.outages + asset.outages})
            soc = _after(db, with_file_limits(db, battery, each), each, found.bids, moment, soc)
    recent = [each for each in points if each[0] >= (at(day) - _TRAIL).timestamp()]
    return replace(Start.carried(soc, basis), trail=tuple(recent))


def _after(db: Connection, battery: Asset, day: date, bids: Sequence[Bid], since: datetime, soc: float) -> float:
    """The state of charge at the day's end, if it was `soc` at `since`, or at the day's start if that is later.

    What has passed was run as the published plan had it, unless an outage has been entered for that time.
    """
    plant = Plant.of(battery, day, soc).as_found()
    owed_mw, elapsed = plant.net_mw(bids), 0
    if (plan := latest_plans(db, day, battery.name).get(battery.name)) is not None:
        intervals = plan.document["intervals"]
        told_mw, traded_mw = (
            np.repeat([each[key] for each in intervals], len(owed_mw) // len(intervals))
            for key in ("net_mw", "traded_mw")
        )
        if np.allclose(traded_mw, owed_mw, atol=1e-3):
            elapsed = max((clock.now() - at(day)) // QUARTER, 0)
            owed_mw[:elapsed] = (told_mw * ~plant.closed)[:elapsed]
    to_come = np.clip(np.arange(1, len(owed_mw) + 1) - (since - at(day)) / QUARTER, 0, 1)
    for gain_mwh in plant.gain_mwh(owed_mw * to_come)[:elapsed].tolist():
        soc = min(max(soc + gain_mwh / battery.energy_mwh, 0.0), 1.0)
    rest_mw = owed_mw * to_come * (np.arange(len(owed_mw)) >= elapsed)
    gain_mwh = plant.gain_mwh(runnable(replace(plant, start_mwh=soc * battery.energy_mwh), rest_mw)).sum()
    return min(max(round(soc + float(gain_mwh) / battery.energy_mwh, 12), 0.0), 1.0) + 0.0


def _said(measured: Measurement) -> str:
    return f"the measurement of {measured.soc:.1%} at {measured.measured_at.astimezone(MARKET_TIME):%Y-%m-%d %H:%M}"
