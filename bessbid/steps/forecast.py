"""Refit the model and store one delivery day's ensemble."""

import logging
from dataclasses import replace
from datetime import date

import numpy as np

from bessbid import clock
from bessbid.market.days import DAY
from bessbid.market.history import LIVE, History, View
from bessbid.market.series import PRICE
from bessbid.settings import ForecastSettings
from bessbid.steps.fingerprint import fingerprint
from bessbid.store.connection import Connection, lock
from bessbid.store.forecasts import find_forecast, save_forecast
from bessbid.store.observations import latest_batch, load_history
from bessbid.trading.model_inputs import DayInputs, model_days, require_history, require_resolution
from bessbid.trading.outlook import forecast_day

log = logging.getLogger(__name__)


def load_view(db: Connection, settings: ForecastSettings, day: date, simulated: bool) -> tuple[History, View]:
    with db:
        batch = latest_batch(db)  # the whole store's, because an `auto` stop rule reads further back than the model
        history = replace(
            load_history(db, settings.zone, day - model_days(settings) * DAY, day, batch), last_batch=batch
        )
    return history, View.simulated(day, settings.information) if simulated else View(day, clock.now(), LIVE)


def make_forecast(
    db: Connection, settings: ForecastSettings, day: date, simulated: bool, attended: bool = False
) -> int:
    """The id of the forecast. The same settings and inputs give the stored one again.

    Too little history is an error if `attended`. Otherwise it is stored as a failed forecast, which stops the day.
    """
    history, view = load_view(db, settings, day, simulated)
    given = DayInputs.of(history, settings, view)
    if attended:
        require_resolution(settings, day)
        require_history(history, settings, view, given)
    inputs, fine = given.hourly, given.fine
    arrays = (*inputs.series.values(), *(fine.series.values() if fine else ()))
    why = history.set_aside.get((PRICE, day - DAY)) if np.isnan(inputs.series[PRICE][-2, 0]) else None
    key = fingerprint(settings, day, view.information, list(inputs.series), why, *arrays)
    with db:
        lock(db, "forecast", key)
        if (id := find_forecast(db, key)) is not None:
            log.info("Nothing has changed since forecast %d for %s on %s.", id, settings.zone, day)
            return id
        forecast, ensemble = forecast_day(history, settings, view, given)
        id = save_forecast(db, forecast, ensemble, key)
    if ensemble is None:
        log.warning("No forecast for %s on %s: %s.", settings.zone, day, forecast.failure)
    else:
        log.info(
            "Forecast %d for %s on %s: %s, %d members, information %s as of %s, without: %s.",
            *(id, settings.zone, day, settings.forecaster, len(ensemble.members), view.information),
            *(f"{view.cutoff:%Y-%m-%d %H:%M} UTC", ", ".join(forecast.missing_inputs) or "nothing"),
        )
    return id
