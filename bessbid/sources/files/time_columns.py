"""Which columns of any table give its times, and how."""

from dataclasses import dataclass
from datetime import datetime

from bessbid.sources.files.grid import TIME_TAGS, Grid, is_about_time
from bessbid.sources.files.layout import Hints, UnusableError
from bessbid.sources.files.numbers import is_number
from bessbid.sources.files.questions import Question, quoted
from bessbid.sources.files.spellings import is_epoch, moment_parts
from bessbid.sources.files.time_kinds import Kind, time_kind
from bessbid.sources.files.time_zones import clock_in
from bessbid.sources.files.totals import FEWEST_HOURS

_MOST_HOUR_LABELS = 26


@dataclass(frozen=True)
class TimeColumns:
    """Columns by their part. `day` is a whole moment or a date, or else a year, a month and a day."""

    kinds: dict[int, Kind]
    day: tuple[int, ...]
    hour: int | None = None
    within_hour: int | None = None
    end: int | None = None

    @property
    def used(self) -> tuple[int, ...]:
        return (*self.day, *(index for index in (self.hour, self.within_hour, self.end) if index is not None))

    @property
    def are_days(self) -> bool:
        return self.hour is None and self.kinds.get(self.day[0], "day") == "day"


def find_time_columns(grid: Grid, hints: Hints) -> TimeColumns:
    """`day` is empty if the table has hours but no dates."""
    named = _named(grid, hints.time_column)
    values = None if hints.value_column is None else grid.find(hints.value_column)
    kinds = {n: kind for n in range(len(grid.headings)) if n != values and (kind := time_kind(grid, n, n in named))}
    if len(named) < 3 and (odd := [index for index in named if index not in kinds]):
        raise Question(
            f"its column {quoted(grid.option(odd[0]))} holds no times, so check --time-column", time_column=None
        )

    def pick(*wanted: Kind) -> int | None:
        found = [n for n, kind in kinds.items() if kind in wanted]
        return _best(grid, [n for n in found if n in named] or [n for n in found if not grid.meanings[n].has("issued")])

    def end_beside(start: int, *wanted: Kind) -> int | None:
        if grid.meanings[start].has("end"):
            return None
        clock = clock_in(grid.headings[start])
        ends = (n for n, kind in kinds.items() if kind in wanted and grid.meanings[n].has("end"))
        return next(
            (
                n
                for n in ends
                if clock_in(grid.headings[n]) in (clock, None) and _is_numeric(grid, n) == _is_numeric(grid, start)
            ),
            None,
        )

    is_whole = not named or any(kinds.get(index) in ("moment", "day and hour") for index in named)
    moment = pick("moment", "day and hour") if is_whole else None
    if moment is not None and (named or not _stands_still(grid, moment, kinds)):
        return TimeColumns(kinds, (moment,), end=end_beside(moment, "moment"))
    day = tuple(named[:3]) if len(named) > 2 else _year_month_day(grid) if (n := pick("day")) is None else (n,)
    periods = [n for n, kind in kinds.items() if kind == "period" and n not in day]
    hour = next((n for n in named if n not in day), None)
    if hour is None and (hour := pick("time")) is None:
        hour = max(periods, key=lambda n: (len(set(grid.samples[n])), not grid.meanings[n].has("end")), default=None)
    if not day and hints.day is None and (dated := [n for n, kind in kinds.items() if kind == "day"]):
        raise Question(
            f"its column {quoted(grid.option(dated[0]))} does not seem to hold the days of delivery; if it does, pass "
            "--time-column"
        ).discouraged()
    if hour is None and not day:
        raise UnusableError("none of its columns holds dates and times in a known spelling, such as 2024-12-31 23:00")
    if hour is None:
        _check_no_hours(grid, day, kinds, values)
        return TimeColumns(kinds, day)
    finer = (n for n, said in enumerate(grid.meanings) if said.has("minute", "quarter", "period"))
    within = next((n for n in finer if n != hour and _divides_hours(grid, n)), None)
    if kinds.get(hour) == "period":
        return TimeColumns(kinds, day, hour, within if len(set(grid.samples[hour])) <= _MOST_HOUR_LABELS else None)
    return TimeColumns(kinds, day, hour, end=end_beside(hour, "time"))


