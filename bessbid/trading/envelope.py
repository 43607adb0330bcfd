"""What a battery can do on one delivery day, in the optimisers' terms."""

import math
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import lru_cache

import numpy as np

from bessbid.battery.day_limits import STEP_MW, TOLERANCE, DayLimits, limits_on
from bessbid.battery.steering import SAME_SOC, Way, end_window_mwh, laziest_way, midnight_mwh
from bessbid.settings import Battery
from forecasting.arrays import BoolArray, FloatArray, IntArray

__all__ = ["STEP_MW", "TOLERANCE", "Course", "Envelope"]


@dataclass(frozen=True)
class Course:
    """A day that does not start on its aim, or whose limits change. Arrays are (interval,), with levels at their ends.

    `least_steps` are orders, positive to sell, that keep all these bounds and charge as little as can be.
    """

    max_charge_mwh: FloatArray
    max_discharge_mwh: FloatArray
    lowest_mwh: FloatArray
    highest_mwh: FloatArray
    end_mwh: tuple[float, float]
    least_steps: IntArray


@dataclass(frozen=True)
class Envelope:
    """Energies are MWh on the battery's side. The state of charge counts from its value at the day's start.

    `available` is (interval,). The `max_` energies are for one interval, and `throughput_mwh` caps the day's charging.
    `unit_mwh` divides every limit, so some best schedule moves whole units. It is 0 if there is no such unit.
    With a `course`, that has the bounds in force, and those here are the battery's own.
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
    course: Course | None = None

    @classmethod
    def of(
        cls, battery: Battery, day: date, minutes: int, start_soc: float | None = None, may_rest: bool = False
    ) -> "Envelope":
        """Without `start_soc`, the day starts where the one before should end.

        If it `may_rest`, a day that starts as good as on its aim may end where it started.
        """
        limits, usual_mwh = limits_on(battery, day, minutes), battery.usual_soc * battery.energy_mwh
        start_mwh = midnight_mwh(battery, day, minutes)[1] if start_soc is None else start_soc * battery.energy_mwh
        start_mwh = usual_mwh if abs(start_mwh - usual_mwh) < TOLERANCE else start_mwh
        own = (
            min(battery.import_mw * battery.charge_efficiency * minutes / 60, battery.usable_mwh),
            min(battery.export_mw / battery.discharge_efficiency * minutes / 60, battery.usable_mwh),
            battery.min_soc * battery.energy_mwh - start_mwh,
            battery.max_soc * battery.energy_mwh - start_mwh,
            battery.cycles * battery.usable_mwh,
        )
        plain = cls(battery, minutes, np.maximum(limits.import_mw, limits.export_mw) > 0, *own, 0.0)
        end_mwh = end_window_mwh(limits, day)
        if start_mwh == usual_mwh and usual_mwh in end_mwh and _are_the_batterys_own(limits, end_mwh, day):
            return replace(plain, unit_mwh=_common_unit(own))
        if may_rest and min(abs(start_mwh - each) for each in end_mwh) <= SAME_SOC * battery.energy_mwh:
            rest_mwh = min(max(start_mwh, limits.lowest_mwh[-1]), limits.highest_mwh[-1])
            end_mwh = min(end_mwh[0], rest_mwh), max(end_mwh[1], rest_mwh)
        way = laziest_way(limits, start_mwh, end_mwh)
        return replace(plain, throughput_mwh=max(own[-1], way.charged_mwh), course=_course(limits, way, end_mwh))

    @property
    def must_trade(self) -> bool:
        """Whether doing nothing would break a limit or miss the day's aim."""
        return self.course is not None and bool(self.course.least_steps.any())

    @property
    def moves_mwh(self) -> tuple[FloatArray, FloatArray]:
        """The most that each interval can charge, and discharge."""
        source = self.course or self
        is_open = self.available.astype(np.float64)
        return is_open * source.max_charge_mwh, is_open * source.max_discharge_mwh

    def levels_mwh(self, end_mwh: tuple[float, float]) -> tuple[FloatArray, FloatArray]:
        """The lowest and the highest level at the end of each interval, for a day that ends within these."""
        source, zeros = self.course or self, np.zeros(len(self.available))
        low, high = zeros + source.lowest_mwh, zeros + source.highest_mwh
        low[-1], high[-1] = end_mwh
        return low, high

    @property
    def least_steps(self) -> IntArray:
        return np.zeros(len(self.available), np.int64) if self.course is None else self.course.least_steps

    @property
    def most_steps(self) -> tuple[IntArray, IntArray]:
        """The orders of 0.1 MW that each interval can buy, and sell."""
        up, down = self.moves_mwh
        return (
            (up / self.charge_step_mwh + TOLERANCE).astype(np.int64),
            (down / self.discharge_step_mwh + TOLERANCE).astype(np.int64),
        )

    def flow_mwh(self, steps: IntArray | FloatArray) -> FloatArray:
        """What these orders, positive to sell, put into the battery."""
        return -steps.astype(np.float64) * np.where(steps < 0, self.charge_step_mwh, self.discharge_step_mwh)

    def steps(self, flow_mwh: FloatArray) -> FloatArray:
        """The inverse of `flow_mwh`, not rounded."""
        return -flow_mwh / np.where(flow_mwh > 0, self.charge_step_mwh, self.discharge_step_mwh)

    def only_restoring(self) -> "Envelope":
        """For the schedules that charge no more than the day's limits and aim demand."""
        return self.with_moves(*self.moves_mwh, float(self.flow_mwh(self.least_steps).clip(0).sum()))

    def with_moves(self, charge_mwh: FloatArray, discharge_mwh: FloatArray, throughput_mwh: float) -> "Envelope":
        end_mwh = self.end_of_day_mwh
        course = Course(charge_mwh, discharge_mwh, *self.levels_mwh(end_mwh), end_mwh, self.least_steps)
        return replace(self, throughput_mwh=throughput_mwh, unit_mwh=0.0, course=course)

    def ending_like(self, steps: FloatArray) -> "Envelope":
        """For the schedules that end where these orders do. The bounds give way where the orders break them."""
        flow = self.flow_mwh(steps)
        stored, (up, down) = flow.cumsum(), self.moves_mwh
        low, high = self.levels_mwh((stored[-1], stored[-1]))
        bounds = np.maximum(up, flow), np.maximum(down, -flow), np.minimum(low, stored), np.maximum(high, stored)
        return replace(
            self,
            available=self.available | (flow != 0),
            throughput_mwh=max(self.throughput_mwh, float(flow.clip(0).sum())),
            unit_mwh=0.0,
            course=Course(*bounds, (stored[-1], stored[-1]), steps.round().astype(np.int64)),
        )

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
        """Where rounded orders may leave the battery: up to a step above its aim, or below if that is full."""
        if self.course is not None:
            return self.course.end_mwh
        if self.balances_exactly:
            return 0, 0
        if self.highest_mwh >= min(self.discharge_step_mwh, -self.lowest_mwh):
            return 0, min(self.discharge_step_mwh, self.highest_mwh)
        return max(-self.charge_step_mwh, self.lowest_mwh), 0

    def charge_eur_mwh(self, prices: FloatArray) -> FloatArray:
        """What storing one MWh costs in each interval."""
        return (prices + self.battery.import_fee_eur_mwh) / self.battery.charge_efficiency

    def profit_eur(self, flow_mwh: FloatArray, prices: FloatArray) -> float:
        rates = np.where(flow_mwh > 0, self.charge_eur_mwh(prices), self.discharge_eur_mwh(prices))
        return float((-flow_mwh * rates).sum()) + 0.0

    def discharge_eur_mwh(self, prices: FloatArray) -> FloatArray:
        """What releasing one MWh earns in each interval, after wear."""
        return (
            prices - self.battery.export_fee_eur_mwh
        ) * self.battery.discharge_efficiency - self.battery.cost_eur_mwh


