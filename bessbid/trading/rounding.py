"""Whole orders near to given ones, within every limit."""

import numpy as np
from numba import njit

from bessbid.trading.envelope import Envelope
from bessbid.trading.step_search import Levels
from bessbid.trading.whole_steps import Corridor, level_bounds
from forecasting.arrays import FloatArray, IntArray

_REACH_STEPS = 8  # enough to find a balance for the paper's efficiencies, which take 11 steps for 9
_MOST_CHANGE_STEPS = 3


def nearest_steps(
    envelope: Envelope, target: FloatArray, gain_eur: FloatArray, stiffness_eur: float
) -> IntArray | None:
    """The highest gain, (bought | sold, interval) a step, less `stiffness_eur` for each squared step of change."""
    near = Corridor.whole(envelope).around(target, _REACH_STEPS)
    buys, sells = envelope.most_steps
    options = target.round().astype(np.int64)[:, None] + np.arange(-_MOST_CHANGE_STEPS, _MOST_CHANGE_STEPS + 1)
    options = options.clip(-buys[:, None], sells[:, None])
    values = np.where(options < 0, -options * gain_eur[0, :, None], options * gain_eur[1, :, None])
    values -= stiffness_eur * (options - target[:, None]) ** 2
    steps, value = _search(near.least, near.most, options, values, level_bounds(envelope))
    return steps if value > -np.inf else None


@njit(cache=True, nogil=True)
def _search(
    least: IntArray, most: IntArray, options: IntArray, values: FloatArray, levels: Levels
) -> tuple[IntArray, float]:
    """Over the steps bought and sold so far, taking one of each interval's options: both (interval, option)."""
    low, high, charge_step, discharge_step = levels
    side, sizes = 2 * _REACH_STEPS + 1, most - least + 1
    best, chosen = np.full((len(least), side, side), -np.inf), np.zeros((len(least), side, side), np.int8)
    best[0, 0, 0] = 0
    for t in range(len(low)):
        for row in range(sizes[t, 0]):
            for column in range(sizes[t, 1]):
                for option in range(options.shape[1] if best[t, row, column] > -np.inf else 0):
                    bought = least[t, 0] + row + max(-options[t, option], 0)
                    sold = least[t, 1] + column + max(options[t, option], 0)
                    i, j, value = (
                        bought - least[t + 1, 0],
                        sold - least[t + 1, 1],
                        best[t, row, column] + values[t, option],
                    )
                    if (
                        0 <= i < sizes[t + 1, 0]
                        and 0 <= j < sizes[t + 1, 1]
                        and value > best[t + 1, i, j]
                        and low[t] <= bought * charge_step - sold * discharge_step <= high[t]
                    ):
                        best[t + 1, i, j], chosen[t + 1, i, j] = value, option
    steps, (i, j) = np.zeros(len(low), np.int64), divmod(best[-1].argmax(), side)
    for t in range(len(low) - 1 if best[-1].max() > -np.inf else -1, -1, -1):
        steps[t] = options[t, chosen[t + 1, i, j]]
        i += least[t + 1, 0] - least[t, 0] - max(-steps[t], 0)
        j += least[t + 1, 1] - least[t, 1] - max(steps[t], 0)
    return steps, best[-1].max()
