"""The fast exact path: dynamic programming over whole units of charge and of throughput."""

import numpy as np
from numba import njit

from bessbid.trading.envelope import Envelope
from forecasting.arrays import BoolArray, FloatArray, IntArray

_MAX_WORK = 3_000_000  # intervals times states times moves; beyond this, the callers use their general method


def best_flow_by_units(envelope: Envelope, prices: FloatArray) -> FloatArray | None:
    """MWh into the battery in each interval, for the highest profit. None without a unit, or if it is too fine."""
    if not (unit := envelope.unit_mwh):
        return None
    limits = (
        envelope.max_charge_mwh,
        envelope.max_discharge_mwh,
        -envelope.lowest_mwh,
        envelope.highest_mwh,
        envelope.throughput_mwh,
    )
    up, down, below, above, throughput = (round(limit / unit) for limit in limits)
    if len(prices) * (below + above + 1) * (throughput + 1) * (up + down + 1) > _MAX_WORK:
        return None
    cost, revenue = envelope.charge_eur_mwh(prices), envelope.discharge_eur_mwh(prices)
    return unit * _best_moves(cost, revenue, envelope.available, up, down, below, below + above, throughput)


@njit(cache=True, nogil=True)
def _best_moves(
    cost: FloatArray,
    revenue: FloatArray,
    available: BoolArray,
    up: int,
    down: int,
    start: int,
    top: int,
    throughput: int,
) -> IntArray:
    """Backwards from midnight over (level, units charged so far). Idling wins a tie.

    `cost` and `revenue` are EUR/MWh by interval. The integers and the moves are in units, with levels from 0 to `top`.
    """
    value = np.full((top + 1, throughput + 1), -np.inf)
    value[start] = 0.0
    choice = np.zeros((len(cost), top + 1, throughput + 1), np.int32)
    for interval in range(len(cost) - 1, -1, -1):
        if not available[interval]:
            continue
        later = value.copy()
        for level in range(top + 1):
            for move in range(-min(down, level), min(up, top - level) + 1):
                charged = max(move, 0)
                gain = -move * (cost[interval] if move > 0 else revenue[interval])
                for used in range(throughput + 1 - charged):
                    if gain + later[level + move, used + charged] > value[level, used] + 1e-9:
                        value[level, used] = gain + later[level + move, used + charged]
                        choice[interval, level, used] = move
    moves, level, used = np.zeros(len(cost), np.int64), start, 0
    for interval in range(len(cost)):
        moves[interval] = choice[interval, level, used]
        level, used = level + moves[interval], used + max(moves[interval], 0)
    return moves
