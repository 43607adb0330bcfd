"""Enter limits from a file, take them back, and show those of a day."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import groupby, islice
from typing import Any

from bessbid import clock
from bessbid.battery.conflicts import conflict, days_to_check, unavoidable_breach
from bessbid.battery.day_limits import limits_on
from bessbid.battery.description import figures
from bessbid.battery.periods import KINDS, Limit, Outage
from bessbid.battery.steering import midnight_soc
from bessbid.config import Config
from bessbid.dispatch.level import day_start
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, at, day_of
from bessbid.settings import Asset
from bessbid.steps.job import is_simulation, tomorrow
from bessbid.steps.measure import real_battery
from bessbid.store.connection import Connection, lock
from bessbid.store.file_limits import (
    clear_file_limits,
    file_limits_of,
    last_limit_file,
    names_with_limits,
    save_file_limits,
    with_file_limits,
)
from bessbid.trading.records import Start


def enter_limits(db: Connection, config: Config, by_asset: Mapping[str, Sequence[Limit]], origin: str) -> list[str]:
    """All of them, or none if any cannot be met. Returns what tomorrow's starting charge puts out of reach."""
    assets = [real_battery(config, name) for name in by_asset]
    with db:
        lock(db, "limits")
        earlier = last_limit_file(db)
        save_file_limits(db, by_asset, origin, clock.now())
        for asset in (each for each in assets if days_to_check(by_asset[each.name])):
            first, last = (end(days_to_check(by_asset[asset.name])) for end in (min, max))
            before = file_limits_of(db, asset, first, last, earlier)
            for day, found in _conflicts(db, asset, first, last):
                if not conflict(asset.with_file_limits(before.get(day, ())), day, asset.minutes(day)):
                    raise BessbidError(f"{asset.name}: {found}")
        touched = (a for a in assets if any(each.spans(tomorrow(), tomorrow()) for each in by_asset[a.name]))
        breaches = {asset.name: overview(db, asset, tomorrow())["breach"] for asset in touched}
    return [f"{name} will break a limit on {tomorrow()}. {breach}" for name, breach in breaches.items() if breach]


def clear_limits(db: Connection, name: str, day: date) -> int:
    with db:
        lock(db, "limits")
        return clear_file_limits(db, name, KINDS, (at(day), at(day + DAY)), clock.now())


def overview(db: Connection, asset: Asset, day: date) -> dict[str, Any]:
    """What the battery may trade on that day, in periods of like limits."""
    asset, minutes = with_file_limits(db, asset, day), asset.minutes(day)
    start = Start.assumed(asset, day) if day < day_of(clock.now()) and is_simulation(day) else day_start(db, asset, day)
    limits = limits_on(asset, day, minutes)
    # An edge has the tighter bounds of its two intervals, so an interval's own are the wider of its two edges'.
    low = [min(pair) / asset.energy_mwh for pair in zip(limits.lowest_mwh, limits.lowest_mwh[1:], strict=False)]
    high = [max(pair) / asset.energy_mwh for pair in zip(limits.highest_mwh, limits.highest_mwh[1:], strict=False)]
    columns = zip(limits.import_mw.clip(0), limits.export_mw.clip(0), low, high, strict=True)
    rows, periods, begin = ([round(float(each), 6) + 0.0 for each in row] for row in columns), [], at(day)
    for row, run in groupby(rows):
        end = begin + len(list(run)) * timedelta(minutes=minutes)
        periods.append({"start": begin, "end": end, **dict(zip(KINDS, row, strict=False))})
        begin = end
    outages = [each for each in asset.outages if each.start < at(day + DAY) and each.end > at(day)]
    return {
        "asset": asset.name,
        "delivery_day": day,
        "battery": figures(asset),
        "start_soc": start.soc,
        "start_basis": start.basis,
        "start_note": start.note,
        "aim_soc": midnight_soc(asset, day + DAY, minutes),
        "limits": [str(each) for each in (*outages, *(each for each in asset.limits if _holds_on(each, day)))],
        "periods": periods,
        "breach": unavoidable_breach(asset, day, minutes, start.soc),
    }


def _holds_on(limit: Limit, day: date) -> bool:
    """Rather than only up to its first moment, or from its last."""
    begin, end = at(day).timestamp(), at(day + DAY).timestamp()
    return any(first == last or (first < end and last > begin) for first, last in limit.spans(day, day))


def coming_conflicts(db: Connection, asset: Asset, days: int, first: date | None = None) -> list[str]:
    """The first between `bessbid.toml` as it is now and limits from files, within so many days of the first."""
    first = first or tomorrow()
    found = _conflicts(db, asset, first, first + days * DAY)
    return [f"{asset.name}: {words}." for _, words in islice(found, 1)]


def limits_left_behind(db: Connection, config: Config, day: date | None = None) -> list[str]:
    """For that delivery day, or else tomorrow."""
    day = day or tomorrow()
    option = "" if day == tomorrow() else f" --day {day}"
    return [
        f"{name} has left the configuration, but has limits for {day}: enter them under its new name, and run "
        f"`bessbid limits {shlex.quote(name)}{option} --clear`."
        for name in names_with_limits(db, at(day), at(day + DAY))
        if name not in config.assets
    ]


def _conflicts(db: Connection, asset: Asset, first: date, last: date) -> Iterator[tuple[date, str]]:
    """On the days between those two that have limits from files."""
    limits = file_limits_of(db, asset, first, last)
    periods: set[Limit | Outage] = {*asset.limits, *asset.outages, *(each for some in limits.values() for each in some)}
    for day in sorted({first, *days_to_check(periods)} & limits.keys()):
        if found := conflict(asset.with_file_limits(limits[day]), day, asset.minutes(day)):
            yield day, found
