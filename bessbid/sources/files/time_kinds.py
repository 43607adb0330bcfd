"""What kind of time a column holds, by its cells. Bare numbers count as times only if the heading says so."""

import re
from collections.abc import Callable
from typing import Literal

from bessbid.sources.files.grid import Grid, is_about_time
from bessbid.sources.files.meaning import Meaning
from bessbid.sources.files.numbers import is_number
from bessbid.sources.files.periods import period
from bessbid.sources.files.spellings import day_and_rest, is_epoch, is_serial, moment_parts, time_of_day
from bessbid.sources.files.time_zones import clock_in
from bessbid.sources.files.times import seconds_of_day

Kind = Literal["moment", "day", "day and hour", "time", "period"]
_MOSTLY = 0.8
_CELLS_LOOKED_AT = 20
_TOO_FEW_FOR_A_SHARE = 6
_FEWEST_LABELS = 20


def time_kind(grid: Grid, index: int, is_named: bool) -> Kind | None:
    """`is_named` by `--time-column`."""
    said, cells = grid.meanings[index], grid.samples[index]
    is_timely, is_bare = is_named or is_about_time(said), not grid.headings[index]
    if _mostly(moment_parts, cells):
        parts = [found for cell in cells if (found := moment_parts(cell))]
        has_clock = any(re.sub(r"\D", "", clock).strip("0") for _, clock, _ in parts)
        is_lone_midnight = len(parts) == 1 and parts[0][1]
        return "moment" if has_clock or is_lone_midnight else "day"
    if _mostly(day_and_rest, cells):
        return "day and hour"
    if (is_timely or is_bare or index == 0) and _mostly(is_epoch, cells):
        return "moment"
    if (is_timely or (is_bare and index == 0)) and _mostly(is_serial, cells):
        return "day" if all(cell.isdigit() for cell in cells) else "moment"
    is_text = not any(map(is_number, cells))
    are_labels = is_text and len(set(cells)) > _FEWEST_LABELS
    if (is_named or _counts_hours(said) or are_labels) and _mostly(period, cells):
        return "period"
    return "time" if (is_timely or is_text) and _mostly(time_of_day, cells) else None


def moments_close_spans(grid: Grid, kinds: dict[int, Kind]) -> bool:
    """Whether a moment is the end of a span beside it on the same clock, as `00:15` is of `00:00 - 00:15`."""
    moments, ends = set(), set()
    for index, kind in kinds.items():
        cell, clock = grid.samples[index][0], clock_in(grid.headings[index])
        if kind == "moment" and (parts := moment_parts(cell)) and not grid.meanings[index].has("start", "end"):
            moments.add((clock, seconds_of_day(parts[1])))
        if kind == "time" and (end := seconds_of_day((time_of_day(cell) or "").partition(" - ")[2])) is not None:
            ends.add((clock, end % 86400))
    return bool(moments & ends)


def _counts_hours(said: Meaning) -> bool:
    is_vague = said.has("quarter", "time", "start", "end") and not said.has("day", "month", "year") and not said.unknown
    return is_about_time(said) and (said.has("hour", "period") or is_vague)


def _mostly(test: Callable[[str], object], cells: list[str]) -> bool:
    """A damaged cell does not change the kind, so that its line can be named."""
    passed = [bool(test(cell)) for cell in cells[:: len(cells) // _CELLS_LOOKED_AT + 1]]
    return any(passed[:1]) if len(passed) < _TOO_FEW_FOR_A_SHARE else sum(passed) > _MOSTLY * len(passed)
