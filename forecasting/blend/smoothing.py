"""Running statistics along the first axis, the day. Row t never depends on a later row."""

import numpy as np
from scipy.signal import lfilter

from forecasting.arrays import FloatArray


def lagged(values: FloatArray, days: int = 1) -> FloatArray:
    """The first row stands in for the days before it. Those rows are never trained on."""
    return np.concatenate([np.repeat(values[:1], days, axis=0), values[:-days]])


def running_mean(values: FloatArray, half_life_days: float) -> FloatArray:
    """An exponentially weighted mean that includes the day itself."""
    decay = 0.5 ** (1 / half_life_days)
    weight = (1 - decay ** np.arange(1, len(values) + 1)) / (1 - decay)
    return lfilter([1], [1, -decay], values, axis=0) / weight[:, None]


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
