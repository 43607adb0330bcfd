"""Orders for a mix of the expected profit and the mean of the worst scenarios (CVaR).

At a given schedule, that mix is the profit at one set of prices: the scenarios' mean, weighted towards the schedule's
tail. Frank and Wolfe's method (1956) moves part of the way to the best flow for those prices, again and again. No
schedule can beat what that flow earns at them, so the method knows how far from the best it is.
"""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from bessbid.trading.envelope import Envelope
from bessbid.trading.rounding import nearest_steps
from bessbid.trading.slopes import relaxed_flow
from bessbid.trading.whole_steps import best_steps, step_gains_eur
from forecasting.arrays import FloatArray, IntArray

_GAP = 1e-3  # the share of the bound by which a flow may fall short of it, for the method to stop
_GAP_IN_STEPS = 2 * _GAP  # the same for whole orders
_GAP_WITHOUT_HIGHS = 4 * _GAP  # if the last round leaves more, HiGHS is asked too
_SMALL_EUR_MWH = 0.5
"""For each usable MWh. A bound below this counts as this much, when a gap is taken relative to it."""
_MOST_ROUNDS = 300
_SHARES = 0.5 ** np.arange(1, 11)[:, None]  # of the way to the next flow, of which a round takes the best
_STIFFNESS = (1, 0.25, 4, 0.06, 0.015)
"""Penalties on a squared step of change for `nearest_steps`, tried in turn. In multiples of `usual_eur` below."""
_MOST_POLISHES = 30


@dataclass(frozen=True)
class Mix:
    """`weight` times the mean profit over the worst `share` of the scenarios, and the rest times the mean of all.

    `scenarios` is (scenario, interval) in EUR/MWh.
    """

    envelope: Envelope
    scenarios: FloatArray
    share: float
    weight: float

    def profits_eur(self, energy_mwh: FloatArray) -> FloatArray:
        """In each scenario, of what is charged and discharged: (2, interval) -> (scenario,)."""
        battery, (charged, discharged) = self.envelope.battery, energy_mwh
        net_mwh = discharged * battery.discharge_efficiency - charged / battery.charge_efficiency
        envelope, free = self.envelope, np.zeros(1)  # at a price of zero, only wear and fees are left
        fixed_eur = discharged.sum() * envelope.discharge_eur_mwh(free) - charged.sum() * envelope.charge_eur_mwh(free)
        return np.asarray(self.scenarios @ net_mwh + fixed_eur)

    def value_eur(self, profits_eur: FloatArray) -> FloatArray:
        """(..., scenario) -> (...)."""
        size = self.share * profits_eur.shape[-1]
        ranked = np.partition(profits_eur, int(size), axis=-1)
        tail = (ranked[..., : int(size)].sum(axis=-1) + size % 1 * ranked[..., int(size)]) / size
        return np.asarray(self.weight * tail + (1 - self.weight) * profits_eur.mean(axis=-1))

    def prices(self, profits_eur: FloatArray, mean: FloatArray) -> FloatArray:
        """Those at which a schedule with these profits earns just its value."""
        size = self.share * len(profits_eur)
        worst = np.argpartition(profits_eur, int(size))
        tail = (self.scenarios[worst[: int(size)]].sum(axis=0) + size % 1 * self.scenarios[worst[int(size)]]) / size
        return np.asarray(self.weight * tail + (1 - self.weight) * mean)

    def profits_of(self, steps: IntArray) -> FloatArray:
        flow = self.envelope.flow_mwh(steps)
        return self.profits_eur(np.array([flow.clip(0), (-flow).clip(0)]))


def best_mixed_steps(mix: Mix) -> IntArray:
    """Where the method does not get close, as with few scenarios, HiGHS's flow is rounded too."""
    flow_mwh, prices, bound_eur, is_proven = _best_flow(mix)
    found = [_in_steps(mix, flow_mwh, prices, bound_eur)]
    if not is_proven:
        from bessbid.trading import milp  # SciPy is slow to import

        envelope, tail = replace(mix.envelope, unit_mwh=0.0), milp.Tail(mix.scenarios, mix.share, mix.weight)
        flow_mwh = milp.best_flow(envelope, mix.scenarios.mean(axis=0), envelope.end_of_day_mwh, tail)
        found.append(_in_steps(mix, flow_mwh, prices, bound_eur))
    return max(found, key=lambda steps: float(mix.value_eur(mix.profits_of(steps))))


