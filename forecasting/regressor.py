"""Any scikit-learn regressor as a point model, on the ARX model's regressors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from forecasting.arrays import BoolArray, FloatArray, IntArray
from forecasting.arx import build_arx
from forecasting.inputs import Inputs
from forecasting.point_model import ModelBuilder, PointModel


@dataclass(frozen=True)
class HourlyRegressor:
    """A `PointModel` that fits a fresh estimator for each hour and window. `table` is as in `LeastSquares`."""

    make_estimator: Callable[[], Any]
    table: FloatArray
    weekday: IntArray

    @property
    def price(self) -> FloatArray:
        return self.table[:-1, -1]

    def predict(self, training: BoolArray, targets: IntArray) -> FloatArray:
        predictions = np.zeros((*targets.shape, self.table.shape[2]))
        for hour in range(self.table.shape[2]):
            design, price = np.hstack([np.eye(7)[self.weekday], self.table[:, :-1, hour]]), self.table[:, -1, hour]
            for fit, windows in enumerate(training):
                for days in windows:
                    estimator = self.make_estimator().fit(design[days], price[days])
                    predictions[fit, :, hour] += estimator.predict(design[targets[fit]])
        return predictions / training.shape[1]


def from_estimator(make_estimator: Callable[[], Any]) -> ModelBuilder:
    """`make_estimator()` returns something with `fit(X, y)` and `predict(X)`."""

    def build(inputs: Inputs) -> tuple[PointModel, tuple[str, ...]]:
        arx, missing = build_arx(inputs)
        return HourlyRegressor(make_estimator, arx.table, arx.weekday), missing

    return build
