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
from bessbid.market.limits import PRICE_CAP_EUR_MWH, price_floor_eur_mwh
from bessbid.market.series import PRICE
from bessbid.parallel import one_blas_thread
from bessbid.plugins import load_plugin
from bessbid.redaction import describe, without_cause
from bessbid.settings import ForecastSettings
from bessbid.trading.kept_blend import kept_blend
from bessbid.trading.model_inputs import DayInputs, withheld
from bessbid.trading.records import Forecast
from forecasting import scores
from forecasting.arx import build_arx
from forecasting.ensemble import Ensemble
from forecasting.inputs import Inputs, MissingPricesError, ShortHistoryError
from forecasting.methods import METHODS
from forecasting.point_model import PointModel
from forecasting.within_hour import held_within, refine


class _NotFiniteError(BessbidError):
    pass


def forecast_day(
    history: History, settings: ForecastSettings, view: View, given: DayInputs | None = None
) -> tuple[Forecast, Ensemble | None]:
    """Without the prices that the model needs there is no ensemble, and the forecast says why.

    A caller that has built the day's inputs hands them on as `given`.
    """
    given = given or DayInputs.of(history, settings, view)
    try:
        ensemble, missing = ensemble_from(given.hourly, given.fine, settings, view.day)
    except MissingPricesError as error:
        failure, why = str(error), withheld(history, given.findings, PRICE, view.day - DAY)
        if why and not isinstance(error, ShortHistoryError) and np.isnan(given.hourly.series[PRICE][-2, 0]):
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
    elif settings.model == "blend":
        ensemble, missing = kept_blend(inputs)
        ensemble = _as_the_auction_allows(ensemble, settings, day)
    else:
        with one_blas_thread():
            ensemble, missing = _users_own(inputs, settings, day)
    if fine is not None:
        with one_blas_thread():
            ensemble = refine(ensemble, fine, day_random(settings, day))
        ensemble = replace(ensemble, members=held_within(ensemble.members, *_floor_and_cap(day)))
    return on_real_intervals(ensemble, day), missing


def hourly_ensemble(model: PointModel, settings: ForecastSettings, day: date) -> Ensemble:
    ensemble = METHODS[settings.method](model, settings.splits, day_random(settings, day))
    return _as_the_auction_allows(ensemble, settings, day)


def _as_the_auction_allows(ensemble: Ensemble, settings: ForecastSettings, day: date) -> Ensemble:
    """No price clears beyond that day's floor and cap, so no scenario may promise one."""
    floor, cap = _floor_and_cap(day)
    lowest, highest = ensemble.members.min(), ensemble.members.max()
    if not np.isfinite([lowest, highest]).all():
        raise _NotFiniteError(f"The model {settings.model} gave prices for {day} that are not finite.")
    return (
        ensemble if floor <= lowest and highest <= cap else replace(ensemble, members=ensemble.members.clip(floor, cap))
    )


def _floor_and_cap(day: date) -> tuple[float, float]:
    return float(price_floor_eur_mwh(day)), float(PRICE_CAP_EUR_MWH)


def day_random(settings: ForecastSettings, day: date) -> np.random.Generator:
    """Draws depend on the seed, the zone and the day alone, so days can be run in any order."""
    return np.random.default_rng([settings.seed, zlib.crc32(settings.zone.encode()), day.toordinal()])


def on_real_intervals(ensemble: Ensemble, day: date) -> Ensemble:
    """From the clock face: March's absent hour is dropped, and October's doubled one repeated."""
    columns = ensemble.members.shape[1]
    slots = clock_slots(day, 24 * 60 // columns)
    return ensemble if len(slots) == columns else replace(ensemble, members=ensemble.members[:, slots])


def _users_own(inputs: Inputs, settings: ForecastSettings, day: date) -> tuple[Ensemble, tuple[str, ...]]:
    build = load_plugin(settings.model)
    try:
        model, missing = build(inputs)
        ensemble = hourly_ensemble(model, settings, day)
        if ensemble.members.shape[1:] != (24,):
            raise ValueError("it must predict 24 hours")
    except (MissingPricesError, _NotFiniteError):
        raise
    except (Exception, SystemExit) as error:  # the user's code may raise anything
        failure = without_cause(f"The model {settings.model} failed for {day}: {describe(error)}.", error)
    else:
        return ensemble, tuple(missing)
    raise failure
