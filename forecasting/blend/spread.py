"""From the blend's past errors to tomorrow's ensemble."""

import numpy as np

from forecasting.arrays import FloatArray
from forecasting.blend import tuning
from forecasting.blend.smoothing import daily_mean, hour_smoother, running_mean


def error_scenarios(predicted: FloatArray, actual: FloatArray, size: FloatArray) -> FloatArray:
    """Each past day's errors and their mirror image, brought from that day's expected size to tomorrow's.

    A day's errors stay together, which keeps the dependence between its hours. (day + 1, hour), (day, hour) and
    (day + 1, hour) -> (2 * day, hour).
    """
    scenarios = (actual - predicted[:-1]) / size[:-1] * size[-1] * tuning.WIDENING
    return np.vstack([scenarios, -scenarios])


def expected_error_size(predicted: FloatArray, actual: FloatArray) -> FloatArray:
    """(day + 1, hour), up to a constant: a regression on the errors before each day and on how extreme it looks."""
    size = np.abs(actual - predicted[:-1])

    def recent(values: FloatArray, half_life_days: float) -> FloatArray:
        seed = (
            values[: tuning.ERROR_SEED_DAYS].mean(axis=0, keepdims=True).repeat(tuning.ERROR_SEED_WEIGHT_DAYS, axis=0)
        )
        return np.log(
            running_mean(np.vstack([seed, values]), half_life_days)[len(seed) - 1 :] + tuning.ERROR_FLOOR_SCALES
        )

    nearby = size @ hour_smoother(size.shape[1], tuning.ERROR_NEIGHBOUR_HOURS).T
    columns = list(map(recent, (daily_mean(size), nearby, size), tuning.ERROR_HALF_LIVES_DAYS))
    columns += [np.maximum(predicted, 0), np.maximum(-predicted, 0), np.abs(predicted - daily_mean(predicted))]
    design = np.stack(np.broadcast_arrays(*columns)).reshape(len(columns), -1)
    past, tomorrow = design[:, : size.size], design[:, size.size :]
    tomorrow.clip(past.min(axis=1, keepdims=True), past.max(axis=1, keepdims=True), out=tomorrow)  # never extrapolate
    design -= design.mean(axis=1, keepdims=True)
    target = np.log(size + tuning.ERROR_FLOOR_SHARE * size.mean() + 1e-9).ravel()
    gram = past @ past.T + tuning.ERROR_PENALTY * np.eye(len(columns))
    slopes = np.linalg.solve(gram, past @ (target - target.mean()))
    return np.exp(tuning.ERROR_STEEPENING * slopes @ design).reshape(predicted.shape)
