"""Blocks as whole order steps in each interval of a window. `most` is the steps that each interval can take."""

import numpy as np
from numba import njit

from forecasting.arrays import FloatArray, IntArray


@njit(cache=True, nogil=True)
def _fill(steps: IntArray, order: IntArray, most: IntArray, start: int, end: int, count: int, gaps: bool) -> bool:
    """Spread the steps over a span, in this order of intervals, if they fit. Without gaps, each gets one first."""
    steps[:] = 0
    if not gaps:
        if count < end - start or most[start:end].min() == 0:
            return False
        steps[start:end], count = 1, count - (end - start)
    for interval in order:
        if start <= interval < end and count:
            more = min(count, most[interval] - steps[interval])
            steps[interval], count = steps[interval] + more, count - more
    return count == 0


@njit(cache=True, nogil=True)
def span_blocks(
    gain: FloatArray, most: IntArray, count: int, gaps: bool, stretches: FloatArray
) -> tuple[IntArray, IntArray]:
    """From each interval, the shortest block and those so many times as long, each shaped for the expected `gain`.

    Returns their steps, (block, interval), and their first and end edges, (block, 2).
    """
    n, order, room = len(gain), np.argsort(-gain, kind="mergesort"), np.cumsum(most)
    steps, spans, found = np.zeros((n * len(stretches), n), np.int64), np.zeros((n * len(stretches), 2), np.int64), 0
    for start in range(n):
        shortest, end = np.searchsorted(room, room[start] - most[start] + count) + 1 - start, start
        for stretch in stretches:
            end = max(start + int(np.ceil(shortest * stretch)), end + 1)
            if end <= n and _fill(steps[found], order, most, start, end, count, gaps):
                used = np.flatnonzero(steps[found])
                spans[found, 0], spans[found, 1], found = used[0], used[-1] + 1, found + 1
    return steps[:found], spans[:found]


@njit(cache=True, nogil=True)
def best_blocks(gains: FloatArray, most: IntArray, count: int, gaps: bool) -> IntArray:
    """The best block for each row of gains, (row, interval). Some block must fit."""
    n = len(most)
    steps, ranked = np.zeros((len(gains), n), np.int64), np.zeros(n, np.int64)
    for row in range(len(gains)):
        gain, best, best_start, best_end = gains[row], -np.inf, 0, n
        for start in range(0 if gaps else n):
            first_steps = 0.0
            for length in range(1, min(n - start, count) + 1):
                new, place = start + length - 1, length - 1
                if most[new] == 0:
                    break
                while place and gain[ranked[place - 1]] < gain[new]:
                    ranked[place], place = ranked[place - 1], place - 1
                ranked[place], first_steps = new, first_steps + gain[new]
                value, rest = first_steps, count - length
                for rank in range(length):
                    more = min(rest, most[ranked[rank]] - 1)
                    value, rest = value + more * gain[ranked[rank]], rest - more
                    if rest == 0:
                        break
                if rest == 0 and value > best:
                    best, best_start, best_end = value, start, start + length
        _fill(steps[row], np.argsort(-gain, kind="mergesort"), most, best_start, best_end, count, gaps)
    return steps
