"""The least that a battery has to do on a day: keep its limits, and end where the next day should start."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from bessbid.battery.datasheet import Battery
from bessbid.battery.day_limits import TOLERANCE, DayLimits, limits_on
from bessbid.market.days import DAY
from forecasting.arrays import BoolArray, FloatArray, IntArray

SAME_SOC = 0.01
"""States of charge this close count as the same: no meter tells them apart, and no bids are revised for it."""


@dataclass(frozen=True)
class Way:
    """`steps` are orders of 0.1 MW by interval, positive to sell. `stored_mwh` is (edge,)."""

    steps: IntArray
    stored_mwh: FloatArray

    @property
    def charged_mwh(self) -> float:
        return float(np.diff(self.stored_mwh).clip(0).sum())

    def breaches(self, limits: DayLimits) -> BoolArray:
        """The edges at which it is outside the limits."""
        return (self.stored_mwh < limits.lowest_mwh - TOLERANCE) | (self.stored_mwh > limits.highest_mwh + TOLERANCE)


def midnight_mwh(battery: Battery, day: date, minutes: int) -> tuple[float, float, float]:
    """The least energy with which that day can start and keep its limits, what it should start with, and the most."""
    low, high = battery.min_soc * battery.energy_mwh, battery.max_soc * battery.energy_mwh
    if battery.limits:
        limits = limits_on(battery, day, minutes)
        lows, highs = _looking_ahead(limits, limits.lowest_mwh, limits.highest_mwh)
        low, high = sorted(min(max(float(each[0]), low), high) for each in (lows, highs))
    return low, min(max(battery.usual_soc * battery.energy_mwh, low), high), high


def midnight_soc(battery: Battery, day: date, minutes: int) -> float:
    """Where that day starts if nothing else is known."""
    return midnight_mwh(battery, day, minutes)[1] / battery.energy_mwh if battery.limits else battery.usual_soc


def end_window_mwh(limits: DayLimits, day: date) -> tuple[float, float]:
    """Where whole order steps may leave the battery: up to a step above its aim, or below if there is no room."""
    (low, aim, high), (charge_step, discharge_step) = (
        midnight_mwh(limits.battery, day + DAY, limits.minutes),
        limits.step_mwh,
    )
    if high - aim >= min(discharge_step, aim - low):
        return aim, min(aim + discharge_step, high)
    return max(aim - charge_step, low), aim


def laziest_way(limits: DayLimits, start_mwh: float, end_mwh: tuple[float, float]) -> Way:
    """It moves only when it must. A limit that is out of reach is made for at full power.

    The limits come before the aim, and so do the battery's cycles.
    """
    battery, charge_step, count = limits.battery, limits.step_mwh[0], len(limits.import_mw)
    idle = Way(np.zeros(count, np.int64), np.full(count + 1, start_mwh))
    if end_mwh[0] - TOLERANCE <= start_mwh <= end_mwh[1] + TOLERANCE and not idle.breaches(limits)[1:].any():
        return idle
    low, high = _within_reach(limits, start_mwh)
    hard = _looking_ahead(limits, low, high)
    aimless = _lazily(limits, start_mwh, hard, hard)
    spare_mwh = (
        max(battery.cycles * battery.usable_mwh - aimless.charged_mwh + TOLERANCE, 0) // charge_step * charge_step
    )
    low[-1], high[-1] = np.clip([min(end_mwh[0], aimless.stored_mwh[-1] + spare_mwh), end_mwh[1]], low[-1], high[-1])
    return _lazily(limits, start_mwh, _looking_ahead(limits, low, high), hard)


def _lazily(
    limits: DayLimits, start_mwh: float, wanted: tuple[FloatArray, FloatArray], hard: tuple[FloatArray, FloatArray]
) -> Way:
    """Within the `wanted` bounds as far as whole steps allow, and never across a `hard` one for their sake."""
    (charge_step, discharge_step), (up, down), (low, high), (floor, ceiling) = (
        limits.step_mwh,
        limits.moves_mwh,
        wanted,
        hard,
    )
    steps, stored = np.zeros(len(up), np.int64), np.full(len(up) + 1, start_mwh)
    for n in range(len(steps)):
        now = stored[n]
        if now < low[n + 1] - TOLERANCE:
            steps[n] = -_steps(low[n + 1] - now, min(up[n], ceiling[n + 1] - now), charge_step)
        elif now > high[n + 1] + TOLERANCE:
            steps[n] = _steps(now - high[n + 1], min(down[n], now - floor[n + 1]), discharge_step)
        stored[n + 1] = now - steps[n] * (discharge_step if steps[n] > 0 else charge_step)
    return Way(steps, stored)


def _steps(wanted_mwh: float, most_mwh: float, step_mwh: float) -> int:
    return max(min(math.ceil(wanted_mwh / step_mwh - TOLERANCE), math.floor(most_mwh / step_mwh + TOLERANCE)), 0)


def _within_reach(limits: DayLimits, start_mwh: float) -> tuple[FloatArray, FloatArray]:
    """The limits on the stored energy by edge, given way where the battery cannot get there in time.

    The last edge has what can be reached. Where the limits contradict each other, the middle holds.
    """
    (up, down), battery, middle = limits.moves_mwh, limits.battery, (limits.lowest_mwh + limits.highest_mwh) / 2
    own = battery.min_soc * battery.energy_mwh, battery.max_soc * battery.energy_mwh
    low, high = np.minimum(limits.lowest_mwh, middle).clip(*own), np.maximum(limits.highest_mwh, middle).clip(*own)
    least = most = start_mwh
    for n in range(len(up)):
        least, most = least - down[n], most + up[n]
        low[n + 1], high[n + 1] = min(low[n + 1], most), max(high[n + 1], least)
        least, most = max(least, low[n + 1]), min(most, high[n + 1])
    low[-1], high[-1] = least, most
    return low, high


def _looking_ahead(limits: DayLimits, low: FloatArray, high: FloatArray) -> tuple[FloatArray, FloatArray]:
    """At each edge, the energies from which all later bounds can be kept."""
    risen, fallen = (np.r_[0, each.cumsum()] for each in limits.moves_mwh)
    lows = np.maximum.accumulate((low - risen)[::-1])[::-1] + risen
    return lows, np.minimum.accumulate((high + fallen)[::-1])[::-1] - fallen
