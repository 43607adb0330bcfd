"""One period of an ENTSO-E document: its points, and the days that a defect in it spoils."""

import math
from contextlib import suppress
from datetime import date, datetime
from xml.etree.ElementTree import Element

from bessbid.market.days import DAY, FIRST_DAY, LAST_DAY, days_from, midnight
from bessbid.market.doubts import Defect, day_at
from bessbid.market.observations import Point

MAX_POINTS = 1_000_000
_MINUTES = {"PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}
_WHOLE_DAY_SECONDS = 23 * 3600
_BAD_POINT = "a point that is repeated, outside its period, not a number or not finite"


def period_days(period: Element) -> list[date | None]:
    """The days that it covers, as far as that can be told."""
    start, end = _edge(period, "start"), _edge(period, "end")
    if start is not None and end is not None and start < end:
        return list(days_from(day_at(start), day_at(end - 1)))
    return [day_at(start) if start is not None else None if end is None else day_at(end - 1)]


def read_period(period: Element, field: str, fill: bool) -> tuple[list[Point], list[Defect]]:
    """Under curve type A03 (`fill`) a point holds until the next one or the period's end. Otherwise a gap is a hole."""
    start, end = _edge(period, "start"), _edge(period, "end")
    if (minutes := _MINUTES.get((period.findtext("resolution") or "").strip())) is None:
        return [], [Defect(day, "a period with an unknown resolution") for day in period_days(period)]
    step = minutes * 60
    if start is None or end is None or start % step or end % step or not 0 < (end - start) // step <= MAX_POINTS:
        what = "a period that is not a whole number of intervals in UTC"
        return [], [Defect(day, what) for day in period_days(period)]
    count = (end - start) // step
    values, spoilt = _values(period, field, count, fill)
    points, value = [], None
    for place in range(1, count + 1):
        if (value := values.get(place, value if fill else None)) is not None:
            points.append((start + (place - 1) * step, minutes, value))
    days = sorted({day_at(start + (place - 1) * step) for place in spoilt})
    # A wrong end would carry the last value through whole days. Only solar or wind at nil really does that.
    until = midnight(day_at(start + (max(values, default=1) - 1) * step) + DAY)
    beyond = [point for point in points if point[0] >= until]
    if len(beyond) * step >= _WHOLE_DAY_SECONDS and (value or field != "quantity"):
        empty = [
            Defect(day, "a period that outlasts its points", is_foreign=True)
            for day in period_days(period)
            if day and midnight(day) >= until
        ]
        return points[: -len(beyond)], [*(Defect(day, _BAD_POINT) for day in days), *empty]
    return points, [Defect(day, _BAD_POINT) for day in days]


def _values(period: Element, field: str, count: int, fill: bool) -> tuple[dict[int, float], set[int]]:
    """By position; and the positions that a bad point may have been meant for, or would have filled."""
    listed = [(_number(point, "position"), _number(point, field)) for point in period.findall("Point")]
    values: dict[int, float] = {}
    bad: list[tuple[int | None, int]] = []  # each with its own position, and the last sound one before it
    previous = 0
    for position, value in listed:
        place = int(position) if position.is_integer() and 1 <= position <= count else None
        if place is None or place in values or not math.isfinite(value):
            bad.append((place, previous))
        else:
            values[place], previous = value, place
    spoilt: set[int] = set()
    for place, before in dict.fromkeys(bad):
        is_placed = place is not None and place not in values
        spoilt |= {place} if place is not None else set()
        if fill or not is_placed:
            spoilt |= _gap(values, place if is_placed and place else before + 1, count) or {place or max(before, 1)}
    return values, spoilt


def _gap(values: dict[int, float], first: int, count: int) -> set[int]:
    """The positions from `first` on, up to the next that has a value."""
    return set(range(first, next((place for place in range(first, count + 1) if place in values), count + 1)))


def _number(point: Element, path: str) -> float:
    try:
        return float(point.findtext(path) or "")
    except ValueError:
        return math.nan


def _edge(period: Element, name: str) -> int | None:
    """The period's `start` or `end` in Unix seconds."""
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat((period.findtext(f"timeInterval/{name}") or "").strip())
        if moment.tzinfo and midnight(FIRST_DAY) <= moment.timestamp() < midnight(LAST_DAY):
            return int(moment.timestamp())
    return None
