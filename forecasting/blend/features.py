"""The learners' features. Each day is measured against the weeks before it, so that calm and wild years look alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from forecasting.arrays import FloatArray, IntArray
from forecasting.blend.smoothing import daily_mean, lagged, running_mean

_LEVEL_DAYS, _SCALE_DAYS = 5, 14  # half-lives
_LINEAR_RANGE = 3  # scales from the level, beyond which asinh tames a spike
_PRICE_RANGE = (-600, 4000)
SAME_DAY_PRICES = ("early_auction_price", "vendor_price_forecast")


@dataclass(frozen=True)
class PriceScale:
    """Each day's level and scale in EUR/MWh, (day, 1), from the days before it."""

    level: FloatArray
    scale: FloatArray

    @classmethod
    def of(cls, price: FloatArray) -> "PriceScale":
        before = lagged(price)
        level = running_mean(daily_mean(before), _LEVEL_DAYS)
        return cls(level, running_mean(daily_mean(np.abs(before - level)), _SCALE_DAYS) + 0.02 * np.abs(level) + 0.5)

    def scaled(self, price: FloatArray) -> FloatArray:
        return _LINEAR_RANGE * np.arcsinh((price - self.level) / self.scale / _LINEAR_RANGE)

    def last_day_in_eur(self, scaled: FloatArray) -> FloatArray:
        """Held within the auction's range, because sinh can carry a scenario far beyond it."""
        return (self.level[-1] + self.scale[-1] * _LINEAR_RANGE * np.sinh(scaled / _LINEAR_RANGE)).clip(*_PRICE_RANGE)


@dataclass(frozen=True)
class Features:
    """`hourly` are (day, hour) and `daily` (day, 1). The learners predict the scaled price less `baseline`."""

    scale: PriceScale
    baseline: FloatArray
    hourly: dict[str, FloatArray]
    daily: dict[str, FloatArray]


@dataclass(frozen=True)
class Volume:
    """A series in MW: as it was published in the end, and as it could be expected on the day before."""

    published: FloatArray
    expected: FloatArray


def build_features(
    series: Mapping[str, FloatArray], volumes: Mapping[str, Volume], weekday: IntArray, holiday: FloatArray
) -> Features:
    """`series` has no holes. `volumes` has those of `load`, `solar` and `wind` that the zone has a history of."""
    price = series["price"]
    scale, before = PriceScale.of(price), lagged(price)
    recent = running_mean(before, 4)
    hourly = {f"price_{days}": scale.scaled(lagged(price, days)) for days in (1, 2, 7)}
    hourly["price_recent"] = scale.scaled(recent)
    hourly["shape_recent"] = running_mean(lagged((price - daily_mean(price)) / scale.scale), 14).clip(-6, 6)
    hourly["shape_alike"] = (_shape_of_like_days(price, weekday, holiday) / scale.scale).clip(-6, 6)
    hourly |= (same_day := {name: scale.scaled(series[name]) for name in SAME_DAY_PRICES if name in series})
    daily = {f"weekday_{day}": (weekday == day)[:, None] * 1.0 for day in range(7)}
    daily |= {"holiday": holiday * (weekday < 5)[:, None], "zero_price": scale.scaled(0 * scale.level)}
    daily |= {"price_mean": daily_mean(hourly["price_1"]), "price_last": hourly["price_1"][:, -1:]}
    daily |= {
        "season_cos": np.cos(2 * np.pi * series["year_phase"]),
        "season_sin": np.sin(2 * np.pi * series["year_phase"]),
    }
    for name, values in same_day.items():
        hourly[f"{name}_bias"] = running_mean(lagged((price - series[name]) / scale.scale), 14).clip(-6, 6)
        daily[f"{name}_mean"] = daily_mean(values)
    for name in ("gas", "coal"):
        if name in series:  # a fuel's relative move, as it would pass through to the price
            move = np.log(series[name]) - running_mean(np.log(series[name]), _LEVEL_DAYS)
            daily[name] = (move * np.abs(scale.level) / scale.scale).clip(-3, 3)
    if volumes:
        _add_residual_load(hourly, daily, volumes, price, scale)
    baseline = hourly.get("early_auction_price", (hourly["price_1"] + hourly["price_recent"]) / 2)
    return Features(scale, baseline, hourly, daily)


