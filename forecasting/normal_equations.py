"""The compiled kernel: many least-squares fits with one intercept per weekday, for 24 hours at once.

Every table here has the hour as its last axis. `data` has one row per (day, column), the target being the last
column. A table of moments holds the columns' cross products, (column, column), then their sums by weekday,
(weekday, column).
"""

import numpy as np
from numba import njit

from forecasting.arrays import BoolArray, FloatArray, IntArray
from forecasting.lanes import WIDTH, above, fill, load, new_table, store

WEEKDAYS = 7
# A pivot this small against its column's sum of squares has lost too many digits to be trusted.
_PIVOT_TOLERANCE = 1e-6
# Adding and removing days leaves rounding dust of about 1e-16 of the sum of squares over all days.
_DUST_TOLERANCE = 1e-12

_compiled = njit(cache=True, nogil=True, error_model="numpy")


@_compiled
def _clear(table: FloatArray) -> None:
    for row in range(len(table)):
        store(table, row, fill(0.0))


@_compiled
def _accumulate(moments: FloatArray, data: FloatArray, weekday: IntArray, days: IntArray, sign: float) -> None:
    """Add the given days to the moments, or take them out with a sign of -1."""
    columns = len(data) // len(weekday)
    for i in range(columns):
        for j in range(0, i + 1, 2):  # two products a pass, to keep the multiplier busy
            k = min(j + 1, i)
            first, second = fill(0.0), fill(0.0)
            for day in days:
                value = load(data, day * columns + i)
                first += value * load(data, day * columns + j)
                second += value * load(data, day * columns + k)
            store(moments, i * columns + j, load(moments, i * columns + j) + fill(sign) * first)
            if k != j:
                store(moments, i * columns + k, load(moments, i * columns + k) + fill(sign) * second)
    for day in days:
        for i in range(columns):
            row = (columns + weekday[day]) * columns + i
            store(moments, row, load(moments, row) + fill(sign) * load(data, day * columns + i))


@_compiled
def _add_moments(total: FloatArray, first: FloatArray, second: FloatArray, columns: int) -> None:
    """`total` may be one of the others. The cross products above the diagonal are never read."""
    for i in range(columns + WEEKDAYS):
        for row in range(i * columns, i * columns + min(i + 1, columns)):
            store(total, row, load(first, row) + load(second, row))


@_compiled
def _move(
    moments: FloatArray, counts: FloatArray, held: IntArray, wanted: IntArray, data: FloatArray, weekday: IntArray
) -> None:
    """Bring moments and weekday counts that hold each day `held` times (-1, 0 or 1) to `wanted`, the shorter way."""
    changes, members = 0, 0
    for day in range(len(held)):
        changes += abs(wanted[day] - held[day])
        members += abs(wanted[day])
    if changes == 0:
        return
    if 2 * changes >= members:
        _clear(moments)
        counts[:] = 0.0
        held[:] = 0
    days = np.empty(2 * len(held), np.int64)
    for sign in (1, -1):
        count = 0
        for day in range(len(held)):
            for _ in range(sign * (wanted[day] - held[day])):
                days[count] = day
                count += 1
                counts[weekday[day]] += sign
        if count:
            _accumulate(moments, data, weekday, days[:count], float(sign))
    for day in range(len(held)):
        held[day] = wanted[day]


@_compiled
def _eliminate(moments: FloatArray, counts: FloatArray, dust: FloatArray, work: FloatArray, kept: FloatArray) -> None:
    """LDL factorisation into `work`, with inverse pivots on its diagonal. `kept` is 0 where a pivot vanished.

    The weekday dummies are a diagonal block, so removing them is a subtraction of weekday means.
    """
    columns = len(dust)
    means, factors = columns * columns, columns * columns + WEEKDAYS  # spare rows at the end of `work`
    for i in range(columns):
        for day in range(WEEKDAYS):
            store(work, means + day, load(moments, (columns + day) * columns + i) * fill(1.0 / counts[day]))
        for j in range(min(i + 1, columns - 1)):
            value = load(moments, i * columns + j)
            for day in range(WEEKDAYS):
                value -= load(work, means + day) * load(moments, (columns + day) * columns + j)
            for k in range(j):
                value -= load(work, factors + k) * load(work, j * columns + k)
            if j < i:
                store(work, factors + j, value * load(work, j * columns + j))
            else:
                keep = above(value, fill(_PIVOT_TOLERANCE) * load(moments, j * columns + j) + load(dust, j))
                store(kept, j, keep)
                value = keep / (value * keep + (fill(1.0) - keep))
            store(work, i * columns + j, value)


