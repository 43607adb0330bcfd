"""The learners' features. Row t of each is known on the morning before day t."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from forecasting.arrays import FloatArray, IntArray
from forecasting.blend import tuning
from forecasting.blend.germany import german_features
from forecasting.blend.scale import PriceScale
from forecasting.blend.smoothing import daily_mean, lagged, running_mean
from forecasting.blend.spikes import without_spikes
from forecasting.blend.volumes import Volume, residual_range, volume_features

__all__ = ["EARLY_PRICE", "GERMAN_PRICE", "SAME_DAY_PRICES", "Features", "PriceScale", "Volume", "build_features"]
EARLY_PRICE, GERMAN_PRICE = "early_auction_price", "german_early_auction_price"
SAME_DAY_PRICES = (EARLY_PRICE, "vendor_price_forecast")


@dataclass(frozen=True)
class Features:
    """`hourly` are (day, hour) and `daily` (day, 1). The learners predict the scaled price less `baseline`."""

    scale: PriceScale
    baseline: FloatArray
    hourly: dict[str, FloatArray]
    daily: dict[str, FloatArray]


def build_features(
    series: Mapping[str, FloatArray],
    volumes: Mapping[str, Volume],
    weekday: IntArray,
    holiday: FloatArray,
    range_mw: tuple[float, float] | None = None,
    complete: FloatArray | None = None,
) -> Features:
    """`series` has no holes. `volumes` has those of `load`, `solar` and `wind` that the zone has a history of.

    `range_mw` is a `residual_range`, by default of the first third. `complete`, (day, 1), is 0 where a hole was filled.
    """
    price = without_spikes(series["price"])
    complete = np.ones((len(price), 1)) if complete is None else complete
    scale, limit = PriceScale.of(price), tuning.SHAPE_LIMIT_SCALES
    shape = price - daily_mean(price)
    hourly = {f"price_{days}": scale.scaled(lagged(price, days)) for days in (1, 2, 7)}
    hourly["price_recent"] = scale.scaled(running_mean(lagged(price), tuning.RECENT_HALF_LIFE_DAYS))
    hourly["shape_recent"] = running_mean(lagged(shape / scale.scale), tuning.SHAPE_HALF_LIFE_DAYS).clip(-limit, limit)
    hourly["shape_alike"] = (_shape_of_like_days(shape, weekday, holiday) / scale.scale).clip(-limit, limit)
    hourly |= (same_day := {name: scale.scaled(series[name]) for name in SAME_DAY_PRICES if name in series})
    daily = {f"weekday_{day}": (weekday == day)[:, None] * 1.0 for day in range(7)}
    daily |= {"holiday": holiday * (weekday < 5)[:, None], "zero_price": scale.scaled(0 * scale.level)}
    daily |= {"price_mean": daily_mean(hourly["price_1"]), "price_last": hourly["price_1"][:, -1:]}
    season = 2 * np.pi * series["year_phase"]
    daily |= {"season_cos": np.cos(season), "season_sin": np.sin(season)}
    for name, values in same_day.items():
        error = lagged(complete * (price - without_spikes(series[name])) / scale.scale)
        hourly[f"{name}_bias"] = running_mean(error, tuning.BIAS_HALF_LIFE_DAYS).clip(-limit, limit)
        daily[f"{name}_mean"] = daily_mean(values)
    daily |= {name: _passed_through(series[name], scale) for name in ("gas", "coal") if name in series}
    parts = [german_features(series[GERMAN_PRICE], price, scale, complete)] if GERMAN_PRICE in series else []
    if volumes:
        range_mw = range_mw or residual_range(volumes, slice(len(price) // 3))
        parts.append(volume_features(volumes, price, scale, range_mw, complete))
    for by_hour, by_day in parts:
        hourly |= by_hour
        daily |= by_day
    baseline = hourly.get(EARLY_PRICE, (hourly["price_1"] + hourly["price_recent"]) / 2)
    return Features(scale, baseline, hourly, daily)


def _shape_of_like_days(shape: FloatArray, weekday: IntArray, holiday: FloatArray) -> FloatArray:
    """The recent shape of working days, of Saturdays, or of Sundays and holidays, whichever the day is."""
    kind = np.where(holiday > 0, 2, np.clip(weekday[:, None] - 4, 0, 2))
    found = np.zeros_like(shape)
    for each, half_life in enumerate(tuning.LIKE_DAYS_HALF_LIVES_DAYS):
        alike = (kind == each) * 1.0
        total = lagged(running_mean(shape * alike, half_life))
        found += total * (alike / (lagged(running_mean(alike, half_life)) + 1e-9))
    return found


def _passed_through(fuel: FloatArray, scale: PriceScale) -> FloatArray:
    """A fuel's relative move, as it would pass through to the price."""
    move = np.log(fuel) - running_mean(np.log(fuel), tuning.LEVEL_HALF_LIFE_DAYS)
    return (move * np.abs(scale.level) / scale.scale).clip(-tuning.FUEL_LIMIT_SCALES, tuning.FUEL_LIMIT_SCALES)
