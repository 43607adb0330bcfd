"""What a battery can do on one delivery day, in the optimisers' terms."""

import math
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import lru_cache

import numpy as np

from bessbid.market.days import DAY, midnight
from bessbid.market.limits import VOLUME_STEP_MW
from bessbid.settings import Battery
from forecasting.arrays import BoolArray, FloatArray

STEP_MW = float(VOLUME_STEP_MW)
TOLERANCE = 1e-7


@dataclass(frozen=True)
class Envelope:
    """Energies are MWh on the battery's side. The state of charge counts from its value at midnight.

    `unit_mwh` divides every limit, so some best schedule moves whole units. It is 0 if there is no such unit.
    """

    battery: Battery
    minutes: int
    available: BoolArray
    max_charge_mwh: float
    max_discharge_mwh: float
    lowest_mwh: float
    highest_mwh: float
    throughput_mwh: float
    unit_mwh: float

    @classmethod
    def of(cls, battery: Battery, day: date, minutes: int) -> "Envelope":
        starts = np.arange(midnight(day), midnight(day + DAY), minutes * 60)
        available = np.ones(len(starts), dtype=bool)
        for outage in battery.outages:
            available &= (starts + minutes * 60 <= outage.start.timestamp()) | (starts >= outage.end.timestamp())
        grid_mw, hours = battery.grid_limit_mw or math.inf, minutes / 60
        midnight_soc = battery.min_soc if battery.midnight_soc is None else battery.midnight_soc
        limits = (
            min(min(battery.power_mw, grid_mw * battery.charge_efficiency) * hours, battery.usable_mwh),
            min(min(battery.power_mw, grid_mw / battery.discharge_efficiency) * hours, battery.usable_mwh),
            (battery.min_soc - midnight_soc) * battery.energy_mwh,
            (battery.max_soc - midnight_soc) * battery.energy_mwh,
            battery.cycles * battery.usable_mwh,
        )
        return cls(battery, minutes, available, *limits, _common_unit(limits))

    @property
    def hours(self) -> float:
        return self.minutes / 60

    @property
    def charge_step_mwh(self) -> float:
        """What the smallest order moves."""
        return STEP_MW * self.hours * self.battery.charge_efficiency

    @property
    def discharge_step_mwh(self) -> float:
        return STEP_MW * self.hours / self.battery.discharge_efficiency

    @property
    def balances_exactly(self) -> bool:
        """Whether a unit is a whole number of order steps both ways, so that nothing needs rounding."""
        steps = (self.unit_mwh / self.charge_step_mwh, self.unit_mwh / self.discharge_step_mwh)
        return self.unit_mwh > 0 and all(abs(each - round(each)) < TOLERANCE for each in steps)

    @property
    def end_of_day_mwh(self) -> tuple[float, float]:
        """Where rounded orders may leave the battery: up to a step fuller, or emptier if it began full."""
        if self.balances_exactly:
            return 0, 0
        if self.highest_mwh >= min(self.discharge_step_mwh, -self.lowest_mwh):
            return 0, min(self.discharge_step_mwh, self.highest_mwh)
        return max(-self.charge_step_mwh, self.lowest_mwh), 0

    def charge_eur_mwh(self, prices: FloatArray) -> FloatArray:
        """What storing one MWh costs in each interval."""
        return (prices + self.battery.import_fee_eur_mwh) / self.battery.charge_efficiency

    def discharge_eur_mwh(self, prices: FloatArray) -> FloatArray:
        """What releasing one MWh earns in each interval, after wear."""
        return (
            prices - self.battery.export_fee_eur_mwh
        ) * self.battery.discharge_efficiency - self.battery.cost_eur_mwh


@lru_cache(maxsize=1024)
def _common_unit(limits: tuple[float, ...]) -> float:
    fractions = [Fraction(abs(limit)).limit_denominator(4000) for limit in limits]
    if any(abs(fraction - abs(limit)) > 1e-10 for fraction, limit in zip(fractions, limits, strict=True)):
        return 0.0
    denominator = math.lcm(*(each.denominator for each in fractions))
    return math.gcd(*(int(each * denominator) for each in fractions)) / denominator
