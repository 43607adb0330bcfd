"""Tables about batteries: measured states of charge, and limits or reserve awards for periods."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from itertools import chain, islice
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from bessbid.battery.periods import KINDS, SOC_KINDS, Limit, Moment
from bessbid.errors import BessbidError, UsageError
from bessbid.market.days import DAY, FIRST_DAY, LAST_DAY, at
from bessbid.sources.files.numbers import decimal_mark, number
from bessbid.sources.files.table import Row, Source, plain, readings
from bessbid.validation import validated

MOST_ROWS = 50_000
_TIME_COLUMNS = ("at", "time", "timestamp", "measured_at")
_PERIOD_COLUMNS = ("start", "end", "day", "block")
_BLOCK_HOURS = 4
_MOMENT: TypeAdapter[datetime] = TypeAdapter(Moment)


@dataclass(frozen=True)
class BatteryTable:
    kind: Literal["measurements", "limits"]
    columns: list[str]
    rows: Iterator[Row]


@dataclass(frozen=True)
class Reading:
    """As it stands in the file, whether or not it can be true."""

    asset: str
    soc: float | None
    moment: datetime | None
    unreadable: str | None = None


def find_table(source: Source) -> BatteryTable | None:
    """None unless a header has `asset`, and `soc` or a kind of limit."""
    for head, rest in readings(source):
        for position, (_, cells) in enumerate(head):
            names = [plain(cell).replace(" ", "_") for cell in cells]
            if "asset" in names and {"soc", *KINDS} & {*names}:
                kind: Literal["measurements", "limits"] = "measurements" if "soc" in names else "limits"
                return BatteryTable(kind, names, chain(head[position + 1 :], rest))
    return None


def read_measurements(table: BatteryTable) -> list[Reading]:
    """Other columns are passed over, unless one of them may be the time under another name."""
    time_column = next((name for name in _TIME_COLUMNS if name in table.columns), None)
    if time_column is None and len({*table.columns} - {""}) > 2:
        raise BessbidError(f"it needs the time of each measurement in a column named {' or '.join(_TIME_COLUMNS)}")
    rows, _ = _rows(table, [])
    found = []
    for line, row in rows:
        try:
            moment = read_moment(row[time_column], line) if time_column else None
            found.append(Reading(row["asset"], _fraction(row["soc"], line), moment))
        except BessbidError as error:
            found.append(Reading(row["asset"], None, None, str(error)))
    return found


def read_limits(table: BatteryTable, origin: str) -> dict[str, list[Limit]]:
    """By battery. An empty cell sets nothing."""
    known = ("asset", *_PERIOD_COLUMNS, "name", *KINDS)
    if unknown := [name for name in table.columns if name and name not in known]:
        raise BessbidError(f"it has a column {unknown[0][:40]!r}, and may have only: {', '.join(known)}")
    kinds, found = [kind for kind in KINDS if kind in table.columns], defaultdict(list)
    rows, mark = _rows(table, kinds)
    for line, row in rows:
        values = {k: _fraction(row[k], line) if k in SOC_KINDS else number(row[k], mark, line) for k in kinds if row[k]}
        if missing := [kind for kind, value in values.items() if value is None]:
            raise BessbidError(
                f"line {line}: {row[missing[0]][:40]!r} is no number, so leave {missing[0]} empty or give one"
            )
        if values:
            about = {**_period(row, line), "name": row.get("name") or None, "origin": origin}
            try:
                found[row["asset"]].append(validated(Limit, about | values, f"line {line}"))
            except UsageError as error:
                raise BessbidError(str(error).rstrip(".")) from None
    if not found:
        raise BessbidError("none of its rows sets a limit")
    return {name: _joined(limits) for name, limits in found.items()}


def read_moment(text: str, line: int) -> datetime:
    """Without an offset, it is Central European."""
    try:
        if len(spelt := _iso(text, line)) > len("2027-03-01"):
            return _MOMENT.validate_python(spelt)
    except ValidationError:
        pass
    raise BessbidError(f"line {line}: {text[:40]!r} is not a time such as 2027-03-01 08:00")


def _rows(table: BatteryTable, figures: list[str]) -> tuple[list[tuple[int, dict[str, str]]], str]:
    """With the decimal mark of these columns. In a state of charge, any mark is the decimal one."""
    columns, rows = table.columns, list(islice(table.rows, MOST_ROWS + 1))
    if not 0 < len(rows) <= MOST_ROWS:
        raise BessbidError(f"it needs from 1 to {MOST_ROWS:,} rows below its header")
    if twice := [name for name in columns if name and columns.count(name) > 1]:
        raise BessbidError(f"it has the column {twice[0][:40]!r} twice")
    if uneven := [line for line, cells in rows if any(cells[len(columns) :])]:
        raise BessbidError(f"line {uneven[0]}: it has more cells than the header's {len(columns)}")
    rows = [(line, cells + [""] * (len(columns) - len(cells))) for line, cells in rows]
    mark = decimal_mark(rows, [columns.index(name) for name in figures if not name.endswith("soc")], None)
    return [(line, dict(zip(columns, cells, strict=False))) for line, cells in rows], mark


def _fraction(cell: str, line: int) -> float | None:
    value = number(cell.removesuffix("%").strip().replace(",", "."), ".", line)
    return value / 100 if value is not None and cell.endswith("%") else value


def _iso(text: str, line: int) -> str:
    """A day with dots has its day first."""
    spelt = re.sub(r"^(\d\d?)\.(\d\d?)\.(\d{4})", lambda m: f"{m[3]}-{m[2]:0>2}-{m[1]:0>2}", text.strip())
    try:
        day = date.fromisoformat(spelt[:10]) if spelt[4:5] == "-" else None
    except ValueError:
        day = None
    if day is None or not FIRST_DAY <= day <= LAST_DAY:
        raise BessbidError(f"line {line}: {text[:40]!r} does not begin with a day such as 2027-03-01 or 01.03.2027")
    return f"{day + DAY}T00:00" if re.fullmatch(r"[ T]24:00(:00)?", spelt[10:]) else spelt


def _period(row: dict[str, str], line: int) -> dict[str, Any]:
    given = {name for name in _PERIOD_COLUMNS if row.get(name)}
    if given == {"start", "end"}:
        return {edge: _iso(row[edge], line) for edge in given}
    if given not in ({"day"}, {"day", "block"}):
        raise BessbidError(f"line {line}: it needs start and end, or a day, or a day and a block")
    day = date.fromisoformat(_iso(row["day"], line)[:10])
    if "block" not in given:
        return {"start": day, "end": day}
    blocks = {spelling: hour for hour in range(0, 24, _BLOCK_HOURS) for spelling in _spellings(hour)}
    if (hour := blocks.get(re.sub(r"^[A-Za-z]+_|:00|\s", "", row["block"]).replace("_", "-"))) is None:
        raise BessbidError(f"line {line}: the block {row['block'][:40]!r} is not 1 to 6, or hours such as 08-12")
    return {"start": at(day, hour), "end": at(day + DAY) if hour + _BLOCK_HOURS == 24 else at(day, hour + _BLOCK_HOURS)}


def _spellings(hour: int) -> list[str]:
    return [str(hour // _BLOCK_HOURS + 1), *(f"{hour:{n}}-{hour + _BLOCK_HOURS:{n}}" for n in ("d", "02d"))]


def _joined(limits: list[Limit]) -> list[Limit]:
    """Rows that follow one another and say the same are one period."""
    joined: list[Limit] = []
    for each in limits:
        last = joined[-1] if joined else None
        if last and (last.end, last.values, last.name) == (each.start, each.values, each.name):
            joined[-1] = last.model_copy(update={"end": each.end})
        else:
            joined.append(each)
    return joined
