"""A made-up market, for the demo and for tests. Its figures say nothing about any real one."""

import zlib
from datetime import date

import numpy as np
from scipy.signal import lfilter

from bessbid.market.days import DAY, clock_slots, days_from, midnight
from bessbid.market.limits import market_minutes
from bessbid.market.observations import Observations
from bessbid.market.series import COAL, EARLY_PRICE, FUEL_MINUTES, GAS, LOAD, NO_ZONE, ONSHORE, PRICE, SOLAR
from bessbid.market.zones import EARLY_AUCTION_ZONES
from forecasting.arrays import FloatArray

_ORIGIN = date(2019, 1, 1)  # every series starts here, so that a day's values do not depend on the range asked for


def synthetic_zone(zone: str, first: date, last: date) -> list[Observations]:
    """Prices that follow load less wind and solar, the price of gas, and noise, at each day's market resolution."""
    days = list(days_from(_ORIGIN, last))
    season = np.cos(2 * np.pi * np.array([day.timetuple().tm_yday for day in days])[:, None] / 365.25)
    weekend = np.array([day.weekday() >= 5 for day in days])[:, None]
    hour = (np.arange(96) + 0.5) / 4

    def noise(name: str, memory: float) -> FloatArray:
        return _drifting(f"{zone} {name}", len(days) * 96, memory).reshape(-1, 96)

    peaks = np.exp(-(((hour - 9) / 3) ** 2)) + 1.2 * np.exp(-(((hour - 19) / 2.5) ** 2))
    load = 44_000 + 4_000 * season + (14_000 - 6_000 * weekend) * peaks + 1_000 * noise("load", 0.99)
    daylight = np.clip(np.cos((hour - 13) * np.pi / (13 - 4 * season)), 0, None) * (np.abs(hour - 13) < 9)
    solar = daylight * (17_000 - 10_000 * season) * np.exp(0.25 * noise("cloud", 0.995))
    wind = 11_000 * np.exp(0.5 * noise("wind", 0.995) + 0.2 * season)
    expected = _fuel(GAS, len(days))[:, None] * (0.3 + (load - solar - wind) / 15_000) + 7 * noise("price", 0.95)
    series = {PRICE: expected + 4 * noise("surprise", 0.8), LOAD: load, SOLAR: solar, ONSHORE: wind}
    if zone in EARLY_AUCTION_ZONES:
        series[EARLY_PRICE] = expected
    return [_on_real_intervals(zone, name, values, first, last) for name, values in series.items()]


def synthetic_fuels(first: date, last: date) -> list[Observations]:
    trading_days = [day for day in days_from(first, last) if day.weekday() < 5]
    settlements = {series: _fuel(series, (last - _ORIGIN).days + 1) for series in (GAS, COAL)}
    return [
        Observations.of(
            NO_ZONE, series, [(midnight(day), FUEL_MINUTES, values[(day - _ORIGIN).days]) for day in trading_days]
        )
        for series, values in settlements.items()
    ]


def _fuel(series: str, days: int) -> FloatArray:
    return ({GAS: 35, COAL: 110}[series] * np.exp(0.2 * _drifting(series, days, 0.99))).round(2)


def _drifting(name: str, size: int, memory: float) -> FloatArray:
    """An autoregressive series with unit variance. `memory` is the correlation of one step with the next."""
    shocks = np.random.default_rng(zlib.crc32(name.encode())).standard_normal(size)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)


def _on_real_intervals(zone: str, series: str, values: FloatArray, first: date, last: date) -> Observations:
    """`values` is (day since `_ORIGIN`, 96 quarter hours of the clock face)."""
    points = []
    for day in days_from(first, last):
        minutes = market_minutes(zone, day)
        face = values[(day - _ORIGIN).days].reshape(-1, minutes // 15).mean(axis=1).round(2)
        starts = range(midnight(day), midnight(day + DAY), minutes * 60)
        points += [(start, minutes, face[slot]) for start, slot in zip(starts, clock_slots(day, minutes), strict=True)]
    return Observations.of(zone, series, points)
