"""The compiled search for the pair of intervals with the highest median profit."""

import numpy as np
from numba import njit

from forecasting.arrays import FloatArray


@njit(cache=True, nogil=True)
def best_pair(first: FloatArray, second: FloatArray, buy_mw: float, sell_mw: float) -> tuple[int, int]:
    """The (charge, discharge) rows, charge first, of two (interval, scenario) arrays. The earliest pair wins a tie.

    A median can reach the best so far only if half the scenarios do, and counting them is far cheaper than a median.
    """
    intervals, scenarios = first.shape
    means = np.array([first[row].mean() for row in range(intervals)])
    best = (0, 1)
    for i in range(intervals):
        for j in range(i + 1, intervals):
            if sell_mw * means[j] - buy_mw * means[i] > sell_mw * means[best[1]] - buy_mw * means[best[0]]:
                best = (i, j)
    highest = np.median(sell_mw * second[best[1]] - buy_mw * first[best[0]])
    for i in range(intervals):
        for j in range(i + 1, intervals):
            reaching = 0
            for scenario in range(scenarios):
                reaching += sell_mw * second[j, scenario] - buy_mw * first[i, scenario] >= highest
            if 2 * reaching >= scenarios and (i, j) != best:
                median = np.median(sell_mw * second[j] - buy_mw * first[i])
                if median > highest or (median == highest and (i, j) < best):
                    highest, best = median, (i, j)
    return best
