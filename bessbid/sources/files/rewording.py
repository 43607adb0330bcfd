"""Times as programs and prose write them, reworded in the cells before anything else looks at a table."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from zoneinfo import ZoneInfo

from bessbid.sources.files.spellings import LONGEST
from bessbid.sources.files.table import Reading, Row

_DATE = r"\d{1,4}[-./]\d\d?[-./]\d{1,4}"
_CLOCK = r"\d\d?:\d\d(?::\d\d)?"
_HOUR = r"(\d\d?)(?:[:.hu](\d\d))? ?(?:h|u|uhr|uur)?"
_ISO = r"\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[-+][\d:]+)?"
_TELLING_ROWS = 3


def _named_clock(found: re.Match[str]) -> str:
    with suppress(KeyError, OSError, ValueError):
        if (name := datetime(2025, 1, 1, tzinfo=ZoneInfo(found[2])).tzname()) in ("CET", "EET", "WET"):
            return f"{found[1]} {name}"
    return found[0]


def _span(found: re.Match[str]) -> str:
    return "{} {}:{} - {}:{}".format(found[1] or "", *found.groups("00")[1:]).strip()


_REWORDINGS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r'="([^"]*)"': r"\1",
    rf"({_ISO})/({_ISO})": r"\1 - \2",
    rf"({_DATE}) (?:à|um|om|at|a las|alle|às) (\d\d?)[:h](\d\d(?::\d\d)?)": r"\1 \2:\3",
    rf"({_CLOCK}),? ({_DATE})": r"\2 \1",
    rf"({_DATE} )?(\d\d?)u(\d\d)": r"\1\2:\3",
    rf"(?=.*[a-zà])(?:({_DATE}) )?(?:kl\.? )?{_HOUR} ?(?:-|\u2013|bis|to|tot|à) ?{_HOUR}": _span,
    rf"(?:1899-12-3[01]|1900-01-01|1970-01-01|0 days)[ T]({_CLOCK})(?:\.0+)?": r"\1",
    r"(20\d\d-\d\d-\d\d)[-_](\d\d)[-_:](\d\d)(?:[-_:]00)?": r"\1 \2:\3",
    r"(20\d\d-\d\d-\d\dT\d\d)(Z)": r"\1:00\2",
    r"([0-3]\d)([0-3]\d)(20[1-9]\d)": r"\1/\2/\3",
    rf"(\d\d)([a-z]{{3}})(\d{{4}}):({_CLOCK})": r"\1 \2 \3 \4",  # SAS
    rf"[a-z]{{3}} ([a-z]{{3}} +\d\d?) ({_CLOCK}(?: [a-z]{{3,4}})?) (\d{{4}})": r"\1 \3 \2",  # the date command
    rf"(.* {_CLOCK}) GMT([-+]\d{{4}}) \(.*\)": r"\1\2",  # JavaScript
    rf"(.*{_CLOCK}) (Europe/[a-z_]{{3,20}})": _named_clock,
}
_PATTERNS = {re.compile(pattern, re.IGNORECASE): wording for pattern, wording in _REWORDINGS.items()}


def with_plain_times(reading: Reading) -> Reading:
    """A column is reworded in one way, which the last few of the table's first rows all need."""
    head, rest = reading
    widest = max((len(cells) for _, cells in head), default=0)
    telling = [cells for _, cells in head if len(cells) == widest][1:][-_TELLING_ROWS:]
    ways = {
        index: pattern
        for index, cells in enumerate(zip(*telling, strict=True))
        for pattern in _PATTERNS
        if all(len(cell) <= LONGEST and pattern.fullmatch(cell) for cell in cells)
    }

    def reworded(row: Row) -> Row:
        cells = row[1]
        for index, pattern in ways.items():
            if index < len(cells) and len(cells[index]) <= LONGEST and (found := pattern.fullmatch(cells[index])):
                wording = _PATTERNS[pattern]
                cells[index] = found.expand(wording) if isinstance(wording, str) else wording(found)
        return row

    return ([*map(reworded, head)], map(reworded, rest)) if ways else reading
