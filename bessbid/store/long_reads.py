"""A step reads the same years of a series several times. A connection keeps them, and asks only for what is new.

This rests on the store's rules: `observations` only grows, batch ids rise in commit order, and a batch's rows are
written straight after the batch, with no read in between. A connection belongs to one thread.
"""

from dataclasses import dataclass
from datetime import date
from itertools import accumulate
from weakref import WeakKeyDictionary

import numpy as np

from bessbid.market.days import DAY, midnight
from bessbid.market.timeline import Revisions
from bessbid.store.connection import Connection, query
from bessbid.store.observation_rows import copy_out

_FEWEST_DAYS = 60
"""Less than that is as quickly read again."""
_MOST_ROWS = 600_000
"""For each connection: 24 MB."""
_EVERY_BATCH = 2**62
_STATE = """SELECT pg_relation_filenode('observations') AS file, coalesce(max(id), 0) AS batch,
    EXISTS (SELECT FROM batches WHERE id = %s) AS still_stands FROM batches"""


@dataclass(frozen=True)
class _Window:
    """Every row of those days up to `batch`. A rollback takes that batch away, and TRUNCATE changes the `file`."""

    first: date
    last: date
    batch: int
    file: int
    rows: Revisions


_kept: WeakKeyDictionary[Connection, dict[tuple[str, str], _Window]] = WeakKeyDictionary()


def stored_rows(db: Connection, zone: str, series: str, first: date, last: date, up_to_batch: int | None) -> Revisions:
    """Exactly what `copy_out` would give now, in arrays of the caller's own."""
    up_to_batch = _EVERY_BATCH if up_to_batch is None else up_to_batch
    if (last - first).days < _FEWEST_DAYS:
        return copy_out(db, zone, series, first, last, up_to_batch)
    others = _kept.get(db, {})
    window = _current_window(db, zone, series, first, last, others.pop((zone, series), None))
    latest_first = {(zone, series): window} | others
    totals = accumulate(len(each.rows.start) for each in latest_first.values())
    _kept[db] = dict(item for item, total in zip(latest_first.items(), totals, strict=True) if total <= _MOST_ROWS)
    begin, end = np.searchsorted(window.rows.start, [midnight(first), midnight(last + DAY)])
    return window.rows.take(begin + np.flatnonzero(window.rows.batch[begin:end] <= up_to_batch))


def _current_window(db: Connection, zone: str, series: str, first: date, last: date, old: _Window | None) -> _Window:
    (now,) = query(db, _STATE, (old.batch if old else 0,))
    batch, file = now["batch"], now["file"]
    if old is None or not now["still_stands"] or old.file != file or first > old.last or last < old.first:
        return _Window(first, last, batch, file, copy_out(db, zone, series, first, last, batch))
    rows = old.rows
    if batch > old.batch:
        rows = _merged(rows, copy_out(db, zone, series, old.first, old.last, batch, old.batch))
    if first < old.first:
        rows = _joined(copy_out(db, zone, series, first, old.first - DAY, batch), rows)
    if last > old.last:
        rows = _joined(rows, copy_out(db, zone, series, old.last + DAY, last, batch))
    return _Window(min(first, old.first), max(last, old.last), batch, file, rows)


def _joined(*parts: Revisions) -> Revisions:
    return Revisions(*map(np.concatenate, zip(*(vars(each).values() for each in parts), strict=True)))


def _merged(old: Revisions, new: Revisions) -> Revisions:
    """In the order of the table's key. What lies before the first new row is in that order already."""
    if not len(new.start):
        return old
    rows, settled = _joined(old, new), np.searchsorted(old.start, new.start[0])
    rest = np.lexsort([each[settled:] for each in (rows.batch, rows.known_at, rows.minutes, rows.start)])
    return rows.take(np.concatenate([np.arange(settled), settled + rest]))
