"""Whether a table's times bear out the clock that they are read on."""

from collections import Counter
from zoneinfo import ZoneInfo

from bessbid.market.days import MARKET_TIME
from bessbid.sources.files.layout import Hints, Layout
from bessbid.sources.files.places import local_time
from bessbid.sources.files.questions import Question
from bessbid.sources.files.time_zones import clock_in_title
from bessbid.sources.files.times import Stamps, ask_for_timezone, clock_move, is_midnight


def check_clock(starts: Stamps, layout: Layout, hints: Hints) -> None:
    """Each clock skips and repeats an hour of its own, so a table that passes a clock change shows which it is on."""
    if len(set(starts.offset)) > 1 or layout.issued_at is not None or hints.doubled_hour == "skip":
        return
    has_offset = starts.offset[0] is not None
    rows, zone = (
        Counter(wall // 3600 for wall in starts.wall),
        None if has_offset else layout.timezone or hints.timezone,
    )
    # By how many hours each odd hour says that the clock moved: 1 if it is absent, and -1 if it is doubled.
    moves = {
        hour + 1: 1 - rows[hour + 1] // count
        for hour, count in rows.items()
        if rows[hour + 2] == count and rows[hour + 1] in (0, 2 * count)
    }

    def is_shown(clock: ZoneInfo) -> bool:
        return any(clock_move(clock, hour) == move for hour, move in moves.items())

    if zone and is_shown(zone):
        return
    clocks = (local_time(hints.zone), MARKET_TIME, local_time("FI"), local_time("PT"))
    if has_offset or layout.timezone:
        shown = next(filter(is_shown, clocks[:2]), None)
        if shown and not _is_mere_hole(starts, rows, moves, shown):
            raise Question(
                f"its times skip or repeat an hour as in {shown}, although it states another clock; remove that clock "
                "or offset and pass --timezone, or pass --doubled-hour skip if it is right"
            ).discouraged()
    elif shown := next(filter(is_shown, clocks), None):
        message = f"its times have no UTC offset, and skip or repeat an hour as in {shown}, so pass --timezone"
        way_on = f"; if they are in {zone} all the same, pass --doubled-hour skip" if zone else ""
        raise Question(message + way_on, timezone=shown)
    if zone and layout.winter_clock and {clock_move(zone, hour) for hour in rows} == {-1, 0}:
        raise Question(
            "it has October's doubled hour only once; if its clock has no summer time, pass --timezone "
            f"{layout.winter_clock}, and if it only has 24 hours on every day, --doubled-hour skip",
            doubled_hour="skip",
        ).or_rather(timezone=layout.winter_clock)


def check_clock_is_known(stamps: Stamps, layout: Layout, hints: Hints) -> None:
    """The likeliest clock is one that is named beside the table, or UTC if the times begin at midnight on that."""
    if None not in stamps.offset or layout.timezone or hints.timezone:
        return
    first = min(stamps.wall)
    question = ask_for_timezone(stamps.lines[stamps.offset.index(None)], hints.zone)
    if named := next(filter(None, map(clock_in_title, layout.asides)), None):
        question.options = {"timezone": named}
    elif is_midnight(first, MARKET_TIME) and is_midnight(max(stamps.wall) // 3600 * 3600 + 3600, MARKET_TIME):
        question.options = {"timezone": ZoneInfo("UTC")}
    raise question


def _is_mere_hole(starts: Stamps, rows: Counter[int], moves: dict[int, int], clock: ZoneInfo) -> bool:
    """By whether the table has another March's absent hour, or begins at that clock's midnight written in UTC."""
    if any(move == clock_move(clock, hour) == -1 for hour, move in moves.items()):
        return False
    begins_day = is_midnight(min(starts.wall), clock) and not starts.offset[0]
    return begins_day or any(clock_move(clock, hour) > 0 for hour in rows)
