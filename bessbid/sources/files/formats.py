"""One table's series: by the format that knows its header, or else by the general reader."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

from bessbid.market.observations import Observations
from bessbid.sources.files import energy_charts, entsoe, esios, futures, general, omie, smard, tidy
from bessbid.sources.files.grid import find_grid
from bessbid.sources.files.layout import Format, Header, Hints, UnusableError
from bessbid.sources.files.questions import Question, listed
from bessbid.sources.files.rewording import with_plain_times
from bessbid.sources.files.series_table import read_series
from bessbid.sources.files.table import Reading, Row, Source, plain
from bessbid.sources.files.totals import data_rows

FORMATS: tuple[Format, ...] = (
    entsoe.recognise,
    smard.recognise,
    energy_charts.recognise,
    esios.recognise,
    futures.recognise_investing,
    futures.recognise_yahoo,
    tidy.recognise,
)
_ABOUT_CELLS = " (commas, semicolons or tabs must part the cells, and a time may be written as 2024-12-31 23:00)"


@dataclass(frozen=True)
class Contents:
    """What a file held. `format` is None for one that was passed over, and `notes` then say why."""

    name: str
    format: str | None
    observations: list[Observations] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def read_sheet(source: Source, sheet: str, readings: Iterator[Reading], hints: Hints) -> Contents:
    """A refusal that an option may settle carries the table's columns."""
    seen: list[str] = []  # the likeliest headings so far, which `_known` and `_any` fill in
    try:
        for head, rest in map(with_plain_times, readings):
            if found := _known(source, sheet, head, rest, hints, seen) or _any(source, sheet, head, rest, hints, seen):
                return found
            widest: list[str] = max((cells for _, cells in head[:5]), key=len, default=[])
            seen[:] = seen or widest
        raise UnusableError(f"it has no header above rows of times and numbers{_about_kind(source)}")
    except Question as question:
        question.columns = seen
        raise
    except UnusableError as error:
        is_text = any(seen) and all(cell.isprintable() or "\n" in cell for cell in seen)
        raise UnusableError(f"{error}. Its columns are {listed(seen)}" if is_text else str(error)) from None


def _about_kind(source: Source) -> str:
    is_other = source.name.lower().endswith((".xls", ".ods", ".parquet", ".json", ".html", ".xml", ".pdf"))
    return ", so save its table as CSV or .xlsx" if is_other else _ABOUT_CELLS


def _known(
    source: Source, sheet: str, head: list[Row], rest: Iterator[Row], hints: Hints, seen: list[str]
) -> Contents | None:
    is_directed = hints.time_column is not None or hints.value_column is not None
    for position, (_, cells) in enumerate(head):
        title = plain(" ".join([sheet, *(cell for _, above in head[:position] for cell in above)]))
        header = Header(
            [plain(cell) for cell in cells], plain(source.name), title, head[position + 1 :], source.is_alone
        )
        if [cell for cell in header.cells if cell] in omie.HEADERS:
            return Contents(source.name, "OMIE", omie.read_marginal_prices([*header.below, *rest], hints))
        if omie.is_daily_report(header):
            return Contents(source.name, "OMIE", omie.read_daily_report(header, hints))
        if is_directed or sum(map(bool, cells)) < 2:  # one cell is a title, or a row split the wrong way
            continue
        before, seen[:] = seen[:], cells
        if layout := next(filter(None, (recognise(header, hints) for recognise in FORMATS)), None):
            below = (row for row in chain(header.below[layout.skip_rows :], rest) if row[1] != cells)
            layout.asides.append(source.name)
            rows = data_rows(below, layout.notes, layout.asides)
            observations = list(read_series(rows, len(cells), layout, hints))
            return Contents(source.name, layout.title, observations, layout.notes)
        seen[:] = before
    return None


def _any(
    source: Source, sheet: str, head: list[Row], rest: Iterator[Row], hints: Hints, seen: list[str]
) -> Contents | None:
    notes: list[str] = []
    asides = [source.name]
    if (grid := find_grid(head, rest, sheet, notes, asides)) is None or not grid.rows:
        return None
    seen[:] = grid.headings
    header = Header([], plain(source.name), plain(grid.title), [], source.is_alone)
    grid, layout = general.lay_out(grid, header, hints, notes)
    layout.asides.extend(asides)
    try:
        return Contents(source.name, layout.title, list(read_series(grid.rows, len(grid.names), layout, hints)), notes)
    except Question as question:
        raise question if layout.title == "tidy" else question.waiting() from None
