"""Any table with times and values, read by what its headings say."""

import re
from itertools import accumulate

from bessbid.errors import BessbidError
from bessbid.market.series import SERIES
from bessbid.sources.files.day_rows import one_value_a_row, with_clock_times, with_delivery_days, without_units_in_cells
from bessbid.sources.files.grid import Grid, is_about_time
from bessbid.sources.files.layout import Column, Header, Hints, Layout, UnusableError
from bessbid.sources.files.limits import MAX_KINDS_OF_ROW, at_most
from bessbid.sources.files.meaning import meaning
from bessbid.sources.files.names import likely_zone, name_meaning, zone_by_name
from bessbid.sources.files.numbers import is_number
from bessbid.sources.files.publishers import as_published
from bessbid.sources.files.questions import Question, listed, quoted
from bessbid.sources.files.row_labels import label_columns, read_labels
from bessbid.sources.files.time_columns import TimeColumns, find_time_columns
from bessbid.sources.files.time_layout import with_times
from bessbid.sources.files.totals import is_total
from bessbid.sources.files.units import ENERGY_TAGS, PRICES
from bessbid.sources.files.value_columns import Candidate, LeftOut, Taken, judge
from bessbid.sources.files.value_series import REFUSED, VOLUME_TAGS, Setting

_MOST_JUDGEMENTS = 50_000
_MOST_REASONS = 3
_WORDS_OF_FORECASTS = {"forecast", "day_ahead", *VOLUME_TAGS, *ENERGY_TAGS}
_FEWEST_SPLIT_NUMBERS = 6
_SHORT_WORD = re.compile(r"(?<![\w-])(?<!: )[A-Z]?[a-z]{1,2}(?= [^\W\d])")
"""Within a sentence, such as `Es` or `Pol`. It is no zone's code."""


