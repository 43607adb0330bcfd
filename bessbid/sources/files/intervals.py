"""From the cells that spell each row's time to the interval that it stands for."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

from bessbid.errors import BessbidError
from bessbid.market.days import midnight
from bessbid.market.resolution import interval_minutes
from bessbid.market.series import FUEL_MINUTES
from bessbid.sources.files.clocks import check_clock, check_clock_is_known
from bessbid.sources.files.ends import check_no_wrap, from_ends
from bessbid.sources.files.layout import Hints, Layout, UnusableError
from bessbid.sources.files.periods import UNPLACED, read_periods
from bessbid.sources.files.spellings import starts_and_ends
from bessbid.sources.files.table import Row
from bessbid.sources.files.times import Stamps, read_stamps, seconds_of_day, to_utc

Interval = tuple[int, int, float | None]
"""(start in Unix seconds, minutes, when it was issued)"""

_MOST_SATURDAYS = 0.08  # of the rows. A filled-in calendar has 14%


def trading_days(rows: list[Row], layout: Layout, hints: Hints) -> list[Interval | None]:
    days = _stamps(starts_and_ends(_texts(rows, layout))[0], rows, layout, hints).days()
    gaps = [(later - earlier).days for earlier, later in pairwise(sorted(set(days)))]
    if layout.title != "tidy" and len(gaps) > 1 and median(gaps) > 5:
        raise UnusableError("its rows are weeks or months, each dated before its close, so download daily prices")
    saturdays = [line for (line, _), day in zip(rows, days, strict=True) if day.weekday() == 5]
    if layout.title != "tidy" and len(saturdays) > max(1, _MOST_SATURDAYS * len(rows)):
        raise UnusableError(
            f"line {saturdays[0]}: it has prices for weekends, when nothing is settled, so its rows were filled in or "
            "predicted; download the settlements again"
        )
    return [(midnight(day), FUEL_MINUTES, None) for day in days]


def intervals(rows: list[Row], layout: Layout, hints: Hints) -> tuple[list[Interval | None], Stamps]:
    """None for a row that is left out. The stamps are the starts on the file's own clock."""
    stamps, stated, early = _starts(rows, layout, hints)
    check_clock_is_known(stamps, layout, hints)
    starts = to_utc(stamps, layout.timezone, hints, layout.notes, may_be_filled=True)
    starts = [None if start is None else start - early for start in starts] if early else starts
    if unplaced := [line for (line, _), minutes in zip(rows, stated, strict=True) if minutes == UNPLACED]:
        starts = [None if minutes == UNPLACED else start for start, minutes in zip(starts, stated, strict=True)]
        layout.notes.append(
            f"From line {unplaced[0]}, {len(unplaced)} rows are left out: their day has a clock change and lacks "
            "periods, so they could mean two times."
            + (" If each day has just the clock's 24 hours, pass --doubled-hour skip." if layout.is_numbered else "")
        )
    for (line, _), start in zip(rows, starts, strict=True):
        if start is not None and start % 900:
            raise BessbidError(f"line {line}: its time is not the start of a quarter hour")
    placed = sorted({start for start in starts if start is not None})
    # Whole days apart, give or take the hour of a clock change.
    daily = len(placed) > 2 and all(
        (later - earlier + 3600) % 86400 <= 7200 < later - earlier for earlier, later in pairwise(placed)
    )
    if not stamps.has_times or (daily and not any(stated)):
        raise UnusableError("it has one row a day or fewer, so download hours or quarter hours")
    inferred = dict(zip(placed, interval_minutes(placed), strict=True))
    issues: Sequence[float | None] = [None] * len(rows)
    if layout.issued_at is not None:
        issued = _stamps(starts_and_ends([cells[layout.issued_at] for _, cells in rows])[0], rows, layout, hints)
        issues = to_utc(issued, None, replace(hints, doubled_hour="skip"), layout.notes)
        if not issued.has_times:
            raise BessbidError("issued_at needs a time of day, because it decides what a bid may see")
        starts = [None if issue is None else start for start, issue in zip(starts, issues, strict=True)]
    return [
        None
        if start is None
        else (start, minutes if minutes and start % (minutes * 60) == 0 else inferred[start], issue)
        for start, minutes, issue in zip(starts, stated, issues, strict=True)
    ], stamps


def _texts(rows: list[Row], layout: Layout) -> list[str]:
    if layout.spell:
        return [layout.spell(cells) for _, cells in rows]
    starts = (" ".join(cells[index] for index in layout.start) for _, cells in rows)
    if not layout.end:
        return list(starts)
    return [
        f"{start} - {' '.join(cells[n] for n in layout.end)}" for start, (_, cells) in zip(starts, rows, strict=True)
    ]


def _stamps(texts: list[str], rows: list[Row], layout: Layout, hints: Hints) -> Stamps:
    return read_stamps(texts, [line for line, _ in rows], hints, layout.day_first)


def _starts(rows: list[Row], layout: Layout, hints: Hints) -> tuple[Stamps, list[int | None], int]:
    """(stamps, each row's minutes where it states them, the seconds by which the starts lie before the stamps)"""
    zone = layout.timezone or hints.timezone
    if layout.is_numbered:
        marks = replace(hints, time_marks=hints.time_marks or layout.time_marks)
        return *read_periods(_texts(rows, layout), [line for line, _ in rows], zone, marks), 0
    texts, ends = starts_and_ends(_texts(rows, layout))
    stamps = _without_drift(_stamps(texts, rows, layout, hints))
    if not ends and stamps.has_times and (found := from_ends(texts, stamps, layout, hints)):
        return found
    check_no_wrap(stamps, layout)
    check_clock(stamps, layout, hints)
    return stamps, _stated_minutes(stamps, ends, rows, layout, hints) if ends else [None] * len(rows), 0


def _without_drift(stamps: Stamps) -> Stamps:
    """Times that a spreadsheet filled down begin right, and then fall a second short."""
    if stamps.wall[0] % 900:
        return stamps
    return replace(stamps, wall=[wall + (wall % 900 == 899) for wall in stamps.wall])


def _stated_minutes(starts: Stamps, ends: list[str], rows: list[Row], layout: Layout, hints: Hints) -> list[int | None]:
    """Each row's own length where it gives a plain one. Ends are unreliable around clock changes."""
    if seconds_of_day(ends[0]) is None:
        until = _stamps(ends, rows, layout, hints)
        shifts = (0 if a is None or b is None else b - a for a, b in zip(starts.offset, until.offset, strict=True))
        lengths = [
            (end - start - shift) // 60 for start, end, shift in zip(starts.wall, until.wall, shifts, strict=True)
        ]
    else:
        walls = [seconds_of_day(end) or 0 for end in ends]
        lengths = [(end - start) // 60 % 1440 or 1440 for start, end in zip(starts.wall, walls, strict=True)]
    if median(lengths) > (60 if len(rows) > 2 else 120):
        raise UnusableError("its rows are longer than an hour, so download hours or quarter hours")
    return [length if length in (15, 30, 60) else None for length in lengths]