def _stands_still(grid: Grid, moment: int, kinds: dict[int, Kind]) -> bool:
    """As the time of an auction or a download does, while the hours beside a date go by."""
    hours = (grid.samples[index] for index, kind in kinds.items() if kind in ("time", "period"))
    is_beside_hours = "day" in kinds.values() and any(len(set(each[:FEWEST_HOURS])) > 1 for each in hours)
    return is_beside_hours and len(set(grid.samples[moment][:FEWEST_HOURS])) == 1


def _check_no_hours(grid: Grid, day: tuple[int, ...], kinds: dict[int, Kind], values: int | None) -> None:
    """Rows that share their date may have their hours under a heading that is not known."""
    if any(len(set(grid.samples[index][:FEWEST_HOURS])) > 1 for index in day):
        return
    for index, cells in enumerate(grid.samples):
        is_free = index not in (*day, *kinds, values) and len(set(cells[:FEWEST_HOURS])) == FEWEST_HOURS
        if is_free and time_kind(grid, index, True) in ("period", "time"):
            options = [grid.option(each) for each in (*day, index)]
            positions = [f"#{each + 1}" for each in (*day, index)]
            raise Question(
                f"its column {quoted(options[-1])} may hold the hours; if it does, pass --time-column",
                time_column=",".join(positions if "," in "".join(options) else options),
            ).waiting()


def _divides_hours(grid: Grid, index: int) -> bool:
    """Minutes, or numbers that go round in four rows."""
    said, cells = grid.meanings[index], grid.samples[index]
    parts = len(set(cells))
    return is_about_time(said) and len(set(cells[:4])) == parts and (parts > 1 if said.has("minute") else parts == 4)


def _named(grid: Grid, option: str | None) -> list[int]:
    if option is None:
        return []
    found = (
        [whole] if (whole := grid.find(option)) is not None else [grid.find(each.strip()) for each in option.split(",")]
    )
    if None in found:
        raise Question(f"it has no column {quoted(option)}, so check --time-column", time_column=None).waiting()
    return [index for index in found if index is not None]


def _is_numeric(grid: Grid, index: int) -> bool:
    return is_number(grid.samples[index][0])


def _best(grid: Grid, found: list[int]) -> int | None:
    """A start before an end, and a moment that needs no time zone before one that does."""

    def rank(index: int) -> tuple[bool, ...]:
        said, first, clock = grid.meanings[index], grid.samples[index][0], clock_in(grid.headings[index])
        is_absolute = is_epoch(first) or bool((parts := moment_parts(first)) and parts[2]) or str(clock) == "UTC"
        is_known = said.has(*TIME_TAGS) or clock is not None or not grid.headings[index]
        varies = len(set(grid.samples[index])) > 1
        return (
            varies,
            is_known,
            not said.has("end"),
            is_absolute,
            clock is not None,
            said.has("start", "hour", "period"),
        )

    top = max(map(rank, found), default=())
    best = [index for index in found if rank(index) == top]
    if any(grid.samples[index] != grid.samples[best[0]] for index in best) and not _are_one(grid, best):
        names = " and ".join(quoted(grid.option(index)) for index in best[:3])
        likely = grid.option(min(best, key=lambda index: len(grid.meanings[index].unknown)))
        raise Question(f"both {names} hold times, so pass --time-column", time_column=likely).waiting()
    return best[0] if best else None


def _are_one(grid: Grid, columns: list[int]) -> bool:
    """Whether the first cells are the same moment on different clocks."""
    try:
        moments = [datetime.fromisoformat(grid.samples[index][0]) for index in columns]
    except ValueError:
        return False
    return all(each.tzinfo for each in moments) and len(set(moments)) == 1


def _year_month_day(grid: Grid) -> tuple[int, ...]:
    found = [
        next((n for n, said in enumerate(grid.meanings) if said.tags == {part} and not said.unknown), -1)
        for part in ("year", "month", "day")
    ]
    return () if -1 in found else tuple(found)
