"""From the inputs to the blend's predictions and its ensemble."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from forecasting.arrays import BoolArray, FloatArray
from forecasting.blend.features import SAME_DAY_PRICES, PriceScale, Volume, build_features
from forecasting.blend.learners import Sample, hourly_ridge, random_features, similar_days
from forecasting.blend.smoothing import carried_forward, daily_mean, lagged, running_mean
from forecasting.blend.spread import error_scenarios, expected_error_size
from forecasting.ensemble import Ensemble
from forecasting.inputs import Inputs, known_days, select_inputs

_WARM_UP_DAYS = 14  # for the running statistics to settle
_MIN_TRAINING_DAYS, _TRACK_RECORD_DAYS = 112, 364
_GROUPS = {
    "load_forecast": "load",
    "solar_forecast": "solar",
    "wind_onshore_forecast": "wind",
    "wind_offshore_forecast": "wind",
}

Learner = Callable[[Sample], FloatArray]
LEARNERS: dict[Learner, tuple[float, float]] = {hourly_ridge: (1, 1), similar_days: (2, 0), random_features: (1, 1)}
"""Each learner's weight in the day's level, and in its shape."""


@dataclass(frozen=True)
class Predictions:
    """Scaled prices, (day, hour). `predicted` has one more day than `actual`: the delivery day."""

    predicted: FloatArray
    actual: FloatArray
    scale: PriceScale
    missing_inputs: tuple[str, ...]


def blend(inputs: Inputs) -> tuple[Ensemble, tuple[str, ...]]:
    """The ensemble, and the names of the inputs that it had to do without. Nothing in it is random."""
    found = predict(inputs)
    errors = error_scenarios(found.predicted, found.actual, expected_error_size(found.predicted, found.actual))
    return Ensemble(found.scale.last_day_in_eur(found.predicted[-1] + errors)), found.missing_inputs


def predict(inputs: Inputs) -> Predictions:
    """The learners' mean, for the delivery day and for up to a year of days that were each predicted beforehand."""
    known = known_days(inputs, (*_GROUPS, "coal", "gas", *SAME_DAY_PRICES))
    used, trainable = select_inputs(inputs, known)
    start = int(np.isnan(inputs.series["price"][:, 0]).argmin())
    series = {name: carried_forward(inputs.series[name][start:]) for name in ("price", "year_phase", *used)}
    volumes = _volumes(inputs, known, used, trainable, start)
    features = build_features(series, volumes, inputs.weekday[start:], inputs.series["holiday"][start:])
    past = np.flatnonzero(trainable[start:])
    past = past[past >= _WARM_UP_DAYS]
    days = np.append(past, len(features.baseline) - 1)
    actual = features.scale.scaled(series["price"])[past]
    sample = Sample(
        hourly={name: values[days] for name, values in features.hourly.items()},
        daily={name: values[days] for name, values in features.daily.items()},
        target=actual - features.baseline[past],
        first=max(_MIN_TRAINING_DAYS, len(past) - _TRACK_RECORD_DAYS),
    )
    predicted = features.baseline[days[sample.first :]] + _combined(sample)
    return Predictions(
        predicted, actual[sample.first :], features.scale, tuple(name for name in known if name not in used)
    )


def _combined(sample: Sample) -> FloatArray:
    each, (for_level, for_shape) = (
        np.array([learner(sample) for learner in LEARNERS]),
        np.array(list(LEARNERS.values())).T,
    )
    level = each.mean(axis=2, keepdims=True)
    return np.average(level, axis=0, weights=for_level) + np.average(each - level, axis=0, weights=for_shape)


def _volumes(
    inputs: Inputs, known: dict[str, BoolArray], used: list[str], trainable: BoolArray, start: int
) -> dict[str, Volume]:
    """A forecast that is not out for the delivery day is replaced, on every day alike, by a guess from earlier days."""
    volumes: dict[str, Volume] = {}
    for name, group in _GROUPS.items():
        if name in used or (name in known and known[name][-3:].any() and known[name][trainable].mean() > 0.9):
            published = carried_forward(inputs.series[name][start:])
            expected = published if name in used else _guess(group, published)
            if group in volumes:
                published, expected = published + volumes[group].published, expected + volumes[group].expected
            volumes[group] = Volume(published, expected)
    return volumes


def _guess(group: str, published: FloatArray) -> FloatArray:
    """Load repeats weekly and sun daily. Wind drifts from where it was at midnight towards its recent mean."""
    before = lagged(published)
    if group != "wind":
        return lagged(published, 7) if group == "load" else running_mean(before, 2)
    memory = np.exp(-np.arange(published.shape[1]) / 30)
    return memory * before[:, -1:] + (1 - memory) * running_mean(daily_mean(before), 14)
