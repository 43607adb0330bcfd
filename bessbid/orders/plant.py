"""A battery's physical limits in each quarter hour of a day.

They are worked out here from the settings alone, and not taken from the optimiser, whose results they judge.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from bessbid.market.days import DAY, MARKET_TIME, at
from bessbid.settings import Battery
from bessbid.trading.records import Bid
from forecasting.arrays import BoolArray, FloatArray

QUARTER = timedelta(minutes=15)
SLACK = 1e-4
"""In MW or MWh: more than floating point loses, and far less than the smallest order."""
_SMALLEST_ORDER_MW = 0.1


@dataclass(frozen=True)
class Plant:
    """Power is at the grid, with sales positive. Energy is what the battery holds. Arrays are (quarter hour,)."""

    battery: Battery
    day: date
    closed: BoolArray
    max_buy_mw: FloatArray
    max_sell_mw: FloatArray
    lowest_mwh: FloatArray
    highest_mwh: FloatArray
    start_mwh: float
    end_mwh: float

    @classmethod
    def of(cls, battery: Battery, day: date, start_soc: float | None = None) -> "Plant":
        """The day starts from `start_soc` if that is known, and else from where it should end."""
        starts = [at(day) + n * QUARTER for n in range((at(day + DAY) - at(day)) // QUARTER)]
        closed = np.array([any(o.start < each + QUARTER and each < o.end for o in battery.outages) for each in starts])
        grid_mw = np.where(closed, 0, battery.grid_limit_mw or np.inf)
        end_soc = battery.min_soc if battery.midnight_soc is None else battery.midnight_soc
        return cls(
            battery=battery,
            day=day,
            closed=closed,
            max_buy_mw=np.minimum(grid_mw, battery.power_mw / battery.charge_efficiency),
            max_sell_mw=np.minimum(grid_mw, battery.power_mw * battery.discharge_efficiency),
            lowest_mwh=np.full(len(starts), battery.min_soc * battery.energy_mwh),
            highest_mwh=np.full(len(starts), battery.max_soc * battery.energy_mwh),
            start_mwh=(end_soc if start_soc is None else start_soc) * battery.energy_mwh,
            end_mwh=end_soc * battery.energy_mwh,
        )

    def net_mw(self, bids: Iterable[Bid]) -> FloatArray:
        net_mw, midnight = np.zeros(len(self.closed)), at(self.day)
        for bid in bids:
            first, end = (max((edge - midnight) // QUARTER, 0) for edge in (bid.start, bid.end))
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


def clock_time(moment: datetime) -> str:
    """With the zone only in October's doubled hour, where it is needed."""
    local = moment.astimezone(MARKET_TIME)
    return (
        f"{local:%H:%M %Z}" if local.utcoffset() != local.replace(fold=1 - local.fold).utcoffset() else f"{local:%H:%M}"
    )
