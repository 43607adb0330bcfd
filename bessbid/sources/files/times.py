"""Times as portals and people spell them, through both clock changes."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

from bessbid.errors import BessbidError
from bessbid.sources.files.dates import read_dates
from bessbid.sources.files.layout import Hints
from bessbid.sources.files.places import local_time
from bessbid.sources.files.questions import Question
from bessbid.sources.files.spellings import LONGEST

_DATE_AND_TIME = re.compile(r"(.*?)(?:[ T,]+(\d{1,2}:\d\d.*))?", re.IGNORECASE | re.DOTALL)
_TIME = re.compile(
    r"(\d+):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?\s*\(?([a-z]{1,4})? ?"
    r"(?:([-+])(\d\d?):?(\d\d)?(?:\[[\w/]+\])?)?\)?",
    re.ASCII,
)
_OFFSET_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
}
_MAX_STRAY_ROWS = 8
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Stamps:
    """A column of times as written: seconds on the wall clock since 1970, and the UTC offset where one is given."""

    lines: Sequence[int]
    wall: list[int]
    offset: list[int | None]
    has_times: bool

    def days(self) -> list[date]:
        return [_EPOCH + timedelta(seconds=seconds) for seconds in self.wall]


def read_stamps(texts: Sequence[str], lines: Sequence[int], hints: Hints, day_first: bool = False) -> Stamps:
    """A spreadsheet drops the time of midnight, so a bare date is the day's start."""
    pieces = [match.groups() for text in texts if (match := _DATE_AND_TIME.fullmatch(text[:LONGEST]))]
    first_lines: dict[str, int] = {}
    for (day, _), line in zip(pieces, lines, strict=True):
        first_lines.setdefault(day, line)
    midnights = {
        text: (day - _EPOCH).days * 86400 for text, day in read_dates(first_lines, hints.date_order, day_first).items()
    }
    wall, offset = [], []
    for (day, time), line in zip(pieces, lines, strict=True):
        if (found := _time(time) if time else (0, None)) is None:
            raise BessbidError(f"line {line}: {time[:40]!r} is not a time of day")
        wall.append(midnights[day] + found[0])
        offset.append(found[1])
    return Stamps(lines, wall, offset, any(time for _, time in pieces))


def seconds_of_day(text: str) -> int | None:
    """None unless the text is a time without a date."""
    return found[0] if (found := _time(text)) else None


def ask_for_timezone(line: int, zone: str | None) -> Question:
    return Question(f"line {line}: the time has no UTC offset, so pass --timezone", timezone=local_time(zone))


@lru_cache(maxsize=256)
def clock_offsets(zone: ZoneInfo, hour: int) -> tuple[int, int]:
    """A wall-clock hour's UTC offset before and after a clock change: rising if it is absent, falling if doubled."""
    local = datetime.fromtimestamp(hour * 3600, UTC).replace(tzinfo=zone)
    return hour * 3600 - int(local.timestamp()), hour * 3600 - int(local.replace(fold=1).timestamp())


def clock_move(zone: ZoneInfo, hour: int) -> int:
    """1 if a wall-clock hour is absent, -1 if it is doubled, and else 0."""
    before, after = clock_offsets(zone, hour)
    return (after - before) // 3600


