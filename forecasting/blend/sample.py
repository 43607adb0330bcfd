"""What a learner is given, and what it gives back."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Protocol

import numpy as np

from forecasting.arrays import FloatArray
from forecasting.blend import tuning
from forecasting.blend.smoothing import daily_mean


@dataclass(frozen=True)
class Sample:
    """Features (day, hour) and (day, 1) by name, and the target (day, hour), which the delivery day lacks.

    The days before position `first` are only trained on. A `Fit` predicts the rest, `refit_days` of them to a fold.
    """

    hourly: dict[str, FloatArray]
    daily: dict[str, FloatArray]
    target: FloatArray
    first: int
    refit_days: int = tuning.REFIT_DAYS

    def weights(self) -> FloatArray:
        """For each day with a target. Old days count less, and so do days of a freak shape."""
        oddness = np.abs(self.target - daily_mean(self.target)).mean(axis=1)
        by_age = 0.5 ** (np.arange(len(oddness))[::-1] / tuning.AGE_HALF_LIFE_DAYS)
        return by_age * tuning.ORDINARY_DAY_WEIGHT / (1 + tuning.FREAK_DAY_DISCOUNT * oddness**2)

    def folds(self) -> Iterator[tuple[slice, slice]]:
        """In time order: the days to add to the training set, and the days to predict then."""
        past = len(self.target)
        edges = [0, *range(self.first, past, self.refit_days), past, past + 1]
        return pairwise(slice(start, stop) for start, stop in pairwise(edges))

    def part(self, days: slice) -> "Sample":
        """Only those days. `first` stays as it is."""
        hourly, daily = ({name: values[days] for name, values in each.items()} for each in (self.hourly, self.daily))
        return replace(self, hourly=hourly, daily=daily, target=self.target[days])


class Fit(Protocol):
    """A learner that has seen a sample whose days all have a target. Nothing changes it afterwards."""

    track_record: FloatArray
    """(day, hour): the sample's days from `first` on, each predicted from days before it."""

    def __init__(self, sample: Sample) -> None: ...

    def ahead(self, later: Sample) -> FloatArray:
        """(day, hour): the days that follow, each from days before it. The last, the delivery day, is from all."""
