"""From what was traded to what the battery can run, and to the trades that close the gap. No store or clock."""

from dataclasses import dataclass, replace
from itertools import product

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


def plan(
    plant: Plant,
    minutes: int,
    traded_mw: FloatArray,
    intended_mw: FloatArray,
    leftover_mwh: float,
    elapsed: int = 0,
    run_mw: FloatArray | None = None,
) -> Plan:
    """Arrays are by quarter hour. The first `elapsed` intervals are past, and were run as in `run_mw`, if known.

    A missing leg is made good if the battery can then run the day. Otherwise the excess is traded back.
    The day may end up to `leftover_mwh` away from the plant's `end_mwh`.
    """
    runner = _Runner(plant, minutes // 15, leftover_mwh)
    traded, intended = traded_mw[:: runner.quarters], intended_mw[:: runner.quarters]
    past = (runner.clipped(traded) if run_mw is None else run_mw.reshape(-1, runner.quarters).mean(axis=1))[:elapsed]
    runner = replace(runner, first=elapsed)
    owed, intended = (np.concatenate([past, each[elapsed:]]) for each in (traded, intended))
    net = runner.clipped(owed)
    target = next((each for each in (owed, intended) if runner.can_run(each)), None)
    to_trade = np.round((runner.brought_home(runner.kept_within(net)) if target is None else target) - owed, 1).astype(
        np.float64
    )
    return Plan(minutes, traded, net, runner.stored_mwh(net) / plant.battery.energy_mwh, to_trade)


def runnable(plant: Plant, traded_mw: FloatArray) -> FloatArray:
    """As much of each quarter hour's power as the battery can then do."""
    return _Runner(plant, 1, 0.0).clipped(traded_mw)


@dataclass(frozen=True)
class _Runner:
    """Runs a day on the plant, in intervals of `quarters` quarter hours. None before `first` can be changed."""

    plant: Plant
    quarters: int
    leftover_mwh: float
    first: int = 0

    def stored_mwh(self, net_mw: FloatArray) -> FloatArray:
        return self.plant.start_mwh + self.plant.gain_mwh(net_mw).cumsum() * self.quarters

    def can_run(self, net_mw: FloatArray) -> bool:
        """Within every limit, and ending where the next day starts."""
        off_mwh = abs(self.stored_mwh(net_mw)[-1] - self.plant.end_mwh)
        is_kept = np.array_equal(self.clipped(net_mw), net_mw) and np.array_equal(self.kept_within(net_mw), net_mw)
        return is_kept and off_mwh <= self.leftover_mwh + SLACK

    def clipped(self, net_mw: FloatArray) -> FloatArray:
        """Each interval cut, in the order of time, to what the battery can then do."""
        plant, result, stored = self.plant, net_mw.copy(), self.plant.start_mwh
        for n in np.flatnonzero(net_mw):
            quarters, rate = slice(n * self.quarters, (n + 1) * self.quarters), self._mwh_per_mw(net_mw[n])
            if net_mw[n] > 0:
                power_mw, room_mwh = plant.max_sell_mw[quarters].min(), stored - plant.lowest_mwh[quarters].max()
            else:
                power_mw, room_mwh = plant.max_buy_mw[quarters].min(), plant.highest_mwh[quarters].min() - stored
            if n >= self.first and abs(net_mw[n]) > (most_mw := min(power_mw + SLACK, (room_mwh + SLACK) / rate)):
                result[n] = np.sign(net_mw[n]) * _whole_steps(most_mw) + 0.0  # adding 0.0 turns -0.0 into 0.0
            stored -= result[n] * rate
        return result

    def kept_within(self, net_mw: FloatArray) -> FloatArray:
        """With what must be added, as late as can be, for the charge that a limit of some period asks for."""
        plant, result, stored = self.plant, net_mw.copy(), self.stored_mwh(net_mw)
        low, high = (
            plant.lowest_mwh[self.quarters - 1 :: self.quarters],
            plant.highest_mwh[self.quarters - 1 :: self.quarters],
        )
        for due in range(self.first, len(result)):
            for n in range(due, self.first - 1, -1):
                if low[due] - SLACK <= stored[due] <= high[due] + SLACK:
                    break
                way, own = (1 if stored[due] > high[due] else -1), slice(n * self.quarters, (n + 1) * self.quarters)
                off_mwh = stored[due] - high[due] if way > 0 else low[due] - stored[due]
                room_mwh = (stored - low if way > 0 else high - stored)[n : due + 1].min()
                power_mw = (plant.max_sell_mw if way > 0 else plant.max_buy_mw)[own].min() - way * result[n]
                rate = max(self._mwh_per_mw(way), self._mwh_per_mw(-way if way * result[n] < 0 else way))
                wanted_mw = np.ceil((off_mwh - SLACK) / self._mwh_per_mw(-1) * _STEPS_PER_MW) / _STEPS_PER_MW
                if change_mw := min(wanted_mw, _whole_steps(min(power_mw + SLACK, (room_mwh + SLACK) / rate))):
                    result[n] = round(result[n] + way * change_mw, 3)
                    stored = self.stored_mwh(result)
        return self.clipped(result) if not np.array_equal(result, net_mw) else result

    def brought_home(self, net_mw: FloatArray) -> FloatArray:
        """If the day would end too full, with the last purchases cut and then with sales added; and the reverse."""
        plant, result = self.plant, net_mw.copy()
        for may_add, n in product((False, True), range(len(result) - 1, self.first - 1, -1)):
            stored = self.stored_mwh(result)
            if abs(excess_mwh := stored[-1] - plant.end_mwh) <= self.leftover_mwh + SLACK:
                break
            way, own, later = (
                np.sign(excess_mwh),
                slice(n * self.quarters, (n + 1) * self.quarters),
                slice(n * self.quarters, None),
            )
            if way > 0:
                power_mw, room_mwh = plant.max_sell_mw[own].min(), stored[n:].min() - plant.lowest_mwh[later].max()
            else:
                power_mw, room_mwh = plant.max_buy_mw[own].min(), plant.highest_mwh[later].min() - stored[n:].max()
            is_cut = way * result[n] < 0
            most_mw = abs(result[n]) if is_cut else _whole_steps(power_mw + SLACK - abs(result[n])) * may_add
            rate = self._mwh_per_mw(-way if is_cut else way)
            result[n] += way * min(most_mw, _whole_steps((min(abs(excess_mwh), room_mwh) + SLACK) / rate))
        return result

    def _mwh_per_mw(self, net_mw: float) -> float:
        return float(abs(self.plant.gain_mwh(np.array(np.sign(net_mw))))) * self.quarters


def _whole_steps(mw: float) -> float:
    return max(float(np.floor(mw * _STEPS_PER_MW)), 0) / _STEPS_PER_MW
