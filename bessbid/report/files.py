"""Writing files that others read."""

import csv
import io
import os
import uuid
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

from bessbid.report.documents import plain

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def write_atomically(path: Path, text: str) -> None:
    """A reader sees the old file or the whole new one, even after a crash."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers stay numbers."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([header, *([_cell(value) for value in row] for row in rows)])
    return buffer.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = " ".join(value)
    if isinstance(value, str) and (value.startswith(_FORMULA_MARKS) or value.lstrip().startswith(_FORMULA_MARKS)):
        return f"'{value}"
    return plain(value) if isinstance(value, date) else value
