"""The checks of a day's values against its series' past.

`bessbid.intake` applies them to what arrives. `screen` applies them again to what a model sees, since that may be a
vendor's forecast or a table from a notebook. The limits are wide: a real spike or a real negative price must pass.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from bessbid.market.days import DAY
from bessbid.market.series import FUELS, LOAD, PRICES
from forecasting.arrays import BoolArray, FloatArray
from forecasting.inputs import Inputs

_PRICE_RANGE_EUR_MWH = (-1000, 6000)  # beyond today's order limits, which widen by rule after a spike
_LOAD_FACTOR = 2.5  # MWh per quarter hour, read as MW, is a factor of 4
_TOO_SMALL = 300  # GW for MW, or EUR/kWh for EUR/MWh, is a factor of 1000
_TOO_LARGE = 20  # times a strong day of wind or solar; for a fuel, a factor on its median either way
_FUEL_JUMP, _FUEL_JUMP_DAYS = 3, 30  # a tighter factor for a fuel's latest days, on their own median
_FUEL_ROWS = range(2, 7)  # a settlement shows in a model's rows from two days later, and over a long weekend
_COMMON = 0.05  # a series that is flat this often is so by nature
_SMALL_FLEET_MW = 50  # if its weakest days stay below this, wind or solar can really be nil, as in a northern winter
_BELOW_ZERO_SHARE = 0.05  # of a strong day's peak, by which wind or solar may be negative
_FEWEST_DAYS, _FEWEST_WEATHER_DAYS = 3, 5  # to say what is usual
_NEAR_ZERO_EUR_MWH = 0.015
_STEPS_PER_EUR, _MOSTLY = 400, 0.8  # an hour's mean of four prices in cents

OUT_OF_RANGE, FLAT, WRONG_UNIT = "is out of range", "is a flat line", "looks like another unit"


@dataclass(frozen=True)
class Finding:
    series: str
    day: date
    problem: str

    def __str__(self) -> str:
        return f"{self.series} for {self.day} {self.problem}"


def screen(inputs: Inputs, day: date, accepted: Collection[tuple[str, date]] = ()) -> tuple[Inputs, list[Finding]]:
    """Each series is judged against its own past within `inputs`, whose last day is `day`.

    The days of a series that an operator has `accepted` pass.
    """
    series, findings = dict(inputs.series), []
    for name, values in inputs.series.items():
        known = np.flatnonzero(~np.isnan(values[:, 0]))
        if not len(known):
            continue
        by_slot = np.ascontiguousarray(values.T)
        low, high = by_slot.min(axis=0)[known], by_slot.max(axis=0)[known]
        for problem, failing in checks(name, low, high).items():
            for row in known[failing].tolist():
                when = day - (len(values) - 1 - row) * DAY
                passes = any((name, when - lag * DAY) in accepted for lag in (_FUEL_ROWS if name in FUELS else [0]))
                if not (passes or np.isnan(series[name][row, 0]) or is_really_near_zero(name, problem, values[row])):
                    findings.append(Finding(name, when, problem))
                    series[name] = series[name].copy() if series[name] is values else series[name]
                    series[name][row] = np.nan
    return replace(inputs, series=series), findings


def checks(name: str, low: FloatArray, high: FloatArray) -> dict[str, BoolArray]:
    """From each day's lowest and highest value, in the order of the days, to the days that fail each check."""
    peak, count = np.maximum(high, -low), len(low)
    ordered = np.sort(peak)
    typical, can_compare = ordered[count // 2], count >= _FEWEST_DAYS
    if name in FUELS:
        slipped = _beyond(peak, typical, _TOO_LARGE)
        recent = peak[-_FUEL_JUMP_DAYS:]
        slipped[-_FUEL_JUMP_DAYS:] |= _beyond(recent, np.sort(recent)[len(recent) // 2], _FUEL_JUMP)
        return {OUT_OF_RANGE: low <= 0, WRONG_UNIT: slipped & can_compare}
    flat = _unless_common(low == high) & can_compare
    if name == LOAD:
        return {OUT_OF_RANGE: low <= 0, FLAT: flat, WRONG_UNIT: _beyond(peak, typical, _LOAD_FACTOR) & can_compare}
    tiny = (peak * _TOO_SMALL < typical) & can_compare
    if name in PRICES:
        floor, cap = _PRICE_RANGE_EUR_MWH
        return {OUT_OF_RANGE: (low < floor) | (high > cap), FLAT: flat, WRONG_UNIT: tiny}
    rare = min(max(int(_COMMON * count), 1), count - 1)
    weak, strong, can_compare = ordered[rare], ordered[-1 - rare], count >= _FEWEST_WEATHER_DAYS
    is_nil = (peak < _SMALL_FLEET_MW) & (weak < _SMALL_FLEET_MW)
    huge = (peak > _TOO_LARGE * max(strong, _SMALL_FLEET_MW)) & (strong > 0)
    return {
        OUT_OF_RANGE: low < -_BELOW_ZERO_SHARE * strong,
        FLAT: flat & ~is_nil,
        WRONG_UNIT: (tiny & ~is_nil | huge) & can_compare,
    }


def is_really_near_zero(name: str, problem: str, values: FloatArray) -> bool:
    """Whether prices that look too small are real. Those come in cents and touch zero, and EUR/kWh do not."""
    if problem != WRONG_UNIT or name not in PRICES:
        return False
    return bool(values.min() < _NEAR_ZERO_EUR_MWH) and is_in_cents(values)


def is_in_cents(prices: FloatArray) -> bool:
    steps = prices * _STEPS_PER_EUR
    return bool(np.mean(np.abs(steps - np.round(steps)) < 1e-6) >= _MOSTLY)


def _beyond(values: FloatArray, typical: float, factor: float) -> BoolArray:
    return (values > typical * factor) | (values * factor < typical)


def _unless_common(failing: BoolArray) -> BoolArray:
    return failing & (np.count_nonzero(failing) <= max(_COMMON * len(failing), 1))
