"""From what was traded to what the battery can run, and to the trades that close the gap. No store or clock."""

from dataclasses import dataclass

import numpy as np

from bessbid.orders.plant import SLACK, Plant
from forecasting.arrays import FloatArray

_STEPS_PER_MW = 10


@dataclass(frozen=True)
class Plan:
    """Arrays are (interval,), in MW at the grid with sales positive. `soc` is at each interval's end.

    `net_mw` is as much of `traded_mw` as the battery can do. `to_trade_mw` would leave nothing that it cannot.
    """

    minutes: int
    traded_mw: FloatArray
    net_mw: FloatArray
    soc: FloatArray
    to_trade_mw: FloatArray


def plan(plant: Plant, minutes: int, traded_mw: FloatArray, intended_mw: FloatArray, leftover_mwh: float) -> Plan:
    """`traded_mw` and `intended_mw` are by quarter hour, and level within each interval of `minutes`.

    A missing leg is made good if the battery can then run the day. Otherwise the excess is traded back.
    """
    course = _Course(plant, minutes // 15, leftover_mwh)
    traded, intended = traded_mw[:: course.quarters], intended_mw[:: course.quarters]
    net = course.clipped(traded)
    target = next((each for each in (traded, intended) if course.can_run(each)), None)
    to_trade = np.round((course.brought_home(net) if target is None else target) - traded, 1)
    return Plan(minutes, traded, net, course.stored_mwh(net) / plant.battery.energy_mwh, to_trade + 0.0)


@dataclass(frozen=True)
class _Course:
    plant: Plant
    quarters: int
    leftover_mwh: float

    def stored_mwh(self, net_mw: FloatArray) -> FloatArray:
        return self.plant.start_mwh + self.plant.gain_mwh(net_mw).cumsum() * self.quarters

    def can_run(self, net_mw: FloatArray) -> bool:
        """Within every limit, and ending where the next day starts."""
        off_mwh = abs(self.stored_mwh(net_mw)[-1] - self.plant.end_mwh)
        return np.array_equal(self.clipped(net_mw), net_mw) and off_mwh <= self.leftover_mwh + SLACK

    def clipped(self, net_mw: FloatArray) -> FloatArray:
        """Each interval cut, in the order of time, to what the battery can then do."""
        plant, result, stored = self.plant, net_mw.copy(), self.plant.start_mwh
        for n in np.flatnonzero(net_mw):
            quarters, rate = slice(n * self.quarters, (n + 1) * self.quarters), self._mwh_per_mw(net_mw[n])
            if net_mw[n] > 0:
                power_mw, room_mwh = plant.max_sell_mw[quarters].min(), stored - plant.lowest_mwh[quarters].max()
            else:
                power_mw, room_mwh = plant.max_buy_mw[quarters].min(), plant.highest_mwh[quarters].min() - stored
            if abs(net_mw[n]) > (most_mw := min(power_mw + SLACK, (room_mwh + SLACK) / rate)):
                result[n] = np.sign(net_mw[n]) * _whole_steps(most_mw) + 0.0
            stored -= result[n] * rate
        return result

    def brought_home(self, net_mw: FloatArray) -> FloatArray:
        """With the last purchases cut if the day would end too full, or the last sales if too empty."""
        result = net_mw.copy()
        for n in np.flatnonzero(net_mw)[::-1]:
            stored = self.stored_mwh(result)
            excess_mwh, later = stored[-1] - self.plant.end_mwh, slice(n * self.quarters, None)
            if abs(excess_mwh) <= self.leftover_mwh + SLACK or excess_mwh * result[n] > 0:
                continue
            if excess_mwh > 0:
                room_mwh = stored[n:].min() - self.plant.lowest_mwh[later].max()
            else:
                room_mwh = self.plant.highest_mwh[later].min() - stored[n:].max()
            cut_mw = _whole_steps((min(abs(excess_mwh), room_mwh) + SLACK) / self._mwh_per_mw(result[n]))
            result[n] -= np.sign(result[n]) * min(cut_mw, abs(result[n]))
        return result

    def _mwh_per_mw(self, net_mw: float) -> float:
        return float(abs(self.plant.gain_mwh(np.array(np.sign(net_mw))))) * self.quarters


def _whole_steps(mw: float) -> float:
    return max(float(np.floor(mw * _STEPS_PER_MW)), 0) / _STEPS_PER_MW
