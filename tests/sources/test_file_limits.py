"""Each dimension of a file has a limit, and many files make a summary."""

import gzip
import io
import zipfile
from datetime import date

import pytest

from bessbid.market.days import DAY, days_from
from bessbid.sources.files import limits
from bessbid.sources.files.limits import TooLargeError
from tests.sources.test_tables_shapes import read, workbook
from tests.support.documents import omie_file
from tests.support.sql import count

HEADER, ROW = "timestamp,price\n", "2024-01-01T00:00Z,50\n"
BAD_ROW = "never read,50\n"
SHEET = "xl/worksheets/sheet1.xml"


def workbook_with(part, before, xml):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(Sheet=[["timestamp", "price"]]))) as old:
        parts = {part: before} | {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name, content in parts.items():
            new.writestr(name, content.replace(before, xml + before) if name == part else content)
    return packed.getvalue()


def in_sheet(xml):
    return workbook_with(SHEET, b"</sheetData>", xml)


def many_members():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number in range(limits.MAX_MEMBERS + 1):
            archive.writestr(f"{number}.csv", "")
    return packed.getvalue()


TOO_LARGE = {
    "rows": lambda: HEADER + "\n" * limits.MAX_ROWS,
    "columns in line 1": lambda: "a," * limits.MAX_COLUMNS + "\n" + ROW,
    "columns in a line": lambda: HEADER + ROW * 2000 + "1," * limits.MAX_COLUMNS + "1\n",
    "characters in line 1": lambda: "a," * limits.MAX_LINE_CHARACTERS,
    "characters in a line": lambda: HEADER + ROW * 2000 + "x" * 2 * limits.MAX_LINE_CHARACTERS,
    "characters in a cell of line 2": lambda: HEADER + "x" * (limits.MAX_CELL_CHARACTERS + 1) + ",5",
    "20,000,000 cells": lambda: HEADER + ROW * 2000 + ("," * 1000 + "\n") * (limits.MAX_CELLS // 1000),
    "kinds of row": lambda: "time,price,zone\n" + "".join(f"{ROW.strip()},z{n}\n" for n in range(2001)),
    "XML tags": lambda: "<Publication_MarketDocument>" + "<a>" * limits.MAX_XML_TAGS,
    "MB of XML": lambda: "<Publication_MarketDocument>" + " " * (limits.MAX_XML_BYTES + limits.MB),
    "20,000 files": many_members,
    "unpacks to more": lambda: gzip.compress(bytes(limits.MB), 1) * (limits.MAX_BYTES // limits.MB + 1),
    "2,000 columns": lambda: in_sheet(b"<row>" + b"<c><v>1</v></c>" * 100_000 + b"</row>"),
    "columns, so": lambda: in_sheet(b'<row r="2"><c r="XFD2"><v>1</v></c></row>'),
    "rows in a sheet": lambda: in_sheet(b"<row/>" * (limits.MAX_SHEET_ROWS + 1000)),
    "5,000,000 cells": lambda: in_sheet((b"<row>" + b"<c/>" * 1000 + b"</row>") * 5100),
    "tags beside its cells": lambda: in_sheet(b"<x/>" * 2 * limits.MAX_OTHER_TAGS),
    "shared strings": lambda: workbook_with("xl/sharedStrings.xml", b"</sst>", b"<si/>" * 2_100_000),
    "sheets": lambda: workbook_with("xl/workbook.xml", b"</sheets>", b'<sheet name="a"/>' * limits.MAX_SHEETS),
    "MB of styles": lambda: workbook_with("xl/styles.xml", b"</styleSheet>", b" " * 11 * limits.MB),
}


@pytest.mark.parametrize("words", TOO_LARGE)
def test_a_file_past_a_limit_is_refused(tmp_path, words):
    with pytest.raises(TooLargeError, match=words):
        read(tmp_path, TOO_LARGE[words](), zone="FR")


def test_many_files_are_summed_up_and_one_bad_file_stores_nothing(empty_db, cli, tmp_path):
    (folder := tmp_path / "omie").mkdir()
    days = list(days_from(date(2024, 5, 1), date(2024, 6, 9)))
    for day in days[:10] + days[11:]:
        (folder / f"marginalpdbc_{day:%Y%m%d}.1").write_text(omie_file(day, *[[f"{50 + n}.5" for n in range(24)]] * 2))
    (folder / "manual.pdf").write_text("%PDF, " + "x" * 2 * limits.MAX_LINE_CHARACTERS)
    (folder / "z.csv").write_text(
        f"Time,Price ES\n{days[0] - DAY}T00:00Z,50\n{days[0] - DAY}T01:00Z,50\n" * 2 + BAD_ROW
    )
    cli("import omie").fails(1, "z.csv: line 7")
    assert count(empty_db, "observations") == 0
    (folder / "z.csv").unlink()
    assert len(cli("import omie --dry-run --json").json["series"]) == 78
    lines = [line.split() for line in cli("import omie").out.splitlines() if line.strip()]
    assert len(lines) < 8
    assert ["39", "files", "ES", "price", "2024-05-01", "2024-06-09", "60", "24", "936", "0", "0"] in lines
    assert " ".join(lines[-1]).startswith("39 files were read and 1 passed over")
