"""From a table's rows and its layout to observations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from bessbid.errors import BessbidError
from bessbid.market.observations import Observations
from bessbid.market.series import FUELS, SOLAR, zone_of
from bessbid.sources.files.intervals import Interval, intervals, trading_days
from bessbid.sources.files.layout import Column, Hints, Layout
from bessbid.sources.files.limits import MAX_KINDS_OF_ROW, at_most
from bessbid.sources.files.numbers import decimal_mark, number
from bessbid.sources.files.questions import Question
from bessbid.sources.files.scaling import in_own_unit, judged
from bessbid.sources.files.table import Row
from bessbid.sources.files.times import Stamps, clock_move

__all__ = ["Interval", "read_series"]

_ROUNDING = 0.011  # in the column's own unit: a filler may be rounded to two decimals
_SINGLE_PRECISION, _SIXTH_DECIMAL = 2**-23, 1e-6


def read_series(rows: list[Row], width: int, layout: Layout, hints: Hints) -> Iterator[Observations]:
    kinds: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    least = max((*layout.start, *layout.end, *layout.key, layout.issued_at or 0)) + 1
    for row in rows:
        _check_width(row, least, width)
        kinds[tuple(row[1][index] for index in layout.key)].append(row)
    at_most(len(kinds), MAX_KINDS_OF_ROW, "kinds of row")
    if layout.check:
        layout.check(rows)
    # Kinds of row that hold the same things, such as those with and without a currency, are read together.
    together: dict[tuple[Column, ...], list[Row]] = defaultdict(list)
    for key, alike in kinds.items():
        together[tuple(layout.columns(*key))] += alike
    for columns, alike in together.items():
        if columns:
            yield from _read_columns(sorted(alike, key=lambda row: row[0]), width, columns, layout, hints)


def _check_width(row: Row, least: int, most: int) -> None:
    if len(row[1]) < least or any(row[1][most:]):
        raise BessbidError(f"line {row[0]}: it has {len(row[1])} cells, and the header has {most}")


def _read_columns(
    rows: list[Row], width: int, columns: Sequence[Column], layout: Layout, hints: Hints
) -> Iterator[Observations]:
    indexes = [column.index for column in columns]
    for row in rows:
        _check_width(row, max(indexes) + 1, width)
    if any(column.series not in FUELS and not (column.zone or hints.zone) for column in columns):
        raise Question("it does not say which zone it is for, so pass --zone", zone=layout.likely_zone or "DE-LU")
    held = [(column.zone, column.series) for column in columns]
    if twice := next((column for column in columns if held.count((column.zone, column.series)) > 1), None):
        raise Question(
            f"it has two columns of {twice.series}, so pass --value-column", value_column=f"#{twice.index + 1}"
        )
    mark = decimal_mark(rows, indexes, hints.decimal)
    if layout.is_numbered:  # empty periods pad a short day, and must not be counted
        rows = [row for row in rows if any(number(row[1][index], mark, row[0]) is not None for index in indexes)]
    if not rows:
        return
    if columns[0].series in FUELS:
        spans = trading_days(rows, layout, hints)
    else:
        spans, stamps = intervals(rows, layout, replace(hints, zone=hints.zone or columns[0].zone))
        telling = min(columns, key=lambda column: column.series.endswith(SOLAR))
        _check_absent_hour(rows, spans, stamps, telling.index, mark, layout, hints)
    for column in columns:
        values: dict[Interval, float] = {}
        for (line, cells), span in zip(rows, spans, strict=True):
            if (value := number(cells[column.index], mark, line)) is not None and span is not None:
                span = (span[0], column.minutes, span[2]) if column.minutes else span
                if values.setdefault(span, value) != value:
                    raise BessbidError(f"line {line}: an earlier line has another {column.series} for the same time")
        points = [(start, minutes, value) for (start, minutes, _), value in values.items()]
        issues = None if layout.issued_at is None else [float(issued or 0) for _, _, issued in values]
        zone = zone_of(column.series, str(column.zone or hints.zone))
        written = Observations.of(zone, column.series, points, issues)
        written = written if layout.title == "tidy" else _without_noise(written)
        is_wanted = hints.ask_for(zone, column.series)
        yield judged(written, column, hints, layout) if is_wanted else in_own_unit(written, column)


def _without_noise(values: Observations) -> Observations:
    """Some publishers keep cents in single precision, and write 115.290001."""
    rounded = values.value.round(2)
    is_noise = np.allclose(values.value, rounded, rtol=_SINGLE_PRECISION, atol=_SIXTH_DECIMAL)
    return replace(values, value=rounded) if is_noise else values


def _check_absent_hour(
    rows: list[Row], spans: list[Interval | None], stamps: Stamps, index: int, mark: str, layout: Layout, hints: Hints
) -> None:
    """Tables with 24 rows a day fill March's absent hour from its neighbours. Any other value means another clock."""
    zone = layout.timezone or hints.timezone
    if zone is None or (layout.timezone and not layout.doubts_clock):
        return
    left_out = (row for row, span in enumerate(spans) if span is None and stamps.offset[row] is None)
    if not (absent := [row for row in left_out if clock_move(zone, stamps.wall[row] // 3600) > 0]):
        return
    values = {wall: number(cells[index], mark, line) for wall, (line, cells) in zip(stamps.wall, rows, strict=True)}
    for row in absent if hints.doubled_hour != "skip" else ():
        if not _is_filler(stamps.wall[row], values):
            raise Question(
                f"line {rows[row][0]}: that time does not exist in {zone}, so check --timezone; if the table only "
                "has 24 hours on every day, pass --doubled-hour skip",
                **({"timezone": layout.winter_clock} if layout.winter_clock else {"doubled_hour": "skip"}),
            ).or_rather(timezone=layout.winter_clock or ZoneInfo("UTC"))
    layout.notes.append(f"From line {rows[absent[0]][0]}, {len(absent)} rows of March's absent hour are left out.")


def _is_filler(wall: int, values: dict[int, float | None]) -> bool:
    if not (value := values[wall]):
        return True
    hour = wall // 3600 * 3600
    step = next((step for step in (900, 1800) if hour - step in values), 3600)
    before, after = values.get(hour - step), values.get(hour + 3600)
    copies = [before, after, values.get(wall - 3600), values.get(wall + 3600), values.get(wall - 86400)]
    if before is not None and after is not None:
        copies += [(before + after) / 2, before + (after - before) * (wall - hour + step) / (3600 + step)]
    return any(each is not None and abs(each - value) <= _ROUNDING for each in copies)