def is_midnight(utc: int, clock: ZoneInfo) -> bool:
    return (utc + clock_offsets(clock, utc // 3600)[0]) % 86400 == 0


def to_utc(
    stamps: Stamps, stated: ZoneInfo | None, hints: Hints, notes: list[str], may_be_filled: bool = False
) -> list[int | None]:
    """Unix seconds, or None for a row that is left out, which `notes` then explains.

    October's doubled hour is told apart by the order of the rows. March's absent hour is filler in a file that states
    its time zone, and a sign of the wrong --timezone in one that does not, unless the caller judges that.
    """
    zone = stated or hints.timezone
    if None in stamps.offset and zone is None:
        raise ask_for_timezone(stamps.lines[stamps.offset.index(None)], hints.zone)
    stamps = _without_stray_offsets(stamps, notes)
    seconds: list[int | None] = []
    doubled = []
    for row, (wall, offset) in enumerate(zip(stamps.wall, stamps.offset, strict=True)):
        earlier, later = clock_offsets(zone, wall // 3600) if offset is None else (offset, offset)
        if earlier < later and stated is None and not may_be_filled:
            raise Question(f"line {stamps.lines[row]}: that time does not exist in {zone}, so check --timezone")
        if earlier > later:
            doubled.append(row)
        seconds.append(wall - earlier if earlier == later else None)
    if doubled:
        times, seen = Counter(stamps.wall[row] for row in doubled), set()
        order = hints.doubled_hour or (_order_of_doubled_hour(stamps, doubled) if 2 in times.values() else "skip")
        for row in doubled:
            wall = stamps.wall[row]
            if order != "skip" and times[wall] == 2:
                seconds[row] = wall - clock_offsets(zone, wall // 3600)[(wall in seen) == (order == "summer-first")]
                seen.add(wall)
        if left := [row for row in doubled if seconds[row] is None]:
            notes.append(f"From line {stamps.lines[left[0]]}, {len(left)} rows of October's doubled hour are left out.")
    return seconds


def _without_stray_offsets(stamps: Stamps, notes: list[str]) -> Stamps:
    """A few rows whose UTC offset strays, while the clock runs evenly through them, have the wrong offset."""
    offset = list(stamps.offset)
    changes = [row for row in range(1, len(offset)) if offset[row] != offset[row - 1]]
    for first, after in pairwise(changes):
        if after - first > _MAX_STRAY_ROWS or offset[first - 1] != offset[after] or None in offset[first - 1 : after]:
            continue
        steps = {abs(later - earlier) for earlier, later in pairwise(stamps.wall[first - 1 : after + 1])}
        if steps in ({900}, {1800}, {3600}):
            offset[first:after] = [offset[after]] * (after - first)
            notes.append(f"From line {stamps.lines[first]}, a stray UTC offset is read as that of the rows around it.")
    return replace(stamps, offset=offset)


def _order_of_doubled_hour(stamps: Stamps, doubled: list[int]) -> str:
    """Rows in time order have summer time first. In any other order there is no telling."""
    unsure = set(doubled)
    sure = [wall for row, wall in enumerate(stamps.wall) if row not in unsure and stamps.offset[row] is None]
    in_place = all(
        (0 <= row + step < len(stamps.wall) and abs(stamps.wall[row + step] - stamps.wall[row]) <= 3600)
        or row + step in (-1, len(stamps.wall))
        for row in doubled
        for step in (-1, 1)
    )
    # Quarter hours that stand in pairs were sorted by the clock, which need not keep the order within a pair.
    walls = [stamps.wall[row] for row in doubled]
    in_place &= not any(wall == following and wall % 3600 for wall, following in pairwise(walls))
    if in_place and all(earlier <= later for earlier, later in pairwise(sure)):
        return "summer-first"
    is_newest_first = in_place and all(earlier >= later for earlier, later in pairwise(sure))
    raise Question(
        f"line {stamps.lines[doubled[0]]}: the rows are not in time order, so October's doubled hour cannot be told "
        "apart; pass --doubled-hour summer-first, winter-first or skip",
        doubled_hour="winter-first" if is_newest_first else "skip",
    )


@lru_cache(maxsize=4096)
def _time(text: str) -> tuple[int, int | None] | None:
    """(seconds into the day, UTC offset in seconds)"""
    if not (match := _TIME.fullmatch(" ".join(text.lower().removesuffix("uhr").split()))):
        return None
    hour, minute, second, half, name, sign, offset_hours, offset_minutes = match.groups()
    if (
        (name and name not in _OFFSET_HOURS)
        or max(int(minute), int(second or 0)) > 59
        or (half and not 1 <= int(hour) <= 12)
    ):
        return None
    seconds = (int(hour) % 12 + 12 * (half == "p") if half else int(hour)) * 3600 + int(minute) * 60 + int(second or 0)
    offset = _OFFSET_HOURS[name] * 3600 if name else None
    if sign:
        offset = int(f"{sign}1") * (int(offset_hours) * 3600 + int(offset_minutes or 0) * 60)
    return (seconds, offset) if seconds <= 86400 and abs(offset or 0) <= 14 * 3600 else None
