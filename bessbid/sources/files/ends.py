"""Times that mark the end of their interval, and not its start."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from zoneinfo import ZoneInfo

from bessbid.errors import BessbidError
from bessbid.market.days import MARKET_TIME
from bessbid.sources.files.layout import Hints, Layout
from bessbid.sources.files.periods import UNPLACED
from bessbid.sources.files.places import EASTERN_CLOCKS, local_time
from bessbid.sources.files.questions import Question
from bessbid.sources.files.times import Stamps, clock_move, is_midnight

_FEWEST_ROWS_A_DAY = 23
_STEPS = (900, 1800, 3600)
_LONGEST_HOLE_SECONDS = 4 * 3600
_WESTERN_CLOCKS = (local_time("PT").key, local_time("IE-SEM").key)
_HOUR_24 = re.compile(r"[ T]24:00")


def from_ends(
    texts: list[str], stamps: Stamps, layout: Layout, hints: Hints
) -> tuple[Stamps, list[int | None], int] | None:
    """None if the times are starts.

    Otherwise (stamps, UNPLACED for each row in doubt, the seconds by which the starts lie before the stamps in UTC).
    """
    wraps = _wraps(stamps, layout)
    if closes_days := bool(wraps) and "start" not in (layout.time_marks, hints.time_marks):
        midnights = (row for row, wall in enumerate(stamps.wall) if wall % 86400 == 0)
        if not all(row in wraps and _is_last_of_day(stamps, row) for row in midnights):
            return None
        stamps = replace(stamps, wall=[wall + 86400 * (row in wraps) for row, wall in enumerate(stamps.wall)])
    if not closes_days and not _are_ends(texts, stamps, layout, hints):
        return None
    steps = Counter(later - earlier for earlier, later in pairwise(sorted(set(stamps.wall))))
    if len(usual := [step for step in _STEPS if steps[step] >= min(_FEWEST_ROWS_A_DAY, len(texts) / 3)]) != 1:
        raise BessbidError("its times are ends of intervals that are not of one length, so add a column of starts")
    if _may_hide_24(stamps.wall, usual[0]) and (len(layout.start) > 1 or _is_shuffled(stamps)):
        raise BessbidError("as an end, 00:00 may close its own date or the day before, so write it as 24:00")
    layout.notes.append("Its times are read as the ends of the intervals.")
    shifted, zone = replace(stamps, wall=[wall - usual[0] for wall in stamps.wall]), layout.timezone or hints.timezone
    minutes = list[int | None]([None] * len(texts))
    # Around a clock change, an end is written either on the clock of its own moment or on that of its start.
    if zone and None in stamps.offset and _fits(stamps, zone):
        if not _fits(shifted, zone):
            return stamps, minutes, usual[0]
        for row, (start, end) in enumerate(zip(shifted.wall, stamps.wall, strict=True)):
            if clock_move(zone, end // 3600) < clock_move(zone, start // 3600):
                minutes[row] = UNPLACED
    return shifted, minutes, 0


def _may_hide_24(walls: list[int], step: int) -> bool:
    """Times from a first day's 00:00 to a last day's 23:00 may be ends that write 24:00 as 00:00."""
    return min(walls) % 86400 == (max(walls) + step) % 86400 == 0


def _is_shuffled(stamps: Stamps) -> bool:
    return 2 * sum(abs(later - earlier) <= 3600 for earlier, later in pairwise(stamps.wall)) < len(stamps.wall) - 1


def check_no_wrap(stamps: Stamps, layout: Layout) -> None:
    if wraps := _wraps(stamps, layout):
        raise BessbidError(
            f"line {stamps.lines[min(wraps)]}: the clock passes midnight while the date stays, so its dates and times "
            "do not belong together; give each row its own date, or name other columns with --time-column"
        )


def _wraps(stamps: Stamps, layout: Layout) -> set[int]:
    """In rows that are in order, those at 00:00 that come after a later time under the same date."""
    steps = [later - earlier for earlier, later in pairwise(stamps.wall)]
    sign = 1 if 2 * sum(step > 0 for step in steps) >= len(steps) else -1
    rows = [n + (sign > 0) for n, step in enumerate(steps) if -86400 < sign * step < 0]
    rows = [row for row in rows if stamps.wall[row] % 86400 == 0]
    in_order = sum(0 < sign * step <= _LONGEST_HOLE_SECONDS for step in steps)
    if not rows or layout.issued_at is not None or 2 * in_order < len(steps):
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
    if len(walls) < _FEWEST_ROWS_A_DAY or (step := walls[1] - walls[0]) > 3600:
        return False
    if is_local and _may_hide_24(walls, step) and layout.issued_at is None and _is_shuffled(stamps):
        raise Question(
            "its rows are not in time order, so 00:00 may begin a day or close it; pass --time-marks start or end",
            time_marks="start",
        )
    is_utc_day = stamps.offset[stamps.wall.index(walls[0])] == walls[0] % 86400
    follows_midnight = walls[0] % 86400 == step and (is_local or walls[-1] % 86400 == 0) and not is_utc_day
    # On any clock, whole days of quarter hours begin on the hour.
    are_whole_days = walls[0] % 3600 == step and (walls[-1] - walls[0] + step) % 86400 in (0, 3600, 82800)
    is_utc = {*stamps.offset} == {0} or (None in stamps.offset and str(layout.timezone or hints.timezone) == "UTC")
    if is_utc and walls[0] % 86400 and local_time(hints.zone).key not in _WESTERN_CLOCKS:
        are_whole_days |= is_midnight(walls[0] - step, MARKET_TIME) and is_midnight(walls[-1], MARKET_TIME)
    if follows_midnight or (are_whole_days and layout.title == "table"):
        clock = layout.timezone or hints.timezone or local_time(hints.zone)
        raise Question(
            "its times begin one interval after midnight, as the ends of intervals do, so pass --time-marks end "
            "or --time-marks start",
            time_marks="start" if step == 3600 and not is_utc and clock.key in EASTERN_CLOCKS else "end",
        )
    return False


def _fits(stamps: Stamps, zone: ZoneInfo) -> bool:
    """Whether each time exists on that clock as often as it is written."""
    return all(count <= 1 - clock_move(zone, wall // 3600) for wall, count in Counter(stamps.wall).items())
