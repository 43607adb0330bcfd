"""From an hourly ensemble to a joint one over quarter or half hours, whatever model made it.

Each scenario keeps its hourly means. Within the hour it gets the ramp between its own hours, the effect of whatever
is known at the finer resolution, the recent mean of what those leave unexplained, and one recent day's remainder.
With no fine history at all, the ramp alone is left, so this works from the first quarter-hour day. The constants were
fitted on October to December 2025 in DE-LU and ES.
"""

from functools import cache

import numpy as np

from forecasting.arrays import BoolArray, FloatArray
from forecasting.blend.spikes import without_spikes
from forecasting.ensemble import Ensemble
from forecasting.inputs import Inputs

_HALF_LIFE_DAYS = 10
_USUAL_RAMP = 2.0  # prices within the hour are this much steeper than a smooth curve through the hours
_OUTLIER_ERRORS = 1.5  # in mean absolute errors, beyond which a quarter hour does not move the profile further
_FINE_DAY_SHARE = 0.1  # of its slots; a day is finer than hourly if more than this differ from their hour's mean
_EARLY_PRICE = "early_auction_price"
_DRIVERS = ("load_forecast", "solar_forecast", _EARLY_PRICE, "german_early_auction_price", "vendor_price_forecast")


def refine(hourly: Ensemble, fine: Inputs, random: np.random.Generator) -> Ensemble:
    """`fine` holds the recent days at the wanted resolution. Members go from (member, 24) to (member, slot)."""
    members, price = hourly.whole_days(random), fine.series["price"].copy()
    parts, is_fine = price.shape[1] // 24, _varies(_within(price))
    if is_fine.any():
        price[is_fine] = without_spikes(price[is_fine])
    drivers = {name: _within(fine.series[name]) for name in _DRIVERS if name in fine.series}
    drivers = {name: values for name, values in drivers.items() if _varies(values)[-1]}
    days = np.flatnonzero(np.all([is_fine, *(~np.isnan(each[:, 0]) for each in drivers.values())], axis=0))
    ramp, actual = _ramp(parts), _within(price)[days]
    design = np.stack([price.reshape(len(price), 24, parts).mean(axis=2) @ ramp, *drivers.values()], axis=2)
    slopes = np.zeros(design.shape[2])
    if _EARLY_PRICE in drivers:
        slopes[list(drivers).index(_EARLY_PRICE) + 1] = 1
    else:
        slopes[0] = _USUAL_RAMP
    profile, remainders = np.zeros(price.shape[1]), np.zeros((1, price.shape[1]))
    if len(days):
        slopes, profile, remainders = _fit(design[days], actual, 0.5 ** ((days[-1] - days) / _HALF_LIFE_DAYS), slopes)
    shapes = slopes[0] * members @ ramp + design[-1, :, 1:] @ slopes[1:] + profile
    return Ensemble(np.repeat(members, parts, axis=1) + shapes + random.choice(remainders, len(members)))


def held_within(members: FloatArray, floor: float, cap: float) -> FloatArray:
    """(member, slot), with hourly means between floor and cap. An hour that crosses either is flattened to fit."""
    if floor <= members.min() and members.max() <= cap:
        return members
    by_hour = members.reshape(len(members), 24, -1)
    mean = by_hour.mean(axis=2, keepdims=True)
    shape = by_hour - mean
    room = np.where(shape > 0, cap - mean, mean - floor).clip(0)
    share = (room / np.maximum(np.abs(shape), 1e-12)).min(axis=2, keepdims=True).clip(max=1)
    return (mean + share * shape).clip(floor, cap).reshape(members.shape)


def _fit(
    design: FloatArray, target: FloatArray, weights: FloatArray, prior: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Slopes, shrunk to the prior as if by one more day; the profile; and the days' remainders, also mirrored.

    (day, slot, regressor), (day, slot), (day,) and (regressor,) -> (regressor,), (slot,) and (2 * day, slot).
    """
    share = weights / (weights.sum() + 1)  # the profile is shrunk to zero in the same way
    x, y = (values - np.tensordot(share, values, 1) for values in (design, target - design @ prior))
    gram = np.einsum("d,dsi,dsj->ij", weights, x, x)
    ridge = np.diag(np.diag(gram) / weights.sum() + 1e-9)
    slopes = prior + np.linalg.solve(gram + ridge, np.einsum("d,dsi,ds->i", weights, x, y))
    unexplained = target - design @ slopes
    profile = share @ unexplained
    limit = _OUTLIER_ERRORS * np.abs(unexplained - profile).mean()
    profile = share @ _within(profile + (unexplained - profile).clip(-limit, limit))
    remainders = (unexplained - profile) / (1 - share[:, None])  # as if each day had been left out of the profile
    return slopes, profile, np.vstack([remainders, -remainders])


def _within(values: FloatArray) -> FloatArray:
    """Each slot less its hour's mean."""
    by_hour = values.reshape(len(values), 24, -1)
    return (by_hour - by_hour.mean(axis=2, keepdims=True)).reshape(values.shape)


def _varies(within: FloatArray) -> BoolArray:
    """Days with real values below the hour. March's interpolated hour does not make an hourly day one of them."""
    return (np.abs(within) > 1e-6).mean(axis=1) > _FINE_DAY_SHARE


@cache
def _ramp(parts: int) -> FloatArray:
    """(hour, slot): what each hour's price adds within the hours, along a smooth curve with the same hourly means."""
    from scipy.interpolate import CubicSpline  # slow to import, and hourly days have no use for it

    area = CubicSpline(np.arange(25), np.tri(25, 24, -1), bc_type="natural")(np.arange(24 * parts + 1) / parts)
    return _within(np.diff(area, axis=0).T * parts)
