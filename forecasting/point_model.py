"""What an ensemble method needs from a point model."""

from collections.abc import Callable
from typing import Protocol

from forecasting.arrays import BoolArray, FloatArray, IntArray
from forecasting.inputs import Inputs


class PointModel(Protocol):
    """A model bound to its sample: past days in time order, then the delivery day."""

    @property
    def price(self) -> FloatArray:
        """Prices of the past days: (day - 1, hour)."""

    @property
    def weekday(self) -> IntArray:
        """0 for Monday to 6 for Sunday, the delivery day included: (day,)."""

    def predict(self, training: BoolArray, targets: IntArray) -> FloatArray:
        """Fit once per window, predict the target days, and average over the windows.

        `training` marks the days of each fit's windows, (fit, window, day), and `targets` lists the days that each
        fit predicts, (fit, target). The result is (fit, target, hour).
        """


ModelBuilder = Callable[[Inputs], tuple[PointModel, tuple[str, ...]]]
"""What `--model package.module:name` names: from the inputs to a model, and the names of those it did without."""
