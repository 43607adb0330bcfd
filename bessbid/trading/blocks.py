"""Blocks without gaps: at least one order step in each of some consecutive intervals.

A day of n intervals has n + 1 edges, and a block runs from one edge to a later one.
"""

import numpy as np
from numba import njit

from forecasting.arrays import BoolArray, FloatArray, IntArray


def block_steps(gain_eur: FloatArray, most: int, count: int) -> IntArray:
    """The best way to spread `count` steps over a block: one in each interval, and the rest where they gain most."""
    steps = np.ones(len(gain_eur), np.int64)
    rest = count - len(steps) - (most - 1) * np.arange(len(steps))
    steps[np.argsort(-gain_eur, kind="stable")] += rest.clip(0, most - 1)
    return steps


@njit(cache=True, nogil=True)
def block_values(gain_eur: FloatArray, available: BoolArray, most: int, counts: IntArray) -> FloatArray:
    """What `block_steps` gains on every block, and -inf where it cannot be done: (start edge, end edge, count).

    `gain_eur` is for one step in each interval, and `most` is the steps that an interval can take.
    """
    intervals = len(gain_eur)
    values = np.full((intervals + 1, intervals + 1, len(counts)), -np.inf)
    ranked, best_total = np.zeros(intervals + 1), np.zeros(intervals + 1)
    for start in range(intervals + 1):
        values[start, start] = np.where(counts == 0, 0.0, -np.inf)
        for length in range(1, intervals - start + 1):
            if not available[start + length - 1]:
                break
            gain, place = gain_eur[start + length - 1], length - 1
            while place and ranked[place - 1] < gain:
                ranked[place] = ranked[place - 1]
                place -= 1
            ranked[place] = gain
            for rank in range(place, length):
                best_total[rank + 1] = best_total[rank] + ranked[rank]
            for column, count in enumerate(counts):
                if length <= count <= length * most:
                    full, part = divmod(count - length, max(most - 1, 1))
                    extra = (most - 1) * best_total[full] + part * ranked[full]
                    values[start, start + length, column] = best_total[length] + extra
    return values


@njit(cache=True, nogil=True)
def with_block(earlier: FloatArray, values: FloatArray) -> FloatArray:
    """The best total by each edge after one more block, from the best before it. Both are (edge, count)."""
    later = np.full(earlier.shape, -np.inf)
    for end in range(len(later)):
        if end:
            later[end] = later[end - 1]
        for start in range(end + 1):
            for column in range(earlier.shape[1]):
                later[end, column] = max(later[end, column], earlier[start, column] + values[start, end, column])
    return later


@njit(cache=True, nogil=True)
def best_joins(before: FloatArray, after: FloatArray) -> FloatArray:
    """The best sum over the edge at which two parts of a day meet: (a, edge) and (edge, b) -> (a, b)."""
    joined = np.full((len(before), after.shape[1]), -np.inf)
    for row in range(len(before)):
        for edge in range(len(after)):
            for column in range(after.shape[1]):
                joined[row, column] = max(joined[row, column], before[row, edge] + after[edge, column])
    return joined
