"""What Germany's early auction says about another zone, whose price may follow it closely, at times, or not at all."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numba import njit

from forecasting.arrays import FloatArray, IntArray
from forecasting.blend import tuning
from forecasting.blend.scale import PriceScale
from forecasting.blend.smoothing import daily_mean, hour_smoother, lagged, running_mean
from forecasting.blend.spikes import without_spikes

_PREFIX, _GUESS = "german", "german_spread_recent"


@dataclass(frozen=True)
class Following:
    """How much a zone's price follows Germany's, beyond what its other inputs say.

    The baseline moves by `share` towards the German price plus the recent spread. The German features are scaled by
    `weight`, so that where they explain little, the learners' penalties keep them from adding noise.
    """

    share: float = 0.0
    weight: float = 1.0

    @classmethod
    def of(cls, hourly: Mapping[str, FloatArray], rows: IntArray, actual: FloatArray) -> "Following":
        """From those rows of the features, and their scaled prices."""
        if _GUESS not in hourly:
            return cls()
        own = [values[rows] for name, values in hourly.items() if not name.startswith(_PREFIX)]
        table = np.array([*own, hourly[_GUESS][rows], actual]).reshape(len(own) + 2, -1)
        moments = np.cov(table) + 1e-6 * np.eye(len(table))
        (guess, shared), (_, price) = np.linalg.inv(np.linalg.inv(moments)[-2:, -2:])  # what `own` leaves of both
        explained = max(shared, 0) ** 2 / (guess * price)
        weight = min(explained / tuning.GERMAN_FULL_WEIGHT_EXPLAINED, 1)
        return cls(weight * float(np.clip(shared / guess, 0, 1)), weight)

    def weighted(self, features: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
        return {name: self.weight * values if name.startswith(_PREFIX) else values for name, values in features.items()}

    def moved(self, baseline: FloatArray, hourly: Mapping[str, FloatArray]) -> FloatArray:
        return baseline + self.share * (hourly[_GUESS] - baseline) if self.share else baseline


def german_features(
    german: FloatArray, price: FloatArray, scale: PriceScale, complete: FloatArray
) -> tuple[dict[str, FloatArray], dict[str, FloatArray]]:
    """By hour and by day. `german` is (day, hour) in EUR/MWh, and known for the day itself."""
    calm = without_spikes(german)
    own, spread = PriceScale.of(calm), complete * (price - calm)
    on_own_scale, on_ours, in_scales = own.scaled(german), scale.scaled(german), german / scale.scale
    usual = scale.scaled(running_mean(lagged(price), tuning.RECENT_HALF_LIFE_DAYS))
    closeness = _recent(np.exp(-np.abs(spread) / (scale.scale * tuning.GERMAN_CLOSE_SCALES)), complete)
    by_age = 0.5 ** (np.arange(1, tuning.GERMAN_ALIKE_DAYS + 1) / tuning.GERMAN_SPREAD_HALF_LIFE_DAYS)
    nearby = hour_smoother(german.shape[1], tuning.GERMAN_ALIKE_HOURS)
    reach = tuning.GERMAN_ALIKE_SCALES * own.scale[:, 0]
    alike = _spread_at_like_prices(german, spread, complete[:, 0].copy(), reach, by_age, nearby / nearby.max())
    hourly = {
        "german": on_ours,
        "german_own": on_own_scale,
        "german_move": on_own_scale - own.scaled(lagged(calm)),
        "german_spread_1": scale.scaled(german + lagged(spread)),
        "german_spread_recent": scale.scaled(german + _recent(spread, complete)),
        "german_spread_alike": scale.scaled(german + alike),
        "german_if_close": tuning.GERMAN_CLOSE_WEIGHT * closeness * (on_ours - usual),
        "german_negative": in_scales.clip(-tuning.SHAPE_LIMIT_SCALES, 0),
        "german_near_zero": (in_scales - 1).clip(-1, 0),
    }
    return hourly, {"german_mean": daily_mean(on_own_scale)}


def _recent(values: FloatArray, complete: FloatArray) -> FloatArray:
    total, days = (running_mean(each, tuning.GERMAN_SPREAD_HALF_LIFE_DAYS) for each in (values * complete, complete))
    return lagged(total / (days + 1e-9))


@njit(cache=True, nogil=True, error_model="numpy")
def _spread_at_like_prices(
    german: FloatArray,
    spread: FloatArray,
    complete: FloatArray,
    reach: FloatArray,
    by_age: FloatArray,
    nearby: FloatArray,
) -> FloatArray:
    """The mean spread of the days before, in hours near each hour that had a like German price."""
    days, hours = german.shape
    total, weights = np.zeros((days, hours)), np.full((days, hours), 1e-3)
    for day in range(days):
        now, found, weight, sharpness = german[day], total[day], weights[day], 1 / reach[day]
        for age in range(min(len(by_age), day)):
            then = day - 1 - age
            for other in range(hours):
                counts, price, gap = by_age[age] * complete[then], german[then, other], spread[then, other]
                for hour in range(hours):
                    share = counts * nearby[other, hour] / (1 + ((now[hour] - price) * sharpness) ** 2) ** 2
                    found[hour] += share * gap
                    weight[hour] += share
    return total / weights
