"""From what was known to an ensemble on the delivery day's real intervals.

Live runs, backfills, backtests and the study all forecast through this module.
"""

import zlib
from dataclasses import replace
from datetime import date

import numpy as np

from bessbid.errors import BessbidError
from bessbid.market.days import DAY, clock_slots
from bessbid.market.history import History, View
from bessbid.market.series import PRICE
from bessbid.parallel import one_blas_thread
from bessbid.plugins import load_plugin
from bessbid.redaction import describe, without_cause
from bessbid.settings import ForecastSettings
from bessbid.trading.model_inputs import checked_inputs, fine_inputs, withheld
from bessbid.trading.records import Forecast
from forecasting import scores
from forecasting.arx import build_arx
from forecasting.ensemble import Ensemble
from forecasting.inputs import Inputs, MissingPricesError, ShortHistoryError
from forecasting.methods import METHODS
from forecasting.point_model import PointModel


def forecast_day(history: History, settings: ForecastSettings, view: View) -> tuple[Forecast, Ensemble | None]:
    """Without the prices that the model needs there is no ensemble, and the forecast says why."""
    inputs, findings = checked_inputs(history, settings, view)
    try:
        ensemble, missing = ensemble_from(inputs, fine_inputs(history, settings, view, inputs), settings, view.day)
    except MissingPricesError as error:
        failure, why = str(error), withheld(history, findings, PRICE, view.day - DAY)
        if why and not isinstance(error, ShortHistoryError) and np.isnan(inputs.series[PRICE][-2, 0]):
            failure = f"the previous day's prices are withheld, since that day {why}"
        return Forecast(settings, view, history.last_batch, (PRICE,), failure=failure), None
    return Forecast(settings, view, history.last_batch, missing, ensemble.quantiles(scores.LEVELS)), ensemble


def ensemble_from(
    inputs: Inputs, fine: Inputs | None, settings: ForecastSettings, day: date
) -> tuple[Ensemble, tuple[str, ...]]:
    """The ensemble, and the inputs that it had to do without. With `fine` inputs it is at their resolution."""
    if settings.model == "arx":
        model, missing = build_arx(inputs)
        ensemble = hourly_ensemble(model, settings, day)
    else:
        with one_blas_thread():
            ensemble, missing = _blend(inputs) if settings.model == "blend" else _users_own(inputs, settings, day)
    if fine is not None:
        from forecasting.within_hour import refine  # SciPy is slow to import

        with one_blas_thread():
            ensemble = refine(ensemble, fine, day_random(settings, day))
    if not np.isfinite(ensemble.members).all():
        raise BessbidError(f"The model {settings.model} gave prices for {day} that are not finite.")
    return on_real_intervals(ensemble, day), missing


def hourly_ensemble(model: PointModel, settings: ForecastSettings, day: date) -> Ensemble:
    return METHODS[settings.method](model, settings.splits, day_random(settings, day))


def day_random(settings: ForecastSettings, day: date) -> np.random.Generator:
    """Draws depend on the seed, the zone and the day alone, so days can be run in any order."""
    return np.random.default_rng([settings.seed, zlib.crc32(settings.zone.encode()), day.toordinal()])


def on_real_intervals(ensemble: Ensemble, day: date) -> Ensemble:
    """From the clock face: March's absent hour is dropped, and October's doubled one repeated."""
    columns = ensemble.members.shape[1]
    slots = clock_slots(day, 24 * 60 // columns)
    return ensemble if len(slots) == columns else replace(ensemble, members=ensemble.members[:, slots])


def _blend(inputs: Inputs) -> tuple[Ensemble, tuple[str, ...]]:
    from forecasting.blend.model import blend

    return blend(inputs)


def _users_own(inputs: Inputs, settings: ForecastSettings, day: date) -> tuple[Ensemble, tuple[str, ...]]:
    build = load_plugin(settings.model)
    try:
        model, missing = build(inputs)
        ensemble = hourly_ensemble(model, settings, day)
        if ensemble.members.shape[1:] != (24,):
            raise ValueError("it must predict 24 hours")
    except MissingPricesError:
        raise
    except (Exception, SystemExit) as error:  # the user's code may raise anything
        failure = without_cause(f"The model {settings.model} failed for {day}: {describe(error)}.", error)
    else:
        return ensemble, tuple(missing)
    raise failure
