"""Times that mark the end of their interval, and not its start."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from zoneinfo import ZoneInfo

from bessbid.errors import BessbidError
from bessbid.sources.files.layout import Hints, Layout
from bessbid.sources.files.places import EASTERN_CLOCKS
from bessbid.sources.files.questions import Question
from bessbid.sources.files.times import Stamps, clock_offsets

_FEWEST_ROWS_A_DAY = 23
_STEPS = (900, 1800, 3600)
_HOUR_24 = re.compile(r"[ T]24:00")


def as_starts(texts: list[str], stamps: Stamps, layout: Layout, hints: Hints) -> tuple[Stamps, int]:
    """The stamps, and the seconds by which the starts lie before them once they are in UTC."""
    wraps = _wraps(stamps, layout)
    if closes_days := bool(wraps) and all(
        stamps.wall[row] % 86400 == 0 and _is_last_of_day(stamps, row) for row in wraps
    ):
        stamps = replace(stamps, wall=[wall + 86400 * (row in wraps) for row, wall in enumerate(stamps.wall)])
    check_no_wrap(stamps, layout)
    if not (closes_days and "start" not in (layout.time_marks, hints.time_marks)) and not _are_ends(
        texts, stamps, layout, hints
    ):
        return stamps, 0
    steps = Counter(later - earlier for earlier, later in pairwise(sorted(set(stamps.wall))))
    if len(usual := [step for step in _STEPS if steps[step] >= min(_FEWEST_ROWS_A_DAY, len(texts) / 3)]) != 1:
        raise BessbidError("its times are ends of intervals that are not of one length, so add a column of starts")
    layout.notes.append("Its times are read as the ends of the intervals.")
    shifted, zone = replace(stamps, wall=[wall - usual[0] for wall in stamps.wall]), layout.timezone or hints.timezone
    # Around a clock change, an end is written either on the clock of its own moment or on that of its start.
    if zone and None in stamps.offset and _fits(stamps, zone) and not _fits(shifted, zone):
        return stamps, usual[0]
    return shifted, 0


def check_no_wrap(stamps: Stamps, layout: Layout) -> None:
    if wraps := _wraps(stamps, layout):
        raise BessbidError(
            f"line {stamps.lines[min(wraps)]}: the clock passes midnight while the date stays, so its dates and times "
            "do not belong together; give each row its own date, or name other columns with --time-column"
        )


def _wraps(stamps: Stamps, layout: Layout) -> set[int]:
    """In rows that are in order, those at 00:00 that come after a day's last interval under the same date."""
    steps = [later - earlier for earlier, later in pairwise(stamps.wall)]
    sign = 1 if 2 * sum(step > 0 for step in steps) >= len(steps) else -1
    rows = [n + (sign > 0) for n, step in enumerate(steps) if sign * step + 86400 in _STEPS]
    rows = [row for row in rows if stamps.wall[row] % 86400 == 0]
    if not rows or layout.issued_at is not None or 2 * sum(sign * step in _STEPS for step in steps) < len(steps):
        return set()
    counts = Counter(stamps.wall)  # a day that is given twice also starts again at 00:00
    return {*rows} if any(counts[stamps.wall[row]] == 1 for row in rows) else set()


def _is_last_of_day(stamps: Stamps, row: int) -> bool:
    """Whichever way the rows run, one of its neighbours has another date."""
    beside = stamps.wall[max(row - 1, 0) : row + 2]
    return len(beside) < 3 or len({wall // 86400 for wall in beside}) > 1


def _are_ends(texts: list[str], stamps: Stamps, layout: Layout, hints: Hints) -> bool:
    if marks := hints.time_marks if layout.time_marks is None else layout.time_marks:
        return marks == "end"
    if any(map(_HOUR_24.search, texts)) and not any(re.search(r"[ T]0?0:00", text) for text in texts):
        return True
    walls = sorted(set(stamps.wall))
    is_local = None in stamps.offset and layout.title == "table" and str(layout.timezone or hints.timezone) != "UTC"
    if (
        len(walls) >= _FEWEST_ROWS_A_DAY
        and (is_local or walls[-1] % 86400 == 0)
        and walls[0] % 86400 == walls[1] - walls[0] <= 3600
    ):
        if stamps.offset[stamps.wall.index(walls[0])] == walls[0] % 86400:  # whole days in UTC
            return False
        raise Question(
            "its times begin one interval after midnight, as the ends of intervals do, so pass --time-marks end "
            "or --time-marks start",
            time_marks="start" if str(layout.timezone or hints.timezone) in EASTERN_CLOCKS else "end",
        )
    return False


def _fits(stamps: Stamps, zone: ZoneInfo) -> bool:
    """Whether each time exists on that clock as often as it is written."""
    counts = Counter(stamps.wall)
    return all(
        count <= 1 + (early > late) - (early < late)
        for wall, count in counts.items()
        for early, late in [clock_offsets(zone, wall // 3600)]
    )
