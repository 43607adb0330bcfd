"""Numbers as people spell them, with one decimal mark for a whole file."""

import math
import re
from collections.abc import Iterable

from bessbid.errors import BessbidError, UsageError
from bessbid.sources.files.table import Row, Typed

_MISSING = frozenset(("", "-", "\u2013", "--", "n/e", "n/a", "na", "nan", "null", "none", "#n/a"))
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '\xa0\u202f]\d{{3}})+|\d+)(?:\{mark}\d*)?|\{mark}\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}
_TO_PYTHON = {
    mark: str.maketrans({mark: ".", **dict.fromkeys(f"{group} '\xa0\u202f")})
    for mark, group in ((".", ","), (",", "."))
}


def decimal_mark(rows: Iterable[Row], columns: list[int], given: str | None) -> str:
    """The mark that the first telling cell uses. `1.234` tells nothing, and if nothing else does, the user must."""
    if given:
        return "." if given == "point" else ","
    doubt = None
    for line, cells in rows:
        for index, cell in enumerate(cells):
            fits = [
                mark
                for mark, spelling in _SPELLINGS.items()
                if spelling.fullmatch(cell.rstrip("%").replace("\u2212", "-"))
            ]
            if len(fits) == 1 and not isinstance(cell, Typed):
                return fits[0]
            if len(fits) == 2 and index in columns and not isinstance(cell, Typed) and ("." in cell or "," in cell):
                doubt = doubt or (line, cell)
    if doubt:
        raise UsageError(
            f"line {doubt[0]}: {doubt[1]!r} may or may not have decimals, so pass --decimal point or --decimal comma"
        )
    return "."


def number(cell: str, mark: str, line: int) -> float | None:
    """None for a value that is not published."""
    text = cell.replace("\u2212", "-")
    if isinstance(cell, Typed) or _SPELLINGS[mark].fullmatch(text):
        value = float(cell if isinstance(cell, Typed) else text.translate(_TO_PYTHON[mark]))
        if math.isfinite(value) and abs(value) < 1e12:
            return value
    elif cell.lower() in _MISSING:
        return None
    raise BessbidError(f"line {line}: {cell[:40]!r} is not a number with {mark!r} as its decimal mark")
