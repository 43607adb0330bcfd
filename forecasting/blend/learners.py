"""The three learners as functions. Each predicts a day from the days before it, and so yields honest errors.

Each takes a `Sample` and returns (day, hour) for its days from `first` on. The last of these is the delivery day.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from forecasting.arrays import FloatArray
from forecasting.blend import tuning
from forecasting.blend.kernel import SimilarDays
from forecasting.blend.mixtures import RandomFeatures
from forecasting.blend.ridge import HourlyRidge
from forecasting.blend.sample import Fit, Sample

__all__ = ["FITS", "LEARNERS", "Learner", "Sample", "combined", "hourly_ridge", "random_features", "similar_days"]
Learner = Callable[[Sample], FloatArray]


def hourly_ridge(sample: Sample) -> FloatArray:
    return _in_one_go(HourlyRidge, sample)


def similar_days(sample: Sample) -> FloatArray:
    return _in_one_go(SimilarDays, sample)


def random_features(sample: Sample, units: int = tuning.MIXTURES) -> FloatArray:
    return _in_one_go(partial(RandomFeatures, units=units), sample)


LEARNERS: dict[Learner, tuple[float, float]] = {
    hourly_ridge: tuning.RIDGE_WEIGHTS,
    similar_days: tuning.SIMILAR_DAYS_WEIGHTS,
    random_features: tuning.RANDOM_FEATURES_WEIGHTS,
}
"""Each learner's weight in the day's level, and in its shape."""
FITS: dict[Learner, type[Fit]] = {hourly_ridge: HourlyRidge, similar_days: SimilarDays, random_features: RandomFeatures}
"""The form of each learner that can be kept and continued."""


def combined(predictions: list[FloatArray]) -> FloatArray:
    """The weighted mean of the predictions, (day, hour), in the order of `LEARNERS`."""
    each, (for_level, for_shape) = np.array(predictions), np.array(list(LEARNERS.values())).T
    level = each.mean(axis=2, keepdims=True)
    return np.average(level, axis=0, weights=for_level) + np.average(each - level, axis=0, weights=for_shape)


def _in_one_go(fit: Callable[[Sample], Fit], sample: Sample) -> FloatArray:
    past = len(sample.target)
    fitted = fit(sample.part(slice(past)))
    return np.concatenate([fitted.track_record, fitted.ahead(sample.part(slice(past, None)))])
