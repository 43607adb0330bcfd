"""From the blend's past errors to tomorrow's ensemble."""

import numpy as np

from forecasting.arrays import FloatArray
from forecasting.blend.smoothing import daily_mean, hour_smoother, running_mean

_WIDENING = 1.03  # brings the 95% interval's coverage to 95% on the days that the settings were chosen on


def error_scenarios(predicted: FloatArray, actual: FloatArray, size: FloatArray) -> FloatArray:
    """Each past day's errors and their mirror image, brought from that day's expected size to tomorrow's.

    A day's errors stay together, which keeps the dependence between its hours. (day + 1, hour), (day, hour) and
    (day + 1, hour) -> (2 * day, hour).
    """
    scenarios = (actual - predicted[:-1]) / size[:-1] * size[-1] * _WIDENING
    return np.vstack([scenarios, -scenarios])


def expected_error_size(predicted: FloatArray, actual: FloatArray) -> FloatArray:
    """(day + 1, hour), up to a constant: a regression on the errors before each day and on how extreme it looks."""
    size = np.abs(actual - predicted[:-1])

    def recent(values: FloatArray, half_life_days: float) -> FloatArray:
        seeded = np.vstack([np.repeat(values[:28].mean(axis=0, keepdims=True), 10, axis=0), values])
        return np.log(running_mean(seeded, half_life_days)[9:] + 0.02)

    columns = [recent(daily_mean(size), 2), recent(size @ hour_smoother(size.shape[1], 1.5).T, 10), recent(size, 40)]
    columns += [np.maximum(predicted, 0), np.maximum(-predicted, 0), np.abs(predicted - daily_mean(predicted))]
    design = np.stack(np.broadcast_arrays(*columns), axis=2)
    design = np.clip(design, design[:-1].min(axis=(0, 1)), design[:-1].max(axis=(0, 1)))  # never extrapolate
    design -= design.mean(axis=(0, 1))
    past, target = design[:-1].reshape(-1, len(columns)), np.log(size + 0.2 * size.mean() + 1e-9).ravel()
    slopes = np.linalg.solve(past.T @ past + 100 * np.eye(len(columns)), past.T @ (target - target.mean()))
    return np.exp(1.25 * design @ slopes)  # the floor inside the logarithm flattens the slopes by about this much
