"""Delivery days: midnight to midnight Central European time in every zone, so 23, 24 or 25 hours long."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

MARKET_TIME = ZoneInfo("Europe/Berlin")
DAY = timedelta(days=1)
# Dates outside these are typing mistakes, and would size arrays by the century.
FIRST_DAY, LAST_DAY = date(2000, 1, 1), date(2099, 12, 31)


def at(day: date, hour: int = 0, minute: int = 0) -> datetime:
    """That time on the market's clock, in UTC, where arithmetic is safe across clock changes."""
    return datetime.combine(day, time(hour, minute), MARKET_TIME).astimezone(UTC)


def day_of(moment: datetime) -> date:
    return moment.astimezone(MARKET_TIME).date()


def clock_time(moment: datetime) -> str:
    """With the zone only in October's doubled hour, where it is needed."""
    local = moment.astimezone(MARKET_TIME)
    return (
        f"{local:%H:%M %Z}" if local.utcoffset() != local.replace(fold=1 - local.fold).utcoffset() else f"{local:%H:%M}"
    )


def days_from(first: date, last: date) -> Iterator[date]:
    """Both ends included."""
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))


@cache
def midnight(day: date) -> int:
    """The day's start in Unix seconds."""
    return int(at(day).timestamp())


@cache
def clock_slots(day: date, minutes: int) -> tuple[int, ...]:
    """For each real interval of the day, its place on a 24-hour clock face divided into such intervals.

    In March the places of 02:00 to 03:00 are absent, and in October they come twice.
    """
    starts = range(midnight(day), midnight(day + DAY), minutes * 60)
    if len(starts) * minutes == 24 * 60:
        return tuple(range(len(starts)))
    local = (datetime.fromtimestamp(start, MARKET_TIME) for start in starts)
    return tuple((moment.hour * 60 + moment.minute) // minutes for moment in local)


def run_time(day: date) -> datetime:
    """When a delivery day is decided, and so the cutoff of a simulated decision."""
    return at(day - DAY, 11)


def watchdog_time(day: date) -> datetime:
    """From now on, a delivery day without a decision is an emergency."""
    return at(day - DAY, 11, 45)


def gate_closure(day: date) -> datetime:
    return at(day - DAY, 12)


def results_deadline(day: date) -> datetime:
    """The auction's results come by 14:20 at the latest, after which the zones decouple."""
    return at(day - DAY, 14, 30)
