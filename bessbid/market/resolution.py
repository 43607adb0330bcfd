"""The length of intervals that are given only by their starts, or by their values."""

from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from bessbid.market.days import day_of, days_from, midnight
from forecasting.arrays import FloatArray

_FEW_CHANGES = 0.1  # the share of a day's intervals within which the value may change


def interval_minutes(starts: Sequence[int]) -> list[int]:
    """For each start in Unix seconds, the coarsest of 60, 30 and 15 minutes that fits all the starts of its day.

    It goes by day because a series may change resolution at midnight. A day with a single start on the full hour
    says nothing, and follows the day before it.
    """
    if not starts:
        return []
    seconds = np.array(starts)
    first, last = (day_of(datetime.fromtimestamp(edge, UTC)) for edge in (seconds.min(), seconds.max()))
    day = np.searchsorted([midnight(each) for each in days_from(first, last)], seconds, side="right") - 1
    step = np.full(day.max() + 1, 3600)
    np.gcd.at(step, day, seconds)
    for lone in np.flatnonzero((np.bincount(day) == 1) & (step == 3600)).tolist():
        step[lone] = step[max(lone - 1, 0)]
    return (step[day] // 60).tolist()


def steady_minutes(quarters: FloatArray) -> int:
    """The longest of 60, 30 and 15 minutes within which a day's quarter hours hardly ever change.

    It goes by the values, because a service may send an hour's mean four times. A flat day says nothing.
    """
    if np.ptp(quarters) == 0:
        return 15
    return next(n * 15 for n in (4, 2, 1) if np.mean(np.ptp(quarters.reshape(-1, n), axis=1) > 0) <= _FEW_CHANGES)
