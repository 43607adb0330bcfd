"""Record a battery's measured state of charge."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from bessbid import clock
from bessbid.config import Config
from bessbid.errors import BessbidError, UsageError
from bessbid.market.days import MARKET_TIME
from bessbid.settings import Asset
from bessbid.sources.files.battery_files import Reading
from bessbid.store.connection import Connection
from bessbid.store.measurements import Measurement, latest_measurement, save_measurement

_CLOCK_SKEW = timedelta(minutes=2)
_RECALIBRATION = 0.1
"""By how much a battery's own estimate of its charge may jump."""


def real_battery(config: Config, name: str) -> Asset:
    if (asset := config.asset(name)).shadow_of:
        raise UsageError(f"{name} is a shadow, and no real battery: name {asset.shadow_of}.")
    return asset


def measure(
    db: Connection, asset: Asset, soc: float, moment: datetime | None, origin: str | None = None
) -> Measurement:
    """One that is stale or impossible is refused. A person's may contradict the one before, as a correction."""
    now = clock.now()
    moment = now if moment is None or now < moment <= now + _CLOCK_SKEW else moment
    when = f"{moment.astimezone(MARKET_TIME):%Y-%m-%d %H:%M %Z}"
    if not 0 <= soc <= 1:
        raise UsageError(f"{asset.name} cannot have a state of charge of {soc:g}: give a fraction from 0 to 1.")
    if moment > now:
        raise UsageError(f"{asset.name} cannot have been measured at {when}, which is still to come.")
    if now - moment > timedelta(hours=asset.soc_max_age_hours):
        raise BessbidError(
            f"{asset.name}'s measurement at {when} is stale, and is not used: "
            f"soc_max_age_hours allows {asset.soc_max_age_hours:g}."
        )
    with db:
        before = latest_measurement(db, asset.name, moment - timedelta(microseconds=1)) if origin else None
        if before is not None:
            hours = (moment - before.measured_at) / timedelta(hours=1)
            if abs(soc - before.soc) > asset.power_mw * hours / asset.energy_mwh + _RECALIBRATION:
                raise BessbidError(
                    f"{asset.name} cannot have gone from {before.soc:.1%} to {soc:.1%} in the {hours * 60:.0f} minutes "
                    f"until {when}, so that is not used: if it is true, enter it with `bessbid soc`."
                )
        save_measurement(db, measured := Measurement(asset.name, moment, soc + 0.0, origin), now)
    return measured


def measure_from_file(
    db: Connection, config: Config, readings: Sequence[Reading], origin: str, written_at: datetime
) -> list[str]:
    """Each battery's latest reading. One that cannot be used costs no other, and is returned with the reason."""
    unreadable = {each.asset: each.unreadable for each in readings if each.unreadable}
    problems = [f"{origin}: a reading of {name[:60]!r} is not used: {why}." for name, why in unreadable.items()]
    readings = [each for each in readings if not each.unreadable]
    latest = {each.asset: each for each in sorted(readings, key=lambda each: each.moment or written_at)}
    for name, reading in latest.items():
        try:
            if reading.soc is None:
                raise BessbidError(f"{name!r} has no value for its state of charge.")
            measure(db, real_battery(config, name), reading.soc, reading.moment or written_at, origin)
        except BessbidError as error:
            problems.append(f"{origin}: {error}")
    return problems