@_compiled
def _add_solution(moments: FloatArray, counts: FloatArray, work: FloatArray, total: FloatArray) -> None:
    """Back-substitute, and add the slopes and then the seven intercepts to `total`."""
    target = len(total) - WEEKDAYS
    columns = target + 1
    slopes = target * columns  # each slope replaces its right-hand side
    for j in range(target - 1, -1, -1):
        value = load(work, slopes + j)
        for i in range(j + 1, target):
            value -= load(work, i * columns + j) * load(work, slopes + i)
        value = value * load(work, j * columns + j)
        store(work, slopes + j, value)
        store(total, j, load(total, j) + value)
    for day in range(WEEKDAYS):
        sums = (columns + day) * columns
        value = load(moments, sums + target)
        for j in range(target):
            value -= load(moments, sums + j) * load(work, slopes + j)
        store(total, target + day, load(total, target + day) + value * fill(1.0 / counts[day]))


@_compiled
def _flag_collinear(kept: FloatArray, data: FloatArray, training: BoolArray, unsure: BoolArray) -> None:
    """Dropping a column is right if it is constant. Any other vanished pivot marks its hour as unsure."""
    columns = len(kept) + 1
    vanished = 0
    for keep in kept.reshape(-1):
        vanished += keep == 0.0
    if vanished == 0:
        return
    days = np.flatnonzero(training)
    for j in range(len(kept)):
        for hour in range(WIDTH):
            if kept[j, hour] == 0.0:
                for day in days:
                    if data[day * columns + j, hour] != data[days[0] * columns + j, hour]:
                        unsure[hour] = True
                        break


@_compiled
def _centre(table: FloatArray, days: int, around: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The table less its means over the days `around`; those means; each column's dust threshold."""
    columns = len(table) // days
    data, means, dust = new_table(len(table)), np.zeros((columns, WIDTH)), np.zeros((columns, WIDTH))
    for day in around:
        for i in range(columns):
            store(means, i, load(means, i) + load(table, day * columns + i) * fill(1.0 / len(around)))
    for day in range(days):
        for i in range(columns):
            value = load(table, day * columns + i) - load(means, i)
            store(data, day * columns + i, value)
            store(dust, i, load(dust, i) + value * value * fill(_DUST_TOLERANCE))
    return data, means, dust


@_compiled
def fit_and_predict(
    table: FloatArray, weekday: IntArray, training: BoolArray, targets: IntArray
) -> tuple[FloatArray, BoolArray]:
    """Predictions (fit, target, hour), and the (fit, hour) cells that normal equations could not settle.

    Each window's moments are kept as the difference from the window before it. Between two random splits only the
    shortest window's part changes, and between two rolling fits each part changes by two days.
    """
    fits, windows, days = training.shape
    columns = len(table) // days
    slopes = columns - 1
    data, means, dust = _centre(table, days, np.flatnonzero(training[0, 0]))
    size = (columns + WEEKDAYS) * columns
    parts, held = new_table(windows * size).reshape(windows, size, WIDTH), np.zeros((windows, days), np.int64)
    parts[:] = 0.0
    summed, work = new_table(size), new_table(columns * columns + WEEKDAYS + columns)
    kept, total = new_table(slopes), new_table(slopes + WEEKDAYS)
    wanted, counts, part_counts = np.empty(days, np.int64), np.empty(WEEKDAYS), np.zeros((windows, WEEKDAYS))
    predictions, unsure = np.empty((fits, targets.shape[1], WIDTH)), np.zeros((fits, WIDTH), np.bool_)
    for fit in range(fits):
        moments = parts[0]
        _clear(total)
        counts[:] = 0.0
        for window in range(windows):
            for day in range(days):
                wanted[day] = training[fit, window, day]
            if window:
                for day in range(days):
                    wanted[day] -= training[fit, window - 1, day]
            part = parts[window]
            _move(part, part_counts[window], held[window], wanted, data, weekday)
            counts += part_counts[window]
            if window:
                _add_moments(summed, moments, part, columns)
                moments = summed
            if counts.min() == 0.0:
                unsure[fit] = True
                continue
            _eliminate(moments, counts, dust, work, kept)
            _add_solution(moments, counts, work, total)
            _flag_collinear(kept, data, training[fit, window], unsure[fit])
        # The model is linear, so the mean of the windows' predictions is the prediction of their mean coefficients.
        result = predictions[fit]
        for position, day in enumerate(targets[fit]):
            value = load(total, slopes + weekday[day])
            for j in range(slopes):
                value += load(total, j) * load(data, day * columns + j)
            store(result, position, value * fill(1.0 / windows) + load(means, slopes))
    return predictions, unsure
