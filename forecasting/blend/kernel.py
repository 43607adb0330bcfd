"""The second learner: a Gaussian process over whole days, with a linear and a radial kernel.

The Cholesky factor of days in time order gives each day's prediction from those before it, at no extra cost. Later
days only add rows to that factor.
"""

import numpy as np
from scipy.linalg import solve_triangular

from forecasting.arrays import FloatArray
from forecasting.blend import tuning
from forecasting.blend.sample import Sample


class SimilarDays:
    """A `Fit`."""

    def __init__(self, sample: Sample) -> None:
        start = max(len(sample.target) - tuning.KERNEL_DAYS, 0)
        days, target, first = _days(sample)[start:], sample.target[start:], sample.first - start
        self._centre = days[:first].mean(axis=0)
        self._days = days - self._centre
        self._norms = _norms(self._days)
        self._reach = tuning.KERNEL_RADIAL_REACH * self._norms[:first].mean() + 2e-9
        self._factor = _factor(self._kernel(self._days, self._days, self._norms), sample.weights()[start:])
        self._whitened = _whitened(self._factor, target)
        self.track_record = (target - np.diag(self._factor)[:, None] * self._whitened)[first:]

    def ahead(self, later: Sample) -> FloatArray:
        days = _days(later) - self._centre
        link = _whitened(self._factor, self._kernel(days, self._days, self._norms).T)
        factor = _factor(self._kernel(days, days, _norms(days)) - link.T @ link, np.append(later.weights(), 1))
        target = np.vstack([later.target, np.zeros(later.target.shape[1])])
        return target - np.diag(factor)[:, None] * _whitened(factor, target - link.T @ self._whitened)

    def _kernel(self, days: FloatArray, others: FloatArray, their_norms: FloatArray) -> FloatArray:
        """(day, other). All in place, as the matrix may be large."""
        kernel = days @ others.T
        radial = kernel * (2 / self._reach)  # minus the squared distance, once the norms are taken off
        radial -= _norms(days)[:, None] / self._reach
        radial -= their_norms / self._reach - np.log(tuning.KERNEL_RADIAL_VARIANCE)
        kernel += tuning.INTERCEPT**2
        kernel /= tuning.KERNEL_LINEAR_PENALTY
        kernel += np.exp(radial, out=radial)
        return kernel


def _days(sample: Sample) -> FloatArray:
    """(day, feature), with a feature for each hour."""
    hourly = [tuning.KERNEL_HOURLY_WEIGHTS.get(name, 1) * values for name, values in sample.hourly.items()]
    return np.hstack([*hourly, tuning.KERNEL_DAILY_WEIGHT * np.hstack(list(sample.daily.values()))])


def _norms(days: FloatArray) -> FloatArray:
    return np.einsum("df,df->d", days, days)


def _factor(kernel: FloatArray, weights: FloatArray) -> FloatArray:
    kernel[np.diag_indices_from(kernel)] += 1 / weights
    return np.asarray(np.linalg.cholesky(kernel))


def _whitened(factor: FloatArray, values: FloatArray) -> FloatArray:
    return solve_triangular(factor, values, lower=True, check_finite=False)