def lay_out(grid: Grid, header: Header, hints: Hints, notes: list[str]) -> tuple[Grid, Layout]:
    """The table with one time a row, and what to take from it."""
    grid = with_delivery_days(with_clock_times(without_units_in_cells(one_value_a_row(as_published(grid)))))
    times = find_time_columns(grid, hints)
    names = [_bare(heading) for heading in grid.headings]
    issued_at = next((names.index(name) for name in ("issued_at", "issue_time", "issued") if name in names), None)
    taken = {*times.kinds, *times.used, *([] if issued_at is None else [issued_at])}
    roles = label_columns(grid, taken)
    indexes = _value_columns(grid, taken | {*roles}, hints)
    _check_one_table(grid, times, indexes, hints)
    kinds = _kinds(grid, list(roles), min(MAX_KINDS_OF_ROW, _MOST_JUDGEMENTS // len(indexes)))
    are_days = bool(times.day) and times.are_days
    setting = _setting(grid, indexes, header, hints, issued_at is not None, are_days)
    name_notes: list[str] = []
    zone = _own_zone(grid) or zone_by_name(header, hints, name_notes)
    is_tidy = bool(times.day) and names[times.day[0]] == ("date" if are_days else "timestamp")
    is_entsoe = "0" in grid.names or "utc_timestamp" in names
    judged = {}
    for kind in kinds:
        labels = read_labels(list(roles.values()), kind)
        for n in indexes:
            is_exact = is_tidy and names[n] in (*SERIES, "value", "price_forecast")
            each = Candidate(
                n, grid.headings[n], grid.option(n), labels, hints.value_column is not None, is_exact, is_entsoe
            )
            judged[kind, each] = judge(each, setting, zone)
    chosen = _chosen(judged, hints, notes)
    columns = [column for each in chosen.values() for column in each]
    for index, is_price in {(column.index, column.series in PRICES) for column in columns}:
        _check_not_split(grid, index, is_price, taken)
    notes += name_notes if all(column.zone == zone for column in columns) else []
    is_tidy = is_tidy and all(names[column.index] in (*SERIES, "value") for column in columns)
    layout = Layout(
        "tidy" if is_tidy else "ENTSO-E" if {"resolutioncode", "mapcode"} <= {*names} else "table",
        (),
        lambda *kind: chosen.get(kind, []),
        tuple(roles),
        issued_at=issued_at,
        notes=notes,
        likely_zone=likely_zone(header),
    )
    return grid, with_times(layout, grid, times, header, hints)


def _kinds(grid: Grid, indexes: list[int], limit: int) -> list[tuple[str, ...]]:
    kinds: dict[tuple[str, ...], None] = {}
    for _, cells in grid.rows if indexes else grid.rows[:1]:
        kinds[tuple(cells[index] if index < len(cells) else "" for index in indexes)] = None
        at_most(len(kinds), limit, "kinds of row")
    return list(kinds)


def _own_zone(grid: Grid) -> str | None:
    """From the title, or from a heading such as BZN|FI above an empty column."""
    marks = [said for said, cells in zip(grid.meanings, grid.samples, strict=True) if said.has("place") and not cells]
    title = _SHORT_WORD.sub(" ", grid.title) if meaning(grid.title).unknown else grid.title
    return next((said.zone for said in marks if said.zone), None) or meaning(title).zone


def _bare(heading: str) -> str:
    return re.sub(r"[ -]", "_", heading.lower())


def _value_columns(grid: Grid, taken: set[int], hints: Hints) -> list[int]:
    def holds_values(index: int) -> bool:
        cells, said = grid.samples[index], grid.meanings[index]
        is_counter = cells[:3] in (["0", "1", "2"], ["1", "2", "3"]) and not said.tags - {"other"} and not index
        is_numeric = 2 * sum(map(is_number, cells)) >= len(cells) > 0
        is_known = bool(said.tags) and not said.unknown and said.has("price", "forecast") and not said.has("place")
        return (is_numeric or is_known) and not is_counter and not is_about_time(said)

    if hints.value_column is None:
        if found := [index for index in range(len(grid.headings)) if index not in taken and holds_values(index)]:
            return found
        raise UnusableError("none of its columns holds numbers beside the times")
    if (named := grid.find(hints.value_column)) is None or named in taken:
        message = f"it has no column of values {quoted(hints.value_column)}, so check --value-column"
        raise Question(message, value_column=None).waiting()
    return [named]


def _check_one_table(grid: Grid, times: TimeColumns, indexes: list[int], hints: Hints) -> None:
    """Values beyond an empty column belong to the times there, if there are any."""
    table = list(accumulate(int(not any(column)) for column in zip(grid.headings, grid.samples, strict=True)))
    own = table[times.used[0]]
    dated = {table[index] for index, kind in times.kinds.items() if kind in ("moment", "day", "day and hour")}
    if (hints.time_column and hints.value_column) or not any(table[index] in dated - {own} for index in indexes):
        return
    value = next((index for index in indexes if table[index] == own), indexes[0])
    time = next((index for index in times.kinds if table[index] == table[value]), times.used[0])
    raise Question(
        "it holds tables side by side, so pass --time-column and --value-column",
        time_column=grid.option(time),
        value_column=grid.option(value),
    ).waiting()


def _check_not_split(grid: Grid, index: int, is_price: bool, times: set[int]) -> None:
    """Where commas part the cells, `86,05` is a whole number, and then digits that are headed as no number is."""
    if (beside := index + 1) in times or beside == len(grid.headings) or grid.meanings[beside].tags:
        return
    wholes, parts = grid.samples[index], grid.samples[beside]
    if len(set(parts)) < _FEWEST_SPLIT_NUMBERS or not all(cell.lstrip("-").isdecimal() for cell in wholes + parts):
        return
    if (is_price and grid.headings[index] and not grid.headings[beside]) or any(
        re.fullmatch(r"0\d+", cell) for cell in parts
    ):
        raise BessbidError(
            f"the decimal commas of its column {quoted(grid.option(index))} seem to part cells, so save it with "
            "semicolons between the cells"
        )


def _setting(grid: Grid, indexes: list[int], header: Header, hints: Hints, has_issues: bool, are_days: bool) -> Setting:
    """A name makes forecasts only of a table that has nothing but wind and solar, as entsoe-py's has."""
    title, name = meaning(grid.title), name_meaning(header)
    said = [grid.meanings[index] for index in indexes]
    renewables = VOLUME_TAGS[1:]
    by_name = (
        name.has("forecast") and name.has("wind") and name.has("solar") and all(each.has(*renewables) for each in said)
    )
    by_title = title.has("forecast") and not title.has("actual", "price")
    says_forecast = (by_title or by_name) and not any(each.has("forecast", "day_ahead") for each in grid.meanings)
    forecasts = tuple({each for each in said if each.has("forecast") and each.tags <= _WORDS_OF_FORECASTS})
    is_only = len(indexes) == 1
    return Setting(title, name, hints, header.is_alone, is_only, says_forecast, has_issues, are_days, forecasts)


def _chosen(
    judged: dict[tuple[tuple[str, ...], Candidate], Taken | LeftOut], hints: Hints, notes: list[str]
) -> dict[tuple[str, ...], list[Column]]:
    """For each kind of row, the best column of each series. If none is usable, the nearest miss is raised."""
    taken = {key: each for key, each in judged.items() if isinstance(each, Taken)}
    wanted = {key: each for key, each in taken.items() if hints.ask_for(each.column.zone, each.column.series)}
    left = {key: each for key, each in judged.items() if isinstance(each, LeftOut)}
    asked_for = {key: each for key, each in left.items() if hints.ask_for(each.zone, each.series)}
    if not wanted and (misses := asked_for or ({} if taken else left)):
        raise min(misses.values(), key=lambda each: each.distance).error
    rivals: dict[tuple[str | None, str], list[tuple[tuple[str, ...], Candidate, Taken]]] = {}
    for (kind, candidate), each in (wanted or taken).items():
        rivals.setdefault((each.column.zone, each.column.series), []).append((kind, candidate, each))
    chosen: dict[tuple[str, ...], list[Column]] = {}
    unused = [candidate for _, candidate in asked_for]
    for (_, series), found in rivals.items():
        top = max(each.rank for _, _, each in found)
        best = [entry for entry in found if entry[2].rank == top]
        if len(options := list(dict.fromkeys(candidate.option for _, candidate, _ in best))) > 1:
            message = f"its columns {listed(options, 4)} may each be {series}, so pass --value-column"
            likely = min(options, key=lambda each: (not meaning(each).has("spot"), is_total([each])))
            raise Question(message, value_column=likely).waiting()
        unused += [candidate for _, candidate, each in found if each.rank != top]
        for kind, _, each in best:
            chosen.setdefault(kind, []).append(each.column)
            notes += each.notes
    near = [each for each in asked_for.values() if each.distance <= REFUSED and (each.zone, each.series) not in rivals]
    notes += [f"Left out: {each.error}." for each in near[:_MOST_REASONS]]
    used = {column.index for columns in chosen.values() for column in columns}
    if columns := list(dict.fromkeys(each.option for each in unused if each.index not in used)):
        notes.append(f"These columns are no series, and are left out: {listed(columns)}. --value-column takes one.")
    if rows := list(dict.fromkeys(each.labels.text for each in unused if each.index in used)):
        notes.append(f"The rows for {listed(rows)} are left out.")
    return chosen
