"""Numbers as people spell them, with one decimal mark for a whole file."""

import math
import re
from collections.abc import Iterable

from bessbid.errors import BessbidError
from bessbid.sources.files.questions import Question
from bessbid.sources.files.table import Row, Typed

_MISSING = {"", "-", "\u2013", "--", "n/e", "n/a", "na", "nan", "null", "none", "#n/a", "#nv", "nd", "n.a.", "<na>"}
_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '\xa0\u202f]\d{{3}})+|\d+)(?:\{mark}\d*)?|\{mark}\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}
_WITH_UNIT = re.compile(
    r"(-?)([€$£])?\s*([-\u2212]?\d[\d.,]*|-)\s*((?:[€$£]|eur|ct|c|kr|zł)(?:/[km]wh)?|[kmg]wh?)?", re.IGNORECASE
)
_TO_PYTHON = {
    mark: str.maketrans({mark: ".", **dict.fromkeys(f"{group} '\xa0\u202f")})
    for mark, group in ((".", ","), (",", "."))
}


def decimal_mark(rows: Iterable[Row], columns: list[int], given: str | None) -> str:
    """The mark that the first telling value uses.

    `1.234` tells nothing. Other columns can then confirm that it has decimals, but are not trusted to make it a
    thousand times larger, since a spreadsheet may have converted only some of them.
    """
    if given:
        return "." if given == "point" else ","
    doubt = None
    elsewhere: set[str] = set()
    for line, cells in rows:
        for index, cell in enumerate(cells):
            if isinstance(cell, Typed) or not ("." in cell or "," in cell):
                continue
            text = cell.rstrip("%KM").replace("\u2212", "-")
            fits = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]
            if index not in columns:
                elsewhere.update(fits if len(fits) == 1 else ())
            elif len(fits) == 1:
                return fits[0]
            elif fits:
                doubt = doubt or (line, cell)
    if doubt is None:
        return "."
    if elsewhere == {mark := "." if "." in doubt[1] else ","}:
        return mark
    raise Question(
        f"line {doubt[0]}: {doubt[1]!r} may or may not have decimals, so pass --decimal point or --decimal comma",
        decimal="point" if "." in doubt[1] else "comma",
    )


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def without_unit(cell: str) -> tuple[str, str]:
    """(number, unit) of `85,30 €` or `-€ 5`, and any other cell as it is. A spreadsheet writes zero as `€ -`."""
    found = _WITH_UNIT.fullmatch(cell) if len(cell) < 40 else None
    if not found or not (unit := found[2] or found[4]):
        return cell, ""
    return found[1] + ("0" if found[3] == "-" and unit == "€" else found[3]), unit


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    return any(spelling.fullmatch(cell.replace("\u2212", "-")) for spelling in _SPELLINGS.values())


def number(cell: str, mark: str, line: int) -> float | None:
    """None for a value that is not published."""
    text = cell.replace("\u2212", "-")
    if isinstance(cell, Typed) or _SPELLINGS[mark].fullmatch(text):
        value = float(cell if isinstance(cell, Typed) else text.translate(_TO_PYTHON[mark]))
        if math.isfinite(value) and abs(value) < 1e12:
            return value
    elif is_missing(cell):
        return None
    raise BessbidError(f"line {line}: {cell[:40]!r} is not a number with {mark!r} as its decimal mark")
