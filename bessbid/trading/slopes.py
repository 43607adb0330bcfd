"""The best flow of any volume, for known prices: a linear program, solved by its structure.

The profit up to an interval is concave in the level reached, so a sorted list of slopes describes it. Each interval
adds two slopes, and its bounds cut the list at both ends. A toll on charging keeps the cycles.
"""

import heapq
from itertools import count

import numpy as np
from numba import njit

from bessbid.trading.envelope import TOLERANCE, Envelope
from forecasting.arrays import FloatArray

_GAP_EUR = 1e-7
_TIE_EUR_MWH = 1e-9  # so that idling wins a tie
_PROHIBITIVE_EUR_MWH = 1e7


def relaxed_flow(envelope: Envelope, prices: FloatArray, end_mwh: tuple[float, float]) -> tuple[FloatArray, float]:
    """MWh charged and discharged, (2, interval), and their profit, which no flow can beat.

    Where burning energy pays, an interval may spend a part of its time on each.
    """
    moves, levels = np.array(envelope.moves_mwh), envelope.levels_mwh(end_mwh)
    return _within_cycles(_gain(envelope, prices), moves, *levels, envelope.throughput_mwh)[:2]


def prospects(
    envelope: Envelope, prices: FloatArray, end_mwh: tuple[float, float]
) -> tuple[FloatArray, FloatArray, float]:
    """After each interval, the most that the rest of the day can earn from each level, less a toll on each MWh charged.

    The levels and the profits are the points of concave curves, (interval, point). The toll is what a cycle is worth.
    """
    problem = _gain(envelope, prices), np.array(envelope.moves_mwh), *envelope.levels_mwh(end_mwh)
    toll = _within_cycles(*problem, envelope.throughput_mwh)[2]
    return *_curves(*problem, toll), toll


def best_flow_by_slopes(
    envelope: Envelope, prices: FloatArray, end_mwh: tuple[float, float], most_nodes: int
) -> tuple[FloatArray, bool]:
    """MWh into the battery in each interval, and whether that is proven the best, by branching where it would burn."""
    gain = _gain(envelope, prices)
    levels, burns, order = envelope.levels_mwh(end_mwh), gain.sum(axis=0) > 0, count()
    best, best_eur = envelope.flow_mwh(envelope.least_steps), -np.inf
    nodes = [(-np.inf, next(order), np.array(envelope.moves_mwh))]
    for _ in range(most_nodes):
        moves = heapq.heappop(nodes)[2]
        energy, bound_eur, _ = _within_cycles(gain, moves, *levels, envelope.throughput_mwh)
        if bound_eur > best_eur + _GAP_EUR:
            flow, both = energy[0] - energy[1], energy.min(axis=0) * burns
            if (profit_eur := envelope.profit_eur(flow, prices)) > best_eur:
                best, best_eur = flow, profit_eur
            for side in (0, 1) if both.max() > TOLERANCE else ():
                one_way = moves.copy()
                one_way[side, (both * gain.sum(axis=0)).argmax()] = 0
                heapq.heappush(nodes, (-bound_eur, next(order), one_way))
        if not nodes or -nodes[0][0] <= best_eur + _GAP_EUR:
            return best, best_eur > -np.inf
    return best, False


def _gain(envelope: Envelope, prices: FloatArray) -> FloatArray:
    """EUR for each MWh charged, and discharged: (2, interval)."""
    return np.array([-envelope.charge_eur_mwh(prices), envelope.discharge_eur_mwh(prices)])


@njit(cache=True, nogil=True)
def _within_cycles(
    gain: FloatArray, moves: FloatArray, low: FloatArray, high: FloatArray, throughput: float
) -> tuple[FloatArray, float, float]:
    """The energies; their profit, which is -inf if the bounds cannot be kept; and the toll that keeps the cycles."""
    toll = 0.0
    over, is_possible = _energy(gain, moves, low, high, toll)
    if not is_possible or over[0].sum() <= throughput + 1e-9:
        return over, (over * gain).sum() if is_possible else -np.inf, toll
    under = _energy(gain, moves, low, high, _PROHIBITIVE_EUR_MWH)[0]
    if under[0].sum() >= throughput + 1e-7:
        return under, -np.inf, toll
    while over[0].sum() - under[0].sum() > 1e-9:
        toll = ((over - under) * gain).sum() / (over[0].sum() - under[0].sum())
        between = _energy(gain, moves, low, high, toll)[0]
        if ((between - under) * gain).sum() - toll * (between[0].sum() - under[0].sum()) <= 1e-9 * (1 + throughput):
            break
        if between[0].sum() > throughput:
            over = between
        else:
            under = between
    share = min(max((throughput - under[0].sum()) / max(over[0].sum() - under[0].sum(), 1e-9), 0.0), 1.0)
    mixed = under + share * (over - under)
    return mixed, (mixed * gain).sum(), max(toll, 0.0)


