"""The tidy format: `timestamp` or `date`, then one column for each series."""

import csv
import math
import re
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from bessbid.errors import BessbidError, UsageError
from bessbid.market.days import FIRST_DAY, LAST_DAY, midnight
from bessbid.market.observations import Observations
from bessbid.market.resolution import interval_minutes
from bessbid.market.series import FUEL_MINUTES, FUELS, NO_ZONE, ZONE_SERIES
from bessbid.market.zones import find_zone

MAX_FILE_BYTES = 256 * 2**20


@dataclass(frozen=True)
class Hints:
    """What the user says about a file, for where the file itself is silent."""

    zone: str | None = None
    series: str | None = None
    timezone: ZoneInfo | None = None


def read_file(path: Path, hints: Hints) -> list[Observations]:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise BessbidError(f"it is larger than {MAX_FILE_BYTES // 2**20} MB, so split it")
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows = [(line, row) for line, row in enumerate(csv.reader(file), start=1) if any(row)]
        return _read_rows(rows, path.name, hints)
    except (OSError, UnicodeError, csv.Error) as error:
        raise BessbidError(f"{path} cannot be read as a CSV file in UTF-8 ({error}).") from None
    except BessbidError as error:
        raise type(error)(f"{path}: {str(error).rstrip('.')}.") from None


def _read_rows(rows: list[tuple[int, list[str]]], name: str, hints: Hints) -> list[Observations]:
    if len(rows) < 2 or rows[0][1][0] not in ("timestamp", "date"):
        raise BessbidError("it needs a header that starts with timestamp or date, and rows below it")
    time_column, *columns = rows[0][1]
    daily = time_column == "date"
    names = [hints.series if column == "value" else column for column in columns]
    for column, series in zip(columns, names, strict=True):
        if series not in (FUELS if daily else ZONE_SERIES):
            raise BessbidError(f"column {column!r} is no known series, so rename it or pass --series")
    zone = NO_ZONE if daily else _zone(name, hints)
    starts, cells = [], []
    for line, row in rows[1:]:
        try:
            if len(row) != len(columns) + 1:
                raise ValueError(f"it has {len(row)} cells, and the header has {len(columns) + 1}")
            starts.append(midnight(date.fromisoformat(row[0])) if daily else _start(row[0], hints))
            cells.append([_number(cell) for cell in row[1:]])
        except ValueError as error:
            raise BessbidError(f"line {line}: {error}") from None
    minutes = [FUEL_MINUTES] * len(starts) if daily else interval_minutes(starts)
    return [
        Observations.of(
            zone, str(series), [each for each in zip(starts, minutes, values, strict=True) if each[2] is not None]
        )
        for series, values in zip(names, zip(*cells, strict=True), strict=True)
    ]


def _zone(name: str, hints: Hints) -> str:
    named = find_zone(re.split(r"[_. ]", name)[0])
    if named and hints.zone and named != hints.zone:
        raise UsageError(f"its name says {named} and --zone says {hints.zone}, so drop the option or rename the file")
    if zone := named or hints.zone:
        return zone
    raise UsageError("it does not say which zone it is for, so pass --zone")


def _start(text: str, hints: Hints) -> int:
    moment = datetime.fromisoformat(text)
    if moment.tzinfo is None:
        if hints.timezone is None:
            raise ValueError(f"{text!r} has no UTC offset, so pass --timezone")
        moment = moment.replace(tzinfo=hints.timezone)
    if moment.timestamp() % 900 or not FIRST_DAY < moment.date() < LAST_DAY:
        raise ValueError(f"{text!r} is not the start of a quarter hour in this century")
    return int(moment.timestamp())


def _number(text: str) -> float | None:
    if text and not math.isfinite(float(text)):
        raise ValueError(f"{text!r} is not a number")
    return float(text) if text else None
