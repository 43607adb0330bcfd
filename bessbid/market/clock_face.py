"""From a day's real intervals to the 24-hour clock face that models see."""

from datetime import date

import numpy as np

from bessbid.market.days import clock_slots
from forecasting.arrays import FloatArray

MAX_PATCHED_MINUTES = 120


def on_clock_face(quarters: FloatArray, day: date, minutes: int) -> FloatArray:
    """One day's real quarter hours as (slot,), complete or else NaN throughout.

    October's doubled hour is averaged. March's absent hour, and holes of up to two hours in all, are interpolated
    from the same day's values.
    """
    real = quarters.reshape(-1, minutes // 15).mean(axis=1)
    known = ~np.isnan(real)
    size = 24 * 60 // minutes
    if (~known).sum() * minutes > MAX_PATCHED_MINUTES:
        return np.full(size, np.nan)
    slots = np.array(clock_slots(day, minutes))[known]
    counts = np.bincount(slots, minlength=size)
    filled = np.flatnonzero(counts)
    return np.interp(np.arange(size), filled, np.bincount(slots, real[known], size)[filled] / counts[filled])
