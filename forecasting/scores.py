"""Scores of forecasts given as quantiles. Lower is better, except for coverage."""

import numpy as np

from forecasting.arrays import BoolArray, FloatArray
from forecasting.ensemble import PERCENTILES

LEVELS = np.concatenate([PERCENTILES, [0.025, 0.975]])
"""The quantile levels that the scores below read: the 99 percentiles, then the ends of the 95% interval."""
MEDIAN, LOWER_95, UPPER_95 = 49, 99, 100
_TAILS = np.r_[0:10, 89:99]


def pinball(quantiles: FloatArray, observed: FloatArray, levels: FloatArray) -> FloatArray:
    """Pinball loss: (..., level) and (...) -> (..., level)."""
    error = observed[..., None] - quantiles
    return error * (levels - (error < 0))


def crps(quantiles: FloatArray, observed: FloatArray) -> FloatArray:
    """Twice the mean pinball loss over the 99 percentiles: (..., LEVELS) and (...) -> (...)."""
    return 2 * pinball(quantiles[..., : len(PERCENTILES)], observed, PERCENTILES).mean(axis=-1)


def crps_tails(quantiles: FloatArray, observed: FloatArray) -> FloatArray:
    """The same over percentiles 1 to 10 and 90 to 99."""
    return 2 * pinball(quantiles[..., _TAILS], observed, PERCENTILES[_TAILS]).mean(axis=-1)


def covered_95(quantiles: FloatArray, observed: FloatArray) -> BoolArray:
    """Whether the central 95% interval holds the value. Its mean is the PICP."""
    return (quantiles[..., LOWER_95] <= observed) & (observed <= quantiles[..., UPPER_95])