def _best_flow(mix: Mix) -> tuple[FloatArray, FloatArray, float, bool]:
    """MWh into the battery; the prices that prove the lowest bound; that bound; and whether the flow is near it."""
    envelope, mean, end_mwh = mix.envelope, mix.scenarios.mean(axis=0), mix.envelope.end_of_day_mwh
    energy, bound_eur = relaxed_flow(envelope, mean, end_mwh)
    profits, proof, averaged = mix.profits_eur(energy), mean, mean
    idle_eur = float(mix.value_eur(mix.profits_of(envelope.least_steps)))
    for turn in range(_MOST_ROUNDS):
        value_eur = float(mix.value_eur(profits))
        if _is_close(envelope, max(value_eur, idle_eur), bound_eur, _GAP):
            break
        prices = mix.prices(profits, mean)
        averaged = averaged + (prices - averaged) * 2 / (turn + 2)
        corner, earned_eur = relaxed_flow(envelope, prices, end_mwh)
        for each, eur in ((prices, earned_eur), (averaged, relaxed_flow(envelope, averaged, end_mwh)[1])):
            proof, bound_eur = (each, eur) if eur < bound_eur else (proof, bound_eur)
        change = mix.profits_eur(corner) - profits
        share = _SHARES[mix.value_eur(profits + _SHARES * change).argmax(), 0]
        energy, profits = energy + share * (corner - energy), profits + share * change
    is_proven = _is_close(envelope, max(float(mix.value_eur(profits)), idle_eur), bound_eur, _GAP_WITHOUT_HIGHS)
    return energy[0] - energy[1], proof, bound_eur, is_proven


def _is_close(envelope: Envelope, value_eur: float, bound_eur: float, gap: float) -> bool:
    return bound_eur - value_eur <= gap * max(abs(bound_eur), _SMALL_EUR_MWH * envelope.battery.usable_mwh)


def _in_steps(mix: Mix, flow_mwh: FloatArray, prices: FloatArray, bound_eur: float) -> IntArray:
    """The best of the flow rounded and of the best orders for these prices, improved while small changes gain."""
    envelope, mean, target = mix.envelope, mix.scenarios.mean(axis=0), mix.envelope.steps(flow_mwh)
    spread_eur = float(mix.scenarios.std(axis=0).mean()) * envelope.charge_step_mwh
    usual_eur = mix.weight * spread_eur / max(float(np.linalg.norm(target)), 1)

    def value_eur(steps: IntArray | None) -> float:
        return -np.inf if steps is None else float(mix.value_eur(mix.profits_of(steps)))

    def polished(steps: IntArray) -> IntArray:
        ladder = list(_STIFFNESS)
        for _ in range(_MOST_POLISHES):
            if not ladder or _is_close(envelope, value_eur(steps), bound_eur, _GAP_IN_STEPS):
                break
            gain_eur = step_gains_eur(envelope, mix.prices(mix.profits_of(steps), mean))
            found = nearest_steps(envelope, steps.astype(np.float64), gain_eur, usual_eur * ladder.pop(0))
            if found is not None and value_eur(found) > value_eur(steps) + 1e-9:
                steps, ladder = found, list(_STIFFNESS)
        return steps

    best, gain_eur = envelope.least_steps, step_gains_eur(envelope, prices)
    starts = (nearest_steps(envelope, target, gain_eur, usual_eur * stiffness) for stiffness in _STIFFNESS)
    best = max(best, best if (first := next(starts)) is None else first, key=value_eur)
    if _is_close(envelope, value_eur(best), bound_eur, _GAP_IN_STEPS):
        return best
    if (corner := best_steps(envelope, prices)) is not None:
        bound_eur = envelope.profit_eur(envelope.flow_mwh(corner), prices)
    for start in chain([first, corner], starts):
        best = best if start is None else max(best, polished(start), key=value_eur)
        if _is_close(envelope, value_eur(best), bound_eur, _GAP_IN_STEPS):
            break
    return best
