"""Exact quantile regression on one regressor.

The pinball loss is convex and piecewise linear in (intercept, slope), so a best line passes through two data points.
From such a line, the kernel turns about one of its points to the best slope through that point, and stops when no
point on the line offers a descent. With ties more than two points lie on the line, and all of them are tried. Each
level starts from the previous level's line, which is a turn or two away.
"""

import numpy as np
from numba import njit

from forecasting.arrays import FloatArray

_ON_THE_LINE = 1e-11
_compiled = njit(cache=True, nogil=True, error_model="numpy")


def quantile_lines(x: FloatArray, y: FloatArray, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Intercepts and slopes that minimise the pinball loss: (day, hour) twice and (level,) -> (level, hour) twice."""
    if x.ndim != 2 or x.shape != y.shape or not len(x):
        raise ValueError("x and y must both be (day, hour), with at least one day.")
    if not (np.isfinite(x).all() and np.isfinite(y).all() and ((levels > 0) & (levels < 1)).all()):
        raise ValueError("x and y must be finite, and the levels strictly between 0 and 1.")
    return _all_lines(np.ascontiguousarray(x.T, dtype=float), np.ascontiguousarray(y.T, dtype=float), levels)


@_compiled
def _all_lines(x: FloatArray, y: FloatArray, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
    hours, days = x.shape
    intercepts, slopes = np.empty((len(levels), hours)), np.zeros((len(levels), hours))
    residual, distance = np.empty(days), np.empty(days)
    for hour in range(hours):
        xs, ys = x[hour], y[hour]
        if np.ptp(xs) <= _ON_THE_LINE * np.abs(xs).max():
            ordered = np.sort(ys)
            for position, level in enumerate(levels):
                intercepts[position, hour] = ordered[int(level * days)]
            continue
        # A flat line through the lowest point, turned until it meets a second point.
        pivot = np.argmin(ys)
        slope = 0.0
        nearest = np.inf
        for day in range(days):
            if xs[day] != xs[pivot] and abs((ys[day] - ys[pivot]) / (xs[day] - xs[pivot])) < nearest:
                slope = (ys[day] - ys[pivot]) / (xs[day] - xs[pivot])
                nearest = abs(slope)
        for position, level in enumerate(levels):
            pivot, slope = _descend(xs, ys, level, pivot, slope, residual, distance)
            intercepts[position, hour] = ys[pivot] - slope * xs[pivot]
            slopes[position, hour] = slope
    return intercepts, slopes


@_compiled
def _descend(
    x: FloatArray, y: FloatArray, level: float, pivot: int, slope: float, residual: FloatArray, distance: FloatArray
) -> tuple[int, float]:
    """From a line through `pivot` and one more point to the best line, given as a point on it and its slope."""
    x_range, y_range = x.max() - x.min(), y.max() - y.min()
    for _ in range(100 * len(x)):
        tolerance = _ON_THE_LINE * (y_range + abs(slope) * x_range)
        for day in range(len(x)):
            value = y[day] - y[pivot] - slope * (x[day] - x[pivot])
            residual[day] = value if abs(value) > tolerance else 0.0
        steepest, centre, direction = -_ON_THE_LINE * x_range, -1, 0.0
        for day in range(len(x)):
            if residual[day] == 0.0:
                up, down = _derivatives(x, residual, level, x[day])
                if min(up, down) < steepest:
                    steepest, centre, direction = min(up, down), day, 1.0 if up < down else -1.0
        if centre < 0:
            return pivot, slope
        pivot = _turn(x, residual, x[centre], direction, steepest, distance)
        slope = (y[pivot] - y[centre]) / (x[pivot] - x[centre])
    raise ArithmeticError("Quantile regression did not converge.")


@njit(cache=True, nogil=True, fastmath={"reassoc", "nsz"})
def _derivatives(x: FloatArray, residual: FloatArray, level: float, centre: float) -> tuple[float, float]:
    """How fast the loss grows when the line turns about x = `centre`, to a higher slope and to a lower one."""
    up, down = 0.0, 0.0
    for day in range(len(x)):
        arm = x[day] - centre
        up += arm * ((residual[day] < 0 or (residual[day] == 0 and arm > 0)) - level)
        down -= arm * ((residual[day] < 0 or (residual[day] == 0 and arm < 0)) - level)
    return up, down


@_compiled
def _turn(
    x: FloatArray, residual: FloatArray, centre: float, direction: float, derivative: float, distance: FloatArray
) -> int:
    """The point at which a turning line stops lowering the loss. Each point that it crosses adds its arm."""
    for day in range(len(x)):
        step = direction * residual[day] / (x[day] - centre)
        distance[day] = step if step > 0 else np.inf
    last = -1
    while derivative < 0:
        nearest = int(np.argmin(distance))
        if distance[nearest] == np.inf:
            break
        derivative += abs(x[nearest] - centre)
        distance[nearest] = np.inf
        last = nearest
    return last
