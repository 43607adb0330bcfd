"""The compiled search over the steps bought and sold so far: the rows and the columns of each interval's layer."""

from typing import NamedTuple

import numpy as np
from numba import njit

from forecasting.arrays import FloatArray, IntArray


class Levels(NamedTuple):
    """The bounds at each interval's end, and what a step bought stores and a step sold releases, all in MWh."""

    low: FloatArray
    high: FloatArray
    charge_step: float
    discharge_step: float


class Hope(NamedTuple):
    """A state is dropped unless its value, less `toll` for each step bought, reaches the curve of its level.

    The curves are (interval, point), convex, and padded with their last point.
    """

    levels: FloatArray
    needed: FloatArray
    toll: float


@njit(cache=True, nogil=True)
def search(
    least: IntArray, most: IntArray, gain: FloatArray, limit: IntArray, levels: Levels, hope: Hope, budget: int
) -> tuple[IntArray, float]:
    """The best steps and their value, which is -inf if there are none or more than `budget` states had to be seen.

    `least` and `most` are (edge, 2), and `gain` and `limit` (2, interval): each for buying, then selling.
    """
    n = gain.shape[1]
    layers, corners, steps = [np.zeros((1, 1))], np.zeros((n + 1, 2), np.int64), np.zeros(n, np.int64)
    for t in range(n):
        # Buying moves along the rows and selling along the columns, so the new states form two strips.
        far = corners[t] + np.array(layers[t].shape) - 1
        near, box = np.maximum(corners[t], least[t + 1]), np.array([[2**60, 2**60], [-1, -1]])
        stay = np.maximum(np.minimum(far, most[t + 1]) - near + 1, 0)
        move = np.maximum(np.minimum(far + limit[:, t], most[t + 1]) - near + 1, 0)
        budget -= move[0] * stay[1] + move[1] * stay[0]
        if budget < 0:
            return steps, -np.inf
        rows, columns = near[0] - corners[t, 0], near[1] - corners[t, 1]
        buying = _traded(layers[t], rows, columns, move[0], stay[1], gain[0, t], limit[0, t])
        selling = _traded(layers[t].T.copy(), columns, rows, move[1], stay[0], gain[1, t], limit[1, t]).T.copy()
        _prune(buying, near, t, levels, hope, box)
        _prune(selling, near, t, levels, hope, box)
        size = box[1] - box[0] + 1
        if box[1, 0] < 0 or size[0] * size[1] > budget:
            return steps, -np.inf
        budget -= size[0] * size[1]
        later = np.full((size[0], size[1]), -np.inf)
        _merge(buying, later, box[0, 0], box[0, 1])
        _merge(selling, later, box[0, 0], box[0, 1])
        layers.append(later)
        corners[t + 1] = near + box[0]
    row, column = divmod(layers[-1].argmax(), layers[-1].shape[1])
    for t in range(n - 1, -1, -1):
        row, column = row + corners[t + 1, 0] - corners[t, 0], column + corners[t + 1, 1] - corners[t, 1]
        steps[t] = _last_trade(layers[t], row, column, gain[:, t], limit[:, t])
        row, column = row + min(steps[t], 0), column - max(steps[t], 0)
    return steps, layers[-1].max()


@njit(cache=True, nogil=True)
def _traded(
    earlier: FloatArray, rows: int, columns: int, height: int, width: int, gain: float, limit: int
) -> FloatArray:
    """The best of moving up to `limit` rows on, for the states from so many rows and columns past the earlier corner.

    The best over each window of rows comes from running maxima within blocks of that length (van Herk 1992).
    """
    later, block = np.full((height, width), -np.inf), limit + 1
    rising, falling = np.empty((len(earlier), width)), np.empty((len(earlier), width))
    for row in range(len(earlier)):
        for column in range(width):
            rising[row, column] = falling[row, column] = earlier[row, columns + column] - row * gain
        for column in range(width if row % block else 0):
            rising[row, column] = max(rising[row, column], rising[row - 1, column])
    for row in range(len(earlier) - 2, -1, -1):
        for column in range(width if (row + 1) % block else 0):
            falling[row, column] = max(falling[row, column], falling[row + 1, column])
    for row in range(height):
        first, last = max(row + rows - limit, 0), min(row + rows, len(earlier) - 1)
        if first <= last:
            one = rising[last] if first % block == 0 else falling[first]
            other = rising[last] if first // block < last // block else one
            for column in range(width):
                later[row, column] = max(one[column], other[column]) + (row + rows) * gain
    return later


@njit(cache=True, nogil=True)
def _prune(values: FloatArray, corner: IntArray, t: int, levels: Levels, hope: Hope, box: IntArray) -> None:
    """Drop the states that break a bound or have no hope, and widen the box, (first | last, 2), to hold the rest."""
    points, needed, low, high, point = hope.levels[t], hope.needed[t], levels.low[t], levels.high[t], 0
    slopes = (needed[1:] - needed[:-1]) / np.maximum(points[1:] - points[:-1], 1e-12)
    for row in range(len(values)):
        stored = (corner[0] + row) * levels.charge_step - corner[1] * levels.discharge_step
        toll, first, last = hope.toll * (corner[0] + row), -1, -1
        for column in range(values.shape[1]):
            level = stored - column * levels.discharge_step
            if values[row, column] > -np.inf and low <= level <= high:
                while point > 0 and level < points[point]:
                    point -= 1
                while level > points[point + 1] and points[point + 1] < points[-1]:
                    point += 1
                least = needed[point] + slopes[point] * (level - points[point])
                if points[0] - 1e-6 <= level <= points[-1] + 1e-6 and values[row, column] - toll >= least:
                    first, last = column if first < 0 else first, column
                    continue
            values[row, column] = -np.inf
        if last >= 0:
            box[0, 0], box[1, 0] = min(box[0, 0], row), max(box[1, 0], row)
            box[0, 1], box[1, 1] = min(box[0, 1], first), max(box[1, 1], last)


@njit(cache=True, nogil=True)
def _merge(strip: FloatArray, later: FloatArray, rows: int, columns: int) -> None:
    for row in range(min(len(strip) - rows, len(later))):
        for column in range(min(strip.shape[1] - columns, later.shape[1])):
            later[row, column] = max(later[row, column], strip[rows + row, columns + column])


@njit(cache=True, nogil=True)
def _last_trade(earlier: FloatArray, row: int, column: int, gain: FloatArray, limit: IntArray) -> int:
    """The best way from one of the earlier states to this one, which may lie outside them."""
    rows, columns = earlier.shape
    best, steps = -np.inf, 0
    if 0 <= column < columns:
        for bought in range(max(row - rows + 1, 0), min(row, limit[0]) + 1):
            if earlier[row - bought, column] + bought * gain[0] > best:
                best, steps = earlier[row - bought, column] + bought * gain[0], -bought
    if 0 <= row < rows:
        for sold in range(max(column - columns + 1, 0), min(column, limit[1]) + 1):
            if earlier[row, column - sold] + sold * gain[1] > best:
                best, steps = earlier[row, column - sold] + sold * gain[1], sold
    return steps
