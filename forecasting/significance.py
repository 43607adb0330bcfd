"""Which differences are more than chance."""

import numpy as np
from scipy.special import xlogy
from scipy.stats import chi2
from statsmodels.regression.linear_model import OLS

from forecasting.arrays import FloatArray

MIN_DAYS = 30
BLOCK_DAYS, RESAMPLES = 28, 2000


def kupiec_p_value(misses: FloatArray, trials: FloatArray, nominal: float = 0.05) -> FloatArray:
    """Kupiec's (1995) test that an interval is missed at the nominal rate: (...) twice -> (...)."""

    def log_likelihood(rate: FloatArray | float) -> FloatArray:
        return xlogy(misses, rate) + xlogy(trials - misses, 1 - rate)

    return chi2.sf(2 * (log_likelihood(misses / trials) - log_likelihood(nominal)), df=1)


def diebold_mariano_p_value(difference: FloatArray) -> float | None:
    """Two-sided, for a daily series of loss differences, with Newey-West errors over at least a week of lags.

    None if there are too few days to say.
    """
    if len(difference) < MIN_DAYS:
        return None
    if np.ptp(difference) == 0:
        return float(difference[0] == 0)
    lags = max(7, round(len(difference) ** (1 / 3)))
    return float(OLS(difference, np.ones(len(difference))).fit(cov_type="HAC", cov_kwds={"maxlags": lags}).pvalues[0])


def ratio_interval(numerator: FloatArray, denominator: FloatArray, seed: int) -> tuple[float, float] | None:
    """A 95% circular block bootstrap interval for the ratio of two daily series' sums, or None on too few days."""
    days = len(numerator)
    if days < 2 * BLOCK_DAYS:
        return None
    starts = np.random.default_rng(seed).integers(days, size=(RESAMPLES, -(-days // BLOCK_DAYS), 1))
    picks = ((starts + np.arange(BLOCK_DAYS)) % days).reshape(RESAMPLES, -1)[:, :days]
    below = denominator[picks].sum(axis=1)
    if not below.all():
        return None
    low, high = np.quantile(numerator[picks].sum(axis=1) / below, [0.025, 0.975])
    return float(low), float(high)