def _are_the_batterys_own(limits: DayLimits, end_mwh: tuple[float, float], day: date) -> bool:
    """Whether nothing but outages narrows the day."""
    if not limits.battery.limits:
        return True
    bare = limits_on(limits.battery.model_copy(update={"limits": ()}), day, limits.minutes)
    names = ("import_mw", "export_mw", "lowest_mwh", "highest_mwh")
    return end_mwh == end_window_mwh(bare, day) and all((getattr(limits, n) == getattr(bare, n)).all() for n in names)


def _course(limits: DayLimits, way: Way, end_mwh: tuple[float, float]) -> Course:
    """The bounds give way to the laziest way where even that breaks them, so that some schedule always exists."""
    battery, hours, start_mwh, stored_mwh = limits.battery, limits.minutes / 60, way.stored_mwh[0], way.stored_mwh[1:]
    low, high = np.minimum(limits.lowest_mwh[1:], stored_mwh), np.maximum(limits.highest_mwh[1:], stored_mwh)
    end_low, end_high = np.clip([min(end_mwh[0], stored_mwh[-1]), max(end_mwh[1], stored_mwh[-1])], low[-1], high[-1])
    return Course(
        limits.import_mw.clip(0) * hours * battery.charge_efficiency,
        limits.export_mw.clip(0) * hours / battery.discharge_efficiency,
        low - start_mwh,
        high - start_mwh,
        (float(end_low - start_mwh), float(end_high - start_mwh)),
        way.steps,
    )


@lru_cache(maxsize=1024)
def _common_unit(limits: tuple[float, ...]) -> float:
    """Their greatest common divisor in MWh, or 0 unless each is a simple fraction."""
    fractions = [Fraction(abs(limit)).limit_denominator(4000) for limit in limits]
    if any(abs(fraction - abs(limit)) > 1e-10 for fraction, limit in zip(fractions, limits, strict=True)):
        return 0.0
    denominator = math.lcm(*(each.denominator for each in fractions))
    return math.gcd(*(int(each * denominator) for each in fractions)) / denominator
