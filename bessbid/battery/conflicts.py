"""Limits that cannot all be met, found when they are entered."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta

import numpy as np

from bessbid.battery.datasheet import Battery
from bessbid.battery.day_limits import TOLERANCE, DayLimits, limits_on
from bessbid.battery.periods import POWER_KINDS, Limit, Outage
from bessbid.battery.steering import SAME_SOC, Way, end_window_mwh, laziest_way, midnight_mwh
from bessbid.market.days import DAY, FIRST_DAY, LAST_DAY, MARKET_TIME, at, day_of, midnight

_ANY_DAY = date(2099, 1, 15)
"""Stands for the days on which only the daily limits hold."""
_MOST_NAMED = 4


def days_to_check(periods: Iterable[Limit | Outage]) -> set[date]:
    """Around each edge. The days between two edges are all alike."""
    edges = (edge for each in periods for edge in (each.start, each.end) if isinstance(edge, datetime))
    return {day_of(edge) + n * DAY for edge in edges if FIRST_DAY < edge.date() < LAST_DAY for n in (-1, 0, 1)}


def conflict_in_settings(
    battery: Battery, minutes: Callable[[date], int], today: date, first: date, last: date
) -> str | None:
    """On any day from `first` to `last`. An outage that is past bidding is no conflict with a daily limit."""
    if all(each.values.keys() <= {*POWER_KINDS} for each in battery.limits):
        return None
    days = days_to_check(battery.limits) | {day for day in days_to_check(battery.outages) if day > today}
    days = {min(max(day, first), last) if _is_dated(battery, min(max(day, first), last)) else day for day in days}
    daily = battery.model_copy(
        update={"outages": (), "limits": tuple(each for each in battery.limits if not isinstance(each.start, datetime))}
    )
    found = (conflict(battery, day, minutes(day)) for day in sorted(days) if first <= day <= last)
    return conflict(daily, _ANY_DAY, minutes(_ANY_DAY)) or next(filter(None, found), None)


def conflict(battery: Battery, day: date, minutes: int) -> str | None:
    """What cannot be met on that day, and the fewest limits and outages that bring it about."""
    begin, end = midnight(day), midnight(day + 2 * DAY)
    causes: list[Limit | Outage] = [each for each in battery.limits if each.spans(day, day + DAY)]
    causes += [each for each in battery.outages if each.start.timestamp() < end and each.end.timestamp() > begin]
    if _problem(_with_only(battery, causes), day, minutes) is None:
        return None
    for position in reversed(range(len(causes))):
        if _problem(_with_only(battery, others := causes[:position] + causes[position + 1 :]), day, minutes):
            causes = others
    names = [str(each) for each in causes[:_MOST_NAMED]] + (
        [f"{len(causes) - _MOST_NAMED} more"] if causes[_MOST_NAMED:] else []
    )
    verb = "cannot be met" if len(causes) == 1 else "cannot be met together"
    return f"{' and '.join(names)} {verb}: {_problem(_with_only(battery, causes), day, minutes)}"


def unavoidable_breach(battery: Battery, day: date, minutes: int, start_soc: float) -> str | None:
    """Why a day that starts with that charge cannot keep its limits, whatever is bid."""
    if not battery.limits:  # a start outside its own min_soc and max_soc is steered back, and is no breach
        return None
    limits = limits_on(battery, day, minutes)
    if problem := _contradiction(limits, day):
        return f"Its limits cannot all be met: {problem}."
    way = laziest_way(limits, start_soc * battery.energy_mwh, end_window_mwh(limits, day))
    off_mwh = np.maximum(limits.lowest_mwh - way.stored_mwh, way.stored_mwh - limits.highest_mwh)
    if not len(edges := np.flatnonzero(off_mwh > SAME_SOC * battery.energy_mwh)):
        return None
    return f"From {start_soc:.1%} at midnight, its limits cannot be kept: {_miss(limits, way, day, edges[0])}."


def _is_dated(battery: Battery, day: date) -> bool:
    return any(isinstance(each.start, datetime) and each.spans(day, day) for each in battery.limits)


def _with_only(battery: Battery, causes: Sequence[Limit | Outage]) -> Battery:
    kinds = {"limits": Limit, "outages": Outage}
    return battery.model_copy(
        update={name: tuple(c for c in causes if isinstance(c, kind)) for name, kind in kinds.items()}
    )


def _problem(battery: Battery, day: date, minutes: int) -> str | None:
    limits = limits_on(battery, day, minutes)
    if problem := _contradiction(limits, day):
        return problem
    way = laziest_way(limits, midnight_mwh(battery, day, minutes)[1], end_window_mwh(limits, day))
    if (breaches := way.breaches(limits)).any():
        return _miss(limits, way, day, int(breaches.argmax()))
    low, _, high = midnight_mwh(battery, day + DAY, minutes)
    if not low - TOLERANCE <= way.stored_mwh[-1] <= high + TOLERANCE and not _contradiction(
        limits_on(battery, day + DAY, minutes), day
    ):
        return f"by {_time(limits, day, len(way.steps))} the charge cannot be where the next day needs it"
    if way.charged_mwh > battery.cycles * battery.usable_mwh + TOLERANCE:
        return f"it takes {way.charged_mwh / battery.usable_mwh:.3g} cycles, and cycles allows {battery.cycles:g}"
    return None


def _contradiction(limits: DayLimits, day: date) -> str | None:
    for side, mw in (("import", limits.import_mw), ("export", limits.export_mw)):
        if (short := mw < -TOLERANCE).any():
            return f"at {_time(limits, day, int(short.argmax()))} the reserves lack {-mw[short][0]:.4g} MW of {side}"
    if not (crossed := limits.lowest_mwh > limits.highest_mwh + TOLERANCE).any():
        return None
    low, high = (each[crossed][0] / limits.battery.energy_mwh for each in (limits.lowest_mwh, limits.highest_mwh))
    return (
        f"at {_time(limits, day, int(crossed.argmax()))} the charge must be at least {low:.1%} and at most {high:.1%}"
    )


def _miss(limits: DayLimits, way: Way, day: date, edge: int) -> str:
    low, high, soc = (
        each[edge] / limits.battery.energy_mwh for each in (limits.lowest_mwh, limits.highest_mwh, way.stored_mwh)
    )
    return (
        f"at {_time(limits, day, edge)} the charge must be from {low:.1%} to {high:.1%}, "
        f"and orders in steps of 0.1 MW bring it to {soc:.1%}"
    )


def _time(limits: DayLimits, day: date, edge: int) -> str:
    moment = (at(day) + timedelta(minutes=int(edge) * limits.minutes)).astimezone(MARKET_TIME)
    return f"{moment:%H:%M}" if day == _ANY_DAY else f"{moment:%Y-%m-%d %H:%M}"
