"""Ensembles from the model's errors in time order: Weron and Maciejowska (2026), sections 3.2 to 3.4."""

from collections.abc import Sequence

import numpy as np

from forecasting.arrays import FloatArray
from forecasting.ensemble import PERCENTILES, Ensemble
from forecasting.point_model import PointModel
from forecasting.quantile_regression import quantile_lines

CALIBRATION_DAYS = 182


def in_sample(model: PointModel) -> Ensemble:
    """IS: tomorrow's prediction plus each residual of one fit to the whole sample."""
    predicted = fitted_values(model)
    return Ensemble(predicted[-1] + model.price - predicted[:-1])


def fitted_values(model: PointModel) -> FloatArray:
    """Every day's prediction from one fit to the whole sample, the point forecast being the last: (day, hour)."""
    days = np.arange(len(model.weekday))
    return model.predict((days < days[-1])[None, None], days[None])[0]


def historical_simulation(model: PointModel, windows: Sequence[int]) -> Ensemble:
    """HS: tomorrow's prediction plus each of the last 182 day-ahead errors."""
    predicted = rolling_predictions(model, windows)
    return Ensemble(predicted[-1] + model.price[-CALIBRATION_DAYS:] - predicted[:-1])


def quantile_regression_machine(model: PointModel, windows: Sequence[int]) -> Ensemble:
    """QRM: each hour's 99 percentiles as lines in the point prediction, sorted so that they do not cross."""
    predicted = rolling_predictions(model, windows)
    intercept, slope = quantile_lines(predicted[:-1], model.price[-CALIBRATION_DAYS:], PERCENTILES)
    return Ensemble(np.sort(intercept + slope * predicted[-1], axis=0), independent=True)


def rolling_predictions(model: PointModel, windows: Sequence[int]) -> FloatArray:
    """The last 182 days and the delivery day, each predicted from the days just before it: (183, hour)."""
    days = np.arange(len(model.weekday))
    targets = days[-CALIBRATION_DAYS - 1 :, None]
    age = (targets - days)[:, None, :]
    return model.predict((age > 0) & (age <= np.array(windows)[:, None]), targets)[:, 0]
