"""From a table's rows and its layout to observations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

from bessbid.errors import BessbidError, UsageError
from bessbid.market.days import midnight
from bessbid.market.observations import Observations
from bessbid.market.resolution import interval_minutes
from bessbid.market.series import FUEL_MINUTES, FUELS, zone_of
from bessbid.sources.files.layout import Column, Hints, Layout, UnusableError
from bessbid.sources.files.numbers import decimal_mark, number
from bessbid.sources.files.table import Row
from bessbid.sources.files.times import Stamps, read_stamps, to_utc

Interval = tuple[int, int, float | None]
"""(start in Unix seconds, minutes, when it was issued)"""


def read_series(rows: list[Row], width: int, layout: Layout, hints: Hints) -> Iterator[Observations]:
    kinds: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row in rows:
        _check_width(row, max((*layout.start, *layout.end, *layout.key, layout.issued_at or 0)) + 1, width)
        kinds[tuple(row[1][index] for index in layout.key)].append(row)
    # Kinds of row that hold the same things, such as those with and without a currency, are read together.
    together: dict[tuple[Column, ...], list[Row]] = defaultdict(list)
    for key, alike in kinds.items():
        together[tuple(layout.columns(*key))] += alike
    for columns, alike in together.items():
        if columns:
            yield from _read_columns(sorted(alike), width, columns, layout, hints)


def _check_width(row: Row, least: int, most: int) -> None:
    if len(row[1]) < least or any(row[1][most:]):
        raise BessbidError(f"line {row[0]}: it has {len(row[1])} cells, and the header has {most}")


def _read_columns(
    rows: list[Row], width: int, columns: Sequence[Column], layout: Layout, hints: Hints
) -> Iterator[Observations]:
    indexes = [column.index for column in columns]
    for row in rows:
        _check_width(row, max(indexes) + 1, width)
    mark = decimal_mark(rows, indexes, hints.decimal)
    intervals = _trading_days(rows, layout, hints) if columns[0].series in FUELS else _intervals(rows, layout, hints)
    for column in columns:
        if column.series not in FUELS and not (column.zone or hints.zone):
            raise UsageError("it does not say which zone it is for, so pass --zone")
        values: dict[Interval, float] = {}
        for (line, cells), interval in zip(rows, intervals, strict=True):
            if (value := number(cells[column.index], mark, line)) is not None and interval is not None:
                value *= column.factor * (60 // interval[1] if column.is_energy else 1)
                if values.setdefault(interval, value) != value:
                    raise BessbidError(f"line {line}: an earlier line has another {column.series} for the same time")
        points = [(start, minutes, value) for (start, minutes, _), value in values.items()]
        issues = None if layout.issued_at is None else [float(issued or 0) for _, _, issued in values]
        yield Observations.of(zone_of(column.series, str(column.zone or hints.zone)), column.series, points, issues)


def _stamps(rows: list[Row], indexes: Sequence[int], layout: Layout, hints: Hints, part: int = 0) -> Stamps:
    texts = [" ".join(cells[index] for index in indexes).split(" - ")[part] for _, cells in rows]
    return read_stamps(texts, [line for line, _ in rows], hints, layout.day_first)


def _trading_days(rows: list[Row], layout: Layout, hints: Hints) -> list[Interval | None]:
    days = _stamps(rows, layout.start, layout, hints).days()
    gaps = [(later - earlier).days for earlier, later in pairwise(sorted(set(days)))]
    if layout.title != "tidy" and len(gaps) > 1 and median(gaps) > 5:
        raise UnusableError("its rows are weeks or months, each dated before its close, so download daily prices")
    return [(midnight(day), FUEL_MINUTES, None) for day in days]


def _intervals(rows: list[Row], layout: Layout, hints: Hints) -> list[Interval | None]:
    stamps = _stamps(rows, layout.start, layout, hints)
    starts = to_utc(stamps, layout.timezone, hints, layout.notes)
    for (line, _), start in zip(rows, starts, strict=True):
        if start is not None and start % 900:
            raise BessbidError(f"line {line}: its time is not the start of a quarter hour")
    placed = sorted({start for start in starts if start is not None})
    stated = _stated_minutes(rows, stamps, layout, hints)
    daily = len(placed) > 2 and all(
        (later - earlier + 3600) % 86400 <= 7200 < later - earlier for earlier, later in pairwise(placed)
    )
    if not stamps.has_times or (daily and not any(stated)):
        raise UnusableError("it has one row a day or fewer, so download hours or quarter hours")
    inferred = dict(zip(placed, interval_minutes(placed), strict=True))
    issues: Sequence[float | None] = [None] * len(rows)
    if layout.issued_at is not None:
        issued = _stamps(rows, [layout.issued_at], layout, hints)
        issues = to_utc(issued, None, replace(hints, doubled_hour="skip"), layout.notes)
        if not issued.has_times:
            raise BessbidError("issued_at needs a time of day, because it decides what a bid may see")
        starts = [None if issue is None else start for start, issue in zip(starts, issues, strict=True)]
    return [
        None
        if start is None
        else (start, minutes if minutes and start % (minutes * 60) == 0 else inferred[start], issue)
        for start, minutes, issue in zip(starts, stated, issues, strict=True)
    ]


def _stated_minutes(rows: list[Row], starts: Stamps, layout: Layout, hints: Hints) -> list[int | None]:
    """Each row's own length where it gives a plain one. Ends are unreliable around clock changes."""
    if not layout.end and " - " not in rows[0][1][layout.start[0]]:
        return [None] * len(rows)
    ends = _stamps(rows, layout.end or layout.start, layout, hints, part=-1)
    lengths = [(end - start) // 60 for start, end in zip(starts.wall, ends.wall, strict=True)]
    if median(lengths) > 120:
        raise UnusableError("its rows are longer than an hour, so download hours or quarter hours")
    return [length if length in (15, 30, 60) else None for length in lengths]
