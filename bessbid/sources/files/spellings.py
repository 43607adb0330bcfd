"""The many spellings of a moment or a span, brought to the one that `times` reads."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from bessbid.sources.files.dates import is_date

LONGEST = 100  # characters, of a cell that may be a time
_TELLING_ROWS = 100
_CLOCK = r"\d{1,2}[:.h]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?"
_SUFFIX = r" ?(?:[ap]\.?m\.?)? ?\(?[a-z]{0,4}(?: ?[-+]\d\d?:?(?:\d\d)?)?\)?(?:\[[\w/]+\])?"
_MOMENT = re.compile(rf"(.{{6,40}}?)(?:(?:[ T,_]+| - | klo | kl\.? )({_CLOCK})({_SUFFIX}))?", re.IGNORECASE)
_TIGHT_RANGE = re.compile(r"(.* (\d\d?):(\d\d))-((\d\d?):(\d\d))")
_DAY_AND_HOUR = re.compile(
    r"(?:(\d{1,4}[-./]\d\d?[-./]\d{1,4})[ T_,]+|(20\d{6}))([Hh]?\d{1,3}[ABab]?h?(?:\s?[-\u2013]\s?\d\d?)?)"
)
_EPOCH = re.compile(r"1\d{9}(?:000){0,3}(?:\.0+)?")
_COMPACT = re.compile(r"(20\d\d)(\d\d)(\d\d)[T_ ]?(\d\d)(\d\d)(\d\d)?(Z|[-+][\d:]+)?")
_SERIAL = re.compile(r"(?:3[7-9]|[45]\d)\d{3}(?:[.,]\d+)?")  # a spreadsheet's days, from 2001 to 2064
_SERIAL_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_LETTERED_HOUR = re.compile(r"(?<=\d)[AB](?=:\d\d)|(?<=:\d\d) ?[AB]$", re.IGNORECASE)
_USUAL = re.compile(r"(?<![\d.:])\d\d?:\d\d")
_TIME_OF_DAY = re.compile(rf"{_CLOCK}{_SUFFIX}", re.IGNORECASE)
_RANGE_OF_DAY = re.compile(
    r"(\d\d?)[ab]?(?:[:.](\d\d)(?::00)?)?[ab]?\s*[^\w\s.,:]\s*(\d\d?)[ab]?(?:[:.](\d\d)(?::00)?)?[ab*]?", re.IGNORECASE
)


def moment_parts(text: str) -> tuple[str, str, str] | None:
    """(date, time of day, offset) of a moment or of a span's start. Bare numbers are not moments."""
    if len(text) > LONGEST:
        return None
    text = _LETTERED_HOUR.sub("", _spelled_out(text) if _COMPACT.fullmatch(text) else text).replace("\u2013", "-")
    for start in (text, text.partition(" - ")[0]):
        if (found := _MOMENT.fullmatch(start)) and is_date(found[1]):
            return found[1], found[2] or "", (found[3] or "").strip()
    return None


def day_and_rest(text: str) -> tuple[str, str] | None:
    """Of a date with a numbered hour or a span of hours, such as `2024-01-31 07` or `31.01.2024 07 - 08`."""
    found = _DAY_AND_HOUR.fullmatch(text) if len(text) <= LONGEST else None
    return (found[1] or found[2], found[3]) if found and is_date(found[1] or found[2]) else None


@lru_cache(maxsize=1024)
def day_only(text: str) -> str:
    """Without the midnight that a spreadsheet adds to a date."""
    if is_serial(text):
        return _from_serial(text)
    found = moment_parts(text)
    return found[0] if found and not re.sub(r"\D", "", found[1]).strip("0") else text


def is_epoch(text: str) -> bool:
    return bool(_EPOCH.fullmatch(text))


def is_serial(text: str) -> bool:
    """A spreadsheet's count of days."""
    return bool(_SERIAL.fullmatch(text))


@lru_cache(maxsize=1024)
def time_of_day(text: str) -> str | None:
    """`0:15` stays, and a span such as `00 - 01` becomes `00:00 - 01:00`. None for anything else."""
    if len(text) > LONGEST:
        return None
    if found := _RANGE_OF_DAY.fullmatch(text):
        return f"{found[1]}:{found[2] or '00'} - {found[3]}:{found[4] or '00'}"
    text = _LETTERED_HOUR.sub("", text)
    return re.sub(r"^(\d+)[.h](\d\d)", r"\1:\2", text) if _TIME_OF_DAY.fullmatch(text) else None


