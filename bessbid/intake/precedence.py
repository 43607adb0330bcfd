"""Which of a service's sound values may take the place of stored ones."""

import numpy as np

from bessbid.market.days import DAY, midnight
from bessbid.market.observations import Observations
from bessbid.market.resolution import steady_minutes
from bessbid.market.series import PRICE
from bessbid.market.timeline import Revisions, Timeline
from bessbid.store.connection import Connection
from bessbid.store.observations import FILE_SOURCES, batch_sources
from bessbid.store.set_aside import doubts_between
from forecasting.arrays import BoolArray, IntArray

ACCEPTED = "accepted"
"""The source of a day that a person has accepted."""
_SOURCES_BY_HAND = (*FILE_SOURCES, ACCEPTED)
SAME_PRICE_EUR_MWH = 0.011  # rounding to cents


def uncorrected(db: Connection, stored: Timeline, incoming: Observations, source: str) -> Observations:
    """Without the values that a person has overruled, by a file or an acceptance, and that the service has not changed.

    What it sent for a day that was set aside counts as sent. If it never had a value stored, so does any that the
    person replaced.
    """
    rows = stored.revisions
    sources = batch_sources(db, np.unique(rows.batch))
    if not any(each in _SOURCES_BY_HAND for each in sources.values()):
        return incoming
    doubts = doubts_between(db, incoming.zone, incoming.series, incoming.first_day, incoming.last_day)
    refused = {
        each for row in doubts if row["source"] == source for each in zip(row["starts"], row["values"], strict=True)
    }
    keep = np.ones(len(incoming), dtype=bool)
    begin, end = (np.searchsorted(rows.start, incoming.start, side) for side in ("left", "right"))
    for n in np.flatnonzero(end - begin > (0 if refused else 1)).tolist():
        same = [row for row in range(begin[n], end[n]) if rows.minutes[row] == incoming.minutes[n]]
        if same and sources[rows.batch[same[-1]]] in _SOURCES_BY_HAND and rows.value[same[-1]] != incoming.value[n]:
            own = [row for row in same if sources[rows.batch[row]] == source][-1:]
            point = int(incoming.start[n]), float(incoming.value[n])
            keep[n] = point not in refused and point[1] not in rows.value[own or same[:-1]]
    return incoming.where(keep)


def refinement(stored: Timeline, incoming: Observations) -> IntArray:
    """For each incoming price: 1 if its hour is finer than the stored one, -1 if it is only that one's mean, else 0."""
    verdict = np.zeros(len(incoming), dtype=np.int64)
    for day, values in incoming.by_day().items() if incoming.series == PRICE else ():
        sent, begin = Revisions.of(values), midnight(day)
        ours, theirs = stored.latest_quarters(day), sent.quarters(begin, midnight(day + DAY))
        old, new = (each.reshape(-1, 4) for each in (ours, theirs))
        agree = np.abs(old.mean(axis=1) - new.mean(axis=1)) <= SAME_PRICE_EUR_MWH
        finer = (np.ptp(old, axis=1) == 0) & (np.ptp(new, axis=1) > 0) & (agree | (steady_minutes(ours) == 60))
        coarser = (np.ptp(old, axis=1) > 0) & (np.ptp(new, axis=1) == 0) & (agree | (steady_minutes(theirs) == 60))
        verdict[np.isin(incoming.start, values.start)] = (finer * 1 - coarser)[(values.start - begin) // 3600]
    return verdict


def admissible(stored: Timeline, incoming: Observations, may_revise: bool) -> Observations:
    """A series' first source may revise, and any may fill holes. Of an hour's prices, the finer always win."""
    rows, change = stored.revisions, refinement(stored, incoming)
    keep: BoolArray = np.isnan(stored.latest_at(incoming.start)) | may_revise
    if incoming.series == PRICE:
        keep |= (incoming.minutes < 60) & ~np.isin(incoming.start, rows.start[rows.minutes < 60])
    return incoming.where((keep | (change > 0)) & (change >= 0))
