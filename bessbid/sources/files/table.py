"""From what people download and save to tables of text: folders, archives, workbooks, encodings and delimiters."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path, PurePosixPath

from bessbid.errors import BessbidError

MAX_BYTES = 200 * 2**20
"""For a file, and for all that an archive unpacks to. Ten years of quarter hours in the wordiest format are 65 MB."""
MAX_ROWS = 3_000_000
HEAD_ROWS = 30
_DELIMITERS = ",;\t|"

Row = tuple[int, list[str]]
"""(line number, cells)"""


class Typed(str):
    """A workbook's number, whose decimal mark is a point whatever the text cells beside it use."""


@dataclass(frozen=True)
class Source:
    """One file's bytes. `is_named` unless it was only found in a folder or an archive."""

    name: str
    content: bytes
    is_named: bool = True


def plain(text: str) -> str:
    """For comparing: lower case, single spaces, no accents."""
    letters = unicodedata.normalize("NFKD", text.replace("€", "eur"))
    return " ".join(letters.encode("ascii", "ignore").decode().lower().split())


def sources(path: Path, is_named: bool = True) -> Iterator[Source]:
    """The file itself, or those in the folder or the ZIP archive, in the order of their names."""
    if path.is_dir():
        for each in sorted(path.rglob("*")):
            if each.is_file() and not _is_hidden(each.relative_to(path).as_posix()):
                yield from sources(each, is_named=False)
        return
    with path.open("rb") as file:
        content = b"" if path.stat().st_size > MAX_BYTES else file.read(MAX_BYTES + 1)
    if max(path.stat().st_size, len(content)) > MAX_BYTES:
        raise BessbidError(f"{path.name} is larger than {MAX_BYTES // 2**20} MB: split it.")
    source = Source(path.name.encode(errors="replace").decode(), content, is_named)
    if not content.startswith(b"PK") or _is_workbook(source):
        yield source
        return
    try:
        with _archive(source) as archive:
            for member in sorted(archive.namelist()):
                if not member.endswith("/") and not _is_hidden(member):
                    yield Source(PurePosixPath(member).name, archive.read(member), is_named=False)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError, OSError, ValueError):
        raise BessbidError(f"{path.name} is a damaged or encrypted archive: download or unpack it again.") from None


def readings(source: Source) -> Iterator[tuple[list[Row], Iterator[Row]]]:
    """Ways to read the file, one for each sheet or plausible delimiter: its first rows, and the rest."""
    tables = _sheets(source) if source.content.startswith(b"PK") else _delimited(_decode(source.content))
    for rows in map(_without_blanks, tables):
        try:
            yield list(islice(rows, HEAD_ROWS)), rows
        except csv.Error:  # its quotes make no sense with this delimiter
            continue


def _is_hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX", "~$")) for part in name.split("/"))


def _is_workbook(source: Source) -> bool:
    return source.name.lower().endswith((".xlsx", ".xlsm")) or b"xl/workbook.xml" in source.content[-(2**16) :]


def _archive(source: Source, limit: int = MAX_BYTES) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(source.content))
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise BessbidError(f"{source.name} unpacks to more than {limit // 2**20} MB: split it.")
    return archive


def _decode(content: bytes) -> str:
    """The legacy code pages agree on digits and on the letters that matter here, so one of them serves for all."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif content[:200].count(0) > min(len(content), 200) // 3:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    else:
        try:
            return content.decode("utf-8").replace("\ufeff", "")
        except UnicodeError:
            encoding = "cp1252"
    return content.decode(encoding, errors="replace").replace("\ufeff", "")


def _delimited(text: str) -> Iterator[Iterator[Row]]:
    start = text[:4000]
    for delimiter in sorted((each for each in _DELIMITERS if each in start), key=start.count, reverse=True):
        yield _csv_rows(text.rstrip("\x1a\0"), delimiter)


def _csv_rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = (line[0] for line in re.finditer(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise csv.Error(f"line {reader.line_num}: {error}") from None


def _sheets(source: Source) -> Iterator[Iterator[Row]]:
    from openpyxl import load_workbook

    try:
        _archive(source, 3 * MAX_BYTES).close()  # a sheet's XML is several times the size of the same CSV
        with warnings.catch_warnings(action="ignore"):
            workbook = load_workbook(io.BytesIO(source.content), read_only=True, data_only=True)
        sheets = []
        for sheet in workbook.worksheets:
            sheet.reset_dimensions()  # portals often state them wrongly
            rows = islice(sheet.iter_rows(values_only=True), MAX_ROWS + 1)
            sheets.append([(line, [_cell_text(value) for value in cells]) for line, cells in enumerate(rows, start=1)])
    except BessbidError:
        raise
    except Exception:  # openpyxl passes on whatever its ZIP and XML readers raise
        raise BessbidError("it is a damaged workbook, or an archive within an archive") from None
    for each in sheets:
        width = max((len(cells) for _, cells in each), default=0)
        yield ((line, cells + [""] * (width - len(cells))) for line, cells in each)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime):  # stored as a fraction of a day, so a moment may be a millisecond short
        return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if type(value) in (int, float):
        return Typed(repr(value))
    return "" if value is None else str(value).strip()


def _without_blanks(rows: Iterator[Row]) -> Iterator[Row]:
    for line, cells in rows:
        if line > MAX_ROWS:
            raise BessbidError(f"it has more than {MAX_ROWS:,} rows, so split it")
        if any(cells) and not cells[0].startswith("#"):
            yield line, cells
