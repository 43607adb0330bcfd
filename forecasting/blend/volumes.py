"""The features of load, wind and solar."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from forecasting.arrays import FloatArray
from forecasting.blend import tuning
from forecasting.blend.scale import PriceScale
from forecasting.blend.smoothing import daily_mean, lagged, running_mean

_SIGNS = {"load": 1, "solar": -1, "wind": -1}


@dataclass(frozen=True)
class Volume:
    """(day, hour) in MW: as it was published in the end, and as it could be expected on the day before."""

    published: FloatArray
    expected: FloatArray


def guess(group: str, published: FloatArray) -> FloatArray:
    """Load repeats weekly and sun daily. Wind drifts from where it was at midnight towards its recent mean."""
    before = lagged(published)
    if group != "wind":
        return lagged(published, 7) if group == "load" else running_mean(before, tuning.GUESS_SOLAR_HALF_LIFE_DAYS)
    memory = np.exp(-np.arange(published.shape[1]) / tuning.GUESS_WIND_MEMORY_HOURS)
    return memory * before[:, -1:] + (1 - memory) * running_mean(daily_mean(before), tuning.GUESS_WIND_HALF_LIFE_DAYS)


def residual_range(volumes: Mapping[str, Volume], days: slice | np.ndarray) -> tuple[float, float]:
    """The centre of those days' residual load in MW, and how far from it the merit order reaches."""
    mw = np.sum([_SIGNS[name] * each.published[days] for name, each in volumes.items()], axis=0)
    width = tuning.MERIT_RANGE_DEVIATIONS * mw.std() + tuning.MERIT_RANGE_FLOOR_SHARE * np.abs(mw).mean()
    return float(mw.mean()), float(width) + 1e-3


def volume_features(
    volumes: Mapping[str, Volume],
    price: FloatArray,
    scale: PriceScale,
    range_mw: tuple[float, float],
    complete: FloatArray,
) -> tuple[dict[str, FloatArray], dict[str, FloatArray]]:
    """By hour and by day: load less wind and solar, its parts, and the price that the recent merit order puts on it."""
    published = np.sum([_SIGNS[name] * each.published for name, each in volumes.items()], axis=0)
    expected = np.sum([_SIGNS[name] * each.expected for name, each in volumes.items()], axis=0)
    before = lagged(published)
    level = running_mean(daily_mean(before), tuning.LEVEL_HALF_LIFE_DAYS)
    spread = running_mean(daily_mean(np.abs(before - level)), tuning.VOLUME_SPREAD_HALF_LIFE_DAYS)
    spread += tuning.VOLUME_SPREAD_FLOOR_SHARE * np.abs(level) + 1e-3
    relative = {
        "residual": expected - level,
        "residual_1": before - level,
        "residual_recent": running_mean(before, tuning.RECENT_HALF_LIFE_DAYS) - level,
    }
    for name, each in volumes.items():
        earlier = lagged(each.published)
        usual = 0 if name == "solar" else running_mean(daily_mean(earlier), tuning.LEVEL_HALF_LIFE_DAYS)
        relative |= {name: each.expected - usual, f"{name}_1": earlier - usual}
    limit = tuning.VOLUME_LIMIT_SPREADS
    hourly = {name: (values / spread).clip(-limit, limit) for name, values in relative.items()}
    daily = {f"{name}_mean": daily_mean(hourly[name]) for name in ("residual", "residual_1")}
    daily["residual_last"] = hourly["residual_1"][:, -1:]
    if "wind" in volumes:
        daily["wind_trend"] = hourly["wind_1"][:, -1:] - hourly["wind_1"][:, [-1 - tuning.WIND_TREND_HOURS]]
    curve = _merit_order(published, price, range_mw, complete)
    merit, error = curve(expected), lagged(price) - curve(before)
    hourly["merit"] = scale.scaled(merit)
    hourly["merit_from_1"] = scale.scaled(merit + error)
    hourly["merit_from_recent"] = scale.scaled(merit + running_mean(error, tuning.MERIT_ERROR_HALF_LIFE_DAYS))
    return hourly, daily


def _merit_order(
    residual_mw: FloatArray, price: FloatArray, range_mw: tuple[float, float], complete: FloatArray
) -> Callable[[FloatArray], FloatArray]:
    """For each day, a cubic from residual load to price, fitted to the complete days before it, mostly within days."""
    (centre, width), within = range_mw, tuning.MERIT_WITHIN_DAY_SHARE

    def basis(mw: FloatArray) -> FloatArray:
        x = tuning.MERIT_RANGE_DEVIATIONS * np.tanh((mw - centre) / width)
        return np.stack([np.ones_like(x), x, x * x / 2, x * x * x / 4], axis=1)

    def recent(values: FloatArray) -> FloatArray:
        total, days = (running_mean(each, tuning.MERIT_HALF_LIFE_DAYS) for each in (values * complete, complete))
        return lagged(total / (days + 1e-9))

    design, target = basis(residual_mw), price - within * daily_mean(price)
    design -= within * design.mean(axis=2, keepdims=True)
    gram = recent((design @ design.transpose(0, 2, 1)).reshape(-1, 16)).reshape(-1, 4, 4)
    moment = recent((design @ target[..., None])[..., 0])
    coefficients = np.linalg.solve(gram + np.diag(tuning.MERIT_PENALTIES), moment[..., None]).transpose(0, 2, 1)
    return lambda mw: (coefficients @ basis(mw))[:, 0]
