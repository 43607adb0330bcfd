"""Running statistics along the first axis, the day. Row t never depends on a later row."""

import numpy as np
from numba import njit

from forecasting.arrays import FloatArray


def lagged(values: FloatArray, days: int = 1) -> FloatArray:
    """The first row stands in for the days before it. Those rows are never trained on."""
    return np.concatenate([np.repeat(values[:1], days, axis=0), values[:-days]])


def running_mean(values: FloatArray, half_life_days: float) -> FloatArray:
    """An exponentially weighted mean that includes the day itself."""
    return _decaying_mean(np.ascontiguousarray(values, dtype=np.float64), 0.5 ** (1 / half_life_days))


@njit(cache=True, nogil=True)
def _decaying_mean(values: FloatArray, decay: float) -> FloatArray:
    means, total, weight = np.empty_like(values), np.zeros(values.shape[1]), 0.0
    for day in range(len(values)):
        weight = decay * weight + 1
        for hour in range(len(total)):
            total[hour] = decay * total[hour] + values[day, hour]
            means[day, hour] = total[hour] / weight
    return means


def daily_mean(values: FloatArray) -> FloatArray:
    """(day, hour) -> (day, 1)."""
    return values.mean(axis=1, keepdims=True)


def carried_forward(values: FloatArray) -> FloatArray:
    """Each unknown day takes the last known one, so that running statistics pass over holes."""
    known = ~np.isnan(values[:, 0])
    return values[np.maximum.accumulate(np.where(known, np.arange(len(known)), known.argmax()))]


def hour_smoother(hours: int, width: float) -> FloatArray:
    """(hour, hour): each row is a bell curve around its hour, and sums to one."""
    bell = np.exp(-0.5 * ((np.arange(hours)[:, None] - np.arange(hours)) / width) ** 2)
    return bell / bell.sum(axis=1, keepdims=True)
