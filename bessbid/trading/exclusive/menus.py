"""The blocks of one group: a high mean, over the scenarios, of the best of them."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from bessbid.trading.exclusive.profiles import best_blocks, span_blocks
from forecasting.arrays import FloatArray, IntArray

STRETCHES = np.array([1, 1.25, 1.5, 2, 3])
"""Lengths to try, over the shortest block's. A longer block passes poor intervals with the smallest order."""
_OWN_BLOCKS = 60
"""So many scenarios each put forward the block that is best for them."""
_REFITS = 2
RARELY = 0.002
"""A block that is the best in fewer of the scenarios gains little, and costs much if the auction picks badly."""


@dataclass(frozen=True)
class Rules:
    """What the exchange allows: the most groups, the most blocks in each, and whether a block may have gaps."""

    groups: int
    blocks: int
    gaps: bool


def best_menu(gains: FloatArray, most: IntArray, count: int, rules: Rules) -> IntArray:
    """Blocks of `count` steps, (block, interval). `gains` are (scenario, interval) for a step.

    They are added greedily, and then each is fitted to the scenarios in which it is the best.
    """
    shaped = span_blocks(gains.mean(axis=0), most, count, rules.gaps, STRETCHES)[0]
    own = best_blocks(gains[:: max(len(gains) // _OWN_BLOCKS, 1)].copy(), most, count, rules.gaps)
    menu = _distinct(np.vstack([shaped, own]))
    spread = (gains - gains.mean(axis=1, keepdims=True)).T.astype(np.float32)  # all blocks have the same energy
    menu = menu[_greedy(menu.astype(np.float32) @ spread, rules.blocks)]
    for _ in range(_REFITS):
        wins = _wins(menu, spread)
        menu = _distinct(best_blocks(wins[wins.any(axis=1)] @ gains, most, count, rules.gaps))
    while (chances := _wins(menu, spread).mean(axis=1)).min() < RARELY and len(menu) > 1:
        menu = np.delete(menu, chances.argmin(), axis=0)
    return menu


def _wins(menu: IntArray, spread: np.ndarray) -> FloatArray:
    """1 where a block is a scenario's best: (block, scenario)."""
    return np.eye(len(menu))[:, (menu.astype(np.float32) @ spread).argmax(axis=0)]


def _distinct(blocks: IntArray) -> IntArray:
    return np.array(list({each.tobytes(): each for each in blocks}.values()))


@njit(cache=True, nogil=True, fastmath=True)
def _greedy(values: np.ndarray, most: int) -> IntArray:
    """Rows of (block, scenario), each adding most to the sum of the best so far. What a row adds can only fall."""
    chosen = [values.sum(axis=1).argmax()]
    best, hopes = values[chosen[0]].copy(), np.full(len(values), 1e30)
    while len(chosen) < most:
        row, gain = hopes.argmax(), np.float32(0)
        for scenario in range(len(best)):
            gain += max(values[row, scenario] - best[scenario], np.float32(0))
        hopes[row] = gain
        if hopes.argmax() == row:
            if gain <= 0:
                break
            chosen.append(row)
            best, hopes[row] = np.maximum(best, values[row]), 0
    return np.array(chosen)
