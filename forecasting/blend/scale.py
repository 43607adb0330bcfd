"""Each day's prices are measured against the weeks before it, so that calm and wild years look alike."""

from dataclasses import dataclass

import numpy as np

from forecasting.arrays import FloatArray
from forecasting.blend import tuning
from forecasting.blend.smoothing import daily_mean, lagged, running_mean

_PRICE_RANGE_EUR_MWH = (-600, 4000)  # the widest that the auction has had


@dataclass(frozen=True)
class PriceScale:
    """Each day's level and scale in EUR/MWh, (day, 1), from the days before it."""

    level: FloatArray
    scale: FloatArray

    @classmethod
    def of(cls, price: FloatArray) -> "PriceScale":
        before = lagged(price)
        level = running_mean(daily_mean(before), tuning.LEVEL_HALF_LIFE_DAYS)
        spread = running_mean(daily_mean(np.abs(before - level)), tuning.SCALE_HALF_LIFE_DAYS)
        return cls(level, spread + tuning.SCALE_FLOOR_SHARE * np.abs(level) + tuning.SCALE_FLOOR_EUR_MWH)

    def scaled(self, price: FloatArray) -> FloatArray:
        linear = tuning.LINEAR_RANGE_SCALES
        return linear * np.arcsinh((price - self.level) / (self.scale * linear))

    def last_day_in_eur(self, scaled: FloatArray) -> FloatArray:
        """Held within the auction's range, because sinh can carry a scenario far beyond it."""
        linear = tuning.LINEAR_RANGE_SCALES
        return (self.level[-1] + self.scale[-1] * linear * np.sinh(scaled / linear)).clip(*_PRICE_RANGE_EUR_MWH)
