"""Dates as people spell them, with one order of day and month for a whole file."""

import re
from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from statistics import median

from bessbid.errors import BessbidError
from bessbid.market.days import FIRST_DAY, LAST_DAY
from bessbid.sources.files.questions import Question
from bessbid.sources.files.table import plain

_MONTH_NAMES = (
    "jan ene gen",
    "feb fev",
    "mar mrz mrt maa",
    "apr abr avr",
    "may mai mei mag maj",
    "jun giu juin",
    "jul lug juil",
    "aug ago aou",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_WEEKDAY = r"(?:mon|tue|wed|thu|fri|sat|sun|dien|mitt|donn|frei|sams|sonn)[a-z]*|(?:mo|di|mi|do|fr|sa|so)\.?,"
_FILLER = re.compile(rf"^(?:{_WEEKDAY})|(?<=\d)(st|nd|rd|th)\b|\bde\b")
_TOO_FEW_DAYS_FOR_AN_ORDER = 4
_SHAPE = re.compile(r"\d{8}|\d{1,4}([-./ ]) ?\d\d?\1 ?\d{1,4}\.?|[\w ,./-]*[^\W\d_]{2}[\w ,./-]*")


def is_date(text: str) -> bool:
    """With its day or its month first."""
    return bool(_SHAPE.fullmatch(text) and (_date(text, "dmy") or _date(text, "mdy")))


def read_dates(lines: Mapping[str, int], given: str | None, day_first: bool) -> dict[str, date]:
    """Each spelling's date. `lines` says where each spelling first stands, and `day_first` is the portal's habit.

    01/02/2024 is settled by the other dates: if one is valid only one way, or only one way makes a run of days.
    """
    found = _in_one_order(lines, given, day_first)
    days = list(dict.fromkeys(found.values()))
    swapped = [day.replace(month=day.day, day=day.month) if day.day <= 12 else day for day in days]
    if len(days) > _TOO_FEW_DAYS_FOR_AN_ORDER and _is_in_order(swapped) and not _is_in_order(days):
        text = next(text for text, day in found.items() if day.month != day.day <= 12)
        raise BessbidError(
            f"line {lines[text]}: from {text!r} on, the days up to the 12th seem to have changed places with their "
            "months, as when a program misreads dates, so export it again"
        )
    is_yearly = len(days) > 1 and all(abs((later - earlier).days) > 360 for earlier, later in pairwise(days[:3]))
    if is_yearly and not re.search(r"\d{4}", text := next(iter(lines))):
        raise BessbidError(f"line {lines[text]}: {text!r} may have its year first, so write years with four digits")
    return found


def _is_in_order(days: list[date]) -> bool:
    return sorted(days) in (days, days[::-1])


def _in_one_order(lines: Mapping[str, int], given: str | None, day_first: bool) -> dict[str, date]:
    ways: dict[str, dict[str, date | None]] = {order: {} for order in ([given] if given else ["dmy", "mdy"])}
    for text in lines:
        for order, dates in ways.items():
            dates[text] = _date(text, order)
        if not any(dates[text] for dates in ways.values()):
            break
    whole = {
        order: {text: day for text, day in found.items() if day} for order, found in ways.items() if all(found.values())
    }
    if not whole:
        best = max(ways.values(), key=lambda found: sum(map(bool, found.values())))
        text = next(text for text, day in best.items() if day is None)
        raise BessbidError(f"line {lines[text]}: {text[:40]!r} is not a date of this century, spelled like the rest")
    if len(whole) == 1 or whole["dmy"] == whole["mdy"]:
        return next(iter(whole.values()))
    runs = [order for order, found in whole.items() if _is_a_run(found)]
    if day_first or all("." in text for text in lines):
        if runs != ["mdy"]:
            return whole["dmy"]
    elif len(runs) == 1:
        return whole[runs[0]]
    text = next(text for text in lines if whole["dmy"][text] != whole["mdy"][text])
    raise Question(
        f"line {lines[text]}: {text!r} may have its day or its month first, so pass --date-order dmy or mdy",
        date_order=runs[0] if runs else "dmy",
    )


def _is_a_run(found: Mapping[str, date]) -> bool:
    days = sorted(set(found.values()))
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    # The first of each month, read the other way, is also a run: of January's first days.
    return len(gaps) >= 2 and median(gaps) <= 3 and not all(day.month == 1 for day in days)


def _date(text: str, order: str) -> date | None:
    text = _FILLER.sub(" ", plain(text)).strip()
    parts = [text[:4], text[4:6], text[6:]] if re.fullmatch(r"\d{8}", text) else re.findall(r"\d+|[a-z]+", text)
    numbers = [part for part in parts if part.isdigit()]
    try:
        if len(parts) != 3 or max(map(len, numbers)) > 4:
            return None
        if len(numbers) == 2:
            (name,) = (part for part in parts if not part.isdigit())
            day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
            month = str(_MONTHS.get(name[:4]) or _MONTHS[name[:3]])
        elif len(parts[0]) == 4:
            year, month, day = parts
        else:
            day, month, year = parts if order == "dmy" else (parts[1], parts[0], parts[2])
        found = date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except (KeyError, ValueError):
        return None
    return found if FIRST_DAY < found < LAST_DAY else None
