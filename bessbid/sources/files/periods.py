"""Times given as a day and a number: hours 0 to 23, 1 to 25 or 3A and 3B, and half or quarter hours likewise."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, time
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from bessbid.errors import BessbidError
from bessbid.market.days import DAY
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.meaning import meaning
from bessbid.sources.files.questions import Question, quoted
from bessbid.sources.files.times import Stamps, ask_for_timezone, read_stamps

_LABEL = re.compile(r"([^\W\d_]*)[ _.]?(\d{1,3})(?:\.0)? ?([ab]?)h?(?:[ _]?q([1-4]))?", re.IGNORECASE)
UNPLACED = 0
"""The minutes of a row that cannot be given a time."""
_EARLIEST_CHANGE_MINUTES = 60
_PREFIXES = ("", "p", "q", "qh", "ph")


class Period(NamedTuple):
    """In the order of time. `quarter` counts from 1 within an hour, and is 0 if the label has none."""

    number: int
    letter: str
    quarter: int


@lru_cache(maxsize=1024)
def period(label: str) -> Period | None:
    found = _LABEL.fullmatch(label) if len(label) < 30 else None
    if not found or not (found[1].lower() in _PREFIXES or meaning(found[1]).has("hour", "time")):
        return None
    return Period(int(found[2]), found[3].lower(), int(found[4] or 0)) if int(found[2]) <= 100 else None


def read_periods(
    texts: Sequence[str], lines: Sequence[int], zone: ZoneInfo | None, hints: Hints
) -> tuple[Stamps, list[int | None]]:
    """From `date|label` to starts and minutes.

    A day that has as many periods as it is long is counted through. Otherwise the numbers are those of the clock.
    """
    dates = read_stamps([text.rpartition("|")[0] for text in texts], lines, hints)
    periods = [_parsed(text.rpartition("|")[2], line) for text, line in zip(texts, lines, strict=True)]
    if timed := [line for line, wall in zip(lines, dates.wall, strict=True) if wall % 86400]:
        raise BessbidError(f"line {timed[0]}: it has both a time of day and a numbered period, so pass --time-column")
    if zone is None:
        # The exchanges count from 1 on the market's clock, whatever the zone's own.
        raise ask_for_timezone(lines[0], hints.zone if min(periods).number == 0 else None)
    rows_of: dict[date, list[int]] = defaultdict(list)
    for row, day in enumerate(dates.days()):
        rows_of[day].append(row)
    labels_of = {day: sorted({periods[row] for row in rows}) for day, rows in sorted(rows_of.items())}
    first = _first_number(labels_of, zone, hints)
    wall, offset = list(dates.wall), list[int | None]([None] * len(lines))
    lengths = list[int | None]([None] * len(lines))
    whole = {
        day: own
        for day, labels in labels_of.items()
        if len(labels) * (own := _minutes(labels, 60)) in (1440, _span(day, zone)[1])
    }
    minutes = next(iter(whole.values()), 60)
    by_clock = hints.doubled_hour == "skip" or _follows_clock(labels_of, first, zone)
    for day, labels in labels_of.items():
        minutes = whole.get(day) or _minutes(labels, minutes)
        begins, day_minutes = _span(day, zone)
        places = {label: _minutes_in(label, first, minutes) for label in labels}
        way = _way(places, len(rows_of[day]), minutes, day_minutes, by_clock)
        if way == "counted" and len(labels) * minutes == day_minutes:
            places = {label: place * minutes for place, label in enumerate(labels)}
        for row in rows_of[day]:
            if not 0 <= (place := places[periods[row]]) < (day_minutes if way == "counted" else 1440):
                raise BessbidError(f"line {lines[row]}: {day} has no period {periods[row].number} in {zone}")
            offset[row] = None if way == "clock" else wall[row] - begins
            wall[row] += place * 60
            lengths[row] = UNPLACED if way == "unknown" and place >= _EARLIEST_CHANGE_MINUTES else minutes
    return Stamps(lines, wall, offset, True), lengths


def _way(places: dict[Period, int], rows: int, minutes: int, day_minutes: int, by_clock: bool) -> str:
    """Whether a day's periods are counted through or follow the clock. A clock change with holes may show neither."""
    last, covered = max(places.values()), len(places) * minutes
    if day_minutes == 1440:
        return "clock"
    if covered == day_minutes or last >= 1440:
        return "counted"
    if any(label.letter for label in places):
        return "clock"
    if day_minutes < 1440:
        return "clock" if last >= day_minutes else "unknown"
    return "clock" if covered == 1440 and (rows > len(places) or by_clock) else "unknown"


def _follows_clock(labels_of: dict[date, list[Period]], first: int, zone: ZoneInfo) -> bool:
    """By whether March's short day ends with the 24th hour. Without such a day, only hours from 0 are the clock's."""
    ends = [
        _minutes_in(labels[-1], first, own) + own
        for day, labels in labels_of.items()
        if len(labels) * (own := _minutes(labels, 60)) >= 1380 == _span(day, zone)[1]
    ]
    if ends:
        return min(ends) == 1440
    last_hours = [labels[-1].number for day, labels in labels_of.items() if _span(day, zone)[1] == 1440]
    may_be_cut_short = _span(max(labels_of), zone)[1] > 1440 or 23 not in last_hours
    return first == 0 and max(map(max, labels_of.values())).number < 24 and not may_be_cut_short


def _parsed(label: str, line: int) -> Period:
    if found := period(label):
        return found
    raise BessbidError(f"line {line}: {quoted(label)} is not the number of an hour or a period")


def _span(day: date, zone: ZoneInfo) -> tuple[int, int]:
    """(the day's start in Unix seconds, its minutes)"""
    start, end = (int(datetime.combine(each, time(), zone).timestamp()) for each in (day, day + DAY))
    return start, (end - start) // 60


def _first_number(labels_of: dict[date, list[Period]], zone: ZoneInfo, hints: Hints) -> int:
    if any(labels[0].number == 0 for labels in labels_of.values()):
        return 0
    if hints.time_marks == "end" or any(_counts_from_1(each, _span(day, zone)[1]) for day, each in labels_of.items()):
        return 1
    if hints.time_marks == "start":
        return 0
    raise Question(
        "its hours may count from 0 or from 1, so pass --time-marks start (from 0) or --time-marks end (from 1)",
        time_marks="end",
    )


def _counts_from_1(labels: list[Period], day_minutes: int) -> bool:
    """October's long day has a period 24 even if it counts from 0."""
    last_numbers = (25, 50, 100) if day_minutes > 1440 else (24, 25, 48, 50, 96, 100)
    return labels[-1].number in last_numbers or len(labels) * _minutes(labels, 60) == day_minutes


def _minutes(labels: list[Period], before: int) -> int:
    """A day that breaks off early has the periods of the whole day before it."""
    if labels[-1].quarter or labels[-1].number > 50:
        return 15
    return min(before, 30 if labels[-1].number > 25 else 60)


def _minutes_in(label: Period, first: int, minutes: int) -> int:
    return (label.number - first) * 60 + (label.quarter - 1) * 15 if label.quarter else (label.number - first) * minutes
