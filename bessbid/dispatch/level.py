"""The charge that a real day starts with: the last one known, run on through what has been traded since."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import Literal

import numpy as np

from bessbid.dispatch.plan import runnable
from bessbid.dispatch.traded import traded
from bessbid.market.days import DAY, MARKET_TIME, at, day_of, days_from, run_time
from bessbid.orders.plant import QUARTER, Plant
from bessbid.settings import Asset
from bessbid.store.confirmations import latest_imports
from bessbid.store.connection import Connection
from bessbid.store.decisions import StoredDecision, decisions_before, load_decision
from bessbid.store.file_limits import latest_limit_file_at, with_file_limits
from bessbid.store.ledger import booked_day
from bessbid.store.measurements import Measurement, latest_measurement, latest_records
from bessbid.trading.records import Start

_LATE_FILLS_DAYS = 8
"""How far back fills that come late still change the charge."""
_MENTIONED = timedelta(days=7)
"""For how long a measurement that has gone stale is spoken of."""


def day_start(db: Connection, asset: Asset, day: date, is_configured: bool = True) -> Start:
    """A battery that is not configured continues only from days that were bid with the same settings."""
    measured = latest_measurement(db, asset.name, at(day)) if is_configured and not asset.shadow_of else None
    if measured is not None and not is_stale(measured, asset, day):
        soc = _run_on(db, asset, measured.measured_at, measured.soc, day)[0]
        return Start(soc, "measurement", f"from {_said(measured)}, run on through what was traded since")
    anchor = _anchor(db, asset.name, day)
    if anchor is None or not (
        is_configured or anchor.decision.asset.with_file_limits(()) == asset.with_file_limits(())
    ):
        start = Start.assumed(asset, day)
    else:
        start = Start.carried(*_run_on(db, asset, at(anchor.decision.day), anchor.decision.start_soc, day))
    if (unused := stale_measurement(measured, asset, day)) is not None:
        return replace(start, note=f"{start.note}; {unused}")
    return start


def is_stale(measured: Measurement, asset: Asset, day: date) -> bool:
    """Its age is taken at the day's run time, so that it does not expire between one revision and the next."""
    return run_time(day) - measured.measured_at > timedelta(hours=asset.soc_max_age_hours)


def stale_measurement(measured: Measurement | None, asset: Asset, day: date) -> str | None:
    """What to say of the battery's latest measurement, if that has lately become too old."""
    if measured is None or not is_stale(measured, asset, day) or is_stale(measured, asset, day - _MENTIONED):
        return None
    return f"{_said(measured)} is older than soc_max_age_hours ({asset.soc_max_age_hours:g}), and is not used"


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


def _anchor(db: Connection, name: str, day: date) -> StoredDecision | None:
    """The decision from whose start to run on: one made when all that came before its day was known.

    The last one was made while the day before it was still running, so that day is gone through again.
    """
    earlier = decisions_before(db, name, day, 2)
    if not earlier or earlier[0].decided_at is None:
        return None
    late = [each for other, each in latest_imports(db, earlier[0].decided_at, earlier[0].decision.day) if other == name]
    first = min([*late, earlier[0].decision.day - DAY])
    earlier = decisions_before(db, name, day, _LATE_FILLS_DAYS) if late else earlier
    for each, older in zip(earlier, [*earlier[1:], None], strict=True):
        start = each.decision.start
        if older is None or each.decision.day <= first or start is None or start.basis in ("measurement", "assumed"):
            return each
    return None


def _run_on(
    db: Connection, asset: Asset, moment: datetime, soc: float, day: date
) -> tuple[float, Literal["idle", "bids", "fills"]]:
    """The charge at that day's midnight, and what the day before went by. What the battery cannot do is not done."""
    basis: Literal["idle", "bids", "fills"] = "idle"
    for each in days_from(day_of(moment), day - DAY):
        booked = booked_day(db, each, asset.name)
        decision = load_decision(db, booked["decision_id"]).decision if booked else None
        found = traded(db, each, booked, decision)
        basis = "fills" if found.basis == "fills" else "bids" if found.bids else "idle"
        if decision is None or not found.bids:
            continue
        # The running day meets the battery as it is now. One that is over takes only its outages from there.
        battery = (
            asset
            if each == day - DAY
            else decision.asset.model_copy(update={"outages": asset.outages + decision.asset.outages})
        )
        plant = Plant.of(with_file_limits(db, battery, each), each, soc)
        to_come = np.clip(np.arange(1, len(plant.closed) + 1) - (moment - at(each)) / QUARTER, 0, 1)
        gain_mwh = plant.gain_mwh(runnable(plant, plant.net_mw(found.bids) * to_come)).sum()
        soc = min(max(round(soc + float(gain_mwh) / battery.energy_mwh, 12), 0.0), 1.0) + 0.0
    return soc, basis


def _said(measured: Measurement) -> str:
    return f"the measurement of {measured.soc:.1%} at {measured.measured_at.astimezone(MARKET_TIME):%Y-%m-%d %H:%M}"
