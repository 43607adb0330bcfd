"""Prices without their freak hours. A decoupling says nothing about the next day, so no feature may carry it on."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forecasting.arrays import FloatArray
from forecasting.blend import tuning


def without_spikes(price: FloatArray) -> FloatArray:
    """(day, hour). An hour far beyond the peaks or troughs of the days before is filled in from the rest of its day.

    A whole such day is filled in from the day before. Extremes that return count among those, and so are believed.
    Row t never depends on a later row.
    """
    level = _days_before(price.mean(axis=1))[:, tuning.SPIKE_DAYS // 2]
    peak = _days_before(price.max(axis=1))[:, -tuning.SPIKE_RANK]
    trough = _days_before(price.min(axis=1))[:, tuning.SPIKE_RANK - 1]
    reach = tuning.SPIKE_REACH * np.maximum(np.maximum(peak - level, level - trough), tuning.SPIKE_FLOOR_EUR_MWH)
    freak = np.abs(price - level[:, None]) > reach[:, None]
    calm, hours = price.copy(), np.arange(price.shape[1])
    for day in np.flatnonzero(freak.any(axis=1)):
        if (sound := ~freak[day]).any():
            calm[day] = np.interp(hours, hours[sound], price[day, sound])
        else:
            calm[day] = calm[day - 1]
    return calm


def _days_before(values: FloatArray) -> FloatArray:
    """(day,) -> (day, SPIKE_DAYS), each row sorted. The first day stands in for those before it."""
    padded = np.concatenate([np.full(tuning.SPIKE_DAYS, values[0]), values[:-1]])
    return np.sort(sliding_window_view(padded, tuning.SPIKE_DAYS), axis=1)
