"""The first learner: a regression for each hour, shrunk towards a fit that its neighbours share."""

import numpy as np

from forecasting.arrays import FloatArray
from forecasting.blend import tuning
from forecasting.blend.sample import Sample
from forecasting.blend.smoothing import hour_smoother


class HourlyRidge:
    """A `Fit`."""

    def __init__(self, sample: Sample) -> None:
        table, root = _table(sample), np.sqrt(sample.weights())
        self._moments, predictions = np.zeros((len(table), table.shape[1], table.shape[1])), []
        for added, predicted in sample.folds():
            self._moments += _moments(table[:, :, added] * root[added])
            self._coefficients = _solved(self._moments)
            predictions.append(_predicted(self._coefficients, table[:, :, predicted]))
        self.track_record = np.concatenate(predictions)

    def ahead(self, later: Sample) -> FloatArray:
        table = _table(later)
        predicted = _predicted(self._coefficients, table)
        if len(later.target):
            moments = self._moments + _moments(table[:, :, :-1] * np.sqrt(later.weights()))
            predicted[-1:] = _predicted(_solved(moments), table[:, :, -1:])
        return predicted


def _table(sample: Sample) -> FloatArray:
    """(hour, column, day). The last column is the target."""
    days, hours = sample.hourly["price_1"].shape
    columns = [*sample.hourly.values(), *sample.daily.values(), np.array([[tuning.INTERCEPT]])]
    neighbours = (np.arange(hours) + np.array([[-1], [1]])).clip(0, hours - 1)
    for name in tuning.RIDGE_WITH_NEIGHBOURS:
        if name in sample.hourly:
            columns += [sample.hourly[name][:, each] for each in neighbours]
    if (residual := sample.hourly.get("residual")) is not None:
        columns += [np.maximum(residual - kink, 0) for kink in tuning.RIDGE_KINKS_ABOVE_SPREADS]
        columns += [np.minimum(residual - kink, 0) for kink in tuning.RIDGE_KINKS_BELOW_SPREADS]
    table = np.zeros((hours, len(columns) + 1, days))
    for position, column in enumerate(columns):
        table[:, position] = column.T
    table[:, -1, : len(sample.target)] = sample.target.T
    return table


def _moments(table: FloatArray) -> FloatArray:
    return table @ table.transpose(0, 2, 1)


def _solved(moments: FloatArray) -> FloatArray:
    """(hour, column, column) -> (hour, 1, column - 1)."""
    identity, own = np.eye(moments.shape[1] - 1), tuning.RIDGE_OWN_PENALTY
    shared = np.tensordot(hour_smoother(len(moments), tuning.RIDGE_NEIGHBOUR_HOURS), moments, 1)
    prior = np.linalg.solve(shared[:, :-1, :-1] + tuning.RIDGE_SHARED_PENALTY * identity, shared[:, :-1, -1:])
    found = np.linalg.solve(moments[:, :-1, :-1] + own * identity, moments[:, :-1, -1:] + own * prior)
    return np.asarray(found).transpose(0, 2, 1)


def _predicted(coefficients: FloatArray, table: FloatArray) -> FloatArray:
    return (coefficients @ table[:, :-1])[:, 0].T
