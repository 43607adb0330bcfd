"""When a battery buys and sells, and what that earns."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from bessbid.market.limits import VOLUME_STEP_MW
from bessbid.settings import Battery
from bessbid.trading.best_pair import best_pair
from forecasting.arrays import FloatArray
from forecasting.ensemble import Ensemble

_BOUGHT_PER_MWH, _SOLD_PER_MWH = Decimal("1.1"), Decimal("0.9")


@dataclass(frozen=True)
class Schedule:
    """Grid volumes in MW for each of a day's real intervals of `minutes`, and the cost of running them."""

    minutes: int
    buy_mw: FloatArray
    sell_mw: FloatArray
    cost_eur: float

    def profit_eur(self, prices: FloatArray) -> FloatArray:
        """(..., interval) -> (...)."""
        return prices @ (self.sell_mw - self.buy_mw) * (self.minutes / 60) - self.cost_eur


@dataclass(frozen=True)
class Cycle:
    """One full charge and discharge, an hour each, in volumes that the auction accepts."""

    buy_mw: float
    sell_mw: float
    cost_eur: float

    @classmethod
    def of(cls, battery: Battery) -> "Cycle":
        """Rounded down, so that the battery is never overfilled and never sells what it does not hold."""
        buy = Decimal(str(battery.energy_mwh)) * _BOUGHT_PER_MWH // VOLUME_STEP_MW * VOLUME_STEP_MW
        sell = buy * _SOLD_PER_MWH / _BOUGHT_PER_MWH // VOLUME_STEP_MW * VOLUME_STEP_MW
        return cls(float(buy), float(sell), battery.cost_eur_mwh * float(sell / _SOLD_PER_MWH))

    def profit_eur(self, buy_price: FloatArray, sell_price: FloatArray) -> FloatArray:
        """Equation 10 of the paper."""
        return self.sell_mw * sell_price - self.buy_mw * buy_price - self.cost_eur

    def schedule(self, charge: int, discharge: int, hours: int) -> Schedule:
        return Schedule(60, self.buy_mw * np.eye(hours)[charge], self.sell_mw * np.eye(hours)[discharge], self.cost_eur)


def best_schedule(ensemble: Ensemble, battery: Battery) -> tuple[Schedule, FloatArray]:
    """The pair of hours with the highest median profit, and its profit in each scenario.

    The ensemble's columns are the day's real hours.
    """
    cycle = Cycle.of(battery)
    first, second = ensemble.pair_scenarios()
    charge, discharge = best_pair(first, second, cycle.buy_mw, cycle.sell_mw)
    return cycle.schedule(charge, discharge, len(first)), cycle.profit_eur(first[charge], second[discharge])
