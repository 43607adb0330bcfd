"""What an import found, for people. Many files are summed up by series."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from rich.table import Table

from bessbid.intake.imported import Imported
from bessbid.market.observations import Observations
from bessbid.report import documents, tables
from bessbid.store.observations import Changes

_MOST_FILES_LISTED = 12
_MOST_NOTES = 20


def rows(imported: Sequence[Imported]) -> list[dict[str, Any]]:
    return [
        documents.arrival(each.file.name, *series) | {"format": each.file.format}
        for each in imported
        for series in each.series
    ]


def notes(imported: Sequence[Imported]) -> list[str]:
    return [f"{each.file.name}: {note}" for each in imported for note in each.file.notes]


def summary(imported: Sequence[Imported]) -> list[Table | str]:
    if len(imported) <= _MOST_FILES_LISTED:
        return [tables.arrivals(rows(imported)), *notes(imported)]
    series: dict[tuple[str, str], list[tuple[int, Observations, Changes]]] = defaultdict(list)
    files_by_note: dict[str, list[str]] = defaultdict(list)
    for number, each in enumerate(imported):
        for values, changes in each.series:
            series[values.zone, values.series].append((number, values, changes))
        for note in each.file.notes:
            files_by_note[note].append(each.file.name)
    lines = [
        f"{names[0]}{f' and {len(names) - 1:,} more' if len(names) > 1 else ''}: {note}"
        for note, names in sorted(files_by_note.items(), key=lambda item: not item[0].startswith("Passed over"))
    ]
    read = sum(each.file.format is not None for each in imported)
    unshown = f", and {len(lines) - _MOST_NOTES:,} more notes" if len(lines) > _MOST_NOTES else ""
    return [
        tables.arrivals([_together(parts) for _, parts in sorted(series.items())]),
        *lines[:_MOST_NOTES],
        f"{read:,} files were read and {len(imported) - read:,} passed over. --json lists each file{unshown}.",
    ]


def _together(parts: list[tuple[int, Observations, Changes]]) -> dict[str, Any]:
    """Days between the files count as holes."""
    start, minutes = (np.concatenate([getattr(each, name) for _, each, _ in parts]) for name in ("start", "minutes"))
    order, first = np.lexsort((minutes, start)), parts[0][1]
    values = Observations(first.zone, first.series, start[order], minutes[order], np.zeros(len(order)))
    changes = Changes(**{name: sum(getattr(each, name) for _, _, each in parts) for name in vars(Changes())})
    files = len({number for number, _, _ in parts})
    return documents.arrival(f"{files:,} file{'s' * (files > 1)}", values, changes)
