"""From what people download and save to tables of text: folders, archives, workbooks, encodings and delimiters."""

import csv
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from bessbid.sources.files import archives, delimited, workbook
from bessbid.sources.files.decoding import decode_table
from bessbid.sources.files.delimited import Row
from bessbid.sources.files.limits import MAX_BYTES, MAX_CELL_CHARACTERS, MAX_ROWS, MB, TooLargeError
from bessbid.sources.files.workbook import Typed

__all__ = ["HEAD_ROWS", "MAX_BYTES", "MAX_ROWS", "Row", "Source", "Typed", "plain", "readings", "sheets", "sources"]

HEAD_ROWS = 30
_HEAD_LINES = 10_000

Reading = tuple[list[Row], Iterator[Row]]
"""(the first rows, the rest)"""


@dataclass(frozen=True)
class Source:
    """One file's bytes. `is_named` unless it was only found in a folder or an archive.

    `path` is the file or its archive, and `is_alone` says that the options were given for this file only.
    """

    name: str
    content: bytes
    is_named: bool = True
    path: Path | None = None
    is_alone: bool = True
    most_rows: int | None = None


def plain(text: str) -> str:
    """For comparing: lower case, single spaces, no accents."""
    letters = unicodedata.normalize("NFKD", text.replace("€", "eur"))
    return " ".join(letters.encode("ascii", "ignore").decode().lower().split())


def sources(path: Path, is_named: bool = True) -> Iterator[Source]:
    """The file itself, or those in the folder or the archive, in the order of their names."""
    if path.is_dir():
        for each in sorted(path.rglob("*")):
            if each.is_file() and not archives.is_hidden(each.relative_to(path).as_posix()):
                yield from sources(each, is_named=False)
        return
    name, size = _printable(path.name), path.stat().st_size
    with path.open("rb") as file:
        content = b"" if size > MAX_BYTES else file.read((size or MAX_BYTES) + 1)  # a pipe has no size
    if max(size, len(content)) > MAX_BYTES:
        raise TooLargeError(f"{name} is larger than {MAX_BYTES // MB} MB: split it.")
    if not archives.is_archive(name, content):
        yield Source(name, content, is_named, path, is_named)
        return
    members = list(archives.members(name, content))
    for member, unpacked in members:
        yield Source(_printable(member), unpacked, False, path, is_named and len(members) == 1)


def readings(source: Source) -> Iterator[Reading]:
    """Ways to read the file, one for each sheet or plausible delimiter: its first rows, and the rest."""
    return (reading for _, ways in sheets(source) for reading in ways)


def sheets(source: Source) -> Iterator[tuple[str, Iterator[Reading]]]:
    """Each sheet's name, and the ways to read it. A text file is one sheet without a name."""
    if not source.content.startswith(b"PK"):
        yield "", _readings(delimited.tables(decode_table(source.content)), source.most_rows)
        return
    for name, rows in workbook.sheets(source.name, source.content, source.most_rows):
        if rows and len(rows[0][1]) == 1:  # a text file, opened with the wrong delimiter
            yield name, _readings(delimited.tables("\n".join(cells[0] for _, cells in rows)), None)
        else:
            yield name, _readings(iter([iter(rows)]), None)


def _printable(name: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in name)


def _readings(tables: Iterator[Iterator[Row]], most_rows: int | None) -> Iterator[Reading]:
    for table in tables:
        rows = islice(table, most_rows)
        try:
            head = _head(rows)
        except csv.Error:  # its quotes make no sense with this delimiter
            continue
        yield head, (row for row in rows if any(row[1]) and not row[1][0].startswith("#"))


def _head(rows: Iterator[Row]) -> list[Row]:
    """Comments above the table become one title. A first row of `#` and two or more cells is no comment."""
    head: list[Row] = []
    title = ""
    for line, cells in islice(rows, _HEAD_LINES):
        if cells and cells[0].startswith("#") and (head or cells[0] != "#" or sum(map(bool, cells)) < 3):
            title = title if head else f"{title} {' '.join(cells).lstrip('#')}"[:MAX_CELL_CHARACTERS]
        elif any(cells):
            head.append((line, cells))
        if len(head) == HEAD_ROWS:
            break
    return [(1, [title.strip()]), *head] if title.strip() else head
