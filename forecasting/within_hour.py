"""From an hourly ensemble to a joint one over quarter or half hours, whatever model made it.

Each scenario keeps its hourly means. Within the hour it gets the ramp between its own hours, the effect of whatever
is known at the finer resolution, the recent mean of what those leave unexplained, and one recent day's remainder.
With no fine history at all, the ramp alone is left, so this works from the first quarter-hour day.
"""

from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from forecasting.arrays import FloatArray
from forecasting.ensemble import Ensemble
from forecasting.inputs import Inputs

_HALF_LIFE_DAYS = 10
_DRIVERS = ("load_forecast", "solar_forecast", "early_auction_price", "vendor_price_forecast")


def refine(hourly: Ensemble, fine: Inputs, random: np.random.Generator) -> Ensemble:
    """`fine` holds the recent days at the wanted resolution. Members go from (member, 24) to (member, slot)."""
    members, price = hourly.whole_days(random), fine.series["price"]
    parts = price.shape[1] // 24
    drivers = {name: _within(fine.series[name]) for name in _DRIVERS if name in fine.series}
    drivers = {name: values for name, values in drivers.items() if _varies(values)[-1]}
    days = np.flatnonzero(
        np.all([_varies(_within(price)), *(~np.isnan(each[:, 0]) for each in drivers.values())], axis=0)
    )
    ramp = _ramp(parts)
    design = np.stack([price.reshape(len(price), 24, parts).mean(axis=2) @ ramp, *drivers.values()], axis=2)
    slopes = np.zeros(design.shape[2])
    slopes[list(drivers).index("early_auction_price") + 1 if "early_auction_price" in drivers else 0] = 1
    profile, remainders = np.zeros(price.shape[1]), np.zeros((1, price.shape[1]))
    if len(days):
        weights = 0.5 ** ((days[-1] - days) / _HALF_LIFE_DAYS)
        slopes, profile, remainders = _fit(design[days], _within(price)[days], weights, slopes)
    shape = slopes[0] * members @ ramp + design[-1, :, 1:] @ slopes[1:] + profile
    return Ensemble(np.repeat(members, parts, axis=1) + shape + random.choice(remainders, len(members)))


def _fit(
    design: FloatArray, target: FloatArray, weights: FloatArray, prior: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Slopes, shrunk to the prior as if by one more day; the profile; and the days' remainders, also mirrored."""
    share = weights / (weights.sum() + 1)  # the profile is shrunk to zero in the same way
    x, y = (values - np.tensordot(share, values, 1) for values in (design, target - design @ prior))
    gram = np.einsum("d,dsi,dsj->ij", weights, x, x)
    ridge = np.diag(np.diag(gram) / weights.sum() + 1e-9)
    slopes = prior + np.linalg.solve(gram + ridge, np.einsum("d,dsi,ds->i", weights, x, y))
    unexplained = target - design @ slopes
    profile = share @ unexplained
    remainders = (unexplained - profile) / (1 - share[:, None])  # as if each day had been left out of the profile
    return slopes, profile, np.vstack([remainders, -remainders])


def _within(values: FloatArray) -> FloatArray:
    """Each slot less its hour's mean."""
    by_hour = values.reshape(len(values), 24, -1)
    return (by_hour - by_hour.mean(axis=2, keepdims=True)).reshape(values.shape)


def _varies(within: FloatArray) -> np.ndarray:
    """Days with real values below the hour. March's interpolated hour does not make an hourly day one of them."""
    return (np.abs(within) > 1e-6).mean(axis=1) > 0.1


@cache
def _ramp(parts: int) -> FloatArray:
    """(hour, slot): what each hour's price adds within the hours, along a smooth curve with the same hourly means."""
    area = CubicSpline(np.arange(25), np.tri(25, 24, -1), bc_type="natural")(np.arange(24 * parts + 1) / parts)
    return _within(np.diff(area, axis=0).T * parts)