@njit(cache=True, nogil=True)
def _energy(
    gain: FloatArray, moves: FloatArray, low: FloatArray, high: FloatArray, toll: float
) -> tuple[FloatArray, bool]:
    """With `toll` on each MWh charged. From discharging all the time, each segment taken raises the level.

    Segment t charges in interval t, and segment n + t forgoes its discharge. Where burning pays, the first does both.
    """
    n = gain.shape[1]
    slope, left, taken = np.empty(2 * n), moves.ravel().copy(), np.zeros(2 * n)
    ranked, first, end = np.empty(2 * n, np.int64), 0, 0
    is_joint, least, most = gain[0] + gain[1] > toll + 2 * _TIE_EUR_MWH, 0.0, 0.0
    for t in range(n):
        up, down = moves[0, t], moves[1, t]
        slope[t], slope[n + t] = gain[0, t] - toll - _TIE_EUR_MWH, _TIE_EUR_MWH - gain[1, t]
        if is_joint[t] and up + down > 0:
            slope[t], left[t], left[n + t] = (slope[t] * up + slope[n + t] * down) / (up + down), up + down, 0.0
        for segment in (n + t, t):
            place = end
            while left[segment] > 0 and place > first and slope[ranked[place - 1]] < slope[segment]:
                ranked[place], place = ranked[place - 1], place - 1
            ranked[place], end = segment, end + (left[segment] > 0)
        least, most = least - down, most + up
        if most < low[t] - 1e-7 or least > high[t] + 1e-7:
            return moves * 0, False
        while first < end and most > high[t]:
            cut = min(left[ranked[end - 1]], most - high[t])
            left[ranked[end - 1]] -= cut
            most, end = (most - cut, end - 1) if left[ranked[end - 1]] <= 0 else (high[t], end)
        while first < end and (least < low[t] or (t == n - 1 and slope[ranked[first]] > 0)):
            best = ranked[first]
            part = left[best] if t == n - 1 and slope[best] > 0 else min(left[best], low[t] - least)
            left[best], taken[best] = left[best] - part, taken[best] + part
            least, first = (least + part, first + 1) if left[best] <= 0 else (low[t], first)
    energy = np.empty((2, n))
    for t in range(n):
        up, down = moves[0, t], moves[1, t]
        share = taken[t] / (up + down) if up + down > 0 else 0.0
        energy[0, t], energy[1, t] = (
            (share * up, (1 - share) * down) if is_joint[t] else (taken[t], down - taken[n + t])
        )
    return energy, True


@njit(cache=True, nogil=True)
def _curves(
    gain: FloatArray, moves: FloatArray, low: FloatArray, high: FloatArray, toll: float
) -> tuple[FloatArray, FloatArray]:
    """Backwards from midnight. From charging in full, each segment stands for a higher level at the start."""
    n = gain.shape[1]
    levels, profits = np.empty((n, 2 * n)), np.empty((n, 2 * n))
    slope, length, count = np.zeros(2 * n + 2), np.zeros(2 * n + 2), 1
    least, profit, length[0] = low[-1], 0.0, high[-1] - low[-1]
    for t in range(n - 1, -1, -1):
        kept, level = 0, least
        for segment in range(count):
            below = min(max(low[t] - level, 0.0), length[segment])
            inside = min(length[segment], high[t] - level) - below
            least, profit, level = least + below, profit + below * slope[segment], level + length[segment]
            if inside > 1e-12:
                slope[kept], length[kept], kept = slope[segment], inside, kept + 1
        levels[t, 0], profits[t, 0], count = least, profit, kept
        for point in range(1, 2 * n):
            rise = length[point - 1] if point <= count else 0.0
            levels[t, point] = levels[t, point - 1] + rise
            profits[t, point] = profits[t, point - 1] + rise * slope[point - 1]
        up, down, spared, earned = moves[0, t], moves[1, t], toll - gain[0, t], gain[1, t]
        least, profit = least - up, profit - up * spared
        if earned > spared and up + down > 0:
            spared = earned = (spared * up + earned * down) / (up + down)
        for rate, amount in ((spared, up), (earned, down)):
            place = count
            while place and slope[place - 1] < rate:
                slope[place], length[place], place = slope[place - 1], length[place - 1], place - 1
            slope[place], length[place], count = rate, amount, count + 1
    return levels, profits
