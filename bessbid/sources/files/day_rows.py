"""Tables with a day in each row or in each column, turned into one value a row."""

from dataclasses import replace

from bessbid.errors import BessbidError
from bessbid.sources.files.grid import Grid, hour_columns, is_about_time
from bessbid.sources.files.limits import MAX_ROWS, at_most
from bessbid.sources.files.numbers import is_missing, is_number, without_unit
from bessbid.sources.files.spellings import clock_spelling, is_serial, moment_parts
from bessbid.sources.files.totals import FEWEST_HOURS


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
