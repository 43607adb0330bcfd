"""A linear point model: ordinary least squares for each hour, with an intercept for each weekday."""

from dataclasses import dataclass

import numpy as np

from forecasting.arrays import BoolArray, FloatArray, IntArray
from forecasting.lanes import WIDTH
from forecasting.normal_equations import WEEKDAYS, fit_and_predict


@dataclass(frozen=True)
class LeastSquares:
    """A `PointModel`. `table` is (day, column, hour): the regressors, then the price.

    The last day is the delivery day; its price is a finite placeholder that no fit may train on. A regressor that is
    constant over a fit's days is dropped for that fit. Collinear ones get the minimum-norm solution.
    """

    table: FloatArray
    weekday: IntArray

    @property
    def price(self) -> FloatArray:
        return self.table[:-1, -1]

    def predict(self, training: BoolArray, targets: IntArray) -> FloatArray:
        self._check(training, targets)
        blocks = [self._predict_block(first, training, targets) for first in range(0, self.table.shape[2], WIDTH)]
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=2)

    def _check(self, training: BoolArray, targets: IntArray) -> None:
        """The kernel does not check bounds."""
        days, _, hours = self.table.shape
        if hours % WIDTH:
            raise ValueError(f"The number of hours must be a multiple of {WIDTH}, not {hours}.")
        if self.weekday.shape != (days,) or self.weekday.min() < 0 or self.weekday.max() >= WEEKDAYS:
            raise ValueError(f"weekday must hold one number from 0 to 6 for each of the {days} days.")
        if training.ndim != 3 or training.shape[2] != days or not training.size or not training.any(axis=2).all():
            raise ValueError(f"training must be (fit, window, {days}) with at least one day in each window.")
        if training[:, :, -1].any():
            raise ValueError("No fit may train on the delivery day.")
        if targets.ndim != 2 or len(targets) != len(training) or targets.min() < 0 or targets.max() >= days:
            raise ValueError(f"targets must be (fit, target) with values from 0 to {days - 1}.")

    def _predict_block(self, first_hour: int, training: BoolArray, targets: IntArray) -> FloatArray:
        block = np.ascontiguousarray(self.table[:, :, first_hour : first_hour + WIDTH], dtype=np.float64)
        predictions, unsure = fit_and_predict(block.reshape(-1, WIDTH), self.weekday, training, targets)
        for fit, hour in zip(*np.nonzero(unsure), strict=True):
            by_window = [self._predict_by_svd(block[:, :, hour], days) for days in training[fit]]
            predictions[fit, :, hour] = np.mean(by_window, axis=0)[targets[fit]]
        return predictions

    def _predict_by_svd(self, table: FloatArray, days: BoolArray) -> FloatArray:
        """The slow, stable way, for the rare fit that is singular or nearly so: (day, column) -> (day,)."""
        varying = np.ptp(table[days, :-1], axis=0) > 0
        design = np.hstack([np.eye(WEEKDAYS)[self.weekday], table[:, :-1][:, varying]])
        return design @ np.linalg.lstsq(design[days], table[days, -1], rcond=None)[0]
