"""Where the groups go: their windows, sides and energies, chosen together with the fixed orders between them.

This is dynamic programming over time, the charge, the cycles used and the groups used, on a coarse grid of energies. A
group is worth the scenarios' mean of the best block within its window.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from bessbid.trading.envelope import Envelope
from bessbid.trading.exclusive.menus import STRETCHES, Rules
from bessbid.trading.exclusive.profiles import span_blocks
from forecasting.arrays import FloatArray, IntArray

_MOST_LEVELS = 32  # units of the grid in the usable energy
_FEWEST_LEVELS_IF_BOUND = 4  # for a battery that has limits, must trade, or starts part full
_PART_FULL = 0.1  # of the usable energy
_MISFIT = 0.06
"""The share of an interval's energy at full power by which whole units of the grid may miss it at no penalty."""
_MISFIT_PER_LEVEL = 0.004  # what a finer grid must save in misfit, for each further level
_MOST_ENERGIES = 8  # that a group may choose from
_EDGE_MINUTES = 30  # windows start and end on multiples of this
_WORTH_A_GROUP_EUR_MWH = 0.01  # for one unit; a group that gains less is not made


@dataclass(frozen=True)
class Phase:
    """A group's window of intervals; its most steps; and what a step is expected to gain in the best block."""

    start: int
    end: int
    sells: bool
    steps: int
    step_gain_eur: float


