"""A day's fixed orders and groups, in the auction's steps. Any one block of each group can be delivered.

All blocks of a group move the same energy within a window that nothing else uses. So the charge at the window's edges
is the same whichever is taken, and lies between those two within it.
"""

from dataclasses import replace

import numpy as np

from bessbid.trading.envelope import STEP_MW, Course, Envelope
from bessbid.trading.exclusive.menus import Rules, best_menu
from bessbid.trading.exclusive.phases import Phase, best_phases
from bessbid.trading.pair_sizes import most_steps
from bessbid.trading.schedule import Choices, Schedule
from bessbid.trading.tail import Mix
from bessbid.trading.whole_steps import best_steps, step_gains_eur
from forecasting.arrays import FloatArray, IntArray

_SCENARIOS_FOR_PHASES, _SCENARIOS_FOR_BLOCKS = 500, 1100
_TAIL_ROUNDS = 3
_TEMPERING = 0.5  # 0 would leave each scenario its own spread, and 1 would give all the mean one


def best_choices(envelope: Envelope, scenarios: FloatArray, rules: Rules) -> Choices | None:
    """For the highest expected profit, if the auction takes the best block of each group. None if no group gains."""
    sample = scenarios if envelope.minutes == 60 else _thinned(scenarios, _SCENARIOS_FOR_BLOCKS)
    gains, most = step_gains_eur(envelope, _tempered(sample, scenarios.mean(axis=0))), np.array(most_steps(envelope))
    few = np.array([_thinned(each, _SCENARIOS_FOR_PHASES) for each in gains])
    phases, mean = best_phases(envelope, few, most, rules), scenarios.mean(axis=0)
    while phases and (steps := best_steps(*_collapsed(envelope, mean, phases), may_idle=False)) is None:
        phases.pop()  # the coarse grid has promised what a limit does not allow
    if not phases or steps is None:
        return None
    groups = []
    for phase in (each for each in phases if steps[each.end - 1]):
        side, window, count = int(phase.sells), slice(phase.start, phase.end), abs(int(steps[phase.end - 1]))
        menu = best_menu(np.ascontiguousarray(gains[side, :, window]), most[side, window], count, rules)
        best = (scenarios[:, window] @ (menu if phase.sells else -menu).T.astype(np.float64)).argmax(axis=1)
        menu = menu[np.argsort(-np.bincount(best, minlength=len(menu)), kind="stable")]
        blocks = np.zeros((len(menu), len(steps)), np.int64)
        blocks[:, window] = menu if phase.sells else -menu
        steps[window] = 0 if len(menu) > 1 else blocks[0, window]
        groups += [_mw(blocks)] if len(menu) > 1 else []
    likeliest = Schedule.of(envelope.battery, envelope.minutes, _mw(steps) + sum(each[0] for each in groups))
    return Choices(likeliest, tuple(groups)) if groups else None


def best_cautious_choices(mix: Mix, rules: Rules) -> Choices | None:
    """For a mix with the worst scenarios: a local best, found by counting those scenarios more often."""
    count, found = len(mix.scenarios), []
    weights = np.full(count, 1 / count)
    for turn in range(_TAIL_ROUNDS):
        drawn = np.searchsorted(weights.cumsum(), (np.arange(count) + 0.5) / count).clip(max=count - 1)
        if (choices := best_choices(mix.envelope, mix.scenarios[drawn], rules)) is None:
            break
        found.append(choices)
        in_tail = (profit_eur := choices.profit_eur(mix.scenarios)) <= np.quantile(profit_eur, mix.share)
        weights += ((1 - mix.weight) / count + mix.weight * in_tail / in_tail.sum() - weights) / (turn + 1)
    return max(found, key=lambda each: float(mix.value_eur(each.profit_eur(mix.scenarios))), default=None)


def _tempered(scenarios: FloatArray, mean: FloatArray) -> FloatArray:
    """With the wildest shapes drawn in and the calmest let out, so that a few scenarios do not choose for all."""
    shapes = (errors := scenarios - mean) - errors.mean(axis=1, keepdims=True)
    spread = shapes.std(axis=1, keepdims=True) + 1e-9
    shapes *= (spread.mean() / spread) ** _TEMPERING
    return np.asarray(mean + shapes - shapes.mean(axis=0))


def _thinned(scenarios: FloatArray, most: int) -> FloatArray:
    return scenarios[np.linspace(0, len(scenarios) - 1, min(len(scenarios), most)).astype(np.int64)]


def _mw(steps: IntArray) -> FloatArray:
    return (steps * STEP_MW).round(1) + 0.0


def _collapsed(envelope: Envelope, prices: FloatArray, phases: list[Phase]) -> tuple[Envelope, FloatArray]:
    """A day of fixed orders in which each window trades in its last interval alone, at the price of its best block."""
    moves, prices, end_mwh = np.array(envelope.moves_mwh), prices.copy(), envelope.end_of_day_mwh
    low, high = envelope.levels_mwh(end_mwh)
    at_0, at_1 = step_gains_eur(envelope, np.array([0.0, 1.0])).T
    for phase in phases:
        side, inner, last = int(phase.sells), slice(phase.start, phase.end - 1), phase.end - 1
        moves[:, phase.start : phase.end] = 0
        moves[side, last] = phase.steps * (envelope.discharge_step_mwh if phase.sells else envelope.charge_step_mwh)
        prices[last] = (phase.step_gain_eur - at_0[side]) / (at_1[side] - at_0[side])
        low[last], high[last] = low[inner].max(initial=low[last]), high[inner].min(initial=high[last])
    course = Course(moves[0], moves[1], low, high, (low[-1], high[-1]), envelope.least_steps)
    return replace(envelope, available=np.ones(len(prices), bool), unit_mwh=0.0, course=course), prices
