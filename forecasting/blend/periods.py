"""Fitting the learners, with the work shared between the days of a period.

The year is cut into fixed periods. What the days before a period yield, the fits and their year of errors, is its
groundwork, and a delivery day adds only the days since. So a day is the same whether or not it found that work done.
"""

from dataclasses import dataclass, replace

import numpy as np

from forecasting.arrays import FloatArray, IntArray
from forecasting.blend import tuning
from forecasting.blend.features import EARLY_PRICE, Features, build_features
from forecasting.blend.germany import Following
from forecasting.blend.learners import FITS, LEARNERS, combined
from forecasting.blend.material import Material
from forecasting.blend.sample import Fit, Sample
from forecasting.blend.scale import PriceScale
from forecasting.blend.volumes import residual_range
from forecasting.inputs import Inputs
from forecasting.sharing import Recent, digest


@dataclass(frozen=True)
class Record:
    """Scaled prices, (day, hour), each predicted beforehand. `days` count from the period's first.

    If the delivery day is among them, it is the last, and `actual` lacks it.
    """

    days: IntArray
    predicted: FloatArray
    actual: FloatArray

    def before_the_period(self) -> "Record":
        count = np.count_nonzero(self.days < 0)
        return Record(self.days[:count], self.predicted[:count], self.actual[:count])


@dataclass(frozen=True)
class _Groundwork:
    fits: list[Fit]
    range_mw: tuple[float, float] | None
    following: Following
    record: Record


GROUNDWORK: Recent[_Groundwork] = Recent(6)


def days_into_period(inputs: Inputs) -> int:
    """Of the delivery day. Periods start anew on 1 January, and a year's last one takes the odd days."""
    day = round(inputs.series["year_phase"][-1, 0] * 365.25) - 1
    return day - min(day // tuning.PERIOD_DAYS, 365 // tuning.PERIOD_DAYS - 1) * tuning.PERIOD_DAYS


def learn(material: Material, first_of_period: int, to_correct: Record | None = None) -> tuple[Record, PriceScale]:
    """The record up to the delivery day, and the scale whose last row is that day's."""
    oldest = max(first_of_period - tuning.TRAINING_DAYS, 0)
    start = oldest + int(np.isnan(material.series["price"][oldest:, 0]).argmin())
    before = material.part(start, first_of_period), to_correct and to_correct.before_the_period()
    ground = GROUNDWORK.get(digest(before), lambda: _groundwork(*before))

    lead = min(tuning.LEAD_DAYS, first_of_period - start)
    lately = material.part(first_of_period - lead)
    series, volumes = lately.filled()
    features = build_features(series, volumes, lately.weekday, series["holiday"], ground.range_mw, lately.weights)
    past = lead + np.flatnonzero(lately.complete[lead:])
    rows, actual = np.append(past, len(lately.weekday) - 1), features.scale.scaled(series["price"])[past]
    sample, baseline = _sample(features, ground.following, rows, rows - lead, actual, to_correct)
    predicted, old = baseline + combined([fit.ahead(sample) for fit in ground.fits]), ground.record
    days = np.append(old.days, rows - lead)
    return Record(days, np.vstack([old.predicted, predicted]), np.vstack([old.actual, actual])), features.scale


def _groundwork(material: Material, to_correct: Record | None) -> _Groundwork:
    series, volumes = material.filled()
    rows, length = np.flatnonzero(material.complete), len(material.weekday)
    earliest = rows[: max(len(rows) // 3, tuning.NEW_INPUT_MIN_TRAINING_DAYS)]
    range_mw = residual_range(volumes, earliest) if volumes else None
    features = build_features(series, volumes, material.weekday, series["holiday"], range_mw, material.weights)
    if to_correct is None:
        rows = rows[rows >= tuning.WARM_UP_DAYS]
        first, refit_days = max(tuning.MIN_TRAINING_DAYS, len(rows) - tuning.TRACK_RECORD_DAYS), tuning.REFIT_DAYS
    else:
        rows = rows[np.isin(rows - length, to_correct.days)][tuning.NEW_INPUT_WARM_UP_DAYS :]
        first, refit_days = tuning.NEW_INPUT_MIN_TRAINING_DAYS, tuning.NEW_INPUT_REFIT_DAYS
    actual, year = features.scale.scaled(series["price"])[rows], slice(-tuning.TRACK_RECORD_DAYS, None)
    following = Following.of(features.hourly, rows[year], actual[year])
    sample, baseline = _sample(features, following, rows, rows - length, actual, to_correct)
    fits = [FITS[each](replace(sample, first=first, refit_days=refit_days)) for each in LEARNERS]
    predicted = baseline[first:] + combined([fit.track_record for fit in fits])
    return _Groundwork(fits, range_mw, following, Record(rows[first:] - length, predicted, actual[first:]))


def _sample(
    features: Features,
    following: Following,
    rows: IntArray,
    days: IntArray,
    actual: FloatArray,
    to_correct: Record | None,
) -> tuple[Sample, FloatArray]:
    """Those rows of the features, which are these `days` of a record; and the baseline that the target starts from."""
    hourly = following.weighted({name: values[rows] for name, values in features.hourly.items()})
    daily = following.weighted({name: values[rows] for name, values in features.daily.items()})
    baseline = following.moved(features.baseline, features.hourly)[rows]
    if to_correct is not None:
        hourly["uncorrected"] = to_correct.predicted[np.searchsorted(to_correct.days, days)]
        baseline = hourly["uncorrected"]
    baseline = hourly.get(EARLY_PRICE, baseline)
    return Sample(hourly, daily, actual - baseline[: len(actual)], first=0), baseline
