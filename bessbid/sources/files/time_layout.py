"""From a table's time columns to the part of its layout that spells each row's time."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

from bessbid.errors import BessbidError
from bessbid.sources.files.dates import is_date, read_dates
from bessbid.sources.files.grid import Grid
from bessbid.sources.files.layout import Header, Hints, Layout
from bessbid.sources.files.questions import Question
from bessbid.sources.files.spellings import day_and_rest, day_only, time_of_day
from bessbid.sources.files.time_columns import TimeColumns
from bessbid.sources.files.time_kinds import moments_close_spans
from bessbid.sources.files.time_zones import clock_in, clock_in_title, winter_clock_in

_WINTER_NAME = re.compile(r" ?\(?\b(CET|MEZ|EET|WET)\b\)?", re.IGNORECASE)
_SUMMER_NAME = re.compile(r"CEST|MESZ|EEST|WEST", re.IGNORECASE)
_OFFSET = re.compile(r"[CEW]ES?T|MES?Z|UTC|GMT|(UTC|GMT)?[-+]\d\d?(:\d\d)?", re.IGNORECASE)


def with_times(layout: Layout, grid: Grid, columns: TimeColumns, header: Header, hints: Hints) -> Layout:
    main = columns.hour if columns.hour is not None else columns.day[0]
    own = " ".join(grid.headings[index] for index in columns.used)
    clock = clock_in(own) or (
        None if hints.timezone or grid.meanings[main].has("local") else clock_in_title(grid.title)
    )
    is_numbered = columns.kinds.get(main) == "period" and not _has_minutes(grid, columns)
    if columns.kinds.get(main) == "day and hour":
        is_numbered = time_of_day((day_and_rest(grid.samples[main][0]) or ("", ""))[1]) is None
    offsets = next((n for n, said in enumerate(grid.meanings) if _is_offsets(grid, n) and not said.has("end")), None)
    labelled = main if offsets is None else offsets
    first = grid.samples[labelled][0] if grid.samples[labelled] else ""
    # CET all through a table is the name of the clock, and not an offset.
    is_name = "/" in first and offsets is not None
    if is_name or (_WINTER_NAME.search(first) and not any(_SUMMER_NAME.search(" ".join(c)) for _, c in grid.rows)):
        clock, offsets, is_name = clock_in(first), None, True
    spell = _speller(grid, columns, _day(grid, columns, header, hints), is_numbered, None if is_numbered else offsets)
    said = grid.meanings[main]
    is_end = said.has("end") or (columns.hour is None and moments_close_spans(grid, columns.kinds))
    is_doubtful = clock is not None and clock.key != "UTC"
    if clock and hints.timezone and hints.timezone.key != clock.key:
        if is_doubtful and hints.timezone.key.startswith("Etc/"):
            clock = hints.timezone
        else:
            layout.notes.append(f"It says that its times are in {clock.key}, so --timezone is not used.")
    return replace(
        layout,
        start=columns.used,
        spell=(lambda cells: _WINTER_NAME.sub("", spell(cells))) if is_name else spell,
        is_numbered=is_numbered,
        timezone=clock,
        doubts_clock=is_doubtful,
        winter_clock=winter_clock_in(f"{own} {first if is_name else ''}"),
        time_marks="start" if said.has("start") else "end" if is_end else None,
    )


def _has_minutes(grid: Grid, columns: TimeColumns) -> bool:
    return columns.within_hour is not None and grid.meanings[columns.within_hour].has("minute")


def _is_offsets(grid: Grid, index: int) -> bool:
    cells = set(grid.samples[index])
    if not cells or not (grid.meanings[index].has("timezone") or all(cell[0].isalpha() for cell in cells)):
        return False
    return all(map(_OFFSET.fullmatch, cells)) or (
        len(cells) == 1 and isinstance(clock_in(*cells), ZoneInfo) and "/" in min(cells)
    )


def _day(grid: Grid, columns: TimeColumns, header: Header, hints: Hints) -> Callable[[list[str]], str]:
    """A date that stands only in its day's first row is carried down."""
    if not columns.day:
        if hints.day is None or not header.is_alone:
            guess = _date_in(f"{grid.title} {header.name}")
            message = "it has hours but no dates, so import it on its own with --day"
            raise Question(message, **({"day": guess} if guess else {})).waiting()
        return lambda cells: str(hints.day)
    if len(columns.day) > 1:
        return lambda cells: "-".join(cells[index].removesuffix(".0") for index in columns.day)
    (index,) = columns.day
    if columns.hour is None:
        return lambda cells: cells[index]
    before = ""
    for _, cells in grid.rows:
        if index < len(cells):
            before = cells[index] = cells[index] or before
    return lambda cells: day_only(cells[index])


def _date_in(text: str) -> date | None:
    found = [
        each for each in re.findall(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}|\d{8}", text.replace("_", "-")) if is_date(each)
    ]
    for order in ("dmy", "mdy") if found else ():
        with suppress(BessbidError):
            return read_dates({found[0]: 1}, order, True)[found[0]]
    return None


def _speller(
    grid: Grid, columns: TimeColumns, day: Callable[[list[str]], str], is_numbered: bool, offsets: int | None
) -> Callable[[list[str]], str]:
    is_joint = bool(columns.day) and columns.kinds.get(columns.day[0]) == "day and hour"
    has_minutes = _has_minutes(grid, columns)
    counts_from_0 = columns.within_hour is not None and not {"0", "0.0"}.isdisjoint(grid.samples[columns.within_hour])

    def spell(cells: list[str]) -> str:
        start, hour = day(cells), "" if columns.hour is None else cells[columns.hour]
        if is_joint:
            start, hour = day_and_rest(start) or (start, "?")
        if columns.within_hour is not None:
            part = cells[columns.within_hour].removesuffix(".0")
            quarter = int(part) + 1 if counts_from_0 and part.isdecimal() and len(part) == 1 else part.lstrip("Qq")
            hour = f"{hour.removesuffix('.0')}:{part:0>2}" if has_minutes else f"{hour} Q{quarter}"
        if is_numbered:
            return f"{start}|{hour}"
        end = "" if columns.end is None else cells[columns.end]
        if columns.hour is not None or is_joint:
            hour, _, own_end = (time_of_day(hour) or f"0:00 ({hour})!").partition(" - ")
            start, end = f"{start} {hour}", own_end or (end and (time_of_day(end) or end))
        if offsets is not None and offsets < len(cells):
            start = f"{start} {cells[offsets]}"
        return f"{start} - {end}" if end else start

    return spell
