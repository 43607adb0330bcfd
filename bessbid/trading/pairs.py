"""Pairs of blocks that the auction accepts one by one: a high mean of their profits, each floored at zero.

That mean is not linear. From a few starts, this climbs by fitting each pair to the scenarios in which it pays.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bessbid.trading.envelope import STEP_MW, Envelope
from bessbid.trading.pair_search import Plan, best_plan
from bessbid.trading.pair_sizes import Sizes, all_sizes, landmarks, thinned
from bessbid.trading.schedule import Schedule
from bessbid.trading.whole_steps import step_gains_eur
from forecasting.arrays import FloatArray, IntArray

_SIZES_AT_ONCE = 32  # the work for three pairs grows with its cube
_ROUNDS = 4
_OPTIMISM = (0.0, 1.0, 2.0)  # standard deviations by which a start takes purchases for cheaper and sales for dearer
_CLEAR_GAIN_EUR = 1e-6


@dataclass(frozen=True)
class _Option:
    """`profit_eur` is (pair, scenario), if the pair runs."""

    plan: Plan
    pairs: list[Schedule]
    profit_eur: FloatArray

    @property
    def value_eur(self) -> float:
        return float(self.profit_eur.clip(0).mean(axis=1).sum())


def best_pairs(envelope: Envelope, scenarios: FloatArray, limit: int) -> list[Schedule]:
    """At most `limit` pairs in time order, each of which pays in some scenario. Any subset can be delivered."""
    search = _Search(envelope, all_sizes(envelope), scenarios)
    menu, stride = search.menu(np.arange(len(search.sizes)), landmarks(envelope, search.sizes))
    starts = (search.best(menu, np.array([gain] * limit)) for gain in _starting_gains(envelope, scenarios))
    distinct = {each.plan.steps.tobytes(): each for each in starts}
    best = max((search.climb(menu, each) for each in distinct.values()), key=lambda each: each.value_eur)
    while stride > 1:  # there are too many sizes to try at once, so look ever closer around the best
        reach = max(stride, _SIZES_AT_ONCE // (2 * limit) - 1)
        near = np.unique((best.plan.sizes[:, None] + np.arange(-reach, reach + 1)).clip(0, len(search.sizes) - 1))
        menu, stride = search.menu(near, best.plan.sizes)
        best = search.climb(menu, best, rounds=1)
    return [pair for pair, profit in zip(best.pairs, best.profit_eur, strict=True) if (profit > 0).any()]


@dataclass(frozen=True)
class _Search:
    """A menu is the positions, among all sizes, of those to be tried."""

    envelope: Envelope
    sizes: Sizes
    scenarios: FloatArray

    def menu(self, positions: IntArray, kept: IntArray) -> tuple[IntArray, int]:
        """A menu that spans these positions, and how many of them each entry stands for."""
        stride = math.ceil(len(positions) / _SIZES_AT_ONCE)
        return np.unique(np.r_[0, kept, thinned(self.envelope, self.sizes, positions, stride)]), stride

    def best(self, menu: IntArray, gain_eur: FloatArray) -> _Option:
        plan, battery = best_plan(self.envelope, self.sizes[menu], gain_eur), self.envelope.battery
        pairs = [Schedule.of(battery, self.envelope.minutes, (steps * STEP_MW).round(1)) for steps in plan.steps]
        profit_eur = np.array([pair.profit_eur(self.scenarios) for pair in pairs])
        return _Option(Plan(menu[plan.sizes], plan.steps), pairs, profit_eur)

    def climb(self, menu: IntArray, option: _Option, rounds: int = _ROUNDS) -> _Option:
        for _ in range(rounds):
            # A pair that never pays has no scenarios of its own, and starts afresh from all of them.
            runs = [profit > 0 if (profit > 0).any() else profit <= 0 for profit in option.profit_eur]
            gains = [each.mean() * step_gains_eur(self.envelope, self.scenarios[each].mean(axis=0)) for each in runs]
            fitted = self.best(menu, np.array(gains))
            if fitted.value_eur <= option.value_eur + _CLEAR_GAIN_EUR:
                break
            option = fitted
        return option


def _starting_gains(envelope: Envelope, scenarios: FloatArray) -> Iterator[FloatArray]:
    """A pair that loses on average may still be worth offering, so most starts are too hopeful."""
    shapes = scenarios - scenarios.mean(axis=1, keepdims=True)
    mean, deviation = scenarios.mean(axis=0), shapes.std(axis=0)
    for optimism in _OPTIMISM if deviation.any() else (0.0,):
        cheap, dear = (step_gains_eur(envelope, mean + sign * optimism * deviation) for sign in (-1, 1))
        yield np.array([cheap[0], dear[1]])
    yield step_gains_eur(envelope, scenarios[np.ptp(scenarios, axis=1).argmax()])
