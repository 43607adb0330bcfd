"""Comparing what a source sent with what other sources supplied before."""

import numpy as np

from bessbid.market.days import DAY, midnight
from bessbid.market.observations import Observations, utc_text
from bessbid.market.series import EARLY_PRICE, FUELS, PRICE
from bessbid.market.timeline import Revisions, Timeline
from bessbid.store.connection import Connection
from bessbid.store.observations import batch_sources

_PRICE_TOLERANCE_EUR_MWH = 0.011  # rounding to cents
_RELATIVE_TOLERANCE = 0.05  # of the largest value: publishers hold different issues of the same forecast


def disagreements(db: Connection, stored: Timeline, incoming: Observations, source: str) -> list[str]:
    """A sentence if, in any hour, the incoming values differ from those that another source supplied."""
    begin, end = midnight(incoming.first_day), midnight(incoming.last_day + DAY)
    rows = stored.revisions.take(np.flatnonzero((stored.revisions.start >= begin) & (stored.revisions.start < end)))
    zeros = np.zeros(len(incoming), dtype=np.int64)
    sent = Revisions(incoming.start, incoming.minutes, incoming.value, zeros.astype(float), zeros)
    hour = slice(1) if incoming.series in FUELS else slice(4)
    ours, theirs = (each.quarters(begin, end).reshape(-1, 4)[:, hour].mean(axis=1) for each in (rows, sent))
    is_price = incoming.series in (PRICE, EARLY_PRICE)
    tolerance = _PRICE_TOLERANCE_EUR_MWH if is_price else _RELATIVE_TOLERANCE * np.abs(incoming.value).max()
    batch = np.append(rows.batch, 0)[rows.winners(begin, end)[::4]]
    sources = batch_sources(db, np.unique(batch))
    differing = [n for n in np.flatnonzero(np.abs(ours - theirs) > tolerance) if sources[batch[n]] != source]
    if not differing:
        return []
    worst = max(differing, key=lambda n: abs(ours[n] - theirs[n]))
    return [
        f"{source} and {sources[batch[worst]]} disagree on {f'{incoming.zone} {incoming.series}'.strip()} in "
        f"{len(differing)} hours, most at {utc_text(begin + int(worst) * 3600)}: "
        f"{theirs[worst]:.2f} and {ours[worst]:.2f}."
    ]


def unfilled(stored: Timeline, incoming: Observations) -> Observations:
    """The incoming values whose intervals hold nothing yet."""
    return incoming.where(np.isnan(stored.latest_at(incoming.start)))
