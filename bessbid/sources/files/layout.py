"""What a format's reader says about a table: where the times are, and which columns hold which series."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal
from zoneinfo import ZoneInfo

from bessbid.errors import BessbidError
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


@dataclass(frozen=True)
class Header:
    """A row that may be a table's header. `cells`, `name` and `title` (the rows above it) are in plain form."""

    cells: list[str]
    name: str
    title: str
    below: list[Row]

    def find(self, *starts: str) -> int | None:
        return next((index for index, cell in enumerate(self.cells) if cell.startswith(starts)), None)


@dataclass(frozen=True)
class Column:
    """`zone` is None if the file does not say. `is_energy` marks MWh per interval, which become MW."""

    index: int
    series: str
    zone: str | None = None
    factor: float = 1
    is_energy: bool = False


@dataclass(frozen=True)
class Layout:
    """`columns` gets the cells at `key` and says what such rows hold: a long table has several kinds of row.

    `start` and `end` are the columns that together spell a time. A start may also be a range, `from - to`.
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


Format = Callable[[Header, Hints], Layout | None]