def _shape_of_like_days(price: FloatArray, weekday: IntArray, holiday: FloatArray) -> FloatArray:
    """The recent shape of working days, of Saturdays, or of Sundays and holidays, whichever the day is."""
    kind = np.where(holiday > 0, 2, np.clip(weekday[:, None] - 4, 0, 2))
    shape = np.zeros_like(price)
    for each, half_life in enumerate((7, 14, 14)):
        alike = (kind == each) * 1.0
        total = lagged(running_mean((price - daily_mean(price)) * alike, half_life))
        shape += alike * total / (lagged(running_mean(alike, half_life)) + 1e-9)
    return shape


def _add_residual_load(
    hourly: dict[str, FloatArray],
    daily: dict[str, FloatArray],
    volumes: Mapping[str, Volume],
    price: FloatArray,
    scale: PriceScale,
) -> None:
    """Load less wind and solar, its parts, and the price that the recent merit order would put on it."""
    sign = {"load": 1, "solar": -1, "wind": -1}
    published = np.sum([sign[name] * each.published for name, each in volumes.items()], axis=0)
    expected = np.sum([sign[name] * each.expected for name, each in volumes.items()], axis=0)
    before = lagged(published)
    level = running_mean(daily_mean(before), _LEVEL_DAYS)
    spread = running_mean(daily_mean(np.abs(before - level)), 2 * _SCALE_DAYS) + 0.01 * np.abs(level) + 1e-3
    relative = {
        "residual": expected - level,
        "residual_1": before - level,
        "residual_recent": running_mean(before, 4) - level,
    }
    for name, each in volumes.items():
        usual = 0 if name == "solar" else running_mean(daily_mean(lagged(each.published)), _LEVEL_DAYS)
        relative |= {name: each.expected - usual, f"{name}_1": lagged(each.published) - usual}
    hourly |= {name: (values / spread).clip(-10, 10) for name, values in relative.items()}
    daily |= {f"{name}_mean": daily_mean(hourly[name]) for name in ("residual", "residual_1")}
    daily["residual_last"] = hourly["residual_1"][:, -1:]
    if "wind" in volumes:
        daily["wind_trend"] = hourly["wind_1"][:, -1:] - hourly["wind_1"][:, -4:-3]
    curve = _merit_order(published, price)
    hourly["merit"] = scale.scaled(curve(expected))
    hourly["merit_from_1"] = scale.scaled(lagged(price) + curve(expected) - curve(before))
    hourly["merit_from_recent"] = scale.scaled(running_mean(lagged(price) - curve(before), 5) + curve(expected))


def _merit_order(residual_mw: FloatArray, price: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """For each day, a cubic from residual load to price, fitted to the weeks before it and mostly within days."""
    settling_in = residual_mw[: len(residual_mw) // 3]
    centre, width = settling_in.mean(), 2.5 * settling_in.std() + 0.05 * np.abs(settling_in).mean() + 1e-3

    def basis(mw: FloatArray) -> FloatArray:
        x = 2.5 * np.tanh((mw - centre) / width)
        return np.stack([np.ones_like(x), x, x * x / 2, x * x * x / 4], axis=1)

    design, target = basis(residual_mw), price - 0.7 * daily_mean(price)
    design -= 0.7 * design.mean(axis=2, keepdims=True)
    gram = lagged(running_mean((design @ design.transpose(0, 2, 1)).reshape(-1, 16), 10)).reshape(-1, 4, 4)
    moment = lagged(running_mean((design @ target[..., None])[..., 0], 10))
    coefficients = np.linalg.solve(gram + np.diag([1e-6, 0.02, 0.3, 0.3]), moment[..., None]).transpose(0, 2, 1)
    return lambda mw: (coefficients @ basis(mw))[:, 0]