def best_phases(envelope: Envelope, gains: FloatArray, most: IntArray, rules: Rules) -> list[Phase]:
    """`gains` are (bought | sold, scenario, interval) for a step, and `most` is what a block's interval can take."""
    unit, stride = _unit_mwh(envelope), max(_EDGE_MINUTES // envelope.minutes, 1)
    step_mwh = np.array([envelope.charge_step_mwh, envelope.discharge_step_mwh])
    low, high = envelope.levels_mwh(envelope.end_of_day_mwh)
    least = (envelope.flow_mwh(envelope.least_steps).cumsum() / unit).round()
    low, high = np.minimum((low / unit).round(), least), np.maximum((high / unit).round(), least)
    low[-1] = high[-1] = least[-1]
    bottom = int(min(low.min(), 0))
    bounds = np.array([np.r_[0, low], np.r_[0, high]]).astype(np.int64) - bottom
    moves = np.maximum((np.array(envelope.moves_mwh) / unit).round(), np.diff(least, prepend=0) * [[1], [-1]])
    top = max(round(envelope.battery.usable_mwh / unit), 1)
    energies = np.unique(np.linspace(0, top, min(top, _MOST_ENERGIES) + 1).round().astype(np.int64))[1:]
    counts = np.ceil(energies * unit / step_mwh[:, None] - 1e-6).astype(np.int64)
    values = np.array(
        [[_window_values(gains[side], most[side], count, rules, stride) for count in counts[side]] for side in (0, 1)]
    )
    worth = values * (energies * unit / step_mwh[:, None])[:, :, None, None] - _WORTH_A_GROUP_EUR_MWH * unit
    fixed = gains.mean(axis=1) * unit / step_mwh[:, None]
    cycles = int(max(round(envelope.throughput_mwh / unit), np.diff(least, prepend=0).clip(0).sum()))
    found = _search(fixed, moves.astype(np.int64), bounds, worth, energies, stride, cycles, rules.groups)
    return [
        Phase(a * stride, b * stride, bool(side), int(counts[side, energy]), float(values[side, energy, a, b]))
        for a, b, side, energy in found.tolist()
    ]


def _unit_mwh(envelope: Envelope) -> float:
    """The largest whole part of the battery in which an interval at full power can be told well enough."""
    usable, moves = envelope.battery.usable_mwh, np.array([envelope.max_charge_mwh, envelope.max_discharge_mwh])
    is_bound = envelope.battery.limits or envelope.must_trade or envelope.lowest_mwh < -_PART_FULL * usable
    parts = np.arange(_FEWEST_LEVELS_IF_BOUND if is_bound else 1, _MOST_LEVELS + 1)
    in_units = moves * parts[:, None] / usable
    misfit = (np.abs(in_units - in_units.round()) / in_units).max(axis=1)
    return float(usable / parts[(misfit.clip(_MISFIT) + _MISFIT_PER_LEVEL * parts).argmin()])


def _window_values(gains: FloatArray, most: IntArray, count: int, rules: Rules, stride: int) -> FloatArray:
    """For a step of the best block, or -inf if none fits: (first edge, end edge), on every `stride`-th edge."""
    steps, spans = span_blocks(gains.mean(axis=0), most, count, rules.gaps, STRETCHES)
    values = (steps / count).astype(np.float32) @ gains.T.astype(np.float32)
    return _means_of_best(values, spans[:, 0] // stride, -(-spans[:, 1] // stride), len(most) // stride)


@njit(cache=True, nogil=True)
def _means_of_best(values: np.ndarray, starts: IntArray, ends: IntArray, edges: int) -> FloatArray:
    """`values` are (block, scenario). Each window takes the best of the two that are one shorter, and of its own."""
    means, best = np.full((edges + 1, edges + 1), -np.inf), np.full((edges + 1, values.shape[1]), -np.inf, np.float32)
    for start in range(edges - 1, -1, -1):
        first_changed = edges + 1
        for block in np.flatnonzero(starts == start):
            np.maximum(best[ends[block]], values[block], best[ends[block]])
            first_changed = min(first_changed, ends[block])
        means[start] = means[start + 1]
        for end in range(first_changed, edges + 1):
            np.maximum(best[end], best[end - 1], best[end])
            means[start, end] = _mean(best[end])
    return means


@njit(cache=True, nogil=True, fastmath=True)
def _mean(values: np.ndarray) -> float:
    return values.sum() / len(values)


@njit(cache=True, nogil=True)
def _search(
    fixed: FloatArray,
    moves: IntArray,
    bounds: IntArray,
    worth: FloatArray,
    energies: IntArray,
    stride: int,
    cycles: int,
    groups: int,
) -> IntArray:
    """The groups as rows of first edge, end edge, side and energy, by their places in `worth`.

    `fixed` and `moves` are (side, interval), for a unit. `bounds` are the lowest and the highest level at each edge.
    `worth` is (side, energy, first edge, end edge) in EUR, on every `stride`-th edge. Side 0 buys, and 1 sells.
    """
    n = fixed.shape[1]
    value = np.full((n + 1, bounds.max() + 1, groups + 1, cycles + 1), -np.inf)
    choice = np.zeros(value.shape, np.int32)  # a fixed move, plus 1,000 times a code for a group
    value[n, bounds[0, n] : bounds[1, n] + 1] = 0.0
    for t in range(n - 1, -1, -1):
        for level in range(bounds[0, t], bounds[1, t] + 1):
            for to in range(max(level - moves[1, t], bounds[0, t + 1]), min(level + moves[0, t], bounds[1, t + 1]) + 1):
                gain = abs(to - level) * (fixed[int(to < level), t] - 1e-9)
                _improve(value[t, level], choice[t, level], value[t + 1, to], gain, max(to - level, 0), 0, to)
        low, high = 0, bounds.max()  # within the window, which may have any level between its two
        for end in range(t + 1, n + 1 if t % stride == 0 else 0):
            for option in range(2 * len(energies) if end % stride == 0 else 0):
                side, energy = divmod(option, len(energies))
                gain, rise = worth[side, energy, t // stride, end // stride], energies[energy] * (1 - 2 * side)
                first = max(bounds[0, t], low, max(low, bounds[0, end]) - rise)
                for level in range(first, min(bounds[1, t], high, min(high, bounds[1, end]) - rise) + 1):
                    code = level + rise + 1000 * (1 + option + 100 * end)
                    if gain > -np.inf:
                        _improve(
                            value[t, level], choice[t, level], value[end, level + rise], gain, max(rise, 0), 1, code
                        )
            low, high = max(low, bounds[0, end]), min(high, bounds[1, end])
    found, count, t, level, used = np.zeros((groups, 4), np.int64), 0, 0, bounds[0, 0], 0
    while t < n and value[0, bounds[0, 0], 0, 0] > -np.inf:
        code, to = divmod(choice[t, level, count, used], 1000)
        end = (code - 1) // 100 if code else t + 1
        if code:
            found[count, 0], found[count, 1] = t // stride, end // stride
            found[count, 2], found[count, 3] = divmod((code - 1) % 100, len(energies))
        t, level, used, count = end, to, used + max(to - level, 0), count + (code > 0)
    return found[:count]


@njit(cache=True, nogil=True, inline="always")
def _improve(
    value: FloatArray, choice: IntArray, later: FloatArray, gain: float, charged: int, group: int, code: int
) -> None:
    """All three are (groups used, units charged)."""
    for groups in range(len(value) - group):
        for used in range(value.shape[1] - charged):
            if gain + later[groups + group, used + charged] > value[groups, used]:
                value[groups, used], choice[groups, used] = gain + later[groups + group, used + charged], code
