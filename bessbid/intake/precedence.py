"""Which of a service's sound values may take the place of stored ones."""

import numpy as np

from bessbid.market.days import DAY, midnight
from bessbid.market.observations import Observations
from bessbid.market.resolution import steady_minutes
from bessbid.market.series import PRICE
from bessbid.market.timeline import Revisions, Timeline
from bessbid.store.connection import Connection
from bessbid.store.observations import FILE_SOURCES, batch_sources
from forecasting.arrays import BoolArray


def uncorrected(db: Connection, stored: Timeline, incoming: Observations, source: str) -> Observations:
    """Without the values that a person has corrected with a file, and that the service has not changed since.

    If the service never had a value stored, any value that the file replaced counts as its own.
    """
    rows = stored.revisions
    sources = batch_sources(db, np.unique(rows.batch))
    if not any(each in FILE_SOURCES for each in sources.values()):
        return incoming
    keep = np.ones(len(incoming), dtype=bool)
    begin, end = (np.searchsorted(rows.start, incoming.start, side) for side in ("left", "right"))
    for n in np.flatnonzero(end - begin > 1).tolist():
        same = [row for row in range(begin[n], end[n]) if rows.minutes[row] == incoming.minutes[n]]
        if same and sources[rows.batch[same[-1]]] in FILE_SOURCES and rows.value[same[-1]] != incoming.value[n]:
            own = [row for row in same if sources[rows.batch[row]] == source][-1:]
            keep[n] = incoming.value[n] not in rows.value[own or same[:-1]]
    return incoming.where(keep)


def admissible(stored: Timeline, incoming: Observations, may_revise: bool) -> Observations:
    """A series' first source may revise, and any may fill holes. Of a day's prices, the finer always win."""
    keep: BoolArray = np.isnan(stored.latest_at(incoming.start)) | may_revise
    for day, values in incoming.by_day().items() if incoming.series == PRICE else ():
        zeros = np.zeros(len(values), dtype=np.int64)
        sent = Revisions(values.start, values.minutes, values.value, zeros.astype(float), zeros)
        ours, theirs = stored.latest_quarters(day), sent.quarters(midnight(day), midnight(day + DAY))
        if not np.isnan([ours, theirs]).any() and steady_minutes(ours) != steady_minutes(theirs):
            keep[np.isin(incoming.start, values.start)] = steady_minutes(theirs) < steady_minutes(ours)
    return incoming.where(keep)