def clock_spelling(cells: set[str]) -> Callable[[str], str] | None:
    """How to bring a column's times of day to `23:15`, if they are all in one spelling that lacks the colon."""
    ways: dict[str, Callable[[str], str]] = {
        r"(?:[012]?\d)?(?:00|15|30|45)|0": lambda cell: f"{int(cell) // 100}:{int(cell) % 100:02}",
        r"0(?:[.,]\d+)?|1": lambda cell: _on_the_clock(cell, 1440),
        r"\d\d? ?[AaPp][Mm]": lambda cell: f"{cell[:-2].strip()}:00 {cell[-2:]}",
    }
    if any(cell.endswith((".75", ",75")) for cell in cells):
        ways[r"[012]?\d(?:[.,](?:00?|25|50?|75))?"] = lambda cell: _on_the_clock(cell, 60)
    if not (pattern := next((each for each in ways if all(re.fullmatch(each, cell) for cell in cells)), "")):
        return None
    return lambda cell: ways[pattern](cell) if re.fullmatch(pattern, cell) else cell


def _on_the_clock(number: str, minutes_each: int) -> str:
    return "{}:{:02}".format(*divmod(round(float(number.replace(",", ".")) * minutes_each), 60))


def starts_and_ends(texts: Sequence[str]) -> tuple[list[str], list[str] | None]:
    """A column is spelled in one way, so its first cell decides how all are read."""
    texts = [text[:LONGEST].replace("\u2013", "-") for text in texts]
    if _are_tight_ranges(texts):
        texts = [" - ".join(text.rsplit("-", 1)) for text in texts]
    first, dash, second = texts[0].partition(" - ")
    if dash and not re.search(r"\d[:h]\d", first) and is_date(first) and _TIME_OF_DAY.match(second):
        return starts_and_ends([text.replace(" - ", " ", 1) for text in texts])
    starts = _respelled([text.partition(" - ")[0] for text in texts])
    return starts, _respelled([text.rpartition(" - ")[2] for text in texts]) if dash else None


def _are_tight_ranges(texts: Sequence[str]) -> bool:
    """`00:00-01:00` could be a time with a UTC offset, but an offset does not move with the clock."""
    found = [match for text in texts[:_TELLING_ROWS] if (match := _TIGHT_RANGE.fullmatch(text))]
    lengths = [(int(each[5]) * 60 + int(each[6]) - int(each[2]) * 60 - int(each[3])) % 1440 for each in found]
    return sum(length in (15, 30, 60) for length in lengths) > len(texts[:_TELLING_ROWS]) / 2


def _respelled(texts: list[str]) -> list[str]:
    ways: tuple[tuple[re.Pattern[str], Callable[[str], str]], ...] = (
        (_EPOCH, lambda text: datetime.fromtimestamp(int(text[:10]), UTC).isoformat()),
        (_COMPACT, _spelled_out),
        (_SERIAL, _from_serial),
    )
    for pattern, respell in ways:
        if pattern.fullmatch(texts[0]):
            return [respell(text) if pattern.fullmatch(text) else text for text in texts]
    if any(_USUAL.search(text) for text in texts[:3]) and not re.search(r" kl|_", texts[0]):
        return [_LETTERED_HOUR.sub("", text) if "A" in text or "B" in text else text for text in texts]
    parts = map(moment_parts, texts)
    return [
        f"{found[0]} {re.sub('[.h]', ':', found[1], count=2)}{found[2]}" if found and found[1] else text
        for text, found in zip(texts, parts, strict=True)
    ]


def _spelled_out(text: str) -> str:
    return _COMPACT.sub(lambda found: "{}-{}-{} {}:{}:{}".format(*found.groups("00")[:6]) + (found[7] or ""), text)


def _from_serial(text: str) -> str:
    minutes = round(float(text.replace(",", ".")) * 1440)
    return f"{_SERIAL_EPOCH + timedelta(minutes=minutes):%Y-%m-%d %H:%M}".removesuffix(" 00:00")
