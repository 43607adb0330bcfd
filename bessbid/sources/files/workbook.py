"""The sheets of an `.xlsx` workbook as rows of text. Its parts are measured before any is parsed."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from bessbid.errors import BessbidError
from bessbid.sources.files import limits
from bessbid.sources.files.archives import open_zip
from bessbid.sources.files.delimited import Row
from bessbid.sources.files.limits import MB, at_most

_UNREAD = re.compile("pivotCache|calcChain|charts/|drawings/|externalLinks/")
_TAGS_A_CELL = 8
_TAGS_A_STRING = 6
_FIRST_REAL_YEAR = 1905  # a time of day of 24:00 is stored as the first day of a spreadsheet's calendar


class Typed(str):
    """A workbook's number, whose decimal mark is a point whatever the text cells beside it use."""


def sheets(name: str, content: bytes, most_rows: int | None = None) -> Iterator[tuple[str, list[Row]]]:
    """Each sheet's name and its rows, all of one width."""
    from openpyxl import load_workbook

    try:
        with open_zip(name, content, limits.MAX_WORKBOOK_BYTES) as archive:
            _measure(archive)
        with warnings.catch_warnings(action="ignore"):
            workbook = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
        cells = 0
        for sheet in workbook.worksheets:
            with warnings.catch_warnings(action="ignore"):
                rows, cells = _rows(sheet, most_rows, cells)
            yield sheet.title, rows
    except BessbidError:
        raise
    except Exception:  # openpyxl passes on whatever its ZIP and XML readers raise
        raise BessbidError("it is a damaged workbook, or an archive within an archive") from None


def _measure(archive: zipfile.ZipFile) -> None:
    cells = tags = 0
    for member in archive.infolist():
        is_sheet, is_strings = "worksheets/" in member.filename, "sharedstrings" in member.filename.lower()
        if is_strings:
            at_most(member.file_size // MB, limits.MAX_SHARED_STRINGS_BYTES // MB, "MB of shared strings")
        elif not is_sheet and member.filename.endswith((".xml", ".rels")) and not _UNREAD.search(member.filename):
            at_most(member.file_size // MB, limits.MAX_OTHER_PART_BYTES // MB, "MB of styles or settings")
        elif not is_sheet:
            continue
        rows = strings = string_tags = names = 0
        with archive.open(member) as file:
            while chunk := file.read(MB):
                if is_sheet:
                    new_cells, new_rows = _count(chunk, b"c"), _count(chunk, b"row")
                    cells, rows, tags = cells + new_cells, rows + new_rows, tags + chunk.count(b"<")
                    at_most(new_cells // (new_rows + 1), limits.MAX_COLUMNS, "columns")
                    at_most(rows, limits.MAX_SHEET_ROWS, "rows in a sheet")
                    at_most(cells, limits.MAX_WORKBOOK_CELLS, "cells")
                    tags -= min(tags, _TAGS_A_CELL * (new_cells + new_rows))
                    at_most(tags, limits.MAX_OTHER_TAGS, "XML tags beside its cells")
                elif is_strings:
                    strings, string_tags = strings + _count(chunk, b"si"), string_tags + chunk.count(b"<")
                    at_most(max(strings, string_tags // _TAGS_A_STRING), limits.MAX_SHARED_STRINGS, "shared strings")
                else:
                    at_most(tags := tags + chunk.count(b"<"), limits.MAX_OTHER_TAGS, "XML tags beside its cells")
                    at_most(names := names + _count(chunk, b"sheet"), limits.MAX_SHEETS, "sheets")


def _count(xml: bytes, tag: bytes) -> int:
    return sum(xml.count(form % tag) for form in (b"<%s ", b"<%s>", b"<%s/", b":%s "))


def _rows(sheet: Any, most_rows: int | None, cells: int) -> tuple[list[Row], int]:
    """`cells` runs on from sheet to sheet, and counts the empty ones to the left of a value."""
    sheet.reset_dimensions()  # portals often state them wrongly
    rows: list[Row] = []
    width = 0
    for line, values in enumerate(islice(sheet.iter_rows(values_only=True), most_rows), start=1):
        at_most(line, limits.MAX_SHEET_ROWS, "rows in a sheet")
        at_most(cells := cells + max(len(values), width, 1), limits.MAX_WORKBOOK_CELLS, "cells")
        texts = ["" if value is None else _text(value) for value in values]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            at_most(width := max(width, len(texts)), limits.MAX_COLUMNS, "columns")
            at_most(max(map(len, texts)), limits.MAX_CELL_CHARACTERS, "characters in a cell")
            rows.append((line, texts))
    at_most(len(rows) * width, limits.MAX_WORKBOOK_CELLS, "cells")
    for _, texts in rows:
        texts += [""] * (width - len(texts))
    return rows, cells


def _text(value: object) -> str:
    """Times are stored as fractions of a day, so a moment may be a millisecond short."""
    if type(value) in (int, float):
        return Typed(repr(value))
    if isinstance(value, datetime) and value.year >= _FIRST_REAL_YEAR:
        return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if isinstance(value, datetime | time):
        hours = value.hour + 24 * isinstance(value, datetime)
        value = timedelta(hours=hours, minutes=value.minute, seconds=value.second + value.microsecond / 1e6)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return re.sub("_x000D_", "", str(value)).strip()
