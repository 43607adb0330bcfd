"""Three learners that predict each recent day from the days before it, and so yield honest errors as they go.

Each takes a `Sample` and returns (day, hour) for its days from `first` on. The last of these is the delivery day.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.linalg import solve_triangular

from forecasting.arrays import FloatArray
from forecasting.blend.smoothing import daily_mean, hour_smoother

_REFIT_DAYS = 42  # in the track record; the delivery day always has a fit of its own
_HALF_LIFE_DAYS = 500
_KERNEL_DAYS = 730


@dataclass(frozen=True)
class Sample:
    """Features (day, hour) and (day, 1) by name, and the target of all days but the last: (day - 1, hour)."""

    hourly: dict[str, FloatArray]
    daily: dict[str, FloatArray]
    target: FloatArray
    first: int

    def weights(self) -> FloatArray:
        """(day - 1,). Old days count less, and so do days of a freak shape."""
        oddness = np.abs(self.target - daily_mean(self.target)).mean(axis=1)
        return 0.5 ** (np.arange(len(oddness))[::-1] / _HALF_LIFE_DAYS) * 1.5 / (1 + 3 * oddness**2)

    def folds(self) -> Iterator[tuple[slice, slice]]:
        """In time order: the days to add to the training set, and the days to predict then."""
        past = len(self.target)
        edges = [0, *range(self.first, past, _REFIT_DAYS), past, past + 1]
        return pairwise(slice(start, stop) for start, stop in pairwise(edges))


def hourly_ridge(sample: Sample) -> FloatArray:
    """A regression for each hour, shrunk towards a fit that its neighbours share."""
    columns = [*sample.hourly.values(), *sample.daily.values(), np.array([[10.0]])]
    for name in ("price_1", "residual", "early_auction_price"):
        if name in sample.hourly:
            padded = np.pad(sample.hourly[name], ((0, 0), (1, 1)), "edge")
            columns += [padded[:, :-2], padded[:, 2:]]
    if (residual := sample.hourly.get("residual")) is not None:
        columns += [np.maximum(residual - 1, 0), np.minimum(residual + 1, 0), np.minimum(residual + 2.5, 0)]
    days, hours = len(sample.target) + 1, sample.target.shape[1]
    table = np.empty((hours, len(columns) + 1, days))
    for position, column in enumerate(columns):
        table[:, position] = column.T
    table[:, -1, :-1] = sample.target.T
    root, smoother, identity = np.sqrt(sample.weights()), hour_smoother(hours, 2), np.eye(len(columns))
    moments, predictions = np.zeros((hours, len(columns) + 1, len(columns) + 1)), []
    for added, predicted in sample.folds():
        block = table[:, :, added] * root[added]
        moments += block @ block.transpose(0, 2, 1)
        shared = np.tensordot(smoother, moments, 1)
        prior = np.linalg.solve(shared[:, :-1, :-1] + 2 * identity, shared[:, :-1, -1:])
        coefficients = np.linalg.solve(moments[:, :-1, :-1] + 200 * identity, moments[:, :-1, -1:] + 200 * prior)
        predictions.append((coefficients.transpose(0, 2, 1) @ table[:, :-1, predicted])[:, 0].T)
    return np.concatenate(predictions)


def similar_days(sample: Sample) -> FloatArray:
    """A Gaussian process over whole days, with a linear and a radial kernel.

    The Cholesky factor of days in time order gives each day's prediction from those before it, at no extra cost.
    """
    start = max(len(sample.target) - _KERNEL_DAYS, 0)
    weight = {"price_2": 0.5, "price_7": 0.5, "residual_recent": 0.5}
    parts = [weight.get(name, 1) * values[start:] for name, values in sample.hourly.items()]
    days = np.hstack([*parts, *(2 * values[start:] for values in sample.daily.values())])
    days -= days[: sample.first - start].mean(axis=0)
    kernel = days @ days.T
    norms = np.diag(kernel).copy()
    reach = 3.4 * norms[: sample.first - start].mean() + 2e-9
    radial = kernel * (2 / reach)  # all in place from here, as the matrix is large
    radial -= norms[:, None] / reach
    radial -= norms / reach - np.log(4)
    kernel += 100
    kernel /= 150
    kernel += np.exp(radial, out=radial)
    kernel[np.diag_indices_from(kernel)] += np.append(1 / sample.weights()[start:], 1)
    factor = np.linalg.cholesky(kernel)
    target = np.vstack([sample.target[start:], np.zeros(sample.target.shape[1])])
    surprise = np.diag(factor)[:, None] * solve_triangular(factor, target, lower=True, check_finite=False)
    return (target - surprise)[sample.first - start :]


def random_features(sample: Sample, units: int = 200) -> FloatArray:
    """One ridge regression for all hours, on fixed random rectified mixtures of the features.

    A day's level counts less than its shape in the fit, because the shape earns the money.
    """
    level_weight = 0.4
    inputs = _pooled_inputs(sample)
    random = np.random.default_rng(0)
    mixing = 0.7 * random.standard_normal((inputs.shape[2], units)) * (random.random((inputs.shape[2], units)) < 0.08)
    mixing[-7:-1] += 0.7 * random.standard_normal((6, units)) * (random.random((6, units)) < 0.15)
    mixing[-1] = random.standard_normal(units) / 10
    _, hours, size = inputs.shape
    mixing, width = mixing.astype(np.float32), size + units + 1  # the last column is the target's
    centring = np.eye(hours) - (1 - level_weight) / hours
    root = np.sqrt(sample.weights())

    @lru_cache(maxsize=1)  # the days just predicted are the next to be trained on
    def expanded(start: int, stop: int) -> np.ndarray:
        rows = inputs[start:stop].reshape(-1, size)
        table = np.empty((len(rows), width), dtype=np.float32)
        table[:, :size], table[:, -1] = rows, 0
        np.maximum(rows @ mixing, 0, out=table[:, size:-1])
        return table.reshape(-1, hours, width)

    moments, predictions = np.zeros((width, width)), []
    for added, predicted in sample.folds():
        for start in range(added.start, added.stop, _REFIT_DAYS):  # in pieces that fit the processor's cache
            stop = min(start + _REFIT_DAYS, added.stop)
            table = expanded(start, stop)
            table[..., -1] = sample.target[start:stop]
            block = ((root[start:stop, None, None] * centring).astype(np.float32) @ table).reshape(-1, width)
            moments += block.T @ block
        coefficients = np.linalg.solve(moments[:-1, :-1] + 200 * np.eye(width - 1), moments[:-1, -1])
        predictions.append(expanded(predicted.start, predicted.stop) @ np.append(coefficients, 0).astype(np.float32))
    return np.concatenate(predictions).astype(np.float64)


def _pooled_inputs(sample: Sample) -> FloatArray:
    """(day, hour, input), standardised on the days before the first prediction. The last seven: the hour, and 10."""
    hourly = sample.hourly
    shapes = ("price_1", "price_recent", "residual", "residual_1", "merit", "early_auction_price")
    columns = [*hourly.values(), *sample.daily.values(), hourly["price_1"] - hourly["price_recent"]]
    columns += [hourly[name] - daily_mean(hourly[name]) for name in shapes if name in hourly]
    columns += [hourly["residual"] - hourly[name] for name in ("residual_1", "residual_recent") if name in hourly]
    days, hours = hourly["price_1"].shape
    table = np.empty((len(columns) + 7, days, hours), dtype=np.float32)
    for position, column in enumerate(columns):
        early = column[: sample.first]
        table[position] = ((column - early.mean()) / (early.std() + 0.2)).clip(-4, 4)
    angle = np.arange(1, 4)[:, None] * np.arange(hours) * 2 * np.pi / hours
    table[-7:-1], table[-1] = 1.5 * np.concatenate([np.sin(angle), np.cos(angle)])[:, None], 10
    return np.ascontiguousarray(table.transpose(1, 2, 0))
