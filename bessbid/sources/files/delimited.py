"""From text to rows of cells."""

import csv
import re
from collections.abc import Iterator

from bessbid.sources.files import limits
from bessbid.sources.files.limits import at_most
from bessbid.sources.files.meaning import meaning

Row = tuple[int, list[str]]
"""(line number, cells)"""

_DELIMITERS = ",;\t|"
_LINE = re.compile(rf"(?=(?s:.))[^\r\n]{{0,{limits.MAX_LINE_CHARACTERS + 1}}}+(?:\r{{0,3}}\n|\r)?")
_BREAK = re.compile(r"[\r\n]")
_GAPS = (re.compile(" {2,}"), re.compile(" +"))
_SNIFFED_CHARACTERS, _SNIFFED_LINES = 4000, 5
_COUNTED_FROM_LINE = 1000
"""Cells are counted once a reading gets this far, since a wrong delimiter is given up earlier."""


def tables(text: str) -> Iterator[Iterator[Row]]:
    """One for each plausible delimiter, the likeliest first."""
    text = text.rstrip("\x1a\0")
    at_most(text.count("\n") + text.count("\r") - text.count("\r\n") - text.count("\r\r\n"), limits.MAX_ROWS, "rows")
    start = text[:_SNIFFED_CHARACTERS]
    for delimiter in sorted((each for each in _DELIMITERS if each in start), key=start.count, reverse=True):
        yield _rows(text, delimiter)
    if "\t" not in start and (gap := _gap(start.splitlines()[:_SNIFFED_LINES])):
        lines = (gap.sub("\t", line.strip()) + "\n" for line in _lines(text, " "))
        yield _rows("".join(lines), "\t")


def _gap(lines: list[str]) -> re.Pattern[str] | None:
    """Spaces part the cells only if that gives the header and each row as many, since a cell may hold some too."""
    for gap in _GAPS:
        rows = [gap.split(line.strip()) for line in lines]
        if len(rows) == _SNIFFED_LINES and all(len(cells) == len(rows[0]) > 1 for cells in rows):
            above_times = (heading for heading, cell in zip(rows[0], rows[1], strict=True) if ":" in cell)
            if all(":" in each or meaning(each).has("time", "hour", "start", "end") for each in above_times):
                return gap
    return None


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(_lines(text, delimiter), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if len(cells) == 1 and delimiter in cells[0] and "\n" not in cells[0]:  # the row was quoted whole
                cells = next(csv.reader([cells[0].rstrip(";")], delimiter=delimiter, skipinitialspace=True), [])
            if len(cells) > limits.MAX_COLUMNS or len("".join(cells)) > limits.MAX_CELL_CHARACTERS:
                _check_row(cells, f"line {reader.line_num}")
            yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise csv.Error(f"line {reader.line_num}: {error}") from None


def _lines(text: str, delimiter: str) -> Iterator[str]:
    for number, line in enumerate(_LINE.finditer(text), start=1):
        if number == _COUNTED_FROM_LINE:
            _check_whole(text, delimiter)
        if (length := line.end() - line.start()) > limits.MAX_LINE_CHARACTERS or number > limits.MAX_ROWS:
            at_most(number, limits.MAX_ROWS, "rows")
            at_most(length, limits.MAX_LINE_CHARACTERS, f"characters in line {number}")
        yield line[0]


def _check_whole(text: str, delimiter: str) -> None:
    at_most(text.count(delimiter) + text.count("\n"), limits.MAX_CELLS, "cells")
    step = limits.MAX_COLUMNS // 2  # any line that is past a limit holds a whole step without a line break
    position = 0
    while position < len(text) - step:
        if not _BREAK.search(text, position, position + step):
            before = max(position - step, 0)
            start = max(text.rfind("\n", before, position), text.rfind("\r", before, position), before - 1) + 1
            line = next(_LINE.finditer(text, start))[0]
            at_most(len(line), limits.MAX_LINE_CHARACTERS, "characters in a line")
            if len(line) > limits.MAX_CELL_CHARACTERS or line.count(delimiter) >= limits.MAX_COLUMNS:
                _check_row(next(csv.reader([line], delimiter=delimiter)), "a line")
            position = start + len(line) - step
        position += step


def _check_row(cells: list[str], where: str) -> None:
    at_most(len(cells), limits.MAX_COLUMNS, f"columns in {where}")
    at_most(max(map(len, cells)), limits.MAX_CELL_CHARACTERS, f"characters in a cell of {where}")
