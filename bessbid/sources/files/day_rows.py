"""Tables with a day in each row or in each column, turned into one value a row."""

from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import lru_cache

from bessbid.errors import BessbidError
from bessbid.market.days import DAY, FIRST_DAY, LAST_DAY, day_of, midnight
from bessbid.sources.files.grid import Grid, hour_columns, is_about_time
from bessbid.sources.files.limits import MAX_ROWS, at_most
from bessbid.sources.files.numbers import is_missing, is_number, without_unit
from bessbid.sources.files.spellings import clock_spelling, is_serial, moment_parts
from bessbid.sources.files.totals import FEWEST_HOURS

_MOST_HOURS = 25


def one_value_a_row(grid: Grid) -> Grid:
    """Any other table stays as it is. Columns of a day's mean or peak are dropped."""
    if across := hour_columns(grid.names):
        kept = [index for index in range(len(grid.names)) if index not in across and not _is_figure(grid, index)]
        return _unpivoted(grid, kept, across, "hour")
    across = [index for index, name in enumerate(grid.names) if moment_parts(name)]
    if across and 2 * len(across) >= len(grid.names) and across[0] > 0:
        turned = _unpivoted(grid, list(range(across[0])), across, "date")
        headings = [turned.headings[0] or "hour", *turned.headings[1:]]
        position = {grid.names[index]: index for index in across}
        rows = sorted(turned.rows, key=lambda row: position[row[1][-2]])
        return replace(turned, headings=headings, rows=rows)
    return grid


def without_units_in_cells(grid: Grid) -> Grid:
    """The € of `85,30 €` moves to the heading. A cell with another unit stays, and is then no number."""
    headings = list(grid.headings)
    for index, sample in enumerate(grid.samples):
        if sample and (unit := without_unit(sample[0])[1]):
            headings[index] = f"{headings[index]} {unit}".strip()
            for _, cells in grid.rows:
                if index < len(cells) and (found := without_unit(cells[index]))[1] == unit:
                    cells[index] = found[0]
    return grid if headings == grid.headings else replace(grid, headings=headings)


def with_clock_times(grid: Grid) -> Grid:
    """Times of day such as `2315`, `11 PM` or a spreadsheet's `0.96875` are written as on a clock."""
    columns = [(n, {*grid.samples[n]}) for n, said in enumerate(grid.meanings) if is_about_time(said)]
    ways = {n: way for n, cells in columns if len(cells) >= FEWEST_HOURS and (way := clock_spelling(cells))}
    for index, way in ways.items():
        for _, cells in grid.rows:
            if index < len(cells):
                cells[index] = way(cells[index])
    return replace(grid) if ways else grid


def with_delivery_days(grid: Grid) -> Grid:
    """Beside a position, ENTSO-E and its users write a day as the moment when it starts, such as `22:00Z`."""
    counters = (n for n, said in enumerate(grid.meanings) if said.tags <= {"hour", "period"} and grid.samples[n])
    counter = next((n for n in counters if grid.meanings[n].tags or grid.headings[n].lower() == "position"), None)
    if counter is None or not all(cell.isdecimal() and len(cell) < 4 for cell in grid.samples[counter]):
        return grid
    starts = (n for n, cells in enumerate(grid.samples) if cells and all(map(_day_begun_in_utc, cells)))
    dated = [n for n in starts if len(set(grid.samples[n])) < len(grid.samples[n])]
    if not dated:
        return grid
    days = {day for index in dated for cell in grid.samples[index] if (day := _day_begun_in_utc(cell))}
    if max(map(int, grid.samples[counter])) > _MOST_HOURS and days.isdisjoint(day + DAY for day in days):
        return grid  # the positions may run through several days
    for _, cells in grid.rows:
        for index in (index for index in dated if index < len(cells)):
            cells[index] = str(_day_begun_in_utc(cells[index]) or cells[index])
    headings = ["period CET" if n == counter else heading for n, heading in enumerate(grid.headings)]
    for index in dated:
        headings[index] = "end date" if grid.meanings[index].has("end") else "date"
    return replace(grid, headings=headings)


@lru_cache(maxsize=64)
def _day_begun_in_utc(cell: str) -> date | None:
    try:
        moment = datetime.fromisoformat(cell)
    except ValueError:
        return None
    if moment.utcoffset() != timedelta(0) or not FIRST_DAY < moment.date() < LAST_DAY:
        return None
    day = day_of(moment)
    return day if midnight(day) == moment.timestamp() else None


def _is_figure(grid: Grid, index: int) -> bool:
    cells = grid.samples[index]
    if cells and not index and is_serial(cells[0]):
        return False
    return not cells or (is_number(cells[0]) and not moment_parts(cells[0]) and not is_about_time(grid.meanings[index]))


def _unpivoted(grid: Grid, kept: list[int], across: list[int], heading: str) -> Grid:
    at_most(len(grid.rows) * len(across), MAX_ROWS, "values")
    rows, width = [], len(grid.names)
    for line, cells in grid.rows:
        if any(cells[width:]) or len(cells) < across[-1] - len(across) // 12:  # a short day may end early
            raise BessbidError(f"line {line}: it has {len(cells)} cells, and the header has {width}")
        cells = cells + [""] * (width - len(cells))
        labels = [cells[index] for index in kept]
        rows += [(line, [*labels, grid.names[n], cells[n]]) for n in across if not is_missing(cells[n])]
    # What the header's other rows say of the hours, such as a unit, holds for every value.
    rest = grid.headings[across[0]].replace(" ".join(grid.names[across[0]].split()), "", 1).strip()
    headings = [*(grid.headings[index] for index in kept), heading, f"value {rest}".strip()]
    return Grid(headings, headings, grid.title, rows)
