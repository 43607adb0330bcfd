"""The Multiple Split ensemble of Weron and Maciejowska (2026), section 3.5."""

from collections.abc import Sequence

import numpy as np

from forecasting.arrays import IntArray
from forecasting.ensemble import Ensemble
from forecasting.point_model import PointModel

_MAX_DRAWS = 1000


def draw_splits(weekday: IntArray, splits: int, random: np.random.Generator) -> IntArray:
    """Random calibration halves of the given days: (day,) -> (split, day // 2) positions.

    A split whose other half lacks a weekday cannot be fitted, and is drawn again.
    """
    half = len(weekday) // 2
    order = np.empty((splits, len(weekday)), dtype=np.int64)
    pending = np.arange(splits)
    for _ in range(_MAX_DRAWS):
        order[pending] = random.random((len(pending), len(weekday))).argsort(axis=1)
        pending = pending[np.bitwise_or.reduce(1 << weekday[order[pending, half:]], axis=1) != 0b1111111]
        if not len(pending):
            return np.sort(order[:, :half], axis=1)
    raise ValueError("The sample cannot be split so that every weekday is left to train on.")


def multiple_split(model: PointModel, samples: Sequence[int], splits: int, random: np.random.Generator) -> Ensemble:
    """Tomorrow's prediction plus each calibration day's error, averaged over samples of the given lengths.

    All samples hold out the same calibration days, drawn from the shortest.
    """
    past = len(model.price)
    starts = np.maximum(past - np.array(samples), 0)
    calibration = starts.max() + draw_splits(model.weekday[starts.max() : past], splits, random)
    available = np.ones((splits, past + 1), dtype=bool)
    available[:, past] = False
    np.put_along_axis(available, calibration, False, axis=1)
    training = available[:, None, :] & (np.arange(past + 1) >= starts[:, None])
    predicted = model.predict(training, np.column_stack([calibration, np.full(splits, past)]))
    members = model.price[calibration]
    members -= predicted[:, :-1]
    members += predicted[:, -1:]
    return Ensemble(members.reshape(-1, members.shape[-1]))
