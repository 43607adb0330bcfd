"""Comparing what a source sent with what other sources supplied before."""

import numpy as np

from bessbid.intake.precedence import SAME_PRICE_EUR_MWH
from bessbid.market.days import DAY, midnight
from bessbid.market.observations import Observations, utc_text
from bessbid.market.series import EARLY_PRICE, FUELS, PRICE
from bessbid.market.timeline import Revisions, Timeline
from bessbid.store.connection import Connection
from bessbid.store.observations import batch_sources
from forecasting.arrays import FloatArray, IntArray

_INTERVALS = {15: "quarter hours", 30: "half hours"}
_RELATIVE_TOLERANCE = 0.05  # of the largest value: publishers hold different issues of the same forecast


def disagreements(db: Connection, stored: Timeline, incoming: Observations, source: str) -> list[str]:
    """A sentence if, in any interval, the incoming values differ from those that another source supplied."""
    begin, end = midnight(incoming.first_day), midnight(incoming.last_day + DAY)
    rows = stored.revisions.take(np.flatnonzero((stored.revisions.start >= begin) & (stored.revisions.start < end)))
    sent, is_price = Revisions.of(incoming), incoming.series in (PRICE, EARLY_PRICE)
    winners, ours, theirs = rows.winners(begin, end), rows.quarters(begin, end), sent.quarters(begin, end)
    batch = np.append(rows.batch, 0)[winners]
    # Prices are compared in the shortest intervals that both claim to have, and all else by the hour.
    claimed = np.maximum(np.append(rows.minutes, 0)[winners], np.append(sent.minutes, 0)[sent.winners(begin, end)])
    minutes = np.repeat(claimed.reshape(-1, 4).max(axis=1), 4) if is_price else np.full(len(ours), 60)
    if incoming.series not in FUELS:
        ours, theirs = (_means(each, minutes) for each in (ours, theirs))
    tolerance = SAME_PRICE_EUR_MWH if is_price else _RELATIVE_TOLERANCE * np.abs(incoming.value).max()
    sources = batch_sources(db, np.unique(batch))
    apart = (np.abs(ours - theirs) > tolerance) & (np.arange(len(ours)) * 15 % np.clip(minutes, 15, 60) == 0)
    differing = [n for n in np.flatnonzero(apart) if sources[batch[n]] != source]
    if not differing:
        return []
    worst = max(differing, key=lambda n: abs(ours[n] - theirs[n]))
    intervals = _INTERVALS.get(int(minutes[worst]), "hours")
    return [
        f"{source} and {sources[batch[worst]]} disagree on {f'{incoming.zone} {incoming.series}'.strip()} in "
        f"{len(differing)} {intervals}, most at {utc_text(begin + int(worst) * 900)}: "
        f"{theirs[worst]:.2f} and {ours[worst]:.2f}."
    ]


def _means(quarters: FloatArray, minutes: IntArray) -> FloatArray:
    """Each quarter hour's value replaced by the mean over its interval of that length."""
    half, whole = (np.repeat(quarters.reshape(-1, n).mean(axis=1), n) for n in (2, 4))
    return np.select([minutes >= 60, minutes == 30], [whole, half], quarters)


def unfilled(stored: Timeline, incoming: Observations) -> Observations:
    """The incoming values whose intervals hold nothing yet."""
    return incoming.where(np.isnan(stored.latest_at(incoming.start)))
