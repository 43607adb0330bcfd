"""The best orders in the auction's own steps: dynamic programming over the steps bought and sold so far.

Those two counts give the level and the cycles exactly, whatever the efficiencies. A corridor around the LP's
flow yields good orders. Then every state is searched from which the LP could still beat them, which proves the
best. Only where those are too many, as for a large battery on many equal prices, does the corridor's result stand.
"""

from dataclasses import dataclass

import numpy as np

from bessbid.trading.envelope import Envelope
from bessbid.trading.slopes import best_flow_by_slopes, prospects, relaxed_flow
from bessbid.trading.step_search import Hope, Levels, search
from forecasting.arrays import FloatArray, IntArray

_MOST_STATES, _MOST_STATES_IF_LARGE = 20_000_000, 2_000_000
_LARGE_STEPS = 800
"""A battery is large if it takes more steps to fill. One is then so small a part that a proof is worth less time."""
_REACH_STEPS = 12  # of the corridor, to either side of the LP's flow
_GUIDE_NODES = 60  # the most to branch on in finding that flow
_SLACK_MWH = 1e-8
_TIE_EUR = 1e-8  # for each step, so that idling wins a tie
_SLACK_EUR = 1e-4
_HOPELESS_EUR = -1e10


@dataclass(frozen=True)
class Corridor:
    """The states at each edge: from `least` to `most` steps, both (edge, bought | sold)."""

    least: IntArray
    most: IntArray

    @classmethod
    def whole(cls, envelope: Envelope) -> "Corridor":
        buys, sells = (np.r_[0, each.cumsum()] for each in envelope.most_steps)
        buys = np.minimum(buys, int((envelope.throughput_mwh + _SLACK_MWH) / envelope.charge_step_mwh))
        lowest_mwh = min(envelope.levels_mwh(envelope.end_of_day_mwh)[0].min(), 0)
        at_hand = (buys * envelope.charge_step_mwh - lowest_mwh + _SLACK_MWH) / envelope.discharge_step_mwh
        most = np.column_stack([buys, np.minimum(sells, at_hand.astype(np.int64))])
        return cls(np.zeros_like(most), most)

    def around(self, steps: FloatArray | IntArray, reach: int) -> "Corridor":
        centre = counts(steps).round().astype(np.int64).clip(self.least, self.most)
        return Corridor(np.maximum(centre - reach, self.least), np.minimum(centre + reach, self.most))


def counts(steps: FloatArray | IntArray) -> FloatArray:
    """The steps bought and sold up to each edge: (interval,) -> (edge, 2)."""
    return np.vstack([np.zeros(2), np.column_stack([(-steps).clip(0), steps.clip(0)]).cumsum(axis=0)])


def step_gains_eur(envelope: Envelope, prices: FloatArray) -> FloatArray:
    """What one order step gains in each interval, bought and sold: (interval,) -> (2, interval)."""
    bought = -envelope.charge_eur_mwh(prices) * envelope.charge_step_mwh
    return np.array([bought, envelope.discharge_eur_mwh(prices) * envelope.discharge_step_mwh])


def level_bounds(envelope: Envelope) -> Levels:
    low, high = envelope.levels_mwh(envelope.end_of_day_mwh)
    return Levels(low - _SLACK_MWH, high + _SLACK_MWH, envelope.charge_step_mwh, envelope.discharge_step_mwh)


def best_steps(envelope: Envelope, prices: FloatArray, may_idle: bool = True) -> IntArray | None:
    """Orders of 0.1 MW in each interval, positive to sell, for the highest profit. None if the search found none.

    Unless it `may_idle`, the envelope's least steps need not keep its bounds.
    """
    whole, cut, end_mwh = Corridor.whole(envelope), _in_steps(envelope), envelope.end_of_day_mwh
    problem = step_gains_eur(envelope, prices) - _TIE_EUR, np.array(envelope.most_steps), level_bounds(envelope)
    if not may_idle and (end_mwh[0] > end_mwh[1] or relaxed_flow(cut, prices, end_mwh)[1] == -np.inf):
        return None
    levels, to_come_eur, toll = prospects(cut, prices, end_mwh)
    is_large = envelope.battery.usable_mwh > _LARGE_STEPS * envelope.charge_step_mwh

    def best_in(corridor: Corridor, least_eur: float) -> tuple[IntArray, float]:
        needed_eur = least_eur - _SLACK_EUR - to_come_eur - toll * cut.throughput_mwh
        hope = Hope(levels, needed_eur, toll * envelope.charge_step_mwh)
        return search(
            corridor.least, corridor.most, *problem, hope, _MOST_STATES_IF_LARGE if is_large else _MOST_STATES
        )

    idle_eur = envelope.profit_eur(envelope.flow_mwh(envelope.least_steps), prices)
    idle_eur = idle_eur - _TIE_EUR * np.abs(envelope.least_steps).sum() if may_idle else _HOPELESS_EUR
    guide = envelope.steps(best_flow_by_slopes(cut, prices, end_mwh, _GUIDE_NODES)[0])
    good, good_eur = best_in(whole.around(guide, _REACH_STEPS), idle_eur)
    best, best_eur = best_in(whole, max(good_eur, idle_eur))
    return best if best_eur > -np.inf else good if good_eur > -np.inf else None


def _in_steps(envelope: Envelope) -> Envelope:
    """With power and cycles cut to whole steps, which keeps a guide near to what orders can do."""
    buys, sells = envelope.most_steps
    charged = (envelope.throughput_mwh + _SLACK_MWH) // envelope.charge_step_mwh * envelope.charge_step_mwh
    return envelope.with_moves(envelope.flow_mwh(-buys), -envelope.flow_mwh(sells), charged)
