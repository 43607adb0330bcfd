"""What a format's reader says about a table: where the times are, and which columns hold which series."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Literal
from zoneinfo import ZoneInfo

from bessbid.errors import BessbidError
from bessbid.market.series import EARLY_PRICE, NO_ZONE
from bessbid.market.zones import GERMANY
from bessbid.sources.files.table import Row


class UnusableError(BessbidError):
    """The file is whole, but holds nothing that bessbid can take as it is. Within a folder it is passed over."""


@dataclass(frozen=True)
class Hints:
    """What the user says about a file, for where the file itself is silent."""

    zone: str | None = None
    series: str | None = None
    timezone: ZoneInfo | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal["point", "comma"] | None = None
    doubled_hour: Literal["summer-first", "winter-first", "skip"] | None = None
    time_column: str | None = None
    value_column: str | None = None
    unit: str | None = None
    time_marks: Literal["start", "end"] | None = None
    day: date | None = None
    with_german_early_price: bool = field(default=False, metadata={"is_option": False})
    """Whether that is wanted too, whatever the zone."""

    def ask_for(self, zone: str | None, series: str) -> bool:
        is_zone = self.zone is None or zone in (None, NO_ZONE, self.zone)
        is_zone |= self.with_german_early_price and (zone, series) == (GERMANY, EARLY_PRICE)
        return is_zone and self.series in (None, series, series.removeprefix("vendor_"))


@dataclass(frozen=True)
class Header:
    """A row that may be a table's header. `cells`, `name` and `title` (the rows above it) are in plain form.

    `is_alone` says that the options were given for this file only.
    """

    cells: list[str]
    name: str
    title: str
    below: list[Row]
    is_alone: bool = True

    def find(self, *starts: str) -> int | None:
        return next((index for index, cell in enumerate(self.cells) if cell.startswith(starts)), None)

    def despite_name(self, by_name: str | None, given: str | None, notes: list[str]) -> str | None:
        """An option overrules the file's name. Among several files it picks instead, or they would all become one."""
        if not (by_name and given and by_name != given and self.is_alone):
            return by_name or given
        notes.append(f"Its name suggests {by_name}, and it is stored as {given}, as asked.")
        return given


@dataclass(frozen=True)
class Column:
    """`zone` is None if the file does not say. `is_energy` marks MWh per interval, which become MW.

    `has_unit` if the file states one, and `is_bare` if neither its words nor its format point to one.
    `option` names the column to `--value-column`.
    """

    index: int
    series: str
    zone: str | None = None
    factor: float = 1
    is_energy: bool = False
    has_unit: bool = True
    minutes: int | None = None
    option: str | None = None
    is_bare: bool = False


@dataclass(frozen=True)
class Layout:
    """`columns` gets the cells at `key` and says what such rows hold: a long table has several kinds of row.

    `start` and `end` are the columns that together spell a time. A start may also be a range, `from - to`.
    `spell` makes that text from a row's cells where joining them will not do: as `date|period` if `is_numbered`.
    `doubts_clock` if `timezone` rests on a heading such as CET, which may or may not include summer time.
    `winter_clock` is what such a heading, or one such as UTC+1, means if it does not.
    `asides` are the file's name and the text below its table, which only ever raise doubts and suggest options.
    """

    title: str
    start: tuple[int, ...]
    columns: Callable[..., list[Column]]
    key: tuple[int, ...] = ()
    end: tuple[int, ...] = ()
    issued_at: int | None = None
    timezone: ZoneInfo | None = None
    day_first: bool = False
    skip_rows: int = 0
    notes: list[str] = field(default_factory=list)
    spell: Callable[[list[str]], str] | None = None
    is_numbered: bool = False
    time_marks: Literal["start", "end"] | None = None
    doubts_clock: bool = False
    winter_clock: ZoneInfo | None = None
    likely_zone: str | None = None
    asides: list[str] = field(default_factory=list)
    check: Callable[[list[Row]], None] | None = None


Format = Callable[[Header, Hints], Layout | None]
