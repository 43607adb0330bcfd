"""The data checks. A day of a series that fails one is withheld from the model, as if it had not been published.

The limits are wide on purpose: a real spike or a real negative price must pass.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from bessbid.market.days import DAY
from bessbid.market.series import EARLY_PRICE, FUELS, LOAD, PRICE, VENDOR_PRICE
from forecasting.arrays import BoolArray, FloatArray
from forecasting.inputs import Inputs

_PRICE_RANGE_EUR_MWH = (-1000, 6000)  # beyond today's order limits, which widen by rule after a spike
_LOAD_FACTOR = 2.5  # MWh per quarter hour, read as MW, is a factor of 4
_TOO_SMALL = 300  # GW for MW, or EUR/kWh for EUR/MWh, is a factor of 1000
_TOO_LARGE = 20
_FUEL_JUMP, _FUEL_JUMP_DAYS = 3, 30
_COMMON = 0.05  # a series that is flat or tiny this often is so by nature, like solar in a northern winter

OUT_OF_RANGE, FLAT, WRONG_UNIT = "is out of range", "is a flat line", "looks like another unit"


@dataclass(frozen=True)
class Finding:
    series: str
    day: date
    problem: str

    def __str__(self) -> str:
        return f"{self.series} for {self.day} {self.problem}"


def screen(inputs: Inputs, day: date) -> tuple[Inputs, list[Finding]]:
    """Each series is judged against its own past within `inputs`, whose last day is `day`."""
    series, findings = dict(inputs.series), []
    for name, values in inputs.series.items():
        known = np.flatnonzero(~np.isnan(values[:, 0]))
        if not len(known):
            continue
        by_slot = np.ascontiguousarray(values.T)
        low, high = by_slot.min(axis=0)[known], by_slot.max(axis=0)[known]
        for problem, failing in _checks(name, low, high).items():
            if failing.any():
                rows = [row for row in known[failing].tolist() if not np.isnan(series[name][row, 0])]
                findings += [Finding(name, day - (len(values) - 1 - row) * DAY, problem) for row in rows]
                series[name] = series[name].copy()
                series[name][rows] = np.nan
    return replace(inputs, series=series), findings


def _checks(name: str, low: FloatArray, high: FloatArray) -> dict[str, BoolArray]:
    """From each day's lowest and highest value to the days that fail each check."""
    peak = np.maximum(high, -low)
    ordered = np.sort(peak)
    typical, large = ordered[len(peak) // 2], ordered[len(peak) * 95 // 100]
    if name in FUELS:
        slipped = _beyond(peak, typical, _TOO_LARGE)
        recent = peak[-_FUEL_JUMP_DAYS:]
        slipped[-_FUEL_JUMP_DAYS:] |= _beyond(recent, np.sort(recent)[len(recent) // 2], _FUEL_JUMP)
        return {OUT_OF_RANGE: low <= 0, WRONG_UNIT: slipped}
    flat = _unless_common(low == high)
    if name == LOAD:
        return {OUT_OF_RANGE: low <= 0, FLAT: flat, WRONG_UNIT: _beyond(peak, typical, _LOAD_FACTOR)}
    tiny = _unless_common(peak * _TOO_SMALL < typical)
    if name in (PRICE, EARLY_PRICE, VENDOR_PRICE):
        floor, cap = _PRICE_RANGE_EUR_MWH
        return {OUT_OF_RANGE: (low < floor) | (high > cap), FLAT: flat, WRONG_UNIT: tiny}
    return {OUT_OF_RANGE: low < -0.05 * large, FLAT: flat, WRONG_UNIT: tiny | (peak > _TOO_LARGE * large) & (large > 0)}


def _beyond(values: FloatArray, typical: float, factor: float) -> BoolArray:
    return (values > typical * factor) | (values * factor < typical)


def _unless_common(failing: BoolArray) -> BoolArray:
    return failing & (np.count_nonzero(failing) <= _COMMON * len(failing))
