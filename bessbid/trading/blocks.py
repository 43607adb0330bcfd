"""Blocks without gaps: at least one order step in each of some consecutive intervals.

A day of n intervals has n + 1 edges, and a block runs from one edge to a later one.
"""

import numpy as np
from numba import njit

from forecasting.arrays import BoolArray, FloatArray, IntArray


def block_steps(gain_eur: FloatArray, most: IntArray, count: int) -> IntArray:
    """The best way to spread `count` steps over a block: one in each interval, and the rest where they gain most."""
    steps, order = np.ones(len(gain_eur), np.int64), np.argsort(-gain_eur, kind="stable")
    room = most[order] - 1
    steps[order] += (count - len(steps) - room.cumsum() + room).clip(0, room)
    return steps


@njit(cache=True, nogil=True)
def block_values(gain_eur: FloatArray, most: IntArray, counts: IntArray) -> FloatArray:
    """What `block_steps` gains on every block, and -inf where it cannot be done: (start edge, end edge, count).

    `gain_eur` is for one step in each interval, and `most` is the steps that each can take.
    """
    intervals = len(gain_eur)
    values, rising = np.full((intervals + 1, intervals + 1, len(counts)), -np.inf), np.argsort(counts)
    ranked, room = np.zeros(intervals + 1, np.int64), np.zeros(intervals + 1, np.int64)
    filled = np.zeros(intervals + 1)
    for start in range(intervals + 1):
        values[start, start], first_steps = np.where(counts == 0, 0.0, -np.inf), 0.0
        for length in range(1, intervals - start + 1):
            new, place, full = start + length - 1, length - 1, 0
            if not most[new]:
                break
            while place and gain_eur[ranked[place - 1]] < gain_eur[new]:
                ranked[place] = ranked[place - 1]
                place -= 1
            ranked[place], first_steps = new, first_steps + gain_eur[new]
            for rank in range(place, length):
                room[rank + 1] = room[rank] + most[ranked[rank]] - 1
                filled[rank + 1] = filled[rank] + (most[ranked[rank]] - 1) * gain_eur[ranked[rank]]
            for column in rising:
                rest = counts[column] - length
                if 0 <= rest <= room[length]:
                    while room[full + 1] < rest:
                        full += 1
                    extra = filled[full] + (rest - room[full]) * gain_eur[ranked[full]]
                    values[start, start + length, column] = first_steps + extra
    return values


@njit(cache=True, nogil=True)
def with_block(earlier: FloatArray, values: FloatArray, may_wait: BoolArray) -> FloatArray:
    """The best total by each edge after one more block, from the best before it. All but `values` are (edge, count)."""
    later = np.full(earlier.shape, -np.inf)
    for end in range(len(later)):
        for column in range(earlier.shape[1] if end else 0):
            later[end, column] = later[end - 1, column] if may_wait[end, column] else -np.inf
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
