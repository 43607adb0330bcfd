"""The third learner: one ridge regression for all hours, on fixed random rectified mixtures of the features."""

import numpy as np
from numpy.typing import NDArray

from forecasting.arrays import FloatArray
from forecasting.blend import tuning
from forecasting.blend.sample import Sample
from forecasting.blend.smoothing import daily_mean

_Table = NDArray[np.float32]
_CLOCK = 2 * tuning.MIXTURE_HARMONICS


class RandomFeatures:
    """A `Fit`. The features are standardised on the days before the first prediction."""

    def __init__(self, sample: Sample, units: int = tuning.MIXTURES) -> None:
        features, root = _features(sample), np.sqrt(sample.weights())
        self._mean = features[:, : sample.first].mean(axis=(1, 2), dtype=np.float64).astype(np.float32)
        self._deviation = features[:, : sample.first].std(axis=(1, 2)) + np.float32(tuning.MIXTURE_DEVIATION_FLOOR)
        self._mixing = _mixing(len(features) + _CLOCK + 1, units)
        width = sum(self._mixing.shape) + 1
        self._moments, predictions = np.zeros((width, width)), []
        for start in range(0, sample.first, tuning.REFIT_DAYS):  # in pieces that fit the processor's cache
            days = slice(start, min(start + tuning.REFIT_DAYS, sample.first))
            self._moments += _moments(self._expanded(features[:, days]), sample.target[days], root[days])
        for _, days in sample.folds():
            self._coefficients, table = _solved(self._moments), self._expanded(features[:, days])
            predictions.append(table @ self._coefficients)
            self._moments += _moments(table, sample.target[days], root[days])
        self.track_record: FloatArray = np.concatenate(predictions).astype(np.float64)

    def ahead(self, later: Sample) -> FloatArray:
        table = self._expanded(_features(later))
        predicted = table @ self._coefficients
        if len(later.target):
            moments = self._moments + _moments(table[:-1], later.target, np.sqrt(later.weights()))
            predicted[-1] = table[-1] @ _solved(moments)
        return predicted.astype(np.float64)

    def _expanded(self, features: _Table) -> _Table:
        """(day, hour, column): the features, the hour, a constant, their mixtures, and room for the target."""
        count, days, hours = features.shape
        size, limit = len(self._mixing), tuning.MIXTURE_LIMIT_DEVIATIONS
        table = np.empty((days, hours, sum(self._mixing.shape) + 1), dtype=np.float32)
        table[..., :count] = ((features.transpose(1, 2, 0) - self._mean) / self._deviation).clip(-limit, limit)
        angle = np.outer(np.arange(hours), np.arange(1, tuning.MIXTURE_HARMONICS + 1)) * 2 * np.pi / hours
        table[..., count : size - 1] = tuning.MIXTURE_HOUR_AMPLITUDE * np.hstack([np.sin(angle), np.cos(angle)])
        table[..., size - 1], table[..., -1] = tuning.INTERCEPT, 0
        rows = table.reshape(-1, table.shape[2])
        np.maximum(rows[:, :size] @ self._mixing, 0, out=rows[:, size:-1])
        return table


def _features(sample: Sample) -> _Table:
    """(feature, day, hour)."""
    hourly = sample.hourly
    columns = [*hourly.values(), *sample.daily.values(), hourly["price_1"] - hourly["price_recent"]]
    columns += [hourly[name] - daily_mean(hourly[name]) for name in tuning.MIXTURE_SHAPES if name in hourly]
    columns += [hourly["residual"] - hourly[name] for name in ("residual_1", "residual_recent") if name in hourly]
    table = np.empty((len(columns), *hourly["price_1"].shape), dtype=np.float32)
    for position, column in enumerate(columns):
        table[position] = column
    return table


def _mixing(inputs: int, units: int) -> _Table:
    """(input, unit), the same every time. The last inputs are the hour's, and the constant."""
    random = np.random.default_rng(0)

    def sparse(rows: int, share: float) -> FloatArray:
        return tuning.MIXTURE_SLOPE * random.standard_normal((rows, units)) * (random.random((rows, units)) < share)

    mixing = sparse(inputs, tuning.MIXTURE_FEATURE_SHARE)
    mixing[-_CLOCK - 1 : -1] += sparse(_CLOCK, tuning.MIXTURE_HOUR_SHARE)
    mixing[-1] = random.standard_normal(units) / tuning.INTERCEPT
    return mixing.astype(np.float32)


def _moments(table: _Table, target: FloatArray, root: FloatArray) -> _Table:
    """(column, column), once the target is in the table. A day's level counts less than its shape."""
    table[..., -1] = target
    centring = np.eye(table.shape[1]) - (1 - tuning.MIXTURE_LEVEL_WEIGHT) / table.shape[1]
    block = ((root[:, None, None] * centring).astype(np.float32) @ table).reshape(-1, table.shape[2])
    return block.T @ block


def _solved(moments: FloatArray) -> _Table:
    """(column,), with a zero for the target."""
    gram = moments[:-1, :-1] + tuning.MIXTURE_PENALTY * np.eye(len(moments) - 1)
    return np.append(np.linalg.solve(gram, moments[:-1, -1]), 0).astype(np.float32)
