"""The rows of a table that are no data: totals, means, and the text below it."""

import re
from collections.abc import Iterable
from functools import lru_cache

from bessbid.sources.files.layout import UnusableError
from bessbid.sources.files.meaning import folded, meaning
from bessbid.sources.files.numbers import is_number
from bessbid.sources.files.periods import period
from bessbid.sources.files.spellings import day_and_rest, is_epoch, moment_parts, time_of_day
from bessbid.sources.files.table import Row
from bessbid.sources.files.vocabulary import TOTALS

FEWEST_HOURS = 23
_TOTALS = frozenset(folded(TOTALS).split())


def data_rows(rows: Iterable[Row], notes: list[str], footer: list[str]) -> list[Row]:
    """Without totals and means, and without the text below the table, which goes to `footer`."""
    kept, left_out = list[Row](), list[Row]()
    for row in rows:
        is_plain = row[1][0][:1].isdigit() and (len(row[1]) < 2 or not row[1][1][:1].isalpha())
        (kept if is_plain or not is_total(row[1]) else left_out).append(row)
    while len(kept) > 1 and sum(map(bool, cells := kept[-1][1])) < 3 and _is_prose(cells):
        if (said := meaning(" ".join(cells))).has("foreign") and said.has("mwh", "kwh") and not said.has("eur"):
            raise UnusableError(f"line {kept[-1][0]}: it is not in euros, and currencies are never converted")
        footer.append(" ".join(cells))
        left_out.append(kept.pop())
    if left_out:
        notes.append(f"From line {min(left_out)[0]}, {len(left_out)} rows of totals or text are left out.")
    return kept


def is_time(cell: str) -> bool:
    return bool(moment_parts(cell) or day_and_rest(cell) or time_of_day(cell) or period(cell))


def is_total(cells: list[str]) -> bool:
    """A word such as Total where the time belongs. Beside a whole time, it is a label."""
    label = next((cell for cell in cells[:3] if cell[:1].isalpha()), "")
    if not _is_word_for_total(label[:40]):
        return False
    others = [cell for cell in cells[:4] if cell is not label]
    if not (days := [found for cell in others if (found := moment_parts(cell))]):
        return not any(map(is_epoch, others))
    has_hour = any(period(cell) or (":" in cell and time_of_day(cell)) for cell in others[:-1])
    return not has_hour and len(cells) < FEWEST_HOURS and not any(clock for _, clock, _ in days)


@lru_cache(maxsize=1024)
def _is_word_for_total(label: str) -> bool:
    word = re.match(r"[^\W\d_]+(?!\w)", folded(label))
    return word is not None and word[0] in _TOTALS and not moment_parts(label)


def _is_prose(cells: list[str]) -> bool:
    first = next(filter(None, cells))
    return not first[0].isdigit() and not any(is_number(cell) for cell in cells) and not is_time(first)
