"""From the inputs to the blend's predictions and its ensemble."""

from dataclasses import dataclass

import numpy as np

from forecasting.arrays import FloatArray
from forecasting.blend import tuning
from forecasting.blend.learners import LEARNERS, Learner
from forecasting.blend.material import Material, known_inputs, new_inputs
from forecasting.blend.periods import days_into_period, learn
from forecasting.blend.scale import PriceScale
from forecasting.blend.spread import error_scenarios, expected_error_size
from forecasting.ensemble import Ensemble
from forecasting.inputs import Inputs, select_inputs

__all__ = ["LEARNERS", "Learner", "Predictions", "blend", "predict"]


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
    """The learners' mean, for the delivery day and for up to a year of days that were each predicted beforehand.

    Inputs with a short history get a second round, which learns from their days alone how to correct the first.
    """
    known = known_inputs(inputs)
    used, trainable = select_inputs(inputs, known)
    first_of_period = len(trainable) - 1 - days_into_period(inputs)
    record, scale = learn(Material.of(inputs, known, used, trainable), first_of_period)
    new, complete = new_inputs(known, used, first_of_period + record.days)
    if new:
        corrected, _ = learn(Material.of(inputs, known, [*used, *new], complete), first_of_period, record)
        record.predicted[np.isin(record.days, corrected.days)] = corrected.predicted
    missing, year = tuple(name for name in known if name not in (*used, *new)), tuning.TRACK_RECORD_DAYS
    return Predictions(record.predicted[-year - 1 :], record.actual[-year:], scale, missing)
