"""Any table's headings, title and rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from bessbid.sources.files.layout import UnusableError
from bessbid.sources.files.meaning import Meaning, folded, meaning
from bessbid.sources.files.numbers import is_missing, is_number, without_unit
from bessbid.sources.files.periods import period
from bessbid.sources.files.questions import quoted
from bessbid.sources.files.spellings import moment_parts, time_of_day
from bessbid.sources.files.table import Row
from bessbid.sources.files.totals import FEWEST_HOURS, data_rows, is_time, is_total
from bessbid.sources.files.units import UNIT_TAGS

TIME_TAGS = ("time", "day", "period", "hour", "minute", "quarter", "month", "year", "start", "end")
_VALUE_TAGS = ("price", "spot", "load", "solar", "wind", "forecast", "value", *UNIT_TAGS)
_SAMPLE_ROWS = 100


@dataclass(frozen=True)
class Grid:
    """`headings` join all the rows of the header, and `names` are its main row."""

    headings: list[str]
    names: list[str]
    title: str
    rows: list[Row]

    @cached_property
    def meanings(self) -> list[Meaning]:
        return [meaning(heading) for heading in self.headings]

    @cached_property
    def samples(self) -> list[list[str]]:
        """Each column's filled cells, from the first rows and from some spread over the rest."""
        rows = self.rows[:_SAMPLE_ROWS] + self.rows[_SAMPLE_ROWS :: len(self.rows) // _SAMPLE_ROWS + 1]
        return [
            [cells[index] for _, cells in rows if index < len(cells) and not is_missing(cells[index])]
            for index in range(len(self.headings))
        ]

    def option(self, index: int) -> str:
        """How an option names the column."""
        heading = self.headings[index]
        is_clear = heading and heading.isprintable() and len(heading) < 100 and self.headings.count(heading) == 1
        return heading if is_clear else f"#{index + 1}"

    def find(self, text: str) -> int | None:
        """By heading, or else by position from 1."""
        for spell in (str, lambda each: " ".join(folded(each).split())):
            for names in (self.headings, self.names):
                found = [index for index, name in enumerate(names) if spell(name) == spell(text)]
                if len(found) > 1 and text:
                    raise UnusableError(
                        f"it has several columns {quoted(text)}, so give a position such as '#{found[0] + 1}'"
                    )
                if found:
                    return found[0]
        position = re.fullmatch(r"#?(\d{1,4})", text, re.ASCII)
        return int(position[1]) - 1 if position and 1 <= int(position[1]) <= len(self.headings) else None


def is_about_time(said: Meaning) -> bool:
    return said.has(*TIME_TAGS) and not said.has(*_VALUE_TAGS)


def hour_columns(cells: list[str]) -> list[int]:
    """The columns of a header that has one for each hour or quarter hour, and else none."""
    found = [index for index, cell in enumerate(cells) if period(cell) or (time_of_day(cell) and not is_number(cell))]
    is_header = len({cells[index] for index in found}) >= FEWEST_HOURS and not any(map(moment_parts, cells[:5]))
    numbers = [each.number for index in found if (each := period(cells[index]))] if is_header else []
    return found if is_header and numbers == sorted(numbers) else []


def find_grid(head: list[Row], rest: Iterator[Row], sheet: str, notes: list[str], footer: list[str]) -> Grid | None:
    """None unless some row has a time and a number. `rest` is read only then."""
    top = [cells for _, cells in head]
    first = next((n for n, cells in enumerate(top) if _is_data(cells) and not is_total(cells)), None)
    if first is None:  # the first values are missing
        first = next((n for n, cells in enumerate(top) if n and len(cells) > 1 and any(map(moment_parts, cells))), None)
    if first is None:
        return None
    width, dated = len(top[first]), [index for index, cell in enumerate(top[first]) if moment_parts(cell)]
    while first and dated and len(top[first - 1]) == width and all(moment_parts(top[first - 1][n]) for n in dated):
        first -= 1  # a row whose value is missing or damaged
    above = [n for n in range(first) if len(top[n]) > 1 and 2 * len(top[n]) > width and not _starts_with_time(top[n])]
    worded = [n for n in above if not _is_units(top[n]) and not is_total(top[n])] or above
    main = max([n for n in worded if hour_columns(top[n]) or _names_a_time(top[n])] or worded, default=None)
    if main is None:
        rows = data_rows(chain(head[first:], rest), notes, footer)
        return Grid([""] * width, [""] * width, _joined([[sheet], *top[:first]]), rows)
    if _has_row_names(top[main], top[first:]):
        top[main] = ["", *top[main]]
    names, start, end = top[main], main, main + 1
    while end < first and not _starts_with_time(top[end]) and not is_total(top[end]):
        end += 1
    while start and _is_upper_row(top[start - 1], names):
        start -= 1
    block = [*map(_spread, top[start:main]), *top[main:end]]
    headings = [_joined([cells[n : n + 1] for cells in block]) for n in range(len(names))]
    repeated = top[start:end]
    rows = data_rows((row for row in chain(head[end:], rest) if row[1] not in repeated), notes, footer)
    return Grid(headings, names, _joined([[sheet], *top[:start]]), rows)


def _is_data(cells: list[str]) -> bool:
    numbers = sum(is_number(without_unit(cell)[0]) for cell in cells)
    if not numbers or hour_columns(cells):
        return False
    return numbers > 1 or any(is_time(cell) for cell in cells if not is_number(cell))


def _has_row_names(names: list[str], rows: list[list[str]]) -> bool:
    """R numbers each row, and writes no heading above the numbers."""
    return (
        _names_a_time(names[:1])
        and not _names_a_time(names[1:])
        and all(len(cells) == len(names) + 1 and cells[0].isdecimal() and moment_parts(cells[1]) for cells in rows)
    )


def _starts_with_time(cells: list[str]) -> bool:
    return bool(cells[0]) and is_time(cells[0]) and not hour_columns(cells)


def _names_a_time(cells: list[str]) -> bool:
    return any(is_about_time(meaning(cell)) and not is_number(cell) for cell in cells)


def _is_units(cells: list[str]) -> bool:
    said = [meaning(cell) for cell in cells[1:] if cell]
    return bool(said) and all(each.has(*UNIT_TAGS) and not each.without(*UNIT_TAGS).tags for each in said)


def _is_upper_row(cells: list[str], names: list[str]) -> bool:
    """Of a header in several rows, such as zones above prices, or what pandas writes for two levels."""
    return len(cells) == len(names) and any(cells[1:]) and (not cells[0] or not any(names[1:]))


def _spread(cells: list[str]) -> list[str]:
    """A merged cell heads the empty ones to its right."""
    spread = list(cells)
    for index in range(2, len(cells)):
        spread[index] = spread[index] or spread[index - 1]
    return spread


def _joined(rows: list[list[str]]) -> str:
    return " ".join(" ".join(cell for cells in rows for cell in cells).split())
