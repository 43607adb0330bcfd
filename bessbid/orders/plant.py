"""A battery's physical limits in each quarter hour of a day.

They are worked out here from the settings alone, and not taken from the optimiser, whose results they judge.
Only the aim at midnight is common to both.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import numpy as np

from bessbid.battery.steering import midnight_soc
from bessbid.market.days import DAY, at, midnight
from bessbid.market.days import clock_time as clock_time
from bessbid.settings import Battery
from bessbid.trading.records import Bid
from forecasting.arrays import BoolArray, FloatArray

QUARTER = timedelta(minutes=15)
SLACK = 1e-4
"""In MW or MWh: more than floating point loses, and far less than the smallest order."""
_SMALLEST_ORDER_MW = 0.1


@dataclass(frozen=True)
class Plant:
    """Power is at the grid, with sales positive. Energy is what the battery holds. Arrays are (quarter hour,).

    The bounds on the energy are for each quarter hour's end.
    """

    battery: Battery
    day: date
    closed: BoolArray
    """By an outage."""
    max_buy_mw: FloatArray
    max_sell_mw: FloatArray
    lowest_mwh: FloatArray
    highest_mwh: FloatArray
    start_mwh: float
    end_mwh: float
    most_charged_mwh: float
    may_lack_mwh: float = 0.0
    """By how much more than a step the day may end below its aim, for want of cycles."""

    @classmethod
    def of(cls, battery: Battery, day: date, start_soc: float | None = None, minutes: int = 15) -> "Plant":
        """The day starts from `start_soc` if that is known, and else from where the day before should end."""
        starts = np.arange(midnight(day), midnight(day + DAY) + 1, 900)  # with the next day's first
        closed = np.zeros(len(starts), bool)
        for outage in battery.outages:
            closed |= (outage.start.timestamp() < starts + 900) & (starts < outage.end.timestamp())
        buy_mw, sell_mw, lowest_mwh, highest_mwh = _limits(battery, day, starts, closed)
        aims_mwh = [midnight_soc(battery, each, minutes) * battery.energy_mwh for each in (day, day + DAY)]
        start_mwh = aims_mwh[0] if start_soc is None else start_soc * battery.energy_mwh
        return cls(
            battery,
            day,
            closed[:-1],
            buy_mw,
            sell_mw,
            lowest_mwh,
            highest_mwh,
            start_mwh,
            aims_mwh[1],
            battery.cycles * battery.usable_mwh,
        )

    def as_found(self) -> "Plant":
        """For running a day. A start outside the battery's own bounds is left for the next decision to mend."""
        low, high = (soc * self.battery.energy_mwh for soc in (self.battery.min_soc, self.battery.max_soc))
        return replace(
            self,
            lowest_mwh=np.where(self.lowest_mwh > low, self.lowest_mwh, min(low, self.start_mwh)),
            highest_mwh=np.where(self.highest_mwh < high, self.highest_mwh, max(high, self.start_mwh)),
        )

    def within_reach(self, minutes: int) -> "Plant":
        """The stored energy's bounds and aim give way where full power from the start cannot meet them.

        The bounds come before the cycles, and the cycles before the aim.
        """
        quarters, own = minutes // 15, self.battery
        up, down = (
            np.abs(
                self.gain_mwh(sign * np.floor(mw.reshape(-1, quarters).min(axis=1) * 10 + SLACK).repeat(quarters) / 10)
            )
            for sign, mw in ((-1, self.max_buy_mw), (1, self.max_sell_mw))
        )
        low, high = self.lowest_mwh.copy(), self.highest_mwh.copy()
        # In MWh: the least and the most that full power can reach, and what is held if only a bound moves the battery.
        least = most = lazy = self.start_mwh
        needed_mwh, step_mwh = 0.0, self.leftover_mwh(minutes)
        rounding_mwh = 0.0
        for first in range(0, len(low), quarters):
            end = first + quarters
            inner, whole, around = slice(first, end - 1), slice(first, end), slice(first, end + quarters - 1)
            low[inner], high[inner] = low[inner].clip(max=most), high[inner].clip(min=least)
            # An order for a longer interval has to keep the bounds of all its quarter hours at both its ends.
            floor, ceiling = self.lowest_mwh[around].max(), self.highest_mwh[around].min()
            floor, ceiling = min(floor, (floor + ceiling) / 2), max(ceiling, (floor + ceiling) / 2)
            least, most = least - down[whole].sum(), most + up[whole].sum()
            least, most = max(least, min(floor, most)), min(most, max(ceiling, least))
            low[whole], high[whole] = low[whole].clip(max=most), high[whole].clip(min=least)
            forced = min(max(lazy, min(floor, most)), max(ceiling, least))
            needed_mwh, rounding_mwh, lazy = (
                needed_mwh + max(forced - lazy, 0),
                rounding_mwh + step_mwh * (forced != lazy),
                forced,
            )
        # Where the room is that tight, whole steps may not hit it.
        is_tight = (low < self.lowest_mwh) | (high > self.highest_mwh) | (high - low < self.leftover_mwh(minutes))
        if own.limits and is_tight.any():
            low = np.minimum(low, np.maximum(low - self.leftover_mwh(minutes), own.min_soc * own.energy_mwh))
            high = np.maximum(high, np.minimum(high + self.leftover_mwh(minutes), own.max_soc * own.energy_mwh))
        end_mwh, spare_mwh = min(max(self.end_mwh, least), most), self.most_charged_mwh - needed_mwh - rounding_mwh
        return replace(
            self,
            lowest_mwh=low,
            highest_mwh=high,
            end_mwh=end_mwh,
            most_charged_mwh=max(self.most_charged_mwh, needed_mwh + rounding_mwh),
            may_lack_mwh=max(end_mwh - (lazy - rounding_mwh) - max(spare_mwh, 0), 0),
        )

    def net_mw(self, bids: Iterable[Bid]) -> FloatArray:
        net_mw, begin = np.zeros(len(self.closed)), at(self.day)
        for bid in bids:
            first, end = (max((edge - begin) // QUARTER, 0) for edge in (bid.start, bid.end))
            net_mw[first:end] += float(bid.volume_mw) * (1 if bid.side == "sell" else -1)
        return net_mw

    def gain_mwh(self, net_mw: FloatArray) -> FloatArray:
        """What each quarter hour adds to the stored energy."""
        return -net_mw * np.where(net_mw < 0, self.battery.charge_efficiency, 1 / self.battery.discharge_efficiency) / 4

    def leftover_mwh(self, minutes: int) -> float:
        """How far from its aim a day may end, because orders come in steps: one step of that length."""
        return _SMALLEST_ORDER_MW * minutes / 60 / self.battery.discharge_efficiency

    def time(self, quarter: int) -> datetime:
        return at(self.day) + quarter * QUARTER


def _limits(battery: Battery, day: date, starts: np.ndarray, closed: BoolArray) -> list[FloatArray]:
    """What can be bought and sold in each quarter hour, and the least and the most energy at its end."""
    grid_mw = np.where(closed, 0, battery.grid_limit_mw or np.inf)
    buy_mw = np.minimum(grid_mw, min(battery.power_mw / battery.charge_efficiency, battery.max_import_mw or np.inf))
    sell_mw = np.minimum(grid_mw, min(battery.power_mw * battery.discharge_efficiency, battery.max_export_mw or np.inf))
    floor, ceiling = (
        np.full((2, len(starts)), float(battery.min_soc)),
        np.full((2, len(starts)), float(battery.max_soc)),
    )
    fcr, up, down = np.zeros((3, len(starts)))
    for limit, (first, last) in ((each, span) for each in battery.limits for span in each.spans(day, day)):
        during, given = (first < starts + 900) & (starts < last), limit.values
        buy_mw[during] = buy_mw[during].clip(max=given.get("max_import_mw", np.inf))
        sell_mw[during] = sell_mw[during].clip(max=given.get("max_export_mw", np.inf))
        for row, where in enumerate((during, (starts == first) & (first == last))):  # a period, and a single moment
            floor[row, where] = floor[row, where].clip(min=given.get("min_soc", 0))
            ceiling[row, where] = ceiling[row, where].clip(max=given.get("max_soc", 1))
        for total, kind in ((fcr, "fcr_mw"), (up, "afrr_up_mw"), (down, "afrr_down_mw")):
            total[during] += given.get(kind, 0)
    fcr_mw, fcr_mwh = fcr * battery.fcr_power_factor, fcr * battery.fcr_minutes / 60
    lowest, highest = floor * battery.energy_mwh, ceiling * battery.energy_mwh
    lowest[0] += (fcr_mwh + up * battery.afrr_minutes / 60) / battery.discharge_efficiency
    highest[0] -= fcr_mwh + down * battery.afrr_minutes / 60
    return [
        (buy_mw - fcr_mw - down * battery.afrr_power_factor).clip(0)[:-1],
        (sell_mw - fcr_mw - up * battery.afrr_power_factor).clip(0)[:-1],
        np.maximum(lowest[0, :-1], lowest[:, 1:].max(axis=0)),
        np.minimum(highest[0, :-1], highest[:, 1:].min(axis=0)),
    ]
